"""A Markov chain for the sparse model."""

from typing import NamedTuple, cast

import numpy as np
from scipy import sparse

from ..._arrays import Array, row_of_entries
from ..._numba import by_reference, kernel
from ..chain import Tick, blocks
from ..features import Features
from ..moments import Moments
from ..multigraph import Multigraph
from .changes import focus_on, release
from .moves import Repeats, update_node
from .parameters import update_parameters
from .rivals import record_rivals
from .state import MAX_MEMBERSHIPS, SparseState, pure_state
from .statistics import Statistics, new_statistics
from .suggestions import close_table, open_table
from .tally import Tally, new_tally, record_node, record_parameters, tally_moments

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


@by_reference
class _Workspace(NamedTuple):
    """All that the kernel of a chain reads and writes."""

    graph: Multigraph
    features: Features
    state: SparseState
    statistics: Statistics
    tally: Tally
    dominant: Array


def initial_state(problem: SparseProblem, labels: Array) -> SparseState:
    """Return a state with these dominant communities, graded as the user's start is."""
    width = 1 if problem.overlap == 0 else min(problem.h, MAX_MEMBERSHIPS)
    state = pure_state(problem.graph, problem.features, labels, problem.alpha, width)
    if problem.memberships is not None:
        _grade(state, problem.memberships, width)
    return state


def _grade(state: SparseState, table: sparse.csr_array, width: int) -> None:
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
    state.member[rows, slots] = table.indices[order][keep]
    state.membership[rows, slots] = memberships / np.bincount(rows, memberships)[rows]
    state.size[:-1] = np.bincount(rows)
    state.pure_label[state.size[:-1] > 1] = -1


def parameter_table(rates: Array, proportions: Array) -> Array:
    """Return rho, eps and the mixing proportions in the layout of `Moments.parameters`."""
    return np.stack([rates[:-1], np.full(len(proportions), rates[-1]), proportions])


def block_length(graph: Multigraph, features: Features) -> int:
    """Return how many sweeps a kernel may do before it returns to Python."""
    return max(1, _BLOCK_WORK // (graph.work + len(features.indices)))


class SparseChain:
    """Sweeps of Metropolis-Hastings moves on the nodes, each after a draw of the parameters."""

    def __init__(
        self, problem: SparseProblem, state: SparseState, rng: np.random.Generator
    ) -> None:
        self.state = state
        self.repeats = Repeats(1, 0, 0) if problem.overlap == 0 else Repeats(1, 1, 1)
        self.block = block_length(problem.graph, problem.features)
        self._problem = problem
        self._rng = rng
        self._statistics = new_statistics(self.state)
        self._tally = new_tally(problem.graph.n, problem.h)
        self.dominant = np.empty((0, state.n), np.int32)

    def burn_in(self, sweeps: int, tick: Tick) -> None:
        """Move towards the posterior, and keep nothing."""
        for _, length in blocks(sweeps, self.block, tick):
            self._advance(np.empty(length), keep=False)

    def sample(self, trace: Array) -> tuple[int, int]:
        """Tally a draw for each log-likelihood put in ``trace``; count accepted and all moves."""
        return self._advance(trace, keep=True)

    def take_moments(self) -> Moments:
        """Return the means of the tallied draws, and start a new tally."""
        rates, proportions = self._tally.rates, self._tally.proportions
        moments = tally_moments(
            self._tally, parameter_table(rates, proportions) / proportions.sum()
        )
        del self._tally  # A new one takes no memory until it is written to.
        self._tally = new_tally(self.state.n, self.state.h)
        return moments

    def _advance(self, trace: Array, keep: bool) -> tuple[int, int]:
        graph, features = self._problem[:2]
        self.dominant = np.empty((len(trace) if keep else 0, graph.n), np.int32)
        workspace = _Workspace(
            graph, features, self.state, self._statistics, self._tally, self.dominant
        )
        # The tally has random numbers of its own, so that keeping a sweep does not change the next.
        rngs = (
            self._rng,
            np.random.default_rng(cast(np.random.PCG64, self._rng.bit_generator).jumped()),
        )
        return _advance(workspace, self.repeats, self._problem.overlap, keep, trace, *rngs)


@kernel
def _advance(
    workspace: _Workspace,
    repeats: Repeats,
    overlap: float,
    keep: bool,
    trace: Array,
    rng: np.random.Generator,
    tally_rng: np.random.Generator,
) -> tuple[int, int]:
    graph, features, state = workspace.graph, workspace.features, workspace.state
    accepted = proposed = 0
    for sweep in range(len(trace)):
        trace[sweep] = update_parameters(graph, state, workspace.statistics, overlap, rng)
        if keep:
            record_parameters(state, workspace.tally)
        for i in range(state.n):
            focus_on(graph, state, i)
            open_table(state)
            taken, tried = update_node(graph, features, state, i, repeats, rng)
            accepted += taken
            proposed += tried
            if keep:
                record_node(state, i, workspace.tally)
                workspace.dominant[sweep, i] = state.member[i, 0]
                if state.anchored[i] and not state.known[i]:
                    record_rivals(graph, features, state, i, workspace.tally, tally_rng)
            close_table(state)
            release(graph, state, i)
    return accepted, proposed
