"""Running sums of the draws, and of the odds that an anchored node would be elsewhere.

Exchanging the names of communities a and k in one node's row maps the states in which a is dominant
one to one onto those in which k is. So the mean ratio of the two states' posteriors, over a chain
that is anchored at a, is the odds of k against a with that one anchor released. It is importance
sampling, and needs no second chain.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._runtime.kernels import Struct, helper, kernel, struct_type
from ..moments import BELONGS, DOMINANT, MEAN, MIXED, SQUARE, STATISTICS, UNIT, Moments
from .focus import suggest, suggestion_chance
from .state import has

_FEWEST_SLOTS = 16  # Twice what a node can hold at once, so that only a stray visit is forgotten.
_CELLS = 500_000  # Fewer nodes get more slots each, up to this many in all: 24 MB.
_LEAST_ODDS = 0.01  # A rival with less takes no slot, or each node would list every community.

# The sums of one node and community, as the columns of `Moments.values` have them.
_CELL = struct_type(
    community=np.uint32,
    membership=np.float64,
    square=np.float64,
    belongs=np.float64,
    dominant=np.float64,
    mixed=np.float64,
)

SUGGESTIONS = 2  # So many stand for the communities that a node lacks, which seldom have odds.
_MOST_LOG_ODDS = 50.0  # More would overflow in a long run, and mean no less than certainty.
_ALMOST = 1 - 1e-6  # A tie goes to the anchor.


class Tally(NamedTuple):
    """Sums by slot and then node, so that the slots that few nodes need are seldom touched."""

    cells: Array
    used: Array  # Each node's slots.
    odds: Array  # Of each node's having any dominant community: 1 per draw, and those of `rivals`.
    parameters: Array  # Rows for the rates and the proportions.


def new_tally(n: int, h: int) -> Tally:
    """Return an empty tally: a slot for every community if there is room, else several."""
    cells = np.empty((min(h, max(_FEWEST_SLOTS, _CELLS // n)), n), _CELL)  # Cleared when taken.
    return Tally(cells, np.zeros(n, np.int32), np.zeros(n), np.zeros((2, h + 1)))


@helper
def _cell_for(k: int, i: int, cells: Array, used: Array) -> Struct:
    """Return node i's cell for community k. If all are taken, the one of least membership goes."""
    slot, least, taken = 0, 0, used[i]
    while slot < taken:
        if cells[slot, i].community == k:
            break
        least = slot if cells[slot, i].membership < cells[least, i].membership else least
        slot += 1
    is_full = slot == len(cells)
    used[i] += (slot == taken) & (not is_full)
    cell = cells[least if is_full else slot, i]
    if slot == taken:
        cell.community = k
        cell.membership = cell.square = cell.belongs = cell.dominant = cell.mixed = 0.0
    return cell


@helper
def record_parameters(communities: Array, parameters: Array) -> None:
    """Add the current parameters to the tally."""
    for k in range(len(communities)):
        parameters[0, k] += communities[k].rate
        parameters[1, k] += communities[k].proportion


@helper
def record_node(row: Struct, i: int, cells: Array, used: Array, odds: Array) -> None:
    """Add node i's row to the tally."""
    odds[i] += 1
    for at in range(row.length):
        cell = _cell_for(row.member[at], i, cells, used)
        cell.membership += row.membership[at]
        cell.square += row.membership[at] * row.membership[at]
        cell.belongs += 1
        cell.dominant += at == 0
        cell.mixed += (at == 0) & (row.length > 1)


@helper
def record_rival(row: Struct, its: float, i: int, cells: Array, used: Array, odds: Array) -> None:
    """Add ``its`` odds of being node i's row. They take a slot only if one is free."""
    odds[i] += its
    if its >= _LEAST_ODDS and used[i] < len(cells):
        _cell_for(row.member[0], i, cells, used)
    for slot in range(used[i]):
        cell = cells[slot, i]
        for at in range(row.length):
            cell.belongs += its * (cell.community == row.member[at])
        cell.dominant += its * (cell.community == row.member[0])


def tally_moments(tally: Tally, parameters: Array) -> Moments:
    """Return the means of the tallied draws."""
    count = tally.used.sum()
    rows, columns = np.empty((2, count), np.int32)
    moments = Moments(rows, columns, np.empty((count, len(STATISTICS))), parameters)
    _list_means(*tally[:3], *moments[:3])
    return moments


@kernel
def _list_means(
    cells: Array, used: Array, odds: Array, rows: Array, columns: Array, means: Array
) -> None:
    at = 0
    for i in range(len(used)):
        total = 0.0  # Not the count of draws, so as to make up for a community that lost its slot.
        for slot in range(used[i]):
            total += cells[slot, i].membership
        for slot in range(used[i]):
            cell = cells[slot, i]
            rows[at], columns[at] = i, cell.community
            means[at, MEAN] = means[at, UNIT] = cell.membership / total
            means[at, SQUARE], means[at, MIXED] = cell.square / total, cell.mixed / total
            means[at, BELONGS], means[at, DOMINANT] = (
                cell.belongs / odds[i],
                cell.dominant / odds[i],
            )
            at += 1


@helper
def propose_rival(
    row: Struct, turn: int, focus: Struct, around: Array, near: Array, stream: Struct
) -> float:
    """Make another community dominant in a copy of a row; return the weight of its odds, or 0.

    The first turns go through the row's other communities, and the last suggest ones that it lacks.
    """
    is_own = turn < row.length - 1
    k = suggest(focus, near, stream)
    weight = (not has(row, k)) / (SUGGESTIONS * suggestion_chance(k, focus, around))
    if is_own:
        k = row.member[turn + 1]
        row.member[turn + 1] = row.member[0]
    row.member[0] = k
    return 1.0 if is_own else weight


@helper
def rival_odds(change: float) -> float:
    """Return the odds of a rival that would make this change in the log posterior."""
    return math.exp(change if change < _MOST_LOG_ODDS else _MOST_LOG_ODDS)


def cap_rivals(moments: Moments, anchored: Array) -> None:
    """Lower, in place, the probability of any rival that is ahead of an anchor, to a tie.

    The edges alone are sure of the anchor. A released node drifts to loose communities as overlap
    does, which is what anchors are against. So release may raise a doubt, but not change a label.
    """
    rows, columns, values, _ = moments
    is_own = columns == moments.labels()[rows]
    dominant = values[:, DOMINANT]
    cap = _ALMOST * dominant[is_own][rows]
    is_ahead = anchored[rows] & ~is_own & (dominant > cap)
    if not is_ahead.any():
        return
    # What the rivals lose is shared out in proportion.
    totals = np.bincount(rows, dominant)
    dominant[is_ahead] = cap[is_ahead]
    dominant *= (totals / np.bincount(rows, dominant))[rows]
    values[:, BELONGS] = np.maximum(values[:, BELONGS], dominant)
