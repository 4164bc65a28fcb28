"""A Markov chain for the paper's model, with simulated annealing as its burn-in."""

from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array, Arrays
from ..._runtime.kernels import helper, kernel
from ..._runtime.workers import blocks
from ..moments import BELONGS, DOMINANT, MEAN, MIXED, SQUARE, STATISTICS, UNIT, Moments
from ..special import squared
from .hamiltonian import LEAPS, Path, new_path, sweep_paths
from .moves import PaperState, new_state, recompute, sweep, sweep_redraws

# The burn-in anneals several times over, in about this many sweeps each, and goes on from the best.
_CYCLE = 500
_SHORTEST_CYCLE = 20  # A shorter burn-in has no time to cool.
_NODES_PER_DEGREE = 6  # A node's log-likelihood grows with n, and so does the heat that frees it.
_COOLING = 0.8  # The share of a cycle in which the temperature falls.
_SCORED_PARTS = 7  # A cycle is scored on its last seventh, once it has settled.
# In pairs: a tenth of a second, so Ctrl-C is seen.
_BLOCK_WORK = 200_000_000
_NODE_WORK = 200
# With Hamiltonian moves.
_TUNING_PARTS = 10  # The last tenth of the burn-in tunes the step sizes.
_GAIN_DELAY = 10  # Tuning starts as if this many sweeps were done, so that it starts gently.
_JUMPS = 2  # Sweeps of Algorithm 1, since no path can pass a node that it has no edge to.


class PaperProblem(NamedTuple):
    """The data, the prior, the moves and, if the user gave one, the start."""

    absent: Array
    alpha: Array
    as_printed: bool
    is_hamiltonian: bool = False
    memberships: Array | None = None


class Kept(NamedTuple):
    """What is kept of a block of draws."""

    sums: Array
    dominant: Array


class PaperChain:
    """Algorithm 1, alone or with Hamiltonian moves.

    With those, each sweep is two of Algorithm 1's, one of redraws, and one of paths.
    """

    def __init__(self, problem: PaperProblem, rng: np.random.Generator) -> None:
        _, n, padded = problem.absent.shape
        h = len(problem.alpha)
        start = problem.memberships
        if start is None:
            start = rng.dirichlet(np.ones(h), n)
        self.state = new_state(start, problem.alpha, padded)
        self.block = max(1, _BLOCK_WORK // (h * (problem.absent.size + _NODE_WORK * n)))
        self.path = new_path(n, h) if problem.is_hamiltonian else None
        if self.path:
            self.block = max(1, self.block // (4 * LEAPS))
        self._problem = problem
        self._rng = rng
        self._sums = np.zeros((n, h, len(STATISTICS)))
        self._draws = 0
        self.dominant = np.empty((0, n), np.int32)  # For each draw of the last `sample`.

    def burn_in(self, sweeps: int) -> None:
        """Find a mode by Algorithm 1 alone; then tune any step sizes."""
        tuning = sweeps // _TUNING_PARTS if self.path else 0
        self._find_mode(sweeps - tuning)
        for start, length in blocks(tuning, self.block):
            gains = (_GAIN_DELAY + start + np.arange(length)) ** -0.5
            self._advance(np.empty(length), self.path, gains=gains)

    def _find_mode(self, sweeps: int) -> None:
        """Anneal into a good mode; or, from the user's start, only settle in its mode."""
        if self._problem.memberships is not None or sweeps < _SHORTEST_CYCLE:
            for _, length in blocks(sweeps, self.block):
                self._advance(np.empty(length), None)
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
            self._advance(trace, None, hottest ** np.maximum(1 - done / cooling, 0))
            score += trace[done >= sweeps - sweeps // _SCORED_PARTS].sum()
        return score / (sweeps // _SCORED_PARTS)

    def sample(self, trace: Array) -> tuple[int, int]:
        """Tally a draw for each log-likelihood put in ``trace``; count accepted and all moves."""
        self._draws += len(trace)
        return self._advance(trace, self.path, keep=True), len(trace) * self.state.n

    def take_moments(self) -> Moments:
        """Return the means of the tallied draws, and start a new tally."""
        n, h, _ = self._sums.shape
        rows, columns = np.indices((n, h), np.int32).reshape(2, -1)
        means = self._sums.reshape(n * h, -1) / self._draws
        self._sums[:], self._draws = 0, 0
        # In the sparse model's terms, every rho is 1 and eps is 0.
        parameters = np.stack([np.ones(h), np.zeros(h), np.full(h, 1 / h)])
        return Moments(rows, columns, means, parameters)

    def _advance(
        self, trace: Array, path: Path | None, heat: Any = 1.0, gains: Any = 0.0, keep: bool = False
    ) -> int:
        """Make a sweep for each place in ``trace``. With a ``path``, ``gains`` tune its steps."""
        n, ones = self.state.n if keep else 0, np.ones(len(trace))
        del self.dominant  # First, so that two blocks are never held at once.
        self.dominant = np.empty((len(trace), n), np.int32)
        kept, plan = Kept(self._sums[:n], self.dominant), (heat * ones, gains * ones)
        return _advance(self._problem[:3], self.state, path, plan, kept, trace, self._rng)


@helper
def _tally(units: Array, kept: Kept, draw: int) -> None:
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
            sums[i, k, SQUARE] += squared(weight)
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
    problem: tuple[Array, Array, bool],
    state: PaperState,
    path: Path | None,
    plan: Arrays,
    kept: Kept,
    trace: Array,
    rng: np.random.Generator,
) -> int:
    absent, alpha, as_printed = problem
    temperatures, gains = plan
    recompute(absent, state)  # Once a block, so that rounding cannot build up.
    accepted = 0
    for at in range(len(trace)):
        for _ in range(1 if path is None else _JUMPS):
            trace[at], taken = sweep(absent, state, alpha, as_printed, temperatures[at], rng)
        if path is not None:
            sweep_redraws(absent, state, alpha, path.position, rng)
            trace[at], taken = sweep_paths(absent, state, alpha, path, gains[at], rng)
        accepted += taken
        _tally(state.units, kept, at)
    return accepted
