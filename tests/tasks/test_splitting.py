"""Dividing one community."""

import pickle

import networkx as nx
import numpy as np
import pytest
from helpers import UNCONVERGED, as_sets, barbell, with_small_components

from nx_cosine_mm import CommunityWarning, ConvergenceWarning, cosine_mixed_membership
from nx_cosine_mm.benchmark.synthetic import planted
from nx_cosine_mm.exceptions import NoEvidenceWarning

pytestmark = pytest.mark.filterwarnings(UNCONVERGED)
CLIQUES = [set(range(k, k + 10)) for k in range(0, 50, 10)]


def two_near_and_three_apart():
    """The first two cliques are close. Node 50 lies between them, and 51 between 0 and 2."""
    graph = nx.ring_of_cliques(5, 10)
    graph.add_edges_from((i, i + 10) for i in range(10))
    graph.add_edges_from([(50, 0), (50, 1), (50, 10), (50, 11), (51, 5), (51, 25)])
    return graph


@pytest.fixture(scope="module")
def before_and_after():
    before = cosine_mixed_membership(two_near_and_three_apart(), 4, seed=0)
    before = before.named({0: "near", before.hard.labels[40]: "last"})
    return before, before.split("near", 2)


def test_one_community_is_divided_and_the_others_stay(sparse_fit):
    graph = two_near_and_three_apart().subgraph(range(50))
    before = sparse_fit(graph, 4).named({0: "near", 3: "last"})
    after = before.split(0)
    assert after.h == len(after.hard) == 5
    assert as_sets(after.hard) == as_sets(CLIQUES)
    assert set(before.hard[1:]) < set(after.hard)
    assert after.hard[after.names.index("last")] == before.hard[3]
    parts = [k for k, members in enumerate(after.hard) if members < before.hard[0]]
    assert [after.names[k] for k in parts] == ["near", None]
    assert hasattr(after.hard, "probability") == hasattr(before.hard, "probability")
    assert after.fuzzy == before.split("near").fuzzy
    assert after.tree.cut(5) == after.hard
    assert pickle.loads(pickle.dumps(after)).fuzzy == after.fuzzy
    assert after.method_parameters["init"] != before.method_parameters["init"]


def test_the_parts_share_the_probability_of_the_whole(before_and_after):
    before, after = before_and_after
    parent = np.array([before.hard.labels[min(members)] for members in after.hard])
    assert after.fuzzy.matrix @ np.eye(4)[parent] == pytest.approx(before.fuzzy.matrix)
    assert np.array_equal(parent[after.samples], before.samples)
    for node in set(before.nodes) - before.hard[0]:
        assert after.hard.probability[node] == before.hard.probability[node]
    assert after.hard.probability[0] > 0.9 > 0.7 > after.hard.probability[50]
    assert before.hard.probability[50] > 0.9


def test_a_doubtful_neighbour_would_join_the_part_that_it_is_linked_to(before_and_after):
    _, after = before_and_after
    first, second = (after.hard.labels[node] for node in (5, 15))
    assert after.fuzzy.matrix[51, first] > 0.2 > 0.1 > after.fuzzy.matrix[51, second]


def test_the_draws_agree_with_the_probabilities(before_and_after):
    _, after = before_and_after
    shares = (after.samples == after.hard.membership).mean(axis=0)
    assert shares == pytest.approx(list(after.hard.probability.values()), abs=0.12)


def test_edges_are_predicted_from_the_parts(before_and_after):
    before, after = before_and_after
    pairs = [(2, 3), (2, 13), (2, 33)]
    inside, across, _ = before.link_probability(pairs)
    assert inside == pytest.approx(across, abs=0.1)
    inside, across, far = after.link_probability(pairs)
    assert inside > 0.5 > 0.2 > max(across, far)


@pytest.mark.parametrize("seed", range(3))
def test_a_random_block_is_divided_only_on_demand(seed):
    result = cosine_mixed_membership(planted(300, 3, 20, 0.1, seed)[0], method="map", seed=0)
    with pytest.warns(NoEvidenceWarning, match=r"was not divided.*split\(1, h=2\)"):
        assert result.split(1) is result
    with pytest.warns(NoEvidenceWarning, match="Inside community 1: .*no more evidence"):
        forced = result.split(1, h=2)
    assert set(forced.hard) - set(result.hard) == set(forced.hard[2:])
    assert result.split(1, h=1) is result


@pytest.mark.filterwarnings("ignore::nx_cosine_mm.CommunityWarning")
def test_a_fit_of_the_parts_that_has_not_converged_says_so():
    graph = nx.gnp_random_graph(200, 0.05, seed=0)
    result = cosine_mixed_membership(graph, 1, chains=2, draws=4, seed=0)
    with pytest.warns(CommunityWarning) as caught:
        forced = result.split(0, h=8)
    assert result.diagnostics.converged
    assert not forced.diagnostics.converged
    assert forced.diagnostics.mc_error > 0.05
    assert ConvergenceWarning in [each.category for each in caught]


def test_the_parts_use_the_weights_and_the_attributes_of_the_fit(sparse_fit):
    graph = nx.compose(nx.complete_graph(30), nx.complete_graph(range(30, 40)))
    graph.add_edges_from((u, v, {"w": 9}) for u in range(30) for v in range(u) if u % 2 == v % 2)
    graph.add_edge(0, 30)
    nx.set_node_attributes(graph, {i: "ab"[i % 2] if i < 30 else "c" for i in graph}, "side")
    start = [range(30), range(30, 40)]
    after = sparse_fit(graph, 2, init=start, weight="w", attributes=["side"]).split(0)
    assert after.hard == [set(range(0, 30, 2)), set(range(1, 30, 2)), set(range(30, 40))]
    assert [row[0].value for row in after.markers] == ["a", "b", "c"]


def test_known_nodes_may_part_and_are_together_again_at_another_h(sparse_fit):
    known = {0: "near", 12: "near", 22: "far"}
    after = sparse_fit(two_near_and_three_apart(), 4, fixed=known).split("near")
    assert after.hard.labels[0] != after.hard.labels[12]
    again = after.at(3)
    assert {again.names[again.hard.labels[node]] for node in (0, 12)} == {"near"}


@pytest.mark.filterwarnings("ignore::nx_cosine_mm.CommunityWarning")
def test_small_components_are_counted_after_a_split(sparse_fit):
    graph = with_small_components()
    graph.add_node("alone")
    after = sparse_fit(graph, 1).split(0)
    assert "h = 23 (of which 20 small components)" in repr(after)
    assert "h = 24 (of which 19 small components)" in repr(after.split(22, h=2))


@pytest.mark.parametrize(
    ("community", "h", "message"),
    [
        (2, "auto", "No community with members is 2. Pass a number from 0 to 1, or one of"),
        (-1, "auto", "No community"),
        (None, "auto", "No community"),
        ("art", "auto", "No community"),
        ([0], "auto", "No community"),
        ("law", 11, "h = 11, but community 'law' has only 10 nodes"),
        (0, 0, "h must be a whole number"),
    ],
)
def test_bad_arguments(community, h, message):
    result = cosine_mixed_membership(barbell(), 2, method="map", seed=0).named({0: "law"})
    with pytest.raises(ValueError, match=message):
        result.split(community, h)


def test_a_number_that_is_also_the_name_of_another_community_is_refused():
    result = cosine_mixed_membership(barbell(), method="map", fixed={0: 1, 19: 0}, seed=0)
    with pytest.raises(ValueError, match="number of one community, and the name of community 1"):
        result.split(0)


@pytest.mark.filterwarnings("ignore::nx_cosine_mm.CommunityWarning")
def test_a_split_beside_an_empty_community_gives_no_more_communities_than_nodes():
    start = np.array([[0.8, 0.2], [0.8, 0.2]])
    fits = (cosine_mixed_membership(nx.path_graph(2), init=start, seed=seed) for seed in range(50))
    finer = next(fit for fit in fits if len(fit.hard) == 1).split(0, 2)
    assert finer.h == finer.refit().h == 2
