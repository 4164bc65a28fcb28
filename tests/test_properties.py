"""What must hold for every result: random options on small odd graphs, and every public method."""

import io
import pickle
import random

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.cluster import hierarchy

from nx_cosine_mm import Result, cosine_mixed_membership
from nx_cosine_mm.models.moments import BELONGS, DOMINANT

pytestmark = pytest.mark.filterwarnings(
    "ignore::nx_cosine_mm.CommunityWarning", "error::RuntimeWarning"
)
SHAPES = [
    lambda n, rng: nx.path_graph(n),
    lambda n, rng: nx.star_graph(n),
    lambda n, rng: nx.complete_graph(n),
    lambda n, rng: nx.gnp_random_graph(2 * n, 0.3, rng),
    lambda n, rng: nx.ring_of_cliques(rng.randint(2, 4), n),
    lambda n, rng: nx.complete_bipartite_graph(n, 3),
    lambda n, rng: nx.empty_graph(2),
]
NAMES = [np.str_("law"), ("a", 1), 7, 2.5, "<b>&\x00", np.int64(3)]


def odd_graph(rng):
    """Components, isolated nodes, loops, parallel edges, arcs, wild weights and odd labels."""
    parts = [rng.choice(SHAPES)(rng.randint(2, 7), rng) for _ in range(rng.choice([1, 1, 2, 4]))]
    plain = nx.disjoint_union_all(parts)
    edges = list(plain.edges) or [(0, 1)]
    edges += rng.choices(edges, k=rng.choice([0, 3])) + [(0, 0)] * rng.choice([0, 0, 1])
    graph = rng.choice([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])()
    graph.add_nodes_from(range(len(plain)))
    weights = rng.choice([[1], [1, 2, 5], [1e-9, 1, 1e18]])
    graph.add_weighted_edges_from((*rng.sample(edge, 2), rng.choice(weights)) for edge in edges)
    return nx.relabel_nodes(graph, rng.choice([int, "{:03}".format]))


def odd_options(graph, rng):
    nodes = list(graph)
    counts = range(2, len(nodes) + 1)
    options = {"h": rng.choice(["auto", rng.choice(counts), rng.choices(counts, k=3)]), "seed": 0}
    short = {"chains": 2, "burn_in": 4, "draws": 8}
    options |= rng.choice([short, short, {"method": "map"}, short | {"model": "paper"}])
    extras = [{"weight": None}]
    if "model" not in options:
        extras += [
            {"overlap": rng.choice([0, 0.5, 1])},
            {"attributes": np.array([rng.choice("ab") for _ in nodes])},
            {"fixed": {nodes[0]: "x", nodes[-1]: "y"}},
        ]
        if nx.is_bipartite(graph):
            extras.append({"bipartite": nx.bipartite.color(graph)})
    for extra in extras:
        options |= extra if rng.random() < 0.3 else {}
    return options


def is_share(values):
    return bool(((np.asarray(values) >= 0) & (np.asarray(values) <= 1)).all())


def check_communities(result, graph):
    assert result.nodes == tuple(graph)
    assert nx.community.is_partition(graph, result.hard)
    assert result.hard.membership.tolist() == [result.hard.labels[node] for node in graph]
    assert list(map(len, result)) == sorted(map(len, result.communities), reverse=True)
    assert np.allclose(result.fuzzy.matrix.sum(axis=1), 1)
    assert all(map(len, result.cover()))
    assert len(result.markers) == len(result.names) == result.h
    assert result.h in result.levels
    assert 1 <= result.h_interval[0] <= result.h <= result.h_interval[1] <= len(graph)
    assert np.isfinite(list(result.h_scores.values())).all()
    assert f"h = {result.h}" in repr(result)
    assert f"h = {result.h}" in result._repr_html_()
    assert isinstance(result.diagnostics.converged, bool)
    assert (result.node_coverage, result.overlap, result.method_name) == (1, False, "CosineMM")
    assert (
        result.match(result.hard.labels) == result.match(result.to_cdlib()) == result.match(result)
    )


def check_probabilities(result, rng):
    wide, long = result.to_pandas(), result.to_pandas(long=True)
    assert is_share(wide.filter(regex="confidence|probability|mixed"))
    assert is_share(long.filter(regex="membership|belongs|dominant"))
    pairs = [rng.choices(result.nodes, k=2) for _ in range(5)]
    assert is_share(result.link_probability(pairs))
    if result.method_parameters["method"] == "map":
        return
    rows, _, values, _ = result._record.moments  # As tallied, since the table takes the larger.
    values = values[result._record.is_placed[rows]]
    assert (values[:, DOMINANT] <= values[:, BELONGS] + 1e-6).all()
    assert long.groupby("node").dominant.sum().max() < 1 + 1e-9
    assert is_share(result.together(pairs))
    assert len(result.partitions()) == len(result.samples)
    assert nx.community.is_partition(result.graph, result.partitions()[-1])


def check_summary(result, graph):
    table = result.summary()
    assert table["size"].sum() == len(graph)
    if "support" in table:
        assert is_share(table.support)
        assert table.expected_size.between(table.size_low, table.size_high).all()
    linked = [any(set(nx.all_neighbors(graph, v)) - {v} for v in group) for group in result.hard]
    if sum(linked) > 1:
        assert is_share(table.conductance[linked])
        assert "density" not in table or np.isfinite(table.density[linked]).all()


def check_files(result, graph, rng):
    named = result.named(dict(enumerate(rng.sample(NAMES, min(result.h, 2)))))
    for written in (named.community_graph(), named.annotate(nx.Graph(graph))):
        for write, read in ((nx.write_graphml, nx.read_graphml), (nx.write_gexf, nx.read_gexf)):
            write(written, file := io.BytesIO())
            back = read(io.BytesIO(file.getvalue()))
            for node, data in written.nodes(data=True):
                assert data.items() <= back.nodes[str(node)].items()
    assert pickle.loads(pickle.dumps(named)).fuzzy == result.fuzzy


def check_changes(result, graph, rng):
    k = rng.choice([k for k in result.levels if k > 1] or [2])
    assert result.at(k).h == k
    again = result.refit(model="sparse", method="map")
    assert again.h == result.h
    check_communities(again, graph)
    most = rng.randint(3, 9)
    sets = result.bounded(2, most)
    assert nx.community.is_partition(graph, sets)
    assert all(2 <= len(each) <= most for each in sets)


def check_tree(result, graph, rng):
    tree, sets = result.tree, len(result.hard)
    assert tree.cut(sets) == result.hard
    assert hierarchy.is_valid_linkage(tree.linkage)
    assert hierarchy.is_monotonic(tree.linkage)
    assert tree.to_pandas()[result.h].tolist() == result.hard.membership.tolist()
    k = rng.randint(sets, len(tree.leaves))
    assert nx.community.is_partition(graph, tree.cut(k))
    assert len(tree.cut(k)) == len(tree.support(k)) == k
    assert is_share(tree.support(k))
    plain = nx.Graph(graph)
    for members in tree.cut(k):
        [parent] = [each for each in result.hard if members <= each]
        assert nx.is_connected(plain.subgraph(members)) >= nx.is_connected(plain.subgraph(parent))


def check_split(result, graph, rng):
    k = rng.randrange(len(result.hard))
    inside = nx.Graph(graph).subgraph(result.hard[k])
    can_divide = inside.number_of_edges() > nx.number_of_selfloops(inside)
    finer = result.split(k, rng.choice(["auto", 2]) if can_divide else "auto")
    assert set(result.hard) - set(finer.hard) <= {result.hard[k]}
    check_communities(finer, graph)
    check_probabilities(finer, rng)
    check_summary(finer, graph)


def check_pictures(result, rng):
    kinds = ["graph", "cover", "communities", "bars", "matrix", "traces"]
    kinds += ["h", "levels"] * (len(result.levels) > 1)
    kinds += ["uncertainty"] * hasattr(result.hard, "probability")
    kinds += ["tree"] * hasattr(result, "tree")
    kind = rng.choice(kinds)
    assert result.plot(kind, ax=Figure().subplots()).has_data()
    traces = [trace for trace in result.explore().data if trace.mode == "markers"]
    assert sum(len(trace.x) for trace in traces) == len(result.nodes)


def check_growth(result, graph, options, rng):
    assert result.layers is None
    grown = graph.copy()
    grown.remove_node(rng.choice(result.nodes))
    grown.add_edges_from([("newcomer", rng.choice(list(grown))), ("x", "y")])
    if "bipartite" in options or not isinstance(options.get("attributes", []), list):
        grown = graph
    sides = {name: options[name] for name in ("bipartite", "attributes") if name in options}
    later = result.predict(grown, **sides)
    for node in set(grown) & set(graph):
        old, new = (
            {each.ids[k]: x for k, x in each.fuzzy[node].items()} for each in (result, later)
        )
        assert old == new
    assert later.nodes == tuple(grown)
    assert len(later.summary()) == len(later.hard) == len(later.tree.cut(len(later.hard)))
    refit = cosine_mixed_membership(grown, init=result, seed=0, method="map")
    assert len(set(refit.ids)) == refit.h


@pytest.mark.parametrize("seed", range(60))
def test_every_method_on_an_odd_graph_with_odd_options(seed, monkeypatch):
    rng, used = random.Random(seed), set()
    graph = odd_graph(rng)
    before, options = graph.copy(), odd_options(graph, rng)
    result = cosine_mixed_membership(graph, **options)
    monkeypatch.setattr(
        Result,
        "__getattribute__",
        lambda self, name: used.add(name) or object.__getattribute__(self, name),
    )
    check_communities(result, graph)
    check_probabilities(result, rng)
    check_summary(result, graph)
    check_files(result, graph, rng)
    check_changes(result, graph, rng)
    check_pictures(result, rng)
    if "model" not in options:
        check_tree(result, graph, rng)
        check_split(result, graph, rng)
        check_growth(result, graph, options, rng)
    assert nx.utils.graphs_equal(graph, before)
    if not options.keys() & {"method", "model"}:  # So that a new method cannot be left out.
        assert {name for name in dir(Result) if name[0] != "_"} <= used
