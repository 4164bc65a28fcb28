"""What one model over all snapshots must get right: labels, their probabilities, and the story."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from helpers import UNCONVERGED
from sklearn.metrics import adjusted_mutual_info_score

from nx_cosine_mm import cosine_mixed_membership, track
from nx_cosine_mm.benchmark.changing import drifting, eventful, lasting, thin
from nx_cosine_mm.benchmark.stability import relabelled_nodes

pytestmark = pytest.mark.filterwarnings(UNCONVERGED, "ignore::nx_cosine_mm.CommunityWarning")

QUICK = {"overlap": 0, "chains": 4, "seed": 0}


def stated(result):
    return np.mean(list(result.hard.probability.values()))


def scores(results, history):
    """The mean AMI, and how much more is stated than is right."""
    rows = []
    for result, truth in zip(results, history.labels, strict=True):
        labels = result.hard.membership
        gap = stated(result) - 1 + relabelled_nodes(labels, truth).mean()
        rows.append((adjusted_mutual_info_score(truth, labels), gap))
    return np.mean(rows, axis=0)


def story(timeline):
    return timeline.events.iloc[:, :4].to_numpy().tolist()


def of_sizes(*sizes, seed=0):
    return [nx.random_partition_graph(s, 0.7, 0.02, seed=seed + t) for t, s in enumerate(sizes)]


def test_a_node_with_no_edge_has_the_probabilities_of_a_hidden_markov_chain():
    history = drifting([0.3] * 2, 1000, seed=0, mixing=0.05)
    graphs = [nx.from_scipy_sparse_array(graph) for graph in history.graphs]
    graphs[1].remove_edges_from(list(graphs[1].edges(range(60))))
    timeline = track(graphs, 5, **QUICK | {"chains": 8, "draws": 200})
    assert timeline.persistence == pytest.approx([0.7, 0.7], abs=0.06)
    ids = [np.array(result.ids)[result.hard.membership] for result in timeline]
    found = timeline[1].fuzzy.matrix[:60, np.argsort(timeline[1].ids)]

    def error(stays):
        first, second = (p * np.eye(5) + (1 - p) / 5 for p in stays)
        joint = first[ids[0][:60]] * second[ids[2][:60]]
        return np.mean(np.abs(found - joint / joint.sum(axis=1, keepdims=True)).sum(axis=1)) / 2

    assert error(timeline.persistence) < 0.05 < error([0.7, 0.2])


@pytest.mark.parametrize("moved", [0.05, 0.2])
def test_faint_snapshots_inform_each_other_and_stay_calibrated(moved):
    history = drifting([moved] * 4, 600, seed=0, mixing=0.5)
    timeline = track(history.graphs, 5, **QUICK)
    ami, gap = scores(timeline, history)
    alone, _ = scores([cosine_mixed_membership(G, 5, **QUICK) for G in history.graphs], history)
    assert ami > alone + 0.2
    assert abs(gap) < 0.03
    assert timeline.persistence.mean() == pytest.approx(1 - moved, abs=0.04)
    assert timeline.events.empty


def test_nothing_is_borrowed_across_a_reshuffle():
    history = drifting([1.0] * 2, 400, seed=0, mixing=0.3)
    timeline = track(history.graphs, 5, **QUICK)
    assert timeline.persistence.max() < 0.1
    alone = [cosine_mixed_membership(graph, 5, **QUICK) for graph in history.graphs]
    assert scores(timeline, history) == pytest.approx(scores(alone, history), abs=0.03)
    assert not timeline[1]._record.options.guide.versions[0].leanings.nnz


def test_snapshots_that_are_each_too_thin_show_their_groups_together():
    histories = [thin(100, seed) for seed in range(3)]
    timelines = [track(history.graphs, **QUICK) for history in histories]
    assert np.mean([scores(*each)[0] for each in zip(timelines, histories, strict=True)]) > 0.9
    assert all(timeline.events.empty for timeline in timelines)


def test_a_graph_with_no_clear_division_has_no_event_if_it_stays():
    timeline = track([nx.random_geometric_graph(300, 0.12, seed=1)] * 4, **QUICK)
    assert timeline.events.empty
    assert all(result.fuzzy == timeline[0].fuzzy for result in timeline)


@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_graph_that_is_given_again_is_no_surer(is_weighted):
    graph = drifting([0.0], 400, seed=0, mixing=0.45).graphs[0]
    if is_weighted:  # All pairs are linked, so only the weights repeat.
        means = 3 + 1.1 * np.kron(np.eye(4), np.ones((25, 25)))
        graph = np.triu(np.random.default_rng(0).gamma(means), 1)
        graph += graph.T
    options = QUICK | {"h": 4 if is_weighted else 5, "chains": 16, "draws": 60}
    once = stated(cosine_mixed_membership(graph, **options))
    assert once < 0.97
    for graphs in ([graph] * 5, [graph, 0 * graph, graph]):
        assert stated(track(graphs, **options)[-1]) == pytest.approx(once, abs=0.02)


def test_edges_that_last_or_return_count_once():
    history = lasting(0.8, 600, seed=0)
    assert abs(scores(track(history.graphs, 5, **QUICK), history)[1]) < 0.05
    first, second = drifting([0.0], 600, seed=0).graphs
    pair, repeated = (track([first, second] * times, 5, **QUICK) for times in (1, 3))
    assert stated(repeated[2]) < stated(pair[0]) + 0.02


def test_a_community_that_returns_has_its_id():
    ring = nx.ring_of_cliques(4, 12)
    idle = nx.create_empty_copy(ring)
    idle.add_edges_from(ring.subgraph(range(36)).edges)
    for away in (ring.subgraph(range(36)), idle):
        timeline = track([ring, away, ring], **QUICK)
        assert story(timeline) == [[1, "death", (3,), ()], [2, "birth", (), (3,)]]
    timeline = track(of_sizes([30, 25, 20], [55, 20], [55, 20], [30, 25, 20]), **QUICK)
    assert story(timeline) == [[1, "merge", (0, 1), (0,)], [3, "split", (0,), (0, 1)]]


def test_a_community_of_old_nodes_is_no_birth_and_losing_most_is_an_event():
    assert story(track(of_sizes([40, 36], [40, 13, 12, 11]), **QUICK)) == [
        [1, "split", (1,), (1, 2, 3)]
    ]
    assert story(track(of_sizes([40, 31, 30], [59, 12, 30]), **QUICK)) == [
        [1, "split", (1,), (0, 1)]
    ]
    assert story(track(of_sizes([60], [35, 25]), **QUICK)) == [[1, "split", (0,), (0, 1)]]


def test_a_community_that_scatters_dies_and_one_that_recruits_names_its_sources():
    blocks = of_sizes([40] * 4)[0]
    nodes = np.arange(160).reshape(4, 40)
    order = [*nodes[:, :32].ravel().tolist(), *nodes[:, 32:].ravel().tolist()]
    dealt = nx.relabel_nodes(of_sizes([32] * 5, seed=1)[0], dict(enumerate(order)))
    events = track([blocks, dealt, blocks], **QUICK).events
    assert events.event.tolist() == ["split", "split", "death"]
    assert all(4 in ids for ids in (*events.after[:2], events.before[2]))


def test_events_are_on_time_though_single_snapshots_barely_show_them():
    right = 0
    for seed in range(5):
        history = eventful(210, seed, degree=6)
        events = track(history.graphs, method="map", seed=0).events
        right += list(zip(events.time, events.event, strict=True)) == history.events
    assert right >= 4


def test_a_slow_change_of_all_the_members_is_no_event():
    graphs = [
        nx.planted_partition_graph(3, 100, 0.3, 0.01, seed=t).subgraph(
            i for i in range(300) if 0 <= i % 100 - 8 * t < 36
        )
        for t in range(9)
    ]
    timeline = track(graphs, **QUICK)
    assert timeline.events.empty
    assert {result.h for result in timeline} == {3}


def test_events_that_a_given_h_forces_are_not_sure():
    events = track(of_sizes(*[[30, 30]] * 5, [30, 30, 20]), 3, seed=0).events
    assert events[events.probability >= 0.9].event.tolist() == ["birth"]


def random_sizes(rng):
    cuts = np.sort(rng.choice(np.arange(1, 12), rng.integers(2, 5), replace=False))
    return (8 * np.diff(cuts, prepend=0)).tolist()


@pytest.mark.parametrize("seed", range(8))
def test_events_and_ids_agree(seed):
    rng = np.random.default_rng(seed)
    sizes = [random_sizes(rng) for _ in range(4)]
    sizes = [[40, 10, 30]] * 2 + [[24, 26, 30]] * 2 + [[40, 30, 30], [58, 12, 30]] + sizes
    timeline = track(of_sizes(*sizes, seed=seed), method="map", seed=seed)
    for time, pair in enumerate(pairwise(timeline), 1):
        old, new = (set(result.ids[: len(result.hard)]) for result in pair)
        events = timeline.events[timeline.events.time == time]
        assert old - new <= set().union(*events.before) <= old
        assert new - old <= set().union(*events.after) <= new
        for _, kind, before, after, _ in events.itertuples(index=False):
            assert kind != "birth" or not old & set(after)
            assert kind not in ("death", "merge") or not new & set(before) - set(after)
            assert kind != "merge" or len(before) > 1
