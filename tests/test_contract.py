"""What every model and method promises about its input and its result."""

import copy
import pickle
import random
import re
from decimal import Decimal
from fractions import Fraction

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from helpers import (
    FEWER_SETS,
    ISOLATES,
    NO_EVIDENCE,
    ONE_COMMUNITY,
    SIDES,
    UNCONVERGED,
    as_sets,
    barbell,
)
from scipy import sparse


def check(result, nodes):
    nodes = list(nodes)
    assert list(result.nodes) == list(result.fuzzy) == nodes
    assert [type(node) for node in result.nodes] == [type(node) for node in nodes]
    sizes = [len(group) for group in result.hard]
    assert sizes == sorted(sizes, reverse=True)
    assert min(sizes) > 0
    assert sum(sizes) == len(nodes)
    assert set().union(*result.hard) == set(nodes)
    matrix = result.fuzzy.matrix
    assert matrix.shape == (len(nodes), result.h)
    assert matrix.min() >= 0
    assert np.allclose(matrix.sum(axis=1), 1)
    assert np.array_equal(result.fuzzy.sparse.toarray(), matrix)
    has_likeliest = result.method_parameters["model"] == "sparse" and hasattr(
        result.hard, "probability"
    )
    if has_likeliest:
        likeliest = result.to_pandas(long=True).groupby("node", sort=False).dominant.max()
        assert likeliest.tolist() == list(result.hard.probability.values())
    for node, row in zip(nodes, matrix, strict=True):
        assert node in result.hard[result.hard.labels[node]]
        assert has_likeliest or result.hard.labels[node] == row.argmax()
        assert result.fuzzy[node] == {k: weight for k, weight in enumerate(row) if weight}
    assert all(group and group <= set(nodes) for group in result.cover())


def with_weights(*weights, kind=nx.Graph):
    graph = kind(barbell())
    for (*_, data), weight in zip(graph.edges(data=True), weights, strict=False):
        data["weight"] = weight
    return graph


def with_extras(kind=nx.Graph, nodes=(), edges=()):
    graph = kind(barbell())
    graph.add_nodes_from(nodes)
    graph.add_edges_from(edges)
    return graph


GRAPHS = {
    "tuples": nx.grid_2d_graph(2, 3),
    "strings": nx.florentine_families_graph(),
    "1 beside '1'": nx.Graph([(1, "1"), ("1", 2), (2, "2"), ("2", 1), (2, (1, "a")), (1, (1, 2))]),
    "out of order": nx.Graph([(5, 3), (3, 9), (9, 0), (0, 5), (1, 0)]),
    "frozensets": nx.relabel_nodes(barbell(), lambda i: frozenset({i, "x"})),
    "objects": nx.relabel_nodes(barbell(), {i: object() for i in range(20)}),
    "numpy labels": nx.Graph([tuple(edge) for edge in np.array(barbell().edges)]),
    "subgraph view": barbell().subgraph(range(3, 18)),
    "filtered view": nx.subgraph_view(barbell(), filter_edge=lambda u, v: u + v != 5),
    "reversed view": nx.gn_graph(15, seed=0).reverse(copy=False),
    "isolates": with_extras(nodes=["a", "b"]),
    "components": nx.disjoint_union_all([nx.complete_graph(size) for size in (5, 4, 3, 2)]),
    "loops": with_extras(edges=[(0, 0), ("only a loop", "only a loop")]),
    "parallel": with_extras(nx.MultiGraph, edges=[(0, 1), (0, 1), (3, 3)]),
    "directed": nx.DiGraph(barbell().edges),
    "directed parallel": with_extras(nx.MultiDiGraph, edges=[(0, 1)]),
    "one edge": nx.path_graph(2),
    "star": nx.star_graph(80),
    "bipartite": nx.complete_bipartite_graph(30, 40),
    "odd weights": with_weights(
        0, np.float32(2), np.int8(3), "10.0", True, Fraction(1, 2), Decimal(2)
    ),
    "extreme weights": with_weights(1e300, 1e-300),
}


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.filterwarnings(UNCONVERGED, NO_EVIDENCE, ONE_COMMUNITY, FEWER_SETS, ISOLATES)
def test_every_node_and_label_is_kept(fit, name):
    graph = GRAPHS[name]
    before = copy.deepcopy([data for *_, data in graph.edges(data=True)])
    for h in (2, "auto"):
        result = fit(graph, h)
        check(result, graph)
        assert nx.community.is_partition(graph, result.hard)
    assert [data for *_, data in graph.edges(data=True)] == before
    assert np.array_equal(pickle.loads(pickle.dumps(result)).fuzzy.matrix, result.fuzzy.matrix)


@pytest.mark.parametrize("name", ["tuples", "isolates", "one edge", "components"])
@pytest.mark.filterwarnings(UNCONVERGED, NO_EVIDENCE, FEWER_SETS, ISOLATES)
def test_h_of_1_and_of_n(fit, name):
    graph = GRAPHS[name]
    for h in (1, len(graph)):
        result = fit(graph, h)
        check(result, graph)
        assert result.h == h


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (None, range(20)),
        (list("abcdefghijklmnopqrst"), "abcdefghijklmnopqrst"),
        (["same"] * 20, range(20)),
        ([None, *"bcdefghijklmnopqrst"], range(20)),
    ],
)
def test_igraph(fit, names, labels):
    graph = ig.Graph(list(barbell().edges))
    if names:
        graph.vs["name"] = names
    result = fit(graph)
    check(result, labels)
    assert as_sets(result.hard) == as_sets([labels[:10], labels[10:]])


FORMS = {
    "igraph": ig.Graph.from_networkx,
    "array": nx.to_numpy_array,
    "csr": nx.to_scipy_sparse_array,
    "coo matrix": lambda graph: sparse.coo_matrix(nx.to_numpy_array(graph)),
    "lil": lambda graph: sparse.lil_array(nx.to_numpy_array(graph, dtype=np.int8)),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("weight", ["weight", None])
def test_every_form_of_a_graph_gives_the_same_answer(fit, form, kind, weight):
    graph = with_weights(3, 2, 5, kind=kind)
    graph.remove_edge(10, 9)
    result = fit(FORMS[form](graph), weight=weight)
    check(result, graph)
    assert np.array_equal(result.fuzzy.matrix, fit(graph, weight=weight).fuzzy.matrix)


def test_what_weights_mean(fit):
    expected = fit(with_weights(3.0)).fuzzy.matrix
    for same in (with_weights("3.0"), with_extras(nx.MultiGraph, edges=[(0, 1), (0, 1), (4, 4)])):
        assert np.array_equal(fit(same).fuzzy.matrix, expected)
    assert np.array_equal(
        fit(with_weights(0)).fuzzy.matrix,
        fit(nx.restricted_view(barbell(), [], [(0, 1)])).fuzzy.matrix,
    )


@pytest.mark.parametrize("file", ["dolphins.gml", "football.gml", "polblogs.gml", "polblogs.net"])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.filterwarnings(UNCONVERGED, ISOLATES)
def test_files_as_the_libraries_read_them(fit, shared, file):
    path = shared / "data/raw" / file
    graphs = [ig.read(path)]
    if file != "polblogs.gml":  # NetworkX refuses its repeated edges.
        graphs.append(nx.read_gml(path) if path.suffix == ".gml" else nx.read_pajek(path))
    short = {"burn_in": 20, "draws": 10} if hasattr(fit(barbell()).fuzzy, "std") else {}
    for graph in graphs:
        if isinstance(graph, nx.Graph) and len(graph) < 3:  # It merged the nodes of equal label.
            continue
        result = fit(graph, **short)
        check(result, graph if isinstance(graph, nx.Graph) else range(graph.vcount()))


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf, None, "heavy", "nan", 1j, [1, 2], 10**400])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
def test_a_bad_weight_names_its_edge(fit, bad, kind):
    graph = nx.relabel_nodes(with_weights(1, bad, kind=kind), str)
    with pytest.raises(ValueError, match=re.escape(f"Edge ('0', '2') has weight {bad!r}")):
        fit(graph)
    assert len(fit(graph, weight=None).hard) == 2


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (with_weights(*[0] * 91), {}, "All edge weights are zero"),
        (with_weights(2), {"weight": "wieght"}, r"'wieght'.*\['weight'\]"),
        (ig.Graph.Ring(4), {"weight": "cost"}, "'cost'"),
        (ig.Graph([(0, 1), (1, 2)], edge_attrs={"weight": [1, -2]}), {}, r"Edge \(1, 2\)"),
        (np.array([[0, np.nan], [1, 0]]), {}, r"Edge \(0, 1\)"),
        (np.ones((3, 3)), {"weight": "cost"}, "a matrix has none"),
        (nx.MultiGraph([(0, 1, {"weight": 1e308})] * 2), {}, "too large to add"),
        (nx.Graph(), {}, "no nodes"),
        (ig.Graph(), {}, "no nodes"),
        (nx.empty_graph(3), {}, "no edges"),
        (np.eye(3), {}, "no edges"),
        (np.ones((2, 3)), {}, r"square.*\(2, 3\)"),
        (np.ones(3), {}, "square"),
        *[
            (barbell(), {"h": h}, "h must be a whole")
            for h in (0, -1, 2.5, True, "2", None, np.nan, [2, 0])
        ],
        (barbell(), {"h": 21}, "only 20 nodes"),
        (barbell(), {"h": range(2, 10**12)}, "only 20 nodes"),
        (barbell(), {"h": []}, "no candidates"),
        *[
            (barbell(), {"alpha": a}, "alpha")
            for a in (0, -1, np.nan, "1", [1, 1, 1], [1, 0], [[1, 1]])
        ],
        (barbell(), {"h": "auto", "alpha": [1, 1]}, "alpha has 2 entries"),
        (barbell(), {"init": np.ones((19, 2))}, "init has shape"),
        (barbell(), {"init": np.ones((20, 3))}, "init has 3 communities"),
        (barbell(), {"init": -np.ones((20, 2))}, "init has a negative"),
        (barbell(), {"init": np.zeros((20, 2))}, "init gives node 0 no community"),
        (barbell(), {"init": [SIDES[0], {"x"}]}, "init names 'x'"),
        (barbell(), {"init": {"a": 0}}, "init gives no node a community"),
        (barbell(), {"init": "spectral"}, "init names 'spectral', which no node has"),
        (barbell(), {"init": 2.5}, "init must be"),
        (barbell(), {"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_input_gets_a_clear_error(fit, graph, options, message):
    with pytest.raises(ValueError, match=message):
        fit(graph, **options)


def test_every_form_of_init(fit):
    graph, earlier = barbell(), fit(barbell())
    array = np.repeat([[0.9, 0.1], [0.1, 0.9]], 10, axis=0)
    for init in (
        SIDES,
        array,
        array.tolist(),
        sparse.csr_array(array),
        earlier,
        earlier.hard,
        earlier.fuzzy,
    ):
        assert as_sets(fit(graph, "auto", init=init).hard) == as_sets(SIDES)


@pytest.mark.filterwarnings(UNCONVERGED)
def test_init_chooses_the_mode(fit):
    brief = {"burn_in": 0, "draws": 20} if hasattr(fit(barbell()).fuzzy, "std") else {}
    graph = nx.relabel_nodes(nx.ring_of_cliques(4, 12), lambda i: str(47 - i))
    noise = np.random.default_rng(0).uniform(0, 0.3, (48, 2))
    for shift in (0, 12):  # Either pair of neighbouring cliques is as good as the other.
        sides = [(int(node) + shift) // 24 % 2 for node in graph]
        labels = list(fit(graph, init=np.eye(2)[sides] + noise, **brief).hard.labels.values())
        assert abs(np.corrcoef(sides, labels)[0, 1]) > 0.7


@pytest.mark.filterwarnings(UNCONVERGED)
def test_the_order_of_nodes_and_edges_and_the_threads_make_no_difference(fit):
    rng, graph = random.Random(0), nx.MultiGraph(nx.les_miserables_graph())
    graph.add_weighted_edges_from(("Valjean", "Javert", weight) for weight in (0.1, 0.2, 0.3, 1e-9))
    shuffled = nx.MultiGraph()
    shuffled.add_nodes_from(rng.sample(list(graph), len(graph)))
    shuffled.add_edges_from(
        (v, u, d) for u, v, d in rng.sample(list(graph.edges(data=True)), graph.size())
    )
    first, second = fit(graph, 4, n_jobs=1), fit(shuffled, 4, n_jobs=3)
    assert first.fuzzy == second.fuzzy
    assert np.allclose(
        first.link_probability(graph.edges()), second.link_probability(graph.edges())
    )
    assert first.to_pandas().equals(second.to_pandas().loc[list(graph)])
    assert first.summary().equals(second.summary())


@pytest.mark.parametrize("weight", ["weight", None])
@pytest.mark.filterwarnings(UNCONVERGED)
def test_the_method_parameters_repeat_the_fit(fit, weight):
    result = fit(nx.karate_club_graph(), "auto", weight=weight)
    assert fit(nx.karate_club_graph(), **result.method_parameters).fuzzy == result.fuzzy


@pytest.mark.filterwarnings(UNCONVERGED)  # The short runs of a few fresh seeds.
def test_seeds(fit):
    graph = nx.karate_club_graph()
    for make in (np.int64, np.random.default_rng, np.random.RandomState, random.Random):
        assert fit(graph, seed=make(3)).fuzzy == fit(graph, seed=make(3)).fuzzy
    first, second = fit(graph, seed=None), fit(graph, seed=None)
    states = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    assert first.method_parameters["seed"] != second.method_parameters["seed"]
    assert fit(graph, seed=first.method_parameters["seed"]).fuzzy == first.fuzzy
    assert states == (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002


@pytest.mark.filterwarnings(UNCONVERGED, NO_EVIDENCE, ISOLATES)
def test_too_few_communities_warn(fit):
    with pytest.warns(UserWarning, match=r"Only \d+ of the h = 22 communities"):
        fit(GRAPHS["isolates"], 22)


def test_results_are_immutable_and_picklable(fit):
    result = fit(barbell())
    for part in (result, result.hard, result.fuzzy, result.cover(0.3)):
        with pytest.raises(AttributeError, match="immutable"):
            part.h = 3
        part.communities[0].clear()
        part.method_parameters.clear()
        again = pickle.loads(pickle.dumps(part))
        assert repr(again) == repr(part)
        assert as_sets(again.communities) == as_sets(SIDES)
        assert again.method_parameters["h"] == 2
    with pytest.raises(ValueError, match="read-only"):
        result.fuzzy.matrix[0, 0] = 5
    result.fuzzy.sparse.data[:] = 0
    assert sum(result.fuzzy[0].values()) == pytest.approx(1)


@pytest.mark.filterwarnings(UNCONVERGED)
def test_cover_thresholds(fit):
    result = fit(nx.karate_club_graph())
    for threshold in (0.1, 0.5):
        columns = threshold <= result.fuzzy.matrix.T
        assert result.cover(threshold) == [set(np.flatnonzero(column)) for column in columns]
    for bad in (0, 1.5, "half", np.nan):
        with pytest.raises(ValueError, match="threshold"):
            result.cover(bad)


def test_link_probability(fit):
    result = fit(nx.relabel_nodes(barbell(), str))
    inside, across, loop = result.link_probability([("0", "1"), ("0", "19"), ("0", "0")])
    assert 1 >= inside > 0.5 > across > loop == 0
    assert result.link_probability([]).shape == (0,)
    with pytest.raises(ValueError, match="Node 7 "):
        result.link_probability([("0", 7)])
    with pytest.raises(ValueError, match="pairs of nodes"):
        result.link_probability(("10", "11"))
