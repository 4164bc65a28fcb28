"""Split small dense subgroups off their communities.

Merging alone loses them: the pieces of a large loose community gain little from any one merge,
however much from all, so a small clique is swallowed before those pieces have come together.
"""

import numpy as np

from .._arrays import Array, row_of_entries
from .._numba import as_int64, kernel
from ..models.block_sums import block_totals
from ..models.multigraph import Multigraph
from ..models.priors import CONCENTRATIONS
from .aggregation import contract
from .evidence import Scoring, background, evidence_of, evidence_with


def split_off(graph: Multigraph, labels: Array, subgroups: Array, count: int | None) -> Array:
    """Make communities of the ``count`` subgroups that gain most, or with None of all that gain.

    Each of ``subgroups`` lies within one of ``labels``, and each of those keeps one.
    """
    h = int(labels.max()) + 1
    size = int(subgroups.max()) + 1
    groups = contract(graph, subgroups, size)
    parents = np.empty(size, np.int32)
    parents[subgroups] = labels
    rows = row_of_entries(groups.indptr)
    to_parent = np.bincount(rows, groups.counts * (parents[rows] == parents[groups.indices]), size)
    gains = np.empty(size)
    totals = block_totals(groups, parents, h)
    _gains(totals, groups.stats, parents, to_parent.astype(np.float64), gains)
    worst_first = np.argsort(gains, kind="stable")
    gains[worst_first[np.unique(parents[worst_first], return_index=True)[1]]] = -np.inf
    chosen = worst_first[::-1]
    price = np.log(graph.n) if count is None else -np.inf  # The prior's, for one more size.
    chosen = chosen[gains[chosen] > price][:count]
    parents[chosen] = h + np.arange(len(chosen))
    return parents[subgroups]


@kernel
def _gains(totals: Array, stats: Array, parents: Array, to_parent: Array, gains: Array) -> None:
    settings = Scoring(background(totals), len(totals) + 1, CONCENTRATIONS[0])
    for i in range(len(stats)):
        k = as_int64(parents[i])
        rest = evidence_with(totals, k, stats, i, -to_parent[i], -1.0, settings)
        gains[i] = rest + evidence_of(stats, i, settings) - evidence_of(totals, k, settings)
