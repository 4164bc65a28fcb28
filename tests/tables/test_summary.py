"""The table and the graph of the communities, and the nodes' roles."""

import io
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from helpers import ISOLATES, ONE_COMMUNITY, barbell, sharing_cliques

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm.models.moments import BELONGS, DOMINANT

GRAPH = nx.les_miserables_graph()


@pytest.fixture(scope="module")
def result():
    return cosine_mixed_membership(GRAPH, 5, seed=0)


def test_the_summary_follows_from_the_nodes_and_the_draws(result):
    table, nodes = result.summary(), result.to_pandas()
    assert table["size"].tolist() == [len(members) for members in result.hard]
    for k, members in enumerate(result.hard):
        row, own = table.loc[k], nodes[nodes.community == k]
        sizes = (result.samples == k).sum(axis=1)
        low, high = np.quantile(sizes, [0.05, 0.95], method="inverted_cdf")
        assert row.size_low == min(low, np.floor(sizes.mean()))
        assert row.size_high == max(high, np.ceil(sizes.mean()))
        assert row.probability == pytest.approx(own.probability.mean())
        assert row.conductance == pytest.approx(nx.conductance(GRAPH, members, weight="weight"))
        assert (row.bridges, row.doubtful) == (
            sum(own.role == "bridge"),
            sum(own.role == "doubtful"),
        )
        assert set(row.typical) <= members
        assert row.expected_size == pytest.approx(sizes.mean())
        assert [GRAPH.degree(hub) for hub in row.hubs] == sorted(
            (GRAPH.degree(node) for node in members), reverse=True
        )[:4]
        assert f'{row.expected_size:.0f} <span style="white-space: nowrap">({row.size_low} to' in (
            result._repr_html_()
        )


@pytest.mark.parametrize("directed", [False, True])
def test_the_density_is_the_planted_one(sparse_fit, directed):
    graph = nx.planted_partition_graph(3, 150, 0.12, 0.012, seed=0, directed=directed)
    assert sparse_fit(graph, 3).summary().density.tolist() == pytest.approx([10] * 3, rel=0.2)


@pytest.mark.filterwarnings(ONE_COMMUNITY)
def test_one_community_has_no_density_and_no_conductance(sparse_fit):
    table = sparse_fit(nx.complete_graph(9), "auto").summary()
    assert table[["density", "conductance"]].isna().all(axis=None)


def test_each_method_has_the_columns_that_it_can_fill(fit):
    result = fit(barbell())
    table, used = result.summary(), result.method_parameters
    assert {"size_low", "probability", "doubtful"}.isdisjoint(table) == (used["method"] == "map")
    assert ("density" in table) == (used["model"] == "sparse")
    assert table.conductance.tolist() == pytest.approx([1 / 91] * 2)
    assert ("does not say how sure" in result._repr_html_()) == (used["method"] == "map")


def test_markers_are_shown_as_text():
    graph = barbell()
    nx.set_node_attributes(graph, {i: "<law>" if i < 10 else "art" for i in graph}, "dept")
    result = cosine_mixed_membership(graph, 2, attributes=["dept"], seed=0)
    assert result.summary().markers.tolist() == [["dept = <law>"], ["dept = art"]]
    assert "dept = &lt;law&gt;" in result._repr_html_()


def test_the_community_graph_counts_edges_and_shared_members(result):
    graph, cover = result.named({0: "first"}).community_graph(), result.cover()
    assert graph.nodes[0] == {
        "name": "first",
        "size": len(result.hard[0]),
        "inside": GRAPH.subgraph(result.hard[0]).size("weight"),
    }
    for a, b in combinations(graph, 2):
        expected = {
            "weight": nx.cut_size(GRAPH, result.hard[a], result.hard[b], "weight"),
            "shared": len(cover[a] & cover[b]),
        }
        assert graph.get_edge_data(a, b) == (expected if any(expected.values()) else None)
    nx.write_graphml(graph, io.BytesIO())


def test_the_community_graph_keeps_directions(fit):
    graph = nx.DiGraph(barbell())
    graph.remove_edge(10, 9)
    assert list(fit(graph).community_graph().edges(data="weight")) == [(0, 1, 1)]


def test_roles_are_as_the_docs_define_them(result):
    table = result.to_pandas()
    is_bridge = (table.n_communities > 1) & (table.mixed > 0.5)
    is_doubtful = (table.n_communities == 0) | (table.probability < 0.75)
    expected = np.select([is_bridge, is_doubtful], ["bridge", "doubtful"], "core")
    assert table.role.tolist() == expected.tolist()
    assert set(table.role) == {"core", "bridge", "doubtful"}
    assert dict(result.annotate(GRAPH.copy()).nodes(data="role")) == table.role.to_dict()


@pytest.mark.filterwarnings(ISOLATES, ONE_COMMUNITY)
def test_an_isolated_node_is_doubtful_however_likely_its_label(sparse_fit):
    graph = nx.complete_graph(9)
    graph.add_node("alone")
    assert sparse_fit(graph, "auto").to_pandas().role.tolist() == ["core"] * 9 + ["doubtful"]


def test_the_long_table_has_both_probabilities_under_plain_names():
    result = cosine_mixed_membership(sharing_cliques(), 2, seed=0)
    long = result.to_pandas(long=True).set_index(["node", "community"])
    assert "probability" not in long
    assert long.dominant[list(result.hard.labels.items())].tolist() == list(
        result.hard.probability.values()
    )
    assert long.belongs[11].min() > 0.9 > long.dominant[11].max()


def test_no_node_is_dominated_by_a_community_more_often_than_it_belongs(result):
    values = result._record.moments.values  # As tallied, whatever a table does with them.
    assert (values[:, DOMINANT] <= values[:, BELONGS] + 1e-6).all()
    assert (values[:, DOMINANT] < values[:, BELONGS] - 0.1).any()


@pytest.mark.filterwarnings(ISOLATES)
def test_an_isolated_node_has_one_row_in_the_long_table():
    graph = nx.disjoint_union(nx.ring_of_cliques(5, 8), nx.empty_graph(3))
    result = cosine_mixed_membership(graph, 5, seed=0)
    alone = result.to_pandas(long=True).query("node >= 40")
    assert alone.community.tolist() == result.hard.membership[40:].tolist()
    assert alone.belongs.tolist() == alone.dominant.tolist() == pytest.approx([0.2] * 3, abs=0.03)


def test_typical_members_do_not_depend_on_the_order_of_the_nodes(fit):
    backwards = nx.Graph(list(barbell().edges)[::-1])
    first, second = (sorted(fit(each).summary().typical) for each in (barbell(), backwards))
    assert first == second


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_huge_weight_leaves_the_conductance_right(sparse_fit):
    graph = nx.ring_of_cliques(4, 8)
    graph.edges[2, 3]["weight"] = 1e18
    result = sparse_fit(graph, 4)
    expected = [2 / (3 * 58 if 2 in members else 58) for members in result.hard]
    assert result.summary().conductance.tolist() == pytest.approx(expected)


@pytest.mark.parametrize("h", ["auto", 3])
def test_separate_cliques_are_far_denser_than_their_background(sparse_fit, h):
    table = sparse_fit(nx.caveman_graph(3, 6), h).summary()
    assert table.conductance.tolist() == [0, 0, 0]
    assert table.density.between(20, 1e9).all()


def test_a_multigraph_without_weights_can_be_shown(fit):
    graph = nx.MultiGraph(nx.barbell_graph(5, 0))
    graph.add_edge(0, 1)
    result = fit(graph, weight=None)
    assert "h = 2" in repr(result)
    assert "h = 2" in result._repr_html_()


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ([np.str_("law"), ("a", 1)], ["law", "('a', 1)"]),
        ([np.int64(7), 8], [7, 8]),
        ([7, "x"], ["7", "x"]),
    ],
)
def test_names_survive_graphml(names, expected):
    result = cosine_mixed_membership(barbell(), 2, method="map", seed=0)
    nx.write_graphml(result.named(dict(enumerate(names))).community_graph(), file := io.BytesIO())
    assert [name for _, name in nx.parse_graphml(file.getvalue()).nodes(data="name")] == expected
