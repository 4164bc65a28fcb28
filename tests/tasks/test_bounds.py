"""`bounded` keeps every node, meets the bounds, and follows the graph where it can."""

import warnings

import networkx as nx
import numpy as np
import pytest
from helpers import as_sets, barbell

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm.tasks.bounded import Sets


def optimum(graph, h="auto"):
    with warnings.catch_warnings(action="ignore"):
        return cosine_mixed_membership(graph, h, method="map", seed=0)


@pytest.mark.filterwarnings("error")
def test_bounds_that_are_met_change_nothing(fit):
    result = fit(barbell())
    assert result.bounded() == result.bounded(10, 10) == list(result.hard)


@pytest.mark.filterwarnings("error")
def test_a_large_community_is_divided_into_its_own_groups(fit):
    graph = nx.relabel_nodes(nx.ring_of_cliques(4, 8), lambda i: f"{i * 7 % 32}")
    with warnings.catch_warnings(action="ignore"):
        result = fit(graph, 1)
    assert as_sets(result.bounded(max_size=9)) == as_sets(
        clique for clique in nx.find_cliques(graph) if len(clique) == 8
    )


@pytest.mark.filterwarnings("error")
def test_each_node_of_a_small_community_goes_its_own_way():
    graph = nx.disjoint_union_all(map(nx.complete_graph, (20, 20, 8)))
    graph.add_edges_from((i, (i % 2) * 20 + (i + j) % 20) for i in range(40, 48) for j in range(5))
    result = cosine_mixed_membership(graph, 3, seed=0)
    assert result.hard[2] == set(range(40, 48))
    assert result.bounded(min_size=9) == [
        {*range(20), *range(40, 48, 2)},
        {*range(20, 40), *range(41, 48, 2)},
    ]


def test_a_row_of_small_communities_does_not_become_one():
    assert [len(each) for each in optimum(nx.ring_of_cliques(20, 5)).bounded(10)] == [10] * 10


def test_small_components_are_put_together_with_a_warning():
    graph = barbell()
    graph.add_edges_from([("a", "b"), ("c", "d"), ("e", "f")])
    with pytest.warns(UserWarning, match="components that no edge joins") as caught:
        assert optimum(graph).bounded(5)[2] == set("abcdef")
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "graph", [nx.complete_graph(40), nx.star_graph(39)], ids=["clique", "star"]
)
def test_a_graph_without_groups_is_cut_evenly_with_a_warning(graph):
    with pytest.warns(UserWarning, match="1 set was cut where the edges give no evidence"):
        assert [len(each) for each in optimum(graph).bounded(max_size=30)] == [20, 20]


@pytest.mark.filterwarnings("ignore:To keep to")
@pytest.mark.parametrize("seed", range(20))
def test_any_bounds_that_some_partition_meets_are_met(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 14, 5).tolist()
    graph = nx.random_partition_graph(sizes, 0.6, 0.03 * rng.random(), seed, seed % 3 == 0)
    result, n = optimum(graph), len(graph)
    for least, most in np.sort(rng.integers(1, n // 2, (4, 2))).tolist():
        if any(count * least <= n <= count * most for count in range(n + 1)):
            sets = result.bounded(least, most)
            assert nx.community.is_partition(graph, sets)
            assert least <= len(sets[-1]) <= len(sets[0]) <= most
        else:
            with pytest.raises(ValueError, match="cannot be shared"):
                result.bounded(least, most)


@pytest.mark.filterwarnings("ignore:To keep to")
def test_the_order_of_the_nodes_makes_no_difference():
    graph = nx.les_miserables_graph()
    backwards = nx.Graph(reversed(list(graph.edges(data=True))))
    assert optimum(graph).bounded(6, 9) == optimum(backwards).bounded(6, 9)


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ((21, None), "only 20 nodes"),
        ((8, 4), "above max_size"),
        ((7, 9), "Lower min_size to 6, or raise max_size to 10"),
        ((0, None), "min_size must be a whole number"),
        ((None, 2.5), "max_size must be a whole number"),
    ],
)
def test_bad_bounds(bounds, message):
    with pytest.raises(ValueError, match=message):
        optimum(barbell()).bounded(*bounds)


def test_a_node_is_moved_only_a_few_times_however_large_the_least_size(monkeypatch):
    result, moved, dissolve = optimum(nx.ring_of_cliques(600, 5), 600), [], Sets._dissolve
    monkeypatch.setattr(
        Sets, "_dissolve", lambda sets, k: moved.append(len(sets.members[k])) or dissolve(sets, k)
    )
    assert min(map(len, result.bounded(min_size=1000))) >= 1000
    assert 3000 < sum(moved) < 3000 * np.log2(1000)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("pairs", "isolates", "h", "bounds"),
    [(3, 0, "auto", (4, None)), (1, 2, "auto", (3, None)), (1, 2, 3, (3, None)), (1, 0, 2, (1, 5))],
)
def test_a_detached_pair_joins_no_group_while_it_has_another_way(pairs, isolates, h, bounds):
    parts = [nx.barbell_graph(4, 0), *[nx.path_graph(2)] * pairs, nx.empty_graph(isolates)]
    graph = nx.disjoint_union_all(parts)
    sets = cosine_mixed_membership(graph, h, method="map", seed=0).bounded(*bounds)
    assert all(min(each) >= 8 for each in sets if 8 in each or 12 in each)
