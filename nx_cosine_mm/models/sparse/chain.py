"""A Markov chain for the sparse model, and its warm-up.

The warm-up goes from a partition to about the posterior's overlap. That grows slowly, as it is
strongly correlated with eps: a node becomes mixed when eps is too low to explain its edges, and eps
falls when nodes are mixed. So for a few sweeps the nodes move by an eps that runs ahead of its
draws, as with momentum (Polyak, 1964). This only chooses where a chain starts.

References are in docs/bibliography.md.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._arrays import Array, kernel_arrays, row_of_entries
from ..._runtime.workers import blocks, tick
from ..moments import Moments
from ..multigraph import Multigraph
from ..variates import new_streams
from .focus import new_workspace
from .moves import Repeats
from .state import MAX_MEMBERSHIPS, SparseState, pure_state
from .statistics import new_statistics
from .sweeps import MEMBERSHIPS, PARAMETERS, run_sweeps
from .tally import new_tally, tally_moments

_BLOCK_WORK = 2_000_000  # A few hundredths of a second, after which Ctrl-C is seen.
_TOKEN_RATIO = 10  # A start's membership this many times below the node's largest is dropped.

# At first, log eps is put ahead by up to so many times its distance from its running mean. That
# fades to nothing, or the overlap would swing back and forth.
_LEAD = 24.0
_MEMORY = 0.3  # The weight of the past in that mean. With less, noise would pass for a trend.
# The most that the lead changes log eps, and a typical node's log odds of being mixed. More would
# overshoot, and the fall back could hide a slower climb from the diagnostics.
_MOST_LEAD, _MOST_ODDS = 0.2, 3.0
# Reading a node's neighbours costs as much as several moves. So these sweeps go about twice as far
# as ordinary ones, and take one and a half times as long.
BRISK = Repeats(swaps=1, jumps=2, shifts=6)


class SparseProblem(NamedTuple):
    """The data, the prior and, if the user gave one, the start."""

    graph: Multigraph
    alpha: Array
    overlap: float  # The prior share of mixed nodes, or `LEARN`.
    memberships: sparse.csr_array | None = None

    @property
    def h(self) -> int:
        """The number of communities."""
        return len(self.alpha)


def initial_state(problem: SparseProblem, labels: Array) -> SparseState:
    """Return a state with these dominant communities, graded as the user's start is."""
    width = 1 if problem.overlap == 0 else min(problem.h, MAX_MEMBERSHIPS)
    state = pure_state(problem.graph, labels, problem.alpha, width)
    if problem.memberships is not None:
        grade(state, problem.memberships, width)
    return state


def with_leanings(state: SparseState, table: sparse.csr_array) -> SparseState:
    """Return the state of a chain whose nodes lean towards these dominant communities."""
    return state._replace(leanings=kernel_arrays(table.astype(np.float32)))


def grade(state: SparseState, table: sparse.csr_array, width: int) -> None:
    """Give each node its largest memberships, without the token ones."""
    rows = row_of_entries(table.indptr)
    starts = table.indptr
    order = np.lexsort((table.indices, -table.data, rows))
    memberships = table.data[order]
    slots = np.arange(len(rows)) - starts[rows]
    keep = (slots < width) & (memberships >= memberships[starts[rows]] / _TOKEN_RATIO)
    rows = rows[keep]
    slots = slots[keep]
    memberships = memberships[keep]
    nodes = state.nodes
    nodes["member"][rows, slots] = table.indices[order][keep]
    nodes["membership"][rows, slots] = memberships / np.bincount(rows, memberships)[rows]
    nodes["length"] = np.bincount(rows)
    state.pure_label[nodes["length"] > 1] = state.h


def parameter_table(rates: Array, proportions: Array) -> Array:
    """Return rho, eps and the mixing proportions in the layout of `Moments.parameters`."""
    return np.stack([rates[:-1], np.full(len(proportions), rates[-1]), proportions])


def block_length(graph: Multigraph) -> int:
    """Return how many sweeps a kernel may do before it returns to Python."""
    counts = len(graph.features.indices) if graph.features else 0
    return max(1, _BLOCK_WORK // (graph.work + counts))


class SparseChain:
    """Sweeps of Metropolis-Hastings moves on the nodes, each after a draw of the parameters.

    With ``halves=MEMBERSHIPS`` the parameters are held, and the log-likelihood is not worked out.
    """

    def __init__(
        self,
        problem: SparseProblem,
        state: SparseState,
        rng: np.random.Generator,
        halves: int = PARAMETERS | MEMBERSHIPS,
    ) -> None:
        self._halves = halves
        self.state = state
        self.repeats = Repeats(1, 0, 0) if problem.overlap == 0 else Repeats(1, 1, 1)
        self.block = block_length(problem.graph)
        self._problem = problem
        self._rng = rng
        self._scratch = new_statistics(state)[:], new_workspace(problem.graph, problem.h)[:]
        self._tally = new_tally(problem.graph.n, problem.h)
        self.dominant = np.empty((0, state.n), np.int32)  # For each draw of the last `sample`.

    def burn_in(self, sweeps: int) -> None:
        """Move towards the posterior, and keep nothing."""
        for _, length in blocks(sweeps, self.block):
            self._advance(np.empty(length), keep=False, halves=self._halves)

    def half_sweep(self, half: int) -> None:
        """Make only the `PARAMETERS` or the `MEMBERSHIPS` half of a sweep, and keep nothing."""
        self._advance(np.empty(1), keep=False, halves=half)

    def sample(self, trace: Array) -> tuple[int, int]:
        """Tally a draw for each log-likelihood put in ``trace``; count accepted and all moves."""
        trace[:] = 0
        return self._advance(trace, keep=True, halves=self._halves)

    def take_moments(self) -> Moments:
        """Return the means of the tallied draws, and start a new tally."""
        rates, proportions = self._tally.parameters
        parameters = parameter_table(rates, proportions[:-1]) / proportions.sum()
        moments = tally_moments(self._tally, parameters)
        del self._tally  # A new one takes no memory until it is written to.
        self._tally = new_tally(self._problem.graph.n, self.state.h)
        return moments

    def _advance(self, trace: Array, keep: bool, halves: int) -> tuple[int, int]:
        graph = self._problem.graph
        state = self.state
        self.dominant = np.empty((len(trace) if keep else 0, graph.n), np.int32)
        return run_sweeps(
            graph.arrays,
            graph.features and state.feature_totals and (graph.features, state.feature_totals),
            (state[:5], state.leanings),
            self._scratch,
            (*self._tally, self.dominant),
            (halves, float(self._problem.overlap), *self.repeats),
            # The tally has its own, so that keeping a sweep does not change the next.
            new_streams(self._rng, len(trace), 2),
            trace,
        )


def warm_up(
    problem: SparseProblem, state: SparseState, rng: np.random.Generator, sweeps: int
) -> None:
    """Make so many sweeps; then give a home to each anchored node that stayed pure."""
    chain = SparseChain(problem, state, rng)
    chain.repeats = BRISK
    is_settled = state.nodes["anchored"].copy()
    # An edge shows overlap only if neither end's label is in doubt. If few do, a lead overshoots.
    gain = _LEAD * is_settled.mean() ** 2
    mean = None
    for sweep in range(sweeps):
        tick()
        chain.half_sweep(PARAMETERS)
        drawn = math.log(state.rates[-1])
        mean = drawn if mean is None else mean
        lead = gain * (1 - sweep / sweeps) ** 2 * (drawn - mean)
        most = min(_MOST_LEAD, _MOST_ODDS / _stray_edges(state))
        state.rates[-1] *= math.exp(min(max(lead, -most), most))
        mean = _MEMORY * mean + (1 - _MEMORY) * drawn
        chain.half_sweep(MEMBERSHIPS)
        is_settled &= state.pure_label < state.h
    state.nodes["home"][is_settled] = state.nodes["member"][is_settled, 0]


def _stray_edges(state: SparseState) -> float:
    """Return a typical node's edges that eps explains. Each feels the whole of a change in eps."""
    background = state.communities[-1]
    return float(2 * background.rate * background.out * background.into / state.n)
