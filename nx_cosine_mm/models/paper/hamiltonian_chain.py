"""A chain for the paper's model that interleaves Hamiltonian moves with Algorithm 1's."""

import numpy as np

from ..._arrays import Array
from ..._numba import kernel
from ..chain import Tick, blocks
from .chain import Kept, PaperChain, PaperProblem, record
from .hamiltonian import LEAPS, Path, new_path, sweep_paths
from .moves import PaperState, recompute, sweep
from .redraws import sweep_redraws

_TUNING_PARTS = 10  # The last tenth of the burn-in tunes the step sizes.
_GAIN_DELAY = 10  # Tuning starts as if this many sweeps were done, so that it starts gently.
_JUMPS = 2  # Sweeps of Algorithm 1, since no path can pass a node that it has no edge to.


class HamiltonianChain(PaperChain):
    """Each of its sweeps is two of Algorithm 1's, one of redraws, and one of Hamiltonian paths."""

    def __init__(self, problem: PaperProblem, rng: np.random.Generator) -> None:
        super().__init__(problem, rng)
        self.path = new_path(self.state.n, self.state.h)
        self.block = max(1, self.block // (4 * LEAPS))

    def burn_in(self, sweeps: int, tick: Tick) -> None:
        """Find a mode as Algorithm 1 does; then tune the step sizes."""
        tuning = sweeps // _TUNING_PARTS
        super().burn_in(sweeps - tuning, tick)
        for start, length in blocks(tuning, self.block, tick):
            gains = (_GAIN_DELAY + start + np.arange(length)) ** -0.5
            self._follow(gains, np.empty(length), keep=False)

    def sample(self, trace: Array) -> tuple[int, int]:
        """Tally a draw for each log-likelihood put in ``trace``; count accepted and all paths."""
        self._draws += len(trace)
        return self._follow(np.zeros(len(trace)), trace, keep=True), len(trace) * self.state.n

    def _follow(self, gains: Array, trace: Array, keep: bool) -> int:
        absent, alpha, *_ = self._problem
        kept = self._room(trace, keep)
        return _follow(absent, self.state, alpha, self.path, gains, kept, trace, self._rng)


@kernel
def _follow(
    absent: Array,
    state: PaperState,
    alpha: Array,
    path: Path,
    gains: Array,
    kept: Kept,
    trace: Array,
    rng: np.random.Generator,
) -> int:
    recompute(absent, state)
    accepted = 0
    for at in range(len(trace)):
        for _ in range(_JUMPS):
            sweep(absent, state, alpha, False, 1.0, rng)
        sweep_redraws(absent, state, alpha, path.position, rng)
        trace[at], taken = sweep_paths(absent, state, alpha, path, gains[at], rng)
        accepted += taken
        record(state.units, kept, at)
    return accepted
