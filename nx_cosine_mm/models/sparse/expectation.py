"""The optimiser's step for the parameters: expectation-maximisation (Dempster et al., 1977).

It is the Gibbs step of `parameters` with each draw replaced by its mean. That climbs the posterior
density of the parameters' logarithms, which has no peak at zero.

References are in docs/bibliography.md.
"""

import math

import numpy as np
from scipy.special import comb

from ..._arrays import Array, Arrays
from ..._numba import Struct, helper, kernel
from ..priors import BACKGROUND_EXPOSURE, density_exposure
from ..special import log
from .changes import log_prior
from .posterior import LEARN, log_prior_of_parameters
from .state import SparseState, parameters_of
from .statistics import Statistics, count_exposures, count_pure_edges, shared_rate, spread_rates
from .trials import log_width


@kernel
def expect(graph: Arrays, state: Arrays, statistics: Arrays) -> float:
    """Fill in the expected statistics; return the log-likelihood and the nodes' log prior mass."""
    indptr, indices, counts, stats = graph
    rows, pure_label, communities, sizes = state
    terms, firsts, by_size = statistics
    h = len(firsts)
    total = -count_exposures(stats, rows, communities, terms, firsts, by_size)
    count_pure_edges(indptr, indices, counts, pure_label, terms)
    total += _expect_pure(communities, terms)
    for k in range(h):  # So far ``firsts`` has the pure nodes.
        total += firsts[k] * (sizes[1].log_share + log(communities[k].proportion))
    for i in range(len(pure_label)):
        if pure_label[i] < h:
            continue
        row = rows[i]
        width = log_width(indptr[i + 1] - indptr[i], communities[row.member[0]].alpha)
        total += log_prior(row, sizes[row.length], communities) + (row.length - 1) * width
        _expect_first(row, communities, firsts)
        spread_rates(row, 1.0, communities, terms)
        for at in range(indptr[i], indptr[i + 1]):
            j = indices[at]
            if j < i or pure_label[j] < h:  # Each pair counts once.
                total += _expect_pair(rows[j], np.float64(counts[at]), communities[h].rate, terms)
        spread_rates(row, 0.0, communities, terms)
    return total


@helper
def _expect_pure(communities: Array, terms: Array) -> float:
    """Share out the edges between pure nodes; return their sum of A_ij log(rate_ij)."""
    h = len(terms) - 1
    eps = communities[h].rate
    total = 0.0
    for k in range(h + 1):
        rate = eps + (communities[k].rate if k < h else 0.0)
        total += terms[k].pure * log(rate)
        terms[h].edges += terms[k].pure * eps / rate
        terms[k].edges += terms[k].pure * (1 - eps / rate)
    return total


@helper
def _expect_first(row: Struct, communities: Array, firsts: Array) -> None:
    """Share out a mixed node's first choice, by the mixing proportions."""
    total = 0.0
    for slot in range(row.length):
        total += communities[row.member[slot]].proportion
    for slot in range(row.length):
        firsts[row.member[slot]] += communities[row.member[slot]].proportion / total


@helper
def _expect_pair(row: Struct, count: float, eps: float, terms: Array) -> float:
    """Share out the edges between a row and the one that is spread; return A_ij log(rate_ij)."""
    rate = eps + shared_rate(row, terms)
    terms[len(terms) - 1].edges += count * eps / rate
    for slot in range(row.length):
        term = terms[row.member[slot]]
        term.edges += count * row.membership[slot] * term.spread / rate
    return count * log(rate)


def maximise(state: SparseState, statistics: Statistics, overlap: float) -> None:
    """Set the parameters to their best values. ``overlap`` is a fixed share, or `LEARN`.

    The concentration stays that of the dominant communities, which the optimiser never changes.
    """
    h = state.h
    terms, firsts, sizes = statistics
    prior = np.append(density_exposure(state.rates[:h], h), BACKGROUND_EXPOSURE)
    state.rates[:] = (terms["edges"] + 1) / (np.abs(terms["exposure"]) + prior)
    state.proportions[:] = (firsts + state.concentration) / (state.n + h * state.concentration)
    if len(sizes) > 2:
        mixed = sizes[2:] + state.sizes["prior"][2:]
        share = (state.n - sizes[1] + 1) / (state.n + 2) if overlap == LEARN else overlap
        shares = np.append(1 - share + 1e-300, share * mixed / mixed.sum())
        state.sizes["log_share"][1:] = np.log(shares / comb(h - 1, np.arange(len(shares))))


def log_prior_of_logarithms(state: SparseState) -> float:
    """Return the log prior density of the parameters' logarithms, up to a constant."""
    parameters = parameters_of(state)
    jacobian = np.log(state.rates).sum() + np.log(state.proportions).sum()
    pure, mixed = parameters.shares[0], parameters.shares[1:]
    if len(mixed):
        jacobian += math.log(pure * mixed.sum()) + np.log(mixed / mixed.sum()).sum()
    return float(log_prior_of_parameters(parameters) + jacobian)
