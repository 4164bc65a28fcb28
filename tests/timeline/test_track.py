"""Following communities through snapshots."""

import datetime
import pickle
from decimal import Decimal

import igraph as ig
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cdlib import LifeCycle
from helpers import UNCONVERGED, as_sets

from nx_cosine_mm import cosine_mixed_membership, track
from nx_cosine_mm.benchmark.changing import eventful
from nx_cosine_mm.exceptions import EmptySnapshotWarning, IsolatedNodesWarning

pytestmark = pytest.mark.filterwarnings(UNCONVERGED)

QUICK = {"overlap": 0, "chains": 4, "seed": 0}


def contacts(seed, *teams):
    graph = nx.random_partition_graph([len(team) for team in teams], 0.7, 0.02, seed=seed)
    return nx.relabel_nodes(graph, dict(enumerate(node for team in teams for node in team)))


A, B, C, D = range(40), range(40, 65), range(65, 85), range(85, 103)
TEAMS = [(A, B, C), (A, B, C, D), (A[:24], A[24:], B, C, D), (A[:24], A[24:], [*B, *C])]


@pytest.fixture(scope="module")
def timeline():
    graphs = {2020 + t: contacts(t, *teams) for t, teams in enumerate(TEAMS)}
    return track(dict(reversed(graphs.items())), seed=0, n_jobs=1)


def test_each_event_is_reported_once_by_id(timeline):
    assert timeline.times == (2020, 2021, 2022, 2023)
    assert [as_sets(result.hard) for result in timeline] == list(map(as_sets, TEAMS))
    assert timeline.events.probability.min() > 0.9
    assert timeline.events.iloc[:, :4].to_numpy().tolist() == [
        [2021, "birth", (), (3,)],
        [2022, "split", (0,), (0, 4)],
        [2023, "death", (3,), ()],
        [2023, "merge", (1, 2), (1,)],
    ]
    assert timeline[-1].ids == (1, 0, 4)
    assert timeline.persistence == pytest.approx([1, 1 - 16 / 103, 1], abs=0.02)
    assert timeline.at(2021) is timeline[1]
    with pytest.raises(KeyError, match="from 2020 to 2023"):
        timeline.at(1)


def test_the_table_the_picture_cdlib_and_a_pickle(timeline):
    table = timeline.to_pandas().set_index(["time", "node"])
    assert len(table) == sum(len(result.nodes) for result in timeline)
    assert table.id[:, 30].tolist() == [0, 0, 4, 4]
    ax = timeline.plot()
    assert [label.get_text() for label in ax.get_xticklabels()] == ["2020", "2021", "2022", "2023"]
    assert [bar.get_height() for bar in ax.patches[-3:]] == [45, 24, 16]
    assert ax.patches[-3].get_facecolor() == ax.patches[1].get_facecolor()
    assert [len(ribbons.get_paths()) for ribbons in ax.collections] == [3, 5, 4]
    plt.close(ax.figure)
    history = timeline.to_cdlib()
    assert set(history.get_community("3_0")) == {*B, *C}
    assert ("2_0", "3_0", 25 / 45) in history.get_explicit_community_match()
    assert len(history.get_explicit_community_match()) == 24
    cycle = LifeCycle(history)
    cycle.compute_events_from_explicit_matching()
    assert set(cycle.get_event("3_0").in_flow) == {"2_0", "2_2"}
    opened = pickle.loads(pickle.dumps(timeline))
    assert opened.events.equals(timeline.events)
    assert np.array_equal(opened.persistence, timeline.persistence)
    assert opened[1].refit().fuzzy == timeline[1].fuzzy
    assert not any(timeline[1].markers)
    with pytest.raises(IndexError, match="4 snapshots"):
        timeline[2020]


def test_rows_that_are_absent_make_no_false_events():
    history = eventful(350, seed=0)
    with pytest.warns(IsolatedNodesWarning, match=r"At time 0 \(and likewise at 1, 2, 6, 7\)"):
        events = track(history.graphs, method="map", seed=0).events
    assert list(zip(events.time, events.event, strict=True)) == history.events


def test_unchanged_groups_have_no_event_and_an_idle_node_stays_with_its_own():
    graphs = [contacts(t, A, B, C) for t in range(3)]
    graphs[1].remove_edges_from(list(graphs[1].edges(70)))
    timeline = track(iter(graphs), iter([2, 3, 4]), **QUICK)
    assert timeline.events.empty
    assert list(timeline.events) == ["time", "event", "before", "after", "probability"]
    assert timeline[1].hard[2] == set(C)


def test_an_empty_snapshot_does_not_end_the_run():
    graphs = [nx.Graph(), contacts(0, A, B), nx.empty_graph(5), contacts(1, A, B)]
    with pytest.warns(EmptySnapshotWarning, match=r"At time 0 \(and likewise at 2\)"):
        timeline = track(graphs, method="map", seed=0)
    assert [result and result.ids for result in timeline] == [None, (0, 1), None, (0, 1)]
    assert timeline.events.empty
    assert np.isnan(timeline.persistence).tolist() == [True, True, False]
    history = timeline.to_cdlib()
    assert history.get_observation_ids() == LifeCycle(history).cm.temporal_ids() == [0, 1]


@pytest.mark.parametrize(
    "times",
    [
        [datetime.date(2026, 1, day) for day in (2, 9)],
        [pd.Period("2026-01"), pd.Period("2026-02")],
        [Decimal("0.5"), 2],
        [(2025, 12), (2026, 1)],
        [("2025", 2), ("2025", 10)],
    ],
)
def test_whatever_sorts_is_sorted(times):
    graphs = dict.fromkeys(times[::-1], nx.ring_of_cliques(2, 6))
    assert track(graphs, method="map").times == tuple(times)


def test_times_that_are_text_keep_their_order():
    graphs = dict.fromkeys(["9", "10"], nx.ring_of_cliques(2, 6))
    assert track(graphs, method="map").times == ("9", "10")


def test_the_recorded_seed_repeats_a_run_that_had_none():
    graphs = [contacts(t, A, B) for t in range(2)]
    first = track(graphs, chains=2)
    again = track(graphs, chains=2, seed=first[1].method_parameters["seed"], n_jobs=2)
    assert [result.fuzzy for result in again] == [result.fuzzy for result in first]


def test_attributes_hold_groups_that_the_edges_barely_show():
    graphs = [nx.planted_partition_graph(3, 40, 0.14, 0.05, seed=t) for t in range(3)]
    for graph in graphs:
        nx.set_node_attributes(graph, {i: f"team {i // 40}" for i in graph}, "team")
    graphs[1].add_node("new", team="team 2")
    timeline = track(graphs, attributes=["team"], **QUICK)
    assert timeline.events.empty
    assert as_sets(timeline[1].hard) == as_sets(
        [range(40), range(40, 80), [*range(80, 120), "new"]]
    )
    assert timeline[1].markers[0][0].value == "team 2"


def test_weights_arcs_and_two_modes_whose_first_label_changes_sides():
    rng = np.random.default_rng(0)
    is_inside = np.arange(60)[:, None] // 20 == np.arange(60) // 20
    arcs = [rng.poisson(0.2 + 2 * is_inside) * unit for unit in (1, 1e6, 0.01)]
    for result in track(arcs, **QUICK):
        assert as_sets(result.hard) == as_sets(np.arange(60).reshape(3, 20).tolist())
    tables = [pd.DataFrame(1 * (rng.random((60, 60)) < 0.02 + 0.4 * is_inside)) for _ in range(3)]
    tables = [each.rename(index="user {}".format).add_prefix("item ") for each in tables]
    tables[1] = tables[1].rename(index={"user 0": "a user"})
    timeline = track(tables, bipartite=True, **QUICK)
    assert timeline.events.empty
    assert [list(map(len, result.hard)) for result in timeline] == [[40] * 3] * 3


def test_a_given_h_holds_for_each_snapshot_though_there_are_more_in_all():
    timeline = track([contacts(0, A, B, C), contacts(1, A, B, D)], 3, **QUICK)
    assert [as_sets(result.hard) for result in timeline] == [
        as_sets([A, B, each]) for each in (C, D)
    ]
    assert timeline.events.event.tolist() == ["death", "birth"]


def test_small_components_come_and_go():
    pairs = nx.Graph([("a", "b"), ("c", "d")])
    graphs = [nx.compose(contacts(0, A, B), pairs), pairs, nx.compose(contacts(1, A, B), pairs)]
    timeline = track(graphs, **QUICK)
    assert as_sets(timeline[1].hard) == as_sets(["ab", "cd"])
    assert timeline[0].hard == timeline[2].hard
    assert timeline[0].ids == timeline[2].ids


def test_known_labels_layers_and_a_single_snapshot():
    graphs = [contacts(0, A, B), contacts(1, A, B, C)]
    timeline = track(graphs, fixed={0: "a", 70: "c"}, method="map", seed=0)
    assert [result.names for result in timeline] == [("a", None), ("a", None, "c")]
    layered = track([[graph, nx.complete_graph(graph)] for graph in graphs], method="map", seed=0)
    assert layered.events.event.tolist() == ["birth"]
    [only] = track(graphs[:1], **QUICK)
    alone = cosine_mixed_membership(graphs[0], **QUICK)
    assert only.hard == alone.hard
    assert only.fuzzy.matrix == pytest.approx(alone.fuzzy.matrix, abs=0.01)


PATH = nx.path_graph(4)


@pytest.mark.parametrize(
    ("graphs", "options", "message"),
    [
        (PATH, {}, "not one Graph"),
        (np.eye(3), {}, "not one ndarray"),
        ([], {}, "no snapshot with an edge"),
        ([nx.Graph()], {}, "no snapshot with an edge"),
        ({"a": PATH, "b": None}, {}, "at time 'b': G must be"),
        ([nx.path_graph(9), PATH], {"h": 5}, "at time 1: h = 5"),
        ([PATH, nx.path_graph("0123")], {}, "at time 1: G has the node '0'"),
        ([PATH, PATH, nx.path_graph(["1", 8, 9])], {}, "at time 2: .* '1', where .* had 1"),
        ([PATH, nx.path_graph("abc")], {}, "No snapshot shares a node"),
        ([ig.Graph.Ring(9), ig.Graph.Ring(8)], {}, r'set G.vs\["name"\]'),
        ([np.ones((5, 5)), np.ones((4, 4))], {}, "has 4 where it had 5"),
        ([ig.Graph([(0, 1)], vertex_attrs={"name": ["a", "a"]})] * 2, {}, "not its own"),
        ({1.0: PATH, np.nan: PATH}, {}, "the time nan"),
        ({pd.NaT: PATH, pd.Timestamp(0): PATH}, {}, "the time NaT"),
        ({1: PATH, "2": PATH}, {}, "cannot be put in order"),
        ([PATH], {"model": "paper"}, "needs the sparse model"),
        ([PATH], {"init": [0, 0, 1, 1]}, "init does not apply"),
        ([PATH], {"k": 2}, r"track\(\) got an unexpected keyword argument 'k'"),
        ([PATH], {"fixed": {9: "a"}}, "a node of no snapshot"),
    ],
)
def test_what_track_refuses_before_any_fit(graphs, options, message, monkeypatch):
    monkeypatch.setattr("nx_cosine_mm._runtime.workers.Workers.run", None)
    with pytest.raises((TypeError, ValueError), match=message):
        track(graphs, **options)


def test_a_timeline_is_immutable():
    timeline = track([nx.ring_of_cliques(3, 8)], method="map", seed=0)
    with pytest.raises(AttributeError, match="Timeline is immutable"):
        timeline.name = "mine"
