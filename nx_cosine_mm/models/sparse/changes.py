"""How the log posterior changes when a node takes the proposed membership.

`posterior.log_posterior` states the whole of it. Here one node is in focus at a time: its
neighbours are read once, and any number of proposals are then scored without the graph.
"""

import math

from ..._numba import helper
from ..features import Features, count_features, log_predictive
from ..multigraph import IN, OUT, Multigraph
from ..special import log_gamma
from .state import State, add_to_totals

# Columns of `State.scratch`: a row's rho_k Z_k; the edges from the node in focus to pure members
# of k; and k's proposal weight, its count of neighbours with each counted 1 / (its size).
RATE, PURE_EDGES, PROPOSAL_WEIGHT = range(3)
_COMMUNITIES, _MIXED_NEIGHBOURS, _ENTRIES = range(3)  # The entries of `Focus.used`,
_CURRENT, _PROPOSED = range(2)  # and those of `Focus.scores`.
# A running product is folded into a logarithm outside these bounds, well before it overflows.
SMALL_PRODUCT, LARGE_PRODUCT = 1e-100, 1e100


@helper
def focus_on(graph: Multigraph, state: State, i: int) -> None:
    """Read node i's neighbours, and take it out of the sums S_k until `release`."""
    focus, scratch, communities, mixed, entries = state.focus, state.scratch, 0, 0, 0
    for at in range(graph.indptr[i], graph.indptr[i + 1]):
        j = graph.indices[at]
        k = state.pure_label[j]
        if k >= 0:
            focus.communities[communities] = k
            communities += scratch[k, PROPOSAL_WEIGHT] == 0
            scratch[k, PROPOSAL_WEIGHT] += 1
            scratch[k, PURE_EDGES] += graph.counts[at]
            continue
        share = 1 / state.size[j]
        for slot in range(state.size[j]):
            k = focus.communities[communities] = state.member[j, slot]
            communities += scratch[k, PROPOSAL_WEIGHT] == 0
            scratch[k, PROPOSAL_WEIGHT] += share
            focus.owner[entries], focus.member[entries] = mixed, k
            focus.weight[entries] = state.weight[j, slot]
            entries += 1
        focus.counts[mixed] = graph.counts[at]
        mixed += 1
    focus.used[_COMMUNITIES], focus.used[_MIXED_NEIGHBOURS] = communities, mixed
    focus.used[_ENTRIES] = entries
    add_to_totals(graph, state, i, -1.0)
    focus.scores[_CURRENT] = _node_score(graph, state, i, i)


@helper
def release(graph: Multigraph, state: State, i: int) -> None:
    """Undo `focus_on`."""
    for at in range(state.focus.used[_COMMUNITIES]):
        k = state.focus.communities[at]
        state.scratch[k, PURE_EDGES] = state.scratch[k, PROPOSAL_WEIGHT] = 0
    add_to_totals(graph, state, i, 1.0)


@helper
def posterior_change(graph: Multigraph, features: Features, state: State, i: int) -> float:
    """Return the change in log posterior if node i, which is in focus, took the proposal."""
    scores, old, new = state.focus.scores, state.member[i, 0], state.member[state.n, 0]
    if state.anchored[i] and new != old:
        return -math.inf
    scores[_PROPOSED] = _node_score(graph, state, i, state.n)
    change, totals = scores[_PROPOSED] - scores[_CURRENT], state.feature_totals
    if new != old:  # The attributes follow the dominant community.
        count_features(features, totals, i, old, -1.0)
        change += log_predictive(features, totals, i, new) - log_predictive(
            features, totals, i, old
        )
        count_features(features, totals, i, old, 1.0)
    return change


@helper
def accept_proposal(features: Features, state: State, i: int) -> None:
    """Give node i the proposal that `posterior_change` has just scored."""
    proposal = state.n
    if state.member[proposal, 0] != state.member[i, 0]:
        count_features(features, state.feature_totals, i, state.member[i, 0], -1.0)
        count_features(features, state.feature_totals, i, state.member[proposal, 0], 1.0)
    state.size[i] = state.size[proposal]
    for slot in range(state.size[i]):
        state.member[i, slot] = state.member[proposal, slot]
        state.weight[i, slot] = state.weight[proposal, slot]
    state.pure_label[i] = state.member[i, 0] if state.size[i] == 1 else -1
    state.focus.scores[_CURRENT] = state.focus.scores[_PROPOSED]


@helper
def log_prior(state: State, row: int) -> float:
    """Return the log prior density of one row: how many communities, which, and their weights."""
    size = state.size[row]
    if size == 1:
        return state.log_shares[1] + math.log(state.proportions[state.member[row, 0]])
    proportions, concentration, dirichlet = 0.0, 0.0, 0.0
    for slot in range(size):
        k = state.member[row, slot]
        proportions += state.proportions[k]
        concentration += state.alpha[k]
        dirichlet += (state.alpha[k] - 1) * math.log(state.weight[row, slot])
        dirichlet -= state.log_gamma_alpha[k]
    return state.log_shares[size] + math.log(proportions) + dirichlet + log_gamma(concentration)


@helper
def spread_rates(state: State, row: int, scale: float) -> None:
    """Write a row's rho_k Z_k, times ``scale``, to the scratch space; 0 erases it."""
    for slot in range(state.size[row]):
        k = state.member[row, slot]
        state.scratch[k, RATE] = scale * state.rates[k] * state.weight[row, slot]


@helper
def _node_score(graph: Multigraph, state: State, i: int, row: int) -> float:
    """Return the terms of the edges and of the prior that depend on node i, were it ``row``.

    Rates are taken over eps, so that a neighbour with no community in common adds nothing.
    """
    out, into, score = graph.stats[i, OUT], graph.stats[i, IN], log_prior(state, row)
    spread_rates(state, row, 1 / state.rates[state.h])
    for slot in range(state.size[row]):
        k = state.member[row, slot]
        exposure = out * state.totals[k, IN] + into * state.totals[k, OUT]
        score -= state.rates[k] * state.weight[row, slot] * exposure
        if state.scratch[k, PURE_EDGES] > 0:
            score += state.scratch[k, PURE_EDGES] * math.log(1 + state.scratch[k, RATE])
    score += _mixed_edges(state)
    spread_rates(state, row, 0.0)
    return score


@helper
def _mixed_edges(state: State) -> float:
    """Return sum_j A_ij log(rate_ij / eps) over the mixed neighbours of the node in focus."""
    focus, total, product = state.focus, 0.0, 1.0
    # One flat loop: a loop for each neighbour would end at a place that cannot be predicted.
    for at in range(focus.used[_ENTRIES]):
        focus.shared[focus.owner[at]] += focus.weight[at] * state.scratch[focus.member[at], RATE]
    for at in range(focus.used[_MIXED_NEIGHBOURS]):
        if focus.counts[at] == 1 and product < LARGE_PRODUCT:  # One logarithm for many edges.
            product *= 1 + focus.shared[at]
        else:
            total += focus.counts[at] * math.log(1 + focus.shared[at])
            if product >= LARGE_PRODUCT:
                total, product = total + math.log(product), 1.0
        focus.shared[at] = 0
    return total + math.log(product) if product > 1 else total
