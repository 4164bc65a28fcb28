"""Metropolis-Hastings proposals for one node: swap, add or drop a community, or shift membership.

Adding and dropping change the dimension, so they are a reversible jump (Green, 1995).

Each ``propose`` function changes a copy of the node's row, which is then to be closed. It returns
the Hastings factor, or 0 if there is nothing to propose.

References are in docs/bibliography.md.
"""

import math
from typing import NamedTuple

from ..._arrays import Array
from ..._runtime.kernels import Struct, as_int64, helper
from ..variates import pick, uniform
from .focus import suggest, suggestion_chance
from .state import has, remove

NONE, SWAP, ADD, DROP, SHIFT = range(5)
# A shift reaches 1 / sqrt(4 + degree / 4) of the two memberships: twice their posterior spread.
_SHIFT_PRIOR = 4
_EDGES_PER_SHIFT = 4


class Repeats(NamedTuple):
    """How many times a sweep offers each node each kind of move."""

    swaps: int
    jumps: int  # For each community around the node: their number is what mixes slowest.
    shifts: int


@helper
def propose_swap(row: Struct, focus: Struct, around: Array, near: Array, stream: Struct) -> float:
    """Put a neighbour's community in the place of one of the node's own."""
    k = suggest(focus, near, stream)
    slot = pick(as_int64(row.length), stream)
    back = suggestion_chance(as_int64(row.member[slot]), focus, around)
    factor = back / suggestion_chance(k, focus, around) * (not has(row, k))
    row.member[slot] = k
    return factor


@helper
def propose_add(row: Struct, focus: Struct, around: Array, near: Array, stream: Struct) -> float:
    """Give a neighbour's community about an equal share. The row must have room."""
    k = suggest(focus, near, stream)
    chance = suggestion_chance(k, focus, around)
    if has(row, k):
        return 0.0
    length = as_int64(row.length)
    membership = _draw_share(length, stream)
    row.member[length] = k
    row.membership[length] = membership / (1 - membership)  # Closing the row shrinks the others.
    row.length += 1
    return 1 / (chance * _add_density(length, membership))


@helper
def propose_drop(row: Struct, focus: Struct, around: Array, stream: Struct) -> float:
    """Undo `propose_add`. The row must be mixed."""
    slot = pick(as_int64(row.length), stream)
    chance = suggestion_chance(as_int64(row.member[slot]), focus, around)
    membership = row.membership[slot]
    remove(row, slot)
    return chance * _add_density(as_int64(row.length), membership)


@helper
def _draw_share(others: int, stream: Struct) -> float:
    """Return a Beta(2, 2 others) variable: the second least of 2 others + 1 uniform ones."""
    least = second = 1.0
    for _ in range(2 * others + 1):
        drawn = uniform(stream)
        larger = drawn if drawn > least else least
        second = larger if larger < second else second
        least = drawn if drawn < least else least
    return second


@helper
def _add_density(others: int, membership: float) -> float:
    """Return the density of `_draw_share`, over the Jacobian and the chance of dropping it again.

    The Jacobian is (1 - membership) ** (others - 1).
    """
    density = (others + 1) * 2 * others * (2 * others + 1) * membership
    for _ in range(others):
        density *= 1 - membership
    return density


@helper
def propose_shift(row: Struct, degree: int, stream: Struct) -> float:
    """Move membership between two communities of a mixed row, by less if many edges pin it down."""
    giver = pick(as_int64(row.length), stream)
    taker = pick(row.length - 1, stream)
    taker += taker >= giver
    both = row.membership[giver] + row.membership[taker]
    step = both * (2 * uniform(stream) - 1) / math.sqrt(_SHIFT_PRIOR + degree / _EDGES_PER_SHIFT)
    row.membership[giver] -= step
    row.membership[taker] += step
    return 1.0 if row.membership[giver] > 0 and row.membership[taker] > 0 else 0.0


@helper
def kind_of_move(row: Struct, turn: int, jumps: int, most: int, stream: Struct) -> int:
    """Return the move of a turn, or `NONE` if the row cannot make it.

    Swaps come before turn 0, then so many ``jumps``, which add or drop with equal chances, and then
    shifts. A row has at ``most`` so many communities.
    """
    if turn < 0:
        return NONE if row.length == 1 and row.anchored else SWAP
    if turn < jumps and uniform(stream) < 0.5:
        return ADD if row.length < most else NONE
    if row.length == 1:
        return NONE
    return DROP if turn < jumps else SHIFT
