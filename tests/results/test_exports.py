"""Tables, node attributes, summaries and plots."""

import re
import sys

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from helpers import sharing_cliques

from nx_cosine_mm import cosine_mixed_membership


@pytest.fixture(scope="module")
def bridged():
    return cosine_mixed_membership(sharing_cliques(), seed=0)


def test_tables(fit):
    graph = nx.relabel_nodes(sharing_cliques(), lambda i: (i, "x"))
    result = fit(graph)
    table, matrix = result.to_pandas(), result.fuzzy.matrix
    assert table.index.tolist() == list(graph)
    assert table.community.to_dict() == result.hard.labels
    assert np.array_equal(table.filter(like="membership_"), matrix)
    assert np.array_equal(table.confidence, matrix.max(axis=1))
    assert table.entropy.idxmax() == (11, "x")
    assert table.entropy.max() == pytest.approx(1, abs=0.1)
    long = result.to_pandas(long=True)
    rows = zip(long.node, long.community, long.membership, strict=True)
    assert set(rows) == {(node, k, w) for node in graph for k, w in result.fuzzy[node].items()}


def test_the_table_tells_a_bridge_from_a_doubtful_node(bridged):
    bridge = bridged.to_pandas().loc[11]
    torn = cosine_mixed_membership(sharing_cliques(), 2, overlap=0, seed=0).to_pandas().loc[11]
    assert (bridge.n_communities, torn.n_communities) == (2, 1)
    assert bridge["std"] < 0.2 < 0.45 < torn["std"]
    long = bridged.to_pandas(long=True).query("node == 11")
    assert long.belongs.min() > 0.9 > 0.6 > long.membership.max()


def test_the_summary_leads_with_sizes_sureness_and_typical_members():
    graph = nx.relabel_nodes(sharing_cliques(), {11: "bridge"})
    html = cosine_mixed_membership(graph, 2, seed=0)._repr_html_()
    headings, cells = (re.findall(f"<{tag} [^>]*>(.*?)</{tag}>", html) for tag in ("th", "td"))
    row = {name: re.sub("<.*?>", "", cell) for name, cell in zip(headings, cells, strict=False)}
    assert (row["Nodes"], row["Doubtful"], row["Bridges"]) == ("12", "0", "1")
    assert re.fullmatch(r"1[12] \(11 to 12\)", row["Expected"])
    assert re.search(r" 9\d%", row["How sure"])
    assert 0.9 < float(row["Support"]) <= 1
    assert row["Hubs"].startswith("bridge, ")
    typical = row["Typical members"]
    assert len(typical.split(", ")) == 4
    assert "bridge" not in typical
    assert html.index("<table") < html.index("sparse model")


@pytest.mark.parametrize("form", ["graphml", "gexf"])
def test_annotations_survive_files(bridged, tmp_path, form):
    graph, path = sharing_cliques(), tmp_path / "graph"
    graph.nodes[0].update(membership_7=0.5, colour="red")
    getattr(nx, f"write_{form}")(bridged.annotate(graph), path)
    nodes = getattr(nx, f"read_{form}")(path, node_type=int).nodes
    assert dict(nodes(data="community")) == bridged.hard.labels
    assert nodes[11]["membership_1"] == bridged.fuzzy[11][1]
    assert nodes[11]["memberships"].startswith("0:0.")
    assert (nodes[0]["membership_7"], nodes[0]["colour"]) == (0.5, "red")


def test_annotating_drops_an_earlier_probability_but_not_the_users_own(bridged):
    optimum, graph = cosine_mixed_membership(sharing_cliques(), 2, method="map"), sharing_cliques()
    graph.nodes[0]["probability"] = "mine"
    assert optimum.annotate(graph).nodes[0]["probability"] == "mine"
    assert bridged.annotate(graph).nodes[0]["probability"] == bridged.hard.probability[0]
    assert "probability" not in optimum.annotate(graph).nodes[0]


def test_annotating_igraph(bridged, tmp_path):
    graph = bridged.annotate(ig.Graph.from_networkx(sharing_cliques()), prefix="mm_")
    graph.write_graphml(str(tmp_path / "graph"))
    again = ig.Graph.Read_GraphML(str(tmp_path / "graph"))
    assert again.vs["mm_community"] == list(bridged.hard.labels.values())
    assert again.vs["mm_membership_0"] == pytest.approx(bridged.fuzzy.matrix[:, 0])


def test_annotating_another_graph_changes_nothing(bridged):
    graph = nx.path_graph(30)
    with pytest.raises(ValueError, match="Node 23 "):
        bridged.annotate(graph)
    assert not graph.nodes[0]


@pytest.mark.parametrize(
    ("module", "extra", "use"),
    [
        ("pandas", "pandas", lambda result: result.to_pandas()),
        ("matplotlib.pyplot", "plot", lambda result: result.plot()),
        ("cdlib", "cdlib", lambda result: result.fuzzy.to_cdlib()),
        ("igraph", "igraph", lambda result: result.hard.to_igraph()),
    ],
)
def test_a_missing_extra_is_named(bridged, monkeypatch, module, extra, use):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"nx_cosine_mm\[{extra}\]"):
        use(bridged)


def test_the_membership_is_the_labels_as_an_array():
    graph = nx.Graph(list(sharing_cliques().edges)[::-1])
    hard = cosine_mixed_membership(graph, 2, method="map", seed=0).hard
    assert hard.membership.tolist() == [hard.labels[node] for node in graph]
    assert hard.membership.tolist() == hard.to_igraph().membership
    with pytest.raises(ValueError, match="read-only"):
        hard.membership[0] = 5


def test_an_index_out_of_range_names_the_range(bridged):
    draws = bridged.partitions()
    with pytest.raises(IndexError, match=f"There are {len(draws):,} draws.* none is 1,000,000"):
        draws[10**6]
    with pytest.raises(IndexError, match="There are 2 communities"):
        bridged.hard[-3]
    with pytest.raises(TypeError, match="'law' is not an index"):
        bridged.cover()["law"]
