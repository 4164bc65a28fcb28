"""The nested tree, its support, and its picture."""

import pickle

import networkx as nx
import numpy as np
import pytest
from helpers import (
    FEWER_SETS,
    ISOLATES,
    UNCONVERGED,
    as_sets,
    barbell,
    colours_of,
    quickly,
    with_small_components,
)
from matplotlib.figure import Figure
from scipy.cluster import hierarchy
from scipy.stats import entropy
from sklearn.metrics import adjusted_mutual_info_score

from nx_cosine_mm import Tree, cosine_mixed_membership
from nx_cosine_mm import tree as tree_task
from nx_cosine_mm.benchmark.synthetic import planted, three_levels
from nx_cosine_mm.tree.growing import Hierarchy
from nx_cosine_mm.tree.support import best_matches


def labels_of(sets):
    labels = {node: k for k, members in enumerate(sets) for node in members}
    return [labels[node] for node in sorted(labels)]


def finds_three_levels(seed):
    result = quickly(three_levels(seed))
    return {3, 9, 27} <= set(result.levels) and all(
        adjusted_mutual_info_score(np.arange(540) * k // 540, labels_of(result.tree.cut(k))) >= 0.95
        for k in (3, 9, 27)
    )


def test_three_nested_levels_stand_out_and_are_cuts():
    assert sum(map(finds_three_levels, range(6))) >= 4  # Nineteen draws in twenty do.


@pytest.mark.filterwarnings(UNCONVERGED, FEWER_SETS)
@pytest.mark.parametrize("h", ["auto", 3, 9])
def test_the_cuts_nest_and_are_connected_and_one_is_hard(sparse_fit, h):
    graph = nx.les_miserables_graph()
    result = sparse_fit(graph, h)
    tree = result.tree
    assert isinstance(tree, Tree)
    assert tree.cut(len(result.hard)) == result.hard
    assert len(tree.leaves) > max(result.levels)
    coarser = [frozenset(graph)]
    for k in range(1, len(tree.leaves) + 1):
        cut = tree.cut(k)
        assert len(cut) == k
        assert nx.community.is_partition(graph, cut)
        assert list(map(len, cut)) == sorted(map(len, cut), reverse=True)
        assert all(any(members <= parent for parent in coarser) for members in cut)
        assert all(nx.is_connected(graph.subgraph(members)) for members in cut)
        coarser = cut
    assert coarser == tree.leaves


def test_the_tree_does_not_depend_on_the_order_of_the_nodes_or_on_threads():
    graph = nx.les_miserables_graph()
    backwards = nx.Graph()
    backwards.add_nodes_from(list(graph)[::-1])
    backwards.add_edges_from(graph.edges(data=True))
    first, second = quickly(graph, n_jobs=1).tree, quickly(backwards, n_jobs=2).tree
    assert first.leaves == second.leaves
    assert np.array_equal(first.linkage, second.linkage)
    assert np.array_equal(first.support(9), second.support(9))


def test_it_reaches_groups_that_a_given_h_passes_over():
    graph = nx.ring_of_cliques(40, 5)  # More cliques than the root of the nodes.
    assert as_sets(quickly(graph, 2).tree.cut(40)) == as_sets(
        np.arange(200).reshape(40, 5).tolist()
    )


@pytest.mark.parametrize("k", [0, 20, 1000, 23.0, "23", None, True])
def test_a_cut_out_of_range_gives_the_range(k):
    tree = quickly(with_small_components()).tree
    assert as_sets(tree.cut(21)) == as_sets(nx.connected_components(with_small_components()))
    for method in (tree.cut, tree.support):
        with pytest.raises(ValueError, match=f"from 21 to {len(tree.leaves)}, not"):
            method(k)


@pytest.mark.filterwarnings(ISOLATES)
def test_tiny_components_in_a_community_are_cut_off_last_and_isolated_nodes_never():
    graph = nx.disjoint_union(nx.ring_of_cliques(4, 20), nx.caveman_graph(6, 2))
    graph.add_nodes_from(range(92, 100))
    tree = quickly(graph, 2).tree
    assert sorted(len(members & {*range(80)}) for members in tree.cut(4)) == [20] * 4
    assert {frozenset({i, i + 1}) for i in range(80, 92, 2)} <= set(tree.leaves)
    assert all(min(members) < 92 for members in tree.leaves)


@pytest.mark.filterwarnings("ignore::nx_cosine_mm.CommunityWarning")
def test_components_of_a_usual_size_come_apart_before_any_is_cut():
    graph = nx.caveman_graph(30, 8)
    tree = quickly(graph, 2).tree
    assert as_sets(tree.cut(30)) == as_sets(nx.connected_components(graph))
    assert tree.support(30).tolist() == [1] * 30
    assert tree.support(2)[0] < 0.1


def test_every_level_is_a_cut_and_a_column():
    for graph in (three_levels(0), nx.disjoint_union(nx.Graph(three_levels(0)), nx.path_graph(3))):
        result = quickly(graph)
        table = result.tree.to_pandas()
        assert (tuple(table.index), tuple(table.columns)) == (result.nodes, result.levels)
        assert len(result.levels) > 1
        for k in result.levels:
            assert table[k].tolist() == labels_of(result.tree.cut(k))


def test_the_levels_are_the_same_at_every_level():
    result = quickly(three_levels(0))
    for k in (*result.levels, 2):
        assert set(result.at(k).levels) == {*result.levels, k}
        assert tuple(result.at(k).tree.to_pandas()) == result.at(k).levels
    assert result.at(2).plot("levels", ax=Figure().subplots()).has_data()


def test_scipy_reads_the_linkage():
    tree = quickly(with_small_components()).tree
    linkage, leaves = tree.linkage, tree.leaves
    assert hierarchy.is_valid_linkage(linkage, throw=True)
    assert hierarchy.is_monotonic(linkage)
    assert sorted(hierarchy.dendrogram(linkage, no_plot=True)["leaves"]) == [*range(len(leaves))]
    for k in range(21, len(leaves)):
        clusters = hierarchy.fcluster(linkage, k, "maxclust")
        joined = [[leaves[at] for at in np.flatnonzero(clusters == c)] for c in set(clusters)]
        assert {frozenset().union(*each) for each in joined} == set(tree.cut(k))
        bits = [entropy(list(map(len, sets)), base=2) for sets in (leaves, tree.cut(k))]
        assert linkage[-k, 2] == pytest.approx(bits[0] - bits[1])


@pytest.mark.parametrize("seed", range(3))
def test_planted_groups_have_support_and_their_pieces_do_not(seed):
    graph, _ = planted(600, 6, 20, 0.2, seed)
    tree = quickly(graph).tree
    assert tree.support(6).min() > 0.9
    is_piece = [len(members) < 90 for members in tree.cut(18)]
    assert sum(is_piece) >= 12
    assert tree.support(18)[is_piece].mean() < 0.4


def test_unions_of_groups_that_are_all_as_far_apart_have_less_support():
    unions = []
    for seed in range(10):
        tree = quickly(planted(360, 6, 20, 0.2, seed)[0], seed=seed).tree
        unions += [
            s for members, s in zip(tree.cut(3), tree.support(3), strict=True) if len(members) > 90
        ]
    assert np.mean(unions) < 0.8  # About .72; without the bootstrap of the merges, .88.


def test_cliques_have_support_though_their_ring_falls_apart_and_the_leaves_go_past_them():
    tree = quickly(nx.ring_of_cliques(200, 5), 200).tree
    assert len(tree.leaves) > 200
    assert tree.support(200).mean() > 0.97


def test_a_large_group_has_support_beside_a_small_one():
    graph = nx.disjoint_union(nx.gnp_random_graph(400, 0.06, seed=0), nx.complete_graph(10))
    graph.add_edges_from((i, 400 + i) for i in range(3))
    assert quickly(graph, 2).tree.support(2).min() > 0.9


@pytest.mark.filterwarnings("ignore::nx_cosine_mm.CommunityWarning")
def test_a_division_that_was_forced_has_no_support():
    graph = nx.gnp_random_graph(300, 0.06, seed=0)
    halves, most = ({i: i < size for i in graph} for size in (150, 280))
    for known in (halves, most):
        result = quickly(graph, 2, fixed=known)
        assert result.tree.support(2).max() < 0.7


@pytest.mark.filterwarnings("ignore::nx_cosine_mm.CommunityWarning")
def test_the_searches_see_the_attributes_that_the_fit_did():
    graph, truth = planted(400, 4, 6, 0.6, seed=0)
    words = np.repeat(np.eye(4), 5, axis=1)[labels_of(truth)]
    result = quickly(graph, 4, attributes=words)
    assert result.tree.support(4).min() > 0.9
    assert quickly(graph, 4).tree.support(4).mean() < 0.7


def random_tree(rng, leaves, roots):
    size = leaves.max() + 1
    pairs = np.column_stack([np.arange(1, size), rng.integers(np.arange(1, size))])
    tree = Hierarchy.of(leaves, rng.permutation(pairs), roots)
    branches = [set(np.flatnonzero(leaves == k)) for k in range(size)]
    for first, second in tree.children:
        branches.append(branches[first] | branches[second])
    return tree, branches


@pytest.mark.parametrize("seed", range(5))
def test_the_best_matches_are_those_of_plain_sets(seed):
    rng = np.random.default_rng(seed)
    tree, ours = random_tree(rng, rng.permutation(40) % 7, 1)
    other, theirs = random_tree(rng, rng.permutation(40) % 9, 3)
    expected, plain = np.ones((2, len(ours)))
    for pair in tree.children:
        for k, sibling in (pair, pair[::-1]):
            jaccard = np.array([len(ours[k] & b) / len(ours[k] | b) for b in theirs[:-2]])
            held = np.array([len(ours[sibling] & b) / len(ours[sibling]) for b in theirs[:-2]])
            expected[k], plain[k] = max(jaccard * (1 - held)), max(jaccard)
    found = best_matches(tree, np.bincount(tree.leaves), other, tree.leaves, other.leaves)
    assert found == pytest.approx(expected)
    assert found != pytest.approx(plain)


def test_the_tree_is_grown_once_and_pickled_with_the_result(monkeypatch):
    result = quickly(nx.les_miserables_graph())
    early = pickle.dumps(result)
    support = result.tree.support(8)
    assert pickle.loads(early).tree.leaves == result.tree.leaves
    monkeypatch.setattr(tree_task, "kept_workers", None)
    named = pickle.loads(pickle.dumps(result.named({0: "first"})))
    for tree in (named.tree, pickle.loads(pickle.dumps(result.tree))):
        assert tree.cut(8) == result.tree.cut(8)
        assert np.array_equal(tree.support(8), support)


def test_editing_what_the_tree_returns_does_not_change_it():
    tree = quickly(barbell()).tree
    tree.support(2)[:] = tree.linkage[:] = 0
    tree.leaves.clear()
    assert tree.support(2).min() > 0.9
    assert len(tree.leaves) == tree.linkage[-1, 3]
    with pytest.raises(AttributeError, match="immutable"):
        tree.leaves = []


@pytest.mark.filterwarnings(UNCONVERGED)
def test_the_papers_model_says_why_it_has_no_tree():
    result = cosine_mixed_membership(barbell(), 2, model="paper", burn_in=20, draws=20, seed=0)
    assert not hasattr(result, "tree")
    for use in (lambda: result.tree, lambda: result.plot("tree"), lambda: result.split(0)):
        with pytest.raises(ValueError, match='model="sparse"'):
            use()


def test_the_picture_shows_sizes_names_support_and_levels():
    result = quickly(three_levels(0)).named({0: "law"})
    ax = result.plot("tree", ax=Figure(figsize=(9, 7)).subplots())
    [branches, bands], [above] = ax.collections, ax.child_axes
    assert [band.get_extents().height for band in bands.get_paths()] == list(map(len, result.hard))
    assert np.allclose(bands.get_facecolor()[:, :3], colours_of(result))
    label = f"0: law ({len(result.hard[0])}; {result.tree.support(result.h)[0]:.2f})"
    assert label in [text.get_text() for text in ax.texts]
    assert [text.get_text() for text in above.get_xticklabels()] == list(map(str, result.levels))
    starts, ends = np.array(branches.get_segments())[:, :2, 0].T
    for x, k in zip(above.get_xticks(), result.levels, strict=True):
        assert np.sum((starts < x) & (x < ends)) == k  # A level's line crosses each of its sets.
    widths = np.array(branches.get_linewidths())
    x = above.get_xticks()[0]
    assert widths[(starts < x) & (x < ends)].min() > 2 * np.median(widths[starts == 0])


def test_the_names_do_not_overlap_among_many_leaves():
    result = quickly(nx.ring_of_cliques(250, 6))
    figure = Figure(figsize=(9, 7))
    ax = result.plot("tree", ax=figure.subplots())
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(result.tree.leaves) >= 250
    assert len(boxes) > 20
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
