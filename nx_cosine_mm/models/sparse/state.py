"""What a chain of the sparse model holds, and how one node's row of it changes."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import comb, gammaln

from ..._arrays import Array, row_of_entries
from ..._numba import LANES, by_reference, helper
from ..block_sums import block_totals, exposures, outside
from ..features import Features, Totals, feature_totals
from ..multigraph import IN, INNER, OUT, Multigraph
from ..priors import best_concentration
from .posterior import Parameters, Point, size_prior

MAX_MEMBERSHIPS = LANES  # 8. Few nodes have the edges to show more.
COLUMNS = 32  # So many that two communities of one node seldom want the same column.


@by_reference
class Focus(NamedTuple):
    """Scratch space for the neighbours of one node. `changes.focus_on` fills it."""

    communities: Array  # Those of the pure neighbours.
    mixed: Array  # The neighbours that have several,
    counts: Array  # the edges to each,
    ratios: Array  # and each pair's rate over eps.
    columns: Array  # Their memberships of community k, in column k % COLUMNS, once it is asked for;
    cached: Array  # and which community each column has now, or -1.
    near: Array  # For `suggestions`: the communities that any neighbour has;
    pull: Array  # by community, the neighbours' membership of it, which is zero between uses;
    odds: Array  # and in the order of ``near``, the running sum of their odds of being proposed.
    used: Array  # The lengths of ``communities``, ``mixed`` and ``near``.
    scores: Array  # The node's share of the log posterior, as it is and as proposed.


def _new_focus(h: int, degree: int) -> Focus:
    return Focus(
        communities=np.zeros(h + 2, np.int32),
        mixed=np.zeros(degree + 1, np.int32),
        counts=np.zeros(degree + 1),
        ratios=np.zeros(degree),
        columns=np.zeros((COLUMNS, degree)),
        cached=np.zeros(COLUMNS, np.int32),
        near=np.zeros(h + 1, np.int32),
        pull=np.zeros(h),
        odds=np.zeros(h + 1),
        used=np.zeros(3, np.int64),
        scores=np.zeros(2),
    )


@by_reference
class SparseState(NamedTuple):
    """Memberships and parameters.

    Node i has ``size[i]`` communities, listed in ``member[i]`` with the dominant one, of largest
    membership, first. ``membership[i]`` holds its memberships, which sum to 1, and then zeros. Row
    n of these three arrays belongs to no node, and holds the proposal.
    """

    n: int
    h: int
    size: Array
    member: Array
    membership: Array
    pure_label: Array  # A pure node's community, else -1: one small array answers most look-ups.
    anchored: Array  # Whether the node must keep its dominant community,
    known: Array  # and whether that is because the user gave its label.
    totals: Array  # S_k, for out-degrees and for in-degrees.
    feature_totals: Totals
    rates: Array  # rho_k, and then eps.
    proportions: Array
    concentration: Array  # Of their prior: one entry.
    log_shares: Array  # By number of communities: the log prior of that number, for one set.
    size_prior: Array
    alpha: Array
    log_gamma_alpha: Array
    scratch: Array  # A row per community, zero between uses, and a last one for mixed nodes.
    focus: Focus


def pure_state(
    graph: Multigraph, features: Features, labels: Array, alpha: Array, width: int
) -> SparseState:
    """Return a state with each node wholly in its label. The parameters are yet to be drawn."""
    n = graph.n
    h = len(alpha)
    shape = (n + 1, MAX_MEMBERSHIPS)
    degree = np.diff(graph.indptr).max()
    member = np.zeros(shape, np.int32)
    membership = np.zeros(shape)
    member[:n, 0] = labels
    membership[:n, 0] = 1
    return SparseState(
        n=n,
        h=h,
        size=np.ones(n + 1, np.int32),
        member=member,
        membership=membership,
        pure_label=labels.astype(np.int32),
        anchored=np.zeros(n, np.bool_),
        known=np.zeros(n, np.bool_),
        totals=np.zeros((h, 2)),
        feature_totals=feature_totals(features, labels, h),
        rates=_rates_of(block_totals(graph, labels.astype(np.int32), h)),
        proportions=np.full(h, 1 / h),
        concentration=np.array([best_concentration(np.bincount(labels, minlength=h))]),
        log_shares=np.zeros(width + 1),
        size_prior=size_prior(width - 1),
        alpha=np.array(alpha, dtype=np.float64),
        log_gamma_alpha=gammaln(alpha),
        scratch=np.zeros((h + 1, 3)),
        focus=_new_focus(h, degree),
    )


def _rates_of(totals: Array) -> Array:
    """Return rho and eps as a partition implies them. On a dense graph they are slow to learn."""
    count, exposure = outside(totals)
    inner = totals[:, INNER]
    eps = (count + 1) / (exposure + 1)
    rho = (inner + 1) / (exposures(totals) + 1 / len(totals)) - eps
    return np.append(np.maximum(rho, eps / np.sqrt(inner + 1)), eps)  # At least its own error.


def as_point(state: SparseState) -> Point:
    """Return the state in the terms of the model's formula."""
    indptr = np.append(0, state.size[: state.n].cumsum())
    rows = row_of_entries(indptr)
    cells = rows * np.int64(MAX_MEMBERSHIPS) + np.arange(len(rows)) - indptr[rows]
    entries = (state.membership.take(cells), state.member.take(cells), indptr)
    return Point(sparse.csr_array(entries, shape=(state.n, state.h)), parameters_of(state))


def parameters_of(state: SparseState) -> Parameters:
    """Return the state's parameters in the terms of the model's formula."""
    shares = np.exp(state.log_shares[1:])
    shares *= comb(state.h - 1, np.arange(len(shares)))
    rho = state.rates[:-1].copy()
    eps = state.rates[-1]
    return Parameters(rho, eps, state.proportions.copy(), state.concentration[0], shares)


@helper
def is_full(state: SparseState, row: int) -> bool:
    """Tell whether a row has as many communities as the prior allows."""
    return state.size[row] == len(state.log_shares) - 1


@helper
def slot_of(state: SparseState, row: int, k: int) -> int:
    """Return where community k stands in a row, or -1."""
    for slot in range(state.size[row]):
        if state.member[row, slot] == k:
            return slot
    return -1


@helper
def open_proposal(state: SparseState, i: int) -> int:
    """Copy node i to the spare row, and return that row."""
    proposal = state.n
    state.size[proposal] = state.size[i]
    for slot in range(state.size[i]):
        state.member[proposal, slot] = state.member[i, slot]
        state.membership[proposal, slot] = state.membership[i, slot]
    return proposal


@helper
def close_proposal(state: SparseState) -> None:
    """Scale the proposal's memberships to sum to 1, and put its dominant community first."""
    proposal = state.n
    total = 0.0
    top = 0
    member, membership = state.member, state.membership
    for slot in range(state.size[proposal]):
        total += membership[proposal, slot]
        top = slot if membership[proposal, slot] > membership[proposal, top] else top
    for slot in range(state.size[proposal]):
        membership[proposal, slot] /= total
    member[proposal, 0], member[proposal, top] = member[proposal, top], member[proposal, 0]
    membership[proposal, 0], membership[proposal, top] = (
        membership[proposal, top],
        membership[proposal, 0],
    )


@helper
def add_to_totals(graph: Multigraph, state: SparseState, i: int, sign: float) -> None:
    """Add node i to the sums S_k, or with ``sign`` -1 take it out."""
    if state.pure_label[i] >= 0:  # On a large graph, reading its row would be a cache miss.
        state.totals[state.pure_label[i], OUT] += sign * graph.stats[i, OUT]
        state.totals[state.pure_label[i], IN] += sign * graph.stats[i, IN]
        return
    for slot in range(state.size[i]):
        k = state.member[i, slot]
        membership = sign * state.membership[i, slot]
        state.totals[k, OUT] += membership * graph.stats[i, OUT]
        state.totals[k, IN] += membership * graph.stats[i, IN]
