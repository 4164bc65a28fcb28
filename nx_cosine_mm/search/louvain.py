"""Break a partition into small dense subgroups, by local moves at a high resolution.

The moves are Louvain's (Blondel et al., 2008). Keeping them within a parent partition is the
refinement step of the Leiden algorithm (Traag, Waltman and van Eck, 2019).

References are in docs/bibliography.md.
"""

import math

import numpy as np

from .._arrays import Array, renumber
from .._numba import as_int64, helper, kernel, prefetch
from ..models.chain import Tick
from ..models.multigraph import IN, OUT, Multigraph
from ..models.neighbours import Links, clear, gather
from .aggregation import contract
from .visiting import GREEDY_SWEEPS, visiting_order, wake_neighbours

_TYPICAL_MIXING = 0.3  # The share of edges that ignore the communities, in a typical graph.
_SETTLED = 0.02  # Subgroups are only raw material, so sweeps end once this share of nodes moves.


def resolution_for(h: int) -> float:
    """Return the resolution at which modularity is the likelihood of ``h`` typical communities.

    That is the logarithmic mean of the rates inside and between them (Newman, 2016).
    """
    excess = (1 - _TYPICAL_MIXING) * h
    return excess / math.log(1 + excess / _TYPICAL_MIXING)


def find_subgroups(
    graph: Multigraph, parents: Array, resolution: float, rng: np.random.Generator
) -> tuple[Array, int]:
    """Return each node's subgroup, which lies within one of ``parents``, and their number."""
    labels = np.arange(graph.n, dtype=np.int32)
    # A subgroup's degrees and its edges to the node in hand share a row, to cost one cache miss.
    table = np.zeros((graph.n, 4), np.float32)
    table[:, :2] = graph.stats[:, :2]
    degrees = table[:, :2]
    links = Links(table[:, 2], np.empty(graph.n + 1, np.int32))
    order = visiting_order(graph.n, rng)
    awake = np.ones(graph.n, np.bool_)
    for _ in range(GREEDY_SWEEPS):
        moved = _sweep(graph, parents, resolution, order, labels, degrees, awake, links)
        if moved <= _SETTLED * graph.n:
            break
    return renumber(labels)


def louvain(graph: Multigraph, rng: np.random.Generator, tick: Tick) -> Array:
    """Return a partition of high modularity: a rough one, but quick, and it needs no h."""
    labels = np.arange(graph.n, dtype=np.int32)
    while True:
        subgroups, count = find_subgroups(graph, np.zeros(graph.n, np.int32), 1.0, rng)
        if count == graph.n:
            return labels
        graph = contract(graph, subgroups, count)
        labels = subgroups[labels]
        tick(0)


@helper
def _look_ahead(
    graph: Multigraph, soon: int, later: int, labels: Array, degrees: Array, awake: Array
) -> None:
    """Fetch the neighbours' labels for one node, and what those labels lead to for a nearer one."""
    if awake[later]:
        for at in range(graph.indptr[later], graph.indptr[later + 1]):
            prefetch(labels, graph.indices[at])
    if awake[soon]:
        for at in range(graph.indptr[soon], graph.indptr[soon + 1]):
            prefetch(degrees, labels[graph.indices[at]])


@kernel
def _sweep(
    graph: Multigraph,
    parents: Array,
    resolution: float,
    order: Array,
    labels: Array,
    degrees: Array,
    awake: Array,
    links: Links,
) -> int:
    moved = 0
    for place, i in enumerate(order):
        if place + 2 < len(order):
            _look_ahead(graph, order[place + 1], order[place + 2], labels, degrees, awake)
        if not awake[i]:
            continue
        awake[i] = False
        own = labels[i]
        out = graph.stats[i, OUT]
        into = graph.stats[i, IN]
        found = gather(graph, labels, i, links, as_int64(0))
        degrees[own, OUT] -= out
        degrees[own, IN] -= into
        best = own
        best_gain = links.weight[own] - resolution * (
            out * degrees[own, IN] + into * degrees[own, OUT]
        )
        for at in range(found):
            k = links.groups[at]
            if links.weight[k] > best_gain:  # Otherwise it cannot win, so spare the cache miss.
                gain = links.weight[k] - resolution * (
                    out * degrees[k, IN] + into * degrees[k, OUT]
                )
                if gain > best_gain and parents[k] == parents[i]:  # Subgroup k began as node k.
                    best = k
                    best_gain = gain
        degrees[best, OUT] += out
        degrees[best, IN] += into
        clear(links, found)
        if best != own:
            labels[i] = best
            wake_neighbours(graph, labels, i, awake)
            moved += 1
    return moved
