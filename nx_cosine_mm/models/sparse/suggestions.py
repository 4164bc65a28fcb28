"""Suggest communities to the node in focus, from a table of its neighbours' memberships.

The table does not depend on the node's own memberships, so one serves all its moves.
"""

import math

import numpy as np

from ..._numba import helper, wide
from .changes import COMMUNITIES, MIXED_NEIGHBOURS, NEAR, PURE_NEIGHBOURS
from .state import State

# A community that no neighbour has is seldom accepted, so it is seldom suggested: all communities
# together count as this much of a neighbour.
_STRANGER = 0.25


@helper
def _odds(pull: float) -> float:
    """Return a community's odds of being suggested, given the neighbours' weight on it.

    Were they that weight itself, a hub would be offered little but the community that it has.
    """
    return min(pull, math.sqrt(pull))


@helper
def _add_pull(state: State, k: int, weight: float, listed: int) -> int:
    focus = state.focus
    focus.near[listed] = k
    listed += focus.pull[k] == 0
    focus.pull[k] += weight
    return listed


@helper
def open_table(state: State) -> None:
    """Add up the neighbours' memberships."""
    focus, listed = state.focus, wide(0)
    for at in range(focus.used[COMMUNITIES]):
        k = wide(focus.communities[at])
        if k < state.h:
            listed = _add_pull(state, k, state.scratch[k, PURE_NEIGHBOURS], listed)
    for at in range(focus.used[MIXED_NEIGHBOURS]):
        j = focus.mixed[at]
        for slot in range(state.size[j]):
            listed = _add_pull(state, wide(state.member[j, slot]), state.weight[j, slot], listed)
    focus.used[NEAR] = listed
    for at in range(listed):
        focus.odds[at + 1] = focus.odds[at] + _odds(focus.pull[focus.near[at]])


@helper
def total_odds(state: State) -> float:
    """Return the odds of all communities together: roughly, how many the neighbours have."""
    return state.focus.odds[state.focus.used[NEAR]] + _STRANGER


@helper
def close_table(state: State) -> None:
    """Undo `open_table`."""
    for at in range(state.focus.used[NEAR]):
        state.focus.pull[state.focus.near[at]] = 0


@helper
def suggest(state: State, rng: np.random.Generator) -> int:
    """Return a community of the neighbours, or now and then any community."""
    focus, listed = state.focus, state.focus.used[NEAR]
    drawn, at = rng.random() * total_odds(state), 0
    if drawn >= focus.odds[listed]:
        return int(rng.random() * state.h)
    for other in range(1, listed):
        at += focus.odds[other] <= drawn
    return wide(focus.near[at])


@helper
def suggestion_chance(state: State, k: int) -> float:
    """Return the probability that `suggest` gives k."""
    return (_odds(state.focus.pull[k]) + _STRANGER / state.h) / total_odds(state)
