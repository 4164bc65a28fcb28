"""Gibbs steps for the rates, the mixing proportions and the shares of mixed nodes."""

import math

import numpy as np

from ..._arrays import Array
from ..._numba import helper
from ..multigraph import Multigraph
from ..priors import BACKGROUND_EXPOSURE, draw_concentration, draw_density
from ..special import gamma
from .posterior import LEARN
from .state import SparseState
from .statistics import Statistics, count_edges, count_exposures


@helper
def _draw_firsts(state: SparseState, statistics: Statistics, rng: np.random.Generator) -> None:
    """Draw which of its communities each mixed node chose first, by the mixing proportions."""
    for i in range(state.n):
        if state.pure_label[i] >= 0:
            continue
        first = state.member[i, 0]
        total = state.proportions[first]
        for slot in range(1, state.size[i]):
            k = state.member[i, slot]
            total += state.proportions[k]
            first = k if rng.random() * total < state.proportions[k] else first
        statistics.firsts[first] += 1


@helper
def _dirichlet(counts: Array, rng: np.random.Generator) -> None:
    """Replace ``counts`` by a Dirichlet variable with those parameters."""
    total = 0.0
    for k in range(len(counts)):
        counts[k] = gamma(counts[k], rng)
        total += counts[k]
    for k in range(len(counts)):
        counts[k] /= total


@helper
def _update_shares(
    state: SparseState, sizes: Array, overlap: float, rng: np.random.Generator
) -> None:
    """Update the share of mixed nodes, unless ``overlap`` fixes it, and how it splits by size."""
    h = state.h
    n = state.n
    sets = 1.0
    if overlap == LEARN:
        mixed = gamma(n - sizes[1] + 1, rng)
        overlap = mixed / (mixed + gamma(sizes[1] + 1, rng))
    state.log_shares[1] = math.log(max(1 - overlap, 1e-300)) if len(sizes) > 2 else 0.0
    for size in range(2, len(sizes)):
        sizes[size] += state.size_prior[size - 2]
    _dirichlet(sizes[2:], rng)
    for size in range(2, len(sizes)):
        sets *= (h - size + 1) / (size - 1)  # The ways to choose the communities after the first.
        state.log_shares[size] = math.log(overlap * sizes[size]) - math.log(sets)


@helper
def update_parameters(
    graph: Multigraph,
    state: SparseState,
    statistics: Statistics,
    overlap: float,
    rng: np.random.Generator,
) -> float:
    """Draw every parameter given the memberships; return the log-likelihood before the draw.

    ``overlap`` is the prior share of mixed nodes, or `LEARN`.
    """
    h = state.h
    expected = count_exposures(graph, state, statistics)
    _draw_firsts(state, statistics, rng)
    log_likelihood = count_edges(graph, state, statistics, rng) - expected
    counts = statistics.counts
    exposures = statistics.exposures
    rates = state.rates
    for k in range(h):
        rates[k] = draw_density(counts[k], abs(exposures[k]), rates[k], h, rng)
    rates[h] = gamma(counts[h] + 1, rng) / (abs(exposures[h]) + BACKGROUND_EXPOSURE)
    state.concentration[0] = draw_concentration(statistics.firsts, rng)
    for k in range(h):
        state.proportions[k] = statistics.firsts[k] + state.concentration[0]
    _dirichlet(state.proportions, rng)
    _update_shares(state, statistics.sizes, overlap, rng)
    return log_likelihood
