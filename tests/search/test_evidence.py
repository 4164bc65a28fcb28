"""The priors against SciPy's densities, and the evidence against quadrature."""

import math
from itertools import product

import networkx as nx
import numpy as np
import pytest
from helpers import WRAPPING, z_scores
from scipy import special, stats

from nx_cosine_mm._runtime.kernels import kernel
from nx_cosine_mm.models.multigraph import INNER, block_totals, make_multigraph
from nx_cosine_mm.models.priors import (
    CONCENTRATIONS,
    draw_concentration,
    draw_density,
    log_partition_prior,
)
from nx_cosine_mm.models.variates import new_streams
from nx_cosine_mm.search.evidence import Pairs, log_density_gain, log_marginal_likelihood, pairs_of

LOGS, STEP = np.linspace(-14, 25, 4000, retstep=True)


def log_integral(log_likelihood, prior):
    """Over a rate, on a grid of its logarithm, which is the last axis."""
    terms = log_likelihood + prior.logpdf(np.exp(LOGS)) + LOGS
    return special.logsumexp(terms, axis=-1) + math.log(STEP)


def multigraph_of(graph):
    return make_multigraph(nx.to_scipy_sparse_array(graph, dtype=float), graph.is_directed())


def estimated(graph, labels):
    totals = block_totals(multigraph_of(graph), np.int32(labels), max(labels) + 1)
    return log_marginal_likelihood(totals, totals.sum(axis=0, keepdims=True))


def by_quadrature(graph, labels, simple=True):
    """The formula of docs/search.md, a pair at a time, less the sum of log x over the edges."""
    edges = nx.to_numpy_array(graph)
    exposure = np.outer(edges.sum(axis=1), edges.sum(axis=0)) / edges.sum()
    eps, rho, h = np.exp(np.linspace(-7, 1.5, 200))[:, None], np.exp(LOGS), max(labels) + 1
    pairs, labels = np.triu(np.ones(edges.shape, bool), 1), np.array(labels)
    with np.errstate(divide="ignore"):
        unlinked = np.log1p(-np.minimum(eps * exposure[pairs & (edges == 0)], 1))
    total = (unlinked if simple else -eps * exposure[pairs]).sum(axis=1)
    total += (edges[pairs].sum() * np.log(eps) - eps).ravel()
    for k in range(h):
        inside = pairs & np.outer(labels == k, labels == k)
        means = rho[:, None] * exposure[inside]
        cost = (np.log1p(means) if simple else means).sum(axis=1)
        total += log_integral(
            edges[inside].sum() * np.log1p(rho / eps) - cost, stats.lomax(1, 0, h)
        )
    return special.logsumexp(total + np.log(eps).ravel()) + math.log(8.5 / 199)


@pytest.mark.parametrize("h", [2, 50])
@pytest.mark.parametrize("eps", [0.05, 0.8])
@pytest.mark.parametrize(
    "pairs",
    [
        Pairs(0, 1e-30, 1e-30),  # One node.
        Pairs(10, 0.01, 0.001),  # A clique in a large graph.
        Pairs(3, 1.2, 0.4),  # One in a tiny graph.
        Pairs(500, 100, 0.1),
        Pairs(500, 100, 1e-20),  # With weights.
        Pairs(20, 100, 0.01),  # At one eps, sparser than the background.
    ],
    ids=str,
)
def test_a_groups_gain_is_the_integral_over_its_density(pairs, eps, h):
    (edges, exposure, typical), rho = pairs, np.exp(LOGS)
    likelihood = edges * np.log1p(rho / eps) - exposure / typical * np.log1p(rho * typical)
    exact = log_integral(likelihood, stats.lomax(1, 0, h))
    assert log_density_gain(pairs, eps, h) == pytest.approx(exact, abs=0.2)


@pytest.mark.parametrize(
    ("graph", "size"),
    [
        (nx.barbell_graph(3, 0), 3),
        (nx.connected_caveman_graph(3, 4), 4),
        (nx.ring_of_cliques(6, 3), 3),
        (nx.planted_partition_graph(3, 15, 0.7, 0.1, seed=0), 15),
    ],
    ids=["barbell", "caveman", "ring", "planted"],
)
def test_the_bayes_factor_is_that_of_a_simple_graph(graph, size):
    labels, one = [node // size for node in graph], [0] * len(graph)
    simple, poisson = (
        by_quadrature(graph, labels, simple) - by_quadrature(graph, one, simple)
        for simple in (True, False)
    )
    factor = estimated(graph, labels) - estimated(graph, one)
    assert factor == pytest.approx(simple, abs=1, rel=0.04)
    assert factor != pytest.approx(poisson, abs=2, rel=0.1)


@pytest.mark.parametrize("kind", ["undirected", "directed", "returned", "weighted"])
def test_the_typical_pair_has_the_geometric_mean_of_the_chances(kind):
    graph = nx.gnp_random_graph(30, 0.2, seed=0, directed=kind == "directed")
    edges = nx.to_numpy_array(graph)
    chances = np.outer(edges.sum(axis=1), edges.sum(axis=0)) / edges.sum()
    chances = chances[:12, :12][~np.eye(12, dtype=bool)]
    if kind == "weighted":
        graph.edges[next(iter(graph.edges))]["weight"] = 1 + 1e-4
    multigraph = multigraph_of(graph.to_directed() if kind == "returned" else graph)
    totals = block_totals(multigraph, np.int32(np.arange(30) >= 12), 2)
    expected = math.exp(special.xlogy(chances, chances).sum() / chances.sum())
    typical = pairs_of(totals, 0, totals[0, INNER]).typical
    assert typical == pytest.approx(expected, rel=1e-3 if kind == "weighted" else None)


@pytest.mark.parametrize("h", [1, 2, 3, 4])
def test_the_size_prior_sums_to_one_over_the_labellings_of_a_tiny_graph(h):
    every = [np.bincount(labels, minlength=h) for labels in product(range(h), repeat=5)]
    priors = np.exp([log_partition_prior(sizes) for sizes in every]) / math.factorial(h)
    assert priors.sum() == pytest.approx(1)


@pytest.mark.filterwarnings(WRAPPING)
def test_the_size_prior_and_its_gibbs_step_are_of_dirichlet_multinomials():
    sizes, [stream] = np.array([9.0, 3, 1, 1]), new_streams(np.random.default_rng(0), 1)
    each = np.array([stats.dirichlet_multinomial.pmf(sizes, [c] * 4, 14) for c in CONCENTRATIONS])
    labellings = math.factorial(14) / special.factorial(sizes).prod()
    assert log_partition_prior(sizes) == pytest.approx(math.log(each.mean() * 24 / labellings))
    drawn = np.array([[draw_concentration(sizes, stream)] for _ in range(2000)]) == CONCENTRATIONS
    assert z_scores(1.0 * drawn, each / each.sum()).max() < 4.5
    assert z_scores(1.0 * drawn, 1 / len(each)).max() > 8


@kernel
def draw_densities(draws, streams):
    for at in range(1, len(draws)):
        draws[at] = draw_density(0.0, 0.0, draws[at - 1], 5, streams[0])


def test_a_density_with_no_data_is_drawn_from_the_prior_of_the_score():
    draw_densities(draws := np.ones(20_000), new_streams(np.random.default_rng(0), 1))
    assert stats.kstest(draws[::10], stats.lomax(1, 0, 5).cdf).pvalue > 1e-3
    assert stats.kstest(draws[::10], stats.expon(0, 5).cdf).pvalue < 1e-3
