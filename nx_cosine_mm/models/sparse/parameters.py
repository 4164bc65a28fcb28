"""Gibbs steps for the rates, the mixing proportions and the shares of mixed nodes."""

import math

import numpy as np

from ..._arrays import Array
from ..._numba import helper
from ..multigraph import Multigraph
from .posterior import LEARN, PROPORTION_PRIOR
from .state import State
from .statistics import Statistics, count_edges, count_exposures


@helper
def _draw_firsts(state: State, statistics: Statistics, rng: np.random.Generator) -> None:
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
def _gamma(shape: float, rng: np.random.Generator) -> float:
    return rng.standard_gamma(shape) + 1e-300  # Never zero, as its logarithm is taken.


@helper
def _dirichlet(counts: Array, rng: np.random.Generator) -> None:
    """Replace ``counts`` by a Dirichlet variable with those parameters."""
    total = 0.0
    for k in range(len(counts)):
        counts[k] = _gamma(counts[k], rng)
        total += counts[k]
    for k in range(len(counts)):
        counts[k] /= total


@helper
def _update_shares(state: State, sizes: Array, overlap: float, rng: np.random.Generator) -> None:
    """Update the share of mixed nodes, unless ``overlap`` fixes it, and how it splits by size."""
    h, n, sets = state.h, state.n, 1.0
    if overlap == LEARN:
        mixed = _gamma(n - sizes[1] + 1, rng)
        overlap = mixed / (mixed + _gamma(sizes[1] + 1, rng))
    state.log_shares[1] = math.log(1 - overlap + 1e-300) if len(sizes) > 2 else 0.0
    for size in range(2, len(sizes)):
        sizes[size] += state.size_prior[size - 2]
    _dirichlet(sizes[2:], rng)
    for size in range(2, len(sizes)):
        sets *= (h - size + 1) / (size - 1)  # The ways to choose the communities after the first.
        state.log_shares[size] = math.log(overlap * sizes[size]) - math.log(sets)


@helper
def update_parameters(
    graph: Multigraph,
    state: State,
    statistics: Statistics,
    overlap: float,
    rng: np.random.Generator,
) -> float:
    """Draw every parameter given the memberships; return the log-likelihood before the draw.

    ``overlap`` is the prior share of mixed nodes, or `LEARN`.
    """
    h, expected = state.h, count_exposures(graph, state, statistics)
    _draw_firsts(state, statistics, rng)
    log_likelihood = count_edges(graph, state, statistics, rng) - expected
    for k in range(h + 1):
        # eps is Exponential(1). rho_k is exponential too, with a rate of its own that has mean
        # 1 / h: the long tail lets a small community be far denser than a typical one.
        prior = _gamma(2.0, rng) / (h + state.rates[k]) if k < h else 1.0
        exposure = abs(statistics.exposures[k]) + prior
        state.rates[k] = _gamma(statistics.counts[k] + 1, rng) / exposure
    for k in range(h):
        state.proportions[k] = statistics.firsts[k] + PROPORTION_PRIOR
    _dirichlet(state.proportions, rng)
    _update_shares(state, statistics.sizes, overlap, rng)
    return log_likelihood
