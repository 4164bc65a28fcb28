"""The statistics that the parameters depend on, given the memberships.

Each edge is put down to one term of its rate. This data augmentation (Dunson and Herring, 2005)
makes the rates conjugate.

References are in docs/bibliography.md.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Array, Arrays
from ..._runtime.kernels import Struct, helper, struct_type, subroutine
from ..multigraph import IN, OUT, SELF
from ..special import log
from ..variates import binomial, gamma, uniform
from .state import MAX_MEMBERSHIPS, SparseState, add_to_totals

# A row is read in halves, zeros too: a loop to its very end could not be predicted.
_HALF = MAX_MEMBERSHIPS // 2

# Of one community, or last of the background.
_TERM = struct_type(
    edges=np.float64,  # Those that are put down to its rate.
    exposure=np.float64,  # The edges that its rate would give at 1.
    pure=np.float64,  # The edges between its pure nodes; for the background, across communities.
    membership=np.float64,  # Z_ik, for the node i whose edges are being shared out,
    spread=np.float64,  # and rho_k Z_ik.
)


class Statistics(NamedTuple):
    """What the parameters' conditional distributions depend on."""

    terms: Array
    firsts: Array  # How many nodes drew each community first.
    by_size: Array  # How many nodes have each number of communities.


def new_statistics(state: SparseState) -> Statistics:
    """Return space for the statistics of this state."""
    return Statistics(np.zeros(state.h + 1, _TERM), np.zeros(state.h), np.zeros(len(state.sizes)))


@subroutine
def count_exposures(
    stats: Array, rows: Array, communities: Array, terms: Array, firsts: Array, by_size: Array
) -> float:
    """Start the statistics anew with all that needs no edge or draw; return the edges expected.

    The sums S_k are made afresh too, so that rounding cannot build up.
    """
    h = len(firsts)
    for k in range(h + 1):
        communities[k].out = communities[k].into = 0.0
        terms[k].edges = terms[k].exposure = terms[k].pure = 0.0
    for k in range(h):
        firsts[k] = 0
    for size in range(len(by_size)):
        by_size[size] = 0
    for i in range(len(stats)):
        row = rows[i]
        add_to_totals(row, stats[i, OUT], stats[i, IN], communities)
        communities[h].out += stats[i, OUT]
        communities[h].into += stats[i, IN]
        terms[h].exposure -= stats[i, SELF]
        by_size[row.length] += 1
        firsts[row.member[0]] += row.length == 1
        for slot in range(row.length):
            membership = row.membership[slot]
            terms[row.member[slot]].exposure -= stats[i, SELF] * membership * membership
    expected = 0.0
    for k in range(h + 1):
        terms[k].exposure += communities[k].out * communities[k].into
        expected += communities[k].rate * terms[k].exposure
    return expected


@subroutine
def count_pure_edges(
    indptr: Array, indices: Array, counts: Array, pure_label: Array, terms: Array
) -> None:
    """Count the edges between pure nodes, which need no look at their rows."""
    h = len(terms) - 1
    for i in range(len(pure_label)):
        own = pure_label[i]
        if own == h:
            continue
        inside = pure = 0.0
        for at in range(indptr[i], indptr[i + 1]):
            j = np.uint32(indices[at])
            if j > i:  # Neighbours are sorted, and each pair counts once.
                break
            inside += counts[at] * (pure_label[j] == own)
            pure += counts[at] * (pure_label[j] != h)
        terms[own].pure += inside
        terms[h].pure += pure - inside


@helper
def spread_rates(row: Struct, scale: float, communities: Array, terms: Array) -> None:
    """Write a row and its rates, times ``scale``, to the terms; 0 erases them."""
    for slot in range(row.length):
        k = row.member[slot]
        terms[k].membership = scale * row.membership[slot]
        terms[k].spread = communities[k].rate * terms[k].membership


@helper
def shared_rate(row: Struct, terms: Array) -> float:
    """Return sum_k rho_k Z_ik Z_jk, for node j's row and the node i whose rates are spread."""
    total = 0.0
    for slot in range(_HALF):
        total += row.membership[slot] * terms[row.member[slot]].spread
    if row.length > _HALF:
        for slot in range(_HALF, MAX_MEMBERSHIPS):
            total += row.membership[slot] * terms[row.member[slot]].spread
    return total


@subroutine
def _share_pair(row: Struct, count: float, rate: float, terms: Array, stream: Struct) -> None:
    """Put each of a pair's edges down to one term of its ``rate``.

    A count is rounded up, and a further exposure t pays for the excess f. That is exact, as
    rate ** -f is proportional to the integral of t ** (f - 1) exp(-t rate).
    """
    background, whole = terms[len(terms) - 1], math.ceil(count)
    if whole > count:
        extra = gamma(whole - count, stream) / rate
        background.exposure += extra
        for slot in range(row.length):
            term = terms[row.member[slot]]
            term.exposure += extra * row.membership[slot] * term.membership
    for slot in range(row.length):  # A multinomial, one term at a time; eps takes the rest.
        term = terms[row.member[slot]]
        part = row.membership[slot] * term.spread
        taken = binomial(whole, part / rate, stream) if part > 0 else 0
        term.edges += taken
        whole -= taken
        rate -= part
    background.edges += whole


@helper
def _term_at(row: Struct, left: float, terms: Array) -> int:
    """Return the term in which the running sum of a pair's rate passes ``left``; eps comes last."""
    chosen = background = len(terms) - 1
    for slot in range(_HALF if row.length <= _HALF else MAX_MEMBERSHIPS):
        k = row.member[slot]
        chosen = k if left >= 0 else chosen
        left -= row.membership[slot] * terms[k].spread
    return chosen if left < 0 else background


@subroutine
def share_edges(graph: Arrays, state: Arrays, terms: Array, stream: Struct) -> float:
    """Put each edge down to eps or to one rho_k, which makes these conjugate.

    Return the sum of A_ij log(rate_ij). The edges between pure nodes must have been counted.
    """
    indptr, indices, counts, _ = graph
    rows, pure_label, communities, _, _ = state
    n, h = len(pure_label), len(terms) - 1
    eps, spare = communities[h].rate, rows[n]
    terms[h].edges += terms[h].pure
    total = terms[h].pure * log(eps)
    spare.length = 1
    for slot in range(MAX_MEMBERSHIPS):
        spare.membership[slot] = slot == 0
    for k in range(h):  # A community's pure nodes count as one pair.
        spare.member[0], rate = k, eps + communities[k].rate
        total += terms[k].pure * log(rate)
        spread_rates(spare, 1.0, communities, terms)
        _share_pair(spare, terms[k].pure, rate, terms, stream)
        spread_rates(spare, 0.0, communities, terms)
    for i in range(n):
        if pure_label[i] < h:
            continue
        spread_rates(rows[i], 1.0, communities, terms)
        for at in range(indptr[i], indptr[i + 1]):
            j, count = np.uint32(indices[at]), np.float64(counts[at])
            if j < i or pure_label[j] < h:  # Each pair counts once.
                rate = eps + shared_rate(rows[j], terms)
                total += count * log(rate)
                if count == 1 or rate == eps:  # The usual cases need one random number.
                    terms[_term_at(rows[j], uniform(stream) * rate, terms)].edges += count
                else:
                    _share_pair(rows[j], count, rate, terms, stream)
        spread_rates(rows[i], 0.0, communities, terms)
    return total
