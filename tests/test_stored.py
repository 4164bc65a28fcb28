"""What users pickled with a released version still opens, whole."""

import pickle
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers import SIDES, UNCONVERGED, as_sets, barbell

from nx_cosine_mm import Diagnostics, cosine_mixed_membership, storing
from nx_cosine_mm import tree as tree_task
from nx_cosine_mm.tasks import refit

pytestmark = pytest.mark.skipif(np.__version__ < "2", reason="NumPy 1 cannot open these arrays")


def stored(name):
    return pickle.loads((Path(__file__).parent / "stored" / f"{name}.pickle").read_bytes())


def test_a_result_of_format_1():
    result = stored("format_1")
    assert result.hard == result.cover() == SIDES
    assert result.markers[0][0].value == "left"
    assert result.diagnostics.converged
    assert result.fuzzy.std.shape == (20, 2)
    assert max(result.h_scores, key=result.h_scores.get) == 2
    assert result.link_probability([(0, 1)])[0] > 0.5
    assert nx.utils.edges_equal(result.graph.edges, barbell().edges)


@pytest.mark.parametrize("name", ["format_1", "format_1_map", "format_1_paper"])
def test_every_kind_of_result_can_be_used_and_stored_again(name):
    result = pickle.loads(pickle.dumps(stored(name)))
    assert result.hard == SIDES
    assert not hasattr(result.hard, "probability")
    assert "probability" not in result.to_pandas()
    assert result.to_pandas().community.tolist() == [0] * 10 + [1] * 10
    assert result.annotate(barbell()).nodes[19]["community"] == 1
    assert "20 nodes, h = 2" in result._repr_html_()
    assert len(result.plot("traces").lines) == len(result.diagnostics.traces)
    assert cosine_mixed_membership(barbell(), init=result, seed=0).hard == SIDES


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_result_of_format_1_has_one_level_and_can_be_fitted_at_another():
    for name in ("format_1_map", "format_1_paper"):
        assert (stored(name).levels, stored(name).at(1).h) == ((2,), 1)
    with pytest.raises(ValueError, match="stored without its attributes"):
        stored("format_1").at(1)


def test_a_result_of_format_2():
    result = stored("format_2")
    assert result.hard == result.cover() == SIDES
    assert result.hard.probability[0] == 1
    assert result.to_pandas().mixed.max() == pytest.approx(19 / 120)
    assert (result.levels, result.h_scores[1]) == ((2, 3), 0)
    assert result.method_parameters["weight_power"] == 0.5
    assert result.diagnostics.mc_error < 0.05
    assert result.link_probability([(0, 1)])[0] > 0.5
    assert result.markers[0][0].value == "left"
    again = result.at(1).method_parameters
    assert again == result.method_parameters | {"h": 1, "fixed": None, "bipartite": None}
    assert result.names == (None, None)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_result_of_format_3():
    result = stored("format_3")
    assert result.hard == [{*range(8), *range(16, 21)}, {*range(8, 16), *range(21, 26)}]
    assert result.names == ("left", "right")
    assert set(result.at(3).names) == {"left", "right", None}
    assert result.link_probability([(0, 1), (1, 16)]).round().tolist() == [0, 1]
    assert result.hard.to_igraph().graph.vs["type"][16]
    assert result.hard.to_igraph().modularity == pytest.approx(0.5 - 0.5 / 160.5, abs=1e-4)


def test_a_result_of_format_4():
    result = stored("format_4")
    assert result.hard == [{*range(30), *range(36, 41)}, set(range(30, 36))]
    assert result.fuzzy[37][1] > 0.9 > 0.1 > result.hard.probability[37]  # It was cut off from 1.
    assert list(result.h_scores) == [1, 2]
    assert "best score" in result.plot("h").get_title()
    assert len(result.at(3).hard) == 3


def test_a_result_of_format_4_with_draws_and_names():
    result = stored("format_4_draws")
    assert result.names == (None, "left")
    assert result.samples.shape == (120, 17)
    assert result.together([(0, 1), (0, 16)]).round(1).tolist() == [1, 0]
    assert result.summary()[["size_low", "size_high"]].to_numpy().tolist() == [[8, 9], [8, 9]]
    assert result.named({0: "right"}).at(1).names == ("right",)


def test_a_result_of_format_5_has_the_tree_that_it_was_stored_with(monkeypatch):
    monkeypatch.setattr(tree_task, "kept_workers", None)
    result = stored("format_5")
    assert result.names == ("left", None, None, "right")
    assert result.tree.cut(4) == result.hard
    assert result.tree.cut(2) == [{*range(6), *range(18, 24)}, set(range(6, 18))]
    assert result.tree.support(2) == pytest.approx([0.8, 0.8])
    assert result.tree.linkage[-1] == pytest.approx([12, 13, 2.65, 8], abs=1e-3)


def test_a_result_of_format_6_has_its_layers():
    result = stored("format_6")
    assert result.hard == SIDES
    assert result.layers.edges.to_dict() == {"chat": 40, "spam": 190, "work": 91}
    assert (result.layers.strength > 0).tolist() == [True, False, True]
    assert result.method_parameters["layers"] == "kind"
    assert list(result.summary()["layers"][0]) == ["work", "chat"]
    assert result.refit(h="auto").hard == SIDES
    assert stored("format_5").layers is None


def test_a_timeline_of_format_7():
    timeline = stored("format_7_timeline")
    assert timeline.times == ("mon", "tue", "wed")
    assert (timeline[0].ids, timeline[1], timeline[2].ids) == ((0, 1), None, (1, 0, 2))
    assert timeline.events.iloc[:, :4].to_numpy().tolist() == [["wed", "split", (0,), (0, 2)]]
    assert np.isnan([*timeline.events.probability, *timeline.persistence]).all()
    assert timeline[2].refit().hard == timeline[2].hard
    assert timeline[2].method_parameters == timeline[2].refit().method_parameters


def test_a_timeline_of_format_10():
    timeline = stored("format_10_timeline")
    assert timeline.events.round(1).to_numpy().tolist() == [["wed", "split", (0,), (0, 2), 1.0]]
    assert timeline.persistence == pytest.approx([1, 2 / 3], abs=0.05)
    result = timeline.at("tue")
    assert result.refit().hard == result.hard == [set(range(16)), set(range(16, 24))]
    assert result.refit().hard.probability[23] > 0.9  # It has no edge then.


def test_a_result_of_format_11():
    result = stored("format_11")
    assert (result.hard, result.layers.strength.tolist()) == (SIDES, [3, 1])
    again = cosine_mixed_membership([barbell(), nx.path_graph(20)], **result.method_parameters)
    assert (again.hard, again.method_parameters) == (SIDES, result.method_parameters)


def test_a_result_of_format_12_keeps_its_order_of_nodes_and_its_scores(monkeypatch):
    monkeypatch.setattr(refit, "find_start", None)
    result = stored("format_12")
    assert list(result.nodes) == list(range(19, -1, -1))
    assert as_sets(result.hard) == as_sets(SIDES)
    assert result.to_pandas().community.tolist() == [result.hard.labels[n] for n in result.nodes]
    assert list(result.h_scores.values()) == pytest.approx([0, 103.4, 72.3, 52.1, 36.4], abs=0.1)


def test_a_result_of_format_8_scores_its_given_h_on_demand():
    result = stored("format_8")
    assert (result.hard, result.names) == (SIDES, ("left", None))
    assert max(result.h_scores, key=result.h_scores.get) == 2


def test_an_older_result_with_h_given_keeps_its_lack_of_scores():
    result = stored("format_1_map")
    assert result.h_scores == {}
    with pytest.raises(ValueError, match=r'earlier version.*refit\(h="auto"\)'):
        result.plot("h")
    assert result.refit().h_scores[2] > 0


def test_partitions_alone():
    assert list(stored("format_4_partitions")) == [SIDES] * 8


@pytest.mark.parametrize("name", ["format_1_map", "format_2", "format_4_draws", "format_5"])
def test_an_older_result_has_ids_and_places_new_nodes(name):
    result = stored(name)
    assert result.ids == tuple(range(result.h))
    grown = result.graph.copy()
    grown.add_edges_from(("new", node) for node in result.hard[1])
    later = result.predict(grown)
    assert later.ids[later.hard.labels["new"]] == 1
    assert len(later.to_pandas()) == len(grown)


@pytest.mark.filterwarnings("ignore::nx_cosine_mm.CommunityWarning")
@pytest.mark.parametrize(
    "name", ["format_1", "format_1_map", "format_2", "format_3", "format_4", "format_4_draws"]
)
def test_an_older_result_grows_a_tree_and_can_be_split(name):
    result = stored(name)
    assert result.tree.cut(2) == result.hard
    assert len(result.tree.support(3)) == 3
    if name == "format_1":
        with pytest.raises(ValueError, match="stored without its attributes"):
            result.split(0)
    else:
        finer = result.split(0, h=2)
        assert (finer.h, result.hard[1] in finer.hard) == (3, True)
        assert hasattr(finer.hard, "probability") == hasattr(result.hard, "probability")
        assert finer.summary()["size"].sum() == len(result.nodes)


def test_an_older_result_of_the_papers_model_says_why_it_has_no_tree():
    with pytest.raises(ValueError, match="Only the sparse model has a tree"):
        stored("format_1_paper").plot("tree")


@pytest.mark.parametrize(
    "name", ["format_1", "format_1_map", "format_1_paper", "format_2", "format_3", "format_4"]
)
def test_a_result_without_draws_says_so_and_does_all_that_needs_none(name):
    result = stored(name).named({0: "first"})
    with pytest.raises(ValueError, match="map" if "map" in name else "earlier version.*again"):
        result.partitions()
    assert "size_low" not in result.summary()
    assert result.summary()["size"].tolist() == [len(members) for members in result.hard]
    assert set(result.to_pandas().role) <= {"core", "bridge", "doubtful"}
    assert result.community_graph().nodes[0]["name"] == "first"
    assert result.explore().data
    with warnings.catch_warnings(action="ignore"):
        assert max(map(len, result.bounded(max_size=8))) <= 8


def test_an_older_result_is_plotted_without_a_reason_for_its_h():
    assert stored("format_1").plot("h").get_title() == "Chosen: h = 2"


def test_the_parts_of_a_result_alone():
    hard, fuzzy, cover = stored("format_1_parts")
    assert hard == cover == SIDES
    assert fuzzy[0] == {0: 1}


def test_diagnostics_alone():
    diagnostics = stored("format_1_diagnostics")
    assert isinstance(diagnostics, Diagnostics)
    assert repr(diagnostics) == "Diagnostics(converged=True)"
    assert (diagnostics.rhat, diagnostics.ess) == pytest.approx((0.9838, 128.9), rel=1e-3)
    assert (diagnostics.acceptance, diagnostics.agreement, diagnostics.anchored) == (0, 1, 1)
    assert diagnostics.traces.shape == (4, 40)


def test_markers_alone():
    [left], [right] = stored("format_1_markers")
    assert left._asdict() == {"attribute": "side", "value": "left", "inside": 1, "overall": 0.5}
    assert right.value == "right"


def test_a_result_of_a_later_format_says_so(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(storing, "FORMAT", storing.FORMAT + 1)
        pickled = pickle.dumps(cosine_mixed_membership(barbell(), 2, seed=0))
    with pytest.raises(ValueError, match="newer nx_cosine_mm"):
        pickle.loads(pickled)


@pytest.mark.filterwarnings(UNCONVERGED)  # Its run is short, to keep the file small.
def test_a_result_of_format_9_keeps_its_interval_and_its_isolated_node():
    result = stored("format_9")
    assert (result.hard, result.h_interval) == ([*SIDES, {"alone"}], (3, 4))
    assert result.summary().support.min() > 0.7
    assert (result.refit().hard, result.refit().h_interval) == (result.hard, (3, 4))


@pytest.mark.parametrize("name", ["format_2", "format_4_draws", "format_8"])
def test_an_older_result_has_no_doubt_about_h(name):
    result = stored(name)
    assert result.h_interval == (result.h, result.h)
    assert all(result.summary().hubs.map(len))
