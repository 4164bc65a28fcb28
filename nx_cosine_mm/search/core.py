"""The part of a graph that the search sees.

A leaf belongs with its one neighbour, so its edge says nothing about groups. The model does not
know that, and takes a hub's many leaves for a strong community, so the search leaves them out.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array
from ..models.multigraph import Multigraph, make_multigraph
from .coarsening import coarsened


class Core(NamedTuple):
    """A graph to search, and for each node of the fit, the node of it whose label that takes.

    A host beyond the last node stands for a component that is to join any community.
    """

    graph: Multigraph
    hosts: Array
    terms: tuple[Multigraph, ...] = ()  # If the graph is a sum of layers, those.

    def grouped(self, groups: Array) -> "Core":
        """Return the core that has a node for each of these groups."""
        count = int(groups.max()) + 1
        guests = count + np.arange(self.hosts.max() + 1 - len(groups), dtype=np.int32)
        hosts = np.append(groups, guests)[self.hosts]
        graph, *terms = (coarsened(each, groups) for each in (self.graph, *self.terms))
        return Core(graph, hosts, tuple(terms))

    def spread(self, labels: Array, rng: np.random.Generator) -> Array:
        """Return a label for each node of the fit, given those of the core."""
        guests = labels[rng.integers(len(labels), size=self.hosts.max() + 1 - len(labels))]
        return np.append(labels, guests)[self.hosts]


class Part(NamedTuple):
    """The edge weights among some nodes, and how to read them."""

    adjacency: sparse.csr_array
    directed: bool
    power: float = 1.0
    terms: tuple["Part", ...] = ()  # As in `Network`.

    def among(self, rows: Array | slice) -> "Part":
        """Return the part that has only these nodes, in this order."""
        if not isinstance(rows, slice) and np.array_equal(rows, np.arange(self.adjacency.shape[0])):
            return self
        terms = tuple(term.among(rows) for term in self.terms)
        return self._replace(adjacency=self.adjacency[rows][:, rows], terms=terms)

    def multigraph(self) -> Multigraph:
        """Return the graph as the model sees it."""
        return make_multigraph(self.adjacency, self.directed, self.power)

    def term_graphs(self) -> tuple[Multigraph, ...]:
        """Return the same for each term that has edges here."""
        return tuple(term.multigraph() for term in self.terms if term.adjacency.nnz)


def all_of(graph: Multigraph, terms: tuple[Multigraph, ...] = ()) -> Core:
    """Return the core that leaves nothing out."""
    return Core(graph, np.arange(graph.n, dtype=np.int32), terms)


def find_core(
    part: Part, graph: Multigraph, guests: Array | None = None, known: Array | None = None
) -> Core:
    """Return the core of ``graph``, which is that of ``part``. A leaf that is ``known`` stays.

    ``guests`` has the number of each node's component if that is not to be searched, or else -1.
    """
    everyone = np.arange(graph.n, dtype=np.int32)
    hosts = _hosts(graph) if known is None else np.where(known < 0, _hosts(graph), everyone)
    is_kept = (hosts == everyone) & (guests is None or guests < 0)
    kept = np.flatnonzero(is_kept)
    if len(kept) == graph.n:
        return all_of(graph, part.term_graphs())
    hosts = (np.cumsum(is_kept, dtype=np.int32) - 1)[hosts]
    if guests is not None:
        hosts = np.where(guests < 0, hosts, len(kept) + guests)
    part = part.among(kept)
    return Core(part.multigraph(), hosts, part.term_graphs())


def _hosts(graph: Multigraph) -> Array:
    """Return each leaf's neighbour, and any other node itself. A star keeps one leaf."""
    hosts = np.arange(graph.n, dtype=np.int32)
    degrees = np.diff(graph.indptr)
    leaves = np.flatnonzero(degrees == 1)
    hosts[leaves] = graph.indices[graph.indptr[leaves]]
    centres, counts = np.unique(hosts[leaves], return_counts=True)
    centres = centres[counts == degrees[centres]]
    spared = graph.indices[graph.indptr[centres]]
    hosts[spared] = spared
    return hosts
