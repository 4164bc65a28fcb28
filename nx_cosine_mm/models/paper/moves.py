"""Algorithm 1's move: propose from the prior, for a whole node or for one of its communities.

The second redraws one gamma variable. Under a small alpha most memberships are tiny, and spread
over many orders of magnitude. A Hamiltonian path would take hundreds of steps to cross those, and
this move takes one.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._runtime.kernels import as_int64, helper
from ..special import squared
from .likelihood import FLOOR, fill_cosines, log_likelihood_at, node_log_likelihood

# This many ratios of terms, each within 1 / FLOOR of 1, cannot overflow.
_MAX_RATIOS = 20

# If the vector shrinks by more, updating its cosines would lose digits, so they are made afresh.
_MOST_SHRINKING = 100


class PaperState(NamedTuple):
    """Memberships, and each node's log-likelihood, which is kept because most proposals fail.

    That of node j is ``log_likelihood[j] + log(pending[j])``: when another node moves, a vector
    multiplication records the change, and the logarithms are left for later.
    """

    n: int
    h: int
    units: Array  # A row per community, so that loops over nodes vectorise.
    log_prior: Array
    log_likelihood: Array
    pending: Array
    vector: Array  # The rest is scratch space.
    cosines: Array
    old_cosines: Array


def new_state(memberships: Array, alpha: Array, padded: int) -> PaperState:
    """Return a state at ``memberships``. `recompute` must come before the first sweep."""
    n, h = memberships.shape
    units = np.zeros((h, padded))
    units[:, :n] = memberships.T / np.linalg.norm(memberships, axis=1)
    log_prior = np.log(np.maximum(memberships, 1e-300)) @ (alpha - 1)
    return PaperState(
        n, h, units, log_prior, np.zeros(n), np.ones(padded), np.zeros(h), *np.zeros((2, padded))
    )


@helper
def _load(state: PaperState, i: int) -> None:
    for k in range(state.h):
        state.vector[k] = state.units[k, i]


@helper
def recompute(absent: Array, state: PaperState) -> None:
    """Work out each node's log-likelihood from scratch."""
    for i in range(state.n):
        _load(state, i)
        state.log_likelihood[i] = node_log_likelihood(
            absent, state.units, state.vector, i, -math.inf, state.cosines
        )
        state.pending[i] = 1


@helper
def settle(state: PaperState) -> float:
    """Take the pending logarithms; return the log-likelihood of the whole graph."""
    total = 0.0
    for j in range(state.n):
        state.log_likelihood[j] += math.log(state.pending[j])
        state.pending[j] = 1
        total += state.log_likelihood[j]
    return total / 2


@helper
def _propose(alpha: Array, vector: Array, as_printed: bool, rng: np.random.Generator) -> float:
    """Draw from the prior, as a unit vector; if ``as_printed``, return its log prior."""
    total = square = 0.0
    while square < 1e-290:  # With a tiny alpha, every gamma can underflow.
        total = square = 0.0
        for k in range(len(alpha)):
            # The default for h = 2 has a much quicker form.
            half = alpha[k] == 0.5
            vector[k] = squared(rng.standard_normal()) / 2 if half else rng.standard_gamma(alpha[k])
            total += vector[k]
            square += squared(vector[k])
    log_prior = 0.0
    scale = 1 / math.sqrt(square)
    for k in range(len(alpha)):
        if as_printed:
            log_prior += (alpha[k] - 1) * math.log(vector[k] / total + 1e-300)
        vector[k] *= scale
    return log_prior


@helper
def accept(absent: Array, state: PaperState, i: int, log_likelihood: float, before: int) -> None:
    """Move node i to ``state.vector``, whose cosines are in ``state.cosines``.

    So many nodes have moved ``before`` it in this sweep.
    """
    if before and before % (_MAX_RATIOS // len(absent)) == 0:
        settle(state)
    new, old, pending = state.cosines, state.old_cosines, state.pending
    for k in range(state.h):
        state.vector[k], state.units[k, i] = state.units[k, i], state.vector[k]
    fill_cosines(state.units, state.vector, i, as_int64(0), old)
    for layer in range(len(absent)):
        row = absent[layer, i]
        for j in range(len(row)):
            pending[j] *= (abs(row[j] - new[j]) + FLOOR) / (abs(row[j] - old[j]) + FLOOR)
    state.log_likelihood[i] = log_likelihood
    pending[i] = 1


@helper
def sweep(
    absent: Array,
    state: PaperState,
    alpha: Array,
    as_printed: bool,
    temperature: float,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """Offer each node a new membership; return the log-likelihood and how many accepted.

    As the proposal is the prior, the prior cancels from the Hastings ratio. The paper prints it
    all the same, and ``as_printed`` follows the paper.
    """
    accepted = 0
    for i in range(state.n):
        log_prior = _propose(alpha, state.vector, as_printed, rng)
        slack = rng.standard_exponential() + (log_prior - state.log_prior[i] if as_printed else 0.0)
        needed = state.log_likelihood[i] + math.log(state.pending[i]) - temperature * slack
        proposed = node_log_likelihood(absent, state.units, state.vector, i, needed, state.cosines)
        if proposed >= needed:
            accept(absent, state, i, proposed, accepted)
            state.log_prior[i] = log_prior
            accepted += 1
    return settle(state), accepted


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
        square += squared(gammas[k])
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
