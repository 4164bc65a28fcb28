"""Every community is connected, and components follow one rule on every route."""

import pickle
import warnings

import networkx as nx
import numpy as np
import pytest
from helpers import FEWER_SETS, ami, as_sets, barbell
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.neighbors import kneighbors_graph

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm.benchmark.case import groups_of
from nx_cosine_mm.models.multigraph import make_multigraph
from nx_cosine_mm.search.mending import components_of, connected
from nx_cosine_mm.search.moves import Assignment
from nx_cosine_mm.search.score import score

both_methods = pytest.mark.parametrize("method", ["mcmc", "map"])


def four_groups():
    return nx.planted_partition_graph(4, 50, 0.25, 0.02, seed=0)


def is_connected(graph, groups):
    return all(nx.is_connected(nx.Graph(graph.subgraph(group))) for group in groups)


def any_graph(seed, parts):
    """So many components, of kinds that leave stray pieces: trees, hubs, arcs and faint groups."""
    rng, graphs = np.random.default_rng(seed), []
    for _ in range(parts):
        n = int(rng.choice([8, 30, 90]))
        graph = [
            nx.barabasi_albert_graph(n, 1, seed=rng),
            nx.powerlaw_cluster_graph(n, 2, 0.8, seed=rng),
            nx.random_geometric_graph(n, 1.5 / n**0.5, seed=seed),
            nx.planted_partition_graph(3, n // 2, 10 / n if n > 10 else 0.9, 1 / n, seed=seed),
        ][rng.integers(4)]
        graphs.append(graph.subgraph(max(nx.connected_components(graph), key=len)))
    graph = nx.disjoint_union_all(graphs)
    return nx.DiGraph(list(graph.edges)) if seed % 3 == 2 else graph


@both_methods
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_communities_are_connected_and_the_parameters_repeat_them(seed, method):
    for parts, h in [(1, 2 + seed), (5, "auto")]:
        graph = any_graph(seed, parts)
        result = cosine_mixed_membership(graph, h, method=method, seed=seed)
        assert nx.community.is_partition(graph, result.hard)
        assert is_connected(graph, result.hard)
        again = cosine_mixed_membership(graph, **result.method_parameters)
        assert (again.hard, again.fuzzy) == (result.hard, result.fuzzy)


def test_a_stray_piece_is_moved_in_the_probabilities_and_the_draws_too():
    graph = nx.disjoint_union_all(map(nx.complete_graph, (30, 6, 5)))
    graph.add_edges_from([(0, 30), (1, 36)])
    result = cosine_mixed_membership(graph, 2, seed=0)  # The model would join the small cliques.
    assert is_connected(graph, result.hard)
    labels = np.array(list(result.hard.labels.values()))
    assert np.array_equal(result.fuzzy.matrix.argmax(axis=1), labels)
    assert min(result.hard.probability.values()) >= 0.5
    assert (result.samples == labels).mean(axis=0).min() > 0.4
    assert pickle.loads(pickle.dumps(result)).hard == result.hard


@pytest.mark.parametrize(
    ("labels", "known", "spare", "expected"),
    [
        ("0001101222", None, None, "0001111222"),
        ("0102000222", None, None, "1110000222"),
        ("0001101222", 5, None, "0001100222"),  # A piece with a known node stays.
        ("0000111000", None, None, "0000111000"),
        ("0000111000", None, 3, "0000111222"),
        ("0000111000", None, 2, "0000000111"),
    ],
)
def test_where_the_pieces_go(labels, known, spare, expected):
    graph = nx.disjoint_union(nx.path_graph(7), nx.path_graph(3))
    multigraph = make_multigraph(nx.to_scipy_sparse_array(graph, dtype=float), directed=False)
    held = None if known is None else np.where(np.arange(10) == known, 0, -1)
    found = connected(multigraph, np.int32(list(labels)), held, spare)
    assert "".join(map(str, found)) == expected


def test_a_piece_goes_to_the_community_that_it_has_most_edges_to():
    graph = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (6, 2), (6, 4), (6, 5)])
    multigraph = make_multigraph(nx.to_scipy_sparse_array(graph, dtype=float), directed=False)
    assert connected(multigraph, np.int32([0, 0, 1, 1, 2, 2, 0]), None, None)[6] == 2


@both_methods
@pytest.mark.parametrize("change", ["added", "cut off"])
def test_a_detached_clique_is_a_community_after_init(change, method):
    graph = nx.planted_partition_graph(4, 40, 0.3, 0.02, seed=0)
    later = nx.disjoint_union(graph, nx.complete_graph(4))
    if change == "cut off":
        graph = nx.Graph([*later.edges, *((160 + i, j) for i in range(4) for j in range(i, 40, 4))])
    earlier = cosine_mixed_membership(graph, 4, method=method, seed=0)
    result = cosine_mixed_membership(later, init=earlier, method=method, seed=0)
    assert result.hard == [set(range(first, min(first + 40, 164))) for first in range(0, 164, 40)]
    assert cosine_mixed_membership(later, init=result, method=method, seed=0).h == 5


@both_methods
def test_a_small_component_takes_none_of_the_communities_that_the_rest_needs(method):
    graph = nx.disjoint_union(four_groups(), nx.path_graph(2))
    four, five = (cosine_mixed_membership(graph, h, method=method, seed=0) for h in (4, 5))
    truth = four_groups().graph["partition"]
    assert as_sets(group - {200, 201} for group in four.hard) == as_sets(truth)
    assert as_sets(five.hard) == as_sets([*truth, {200, 201}])
    assert cosine_mixed_membership(graph, 5, alpha=[4] * 5, method=method, seed=0).hard == five.hard


@pytest.mark.parametrize("groups", [(4, 40, 0.3, 0.02), (3, 100, 0.1, 0.01)])
def test_components_of_like_size_each_keep_their_groups(groups):
    count, size, *_ = groups
    graph = nx.disjoint_union_all(nx.planted_partition_graph(*groups, seed=at) for at in (0, 1))
    result = cosine_mixed_membership(graph, method="map", seed=0)
    assert result.h == 2 * count
    assert ami(result, np.arange(len(graph)).reshape(-1, size).tolist()) > 0.95


def test_the_largest_of_like_components_is_not_singled_out():
    points, blobs = make_blobs(300, 20, random_state=0)
    neighbours = kneighbors_graph(points, 15)
    result = cosine_mixed_membership(neighbours.maximum(neighbours.T), method="map", seed=0)
    assert as_sets(result.hard) == as_sets(groups_of(blobs))


def test_scores_are_against_one_community_and_the_same_among_candidates(scattered):
    graph, _ = scattered
    free = cosine_mixed_membership(graph, method="map", seed=0)
    among = cosine_mixed_membership(graph, range(1, 12), method="map", seed=0)
    whole = make_multigraph(nx.to_scipy_sparse_array(graph, dtype=float), directed=False)
    labels = np.int32(list(free.hard.labels.values()))
    partition = Assignment(whole, labels, np.random.default_rng(0))
    partition.greedy_sweeps()
    assert free.h_scores[1] == 0
    assert free.h_scores[9] == pytest.approx(score(partition), rel=0.03)
    shared = set(free.h_scores) & set(among.h_scores)
    assert len(shared) > 6
    assert all(free.h_scores[h] == among.h_scores[h] for h in shared)
    assert among.hard == free.hard


@pytest.fixture(scope="module")
def scattered():
    parts = [four_groups(), barbell(), nx.path_graph(2), nx.cycle_graph(5), nx.complete_graph(3)]
    graph = nx.disjoint_union_all(parts)
    return graph, [
        *four_groups().graph["partition"],
        *map(range, (200, 210, 220, 222, 227), (210, 220, 222, 227, 230)),
    ]


@both_methods
def test_no_community_spans_components(scattered, method):
    graph, truth = scattered
    result = cosine_mixed_membership(graph, method=method, seed=0)
    assert as_sets(result.hard) == as_sets(truth)
    assert result.h == 9 == max(result.h_scores, key=result.h_scores.get)
    assert np.allclose(result.fuzzy.matrix.sum(axis=1), 1)
    assert all(
        len({nx.has_path(graph, 0, node) for node in group}) == 1 for group in result.cover(0.001)
    )
    assert set(range(222, 227)) in result.at(7).hard  # The largest of the small ones is first.
    assert result.at(7).h == 7
    assert result.at(2).h == 2


@both_methods
def test_edge_probabilities_suit_each_component(scattered, method):
    graph, _ = scattered
    result = cosine_mixed_membership(graph, method=method, seed=0)
    inside = result.link_probability([(220, 221), (227, 228), (222, 224)])
    # A component's density, with half an edge added to each degree.
    assert inside == pytest.approx(-np.expm1([-(1.5**2), -(1.25**2), -0.5 * 1.25**2]), abs=0.03)
    assert result.link_probability([(220, 0), (220, 227)]).max() < 0.01
    pairs = nx.complete_graph(200).edges
    assert result.link_probability(pairs).sum() == pytest.approx(four_groups().size(), rel=0.15)


def test_each_further_community_goes_to_the_groups_then_the_small_components_then_finer_groups():
    graph = nx.disjoint_union_all(
        [nx.ring_of_cliques(6, 12), *map(nx.path_graph, [5, 4] + [2] * 8)]
    )
    default = cosine_mixed_membership(graph, method="map", seed=0)
    assert "h = 16 (of which 10 small components)" in repr(default)
    assert default.summary().small_component.tolist() == [False] * 6 + [True] * 10
    for h, on_largest in [(2, 2), (6, 6), (7, 6), (11, 6), (16, 6), (18, 8)]:
        result = cosine_mixed_membership(graph, h, method="map", seed=0)
        assert len({result.hard.labels[node] for node in range(72)}) == on_largest
        assert sum(min(group) >= 72 for group in result.hard) == h - on_largest
        assert (result.h, result.hard) == (h, default.at(h).hard)
        assert cosine_mixed_membership(graph, **result.method_parameters).fuzzy == result.fuzzy


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_h_up_to_the_nodes_is_met_and_scored_whatever_the_leaves_and_components():
    graph = nx.disjoint_union_all([nx.star_graph(6), nx.path_graph(3), nx.path_graph(2)])
    for h in range(1, 13):
        assert cosine_mixed_membership(graph, h, method="map", seed=0).h == h
    result = cosine_mixed_membership(graph, range(1, 13), method="map", seed=0)
    assert list(result.h_scores) == list(range(1, 13))
    assert result.hard == cosine_mixed_membership(graph, result.h, method="map", seed=0).hard


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("attributes", [None, np.arange(13)[:, None] // 5 % 2])
def test_a_candidate_may_exceed_the_nodes_that_have_edges(attributes):
    graph = nx.disjoint_union(nx.barbell_graph(5, 0), nx.empty_graph(3))
    result = cosine_mixed_membership(graph, [2, 12], attributes=attributes, method="map", seed=0)
    assert (result.h, list(result.h_scores)) == (2, [2, 12])


def test_the_place_of_a_component_with_no_community_of_its_own_is_not_sure():
    graph = nx.disjoint_union(nx.ring_of_cliques(4, 12), nx.complete_graph(5))
    result = cosine_mixed_membership(graph, 4, seed=0, chains=64)
    assert max(result.hard.probability[node] for node in range(48, 53)) < 0.6


def test_attributes_can_join_components():
    graph = nx.disjoint_union_all([nx.path_graph(2)] * 40)
    words = np.random.default_rng(0).poisson(0.02 + np.kron(np.eye(2), np.ones((40, 20))) / 2)
    result = cosine_mixed_membership(
        graph, attributes=sparse.csr_array(words), method="map", seed=0
    )
    assert result.h < 40
    assert all(max(group) < 40 or min(group) >= 40 for group in result.hard)


@pytest.mark.parametrize("seed", range(5))
def test_components_are_networkxs(seed):
    graph = nx.gnm_random_graph(300, 170, seed=seed)
    multigraph = make_multigraph(nx.to_scipy_sparse_array(graph, dtype=float), directed=False)
    assert as_sets(groups_of(components_of(multigraph))) == as_sets(nx.connected_components(graph))


@pytest.mark.parametrize(("size", "copies"), [(12, 1), (12, 25), (4, 40)])
def test_a_components_groups_do_not_depend_on_the_others(size, copies, sparse_fit):
    parts = [four_groups(), *[nx.barbell_graph(size, 0)] * copies, *[nx.path_graph(9)] * 30]
    result = sparse_fit(nx.disjoint_union_all(parts), "auto")
    assert sorted(map(len, result.hard)) == sorted([50] * 4 + [size] * 2 * copies + [9] * 30)


@pytest.mark.filterwarnings(FEWER_SETS)
def test_with_no_h_each_isolated_node_is_a_set_of_its_own(sparse_fit):
    graph = nx.ring_of_cliques(4, 8)
    graph.add_nodes_from("ab")
    result = sparse_fit(graph, "auto")
    assert (result.h, result.h_interval, result.hard[4:]) == (6, (6, 6), [{"a"}, {"b"}])
    assert result.h in result.h_scores
    assert not {"a", "b"} & set().union(*result.cover())
    assert cosine_mixed_membership(graph, **result.method_parameters).fuzzy == result.fuzzy
    assert result.refit().fuzzy == result.fuzzy
    assert result.at(7).hard[-2:] == [{"a"}, {"b"}]
    graph.add_edges_from(("a", node) for node in range(8))
    later = sparse_fit(graph, "auto", init=result)
    assert (later.h, later.hard[0], later.hard[4]) == (5, {"a", *range(8)}, {"b"})
    assert later.refit().hard == later.hard


def test_a_start_in_pieces_is_connected_before_it_is_fitted(sparse_fit):
    graph = nx.ring_of_cliques(16, 6)
    with warnings.catch_warnings(action="ignore"):
        result = sparse_fit(graph, 4, init={node: node // 6 % 4 for node in graph})
    assert is_connected(graph, result.hard)
    assert np.mean(result.fuzzy.matrix.argmax(axis=1) == result.hard.membership) > 0.95
