"""A Markov chain for the sparse model."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._arrays import Array, row_of_entries
from ..chain import Tick, blocks
from ..features import Features, described_by
from ..moments import Moments
from ..multigraph import Multigraph
from ..variates import new_streams
from .focus import new_workspace
from .moves import Repeats
from .state import MAX_MEMBERSHIPS, SparseState, pure_state
from .statistics import new_statistics
from .sweeps import NODES, PARAMETERS, run_sweeps
from .tally import new_tally, tally_moments

_BLOCK_WORK = 2_000_000  # A few hundredths of a second, after which Ctrl-C is seen.
_TOKEN_RATIO = 10  # A start's membership this many times below the node's largest is dropped.


class SparseProblem(NamedTuple):
    """The data, the prior and, if the user gave one, the start."""

    graph: Multigraph
    features: Features
    h: int
    alpha: Array
    overlap: float  # The prior share of mixed nodes, or `LEARN`.
    memberships: sparse.csr_array | None = None


def initial_state(problem: SparseProblem, labels: Array) -> SparseState:
    """Return a state with these dominant communities, graded as the user's start is."""
    width = 1 if problem.overlap == 0 else min(problem.h, MAX_MEMBERSHIPS)
    state = pure_state(problem.graph, problem.features, labels, problem.alpha, width)
    if problem.memberships is not None:
        grade(state, problem.memberships, width)
    return state


def with_leanings(state: SparseState, table: sparse.csr_array) -> SparseState:
    """Return the state of a chain whose nodes lean towards these dominant communities."""
    indptr, indices = table.indptr.astype(np.int64), table.indices.astype(np.int32)
    return state._replace(leanings=(indptr, indices, table.data.astype(np.float32)))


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


def block_length(graph: Multigraph, features: Features) -> int:
    """Return how many sweeps a kernel may do before it returns to Python."""
    return max(1, _BLOCK_WORK // (graph.work + len(features.indices)))


class SparseChain:
    """Sweeps of Metropolis-Hastings moves on the nodes, each after a draw of the parameters.

    With ``halves=NODES`` the parameters are held, and the log-likelihood is not worked out.
    """

    def __init__(
        self,
        problem: SparseProblem,
        state: SparseState,
        rng: np.random.Generator,
        halves: int = PARAMETERS | NODES,
    ) -> None:
        self._halves = halves
        self.state = state
        self.repeats = Repeats(1, 0, 0) if problem.overlap == 0 else Repeats(1, 1, 1)
        self.block = block_length(problem.graph, problem.features)
        self._problem = problem
        self._rng = rng
        self._scratch = new_statistics(state)[:], new_workspace(problem.graph, problem.h)[:]
        self._tally = new_tally(problem.graph.n, problem.h)
        self.dominant = np.empty((0, state.n), np.int32)

    def burn_in(self, sweeps: int, tick: Tick) -> None:
        """Move towards the posterior, and keep nothing."""
        for _, length in blocks(sweeps, self.block, tick):
            self._advance(np.empty(length), keep=False, halves=self._halves)

    def half_sweep(self, half: int) -> None:
        """Make only the `PARAMETERS` or the `NODES` half of a sweep, and keep nothing."""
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
        graph, features = self._problem[:2]
        state = self.state
        self.dominant = np.empty((len(trace) if keep else 0, graph.n), np.int32)
        return run_sweeps(
            graph[:],
            described_by(features, state.feature_totals),
            (state[:5], state.leanings),
            self._scratch,
            (*self._tally, self.dominant),
            (halves, float(self._problem.overlap), *self.repeats),
            # The tally has its own, so that keeping a sweep does not change the next.
            new_streams(self._rng, len(trace), 2),
            trace,
        )
