"""The optimiser's moves on one node. Each is kept if it raises the posterior.

References are in docs/bibliography.md.
"""

import math

import numpy as np

from ..._arrays import Array, Arrays
from ..._numba import Struct, as_int64, helper, kernel
from ..multigraph import IN, OUT
from .changes import row_score
from .focus import forget, read_mixed, read_pure
from .state import SparseState, add_to_totals, close, has, remove

_MODEST_SHARE = 3  # A community is screened as if the node had a third of a full member's rate.
_NEW_SHARE = 0.8  # A new community starts a little below an equal share, so it is not dominant.
_PEAK_WIDTH = 1.25  # sqrt(2 pi / 4): the width of the posterior of a share, after one trial.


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
