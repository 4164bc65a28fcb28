"""Which nodes a sweep looks at, and in what order."""

import numpy as np

from .._arrays import Array
from .._numba import helper
from ..models.multigraph import Multigraph

GREEDY_SWEEPS = 12  # Greedy moves settle in about five sweeps; this ends a slow creep.
_RUNS = 4096  # This many shuffled runs of consecutive nodes are as good as a full shuffle.


@helper
def wake_neighbours(graph: Multigraph, labels: Array, i: int, awake: Array) -> None:
    """Mark for another look those neighbours of i that are outside its new group."""
    for at in range(graph.indptr[i], graph.indptr[i + 1]):
        j = graph.indices[at]
        awake[j] |= labels[j] != labels[i]


def visiting_order(n: int, rng: np.random.Generator) -> Array:
    """Return the nodes in a random order; on a large graph, in runs that suit the cache."""
    run = 1 + n // _RUNS
    order = (rng.permutation(-(-n // run))[:, None] * run + np.arange(run)).ravel()
    return order[order < n]
