"""Each picture shows the numbers that it claims to."""

import io
import warnings
from itertools import combinations

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import ISOLATES, barbell, colours_of, sharing_cliques, with_small_components
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from nx_cosine_mm import cosine_mixed_membership

KINDS = ["graph", "cover", "communities", "bars", "matrix", "traces", "h"]


def drawn(result, kind, **options):
    ax = Figure().subplots()
    assert result.plot(kind, ax=ax, **options) is ax
    ax.figure.savefig(io.BytesIO())
    return ax


@pytest.fixture(scope="module")
def bridged():
    return cosine_mixed_membership(sharing_cliques(), seed=0)


def test_labels_stay_text():
    graph = nx.relabel_nodes(nx.barbell_graph(4, 0), {0: "<b>x</b>", 7: r"$\nosuch$"})
    result = cosine_mixed_membership(graph, 2, overlap=0, seed=0)
    html = result._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt;" in html
    assert "nosuch" in html
    assert "$" not in html
    assert r"$\nosuch$" in [text.get_text() for text in drawn(result, "graph").texts]
    for kind in ("bars", "matrix"):
        assert r"$\nosuch$" in [text.get_text() for text in drawn(result, kind).get_xticklabels()]


@pytest.mark.parametrize(
    "graph", [nx.DiGraph(barbell().edges), nx.ring_of_cliques(45, 8)], ids=["small", "large"]
)
@pytest.mark.parametrize("method", ["mcmc", "map"])
def test_every_plot_draws_something(graph, method):
    result = cosine_mixed_membership(graph, method=method, seed=0)
    for kind in KINDS:
        assert drawn(result, kind).has_data()


def test_pies_and_bars_show_the_memberships_in_the_same_colours(bridged):
    pos, colours = nx.circular_layout(sharing_cliques()), colours_of(bridged)
    for shapes in (
        drawn(bridged, "graph", pos=pos).collections[-1],
        drawn(bridged, "bars").collections[0],
    ):
        areas = np.zeros(2)
        for path, face in zip(shapes.get_paths(), shapes.get_facecolors(), strict=True):
            x, y = path.vertices.T
            k = colours.index(tuple(face[:3]))
            areas[k] += abs(x @ np.roll(y, 1) - y @ np.roll(x, 1))
        assert areas / areas.sum() == pytest.approx(bridged.fuzzy.matrix.mean(axis=0), abs=0.005)
    assert np.allclose(drawn(bridged, "matrix").images[0].get_array()[0, 1], colours[0])
    assert to_hex(colours[0]) in bridged._repr_html_()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "pie"}, "kind must be"),
        ({"kind": "levels"}, "h was given"),
        ({"pos": {0: (0, 0)}}, "node 1"),
        ({"kind": "bars", "pos": {}}, "pos applies only"),
        ({"kind": "traces", "labels": True}, "labels does not apply"),
    ],
)
def test_bad_plots(options, message):
    with pytest.raises(ValueError, match=message):
        cosine_mixed_membership(barbell(), 2, seed=0).plot(**options)


def test_the_h_plot_peaks_at_the_chosen_h():
    result = cosine_mixed_membership(nx.ring_of_cliques(4, 8), range(2, 7), seed=0)
    ax = drawn(result, "h")
    curve, mark = (line.get_xydata() for line in ax.lines[:2])
    assert dict(curve) == pytest.approx(result.h_scores)
    assert mark.tolist() == [[4, result.h_scores[4]]]
    assert "best score" in ax.get_title()
    heights = ax.transData.transform(curve)[:, 1]
    assert curve[heights.argmax(), 0] == 4


@pytest.mark.parametrize("method", ["mcmc", "map"])
def test_the_trace_plot_has_a_line_for_each_chain(method):
    result = cosine_mixed_membership(nx.karate_club_graph(), 2, method=method, seed=0)
    ax = drawn(result, "traces")
    assert np.array_equal([line.get_ydata() for line in ax.lines], result.diagnostics.traces)
    assert not ax.yaxis_inverted()


def test_the_graph_plot_draws_each_edge_and_name_where_its_nodes_are(bridged):
    graph = sharing_cliques()
    pos = {node: (float(node), float(node % 5)) for node in graph}
    ax = drawn(bridged, "graph", pos=pos)
    lines = {frozenset(map(tuple, ends)) for ends in ax.collections[0].get_segments()}
    assert lines == {frozenset((pos[u], pos[v])) for u, v in graph.edges}
    assert {text.get_text(): text.get_position()[0] for text in ax.texts} == {
        str(node): node for node in graph
    }


@pytest.mark.parametrize("directed", [False, True])
def test_the_matrix_plot_is_the_adjacency_matrix_by_community(directed):
    graph = nx.planted_partition_graph(3, 12, 0.7, 0.05, seed=0, directed=directed)
    graph = nx.relabel_nodes(graph, lambda i: i * 7 % 36)
    result = cosine_mixed_membership(graph, 3, seed=0)
    ax = drawn(result, "matrix")
    order = [int(text.get_text()) for text in ax.get_xticklabels()]
    inked = (np.asarray(ax.images[0].get_array()) < 1).any(axis=2)
    assert np.array_equal(inked, nx.to_numpy_array(graph, order))
    assert [result.hard.labels[node] for node in order] == sorted(result.hard.labels.values())


def test_each_bar_stands_over_its_nodes_name(bridged):
    ax = drawn(bridged, "bars")
    order, bars = [int(text.get_text()) for text in ax.get_xticklabels()], ax.collections[0]
    shown, colours = np.zeros((23, 2)), colours_of(bridged)
    for path, face in zip(bars.get_paths(), bars.get_facecolors(), strict=True):
        x, y = path.vertices.T
        shown[order[int(x.min())], colours.index(tuple(face[:3]))] = np.ptp(y)
    assert np.allclose(shown, bridged.fuzzy.matrix, atol=0.01)


@pytest.mark.filterwarnings(ISOLATES)
def test_the_layout_keeps_each_community_together():
    for size in (8, 40):  # One for each way of laying out.
        graph = nx.planted_partition_graph(12, size, 7 / size, 0.05 / size, seed=0)
        result = cosine_mixed_membership(graph, 12, method="map", seed=0)
        ax, labels = drawn(result, "graph", node_color="red"), result.hard.membership
        points = np.asarray(ax.collections[-1].get_offsets())
        distances = np.linalg.norm(points[:, None] - points, axis=2) + 99 * np.eye(len(points))
        assert np.mean(labels[distances.argmin(axis=1)] == labels) > 0.95
        numbers = [text for text in ax.texts if text.get_fontweight() == "bold"]
        under = [np.linalg.norm(points - text.get_position(), axis=1).argmin() for text in numbers]
        assert [text.get_text() for text in numbers] == [str(k) for k in labels[under]]
        assert len(numbers) == 12


@pytest.fixture(scope="module")
def torn():
    """Node 11 is surely in two cliques; node "?" is linked to it alone."""
    graph = sharing_cliques()
    graph.add_edge("?", 11)
    return cosine_mixed_membership(graph, 2, seed=0)


def test_a_bridge_and_a_node_in_doubt_look_different(torn):
    pos = {node: (row, row % 3) for row, node in enumerate(torn.nodes)}
    _, solid, dotted, _ = drawn(torn, "graph", pos=pos).collections
    assert (solid.get_offsets()[:, 0].tolist(), dotted.get_offsets()[:, 0].tolist()) == ([11], [23])
    assert solid.get_linestyle() != dotted.get_linestyle()


def test_each_hull_holds_its_community(bridged):
    ax = drawn(bridged, "cover", node_color="red")
    points = ax.collections[-1].get_offsets()
    inside = [set(np.flatnonzero(hull.get_path().contains_points(points))) for hull in ax.patches]
    assert inside == bridged.cover()


def test_the_uncertainty_plot_shows_what_stays_and_where_the_rest_goes(torn):
    stay, second, rest, *leaving = drawn(torn, "uncertainty").containers
    for k, members in enumerate(torn.hard):
        sure = np.mean([torn.hard.probability[node] for node in members])
        assert stay[k].get_width() == pytest.approx(sure)
        assert second[k].get_width() + rest[k].get_width() == pytest.approx(1 - sure)
    k = torn.hard.labels["?"]
    [piece] = next(bar for bar in leaving if bar[0].get_center()[1] == k)
    assert piece.get_width() == pytest.approx(rest[k].get_width())
    assert piece.get_facecolor()[:3] == colours_of(torn)[1 - k]


def test_names_among_many_nodes_and_names_that_are_given():
    result = cosine_mixed_membership(nx.les_miserables_graph(), 6, weight=None, seed=0)
    names = {text.get_text() for text in drawn(result, "graph").texts}
    assert {"Valjean", "Myriel"} <= names
    assert len(names) < 25
    given = {"Valjean": "24601"}
    assert [text.get_text() for text in drawn(result, "graph", labels=given).texts] == ["24601"]
    assert [t.get_text() for t in drawn(result, "bars", labels=given).get_xticklabels()] == [
        "24601"
    ]
    assert "Myriel" in result._repr_html_()


def test_colours_and_sizes_follow_the_graphs_own_order():
    graph = nx.Graph(reversed(list(barbell().edges)))
    result, pos = cosine_mixed_membership(graph, 2, overlap=0, seed=0), {i: (i, 0) for i in graph}
    options = {"node_size": [10 + i for i in graph], "width": [u + v for u, v in graph.edges]}
    ax = drawn(result, "graph", pos=pos, colors=["red", "blue"], edge_color="green", **options)
    edges, pies = ax.collections
    assert np.array_equal(edges.get_linewidth(), np.array(edges.get_segments())[..., 0].sum(axis=1))
    assert np.array_equal(pies.get_sizes(), 10 + pies.get_offsets()[:, 0])
    assert np.array_equal(pies.get_facecolors()[:, 0], pies.get_offsets()[:, 0] < 10)
    with pytest.raises(ValueError, match="node_size has 2 values, but the graph has 20 nodes"):
        result.plot(node_size=[1, 2])


def test_views_and_the_keys_of_a_multigraph():
    graph = nx.MultiGraph(reversed(list(barbell().edges)))
    graph.add_edge(0, 1)
    widths = {(u, v, key): u + v - key / 2 for u, v, key in graph.edges}
    nx.set_edge_attributes(graph, widths, "width")
    result, pos = cosine_mixed_membership(graph, 2, overlap=0, seed=0), {i: (i, 0) for i in graph}
    views = graph.edges(data="width"), graph.edges(keys=True, data="width")
    for width in (widths, pd.Series(widths), list(widths.values()), *views):
        options = {"width": width, "edge_color": width, "node_size": graph.degree}
        edges, pies = drawn(result, "graph", pos=pos, **options).collections
        ends = np.array(edges.get_segments())[..., 0]
        assert np.array_equal(edges.get_linewidth(), ends.sum(axis=1))
        assert pies.get_sizes().tolist() == [graph.degree[x] for x in pies.get_offsets()[:, 0]]
    drawn(result, "graph", node_color=graph.degree)


@pytest.mark.parametrize(
    "options",
    [{"node_size": [(0, 1), (1, 2)]}, {"width": "thick"}, {"node_color": "no such colour"}],
)
def test_a_bad_style_is_named(bridged, options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be a"):
        drawn(bridged, "graph", **options)


def test_forty_colours_differ_and_none_beyond_the_first_ten_is_pale_or_grey():
    colours = colours_of(cosine_mixed_membership(nx.ring_of_cliques(40, 6), method="map", seed=0))
    further = np.array(colours[10:])
    assert len(set(colours)) == 40
    assert (further @ [0.299, 0.587, 0.114]).max() < 0.68
    assert np.ptp(further, axis=1).min() >= 0.2


def test_small_components_are_gathered():
    result = cosine_mixed_membership(with_small_components(), seed=0)
    ax = drawn(result, "cover")
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == ["0", "1", "2", "20 small components"]
    assert len(ax.patches) == 3
    assert all(text.get_text().startswith("node ") for text in ax.texts)
    pies = ax.collections[-1]
    is_grey, heights = (pies.get_facecolors()[:, :3] == 0.5).all(axis=1), pies.get_offsets()[:, 1]
    assert is_grey.sum() == 40
    assert heights[is_grey].max() < heights[~is_grey].min()
    ax = drawn(result, "uncertainty")
    assert [text.get_text() for text in ax.get_yticklabels()][3:] == ["20 small components  (40)"]
    assert (ax.containers[0][3].get_width(), ax.get_title()) == (pytest.approx(1), "")
    assert len(ax.get_legend().get_texts()) == 4
    assert len(drawn(result, "communities").patches) == 3
    assert len(drawn(result.named({5: "mine"}), "communities").patches) == 4


def test_components_of_like_size_are_not_gathered():
    result = cosine_mixed_membership(nx.caveman_graph(15, 5), method="map", seed=0)
    assert len(drawn(result, "communities").patches) == 15


def test_the_communities_plot_shows_the_community_graph():
    result = cosine_mixed_membership(nx.les_miserables_graph(), 5, seed=0)
    ax, graph = drawn(result, "communities"), result.community_graph()
    areas = np.array([disc.radius**2 for disc in ax.patches])
    assert areas / areas.sum() == pytest.approx([len(members) / 77 for members in result.hard])
    number = {tuple(np.round(disc.center, 6)): k for k, disc in enumerate(ax.patches)}
    for lines, name in zip(ax.collections, ("weight", "shared"), strict=True):
        ends = [
            [number[tuple(xy)] for xy in line[[0, -1]].round(6)] for line in lines.get_segments()
        ]
        assert nx.utils.edges_equal(ends, [(a, b) for a, b, x in graph.edges(data=name) if x])
        values = [graph[a][b][name] for a, b in ends]
        assert np.all(np.diff(np.array(lines.get_linewidth())[np.argsort(values)]) >= 0)


def test_positions_may_be_an_array_or_a_table(bridged):
    points = np.random.default_rng(0).random((23, 3))
    table = pd.DataFrame(points, bridged.nodes).iloc[::-1]
    for pos in (points, points.tolist(), table):
        pies = drawn(bridged, "graph", pos=pos).collections[-1].get_offsets()
        assert set(map(tuple, pies)) == set(map(tuple, points[:, :2]))
        assert (pies[0] == points[0, :2]).all()
    assert bridged.explore(pos=points) == bridged.explore(pos=dict(enumerate(points)))
    for pos, message in ((points[1:], "shape"), (points * np.nan, "no finite position for node 0")):
        with pytest.raises(ValueError, match=message):
            drawn(bridged, "graph", pos=pos)


@pytest.mark.parametrize("size", [None, (4, 3)])
@pytest.mark.parametrize("kind", ["graph", "communities", "bars", "matrix"])
def test_names_never_overlap_and_nearly_all_have_room_at_the_usual_size(kind, size):
    graph = nx.relabel_nodes(nx.ring_of_cliques(14, 5), lambda i: f"Member number {i}")
    result = cosine_mixed_membership(graph, 14, method="map", seed=0)
    ax = result.named({k: f"A long name for {k}" for k in range(14)}).plot(kind)
    if size:
        ax.figure.set_size_inches(size)
    with warnings.catch_warnings(action="ignore"):  # That so small a figure has no room.
        ax.figure.canvas.draw()
    texts = [text for text in ax.texts or ax.get_xticklabels() if text.get_visible()]
    boxes = [text.get_window_extent() for text in texts]
    plt.close(ax.figure)
    assert not any(one.fully_overlaps(other) for one, other in combinations(boxes, 2))
    assert len(texts) >= (4 if size else 14 if kind == "communities" else 65)
