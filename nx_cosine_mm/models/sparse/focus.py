"""Read the neighbours of one node, so that its proposals are then scored without the graph.

No reading depends on the node's own memberships, so one serves all its moves. A score has just the
terms of the log posterior that change with that row. `posterior.log_posterior` states the whole of
it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._runtime.kernels import Struct, as_int64, helper, struct_type
from ..multigraph import Multigraph
from ..special import log, log_gamma
from ..variates import pick, uniform
from .state import MAX_MEMBERSHIPS

COLUMNS = 32  # So many that two communities of one node seldom want the same column.
LANES = 4  # The mixed neighbours are padded to a multiple of this, which fills a vector register.
# The last rows of `Workspace.table`: the edges to each mixed neighbour, and that pair's rate.
EDGES, RATIO = COLUMNS, COLUMNS + 1
# A community that no neighbour has is seldom accepted, so it is seldom suggested: all communities
# together count as this much of a neighbour.
_STRANGER = 0.25

_FOCUS = struct_type(
    out=np.float64,  # The degrees of the node in focus.
    into=np.float64,
    mixed=np.int32,  # How many of its neighbours have several communities,
    near=np.int32,  # and how many communities its neighbours have.
    odds=np.float64,  # Of all communities together, of being suggested: roughly `near` again.
    cached=(np.uint32, COLUMNS),  # One more than the community that each column has now, or 0.
)
# What the neighbours have of one community. It is zero between uses.
_AROUND = struct_type(
    edges=np.float64,  # To its pure members.
    pull=np.float64,  # The sum of the neighbours' memberships of it.
    last=np.uint32,  # The end of its linked list of entries.
)
_NEAR = struct_type(community=np.uint32, odds=np.float64)  # The odds are a running sum.
# One membership of a mixed neighbour. Entry 0 is none.
_ENTRY = struct_type(before=np.uint32, place=np.uint32, membership=np.float64)


class Workspace(NamedTuple):
    """Scratch space for the neighbours of the node in focus."""

    focus: Array  # One record.
    around: Array  # By community, and a last one that takes the mixed neighbours.
    near: Array  # The communities that any neighbour has.
    mixed: Array  # The neighbours that have several.
    entries: Array
    table: Array  # Their memberships of community k, in row k % COLUMNS, once those are asked for.


def new_workspace(graph: Multigraph, h: int) -> Workspace:
    """Return space for the neighbours of any node of a graph."""
    degree = int(np.diff(graph.indptr).max()) + LANES
    return Workspace(
        np.zeros(1, _FOCUS),
        np.zeros(h + 1, _AROUND),
        np.zeros(h + 1, _NEAR),
        np.zeros(degree, np.uint32),
        np.zeros(degree * min(h, MAX_MEMBERSHIPS), _ENTRY),
        np.zeros((RATIO + 1, degree)),
    )


@helper
def read_pure(
    neighbours: Array,
    counts: Array,
    pure_label: Array,
    focus: Struct,
    around: Array,
    near: Array,
    mixed: Array,
    table: Array,
) -> None:
    """Add up the pure neighbours by community, and list the mixed ones."""
    h = len(around) - 1
    around[h].pull = 1  # So that it is not listed.
    listed = found = 0
    for at in range(len(neighbours)):  # With no branch to be mispredicted.
        j = np.uint32(neighbours[at])
        k = near[np.uint32(listed)].community = pure_label[j]
        listed += around[k].pull == 0
        around[k].pull += 1
        around[k].edges += counts[at]
        mixed[np.uint32(found)] = j
        table[EDGES, np.uint32(found)] = counts[at]
        found += k == h
    for lane in range(LANES):
        table[EDGES, np.uint32(found + lane)] = 0
    focus.near, focus.mixed = listed, found


@helper
def read_mixed(
    rows: Array, focus: Struct, around: Array, near: Array, mixed: Array, entries: Array
) -> None:
    """Add the mixed neighbours' memberships to those of the pure ones, and work out the odds."""
    listed = np.int64(focus.near)
    used = 0
    for place in range(focus.mixed):
        row = rows[mixed[place]]
        for slot in range(row.length):
            k = near[np.uint32(listed)].community = row.member[slot]
            listed += around[k].pull == 0
            around[k].pull += row.membership[slot]
            used += 1
            entry = entries[np.uint32(used)]
            entry.place, entry.membership = place, row.membership[slot]
            entry.before = around[k].last
            around[k].last = used
    odds = 0.0
    for at in range(listed):
        odds += _odds(around[near[at].community].pull)
        near[at].odds = odds
    focus.near, focus.odds = listed, odds + _STRANGER


@helper
def forget(focus: Struct, around: Array, near: Array) -> None:
    """Undo the reading."""
    for at in range(focus.near):
        k = near[at].community
        around[k].edges = around[k].pull = around[k].last = 0
        focus.cached[k & (COLUMNS - 1)] = 0


@helper
def fill_column(column: int, width: int, last: int, entries: Array, table: Array) -> None:
    """Write to a row of ``table`` the memberships of the linked list that ends at ``last``."""
    for place in range(width):
        table[column, place] = 0
    while last:
        entry = entries[last]
        table[column, entry.place] = entry.membership
        last = entry.before


@helper
def _odds(pull: float) -> float:
    """Return a community's odds of being suggested, given the neighbours' membership of it.

    Were they that membership itself, a hub would be offered little but the community that it has.
    """
    return math.sqrt(pull) if pull > 1 else pull


@helper
def suggest(focus: Struct, near: Array, stream: Struct) -> int:
    """Return a community of the neighbours, or now and then any community."""
    drawn = uniform(stream) * focus.odds
    at = 0
    for other in range(focus.near):
        at += near[other].odds <= drawn
    k, h = as_int64(near[at].community), len(near) - 1
    return k if at < focus.near else pick(h, stream)


@helper
def suggestion_chance(k: int, focus: Struct, around: Array) -> float:
    """Return the probability that `suggest` gives k."""
    return (_odds(around[k].pull) + _STRANGER / (len(around) - 1)) / focus.odds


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


@helper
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
