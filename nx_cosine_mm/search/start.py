"""Where a fit starts, and how each chain finds a start of its own from there.

Where the user knows labels, label k is community k in every search. A free search, named
afterwards, would follow the graph's strongest divisions and not the user's. So the labels spread
from their nodes by personalised PageRank (Andersen, Chung and Lang, 2006).

References are in docs/bibliography.md.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._arrays import Array, largest_columns, row_of_entries
from .._runtime.workers import tick
from ..budgets import Effort
from ..inputs.network import nearest_labels
from ..models.multigraph import Multigraph, block_totals
from ..options import Version
from .choosing import Choice, Count
from .core import Core
from .descent import Search
from .mending import connected, traded, unfused
from .moves import Assignment
from .propagation import Propagation
from .score import as_found, score

_BEYOND_DOUBT = 0.005  # A node that is elsewhere less often than this is an anchor.
# Where h is in doubt, a few edges decide which groups merge. So a chain's search lacks one edge in
# so many, or all chains would follow the same accidents of the graph.
_ONE_IN = 25

_DAMPING = 0.85  # PageRank's usual chance that a walk goes on.
_STEPS = 12  # Longer walks have lost their way, and carry a seventh of the mass.
_NEGLIGIBLE = 0.02  # Of a node's largest mass. Without less, many labels cost no more than a few.


class Start(NamedTuple):
    """A partition of the nodes that take part in the fit, which are ``rows``."""

    rows: Array
    graph: Multigraph
    h: int
    labels: Array
    core: Core  # The part of the graph that a search sees.
    choice: Choice | None = None  # Unless h was given. It counts the components that stand alone.
    weight_power: float = 1.0
    # For every node, its component if that is a community, else -1.
    standalone: Array | None = None
    spans: bool = True  # False if h has room to keep each community within one component.
    related: tuple[int, ...] = ()  # Which attributes are used.
    score: float = 0.0  # Above 0 if the partition beats one community.
    known: Array | None = None  # Each node's fixed community, or -1.
    memberships: sparse.csr_array | None = None  # The user's start, of which `labels` is the gist.
    doubt: Count | None = None  # About ``h``, unless that was simply given.
    # The rows and the start of each component, if each has a count of its own.
    pieces: tuple[tuple[Array, "Start"], ...] = ()
    versions: tuple[Version, ...] = ()  # From a timeline, for the chains in turn.

    @property
    def joins_pieces(self) -> bool:
        """Whether attributes or other times may hold together what the edges do not."""
        return bool(self.related) or any(each.leanings.nnz for each in self.versions)

    @property
    def named(self) -> int:
        """How many communities have a label. They come first."""
        return 0 if self.known is None else int(self.known.max()) + 1

    @property
    def components(self) -> int:
        """How many components stand alone, each a community beyond the ``h``."""
        return 0 if self.standalone is None else int(self.standalone.max()) + 1

    def all_labels(self, n: int) -> Array:
        """Return a label for each of the network's n nodes, or -1. Components come last."""
        labels = np.full(n, -1)
        if self.standalone is not None:
            labels = np.where(self.standalone < 0, -1, self.h + self.standalone)
        labels[self.rows] = self.labels
        return labels

    def at(self, step: float) -> "Start":
        """Return the start for another plausible h, at a step from -1 to 1. It is yet to search."""
        if self.doubt is None:
            return self
        pieces = tuple((rows, piece.at(step)) for rows, piece in self.pieces)
        h = sum(piece.h for _, piece in pieces) or self.doubt.at(step)
        return self._replace(h=h, pieces=pieces)

    def searched(self, effort: Effort, rng: np.random.Generator, is_drawn: bool = False) -> "Start":
        """Return a start with as many communities, from a new search of its own.

        If ``is_drawn``, faint groups get labels that are drawn from the beliefs. Their most
        probable ones would be the same after every search.
        """
        if self.pieces:
            labels, h = np.empty(self.graph.n, np.int32), 0
            for rows, piece in self.pieces:
                labels[rows] = h + piece.searched(effort, rng, is_drawn).labels
                h += piece.h
            found = Assignment(self.graph, labels, rng)
            return self._replace(labels=labels, score=score(found))
        start = self._divided(effort, rng, is_drawn)
        if self.doubt is None or self.h == self.doubt.least or self.related or self.named:
            return start
        return start._replace(labels=traded(self.graph, self.connect(start.labels), rng))

    def _divided(self, effort: Effort, rng: np.random.Generator, is_drawn: bool) -> "Start":
        start = self
        if self.h > self.named:
            graph = self.core.graph
            is_thinned = is_drawn and self.doubt and self.doubt.least < self.doubt.greatest
            seen = graph.thinned(_ONE_IN, rng) if is_thinned else graph
            found = Search(seen, effort, rng).divide(self.h)
            if is_thinned:
                found = Search(graph, effort, rng).refine(found.labels)
            found = Propagation(graph, rng, is_drawn=is_drawn).improved(found)
            start = self._replace(labels=self.core.spread(found.labels, rng), score=found.score)
        if self.known is None:
            return start
        labels = spread_labels(self.graph, self.known, rng)
        if self.h > self.named:
            labels = with_unnamed(labels, start.labels, self.known, self.h)
        found = Search(self.graph, effort, rng).refine(labels, self.known)
        propagation = Propagation(self.graph, rng, self.known, is_drawn)
        found = propagation.improved(found)
        return self._replace(labels=found.labels, score=found.score)

    def polished(self, rng: np.random.Generator) -> "Start":
        """Return this start after greedy sweeps and beliefs. Unlike a search, they keep names."""
        used, labels = np.unique(self.labels, return_inverse=True)
        partition = Assignment(self.graph, labels, rng, known=self.known)
        partition.greedy_sweeps()
        propagation = Propagation(self.graph, rng, self.known)
        found = propagation.polished(as_found(partition))
        return self._replace(labels=used[found.labels].astype(np.int32), score=found.score)

    def connect(self, labels: Array) -> Array:
        """Return ``labels`` with every community connected, unless it `joins_pieces`."""
        if self.joins_pieces:
            return labels
        return connected(self.graph, labels, self.known, None if self.spans else self.h)

    def cut(self, labels: Array, tries: int) -> Array:
        """Return connected ``labels`` with no fused community, if their number is free to grow."""
        if self.doubt is None or self.joins_pieces:
            return labels
        cut = unfused(self.graph, labels, self.known, tries)
        return labels if cut is labels else self.connect(cut)

    def anchors(self, sweeps: int, rng: np.random.Generator) -> Array:
        """Return whether its edges alone keep each node in its label, over some Gibbs sweeps.

        Left free on a dense graph, overlap spends communities on unions of groups. So a node
        whose community is beyond doubt when every node has just one keeps that as its dominant.
        """
        graph, labels = self.graph.with_features(None), self.labels
        totals = block_totals(graph, labels, self.h)  # The user's start may leave some empty.
        pilot = Assignment(graph, labels, rng, totals, self.known)
        away = np.zeros(graph.n)
        for _ in range(sweeps):
            tick()
            pilot.strict_sweep()
            away += np.where(pilot.labels == labels, pilot.doubt, 1 - pilot.doubt)
        # A node that is all of its community stays only because it must, which is no certainty.
        return (away < _BEYOND_DOUBT * sweeps) & (np.bincount(pilot.labels)[pilot.labels] > 1)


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
    labels = largest_columns(mass)
    if labels.min() < 0:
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
