"""The sparse model finds what was planted."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import FEWER_SETS, ISOLATES, ONE_COMMUNITY, UNCONVERGED, ami, as_sets, sharing_cliques
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import roc_auc_score

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm.benchmark.stability import relabelled_nodes
from nx_cosine_mm.benchmark.synthetic import BLOCK_MODELS, block_model, from_the_model, planted
from nx_cosine_mm.search.start import Start

both_methods = pytest.mark.parametrize("method", ["mcmc", "map"])


@both_methods
@pytest.mark.parametrize("name", BLOCK_MODELS)
def test_the_papers_block_models_with_h_unknown_and_no_warning(name, method):
    graph, truth = block_model(name, seed=0)
    with warnings.catch_warnings(action="error"):
        result = cosine_mixed_membership(graph, method=method, seed=0)
    assert as_sets(result.hard) == as_sets(truth)
    assert result.diagnostics.converged


@both_methods
def test_graded_memberships_drawn_from_the_model(method):
    covered = []
    for seed in range(4):  # One draw's coverage has a standard deviation of .02.
        graph, weights = from_the_model([150] * 4, 60, 0.05, 1 / 3, seed)
        result = cosine_mixed_membership(graph, 4, method=method, seed=0)
        order = linear_sum_assignment(weights.T @ result.fuzzy.matrix, maximize=True)[1]
        found, mixed = result.fuzzy.matrix[:, order], (weights > 0) & (weights < 1)
        assert np.corrcoef(found[mixed], weights[mixed])[0, 1] > 0.85
        assert np.abs(found - weights)[mixed].mean() < 0.5 * np.abs(0.5 - weights[mixed]).mean()
        assert found[~mixed.any(axis=1)].max(axis=1).mean() > 0.98
        if method == "mcmc":
            covered.extend((np.abs(found - weights) < 2 * result.fuzzy.std[:, order])[mixed])
    if method == "mcmc":
        assert np.mean(covered) > 0.85


@both_methods
def test_planted_overlap(method):
    graph, truth = planted(400, 8, 30, 0.1, seed=0, mixed=0.25)
    cover = cosine_mixed_membership(graph, 8, method=method, seed=0).cover()
    assert (
        min(
            max(len(found & set(true)) / len(found | set(true)) for found in cover)
            for true in truth
        )
        > 0.9
    )


@both_methods
def test_overlap_zero_allows_none(method):
    result = cosine_mixed_membership(sharing_cliques(), 2, method=method, overlap=0, seed=0)
    first, second = result.cover()
    assert as_sets([first - {11}, second - {11}]) == as_sets([range(11), range(12, 23)])
    assert not first & second


@both_methods
def test_a_fixed_overlap_is_the_prior_share_of_mixed_nodes(method):
    graph = nx.planted_partition_graph(3, 40, 0.15, 0.03, seed=0)
    rare, common = (
        cosine_mixed_membership(graph, 3, method=method, overlap=share, seed=0).to_pandas()
        for share in (0.001, 0.999)
    )
    assert (rare.n_communities > 1).mean() < 0.05
    assert (common.n_communities > 1).mean() > 0.2


@pytest.mark.filterwarnings(UNCONVERGED)
def test_a_node_that_is_still_pure_when_all_must_be_mixed_has_a_probability():
    result = cosine_mixed_membership(nx.barbell_graph(8, 0), 2, overlap=1, burn_in=0, seed=0)
    assert result.to_pandas().probability.between(0.5, 1).all()


def test_a_large_alpha_evens_out_the_weights():
    spreads = [
        cosine_mixed_membership(sharing_cliques(), 2, alpha=alpha, seed=0).fuzzy.std[11, 0]
        for alpha in (1, 1000)
    ]
    assert spreads[1] < spreads[0] / 3


@both_methods
@pytest.mark.parametrize("h", [8, 9])
@pytest.mark.filterwarnings(FEWER_SETS)
def test_communities_are_not_spent_on_unions_of_groups(h, method):
    # Four grades of two classes, with many edges inside a grade.
    chance = 0.03 + 0.3 * np.kron(np.eye(4), np.ones((2, 2))) + 0.6 * np.eye(8)
    graph = nx.stochastic_block_model([24] * 8, chance, seed=0)
    result = cosine_mixed_membership(graph, h, method=method, seed=0)
    assert ami(result, graph.graph["partition"]) > 0.95


def test_anchors_do_not_make_mixed_nodes_sure(monkeypatch):
    tables, shares, anchors = [], [], Start.anchors

    def watched(*given):
        shares.append((found := anchors(*given)).mean())
        return found

    monkeypatch.setattr(Start, "anchors", watched)
    for seed in range(16):
        graph, weights = from_the_model([100] * 4, 40, 0.1, 0.4, seed)
        result = cosine_mixed_membership(graph, 4, seed=seed)
        table = result.to_pandas()
        table["right"] = ~relabelled_nodes(table.community.to_numpy(), weights.argmax(axis=1))
        tables.append(table[weights.max(axis=1) < 1])
    assert np.mean(shares) > 0.75  # So most of the mixed nodes are anchors too.
    mixed = pd.concat(tables)
    assert mixed.probability.mean() == pytest.approx(mixed.right.mean(), abs=0.03)
    assert (mixed.probability >= 0.95).mean() > 0.25
    assert mixed.right[mixed.probability >= 0.95].mean() >= 0.95


@pytest.mark.filterwarnings(ISOLATES)
def test_overlap_is_not_missed_in_a_faint_graph():
    graph, _ = from_the_model([200] * 5, 10, 0.42, 0.3, seed=0)
    assert cosine_mixed_membership(graph, 5, seed=0).to_pandas().mixed.mean() > 0.1


# The share of mixed nodes falls for hundreds of sweeps here, and about one seed in five says so.
@pytest.mark.filterwarnings("ignore:The chains have not settled.*only the overlap")
@pytest.mark.slow
def test_confidence_is_calibrated_near_the_detection_limit():
    graph, truth = planted(3000, 5, 8, 0.55, seed=0)
    result = cosine_mixed_membership(graph, 5, seed=0)
    right = sum(max(len(found & set(true)) for true in truth) for found in result.hard) / 3000
    assert ami(result, truth) > 0.44
    assert result.to_pandas().probability.mean() == pytest.approx(right, abs=0.03)


@both_methods
def test_weights_carry_the_structure_in_any_unit(method):
    rng, graph = np.random.default_rng(0), nx.complete_graph(30)
    for u, v, data in graph.edges(data=True):
        data["weight"] = rng.gamma(3) * (6 if u % 2 == v % 2 else 1)
        data["scaled"] = data["weight"] * 3.7e-9
    result, scaled = (
        cosine_mixed_membership(graph, 2, method=method, weight=name, seed=0)
        for name in ("weight", "scaled")
    )
    assert as_sets(result.hard) == as_sets([range(0, 30, 2), range(1, 30, 2)])
    assert np.array_equal(result.fuzzy.matrix, scaled.fuzzy.matrix)


@both_methods
@pytest.mark.parametrize("h", [2, 7, 20, 50])
def test_h_is_found(h, method):
    assert (
        cosine_mixed_membership(planted(25 * h, h, 12, 0.15, seed=h)[0], method=method, seed=0).h
        == h
    )


@both_methods
@pytest.mark.parametrize(
    ("graph", "h"),
    [
        (nx.ring_of_cliques(30, 6), 30),
        (nx.gnm_random_graph(300, 1200, seed=0), 1),
        (nx.complete_graph(20), 1),
        (sharing_cliques(), 2),
        (nx.karate_club_graph(), 2),
        (nx.Graph(nx.karate_club_graph().edges), 2),
    ],
    ids=["ring", "random", "clique", "sharing", "karate", "unweighted karate"],
)
@pytest.mark.filterwarnings(ONE_COMMUNITY, ISOLATES)
def test_h_on_known_graphs(graph, h, method):
    assert cosine_mixed_membership(graph, method=method, seed=0).h == h


@both_methods
def test_h_among_candidates(method):
    graph = nx.ring_of_cliques(5, 8)
    result = cosine_mixed_membership(graph, range(2, 10), method=method, seed=0)
    assert list(result.h_scores) == list(range(2, 10))
    assert result.h == max(result.h_scores, key=result.h_scores.get) == 5
    assert cosine_mixed_membership(graph, [2, 3], method=method, seed=0).h == 3


@both_methods
def test_hidden_edges_are_predicted(method):
    graph = nx.planted_partition_graph(4, 40, 0.25, 0.01, seed=0)
    absent, hidden = list(nx.non_edges(graph))[::20], list(graph.edges)[::10]
    graph.remove_edges_from(hidden)
    result, pairs = cosine_mixed_membership(graph, 4, method=method, seed=0), hidden + absent
    linked = np.arange(len(pairs)) < len(hidden)
    rival = roc_auc_score(linked, [score for *_, score in nx.adamic_adar_index(graph, pairs)])
    assert roc_auc_score(linked, result.link_probability(pairs)) > rival


@both_methods
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.filterwarnings(ISOLATES)
def test_edge_probabilities_add_up_to_the_edges(directed, method):
    graph = nx.planted_partition_graph(3, 60, 0.1, 0.005, seed=0, directed=directed)
    graph.add_node("alone")
    result = cosine_mixed_membership(graph, 3, method=method, seed=0)
    total = result.link_probability([*graph.edges, *nx.non_edges(graph)]).sum()
    assert total == pytest.approx(graph.number_of_edges(), rel=0.1)
    assert 0.1 < result.link_probability([("alone", v) for v in graph]).sum() < 1


@both_methods
def test_an_arc_is_likely_from_a_sender_to_a_hub_and_not_back(method):
    graph = nx.DiGraph([(f"fan {i}", "hub") for i in range(30)] + [("hub", "fan 0")])
    result = cosine_mixed_membership(graph, 1, method=method, seed=0)
    there, back = result.link_probability([("fan 7", "hub"), ("hub", "fan 7")])
    assert there > 0.4 > 0.05 > back


@pytest.mark.slow
def test_a_graph_large_enough_for_the_short_schedule():
    graph, truth = planted(60_000, 300, 16, 0.2, seed=0)
    with warnings.catch_warnings(action="error"):
        result = cosine_mixed_membership(graph, 300, seed=0, draws=10, burn_in=2)
    assert ami(result, truth) > 0.99
    assert result.fuzzy.sparse.nnz < 2 * 60_000
