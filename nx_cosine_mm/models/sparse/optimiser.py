"""The optimiser: from a partition, give nodes further communities while that pays.

Its objective is the log posterior, with each mixed node's density multiplied by the width of its
peak (`log_width`). No step lowers it.

The parameters move by expectation-maximisation (Dempster et al., 1977), which is the Gibbs step of
`parameters` with each draw replaced by its mean. That climbs the posterior density of the
parameters' logarithms, which has no peak at zero.

References are in docs/bibliography.md.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import comb

from ..._arrays import Array, Arrays, largest_columns, row_of_entries
from ..._runtime.kernels import Struct, as_int64, helper, kernel
from ..._runtime.workers import tick
from ..moments import Moments
from ..multigraph import IN, OUT, Multigraph
from ..priors import BACKGROUND_EXPOSURE, density_exposure
from ..special import log
from .chain import SparseProblem, initial_state, parameter_table
from .focus import forget, log_prior, new_workspace, read_mixed, read_pure, row_score
from .posterior import LEARN, log_prior_of_parameters
from .state import SparseState, add_to_totals, as_point, close, has, parameters_of, remove
from .statistics import (
    Statistics,
    count_exposures,
    count_pure_edges,
    new_statistics,
    shared_rate,
    spread_rates,
)

# The share of mixed nodes that is assumed at first. A node in many communities has few edges to
# each, and is not found while mixed nodes are thought rare.
OPEN_OVERLAP = 0.5
_OPEN_PARTS = 3  # It is held there for the first third of the sweeps.

_MODEST_SHARE = 3  # A community is screened as if the node had a third of a full member's rate.
_NEW_SHARE = 0.8  # A new community starts a little below an equal share, so it is not dominant.
_RATE_STEPS = 30  # With held memberships, the rates then move by under a percent.
_PEAK_WIDTH = 1.25  # sqrt(2 pi / 4): the width of the posterior of a share, after one trial.


class Sweep(NamedTuple):
    """One sweep of the optimiser."""

    step: float  # The factor that memberships are scaled by.
    grow: bool  # Whether nodes may gain communities.


def ascend(problem: SparseProblem, state: SparseState, sweeps: Sequence[Sweep]) -> Array:
    """Take ``state`` to a mode with the same dominant communities; return the objective's path."""
    graph, arrays = problem.graph.arrays, state[:4]
    statistics = new_statistics(state)
    workspace = new_workspace(problem.graph, state.h)[:]
    screen = new_screen(state)
    expect(graph, arrays, statistics[:])
    trace = []
    for sweep, (step, grow) in enumerate(sweeps):
        is_open = problem.overlap == LEARN and sweep < len(sweeps) // _OPEN_PARTS
        maximise(state, statistics, OPEN_OVERLAP if is_open else problem.overlap)
        sweep_trials(graph, arrays, workspace, screen, step, grow)
        trace.append(expect(graph, arrays, statistics[:]) + log_prior_of_logarithms(state))
        tick(1)
    return np.array(trace)


def best_rates(graph: Multigraph, memberships: sparse.csr_array) -> tuple[Array, float]:
    """Return rho and eps at the mode, with the memberships held."""
    problem = SparseProblem(graph, np.ones(memberships.shape[1]), LEARN, memberships)
    state = initial_state(problem, largest_columns(memberships))
    statistics = new_statistics(state)
    for _ in range(_RATE_STEPS):
        expect(graph.arrays, state[:4], statistics[:])
        maximise(state, statistics, LEARN)
    return state.rates[:-1], float(state.rates[-1])


def point_moments(state: SparseState) -> Moments:
    """Return the moments of a distribution that is all at ``state``."""
    memberships = as_point(state).memberships
    rows = row_of_entries(memberships.indptr)
    membership = memberships.data
    dominant = np.diff(rows, prepend=-1) > 0
    mixed = dominant & (state.nodes["length"][rows] > 1)
    values = np.column_stack(
        [membership, membership**2, np.ones(len(rows)), membership, dominant, mixed]
    )
    table = parameter_table(state.rates, state.proportions)
    return Moments(rows, memberships.indices.astype(np.int32), values, table)


def new_screen(state: SparseState) -> Arrays:
    """Return the dominant communities, and space to rank those that a node might add."""
    return state.nodes["member"][:, 0].copy(), np.zeros(state.h), np.empty(state.h + 1, np.uint32)


@kernel
def sweep_trials(
    graph: Arrays, state: Arrays, workspace: Arrays, screen: Arrays, step: float, grow: bool
) -> None:
    """Put each node through its trials. None changes a dominant community, or so its attributes.

    To ``grow``, a node tries one further community, then two together, and so on: one that is
    in several often gains nothing from just one more.
    """
    indptr, indices, counts, stats = graph
    rows, pure_label, communities, sizes = state
    focuses, around, near, mixed, entries, table = workspace
    dominant, promises, listed = screen
    n, h, most = len(stats), len(near) - 1, len(sizes) - 1
    focus, proposal = focuses[0], rows[n]
    for i in range(n):
        row, neighbours, edges = (
            rows[i],
            indices[indptr[i] : indptr[i + 1]],
            counts[indptr[i] : indptr[i + 1]],
        )
        focus.out, focus.into = stats[i, OUT], stats[i, IN]
        count = 0
        if grow:
            count = _gather(neighbours, edges, dominant, promises, listed)
            count = _keep_promising(row, count, focus, communities, promises, listed)
        if count == 0 and pure_label[i] < h:
            continue
        read_pure(neighbours, edges, pure_label, focus, around, near, mixed, table)
        read_mixed(rows, focus, around, near, mixed, entries)
        add_to_totals(row, -focus.out, -focus.into, communities)
        current = row_score(row, communities, sizes, focus, around, entries, table)
        width = log_width(len(neighbours), communities[row.member[0]].alpha)
        trial = as_int64(0)
        while trial < count + 2 * row.length - 1:
            rows[n] = row
            if _propose(proposal, trial, count, listed, most, step):
                score = row_score(proposal, communities, sizes, focus, around, entries, table)
                if score - current + (as_int64(proposal.length) - row.length) * width > 0:
                    rows[i], current = proposal, score
                    # Skip the other growths, or the opposite of the scaling that has just paid.
                    trial = count if trial < count else trial + (trial - count) % 2
            trial += 1
        pure_label[i] = row.member[0] if row.length == 1 else h
        add_to_totals(row, focus.out, focus.into, communities)
        forget(focus, around, near)


@helper
def _gather(
    neighbours: Array, edges: Array, dominant: Array, promises: Array, listed: Array
) -> int:
    """List the neighbours' dominant communities, with the edges to each; count them."""
    found = 0
    for at in range(len(neighbours)):
        k = listed[found] = dominant[neighbours[at]]
        found += promises[k] == 0  # A branch here would be mispredicted half the time.
        promises[k] += edges[at]
    return found


@helper
def _keep_promising(
    row: Struct, found: int, focus: Struct, communities: Array, promises: Array, listed: Array
) -> int:
    """Keep the listed communities that a node lacks, and has more edges to than chance would give.

    The most promising comes first. Return how many there are.
    """
    h = len(promises)
    price = math.log(h) / 2  # Half of what the prior charges to name a community.
    kept = 0
    for at in range(found):
        k = as_int64(listed[at])
        edges, promises[k] = promises[k], 0
        if has(row, k):
            continue
        exposure = focus.out * communities[k].into + focus.into * communities[k].out
        rate = communities[k].rate / _MODEST_SHARE
        promise = edges * math.log(1 + rate / communities[h].rate) - rate * exposure - price
        if promise > 0:
            place = kept
            while place > 0 and promises[listed[place - 1]] < promise:
                listed[place] = listed[place - 1]
                place -= 1
            listed[place], promises[k] = k, promise
            kept += 1
    for at in range(kept):
        promises[listed[at]] = 0
    return kept


@helper
def _propose(row: Struct, trial: int, count: int, listed: Array, most: int, step: float) -> bool:
    """Change a copy of a node's row by one of its trials; tell whether that one can be made."""
    length, dominant = as_int64(row.length), row.member[0]
    if trial < count:  # Add communities, each of a little less than an equal share.
        if length + trial >= most:
            return False
        for at in range(trial + 1):
            row.member[length + at] = listed[at]
            row.membership[length + at] = _NEW_SHARE / length
        row.length += trial + 1
    elif trial == count:  # Drop the weakest.
        if length == 1:
            return False
        weakest = length - 1
        for slot in range(1, length - 1):
            weakest = slot if row.membership[slot] < row.membership[weakest] else weakest
        remove(row, weakest)
    else:  # Scale each membership but the dominant one: up, and then down.
        turn = trial - count + 1
        row.membership[turn // 2] *= 1 / step if turn % 2 else step
    close(row)
    return row.member[0] == dominant


@helper
def log_width(degree: int, alpha: float) -> float:
    """Return the log width of a node's posterior in the dimension that one more community adds.

    Densities of different dimension compare only once each is multiplied by the width of its
    peak (Laplace's method; Tierney and Kadane, 1986). It falls as the root of the node's edges.
    """
    return math.log(_PEAK_WIDTH / math.sqrt(degree + 2 * alpha))


@kernel
def expect(graph: Arrays, state: Arrays, statistics: Arrays) -> float:
    """Fill in the expected statistics; return the log-likelihood and the nodes' log prior mass."""
    indptr, indices, counts, stats = graph
    rows, pure_label, communities, sizes = state
    terms, firsts, by_size = statistics
    h = len(firsts)
    total = -count_exposures(stats, rows, communities, terms, firsts, by_size)
    count_pure_edges(indptr, indices, counts, pure_label, terms)
    total += _expect_pure(communities, terms)
    for k in range(h):  # So far ``firsts`` has the pure nodes.
        total += firsts[k] * (sizes[1].log_share + log(communities[k].proportion))
    for i in range(len(pure_label)):
        if pure_label[i] < h:
            continue
        row = rows[i]
        width = log_width(indptr[i + 1] - indptr[i], communities[row.member[0]].alpha)
        total += log_prior(row, sizes[row.length], communities) + (row.length - 1) * width
        _expect_first(row, communities, firsts)
        spread_rates(row, 1.0, communities, terms)
        for at in range(indptr[i], indptr[i + 1]):
            j = indices[at]
            if j < i or pure_label[j] < h:  # Each pair counts once.
                total += _expect_pair(rows[j], np.float64(counts[at]), communities[h].rate, terms)
        spread_rates(row, 0.0, communities, terms)
    return total


@helper
def _expect_pure(communities: Array, terms: Array) -> float:
    """Share out the edges between pure nodes; return their sum of A_ij log(rate_ij)."""
    h = len(terms) - 1
    eps = communities[h].rate
    total = 0.0
    for k in range(h + 1):
        rate = eps + (communities[k].rate if k < h else 0.0)
        total += terms[k].pure * log(rate)
        terms[h].edges += terms[k].pure * eps / rate
        terms[k].edges += terms[k].pure * (1 - eps / rate)
    return total


@helper
def _expect_first(row: Struct, communities: Array, firsts: Array) -> None:
    """Share out a mixed node's first choice, by the mixing proportions."""
    total = 0.0
    for slot in range(row.length):
        total += communities[row.member[slot]].proportion
    for slot in range(row.length):
        firsts[row.member[slot]] += communities[row.member[slot]].proportion / total


@helper
def _expect_pair(row: Struct, count: float, eps: float, terms: Array) -> float:
    """Share out the edges between a row and the one that is spread; return A_ij log(rate_ij)."""
    rate = eps + shared_rate(row, terms)
    terms[len(terms) - 1].edges += count * eps / rate
    for slot in range(row.length):
        term = terms[row.member[slot]]
        term.edges += count * row.membership[slot] * term.spread / rate
    return count * log(rate)


def maximise(state: SparseState, statistics: Statistics, overlap: float) -> None:
    """Set the parameters to their best values. ``overlap`` is a fixed share, or `LEARN`.

    The concentration stays that of the dominant communities, which the optimiser never changes.
    """
    h = state.h
    terms, firsts, sizes = statistics
    prior = np.append(density_exposure(state.rates[:h], h), BACKGROUND_EXPOSURE)
    state.rates[:] = (terms["edges"] + 1) / (np.abs(terms["exposure"]) + prior)
    state.proportions[:] = (firsts + state.concentration) / (state.n + h * state.concentration)
    if len(sizes) > 2:
        mixed = sizes[2:] + state.sizes["prior"][2:]
        share = (state.n - sizes[1] + 1) / (state.n + 2) if overlap == LEARN else overlap
        shares = np.append(1 - share + 1e-300, share * mixed / mixed.sum())
        state.sizes["log_share"][1:] = np.log(shares / comb(h - 1, np.arange(len(shares))))


def log_prior_of_logarithms(state: SparseState) -> float:
    """Return the log prior density of the parameters' logarithms, up to a constant."""
    parameters = parameters_of(state)
    jacobian = np.log(state.rates).sum() + np.log(state.proportions).sum()
    pure, mixed = parameters.shares[0], parameters.shares[1:]
    if len(mixed):
        jacobian += math.log(pure * mixed.sum()) + np.log(mixed / mixed.sum()).sum()
    return float(log_prior_of_parameters(parameters) + jacobian)
