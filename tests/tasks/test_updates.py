"""A graph that changes: an earlier result as the start, ids, and matching communities."""

import pickle
from functools import partial

import cdlib
import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import SIDES, ami, as_sets, barbell, colours_of

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm.benchmark.synthetic import planted
from nx_cosine_mm.exceptions import NoEvidenceWarning
from nx_cosine_mm.search import from_init


def teams(*members):
    graph = nx.union_all(nx.complete_graph(team) for team in members)
    nx.add_cycle(graph, [team[0] for team in members])
    return graph


def found(*members):
    result = cosine_mixed_membership(teams(*members), len(members), method="map", seed=0)
    assert as_sets(result.hard) == as_sets(members)
    return result


A, B, C = range(24), range(30, 44), range(50, 60)


def test_nodes_come_and_go(fit):
    earlier, graph = fit(barbell()), barbell()
    graph.remove_nodes_from([0, 19])
    graph.add_edges_from(("new", i) for i in range(11, 19))
    for init in (earlier, earlier.hard):
        result = fit(graph, "auto", init=init)
        assert result.hard == [SIDES[1] - {19} | {"new"}, SIDES[0] - {0}]
        assert result.match(earlier) == {0: 1, 1: 0}


def test_with_h_unknown_a_start_allows_births_and_deaths(sparse_fit):
    earlier, born = found(A, B, C), range(70, 82)
    assert sparse_fit(teams(A, B), "auto", init=earlier).h == 2
    assert sparse_fit(teams(A, B, C, born), 3, init=earlier).h == 3
    result = sparse_fit(teams(A, B, C, born), "auto", init=earlier)
    assert as_sets(result.hard) == as_sets([A, B, C, born])


def ids_of(result, *nodes):
    return [result.ids[result.hard.labels[node]] for node in nodes]


def test_ids_last_and_none_is_used_twice(sparse_fit):
    first, born = found(A, B, C), range(70, 100)
    second = sparse_fit(teams(A, B), "auto", init=first)
    third = sparse_fit(teams(A, B, born), "auto", init=pickle.loads(pickle.dumps(second)))
    assert (first.ids, second.ids, third.ids) == ((0, 1, 2), (0, 1), (3, 0, 1))
    assert third.summary().id.tolist() == [3, 0, 1]
    assert third.to_pandas().id[[0, 30, 70]].tolist() == [0, 1, 3]
    assert third.to_pandas(long=True).query("node == 70 and community == 0").id.tolist() == [3]
    assert third.annotate(teams(A, B, born)).nodes[70]["community_id"] == 3
    assert colours_of(third)[1:] == colours_of(second)
    assert third.refit().ids == third.ids


def test_the_largest_part_of_a_split_keeps_the_id():
    graph = teams(range(12), range(12, 20), B)
    whole = cosine_mixed_membership(graph, init=[range(20), B], method="map", seed=0)
    assert ids_of(whole.split(0), 0, 12, 30) == [0, 2, 1]


def test_a_start_follows_a_split_and_then_a_merger(sparse_fit):
    whole = nx.ring_of_cliques(4, 20)
    cut = whole.copy()
    cut.remove_edges_from((i, j) for i in range(10) for j in range(10, 20))
    first = sparse_fit(whole, "auto")
    second = sparse_fit(cut, "auto", init=first)
    assert [len(members) for members in second.hard] == [20, 20, 20, 10, 10]
    assert sorted(ids_of(second, 2, 12)) == [0, 4]
    assert sparse_fit(cut, 4, init=first).h == 4
    third = sparse_fit(whole, "auto", init=second)
    assert (third.hard, third.h, third.ids[1:]) == (first.hard, 4, (1, 2, 3))


def test_among_many_communities_every_change_is_followed_and_few_others_are_tried(monkeypatch):
    whole = nx.ring_of_cliques(200, 16)
    cut = whole.copy()
    for first in range(0, 3200, 128):  # Every eighth clique falls in two, with one edge between.
        pairs = [(first + i, first + j) for i in range(8) for j in range(8, 16)]
        cut.remove_edges_from(pairs[1:])
    fit = partial(cosine_mixed_membership, method="map", seed=0)
    earlier, tried, halves = fit(whole), [], from_init._halves
    monkeypatch.setattr(from_init, "_halves", lambda *given: tried.append(1) or halves(*given))
    assert fit(whole, init=earlier).hard == earlier.hard
    assert len(tried) < 20
    later = fit(cut, init=earlier)
    assert [len(members) for members in later.hard] == [16] * 175 + [8] * 50
    assert as_sets(fit(whole, init=later).hard) == as_sets(earlier.hard)


@pytest.mark.filterwarnings("ignore::nx_cosine_mm.CommunityWarning")
@pytest.mark.parametrize("h", [2, 6, 9])
def test_a_start_keeps_its_h_where_little_has_changed(h):
    graph = nx.from_scipy_sparse_array(planted(360, 6, 14, 0.2, seed=0)[0])
    earlier = cosine_mixed_membership(graph, h, method="map", seed=0)
    graph.remove_edges_from(list(graph.edges)[::100])
    later = cosine_mixed_membership(graph, init=earlier, method="map", seed=1)
    assert later.h == h
    assert np.mean(np.equal(ids_of(later, *graph), ids_of(earlier, *graph))) > 0.95


def test_a_start_on_a_graph_that_has_become_noise_says_so(sparse_fit):
    earlier = sparse_fit(nx.ring_of_cliques(4, 25), "auto")
    with pytest.warns(NoEvidenceWarning):
        sparse_fit(nx.gnm_random_graph(100, 700, seed=0), "auto", init=earlier)


def test_a_slow_split_is_followed_in_the_end():
    graph = nx.ring_of_cliques(4, 20)
    result = cosine_mixed_membership(graph, method="map", seed=0)
    for step in range(10):
        graph.remove_edges_from((i, 10 + (i + step) % 10) for i in range(10))
        result = cosine_mixed_membership(graph, init=result, method="map", seed=0)
        assert result.h == 4 or step > 3
    assert as_sets(result.hard) >= as_sets([range(10), range(10, 20)])


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ([range(30, 58), A], {0: 1, 1: 0}),  # One grows, and absorbs another.
        ([A, B, range(70, 80)], {0: 0, 1: 1, 2: None}),  # A death and a birth.
        ([A, B, range(59, 70)], {0: 0, 1: 1, 2: None}),  # One survivor is no heir.
        ([B, range(13), range(13, 24), C], {0: 1, 1: 0, 2: 0, 3: 2}),  # A split.
        ([range(-16, 8), range(39, 49), range(56, 65)], {0: 0, 1: 1, 2: 2}),  # Most are replaced.
    ],
)
def test_match(later, expected):
    assert found(*later).match(found(A, B, C)) == expected


def test_results_that_share_no_node():
    earlier = found(range(100, 110), range(110, 120))
    with pytest.raises(ValueError, match="share no node"):
        found(A, B).match(earlier)
    with pytest.raises(ValueError, match="another graph"):
        cosine_mixed_membership(barbell(), init=earlier)
    with pytest.raises(ValueError, match="share no node"):
        earlier.match(SIDES)


def test_match_takes_any_partition():
    result = found(A, B, C)
    sets = [set(C), set(A), set(B)]
    labels = {node: k for k, group in enumerate(sets) for node in group}  # In another order.
    named = ig.Graph(len(labels), vertex_attrs={"name": list(labels)})
    for earlier in (
        sets,
        iter(sets),
        labels,
        pd.Series(labels),
        np.array([labels[node] for node in result.nodes]),
        ig.VertexClustering(named, list(labels.values())),
        cdlib.FuzzyNodeClustering(list(map(list, sets)), {}, None),
    ):
        order = getattr(earlier, "communities", sets)  # cdlib sorts them by size.
        expected = [list(map(set, order)).index(set(team)) for team in (A, B, C)]
        assert result.match(earlier) == dict(enumerate(expected))
    assert result.match(dict.fromkeys(B, "law") | {0: None}) == {0: None, 1: "law", 2: None}


@pytest.mark.parametrize(
    ("earlier", "message"),
    [
        (7, "not int"),
        ([], "no node in a community"),
        ([0, 1], "2 rows, but G has 38 nodes"),
        ([A, [0, *B]], "node 0 in both 0 and 1"),
    ],
)
def test_what_match_refuses(earlier, message):
    with pytest.raises((TypeError, ValueError), match=message):
        found(A, B).match(earlier)


@pytest.mark.filterwarnings("ignore::nx_cosine_mm.exceptions.IsolatedNodesWarning")
@pytest.mark.parametrize(("n", "h", "degree", "mixing"), [(1000, 10, 30, 0.6), (2000, 50, 14, 0.3)])
@pytest.mark.parametrize("born", [0, 2])
def test_a_start_and_predict_find_the_same_new_groups(n, h, degree, mixing, born):
    """The groups keep few of their edges inside, or are few among the other new nodes."""
    matrix, groups = planted(n, h, degree, mixing, seed=0)
    graph = nx.from_scipy_sparse_array(matrix)
    new = set(range(0, n, 10)).union(*groups[:born])
    earlier = cosine_mixed_membership(
        graph.subgraph(set(graph) - new), h - born, method="map", seed=0
    )
    started = cosine_mixed_membership(graph, init=earlier, method="map", seed=0)
    for later in (started, earlier.predict(graph)):
        assert later.h == h
        assert ami(later, groups) > 0.95


def test_small_components_that_are_now_linked_are_judged_as_new_nodes():
    graph = nx.disjoint_union_all([teams(A, B), nx.caveman_graph(30, 2), nx.complete_graph(10)])
    earlier = cosine_mixed_membership(graph, method="map", seed=0)
    graph.add_edges_from((38 + 2 * pair, pair % 24) for pair in range(31))
    later = cosine_mixed_membership(graph, init=earlier, method="map", seed=0)
    assert (earlier.h, later.h) == (33, 3)
    assert ids_of(later, 0, 30, 100) == ids_of(earlier, 0, 30, 100)


@pytest.mark.parametrize(("before", "after"), [(120, 60), (60, 120)], ids=["mergers", "splits"])
def test_many_changes_take_few_passes_over_the_graph(monkeypatch, before, after):
    graphs = {60: nx.ring_of_cliques(60, 16), 120: nx.ring_of_cliques(60, 16)}
    for first in range(0, 960, 16):  # Each clique falls in two, with one edge between.
        pairs = [(first + i, first + j) for i in range(8) for j in range(8, 16)]
        graphs[120].remove_edges_from(pairs[1:])
    earlier = cosine_mixed_membership(graphs[before], method="map", seed=0)
    passes, contract = [], from_init.contract
    monkeypatch.setattr(from_init, "contract", lambda *given: passes.append(1) or contract(*given))
    later = cosine_mixed_membership(graphs[after], init=earlier, method="map", seed=0)
    assert (earlier.h, later.h) == (before, after)
    assert len(passes) < 20
