"""Blocks of nodes: their statistics, and the aggregate graph that has a node for each."""

import numpy as np

from .._arrays import Array
from .._numba import helper, kernel, wide
from ..models.multigraph import INNER, Multigraph
from ..models.neighbours import Links, clear, gather, new_links

_LEAST_RUNS = 4096  # This many shuffled runs are as good as a full shuffle.
_LONGEST_RUN = 64  # Longer runs of consecutive nodes save no more cache misses.


@helper
def wake_neighbours(graph: Multigraph, labels: Array, i: int, awake: Array) -> None:
    """Mark for another look those neighbours of i that are outside its new group."""
    for at in range(graph.indptr[i], graph.indptr[i + 1]):
        j = graph.indices[at]
        awake[j] |= labels[j] != labels[i]


def contract(graph: Multigraph, labels: Array, size: int) -> Multigraph:
    """Return the graph that has a node for each of ``size`` groups."""
    room = min(len(graph.indices), size * size)
    coarse = Multigraph(
        np.zeros(size + 1, np.int64),
        np.empty(room, np.int32),
        np.empty(room, np.float32),
        np.zeros((size, graph.stats.shape[1])),
    )
    first, following = np.full(size, -1, np.int32), np.empty(graph.n, np.int32)
    _contract(graph, labels, first, following, new_links(size), coarse)
    used = coarse.indptr[-1]
    return coarse._replace(indices=coarse.indices[:used], counts=coarse.counts[:used])


@kernel
def _contract(
    graph: Multigraph,
    labels: Array,
    first: Array,
    following: Array,
    links: Links,
    coarse: Multigraph,
) -> None:
    for i in range(len(labels)):  # A linked list of each group's members.
        following[i], first[labels[i]] = first[labels[i]], i
    used = 0
    for group in range(len(first)):
        found, i = wide(0), wide(first[group])
        while i >= 0:
            found = gather(graph, labels, i, links, found)
            for column in range(graph.stats.shape[1]):
                coarse.stats[group, column] += graph.stats[i, column]
            i = following[i]
        coarse.stats[group, INNER] += links.weight[group] / 2
        for at in range(found):
            other = links.groups[at]
            if other != group:
                coarse.indices[used], coarse.counts[used] = other, links.weight[other]
                used += 1
        coarse.indptr[group + 1] = used
        clear(links, found)


def is_same_partition(first: Array, second: Array) -> bool:
    """Tell whether two labellings with no gaps differ in the names alone."""
    name = np.zeros(first.max() + 1, second.dtype)
    name[first] = second
    return bool(first.max() == second.max() and (name[first] == second).all())


def visiting_order(n: int, rng: np.random.Generator) -> Array:
    """Return the nodes in a random order; on a large graph, in runs that suit the cache."""
    run = min(1 + n // _LEAST_RUNS, _LONGEST_RUN)
    order = (rng.permutation(-(-n // run))[:, None] * run + np.arange(run)).ravel()
    return order[order < n]
