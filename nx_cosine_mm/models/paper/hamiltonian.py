"""Hamiltonian moves on one node at a time (Neal, 2011), as the paper suggests for a large h.

A Dirichlet vector is h gamma variables over their sum. A path runs in the logarithms of those,
where there is no boundary, and the sum is drawn afresh for each path.

References are in docs/bibliography.md.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._runtime.kernels import as_int64, helper
from ..special import squared
from .likelihood import FLOOR, fill_cosines, node_log_likelihood
from .moves import PaperState, accept, draw_gammas, scale_to_unit, settle

LEAPS = 4  # Between redraws, short paths gain more in a second than long ones.
# The density falls off a cliff about 1 wide.
_FIRST_STEP = 0.3
_LONGEST_STEP = 3.0
_GOOD_ACCEPTANCE = 0.65  # The most efficient rate (Beskos et al., 2013).


class Path(NamedTuple):
    """Each node's step size, and scratch space for the path in hand."""

    steps: Array
    position: Array
    momentum: Array
    gradient: Array


def new_path(n: int, h: int) -> Path:
    """Return step sizes that are yet to be tuned."""
    return Path(np.full(n, _FIRST_STEP), *np.zeros((3, h)))


@helper
def fill_gradient(absent: Array, state: PaperState, alpha: Array, path: Path, i: int) -> float:
    """Work out the gradient of node i's log posterior at the path's position.

    Leave its unit vector in ``state.vector``, and return its log prior.
    """
    vector = state.vector
    gradient = path.gradient
    slopes = state.old_cosines
    log_prior = 0.0
    for k in range(state.h):
        vector[k] = math.exp(path.position[k])
        if path.position[k] > -math.inf:  # A membership of 0 stays there, until it is redrawn.
            log_prior += alpha[k] * path.position[k] - vector[k]
    length = scale_to_unit(state, vector)
    along = 0.0
    fill_cosines(state.units, vector, i, as_int64(0), state.cosines)
    _fill_slopes(absent, state.cosines, i, slopes)
    for k in range(state.h):
        total = 0.0
        for j in range(len(slopes)):
            total += slopes[j] * state.units[k, j]
        gradient[k] = total
        along += total * vector[k]
    for k in range(state.h):  # The cosine does not change along the vector itself.
        gradient[k] = alpha[k] + vector[k] * (gradient[k] - along * vector[k] - length)
    return log_prior


@helper
def _fill_slopes(absent: Array, cosines: Array, i: int, slopes: Array) -> None:
    """Put in ``slopes`` the derivative of the log-likelihood by each of node i's cosines."""
    for layer in range(len(absent)):
        for j in range(len(slopes)):
            gap = cosines[j] + FLOOR - absent[layer, i, j] * (1 + 2 * FLOOR)
            slopes[j] = (slopes[j] if layer else 0.0) + 1 / gap
    slopes[i] = 0


@helper
def _leapfrog(
    absent: Array, state: PaperState, alpha: Array, path: Path, i: int, step: float
) -> float:
    """Follow the path; return the rise in the log density of all but the likelihood."""
    first = last = 0.0
    for leap in range(LEAPS + 1):
        last = fill_gradient(absent, state, alpha, path, i)
        for k in range(state.h):
            before = path.momentum[k]
            path.momentum[k] += (step if 0 < leap < LEAPS else step / 2) * path.gradient[k]
            path.position[k] += step * path.momentum[k]
            if path.position[k] > -math.inf:
                last -= squared(path.momentum[k] if leap else before) / 2
        first = first if leap else last
    return last - first


@helper
def sweep_paths(
    absent: Array,
    state: PaperState,
    alpha: Array,
    path: Path,
    gain: float,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """Offer each node a path; return the log-likelihood and how many accepted.

    With a ``gain`` above 0, the step sizes adapt (Robbins and Monro, 1951).
    """
    accepted = 0
    for i in range(state.n):
        draw_gammas(state, alpha, i, path.position, rng)
        for k in range(state.h):
            path.position[k] = math.log(path.position[k])
            path.momentum[k] = rng.standard_normal()
        # A step of random size, so that no path keeps coming back to where it began.
        rise = _leapfrog(absent, state, alpha, path, i, path.steps[i] * (0.5 + rng.random()))
        current = state.log_likelihood[i] + math.log(state.pending[i])
        needed = current - rise - rng.standard_exponential()
        proposed = node_log_likelihood(absent, state.units, state.vector, i, needed, state.cosines)
        is_taken = proposed >= needed  # Not if the path has overflowed to NaN.
        if is_taken:
            accept(absent, state, i, proposed, accepted)
            accepted += 1
        if gain > 0:
            change = math.exp(gain * (is_taken - _GOOD_ACCEPTANCE))
            path.steps[i] = min(path.steps[i] * change, _LONGEST_STEP)
    return settle(state), accepted
