"""The search's bookkeeping against recomputation, and its score against enumeration."""

import math
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, special, stats

from nx_cosine_mm.graphs.read import read_graph
from nx_cosine_mm.inference.budgets import search_budget
from nx_cosine_mm.models.block_sums import block_totals
from nx_cosine_mm.models.features import no_features
from nx_cosine_mm.models.multigraph import make_multigraph
from nx_cosine_mm.models.special import log_gamma
from nx_cosine_mm.search import Request, find_start
from nx_cosine_mm.search.affinity import log_affinity
from nx_cosine_mm.search.aggregation import contract
from nx_cosine_mm.search.attempts import Search
from nx_cosine_mm.search.evidence import (
    Scoring,
    background,
    evidence_of,
    evidence_with,
    log_evidence,
)
from nx_cosine_mm.search.merges import merge_to
from nx_cosine_mm.search.moves import Mover
from nx_cosine_mm.search.request import Effort
from nx_cosine_mm.search.score import score

QUICK = Effort(1, 0, 0)


def multigraph_of(graph):
    return make_multigraph(nx.to_scipy_sparse_array(graph, dtype=float), graph.is_directed())


@pytest.fixture(params=[False, True], ids=["undirected", "directed"])
def multigraph(request):
    return multigraph_of(
        nx.planted_partition_graph(4, 12, 0.6, 0.1, seed=1, directed=request.param)
    )


def test_log_gamma():
    points = np.geomspace(1e-9, 1e9, 500)
    assert np.allclose([log_gamma(x) for x in points], special.gammaln(points), 1e-13, 1e-10)


def test_gibbs_sweeps_draw_from_the_evidence():
    graph = nx.disjoint_union(nx.complete_graph(7), nx.complete_graph(5))
    graph.add_edges_from([(12, 0), (12, 7), (13, 1), (13, 2), (13, 8)])
    multigraph, best = multigraph_of(graph), np.array([0] * 7 + [1] * 5 + [1, 0], np.int32)
    every = np.array([(0, *rest) for rest in product((0, 1), repeat=13) if any(rest)], np.int32)
    chance = special.softmax([log_evidence(block_totals(multigraph, z, 2)) for z in every])
    mover, together = Mover(multigraph, no_features(14), best, 2, np.random.default_rng(0)), []
    for _ in range(4000):
        mover.gibbs_sweeps(3, lambda _: None)
        together.append(mover.labels == mover.labels[0])
    assert np.mean(together, axis=0) == pytest.approx(chance @ (every == 0), abs=0.04)
    assert np.mean(together, axis=0) != pytest.approx(best == 0, abs=0.2)


def test_the_mean_field_term_is_near_the_sum_over_all_partitions_nearby():
    graph = nx.disjoint_union(nx.complete_graph(6), nx.complete_graph(6))
    graph.add_edges_from([(12, 0), (12, 6), (13, 1), (13, 7)])  # Two nodes in doubt.
    graph.edges[2, 3]["weight"] = graph.edges[8, 9]["weight"] = (
        1.01  # Or each would spoil a clique.
    )
    multigraph, best = multigraph_of(graph), np.array([0] * 6 + [1] * 6 + [0, 1], np.int32)

    def evidence(labels):
        return log_evidence(block_totals(multigraph, np.array(labels, np.int32), 2))

    every = [evidence((0, *rest)) for rest in product((0, 1), repeat=13) if any(rest)]
    exact = special.logsumexp(every) - evidence(best)
    mover = Mover(multigraph, no_features(14), best, 2, np.random.default_rng(0))
    assert exact > 1
    assert mover.log_alternatives() == pytest.approx(exact, abs=0.1)
    gain = evidence(best) - log_evidence(block_totals(multigraph, 0 * best, 1))
    assert score(multigraph, no_features(14), mover) == pytest.approx(gain + exact, abs=0.2)


def test_affinity_is_a_negative_binomial_against_a_poisson():
    multigraph, labels = (
        multigraph_of(nx.ring_of_cliques(12, 5)),
        np.arange(60, dtype=np.int32) // 3,
    )
    groups = contract(multigraph, labels, 20)
    pairs, degrees = np.triu_indices(20, 1), groups.stats[:, 0]
    counts, mean = groups.matrix().toarray()[pairs].astype(int), np.outer(degrees, degrees)[pairs]
    mean *= counts.sum() / mean.sum()
    best = max(
        stats.nbinom.logpmf(counts, a, a / (a + mean)).sum() for a in 2.0 ** np.arange(-5, 7)
    )
    expected = best - stats.poisson.logpmf(counts, mean).sum() - math.log(12)
    assert expected > 10
    assert log_affinity(multigraph, labels, 20) == pytest.approx(expected)


def test_totals_kept_through_moves_equal_fresh_ones(multigraph):
    rng = np.random.default_rng(0)
    start = rng.integers(4, size=multigraph.n)
    mover = Mover(multigraph, no_features(multigraph.n), start, 4, rng)
    before = log_evidence(mover.totals)
    mover.gibbs_sweeps(20, lambda _: None)
    mover.greedy_sweeps()
    assert np.allclose(mover.totals, block_totals(multigraph, mover.labels, 4))
    assert log_evidence(mover.totals) > before + 20


def test_contraction_and_merging_equal_recomputation(multigraph):
    labels = np.arange(multigraph.n, dtype=np.int32) // 6
    coarse, members = contract(multigraph, labels, 8), np.eye(8)[labels]
    between = members.T @ multigraph.matrix() @ members * (1 - np.eye(8))
    assert np.allclose(coarse.matrix().toarray(), between)
    assert np.allclose(coarse.stats, block_totals(multigraph, labels, 8))
    settings, merged = (
        Scoring(background(coarse.stats), 8, 4.0),
        block_totals(multigraph, labels // 2, 4),
    )
    joint = evidence_with(coarse.stats, 0, coarse.stats, 1, between[0, 1], 1.0, settings)
    assert joint == pytest.approx(evidence_of(merged, 0, settings))
    left = evidence_with(merged, 0, coarse.stats, 1, -between[0, 1], -1.0, settings)
    assert left == pytest.approx(evidence_of(coarse.stats, 0, settings))


def test_a_split_and_a_merge_mend_what_single_moves_cannot():
    multigraph = multigraph_of(nx.ring_of_cliques(6, 10))
    wrong = np.repeat([0, 0, 1, 2, 3, 4], 10).astype(np.int32)
    wrong[55:] = 5
    search = Search(multigraph, no_features(60), 6, QUICK, np.random.default_rng(0), lambda _: None)
    stuck = search.refine(wrong)
    assert stuck.labels[0] == stuck.labels[15]
    mended = search.refine(search.regroup(stuck.labels)).labels.reshape(6, 10)
    assert sorted(mended.tolist()) == [[k] * 10 for k in range(6)]


@pytest.mark.parametrize(
    "graph", [nx.star_graph(3000), nx.Graph((i, i + 1) for i in range(0, 3000, 2))]
)
def test_merging_reaches_h_around_a_hub_and_across_components(graph):
    adjacency = sparse.csr_array(nx.to_scipy_sparse_array(graph, dtype=float))
    assert set(
        merge_to(make_multigraph(adjacency, directed=False), 3, False, np.random.default_rng(0))
    ) == {0, 1, 2}


def test_the_best_of_the_attempts_is_kept():
    graph, seen = nx.gnm_random_graph(200, 600, seed=0), []

    def run(tasks):
        outcomes = [task(lambda _: None) for task in tasks]
        seen.extend(each for each in outcomes if hasattr(each, "score"))
        return outcomes

    request = Request(4, search_budget, np.random.SeedSequence, run)
    start = find_start(read_graph(graph), [], request)
    assert len({found.score_with_affinity for found in seen}) == 4
    assert start.labels is max(seen, key=lambda found: found.score_with_affinity).labels
