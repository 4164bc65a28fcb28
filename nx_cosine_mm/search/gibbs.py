"""Gibbs sweeps over a partition: draw each node's community in proportion to the evidence.

Most nodes of most graphs stay where they are, so a node is looked at only as often as it might
leave: this is thinning (Lewis and Shedler, 1979), by a bound that is dropped whenever a neighbour
moves.

References are in docs/bibliography.md.
"""

import math

import numpy as np

from .._numba import as_int64, helper, kernel
from ..models.neighbours import clear, gather
from .evidence import Scoring
from .move_state import (
    MoveState,
    is_alone,
    list_another,
    list_near,
    move,
    score_candidates,
    score_communities,
    weigh_candidates,
)

# A margin shrinks by this factor per sweep, to allow for changes in the rates and the sizes.
_AGEING = 0.85


@kernel
def gibbs_sweeps(
    state: MoveState, concentration: float, sweeps: int, rng: np.random.Generator
) -> None:
    """Sweep the nodes, and add to each one's doubt. ``concentration`` is that of `Scoring`."""
    for _ in range(sweeps):
        settings = score_communities(state, concentration)
        for i in state.order:
            state.margin[i] *= _AGEING
            level = rng.standard_exponential()
            if level > state.margin[i] and not state.held[i]:
                _visit(state, i, settings, math.exp(-level), rng)
            state.doubt[i] += state.away[i]


@helper
def _visit(
    state: MoveState, i: int, settings: Scoring, uniform: float, rng: np.random.Generator
) -> None:
    """Draw node i's community. It leaves if ``uniform`` is below its probability of leaving."""
    if is_alone(state, i):  # It stays only because it must, which is no certainty.
        state.away[i] = 1
        state.margin[i] = 0
        return
    labels, links = state.labels, state.links
    own = labels[i]
    found = gather(state.graph, labels, i, links, as_int64(0))
    near = list_near(state, own, found, found == 0)
    listed = list_another(state, own, near, rng)
    score_candidates(state, i, listed, settings)
    weigh_candidates(state, near, listed)
    chosen = _draw(state, i, listed, uniform)
    if chosen != own:
        move(state, i, as_int64(chosen))
        for at in range(state.graph.indptr[i], state.graph.indptr[i + 1]):
            j = state.graph.indices[at]
            state.margin[j] *= labels[j] == chosen  # Any other neighbour may now want to follow.
    clear(links, found)


@helper
def _draw(state: MoveState, i: int, listed: int, uniform: float) -> int:
    """Draw a candidate in proportion to ``gains``, and note the node's doubt and its margin."""
    candidates = state.links.groups
    gains = state.gains
    total = 0.0
    away = 0.0
    for at in range(listed):
        total += gains[at]
        away += gains[at] * (candidates[at] != state.first[i])
    own = chosen = state.labels[i]
    left = uniform * total
    others = 0.0
    for at in range(listed):
        if candidates[at] != own and left >= 0:
            left -= gains[at]
            chosen = candidates[at] if left < 0 else chosen
    for at in range(listed):
        others += gains[at] * (candidates[at] != chosen)
    state.away[i] = away / total
    state.margin[i] = -math.log(others / total + 1e-300)
    return chosen
