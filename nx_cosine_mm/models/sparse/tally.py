"""Running sums of the draws, in a fixed number of slots per node."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._numba import Struct, helper, kernel, struct_type
from ..moments import BELONGS, DOMINANT, MEAN, MIXED, SQUARE, STATISTICS, UNIT, Moments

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
