"""The search's bookkeeping against recomputation, and its score against enumeration."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, special, stats

from nx_cosine_mm.benchmark import cliques
from nx_cosine_mm.benchmark.synthetic import planted
from nx_cosine_mm.budgets import Effort
from nx_cosine_mm.models.features import described_by, feature_evidence, make_features
from nx_cosine_mm.models.multigraph import NODES, block_totals, make_multigraph
from nx_cosine_mm.models.priors import best_concentration
from nx_cosine_mm.search.coarsening import coarsened, contract
from nx_cosine_mm.search.core import Part, find_core
from nx_cosine_mm.search.descent import Search
from nx_cosine_mm.search.evidence import background, log_evidence
from nx_cosine_mm.search.merges import merge_to
from nx_cosine_mm.search.moves import Assignment
from nx_cosine_mm.search.score import between_evidence

both_rules = pytest.mark.parametrize("by_density", [False, True])


def partition_of(multigraph, labels, **options):
    rng = np.random.default_rng(0)
    return Assignment(multigraph, labels, rng, **options)


def search_of(multigraph, gibbs_sweeps=2, seed=0):
    rng = np.random.default_rng(seed)
    return Search(multigraph, Effort(gibbs_sweeps, 1), rng)


def multigraph_of(graph):
    return make_multigraph(nx.to_scipy_sparse_array(graph, dtype=float), graph.is_directed())


@pytest.fixture(params=[False, True], ids=["undirected", "directed"])
def multigraph(request):
    return multigraph_of(
        nx.planted_partition_graph(4, 12, 0.6, 0.1, seed=1, directed=request.param)
    )


def chances_by_numpy(multigraph, labels, i):
    """Node i's probability of each community, from dense Poisson likelihoods at the held rates."""
    h = labels.max() + 1
    totals = block_totals(multigraph, labels, h)
    counts, (out, into) = multigraph.matrix().toarray(), multigraph.stats[:, :2].T
    exposures = (np.outer(out, into) + np.outer(into, out)) * (1 - np.eye(len(out)))
    members, eps = np.eye(h)[labels], background(totals)
    edges, pairs = (np.diag(members.T @ table @ members) / 2 for table in (counts, exposures))
    rates = np.maximum((edges + 1) / (pairs + 1 / h), eps * (1 + (edges + 1) ** -0.5))
    means = np.where(members.T, rates[:, None], eps) * exposures[i]
    prior = np.log(totals[:, NODES] + best_concentration(totals[:, NODES]))
    return special.softmax(stats.poisson.logpmf(counts[i], means).sum(axis=1) + prior)


@pytest.mark.parametrize("directed", [False, True])
def test_a_gibbs_sweep_draws_from_the_likelihood_at_the_held_rates(directed):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_edges_from((i, i // 9 * 9 + (i + step) % 9) for i in range(36) for step in (1, 2))
    graph.add_edges_from([(i, (i + 13) % 36) for i in range(36)] + [(36, 0), (9, 36), (36, 10)])
    multigraph = multigraph_of(nx.DiGraph(sorted(graph.edges)) if directed else graph)
    nodes = np.array(list(nx.DiGraph(sorted(graph.edges)) if directed else graph))
    labels, free = (nodes // 9 % 4).astype(np.int32), int(np.flatnonzero(nodes == 36)[0])
    known = np.where(nodes == 36, -1, labels)
    rng, drawn = np.random.default_rng(0), []
    for _ in range(6000):
        partition = Assignment(multigraph, labels, rng, known=known)
        partition.gibbs_sweeps(1)
        drawn.append(partition.labels[free])
    exact, shares = chances_by_numpy(multigraph, labels, free), np.bincount(drawn) / len(drawn)
    assert shares == pytest.approx(exact, abs=0.03)
    assert shares != pytest.approx(exact**2 / (exact @ exact), abs=0.06)
    assert np.array_equal(np.delete(partition.labels, free), np.delete(labels, free))


def test_thinning_leaves_the_share_of_sweeps_that_a_node_is_away():
    graph = nx.disjoint_union(nx.circulant_graph(40, [1, 2, 3]), nx.circulant_graph(40, [1, 2, 3]))
    graph.add_edges_from([(i, 40 + i) for i in range(40)] + [(80, 0), (80, 9), (80, 40)])
    multigraph, labels = multigraph_of(graph), (np.arange(81) // 40 % 2).astype(np.int32)
    partition = partition_of(multigraph, labels, known=np.append(labels[:80], -1))
    away = [partition.gibbs_sweeps(2) or partition.labels[80] for _ in range(8000)]
    leaves = chances_by_numpy(multigraph, labels, 80)[1]
    returns = chances_by_numpy(multigraph, np.append(labels[:80], np.int32(1)), 80)[0]
    assert np.mean(away) == pytest.approx(leaves / (leaves + returns), abs=0.02)
    assert np.mean(away) > 0.08  # Greedy moves would give 0.


def test_the_evidence_between_communities_is_a_negative_binomial_against_a_poisson():
    multigraph, labels = (
        multigraph_of(nx.ring_of_cliques(12, 5)),
        np.arange(60, dtype=np.int32) // 3,
    )
    groups = contract(multigraph, labels)
    pairs, degrees = np.triu_indices(20, 1), groups.stats[:, 0]
    counts, mean = groups.matrix().toarray()[pairs].astype(int), np.outer(degrees, degrees)[pairs]
    mean *= counts.sum() / mean.sum()
    best = max(
        stats.nbinom.logpmf(counts, a, a / (a + mean)).sum() for a in 2.0 ** np.arange(-5, 7)
    )
    expected = best - stats.poisson.logpmf(counts, mean).sum() - math.log(12)
    assert expected > 10
    assert between_evidence(multigraph, labels) == pytest.approx(expected)


@pytest.mark.parametrize("size", [1, 3], ids=["nodes", "groups"])
def test_totals_kept_through_moves_equal_fresh_ones(multigraph, size):
    rng, groups = np.random.default_rng(0), np.arange(multigraph.n, dtype=np.int32) // size
    count = multigraph.n // size
    words = make_features([sparse.csr_array(rng.poisson(0.5, (multigraph.n, 6)) * 1.0)], [5.0])
    level = coarsened(multigraph.with_features(words), groups)
    partition = Assignment(level, np.arange(count) % 4, rng)
    before = log_evidence(partition.totals)
    partition.gibbs_sweeps(20, is_balanced=True)
    partition.greedy_sweeps()
    labels = partition.labels[groups]
    assert np.allclose(partition.totals, block_totals(multigraph, labels, 4))
    fresh = feature_evidence(described_by(words, labels, 4))
    assert feature_evidence(partition.described) == pytest.approx(fresh)
    assert log_evidence(partition.totals) > before


@both_rules
def test_contraction_and_merging_equal_recomputation(multigraph, by_density):
    labels = np.arange(multigraph.n, dtype=np.int32) // 6
    coarse, members = contract(multigraph, labels), np.eye(8)[labels]
    between = members.T @ multigraph.matrix() @ members * (1 - np.eye(8))
    assert np.allclose(coarse.matrix().toarray(), between)
    assert np.allclose(coarse.stats, block_totals(multigraph, labels, 8))
    merged, four = merge_to(coarse, 4, by_density, np.random.default_rng(0))
    assert np.allclose(four.stats, block_totals(multigraph, merged[labels], 4))
    assert np.array_equal(merged[::2], merged[1::2])  # The halves of each planted group.


def test_the_search_finds_what_single_moves_cannot():
    search = search_of(multigraph_of(nx.ring_of_cliques(6, 10)), gibbs_sweeps=0)
    wrong = np.repeat([0, 0, 1, 2, 3, 4], 10).astype(np.int32)
    wrong[55:] = 5
    stuck = search.refine(wrong)
    assert stuck.labels[0] == stuck.labels[15]
    assert sorted(search.divide(6).labels.reshape(6, 10).tolist()) == [[k] * 10 for k in range(6)]


@both_rules
@pytest.mark.parametrize(
    "graph", [nx.star_graph(3000), nx.Graph((i, i + 1) for i in range(0, 3000, 2))]
)
def test_merging_reaches_h_around_a_hub_and_across_components(graph, by_density):
    labels, _ = merge_to(multigraph_of(graph), 3, by_density, np.random.default_rng(0))
    assert set(labels) == {0, 1, 2}


@both_rules
def test_a_descent_starts_beyond_the_best_h_and_each_rung_is_what_it_says(by_density):
    multigraph = make_multigraph(planted(600, 30, 12, 0.1, seed=0)[0].astype(float), False)
    rungs = search_of(multigraph).descend(4 / 3, by_density)
    counts = [rung.h for rung in rungs]
    assert counts == sorted(set(counts), reverse=True)
    assert (counts[0] >= 30, counts[-1]) == (True, 2)
    for labels, h, value, entropy, _ in rungs:
        sizes = np.bincount(labels)
        assert (len(sizes), sizes.min() > 0) == (h, True)
        assert entropy == pytest.approx(stats.entropy(sizes))
        alone = log_evidence(block_totals(multigraph, labels, h))
        alone -= log_evidence(block_totals(multigraph, 0 * labels, 1))
        assert value == pytest.approx(alone)


def test_equal_modes_get_equal_shares_of_the_searches():
    multigraph = multigraph_of(nx.ring_of_cliques(3, 8))
    found = [search_of(multigraph, seed=seed).divide(2).labels[::8] for seed in range(300)]
    alone = [np.flatnonzero(np.bincount(labels)[labels] == 1)[0] for labels in found]
    assert np.bincount(alone) / 300 == pytest.approx([1 / 3] * 3, abs=0.12)


def test_a_leaf_is_not_searched_but_follows_its_neighbour():
    graph = nx.barbell_graph(4, 0)
    graph.add_edges_from([(0, 8), (0, 9), (7, 10), (11, 12), (11, 13), (14, 15)])
    part = Part(sparse.csr_array(nx.to_scipy_sparse_array(graph, range(16), dtype=float)), False)
    core = find_core(part, part.multigraph())
    spread = core.spread(np.arange(core.graph.n), np.random.default_rng(0))
    assert spread.tolist() == [*range(8), 0, 0, 7, 8, 9, 8, 10, 11]  # A star keeps one leaf.
    known = np.where(np.arange(16) == 9, 0, -1)
    assert find_core(part, part.multigraph(), known=known).graph.n == 13


@pytest.mark.parametrize(("h", "size"), [(2, 200), (40, 10), (200, 2)])
def test_a_search_from_drafts_gives_h_communities_and_finds_clear_ones(h, size):
    multigraph = multigraph_of(nx.ring_of_cliques(h, size))
    effort, rng = Effort(3, 1, is_drafted=True), np.random.default_rng(0)
    found = Search(multigraph, effort, rng).divide(h)
    assert len(np.unique(found.labels)) == found.h == h
    assert size == 2 or (found.labels.reshape(h, size) == found.labels[::size, None]).all()


def test_a_search_from_drafts_keeps_cliques_beside_a_loose_community():
    draw, h = cliques.GRAPHS["1000 with 2 of 8, h given"]
    effort, sizes = Effort(3, 1, is_drafted=True), []
    for seed in range(20):
        graph = multigraph_of(nx.Graph(draw(seed)[0]))
        search = Search(graph, effort, np.random.default_rng(seed))
        sizes.append(sorted(np.bincount(search.divide(h).labels)))
    assert sizes.count([8, 8, 1000]) >= 19
