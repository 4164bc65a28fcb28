"""Algorithm 1's move on one community at a time: redraw one gamma variable from its prior.

Under a small alpha most memberships are tiny, and spread over many orders of magnitude. A
Hamiltonian path would take hundreds of steps to cross those, and this move takes one.
"""

import math

import numpy as np

from ..._arrays import Array
from ..._numba import as_int64, helper
from .likelihood import fill_cosines, log_likelihood_at, node_log_likelihood
from .moves import PaperState, accept, settle

# If the vector shrinks by more, updating its cosines would lose digits, so they are made afresh.
_MOST_SHRINKING = 100


@helper
def draw_gammas(
    state: PaperState, alpha: Array, i: int, gammas: Array, rng: np.random.Generator
) -> None:
    """Draw the gamma variables behind node i's memberships. Their sum is independent of those."""
    concentration, total = 0.0, 0.0
    for k in range(state.h):
        concentration += alpha[k]
        total += state.units[k, i]
    scale = rng.standard_gamma(concentration) / total
    for k in range(state.h):
        gammas[k] = scale * state.units[k, i]


@helper
def scale_to_unit(state: PaperState, gammas: Array) -> float:
    """Put the direction of ``gammas`` in ``state.vector``; return their length."""
    square = 0.0
    for k in range(state.h):
        square += gammas[k] ** 2
    length = math.sqrt(square)
    for k in range(state.h):
        state.vector[k] = gammas[k] / length
    return length


@helper
def _redraw_node(
    absent: Array, state: PaperState, alpha: Array, i: int, gammas: Array, rng: np.random.Generator
) -> bool:
    """Offer each of node i's ``gammas`` a new value; tell whether any was taken."""
    dots = state.old_cosines
    current = state.log_likelihood[i] + math.log(state.pending[i])
    moved = False
    fill_cosines(state.units, gammas, i, as_int64(0), dots)
    for k in range(state.h):
        old = gammas[k]
        gammas[k] = rng.standard_gamma(alpha[k])
        inverse = 1 / scale_to_unit(state, gammas)
        change = gammas[k] - old
        for j in range(len(dots)):
            state.cosines[j] = (dots[j] + change * state.units[k, j]) * inverse
        if old * inverse > _MOST_SHRINKING:
            fill_cosines(state.units, state.vector, i, as_int64(0), state.cosines)
        state.cosines[i] = 0
        needed = current - rng.standard_exponential()
        proposed = log_likelihood_at(absent, state.cosines, i, needed)
        if proposed >= needed:
            current = proposed
            moved = True
            for j in range(len(dots)):
                dots[j] = state.cosines[j] / inverse
        else:
            gammas[k] = old
    return moved


@helper
def sweep_redraws(
    absent: Array, state: PaperState, alpha: Array, gammas: Array, rng: np.random.Generator
) -> None:
    """Offer each node its redraws. ``gammas`` is scratch space."""
    accepted = 0
    for i in range(state.n):
        draw_gammas(state, alpha, i, gammas, rng)
        if _redraw_node(absent, state, alpha, i, gammas, rng):
            scale_to_unit(state, gammas)
            new = node_log_likelihood(
                absent, state.units, state.vector, i, -math.inf, state.cosines
            )
            accept(absent, state, i, new, accepted)
            accepted += 1
    settle(state)
