"""Belief propagation: its evidence against enumeration, and the faint groups that it counts."""

import math
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from helpers import ISOLATES, NO_EVIDENCE, ONE_COMMUNITY, UNCONVERGED, ami, linked_sets
from scipy import sparse, special

from nx_cosine_mm import cosine_mixed_membership
from nx_cosine_mm.benchmark.case import groups_of
from nx_cosine_mm.benchmark.stability import relabelled_nodes
from nx_cosine_mm.benchmark.synthetic import from_the_model, planted, users_and_items
from nx_cosine_mm.models.features import make_features
from nx_cosine_mm.models.multigraph import make_multigraph
from nx_cosine_mm.search import beliefs, propagation
from nx_cosine_mm.search.beliefs import Beliefs, Rates
from nx_cosine_mm.search.moves import Assignment
from nx_cosine_mm.search.score import as_found
from nx_cosine_mm.search.start import Start

pytestmark = pytest.mark.filterwarnings(ISOLATES)


def labels_of(groups):
    labels = np.empty(sum(map(len, groups)), np.int32)
    for k, group in enumerate(groups):
        labels[list(group)] = k
    return labels


def connected(graph, truth):
    """The largest component, since each small one would be a community too."""
    components = sparse.csgraph.connected_components(graph, directed=False)[1]
    kept = np.flatnonzero(components == np.bincount(components).argmax())
    return graph[kept][:, kept], groups_of(labels_of(truth)[kept])


def settled(matrix, labels, rates, shares=None, directed=False):
    h = labels.max() + 1
    graph = make_multigraph(matrix, directed)
    found = Beliefs(graph, labels, h, np.random.default_rng(0))
    found.shares = found.shares if shares is None else shares
    return found, np.mean([found.sweep(rates).evidence for _ in range(40)][-10:])


def small_graph(chances, directed, rng):
    """It has no isolated node, no returned arc, and no pair that expects a whole edge."""
    while True:
        upper = np.triu(rng.random(chances.shape) < chances, 1)
        turned = upper & (rng.random(chances.shape) < 0.5)
        matrix = 1.0 * (upper & ~turned | turned.T if directed else upper | upper.T)
        most = matrix.sum(axis=0).max() * matrix.sum(axis=1).max()
        if (matrix + matrix.T).any(axis=0).all() and most < 0.8 * matrix.sum():
            return sparse.csr_array(matrix)


def enumerated(adjacency, shares, rates, directed):
    """The log Bayes factor of every labelling, times its prior, from each pair's Bernoulli."""
    n, h = len(adjacency), len(shares)
    pairs = ~np.eye(n, dtype=bool) if directed else np.triu(np.ones((n, n), bool), 1)
    exposures = np.outer(adjacency.sum(axis=1), adjacency.sum(axis=0)) / adjacency.sum()

    def log_likelihoods(eps, rho):
        chance = exposures * (eps + rho) / (1 + rho * exposures)
        return np.log(np.where(pairs, np.where(adjacency, chance, 1 - chance), 1))

    labellings = np.indices([h] * n).reshape(n, -1).T
    between = log_likelihoods(rates.eps, 0)
    together = log_likelihoods(adjacency[pairs].sum() / exposures[pairs].sum(), 0)
    terms = np.log(shares)[labellings].sum(axis=1) + between.sum() - together.sum()
    for k, share in enumerate(shares):
        members = 1.0 * (labellings == k)
        gains = log_likelihoods(rates.eps, rates.affinity / share) - between
        terms += (members @ gains * members).sum(axis=1)
    return terms


@pytest.mark.parametrize(
    ("sizes", "directed"), [([8, 8], False), ([10, 6], False), ([8, 8], True), ([4, 4, 3], False)]
)
def test_the_evidence_is_within_about_a_nat_of_enumeration(sizes, directed):
    n, h = sum(sizes), len(sizes)
    labels, shares, rows = np.repeat(np.arange(h), sizes), np.divide(sizes, n), []
    rng = np.random.default_rng(0)
    for inside, between, affinity in 4 * [(0.25, 0.2, 0.3), (0.4, 0.1, 0.5), (0.6, 0.03, 0.8)]:
        matrix = small_graph(np.where(labels[:, None] == labels, inside, between), directed, rng)
        rates = Rates(1 - affinity, affinity)
        terms = enumerated(matrix.toarray(), shares, rates, directed)
        estimate = settled(matrix, labels, rates, shares, directed)[1]
        rows.append((special.logsumexp(terms), estimate, terms.max()))
    exact, estimates, best_single = np.transpose(rows)
    assert np.abs(estimates - exact).mean() < 1.3  # It is about .4, and .7 for unequal groups.
    assert np.abs(best_single - exact).mean() > 1.3  # The control: the search's estimate.


def test_short_messages_give_what_whole_ones_do(monkeypatch):
    graph, truth = connected(*planted(1000, 20, 8, 0.5, seed=0))
    labels, rates = labels_of(truth), Rates(0.5, 0.5)
    short, evidence = settled(graph, labels, rates)
    monkeypatch.setattr(beliefs, "WIDTH", 20)
    whole, exact = settled(graph, labels, rates)
    assert (short.rows.shape[1], whole.rows.shape[1]) == (8, 21)
    assert evidence == pytest.approx(exact, rel=0.02)
    assert np.mean(short.most_probable() == whole.most_probable()) > 0.97
    assert evidence != pytest.approx(settled(graph, labels, Rates(0.7, 0.3))[1], rel=0.02)


def test_memory_does_not_grow_with_h():
    graph = make_multigraph(connected(*planted(5000, 10, 10, 0.5, seed=0))[0], False)

    def peak(h):
        tracemalloc.start()
        labels, rng = np.arange(graph.n) % h, np.random.default_rng(0)
        Beliefs(graph, labels, h, rng).sweep(Rates(0.5, 0.5))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(10)  # It may compile.
    assert peak(1000) < 1.1 * peak(10)


def plain(seed):
    return *connected(*planted(1000, 20, 8, 0.55, seed)), {}


def with_counts(seed):
    """The weights say nothing by being heavy alone: each is how often its pair was drawn."""
    _, truth = planted(800, 20, 8, 0, seed)
    labels = labels_of(truth)
    means = 0.012 + 0.11 * (labels[:, None] == labels)
    counts = np.triu(np.random.default_rng(seed).poisson(means), 1)
    return sparse.csr_array(counts + counts.T), truth, {"weight_power": 1}


def with_arcs(seed):
    graph, truth, _ = plain(seed)
    tails, heads = sparse.triu(graph).nonzero()
    arcs = np.random.default_rng(seed).permuted(np.column_stack([tails, heads]), axis=1)
    return sparse.csr_array((np.ones(len(arcs)), tuple(arcs.T)), graph.shape), truth, {}


def with_two_modes(seed):
    graph, truth = users_and_items(1000, 500, 20, 10, 0.64, seed)
    return graph, truth, {"bipartite": range(1000)}


def with_attributes(seed):
    graph, truth = connected(*planted(1000, 20, 8, 0.6, seed))
    rng, labels = np.random.default_rng(seed), labels_of(truth)
    hints = np.where(rng.random(len(labels)) < 0.4, labels % 4, rng.integers(4, size=len(labels)))
    return graph, truth, {"attributes": hints}


def with_known_labels(seed):
    graph, truth, _ = plain(seed)
    return graph, truth, {"fixed": {group[0]: k for k, group in enumerate(truth[:10])}}


def with_layers(seed):
    graph, truth, _ = plain(seed)
    upper = sparse.triu(graph, format="csr")
    first = upper.copy()
    first.data = 1.0 * (np.random.default_rng(seed).random(first.nnz) < 0.5)
    return [part + part.T for part in (first, upper - first)], truth, {}


@pytest.mark.filterwarnings(ONE_COMMUNITY)
@pytest.mark.parametrize(
    "draw",
    [
        plain,
        with_counts,
        with_arcs,
        with_two_modes,
        with_attributes,
        with_known_labels,
        with_layers,
    ],
)
def test_twenty_faint_groups_are_counted(draw, monkeypatch):
    graph, truth, options = draw(seed=0)
    result = cosine_mixed_membership(graph, method="map", seed=0, **options)
    assert linked_sets(result) == pytest.approx(20, abs=3)
    for node, name in options.get("fixed", {}).items():
        assert result.names[result.hard.labels[node]] == name
    monkeypatch.setattr(propagation, "_FAINT", -math.inf)  # The control: the search alone.
    alone = cosine_mixed_membership(graph, method="map", seed=0, **options)
    assert ami(result, truth) > max(ami(alone, truth) + 0.02, 0.4)


def test_unequal_groups_are_seldom_cut_or_joined():
    sizes, found = [400, 300, 200, 150, 100, 70], 0
    for seed in range(10):
        graph, weights = from_the_model(sizes, 8, 0.48, 0, seed)
        graph, truth = connected(graph, groups_of(weights.argmax(axis=1)))
        result = cosine_mixed_membership(graph, 6, method="map", seed=0)
        is_sized = list(map(len, result.hard)) == pytest.approx(sizes, abs=60)
        found += is_sized and ami(result, truth) > 0.53
    assert found >= 8


def test_polishing_keeps_the_names_of_unequal_communities():
    matrix, weights = from_the_model([70, 400, 100, 300, 150, 200], 8, 0.48, 0, seed=0)
    matrix, truth = connected(matrix, groups_of(weights.argmax(axis=1)))
    graph, labels, rng = make_multigraph(matrix, False), labels_of(truth), np.random.default_rng(0)
    given = as_found(Assignment(graph, labels, rng))
    found = propagation.Propagation(graph, rng).polished(given)
    assert found.score > given.score
    assert np.mean(found.labels == labels) > 0.75


def test_attributes_bear_on_the_beliefs():
    matrix, truth = connected(*planted(1000, 5, 8, 0.6, seed=0))
    graph, labels, rng = make_multigraph(matrix, False), labels_of(truth), np.random.default_rng(0)
    hints = np.where(rng.random(graph.n) < 0.6, labels, rng.integers(5, size=graph.n))

    def right(hints):
        features = make_features([sparse.csr_array(np.eye(5)[hints])], [5.0])
        found = Beliefs(graph.with_features(features), labels, 5, rng)
        evidence = [found.sweep(Rates(0.6, 0.4)).evidence for _ in range(30)][-1]
        return np.mean(found.most_probable() == labels), evidence

    related, unrelated = right(hints), right(rng.permutation(hints))
    assert related[0] > max(unrelated[0], np.mean(hints == labels)) + 0.08
    assert related[1] > unrelated[1] + 100


@pytest.mark.filterwarnings(UNCONVERGED)
def test_chains_start_apart_and_state_how_often_they_are_right(monkeypatch):
    graph, truth, _ = plain(seed=0)
    starts, anchors = [], Start.anchors
    monkeypatch.setattr(
        Start, "anchors", lambda start, *rest: starts.append(start.labels) or anchors(start, *rest)
    )
    result = cosine_mixed_membership(graph, seed=0)
    right = 1 - relabelled_nodes(result.hard.membership, labels_of(truth)).mean()
    assert right > 0.7
    assert np.mean(list(result.hard.probability.values())) == pytest.approx(right, abs=0.08)
    assert len(starts) > 1
    assert all(0.03 < relabelled_nodes(starts[0], other).mean() < 0.5 for other in starts[1:])


@pytest.mark.filterwarnings(NO_EVIDENCE)
@pytest.mark.parametrize(
    ("graph", "least"),
    [(nx.gnm_random_graph(500, 2000, seed=0), 0.25), (nx.path_graph(200), 0.7)],
    ids=["random", "path"],
)
def test_with_no_evidence_a_given_h_is_still_a_good_cut(graph, least):
    result = cosine_mixed_membership(graph, 4, method="map", seed=0)
    assert nx.community.modularity(graph, result.hard) > least
