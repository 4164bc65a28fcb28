"""The aggregate graph, which has a node for each group of a partition."""

import numpy as np

from .._arrays import Array
from .._numba import as_int64, kernel
from ..models.multigraph import INNER, Multigraph
from ..models.neighbours import Links, clear, gather, new_links


def contract(graph: Multigraph, labels: Array, size: int) -> Multigraph:
    """Return the graph that has a node for each of ``size`` groups."""
    room = min(len(graph.indices), size * size)
    coarse = Multigraph(
        np.zeros(size + 1, np.int64),
        np.empty(room, np.int32),
        np.empty(room, np.float32),
        np.zeros((size, graph.stats.shape[1])),
    )
    first = np.full(size, -1, np.int32)
    following = np.empty(graph.n, np.int32)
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
        following[i] = first[labels[i]]
        first[labels[i]] = i
    used = 0
    for group in range(len(first)):
        found, i = as_int64(0), as_int64(first[group])
        while i >= 0:
            found = gather(graph, labels, i, links, found)
            for column in range(graph.stats.shape[1]):
                coarse.stats[group, column] += graph.stats[i, column]
            i = following[i]
        coarse.stats[group, INNER] += links.weight[group] / 2
        for at in range(found):
            other = links.groups[at]
            if other != group:
                coarse.indices[used] = other
                coarse.counts[used] = links.weight[other]
                used += 1
        coarse.indptr[group + 1] = used
        clear(links, found)
