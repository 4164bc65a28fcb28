"""Make a graph smaller: find small dense groups, and contract each to one node.

The moves are Louvain's (Blondel et al., 2008), and look again only at the neighbours of a node that
moved, as Leiden's do (Traag, Waltman and van Eck, 2019).

References are in docs/bibliography.md.
"""

import numpy as np

from .._arrays import Array, Arrays, renumber
from .._runtime.kernels import kernel
from .._runtime.workers import tick
from ..models.features import pooled_features
from ..models.multigraph import IN, INNER, OUT, Multigraph

GREEDY_SWEEPS = 12  # Greedy moves settle in about five sweeps; this ends a slow creep.
_SETTLED = 0.02  # Groups are only raw material, so sweeps end once this share of nodes moves.
_RUNS = 4096  # This many shuffled runs of consecutive nodes are as good as a full shuffle.


def visiting_order(n: int, rng: np.random.Generator) -> Array:
    """Return the nodes in a random order; on a large graph, in runs that suit the cache."""
    if n < _RUNS:
        return rng.permutation(n)
    run = 1 + n // _RUNS
    order = (rng.permutation(-(-n // run))[:, None] * run + np.arange(run)).ravel()
    return order[order < n]


def find_groups(
    graph: Multigraph, parents: Array, resolution: float, rng: np.random.Generator
) -> tuple[Array, int]:
    """Return each node's group, which lies within one of ``parents``, and their number."""
    n = graph.n
    labels = np.arange(n, dtype=np.int32)
    degrees = graph.stats[:, :2].astype(np.float32)
    state = (labels, degrees.copy(), np.ones(n, np.bool_))
    scratch = (np.zeros(n, np.float32), np.empty(n + 1, np.int32))
    order = visiting_order(n, rng)
    for _ in range(GREEDY_SWEEPS):
        moved = _sweep((*graph[:3], degrees), parents, resolution, order, state, scratch)
        if moved <= _SETTLED * n:
            break
    return renumber(labels)


def louvain(graph: Multigraph, rng: np.random.Generator) -> Array:
    """Return a partition of high modularity: a rough one, but quick, and it needs no h."""
    labels = np.arange(graph.n, dtype=np.int32)
    while True:
        groups, count = find_groups(graph, np.zeros(graph.n, np.int32), 1.0, rng)
        if count == graph.n:
            return labels
        graph = contract(graph, groups)
        labels = groups[labels]
        tick()


def contract(graph: Multigraph, labels: Array) -> Multigraph:
    """Return the graph that has a node for each label up to the highest, and no attributes."""
    labels, size = labels.astype(np.int32, copy=False), int(labels.max()) + 1
    room = min(len(graph.indices), size * size)
    indptr, stats = np.zeros(size + 1, np.int64), np.zeros((size, graph.stats.shape[1]))
    indices, counts = np.empty(room + 1, np.int32), np.empty(room, np.float32)
    scratch = (np.full(size, -1, np.int32), np.empty(graph.n, np.int32), np.zeros(size))
    _contract(graph.arrays, labels, scratch, (indptr, indices, counts, stats))
    return Multigraph(indptr, indices[: indptr[-1]], counts[: indptr[-1]], stats)


def coarsened(graph: Multigraph, labels: Array) -> Multigraph:
    """Do as `contract`, and give each group the attributes of its members."""
    groups = contract(graph, labels)
    return groups.with_features(pooled_features(graph.features, labels, groups.n))


@kernel
def _sweep(
    graph: Arrays, parents: Array, resolution: float, order: Array, state: Arrays, scratch: Arrays
) -> int:
    """Move each node that is awake to the group where it adds most modularity; count the moves."""
    indptr, indices, counts, degrees = graph
    labels, volumes, awake = state
    links, listed = scratch
    moved = 0
    for i in order:
        if not awake[i]:
            continue
        awake[i] = False
        found = 0
        for at in range(indptr[i], indptr[i + 1]):
            k = listed[found] = labels[indices[at]]
            found += links[k] == 0  # A branch here would be mispredicted half the time.
            links[k] += counts[at]
        own = best = labels[i]
        out, into = degrees[i, OUT], degrees[i, IN]
        volumes[own, OUT] -= out
        volumes[own, IN] -= into
        top = links[own] - resolution * (out * volumes[own, IN] + into * volumes[own, OUT])
        for at in range(found):
            k = listed[at]
            if links[k] > top:  # Otherwise it cannot win, so spare the cache miss.
                gain = links[k] - resolution * (out * volumes[k, IN] + into * volumes[k, OUT])
                if gain > top and parents[k] == parents[i]:  # Group k began as node k.
                    best, top = k, gain
            links[k] = 0
        volumes[best, OUT] += out
        volumes[best, IN] += into
        if best != own:
            labels[i] = best
            moved += 1
            for at in range(indptr[i], indptr[i + 1]):
                awake[indices[at]] |= labels[indices[at]] != best
    return moved


@kernel
def _contract(graph: Arrays, labels: Array, scratch: Arrays, coarse: Arrays) -> None:
    indptr, indices, counts, stats = graph
    first, following, links = scratch
    new_indptr, new_indices, new_counts, new_stats = coarse
    for i in range(len(labels)):  # A linked list of each group's members.
        following[i] = first[labels[i]]
        first[labels[i]] = i
        for column in range(stats.shape[1]):
            new_stats[labels[i], column] += stats[i, column]
    used = 0
    for group in range(len(first)):
        links[group] = 1  # So that it is not listed as its own neighbour.
        i = first[group]
        while i >= 0:
            for at in range(indptr[i], indptr[i + 1]):
                k = new_indices[used] = labels[indices[at]]
                used += links[k] == 0
                links[k] += counts[at]
            i = following[i]
        new_stats[group, INNER] += (links[group] - 1) / 2
        links[group] = 0
        for at in range(new_indptr[group], used):
            new_counts[at] = links[new_indices[at]]
            links[new_indices[at]] = 0
        new_indptr[group + 1] = used
