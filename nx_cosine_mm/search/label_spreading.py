"""Start from the labels that the user knows. Label k is community k, in every search.

A free search, named afterwards, would follow the graph's strongest divisions and not the user's.
So the labels spread from their nodes by personalised PageRank (Andersen, Chung and Lang, 2006).

References are in docs/bibliography.md.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._arrays import Array, row_argmax, row_of_entries
from ..graphs.network import nearest_labels
from ..models.multigraph import Multigraph

_DAMPING = 0.85  # PageRank's usual chance that a walk goes on.
_STEPS = 12  # Longer walks have lost their way, and carry a seventh of the mass.
_NEGLIGIBLE = 0.02  # Of a node's largest mass. Without less, many labels cost no more than a few.


def spread_labels(graph: Multigraph, known: Array, rng: np.random.Generator) -> Array:
    """Return the label whose walks reach each node most.

    Every label has the same mass. It is shared among its nodes at random, as in the Bayesian
    bootstrap (Rubin, 1981), so that starts differ where a few known nodes decide.
    """
    rows = np.flatnonzero(known >= 0)
    adjacency = graph.matrix()
    count = known.max() + 1
    shares = rng.standard_exponential(len(rows))
    shares /= np.bincount(known[rows], shares)[known[rows]]
    mass = source = sparse.csr_array((shares, (rows, known[rows])), shape=(graph.n, count))
    degrees = adjacency.sum(axis=1, dtype=np.float64)
    walk = adjacency @ sparse.diags_array(_DAMPING / np.where(degrees, degrees, 1))
    for _ in range(_STEPS):
        mass = _pruned(source + walk @ mass)
    reached = np.flatnonzero(np.diff(mass.indptr))
    labels = np.full(graph.n, -1)
    labels[reached] = row_argmax(np.unique(mass.indptr), mass.indices, mass.data)
    if len(reached) < graph.n:
        components, component = connected_components(adjacency, directed=False)
        labels = nearest_labels(adjacency, labels)
        labels = np.where(labels < 0, rng.integers(count, size=components)[component], labels)
    return np.where(known >= 0, known, labels)


def _pruned(mass: sparse.csr_array) -> sparse.csr_array:
    starts = np.unique(mass.indptr)
    largest = np.maximum.reduceat(mass.data, starts[:-1])[row_of_entries(starts)]
    mass.data[mass.data < _NEGLIGIBLE * largest] = 0
    mass.eliminate_zeros()
    return mass


def with_unnamed(labels: Array, free: Array, known: Array, h: int) -> Array:
    """Fill up to ``h`` communities with those of a ``free`` search that have fewest known nodes."""
    named = known.max() + 1
    sizes = np.bincount(free)
    chosen = np.lexsort((-sizes, np.bincount(free, known >= 0) / sizes))[: h - named]
    number = np.full(len(sizes), -1)
    number[chosen] = named + np.arange(len(chosen))
    return np.where((number[free] >= 0) & (known < 0), number[free], labels)
