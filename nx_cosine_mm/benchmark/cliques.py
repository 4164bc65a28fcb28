"""Small dense groups, which a prior that expects equal communities would miss."""

from collections.abc import Callable
from functools import partial

import networkx as nx
import numpy as np
from scipy import sparse

from .._arrays import Array
from .case import Groups, groups_of
from .synthetic import simple_graph

Drawn = tuple[sparse.csr_array, Groups]


def _shuffled(graph: nx.Graph, labels: Array, seed: int) -> Drawn:
    """Rename the nodes at random, so that even a fixed graph is a fresh case."""
    names = np.random.default_rng(seed).permutation(len(graph))
    tails, heads = names[np.array(graph.edges)].T
    return simple_graph(len(graph), tails, heads), groups_of(labels[names.argsort()])


def giant(n: int, m: int, cliques: int, size: int, seed: int) -> Drawn:
    """Draw a random graph of n nodes and m edges, with cliques that each hang on by one edge."""
    graph = nx.gnm_random_graph(n, m, seed=seed)
    rng = np.random.default_rng(seed)
    for first in range(n, n + cliques * size, size):
        graph.add_edges_from(nx.complete_graph(range(first, first + size)).edges)
        graph.add_edge(first, rng.integers(n))
    return _shuffled(graph, np.repeat(np.arange(cliques + 1), [n] + [size] * cliques), seed)


def in_a_row(graph: nx.Graph, size: int, seed: int) -> Drawn:
    """Return a graph whose groups are runs of ``size`` nodes."""
    return _shuffled(graph, np.arange(len(graph)) // size, seed)


def paths(count: int, seed: int) -> Drawn:
    """Draw separate paths of 2 to 6 nodes."""
    sizes = np.random.default_rng(seed).integers(2, 7, count)
    graph = nx.disjoint_union_all(map(nx.path_graph, sizes))
    return _shuffled(graph, np.repeat(np.arange(count), sizes), seed)


# How to draw each case from a seed, and the h that it is given.
GRAPHS: dict[str, tuple[Callable[[int], Drawn], int | None]] = {
    "100 with 2 of 5": (partial(giant, 100, 1000, 2, 5), None),
    "1000 with 2 of 8": (partial(giant, 1000, 10_000, 2, 8), None),
    "100 with 2 of 5, h given": (partial(giant, 100, 1000, 2, 5), 3),
    "1000 with 2 of 8, h given": (partial(giant, 1000, 10_000, 2, 8), 3),
    "1000 with 10 of 5": (partial(giant, 1000, 5000, 10, 5), None),
    "2000 with 20 of 6": (partial(giant, 2000, 8000, 20, 6), None),
    "barbell": (partial(in_a_row, nx.barbell_graph(3, 0), 3), None),
    "caveman": (partial(in_a_row, nx.connected_caveman_graph(3, 4), 4), None),
    "ring of triangles": (partial(in_a_row, nx.ring_of_cliques(6, 3), 3), None),
    "30 paths, h given": (partial(paths, 30), 30),
}
