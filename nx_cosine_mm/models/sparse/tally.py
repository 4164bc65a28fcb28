"""Running sums of the draws, in a fixed number of slots per node."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._numba import as_int64, by_reference, helper, kernel
from ..moments import BELONGS, DOMINANT, MEAN, MIXED, SQUARE, STATISTICS, UNIT, Moments
from .state import SparseState

_FEWEST_SLOTS = 16  # Twice what a node can hold at once, so that only a stray visit is forgotten.
_CELLS = 500_000  # A small graph gets more slots, up to this many in all: 26 MB.
_LEAST_ODDS = 0.01  # A rival with less takes no slot, or each node would list every community.


@by_reference
class Tally(NamedTuple):
    """Sums by slot and then node, so that the slots that few nodes need are seldom touched."""

    used: Array
    community: Array
    sums: Array
    odds: Array  # Of each node's having any dominant community: 1 per draw, and those of `rivals`.
    rates: Array
    proportions: Array


def new_tally(n: int, h: int) -> Tally:
    """Return an empty tally: a slot for every community on a small graph, else several."""
    slots = min(h, max(_FEWEST_SLOTS, _CELLS // n))
    by_slot = np.zeros((slots, n), np.int32), np.zeros((slots, n, len(STATISTICS)))
    return Tally(np.zeros(n, np.int32), *by_slot, np.zeros(n), np.zeros(h + 1), np.zeros(h))


@helper
def _slot_for(tally: Tally, i: int, k: int) -> int:
    """Return node i's slot for community k. If all are taken, the one of least membership goes."""
    least = 0
    for slot in range(tally.used[i]):
        if tally.community[slot, i] == k:
            return slot
        least = slot if tally.sums[slot, i, MEAN] < tally.sums[least, i, MEAN] else least
    if tally.used[i] < len(tally.community):
        least = tally.used[i]
        tally.used[i] += 1
    tally.community[least, i] = k
    for column in range(tally.sums.shape[2]):
        tally.sums[least, i, column] = 0
    return least


@helper
def record_parameters(state: SparseState, tally: Tally) -> None:
    """Add the current parameters to the tally."""
    for k in range(state.h + 1):
        tally.rates[k] += state.rates[k]
    for k in range(state.h):
        tally.proportions[k] += state.proportions[k]


@helper
def record_node(state: SparseState, i: int, tally: Tally) -> None:
    """Add node i's current memberships to the tally."""
    pure = state.pure_label[i] >= 0
    tally.odds[i] += 1
    for at in range(state.size[i]):
        slot = _slot_for(tally, i, as_int64(state.pure_label[i] if pure else state.member[i, at]))
        membership = 1.0 if pure else state.membership[i, at]
        tally.sums[slot, i, MEAN] += membership
        tally.sums[slot, i, SQUARE] += membership**2
        tally.sums[slot, i, BELONGS] += 1
        tally.sums[slot, i, DOMINANT] += at == 0
        tally.sums[slot, i, MIXED] += at == 0 and not pure


@helper
def record_rival(state: SparseState, i: int, tally: Tally, proposal: int, odds: float) -> None:
    """Add the odds of node i's being as in ``proposal``. They take a slot only if one is free."""
    tally.odds[i] += odds
    if odds >= _LEAST_ODDS and tally.used[i] < len(tally.community):
        _slot_for(tally, i, as_int64(state.member[proposal, 0]))
    for slot in range(tally.used[i]):
        for at in range(state.size[i]):
            if tally.community[slot, i] == state.member[proposal, at]:
                tally.sums[slot, i, BELONGS] += odds
                tally.sums[slot, i, DOMINANT] += odds * (at == 0)


def tally_moments(tally: Tally, parameters: Array) -> Moments:
    """Return the means of the tallied draws."""
    count = tally.used.sum()
    rows, columns = np.empty((2, count), np.int32)
    moments = Moments(rows, columns, np.empty((count, len(STATISTICS))), parameters)
    _list_means(tally, *moments[:3])
    return moments


@kernel
def _list_means(tally: Tally, rows: Array, columns: Array, means: Array) -> None:
    at = 0
    for i in range(len(tally.used)):
        total = 0.0  # Not the count of draws, so as to make up for a community that lost its slot.
        for slot in range(tally.used[i]):
            total += tally.sums[slot, i, MEAN]
        for slot in range(tally.used[i]):
            rows[at] = i
            columns[at] = tally.community[slot, i]
            for column in range(means.shape[1]):
                means[at, column] = tally.sums[slot, i, MEAN if column == UNIT else column] / total
            means[at, BELONGS] = tally.sums[slot, i, BELONGS] / tally.odds[i]
            means[at, DOMINANT] = tally.sums[slot, i, DOMINANT] / tally.odds[i]
            at += 1
