"""A Markov chain for the paper's model, with simulated annealing as its burn-in."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._runtime.kernels import helper, kernel
from ..._runtime.workers import blocks
from ..moments import BELONGS, DOMINANT, MEAN, MIXED, SQUARE, STATISTICS, UNIT, Moments
from .moves import PaperState, new_state, recompute, sweep

# The burn-in anneals several times over, in about this many sweeps each, and goes on from the best.
_CYCLE = 500
_SHORTEST_CYCLE = 20  # A shorter burn-in has no time to cool.
_NODES_PER_DEGREE = 6  # A node's log-likelihood grows with n, and so does the heat that frees it.
_COOLING = 0.8  # The share of a cycle in which the temperature falls.
_SCORED_PARTS = 7  # A cycle is scored on its last seventh, once it has settled.
# In pairs: a tenth of a second, so Ctrl-C is seen.
_BLOCK_WORK = 200_000_000
_NODE_WORK = 200


class PaperProblem(NamedTuple):
    """The data, the prior and, if the user gave one, the start."""

    absent: Array
    alpha: Array
    as_printed: bool
    memberships: Array | None = None


class Kept(NamedTuple):
    """What is kept of a block of draws."""

    sums: Array
    dominant: Array


class PaperChain:
    """Algorithm 1."""

    def __init__(self, problem: PaperProblem, rng: np.random.Generator) -> None:
        _, n, padded = problem.absent.shape
        h = len(problem.alpha)
        start = problem.memberships
        if start is None:
            start = rng.dirichlet(np.ones(h), n)
        self.state = new_state(start, problem.alpha, padded)
        self.block = max(1, _BLOCK_WORK // (h * (problem.absent.size + _NODE_WORK * n)))
        self._problem = problem
        self._rng = rng
        self._sums = np.zeros((n, h, len(STATISTICS)))
        self._draws = 0
        self.dominant = np.empty((0, n), np.int32)

    def burn_in(self, sweeps: int) -> None:
        """Anneal into a good mode; or, from the user's start, only settle in its mode."""
        if self._problem.memberships is not None or sweeps < _SHORTEST_CYCLE:
            for _, length in blocks(sweeps, self.block):
                self._advance(np.ones(length), np.empty(length), keep=False)
            return
        best = self.state
        best_score = -np.inf
        cycles = max(1, sweeps // _CYCLE)
        for cycle in range(cycles):
            score = self._anneal((sweeps + cycle) // cycles)
            if score > best_score:
                best = deepcopy(self.state)
                best_score = score
        self.state = best

    def _anneal(self, sweeps: int) -> float:
        """Cool to temperature 1 and stay there a while; return the mean log-likelihood there."""
        hottest = max(self.state.n / _NODES_PER_DEGREE, 1)
        cooling = _COOLING * sweeps
        score = 0.0
        for start, length in blocks(sweeps, self.block):
            done = start + np.arange(length)
            trace = np.empty(length)
            self._advance(hottest ** np.maximum(1 - done / cooling, 0), trace, keep=False)
            score += trace[done >= sweeps - sweeps // _SCORED_PARTS].sum()
        return score / (sweeps // _SCORED_PARTS)

    def sample(self, trace: Array) -> tuple[int, int]:
        """Tally a draw for each log-likelihood put in ``trace``; count accepted and all moves."""
        self._draws += len(trace)
        return self._advance(np.ones(len(trace)), trace, keep=True), len(trace) * self.state.n

    def take_moments(self) -> Moments:
        """Return the means of the tallied draws, and start a new tally."""
        n, h, _ = self._sums.shape
        rows, columns = np.indices((n, h), np.int32).reshape(2, -1)
        means = self._sums.reshape(n * h, -1) / self._draws
        self._sums[:], self._draws = 0, 0
        # In the sparse model's terms, every rho is 1 and eps is 0.
        parameters = np.stack([np.ones(h), np.zeros(h), np.full(h, 1 / h)])
        return Moments(rows, columns, means, parameters)

    def _advance(self, temperatures: Array, trace: Array, keep: bool) -> int:
        absent, alpha, as_printed, _ = self._problem
        kept = self._room(trace, keep)
        return _advance(absent, self.state, alpha, as_printed, temperatures, kept, trace, self._rng)

    def _room(self, trace: Array, keep: bool) -> Kept:
        """Return where a block's draws go: arrays with room for no node, unless ``keep``."""
        n = self.state.n if keep else 0
        del self.dominant  # First, so that two blocks are never held at once.
        self.dominant = np.empty((len(trace), n), np.int32)
        return Kept(self._sums[:n], self.dominant)


@helper
def record(units: Array, kept: Kept, draw: int) -> None:
    """Add the current draw to ``kept``, unless that is empty."""
    sums = kept.sums
    h = len(units)
    for i in range(len(sums)):
        total, top, count = 0.0, 0, 0
        for k in range(h):
            total += units[k, i]
            top = k if units[k, i] > units[top, i] else top
        for k in range(h):
            weight = units[k, i] / total
            sums[i, k, MEAN] += weight
            sums[i, k, SQUARE] += weight**2
            # Every weight is positive in this model, so belonging needs a bar.
            belongs = weight * (h + 1) > 1
            sums[i, k, BELONGS] += belongs
            sums[i, k, UNIT] += units[k, i]
            count += belongs
        sums[i, top, DOMINANT] += 1
        sums[i, top, MIXED] += count > 1
        kept.dominant[draw, i] = top


@kernel
def _advance(
    absent: Array,
    state: PaperState,
    alpha: Array,
    as_printed: bool,
    temperatures: Array,
    kept: Kept,
    trace: Array,
    rng: np.random.Generator,
) -> int:
    recompute(absent, state)  # Once a block, so that rounding cannot build up.
    accepted = 0
    for at in range(len(trace)):
        trace[at], taken = sweep(absent, state, alpha, as_printed, temperatures[at], rng)
        accepted += taken
        record(state.units, kept, at)
    return accepted
