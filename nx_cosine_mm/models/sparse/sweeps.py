"""The kernel of a chain: draw the parameters, offer each node its moves, and tally the draw.

Most nodes stay wholly in one community, their home. While a node is there, a sweep visits it only
with chance q, and its moves take that row to be q times as probable as it is. The two cancel, so
the posterior is kept exactly; and as fewer moves away are offered, more of them are accepted.
"""

import math

from ..._arrays import Array, Arrays
from ..._runtime.kernels import as_int64, kernel
from ..features import Described, feature_change, move_features
from ..multigraph import IN, OUT
from ..special import log
from ..variates import uniform
from .focus import forget, leaning_change, read_mixed, read_pure, row_score
from .moves import (
    ADD,
    DROP,
    NONE,
    SWAP,
    kind_of_move,
    propose_add,
    propose_drop,
    propose_shift,
    propose_swap,
)
from .parameters import update_parameters
from .state import add_to_totals, close, is_at_home
from .tally import (
    SUGGESTIONS,
    propose_rival,
    record_node,
    record_parameters,
    record_rival,
    rival_odds,
)

PARAMETERS, MEMBERSHIPS = 1, 2  # The halves of a sweep, as bits.
# The chance q. It is also the share of sweeps in which an anchored node's rivals are scored. Below
# it, a node's visits would cost less than its tally.
SELDOM = 0.25
_LOG_SELDOM = math.log(SELDOM)


@kernel
def run_sweeps(
    graph: Arrays,
    described: Described | None,
    state: tuple[Arrays, Arrays],
    scratch: tuple[Arrays, Arrays],
    kept: Arrays,
    plan: tuple[int, float, int, int, int],
    streams: Array,
    trace: Array,
) -> tuple[int, int]:
    """Make a sweep for each log-likelihood put in ``trace``; count accepted and all moves.

    It is not split, as numba would count references to a dozen arrays in each call of a part.
    """
    indptr, indices, counts, stats = graph
    (rows, pure_label, communities, sizes, _), (starts, favoured, log_ratios) = state
    statistics, (focuses, around, near, mixed, entries, table) = scratch
    cells, used, odds, parameters, dominant = kept
    halves, overlap, swaps, jumps_each, shifts = plan
    n, h, most, keep = len(stats), len(near) - 1, len(sizes) - 1, len(dominant) > 0
    focus, proposal = focuses[0], rows[n]
    accepted = proposed = 0
    for sweep in range(len(trace)):
        stream, tally_stream = streams[sweep, 0], streams[sweep, 1]
        if halves & PARAMETERS:
            trace[sweep] = update_parameters(graph, state[0], statistics, overlap, stream)
        if keep:
            record_parameters(communities, parameters)
        for i in range(n if halves & MEMBERSHIPS else 0):
            row = rows[i]
            if not is_at_home(row) or uniform(stream) < SELDOM:
                # Put the node in focus.
                start, end = indptr[i], indptr[i + 1]
                neighbours, edges = indices[start:end], counts[start:end]
                read_pure(neighbours, edges, pure_label, focus, around, near, mixed, table)
                read_mixed(rows, focus, around, near, mixed, entries)
                focus.out, focus.into = stats[i, OUT], stats[i, IN]
                add_to_totals(row, -focus.out, -focus.into, communities)
                current = row_score(row, communities, sizes, focus, around, entries, table)

                # Offer it its moves.
                jumps = jumps_each * as_int64(1 + focus.odds)
                for turn in range(-swaps, jumps + shifts):
                    kind = kind_of_move(row, turn, jumps, most, stream)
                    if kind == NONE:
                        continue
                    rows[n] = row
                    if kind == SWAP:
                        factor = propose_swap(proposal, focus, around, near, stream)
                    elif kind == ADD:
                        factor = propose_add(proposal, focus, around, near, stream)
                    elif kind == DROP:
                        factor = propose_drop(proposal, focus, around, stream)
                    else:
                        factor = propose_shift(proposal, end - start, stream)
                    if factor == 0:
                        continue
                    proposed += 1
                    close(proposal)
                    old, new = as_int64(row.member[0]), as_int64(proposal.member[0])
                    if row.anchored and new != old:
                        continue
                    score = row_score(proposal, communities, sizes, focus, around, entries, table)
                    change = score - current
                    change += _LOG_SELDOM * is_at_home(proposal) - _LOG_SELDOM * is_at_home(row)
                    if len(starts) and new != old:
                        change += leaning_change(starts, favoured, log_ratios, i, old, new)
                    if described is not None and new != old:  # They follow the dominant community.
                        change += feature_change(described, i, old, new)
                    if log(uniform(stream) / factor) < change:
                        if described is not None and new != old:
                            move_features(described, i, old, new)
                        rows[i], current = proposal, score
                        accepted += 1
                pure_label[i] = row.member[0] if row.length == 1 else h

                # Score its rivals with chance q. At home, the visit itself had that chance.
                is_due = is_at_home(row) | (uniform(tally_stream) < SELDOM)
                has_rivals = keep & is_due & row.anchored & (not row.known)
                for turn in range(row.length - 1 + SUGGESTIONS if has_rivals else 0):
                    rows[n] = row
                    weight = propose_rival(proposal, turn, focus, around, near, tally_stream)
                    if weight == 0:
                        continue
                    change = row_score(proposal, communities, sizes, focus, around, entries, table)
                    old, new = as_int64(row.member[0]), as_int64(proposal.member[0])
                    if len(starts):
                        change += leaning_change(starts, favoured, log_ratios, i, old, new)
                    if described is not None:
                        change += feature_change(described, i, old, new)
                    weight *= rival_odds(change - current) / SELDOM
                    record_rival(proposal, weight, i, cells, used, odds)
                add_to_totals(row, focus.out, focus.into, communities)
                forget(focus, around, near)
            if keep:
                record_node(row, i, cells, used, odds)
                dominant[sweep, i] = row.member[0]
    return accepted, proposed
