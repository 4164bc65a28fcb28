"""The statistics of each block of a partition: all that the block model's likelihood needs."""

import numpy as np

from .._arrays import Array, dot
from .._numba import kernel
from .multigraph import IN, INNER, OUT, SELF, Multigraph


def block_totals(graph: Multigraph, labels: Array, size: int) -> Array:
    """Return the statistics of each of ``size`` blocks."""
    totals = np.zeros((size, graph.stats.shape[1]))
    _add_totals(graph, labels, totals)
    return totals


@kernel
def _add_totals(graph: Multigraph, labels: Array, totals: Array) -> None:
    for i in range(len(labels)):
        inside = 0.0
        for at in range(graph.indptr[i], graph.indptr[i + 1]):
            inside += graph.counts[at] * (labels[graph.indices[at]] == labels[i])
        for column in range(totals.shape[1]):
            totals[labels[i], column] += graph.stats[i, column]
        totals[labels[i], INNER] += inside / 2


def exposures(totals: Array) -> Array:
    """Return the count of edges that each group would hold at rate 1."""
    return np.maximum(totals[:, OUT] * totals[:, IN] - totals[:, SELF], 0)


def outside(totals: Array) -> tuple[float, float]:
    """Return the count and the exposure of the pairs that no group holds."""
    whole = totals.sum(axis=0)
    count = whole[OUT] * whole[IN]
    return max(count - whole[INNER], 0), max(count - dot(totals[:, OUT], totals[:, IN]), 0)
