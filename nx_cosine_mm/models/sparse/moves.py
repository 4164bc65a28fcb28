"""Metropolis-Hastings moves on one node: swap, add or drop a community, or shift membership.

Adding and dropping change the dimension, so they are a reversible jump (Green, 1995).

Each ``_propose`` function writes a proposal to the spare row and returns a `Move`.

References are in docs/bibliography.md.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._numba import as_int64, helper
from ..features import Features
from ..multigraph import Multigraph
from .changes import accept_proposal, breaks_anchor, posterior_change
from .state import SparseState, close_proposal, is_full, open_proposal, slot_of
from .suggestions import suggest, suggestion_chance, total_odds

# The community gained and the one lost (-1 for none), and the Hastings factor apart from the
# choice of those two. A factor of 0 means that there is nothing to propose.
Move = tuple[int, int, float]
_NOTHING = (-1, -1, 0.0)
# A shift reaches 1 / sqrt(4 + degree / 4) of the two memberships: twice their posterior spread.
_SHIFT_PRIOR = 4
_EDGES_PER_SHIFT = 4


class Repeats(NamedTuple):
    """How many times a sweep offers each node each kind of move."""

    swaps: int
    jumps: int  # For each community around the node: their number is what mixes slowest.
    shifts: int


@helper
def _pick(count: int, rng: np.random.Generator) -> int:
    return int(rng.random() * count)


@helper
def _suggest_new(state: SparseState, i: int, rng: np.random.Generator) -> int:
    """Return what `suggest` does, or -1 if node i has that community already."""
    k = suggest(state, rng)
    has_it = state.pure_label[i] == k or (state.size[i] > 1 and slot_of(state, i, k) >= 0)
    return -1 if has_it else k


@helper
def _propose_swap(state: SparseState, i: int, rng: np.random.Generator) -> Move:
    """Put a neighbour's community in the place of one of the node's own."""
    if state.size[i] == 1 and state.anchored[i]:
        return _NOTHING
    k = _suggest_new(state, i, rng)
    if k < 0:
        return _NOTHING
    proposal = open_proposal(state, i)
    slot = _pick(as_int64(state.size[i]), rng) if state.size[i] > 1 else 0
    lost = state.member[i, slot]
    state.member[proposal, slot] = k
    return k, as_int64(lost), 1.0


@helper
def _add_factor(size: int, membership: float) -> float:
    """Return the Hastings factor for adding a community of this membership to ``size`` others.

    The Jacobian (1 - membership) ** (size - 1) cancels against the membership's Beta(2, 2 size)
    density.
    """
    density = 2 * size * (2 * size + 1) * membership
    for _ in range(size):
        density *= 1 - membership
    return 1 / ((size + 1) * density)


@helper
def _propose_add(state: SparseState, i: int, k: int, rng: np.random.Generator) -> Move:
    """Give k about an equal share, and shrink the others to make room."""
    proposal = open_proposal(state, i)
    size = as_int64(state.size[i])
    membership = rng.standard_gamma(2.0)
    membership /= membership + rng.standard_gamma(2.0 * size)
    for slot in range(size):
        state.membership[proposal, slot] *= 1 - membership
    state.member[proposal, size] = k
    state.membership[proposal, size] = membership
    state.size[proposal] = size + 1
    return k, -1, _add_factor(size, membership)


@helper
def _propose_drop(state: SparseState, i: int, rng: np.random.Generator) -> Move:
    """Undo `_propose_add`."""
    proposal = open_proposal(state, i)
    last = state.size[i] - 1
    slot = _pick(as_int64(state.size[i]), rng)
    member, memberships = state.member, state.membership
    lost = member[proposal, slot]
    membership = memberships[proposal, slot]
    member[proposal, slot] = member[proposal, last]
    memberships[proposal, slot] = memberships[proposal, last]
    state.size[proposal] = last
    return -1, as_int64(lost), 1 / _add_factor(last, membership)


@helper
def _propose_shift(graph: Multigraph, state: SparseState, i: int, rng: np.random.Generator) -> Move:
    """Move membership between two communities, by less where many edges pin it down."""
    if state.size[i] == 1:
        return _NOTHING
    proposal = open_proposal(state, i)
    size = as_int64(state.size[i])
    memberships = state.membership
    giver = _pick(size, rng)
    taker = (giver + 1 + _pick(size - 1, rng)) % size
    reach = (memberships[proposal, giver] + memberships[proposal, taker]) / math.sqrt(
        _SHIFT_PRIOR + (graph.indptr[i + 1] - graph.indptr[i]) / _EDGES_PER_SHIFT
    )
    step = reach * (2 * rng.random() - 1)
    memberships[proposal, giver] -= step
    memberships[proposal, taker] += step
    return (
        -1,
        -1,
        1.0 if memberships[proposal, giver] > 0 and memberships[proposal, taker] > 0 else 0.0,
    )


@helper
def _propose_jump(state: SparseState, i: int, rng: np.random.Generator) -> Move:
    """Drop a community or add one, with equal chances."""
    if rng.random() < 0.5:
        return _propose_drop(state, i, rng) if state.size[i] > 1 else _NOTHING
    k = -1 if is_full(state, i) else _suggest_new(state, i, rng)
    return _propose_add(state, i, k, rng) if k >= 0 else _NOTHING


@helper
def _decide(
    graph: Multigraph,
    features: Features,
    state: SparseState,
    i: int,
    move: Move,
    rng: np.random.Generator,
) -> bool:
    """Accept the proposal with the Metropolis-Hastings probability; tell whether it was."""
    gained, lost, factor = move
    close_proposal(state)
    if breaks_anchor(state, i):
        return False
    change = posterior_change(graph, features, state, i)
    if gained >= 0:
        factor /= suggestion_chance(state, gained)
    if lost >= 0:
        factor *= suggestion_chance(state, lost)
    accepted = rng.random() < factor * math.exp(change)
    if accepted:
        accept_proposal(features, state, i)
    return accepted


@helper
def update_node(
    graph: Multigraph,
    features: Features,
    state: SparseState,
    i: int,
    repeats: Repeats,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Offer the node in focus its moves; return how many were accepted and how many proposed."""
    accepted = proposed = 0
    jumps = repeats.jumps * int(1 + total_odds(state))
    # One loop for all kinds, so that `_decide` is compiled into the kernel only once.
    for turn in range(repeats.swaps + jumps + repeats.shifts):
        if turn < repeats.swaps:
            move = _propose_swap(state, i, rng)
        elif turn < repeats.swaps + jumps:
            move = _propose_jump(state, i, rng)
        else:
            move = _propose_shift(graph, state, i, rng)
        if move[2] != 0:
            accepted += _decide(graph, features, state, i, move, rng)
            proposed += 1
    return accepted, proposed
