"""The interactive picture holds what the result says, and users' text stays text."""

import html
import sys

import networkx as nx
import numpy as np
import pytest
from helpers import ISOLATES, barbell, with_small_components

from nx_cosine_mm import cosine_mixed_membership


def markers(figure):
    return [trace for trace in figure.data if trace.mode == "markers"]


@pytest.fixture(scope="module")
def result():
    return cosine_mixed_membership(nx.les_miserables_graph(), 5, seed=0)


@pytest.fixture(scope="module")
def figure(result):
    return result.explore(pos={node: (row, 0) for row, node in enumerate(result.nodes)})


def test_each_node_is_drawn_once_with_its_own_facts(result, figure):
    table, symbols = result.to_pandas(), {}
    for k, trace in enumerate(markers(figure)):
        rows = table.iloc[trace.x.astype(int)]
        assert sorted(rows.index) == sorted(result.hard[k])
        for row, text, symbol in zip(
            rows.itertuples(), trace.text, trace.marker.symbol, strict=True
        ):
            assert text.startswith(f"<b>{row.Index}</b><br>Community: {k}<br>")
            assert f"Probability: {row.probability:.2f}<br>Role: {row.role}" in text
            assert symbols.setdefault(symbol, row.role) == row.role
            shown = [line for line in text.split("<br>") if line.endswith(f"% in {k}")]
            assert float(shown[0].partition("%")[0]) == pytest.approx(
                100 * row.confidence, abs=0.501
            )
    assert len(symbols) == 3


def test_the_slider_fades_just_the_nodes_below_each_probability(result, figure):
    probability = result.to_pandas().probability.to_numpy()
    for step in figure.layout.sliders[0].steps:
        change, places = step.args
        assert [figure.data[at] for at in places] == markers(figure)
        for at, opacity in zip(places, change["marker.opacity"], strict=True):
            is_below = probability[figure.data[at].x.astype(int)] < float(step.label)
            assert np.array_equal(np.array(opacity) < 1, is_below)


def test_a_community_is_isolated_with_the_edges_inside_it(result, figure):
    assert figure.layout.legend.itemclick == "toggleothers"
    for members, trace in zip(result.hard, markers(figure), strict=True):
        lines, _ = (each for each in figure.data if each.legendgroup == trace.legendgroup)
        ends = lines.x.reshape(-1, 3)[:, :2].astype(int)
        drawn = [(result.nodes[u], result.nodes[v]) for u, v in ends]
        assert nx.utils.edges_equal(drawn, result.graph.subgraph(members).edges)


def test_text_stays_text():
    text = "<a href='x'>$y$ &amp; %{z}"
    result = cosine_mixed_membership(nx.relabel_nodes(barbell(), {0: text}), 2, seed=0)
    trace = markers(result.named({result.hard.labels[text]: text[:20]}).explore())[
        result.hard.labels[text]
    ]
    assert any(text in html.unescape(each) for each in trace.text)
    for each in (trace.name, *trace.text):
        assert not any(special in each for special in ("<a", "$", "%{"))


def test_small_components_share_one_entry():
    figure = cosine_mixed_membership(with_small_components(), seed=0).explore()
    assert [trace.name for trace in markers(figure)][3:] == ["20 small components (40 nodes)"]


def test_without_probabilities_there_is_no_slider_and_it_says_so():
    figure = cosine_mixed_membership(barbell(), 2, method="map", seed=0).explore()
    assert not figure.layout.sliders
    assert 'method="mcmc"' in figure.layout.title.text


def test_without_plotly_the_extra_is_named(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly.graph_objects", None)
    with pytest.raises(ImportError, match="'explore' extra"):
        result.explore()


def test_the_page_has_no_button_that_uploads_the_graph(figure):
    assert {"sendChartToCloud", "sendDataToCloud"} <= set(figure.layout.modebar.remove)


@pytest.mark.filterwarnings(ISOLATES)
def test_an_isolated_node_lists_no_memberships():
    graph = nx.disjoint_union(barbell(), nx.empty_graph(1))
    figure = cosine_mixed_membership(graph, 2, seed=0).explore()
    texts = [text for trace in markers(figure) for text in trace.text if "<b>20</b>" in text]
    assert [text.rsplit("<br>")[-1] for text in texts] == ["Isolated: it keeps the prior"]
