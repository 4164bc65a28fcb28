"""The optimiser's step for the parameters: expectation-maximisation (Dempster et al., 1977).

It is the Gibbs step of `parameters` with each draw replaced by its mean. That climbs the posterior
density of the parameters' logarithms, which has no peak at zero.

References are in docs/bibliography.md.
"""

import math

import numpy as np
from scipy.special import comb

from ..._numba import as_int64, helper, kernel
from ..multigraph import Multigraph
from ..priors import BACKGROUND_EXPOSURE, density_exposure
from .changes import RATE, log_prior
from .posterior import LEARN, log_prior_of_parameters
from .state import SparseState, parameters_of
from .statistics import Statistics, count_exposures, shared_rate, spread_rates
from .trials import log_width


@kernel
def expect(graph: Multigraph, state: SparseState, statistics: Statistics) -> float:
    """Fill in the expected statistics; return the log-likelihood and the nodes' log prior mass."""
    total = -count_exposures(graph, state, statistics)
    for k in range(state.h):  # So far ``firsts`` has the pure nodes.
        total += statistics.firsts[k] * (state.log_shares[1] + math.log(state.proportions[k]))
    for i in range(state.n):
        total += _expect_edges(graph, state, statistics, i)
        if state.pure_label[i] >= 0:
            continue
        total += log_prior(state, i) + (state.size[i] - 1) * log_width(graph, state, i)
        proportions = 0.0
        for slot in range(state.size[i]):
            proportions += state.proportions[state.member[i, slot]]
        for slot in range(state.size[i]):
            k = state.member[i, slot]
            statistics.firsts[k] += state.proportions[k] / proportions
    for k in range(state.h + 1):
        rate = state.rates[state.h] + (state.rates[k] if k < state.h else 0.0)
        total += statistics.pure[k] * math.log(rate)
        statistics.counts[state.h] += statistics.pure[k] * state.rates[state.h] / rate
        statistics.counts[k] += statistics.pure[k] * (1 - state.rates[state.h] / rate)
    return total


@helper
def _expect_edges(graph: Multigraph, state: SparseState, statistics: Statistics, i: int) -> float:
    """Share out node i's edges to earlier nodes; return their A_ij log(rate_ij) if not pure."""
    h = state.h
    own = state.pure_label[i]
    total = 0.0
    spread_rates(state, i, 1.0)
    for at in range(graph.indptr[i], graph.indptr[i + 1]):
        j = as_int64(graph.indices[at])
        count = np.float64(graph.counts[at])
        if j > i:
            break
        if own >= 0 and state.pure_label[j] >= 0:
            statistics.pure[own if state.pure_label[j] == own else h] += count
            continue
        rate = state.rates[h] + shared_rate(state, j)
        total += count * math.log(rate)
        statistics.counts[h] += count * state.rates[h] / rate
        if state.pure_label[j] >= 0:
            statistics.counts[state.pure_label[j]] += count * (1 - state.rates[h] / rate)
            continue
        for slot in range(state.size[j]):
            k = state.member[j, slot]
            statistics.counts[k] += (
                count * state.membership[j, slot] * state.scratch[k, RATE] / rate
            )
    spread_rates(state, i, 0.0)
    return total


def maximise(state: SparseState, statistics: Statistics, overlap: float) -> None:
    """Set the parameters to their best values. ``overlap`` is a fixed share, or `LEARN`.

    The concentration stays that of the dominant communities, which the optimiser never changes.
    """
    h = state.h
    sizes = statistics.sizes
    prior = np.append(density_exposure(state.rates[:h], h), BACKGROUND_EXPOSURE)
    state.rates[:] = (statistics.counts + 1) / (np.abs(statistics.exposures) + prior)
    state.proportions[:] = (statistics.firsts + state.concentration) / (
        state.n + h * state.concentration
    )
    if len(sizes) > 2:
        mixed = sizes[2:] + state.size_prior
        share = (state.n - sizes[1] + 1) / (state.n + 2) if overlap == LEARN else overlap
        shares = np.append(1 - share + 1e-300, share * mixed / mixed.sum())
        state.log_shares[1:] = np.log(shares / comb(h - 1, np.arange(len(shares))))


def log_prior_of_logarithms(state: SparseState) -> float:
    """Return the log prior density of the parameters' logarithms, up to a constant."""
    parameters = parameters_of(state)
    jacobian = np.log(state.rates).sum() + np.log(state.proportions).sum()
    pure, mixed = parameters.shares[0], parameters.shares[1:]
    if len(mixed):
        jacobian += math.log(pure * mixed.sum()) + np.log(mixed / mixed.sum()).sum()
    return float(log_prior_of_parameters(parameters) + jacobian)
