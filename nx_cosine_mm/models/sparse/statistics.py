"""The statistics that the parameters depend on, given the memberships.

Each edge is put down to one term of its rate. This data augmentation (Dunson and Herring, 2005)
makes the rates conjugate.

References are in docs/bibliography.md.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._numba import as_int64, by_reference, helper
from ..multigraph import IN, OUT, SELF, Multigraph
from ..special import binomial
from .changes import LARGE_PRODUCT, RATE, SMALL_PRODUCT
from .state import MAX_MEMBERSHIPS, SparseState, add_to_totals

# A row is read in halves, zeros too: a loop to its very end could not be predicted.
_HALF = MAX_MEMBERSHIPS // 2


@by_reference
class Statistics(NamedTuple):
    """What the parameters' conditional distributions depend on."""

    counts: Array  # The edges put down to each rate.
    exposures: Array  # The edges that each rate would give at 1.
    pure: Array  # The edges between pure nodes of each community, and then of different ones.
    firsts: Array  # How many nodes drew each community first.
    sizes: Array  # How many nodes have each number of communities.


def new_statistics(state: SparseState) -> Statistics:
    """Return space for the statistics of this state."""
    h = state.h
    lengths = (h + 1, h + 1, h + 1, h, len(state.log_shares))
    return Statistics(*map(np.zeros, lengths))


@helper
def spread_rates(state: SparseState, i: int, scale: float) -> None:
    """Write node i's rho_k Z_ik, times ``scale``, to the scratch space; 0 erases it."""
    own = state.pure_label[i]
    if own >= 0:
        state.scratch[own, RATE] = scale * state.rates[own]
        return
    for slot in range(state.size[i]):
        k = state.member[i, slot]
        state.scratch[k, RATE] = scale * state.rates[k] * state.membership[i, slot]


@helper
def shared_rate(state: SparseState, j: int) -> float:
    """Return sum_k rho_k Z_ik Z_jk, for the node i whose rates are in the scratch space."""
    if state.pure_label[j] >= 0:
        return state.scratch[state.pure_label[j], RATE]
    total = 0.0
    for slot in range(_HALF):
        total += state.membership[j, slot] * state.scratch[state.member[j, slot], RATE]
    for slot in range(_HALF, state.size[j]):
        total += state.membership[j, slot] * state.scratch[state.member[j, slot], RATE]
    return total


@helper
def _round_up(count: float, rate: float, rng: np.random.Generator) -> tuple[int, float]:
    """Return a count rounded up, and the further exposure t that pays for the excess f.

    This is exact: rate ** -f is proportional to the integral of t ** (f - 1) exp(-t rate).
    """
    whole = math.ceil(count)
    return whole, rng.standard_gamma(whole - count) / rate if whole > count else 0.0


@helper
def _share_mixed(
    state: SparseState, statistics: Statistics, j: int, count: float, rng: np.random.Generator
) -> float:
    """Put each edge of a pair down to one term of its rate; return the rate."""
    h = state.h
    shared = shared_rate(state, j)
    rate = state.rates[h] + shared
    if shared == 0:
        statistics.counts[h] += count
        return rate
    if count == 1 and state.pure_label[j] >= 0:  # The usual cases need one random number.
        statistics.counts[state.pure_label[j] if rng.random() * rate < shared else h] += 1
        return rate
    if count == 1:
        left = rng.random() * rate
        chosen = h
        for slot in range(_HALF if state.size[j] <= _HALF else MAX_MEMBERSHIPS):
            k = state.member[j, slot]
            chosen = k if left >= 0 else chosen
            left -= state.membership[j, slot] * state.scratch[k, RATE]
        statistics.counts[chosen if left < 0 else h] += 1
        return rate
    whole, extra = _round_up(count, rate, rng)
    left = rate
    for slot in range(state.size[j]):  # A multinomial, one term at a time; eps takes the rest.
        k = state.member[j, slot]
        term = state.membership[j, slot] * state.scratch[k, RATE]
        if term > 0 and whole > 0:
            taken = binomial(whole, term / left, rng)
            statistics.counts[k] += taken
            whole -= taken
            left -= term
    statistics.counts[h] += whole
    if extra > 0:
        statistics.exposures[h] += extra
        for slot in range(state.size[j]):
            k = state.member[j, slot]
            both = state.membership[j, slot] * state.scratch[k, RATE] / state.rates[k]
            statistics.exposures[k] += extra * both
    return rate


@helper
def _share_pure(state: SparseState, statistics: Statistics, rng: np.random.Generator) -> float:
    """Share out the edges between pure nodes; return their sum of A_ij log(rate_ij)."""
    h = state.h
    eps = state.rates[state.h]
    statistics.counts[h] += statistics.pure[h]
    total = statistics.pure[h] * math.log(eps)
    for k in range(h):
        rate = eps + state.rates[k]
        total += statistics.pure[k] * math.log(rate)
        whole, extra = _round_up(statistics.pure[k], rate, rng)
        statistics.exposures[k] += extra
        statistics.exposures[h] += extra
        background = binomial(whole, eps / rate, rng)
        statistics.counts[k] += whole - background
        statistics.counts[h] += background
    return total


@helper
def count_edges(
    graph: Multigraph, state: SparseState, statistics: Statistics, rng: np.random.Generator
) -> float:
    """Put each edge down to eps or to one rho_k, which makes these conjugate.

    Return the sum of A_ij log(rate_ij).
    """
    h = state.h
    total = 0.0
    product = 1.0
    for i in range(state.n):
        own = state.pure_label[i]
        inside = 0.0
        outside = 0.0
        spread_rates(state, i, 1.0)
        for at in range(graph.indptr[i], graph.indptr[i + 1]):
            j = as_int64(graph.indices[at])
            count = np.float64(graph.counts[at])
            if j > i:  # Neighbours are sorted, and each pair counts once.
                break
            if own >= 0 and state.pure_label[j] >= 0:
                inside += count * (state.pure_label[j] == own)
                outside += count * (state.pure_label[j] != own)
                continue
            rate = _share_mixed(state, statistics, j, count, rng)
            if count == 1 and SMALL_PRODUCT < product < LARGE_PRODUCT:
                product *= rate
            else:
                total += count * math.log(rate) + math.log(product)
                product = 1.0
        spread_rates(state, i, 0.0)
        statistics.pure[max(own, 0)] += inside  # For a mixed node it is 0.
        statistics.pure[h] += outside
    return total + math.log(product) + _share_pure(state, statistics, rng)


@helper
def count_exposures(graph: Multigraph, state: SparseState, statistics: Statistics) -> float:
    """Start the statistics anew with all that needs no edge or draw; return the edges expected.

    The sums S_k are made afresh too, so that rounding cannot build up.
    """
    h = state.h
    out = 0.0
    into = 0.0
    expected = 0.0
    for k in range(h):
        state.totals[k, OUT] = state.totals[k, IN] = statistics.firsts[k] = 0
    for k in range(h + 1):
        statistics.counts[k] = statistics.exposures[k] = statistics.pure[k] = 0
    for size in range(len(statistics.sizes)):
        statistics.sizes[size] = 0
    for i in range(state.n):
        add_to_totals(graph, state, i, 1.0)
        out, into = out + graph.stats[i, OUT], into + graph.stats[i, IN]
        statistics.exposures[h] -= graph.stats[i, SELF]
        statistics.sizes[state.size[i]] += 1
        if state.pure_label[i] >= 0:
            statistics.exposures[state.pure_label[i]] -= graph.stats[i, SELF]
            statistics.firsts[state.pure_label[i]] += 1
            continue
        for slot in range(state.size[i]):
            own = graph.stats[i, SELF] * state.membership[i, slot] ** 2
            statistics.exposures[state.member[i, slot]] -= own
    for k in range(h + 1):
        statistics.exposures[k] += (
            state.totals[k, OUT] * state.totals[k, IN] if k < h else out * into
        )
        expected += state.rates[k] * statistics.exposures[k]
    return expected
