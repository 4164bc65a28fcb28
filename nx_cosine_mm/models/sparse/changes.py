"""The terms of the log posterior that change with the row of the node in focus.

`posterior.log_posterior` states the whole of it.
"""

from ..._arrays import Array
from ..._numba import Struct, helper, subroutine
from ..special import log, log_gamma
from .focus import COLUMNS, EDGES, LANES, RATIO, fill_column


@helper
def log_prior(row: Struct, size: Struct, communities: Array) -> float:
    """Return the log prior density of a row of this size: how many, which, and how much."""
    proportion = alpha = dirichlet = 0.0
    for slot in range(row.length):
        community = communities[row.member[slot]]
        proportion += community.proportion
        if row.length > 1:
            alpha += community.alpha
            dirichlet += (community.alpha - 1) * log(row.membership[slot])
            dirichlet -= community.log_gamma_alpha
    if size.alpha != alpha:
        size.alpha, size.log_gamma_alpha = alpha, log_gamma(alpha)
    return size.log_share + log(proportion) + dirichlet + size.log_gamma_alpha


@helper
def leaning_change(
    starts: Array, favoured: Array, log_ratios: Array, i: int, old: int, new: int
) -> float:
    """Return the change in what other times say, if node i's dominant community became ``new``."""
    change = 0.0
    for at in range(starts[i], starts[i + 1]):
        change += log_ratios[at] * (1.0 * (favoured[at] == new) - 1.0 * (favoured[at] == old))
    return change


@subroutine
def row_score(
    row: Struct,
    communities: Array,
    sizes: Array,
    focus: Struct,
    around: Array,
    entries: Array,
    table: Array,
) -> float:
    """Return the terms of the edges and of the prior, were ``row`` that of the node in focus.

    The sums S_k must leave that node out. Rates are taken over eps, so that a neighbour with no
    community in common adds nothing.
    """
    score = log_prior(row, sizes[row.length], communities)
    eps = communities[len(communities) - 1].rate
    width = (focus.mixed + LANES - 1) & -LANES
    is_shared = False
    for slot in range(row.length):
        k = row.member[slot]
        rate = communities[k].rate * row.membership[slot]
        score -= rate * (focus.out * communities[k].into + focus.into * communities[k].out)
        rate /= eps
        score += around[k].edges * log(1 + rate)
        if around[k].last:
            column = k & (COLUMNS - 1)
            if focus.cached[column] != k + 1:
                focus.cached[column] = k + 1
                fill_column(column, width, around[k].last, entries, table)
            for place in range(width):
                before = table[RATIO, place] if is_shared else 1.0
                table[RATIO, place] = before + rate * table[column, place]
            is_shared = True
    for place in range(width * is_shared):
        score += table[EDGES, place] * log(table[RATIO, place])
    return score
