"""How the log posterior changes when a node takes the proposed membership.

`posterior.log_posterior` states the whole of it. Here one node is in focus at a time: its
neighbours are read once, and any number of proposals are then scored without the graph.
"""

import math

from ..._numba import as_int64, helper, prefetch, subroutine, value_of
from ..features import Features, count_features, log_predictive
from ..multigraph import IN, OUT, Multigraph
from ..special import log_gamma
from .state import COLUMNS, MAX_MEMBERSHIPS, Focus, SparseState, add_to_totals

# Columns of `SparseState.scratch`: a row's rho_k Z_k; and the edges from the node in focus to pure
# members of k, and how many those members are.
RATE, PURE_EDGES, PURE_NEIGHBOURS = range(3)
COMMUNITIES, MIXED_NEIGHBOURS, NEAR = range(3)  # The entries of `Focus.used`,
_CURRENT, _PROPOSED = range(2)  # and those of `Focus.scores`.
# A running product is folded into a logarithm outside these bounds, well before it overflows.
SMALL_PRODUCT = 1e-100
LARGE_PRODUCT = 1e100


@helper
def focus_on(graph: Multigraph, state: SparseState, i: int) -> None:
    """Read node i's neighbours, and take it out of the sums S_k until `release`."""
    focus = state.focus
    scratch = state.scratch
    communities = 0
    mixed = 0
    for at in range(graph.indptr[i], graph.indptr[i + 1]):  # With no branch to be mispredicted.
        j = graph.indices[at]
        k = state.pure_label[j]
        k += (k < 0) * (state.h + 1)  # The last row of the scratch space takes the mixed ones.
        focus.communities[communities] = k
        communities += scratch[k, PURE_NEIGHBOURS] == 0
        scratch[k, PURE_NEIGHBOURS] += 1
        scratch[k, PURE_EDGES] += graph.counts[at]
        focus.mixed[mixed] = j
        focus.counts[mixed] = graph.counts[at]
        mixed += k == state.h
    for at in range(mixed):  # Start all the cache misses at once.
        prefetch(state.member, focus.mixed[at])
        prefetch(state.membership, focus.mixed[at])
    for column in range(COLUMNS):
        focus.cached[column] = -1
    focus.used[COMMUNITIES] = communities
    focus.used[MIXED_NEIGHBOURS] = mixed
    add_to_totals(graph, state, i, -1.0)
    focus.scores[_CURRENT] = _node_score(graph, state, i, i)


@helper
def release(graph: Multigraph, state: SparseState, i: int) -> None:
    """Undo `focus_on`."""
    for at in range(state.focus.used[COMMUNITIES]):
        k = state.focus.communities[at]
        state.scratch[k, PURE_EDGES] = state.scratch[k, PURE_NEIGHBOURS] = 0
    add_to_totals(graph, state, i, 1.0)


@helper
def breaks_anchor(state: SparseState, i: int) -> bool:
    """Tell whether the proposal changes a dominant community that node i must keep."""
    return state.anchored[i] and state.member[state.n, 0] != state.member[i, 0]


@helper
def posterior_change(graph: Multigraph, features: Features, state: SparseState, i: int) -> float:
    """Return the change in log posterior if node i, which is in focus, took the proposal."""
    scores = state.focus.scores
    old = as_int64(state.member[i, 0])
    new = as_int64(state.member[state.n, 0])
    scores[_PROPOSED] = _node_score(graph, state, i, state.n)
    change = scores[_PROPOSED] - scores[_CURRENT]
    totals = state.feature_totals
    if new != old:  # The attributes follow the dominant community.
        count_features(features, totals, i, old, -1.0)
        change += log_predictive(features, totals, i, new) - log_predictive(
            features, totals, i, old
        )
        count_features(features, totals, i, old, 1.0)
    return change


@helper
def accept_proposal(features: Features, state: SparseState, i: int) -> None:
    """Give node i the proposal that `posterior_change` has just scored."""
    proposal = state.n
    if state.member[proposal, 0] != state.member[i, 0]:
        count_features(features, state.feature_totals, i, as_int64(state.member[i, 0]), -1.0)
        count_features(features, state.feature_totals, i, as_int64(state.member[proposal, 0]), 1.0)
    state.size[i] = state.size[proposal]
    for slot in range(MAX_MEMBERSHIPS):
        state.member[i, slot] = state.member[proposal, slot]
        state.membership[i, slot] = state.membership[proposal, slot] * (slot < state.size[i])
    state.pure_label[i] = state.member[i, 0] if state.size[i] == 1 else -1
    state.focus.scores[_CURRENT] = state.focus.scores[_PROPOSED]


@helper
def log_prior(state: SparseState, row: int) -> float:
    """Return the log prior density of one row: how many communities, which, and how much."""
    size = state.size[row]
    if size == 1:
        return state.log_shares[1] + math.log(state.proportions[state.member[row, 0]])
    proportions, concentration, dirichlet = 0.0, 0.0, 0.0
    for slot in range(size):
        k = state.member[row, slot]
        proportions += state.proportions[k]
        concentration += state.alpha[k]
        dirichlet += (state.alpha[k] - 1) * math.log(state.membership[row, slot])
        dirichlet -= state.log_gamma_alpha[k]
    return state.log_shares[size] + math.log(proportions) + dirichlet + log_gamma(concentration)


@subroutine
def _node_score(graph: Multigraph, state: SparseState, i: int, row: int) -> float:
    """Return the terms of the edges and of the prior that depend on node i, were it ``row``.

    Rates are taken over eps, so that a neighbour with no community in common adds nothing.
    """
    out = graph.stats[i, OUT]
    into = graph.stats[i, IN]
    score = log_prior(state, row)
    focus = state.focus
    mixed = state.focus.used[MIXED_NEIGHBOURS]
    for slot in range(state.size[row]):
        k = as_int64(state.member[row, slot])
        rate = state.rates[k] * state.membership[row, slot]
        score -= rate * (out * state.totals[k, IN] + into * state.totals[k, OUT])
        rate /= state.rates[state.h]
        if state.scratch[k, PURE_EDGES] > 0:
            score += state.scratch[k, PURE_EDGES] * math.log(1 + rate)
        column = _column(state, k)
        for at in range(mixed):
            before = focus.ratios[at] if slot else 1.0
            focus.ratios[at] = before + rate * focus.columns[column, at]
    return score + _log_ratios(focus) if mixed else score


@helper
def _column(state: SparseState, k: int) -> int:
    """Return the column that has the mixed neighbours' memberships of community k."""
    focus = state.focus
    column = k & (COLUMNS - 1)
    if focus.cached[column] != k:
        for at in range(focus.used[MIXED_NEIGHBOURS]):
            focus.columns[column, at] = value_of(state.member, state.membership, focus.mixed[at], k)
        focus.cached[column] = k
    return column


@helper
def _log_ratios(focus: Focus) -> float:
    """Return sum_j A_ij log(rate_ij / eps) over the mixed neighbours."""
    total = 0.0
    product = 1.0
    for at in range(focus.used[MIXED_NEIGHBOURS]):
        if focus.counts[at] == 1 and product < LARGE_PRODUCT:  # One logarithm for many edges.
            product *= focus.ratios[at]
        elif focus.ratios[at] > 1:
            total += focus.counts[at] * math.log(focus.ratios[at])
            if product >= LARGE_PRODUCT:
                total += math.log(product)
                product = 1.0
    return total + math.log(product) if product > 1 else total
