"""One set of communities for several kinds of tie, each weighed by what it says."""

import pickle
import warnings

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import CONTINUUM, ISOLATES, NO_EVIDENCE, ONE_COMMUNITY, UNCONVERGED, ami, as_sets
from scipy import sparse

from nx_cosine_mm import cosine_mixed_membership, track
from nx_cosine_mm.benchmark import compare
from nx_cosine_mm.benchmark.layered import halves, layers_from_the_model, planted_layers, tissue
from nx_cosine_mm.exceptions import IsolatedNodesWarning
from nx_cosine_mm.inputs.network import Layer
from nx_cosine_mm.tasks.layers import posterior, strength_likelihood

pytestmark = pytest.mark.filterwarnings(UNCONVERGED)

TEAMS = [set(range(start, start + 20)) for start in (0, 20, 40)]


def quick(G, h=3, **options):
    return cosine_mixed_membership(G, h, **{"method": "map", "seed": 0} | options)


def teams(seed, inside=0.5):
    return nx.planted_partition_graph(3, 20, inside, 0.02, seed=seed)


def office():
    return {"work": teams(1), "lunch": teams(2, 0.4), "spam": nx.gnp_random_graph(60, 0.7, seed=3)}


def flattened(layers):
    G = nx.MultiGraph()
    G.add_nodes_from(range(60))
    for name, layer in layers.items():
        G.add_edges_from(layer.edges(data=True), kind=name)
    return G


def same(one, other):
    return one.nodes == other.nodes and np.array_equal(one.fuzzy.matrix, other.fuzzy.matrix)


@pytest.fixture(scope="module")
def result():
    return cosine_mixed_membership(office(), seed=0, n_jobs=1)


def test_the_table_has_each_layers_edges_strength_and_share_inside(result):
    assert result.hard == TEAMS
    table = result.layers
    assert table.index.tolist() == ["work", "lunch", "spam"]
    for name, layer in office().items():
        assert table.edges[name] == layer.number_of_edges()
        assert table.inside[name] == pytest.approx(nx.community.partition_quality(layer, TEAMS)[0])
    assert table.strength[["work", "lunch"]].tolist() == pytest.approx(np.log([25, 20]), abs=0.7)
    assert table.strength["spam"] < 0.05
    assert quick(teams(0)).layers is None


def test_a_layer_of_strength_zero_leaves_the_fit_of_the_other_as_it_was():
    work, spam = teams(1), nx.complete_graph(60)
    both = quick([work, spam])
    assert same(both, quick(work))
    assert "1 of 2 layers" in repr(both)


@pytest.mark.filterwarnings(NO_EVIDENCE, ISOLATES)
def test_layers_that_are_too_faint_alone_give_the_groups_under_dense_noise():
    layers, truth = planted_layers([(7, 0.62)] * 3 + [(105, 1)], 1000, seed=0)
    for found in (quick(layers, 5), quick(layers, "auto")):
        assert ami(found, truth) > 0.6
        assert found.layers.strength.tolist() == pytest.approx([1.4, 1.4, 1.4, 0], abs=0.45)
    assert ami(quick(layers[0], 5), truth) < 0.25
    assert ami(quick(sum(layers), 5), truth) < 0.1


def test_a_sparse_strong_layer_beside_a_faint_one_gives_no_swarm_of_tiny_communities():
    layers, truth = planted_layers([(2, 0.05), (60, 0.87)], 1000, seed=0)
    found = quick(layers, "auto")
    assert 4 <= found.h <= 6
    assert ami(found, truth) > 0.7
    assert pickle.loads(pickle.dumps(found)).refit(h="auto").h == found.h
    assert quick(found.graph, "auto", weight_power=1).h > 20  # The same sum, without its layers.


def test_each_component_is_judged_by_its_own_part_of_the_layers():
    (first, _), (second, _) = (planted_layers([(5, 0.02), (50, 0.8)], n, 0) for n in (300, 200))
    found = quick([sparse.block_diag(pair) for pair in zip(first, second, strict=True)], "auto")
    assert found._record.network.terms
    assert found.h == 10


def test_h_may_be_above_the_first_rung_of_one_descent():
    (light, heavy), _ = planted_layers([(14, 0.65), (0.25, 1)], 600, seed=0)
    with warnings.catch_warnings(action="ignore"):
        found = quick(light + 20 * heavy, "auto", weight_power=1)
    assert found.h in found.levels


def test_the_summary_says_which_layer_holds_each_community_together():
    layers, truth = halves(600, seed=0)
    found = quick(dict(zip("ab", layers, strict=True)), 6)
    assert ami(found, truth) > 0.7
    for members, shares in zip(found.hard, found.summary()["layers"], strict=True):
        group = np.argmax([len(members.intersection(each)) for each in truth])
        assert next(iter(shares)) == "ab"[group // 3]
        assert max(shares.values()) > 0.75
        assert sum(shares.values()) == pytest.approx(1, abs=0.011)


@pytest.mark.slow
def test_probabilities_are_calibrated_on_layers_from_the_model():
    gaps = []
    for seed in range(3):
        ties = [(6, 0.65), (12, 0.7), (2, 0.4), (30, 1)]
        layers, weights = layers_from_the_model([400] * 4, ties, 0, seed)
        found = cosine_mixed_membership(layers, 4, seed=seed)
        truth = weights.argmax(axis=1)
        right = sum(np.bincount(truth[list(members)]).max() for members in found.hard) / 1600
        gaps.append(np.mean(list(found.hard.probability.values())) - right)
    assert abs(np.mean(gaps)) < 0.03


def hidden_edges(strength, count, rng):
    """Edges among four equal groups, e^strength times as likely inside them."""
    tails, heads = rng.integers(400, size=(2, 40 * count))
    kept = rng.random(len(tails)) < np.where(tails % 4 == heads % 4, 1, np.exp(-strength))
    edges = Layer("x", tails, heads, np.ones(len(tails)), False)
    return edges.only(np.flatnonzero(kept & (tails != heads))[:count])


def estimated(*layers, labels=None):
    labels = np.arange(400) % 4 if labels is None else labels
    curves = [strength_likelihood(layer, labels, None) for layer in layers]
    return posterior(np.array(curves))


def test_the_posterior_finds_known_strengths_and_none_under_wrong_labels():
    rng = np.random.default_rng(0)
    layers = [hidden_edges(strength, 20_000, rng) for strength in (0.5, 2, 0)]
    found = estimated(*layers)
    assert found.means == pytest.approx([0.5, 2, 0], abs=0.1)
    assert found.evidence > 1000
    wrong = estimated(*layers, labels=np.arange(400) // 100)
    assert wrong.evidence < 5
    assert found.evened().tolist() == found.means.tolist()
    assert len(set(estimated(layers[1], hidden_edges(2.02, 5000, rng)).evened())) == 1
    assert wrong.means.max() < 0.1


def test_a_layer_of_a_few_edges_does_not_outweigh_the_others():
    rng = np.random.default_rng(0)
    large = hidden_edges(1, 5000, rng)
    for _ in range(20):
        assert estimated(large, hidden_edges(0, 4, rng)).means[1] < 2.5


def test_one_layer_is_that_graph_alone(sparse_fit):
    G = nx.les_miserables_graph()
    nx.set_edge_attributes(G, "scenes", "kind")
    alone = sparse_fit(G, 4)
    for given, options in (([G], {}), ({"scenes": G}, {}), (G, {"layers": "kind"})):
        found = sparse_fit(given, 4, **options)
        assert same(found, alone)
        assert found.graph is G
        assert found.layers.edges.tolist() == [254]
        assert found.layers.strength.iloc[0] > 1


def test_a_layer_given_twice_is_not_twice_the_evidence():
    G = nx.planted_partition_graph(3, 20, 0.3, 0.08, seed=0)
    once, twice = (cosine_mixed_membership(layers, 3, seed=0) for layers in ([G], [G, G]))
    assert dict(twice.hard.probability) == dict(once.hard.probability)
    assert min(once.hard.probability.values()) < 0.9


def test_the_order_of_the_layers_and_the_seed_do_not_bear_on_the_strengths(result):
    backwards = cosine_mixed_membership(dict(reversed(office().items())), seed=0)
    assert same(backwards, result)
    pd.testing.assert_frame_equal(backwards.layers.iloc[::-1], result.layers)
    assert nx.utils.graphs_equal(quick(office(), "auto", seed=5).graph, result.graph)


def test_every_way_to_give_the_layers_gives_the_same_fit():
    layers = office()
    expected = quick(layers)
    matrices = [nx.to_scipy_sparse_array(G, range(60)) for G in layers.values()]
    shuffled = np.random.default_rng(0).permutation(60)
    for given in (
        tuple(layers.values()),
        matrices,
        [matrix.toarray() for matrix in matrices],
        [ig.Graph(60, list(G.edges)) for G in layers.values()],
        [matrices[0], layers["lunch"], nx.to_pandas_adjacency(layers["spam"], range(60))],
    ):
        assert same(quick(given), expected)
    frames = [
        nx.to_pandas_adjacency(G, shuffled[::step])
        for G, step in zip(layers.values(), (1, -1, 1), strict=True)
    ]
    assert same(quick(frames), expected)
    for G in (flattened(layers), ig.Graph.from_networkx(flattened(layers))):
        found = quick(G, layers="kind")
        assert same(found, expected)
        assert found.layers.index.tolist() == ["lunch", "spam", "work"]
        assert same(cosine_mixed_membership(G, **found.method_parameters), found)


def test_layers_may_differ_in_nodes_direction_weights_and_unit():
    rng = np.random.default_rng(0)
    calls = nx.DiGraph(teams(1).subgraph(range(45)).edges)
    money = teams(2).subgraph(range(10, 60)).copy()
    for *_, data in money.edges(data=True):
        data["euros"] = rng.lognormal()
    before = money.copy()
    found = quick({"calls": calls, "money": money, "none": nx.Graph()}, weight="euros")
    assert found.nodes == tuple(range(60))
    assert found.hard == TEAMS
    assert found.graph.is_directed()
    assert found.layers.edges.tolist() == [calls.size(), money.size(), 0]
    assert (found.layers.strength > 1).tolist() == [True, True, False]
    assert nx.utils.graphs_equal(money, before)
    for *_, data in money.edges(data=True):
        data["euros"] *= 2**40
    assert same(quick([calls, money], weight="euros"), found)


def test_a_node_with_edges_only_in_a_layer_that_is_left_out_is_kept_with_a_warning():
    with pytest.warns(IsolatedNodesWarning, match="1 isolated node.*layer of strength 0"):
        found = quick([teams(1), nx.complete_graph(61)])
    assert 60 in found.hard.labels


@pytest.mark.filterwarnings(ISOLATES)
def test_layers_of_noise_are_one_community():
    counts = []
    for seed in range(3):
        layers, _ = planted_layers([(6, 1), (12, 1), (30, 1)], 300, seed)
        with pytest.warns(UserWarning):  # noqa: PT030
            counts.append(quick(layers, "auto").h)
    assert counts.count(1) >= 2


@pytest.mark.filterwarnings(ONE_COMMUNITY, NO_EVIDENCE, ISOLATES, "ignore:Every community but")
@pytest.mark.parametrize("h", [1, 2, "auto", range(1, 4)])
def test_the_smallest_layers(h):
    found = quick([nx.Graph([(0, 1)]), nx.Graph([(1, 2)]), nx.Graph([(0, 0)])], h)
    assert found.layers.edges.tolist() == [1, 1, 0]
    assert np.isfinite(found.layers.strength).all()
    assert len(found.summary()) == len(found.hard)


def test_the_hosts_get_the_weighted_sum(result):
    layers, strength = office(), result.layers.strength
    for u, v, weight in result.graph.edges(data="weight"):
        total = sum(strength[name] for name, G in layers.items() if G.has_edge(u, v))
        assert weight == pytest.approx(total / strength.max())
    modularity = nx.community.modularity(result.graph, result.hard)
    assert result.hard.to_igraph().modularity == pytest.approx(modularity)
    assert result.to_cdlib().graph is result.graph
    assert result.annotate(layers["spam"]).nodes[59]["community"] == 2


@pytest.mark.filterwarnings("ignore:Inside community")
def test_everything_else_works_on_the_result(result):
    assert result.tree.cut(3) == result.hard
    assert len(result.tree.support(2)) == 2
    inside, between = result.link_probability([(0, 1), (0, 59)])
    assert inside > 3 * between
    assert "work" in result._repr_html_()
    assert result.plot().collections
    for other in (result.at(2), result.split(0, h=2), result.refit(method="map")):
        strengths = other.layers.strength
        assert (strengths / strengths.max()).tolist() == pytest.approx(
            (result.layers.strength / result.layers.strength.max()).tolist()
        )
    opened = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(opened.layers, result.layers)
    assert same(opened.at(2), result.at(2))


def test_attributes_known_labels_and_a_start_go_by_label(result):
    layers = office()
    layers["work"].add_node("new", block=2)
    layers["lunch"].nodes[0]["boss"] = "first"
    layers["spam"].nodes[59]["boss"] = "last"
    found = quick(layers, attributes=["block"], fixed="boss")
    assert found.hard.labels["new"] == found.hard.labels[59] == found.names.index("last")
    assert as_sets(quick(office(), init=result).hard) == as_sets(TEAMS)
    layers["lunch"].nodes[0]["block"] = 7
    with pytest.raises(ValueError, match="Node 0 has 0 as its 'block' in layer 'work', but 7"):
        quick(layers, attributes=["block"])


def test_a_start_says_which_of_two_unrelated_divisions_is_meant():
    rows, columns = teams(1), nx.relabel_nodes(teams(2), lambda i: i % 20 * 3 + i // 20)
    for division, name in ((TEAMS, 0), ([set(range(k, 60, 3)) for k in range(3)], 1)):
        found = quick([rows, columns], init=division)
        assert as_sets(found.hard) == as_sets(division)
        assert found.layers.strength.idxmax() == name


def test_two_mode_layers():
    rng = np.random.default_rng(0)
    inside = np.arange(60)[:, None] % 3 == np.arange(30) % 3
    bought, seen = rng.random((2, 60, 30)) < [np.where(inside, 0.6, 0.03), np.full((60, 30), 0.7)]
    found = quick([bought, seen], bipartite=True)
    assert as_sets(found.hard) == as_sets(range(k, 90, 3) for k in range(3))
    assert found.layers.strength[1] < 0.1 < 2 < found.layers.strength[0]
    assert found.link_probability([(0, 3)])[0] == 0
    graphs = [nx.bipartite.from_biadjacency_matrix(sparse.csr_array(1 * x)) for x in (bought, seen)]
    assert same(quick(graphs, bipartite=True), found)
    graphs[1].add_edge(0, 1)
    with pytest.raises(ValueError, match=r"Edge \(0, 1\) joins two nodes of one side"):
        quick(graphs, bipartite=True)


def with_kinds(*kinds):
    return nx.Graph(
        (i, i + 1, {} if kind is ... else {"kind": kind}) for i, kind in enumerate(kinds)
    )


PATH, EYE = nx.path_graph(4), 1 - np.eye(4)
BACKWARDS = nx.path_graph([3, 2, 1, 0])


@pytest.mark.parametrize(
    ("G", "options", "message"),
    [
        ([], {}, "G is empty: it has no layers"),
        ({}, {}, "G is empty: it has no layers"),
        ([[0, 1], [1, 0]], {}, "not list. For a list of edges"),
        (list(EYE), {}, "not list. For a list of edges"),
        (np.ones((4, 4, 4)), {}, r"Any axis .* pass list\(array\)"),
        (np.ones((2, 4, 4)), {"bipartite": True}, "Any axis"),
        (np.ones((2, 3, 4)), {}, "no square adjacency matrices"),
        ({pd.NaT: PATH, "b": PATH}, {}, "name is missing"),
        (nx.Graph([(0, 1, {"on": np.datetime64("NaT", "D")})]), {"layers": "on"}, "lacks the attr"),
        (PATH, {"strengths": [1]}, "G has no layers"),
        ([PATH, PATH], {"strengths": [1]}, r"a number for each of \[0, 1\]"),
        ([PATH, PATH], {"strengths": {0: 1, "1": 1}}, r"for the layers \[0, '1'\], but G has"),
        ([PATH, PATH], {"strengths": [1, -1]}, "0 or more"),
        ([PATH, PATH], {"strengths": [0, 0]}, "leaves no edge"),
        ([PATH, None], {}, "Layer 1 of G is a NoneType"),
        ([EYE, 1 - np.eye(5)], {}, r"different sizes, \(4, 4\) and \(5, 5\)"),
        ([np.ones((2, 3)), np.ones((3, 2))], {"bipartite": True}, "different sizes"),
        ([ig.Graph.Ring(4), ig.Graph.Ring(5)], {}, "different sizes, 4 and 5"),
        ([EYE, nx.path_graph("abcd")], {}, "Layer 0 has no labels.*the node 'a'"),
        ([PATH, nx.path_graph("0123")], {}, "shares no node.*has 0, where they have '0'"),
        ({"a": EYE, "b": -EYE}, {}, r"In layer 'b': .*-1"),
        ([nx.empty_graph(3), np.zeros((3, 3))], {}, "No layer of G has an edge"),
        ([PATH, PATH], {"layers": "kind"}, "of layers already"),
        ([PATH, PATH], {"weight": [1, 2]}, "pass strengths="),
        ([PATH, EYE], {"weight": "euros"}, "no edge has that attribute"),
        ([PATH, PATH], {"model": "paper", "method": "mcmc"}, "cannot fit layers"),
        (with_kinds("a"), {"layers": "kind", "model": "paper", "method": "mcmc"}, "cannot fit"),
        ([PATH, BACKWARDS], {"attributes": np.arange(4)}, "do not list all the nodes in one order"),
        ([PATH, BACKWARDS], {"init": [0, 0, 1, 1]}, "do not list all the nodes in one order"),
        (EYE, {"layers": "kind"}, "a matrix has none"),
        (PATH, {"layers": [PATH, PATH]}, "pass a list or dict of graphs as G"),
        (with_kinds("a", "b"), {"layers": "type"}, r"the edges have \['kind'\]"),
        (with_kinds("a", ...), {"layers": "kind"}, r"Edge \(1, 2\) lacks the attribute 'kind'"),
        (with_kinds(1, np.nan), {"layers": "kind"}, "lacks the attribute"),
        (ig.Graph.from_networkx(with_kinds("a", ...)), {"layers": "kind"}, "lacks the attribute"),
        (with_kinds("a", ["a", "b"]), {"layers": "kind"}, "use a multigraph"),
        (with_kinds(*range(1001)), {"layers": "kind"}, "1,001 layers"),
    ],
)
def test_bad_layers_are_named(G, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        quick(G, 2, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weight": None}, "keeps its layers as they were weighed"),
        ({"weight_power": 0}, "keeps its layers as they were weighed"),
        ({"attributes": ["block"]}, "keeps its layers as they were weighed"),
        ({"model": "paper"}, "cannot fit layers"),
        ({"layers": "kind"}, "cannot take other layers"),
    ],
)
def test_a_refit_refuses_what_would_need_the_layers_graphs(result, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        result.refit(**options)


def test_compare_gives_the_layers_to_those_that_take_them():
    def first(G):
        return nx.community.louvain_communities(G["work"], seed=0)

    layers = office() | {"spam": nx.planted_partition_graph(1, 60, 0.5, 0, seed=0)}
    for node in layers["spam"]:
        del layers["spam"].nodes[node]["block"]
    methods = ["cosine-map", "igraph-leiden", first]
    table = compare(layers, "block", 3, methods, seeds=1).set_index("method")
    assert (table.status == "ok").all()
    assert table.ami[["cosine-map", "first"]].tolist() == [1, 1]


def test_strengths_by_hand_decide_between_layers_that_disagree():
    other = nx.relabel_nodes(teams(2), {i: 3 * i % 59 for i in range(59)})
    layers, others = {"a": teams(1), "b": other}, as_sets(quick(other))
    result = quick(layers, strengths={"b": 1, "a": 20})
    assert (as_sets(result), result.layers.strength.tolist()) == (as_sets(TEAMS), [20, 1])
    for same in ([40, 2], np.array([1, 0.05]), pd.Series({"b": 1, "a": 20})):
        assert quick(layers, strengths=same).fuzzy == result.fuzzy
    assert as_sets(quick(layers, strengths=[0, 1])) == others != as_sets(TEAMS)
    assert result.refit(strengths=[1, 20]).fuzzy == quick(layers, strengths=[1, 20]).fuzzy
    assert pickle.loads(pickle.dumps(result)).at(2).layers.strength.tolist() == [20, 1]
    timeline = track([layers, {"b": other}], 3, strengths={"a": 0, "b": 1}, method="map", seed=0)
    assert as_sets(timeline[0]) == as_sets(timeline[1]) == others


@pytest.mark.parametrize("axis", range(3))
def test_an_array_has_its_layers_or_snapshots_on_the_one_axis_that_can(axis):
    matrices = [nx.to_numpy_array(nx.gn_graph(60, seed=0), range(60)), nx.to_numpy_array(teams(1))]
    matrices[0] += matrices[1]  # Directed, so that a transpose would show.
    array, expected = np.stack(matrices, axis), quick(matrices)
    for given in (array, sparse.coo_array(array)) if hasattr(sparse, "permute_dims") else [array]:
        assert quick(given).fuzzy == expected.fuzzy
        assert list(quick(given).graph.edges) == list(expected.graph.edges)
    assert [as_sets(each) for each in track(array, method="map", seed=0)] == [as_sets(TEAMS)] * 2


@pytest.mark.filterwarnings(CONTINUUM)
def test_neighbours_in_space_do_not_cut_domains_into_patches():
    draws = [tissue(1000, seed) for seed in range(4)]
    assert np.mean([ami(quick(layers, "auto"), truth) for layers, truth in draws]) > 0.85
    assert np.mean([ami(quick(G, "auto", strengths=[5, 1]), truth) for G, truth in draws]) < 0.8
