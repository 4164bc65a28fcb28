"""Suggest communities to the node in focus, from a table of its neighbours' memberships.

The table does not depend on the node's own memberships, so one serves all its moves.
"""

import math

import numpy as np

from ..._numba import as_int64, helper
from .changes import COMMUNITIES, MIXED_NEIGHBOURS, NEAR, PURE_NEIGHBOURS
from .state import SparseState

# A community that no neighbour has is seldom accepted, so it is seldom suggested: all communities
# together count as this much of a neighbour.
_STRANGER = 0.25


@helper
def _odds(pull: float) -> float:
    """Return a community's odds of being suggested, given the neighbours' membership of it.

    Were they that membership itself, a hub would be offered little but the community that it has.
    """
    return min(pull, math.sqrt(pull))


@helper
def _add_pull(state: SparseState, k: int, membership: float, listed: int) -> int:
    focus = state.focus
    focus.near[listed] = k
    listed += focus.pull[k] == 0
    focus.pull[k] += membership
    return listed


@helper
def open_table(state: SparseState) -> None:
    """Add up the neighbours' memberships."""
    focus = state.focus
    listed = as_int64(0)
    for at in range(focus.used[COMMUNITIES]):
        k = as_int64(focus.communities[at])
        if k < state.h:
            listed = _add_pull(state, k, state.scratch[k, PURE_NEIGHBOURS], listed)
    for at in range(focus.used[MIXED_NEIGHBOURS]):
        j = focus.mixed[at]
        for slot in range(state.size[j]):
            listed = _add_pull(
                state, as_int64(state.member[j, slot]), state.membership[j, slot], listed
            )
    focus.used[NEAR] = listed
    for at in range(listed):
        focus.odds[at + 1] = focus.odds[at] + _odds(focus.pull[focus.near[at]])


@helper
def total_odds(state: SparseState) -> float:
    """Return the odds of all communities together: roughly, how many the neighbours have."""
    return state.focus.odds[state.focus.used[NEAR]] + _STRANGER


@helper
def close_table(state: SparseState) -> None:
    """Undo `open_table`."""
    for at in range(state.focus.used[NEAR]):
        state.focus.pull[state.focus.near[at]] = 0


@helper
def suggest(state: SparseState, rng: np.random.Generator) -> int:
    """Return a community of the neighbours, or now and then any community."""
    focus = state.focus
    listed = state.focus.used[NEAR]
    drawn = rng.random() * total_odds(state)
    at = 0
    if drawn >= focus.odds[listed]:
        return int(rng.random() * state.h)
    for other in range(1, listed):
        at += focus.odds[other] <= drawn
    return as_int64(focus.near[at])


@helper
def suggestion_chance(state: SparseState, k: int) -> float:
    """Return the probability that `suggest` gives k."""
    return (_odds(state.focus.pull[k]) + _STRANGER / state.h) / total_odds(state)
