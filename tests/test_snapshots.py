"""A graph that changes: an earlier result as the start, and following communities."""

import cdlib
import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import SIDES, as_sets, barbell

from nx_cosine_mm import cosine_mixed_membership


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
