"""The one form of a graph that the rest of the package sees.

References are in docs/bibliography.md.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from .._arrays import Array, dot


class NoEdgesError(ValueError):
    """A graph has nothing to fit. A snapshot may be so."""


class Edges(NamedTuple):
    """A graph as it was read. ``tails`` and ``heads`` are positions in ``nodes``."""

    nodes: Sequence[Hashable]  # A range if the graph has no labels.
    tails: Array
    heads: Array
    values: Sequence[Any] | Array | None
    directed: bool | None  # None for a matrix, which is directed unless it is symmetric.
    both_ways: bool  # Whether an undirected edge is already listed from each of its ends.


class Layer(NamedTuple):
    """One kind of tie. Each edge is listed once, by the rows of its ends; loops are left out."""

    name: Hashable
    tails: Array
    heads: Array
    weights: Array
    directed: bool
    power: float = 1.0  # That which the user's weights were raised to.
    strength: float = 1.0  # What the weights are multiplied by in the sum of the layers.

    def only(self, edges: Array) -> "Layer":
        """Return the layer with just these edges."""
        return self._replace(
            tails=self.tails[edges], heads=self.heads[edges], weights=self.weights[edges]
        )

    def inside(self, labels: Array) -> Array:
        """Return whether each edge joins two rows that have one label."""
        return np.asarray(labels[self.tails] == labels[self.heads])

    def weight_inside(self, labels: Array, side: Array | None) -> tuple[Array, Array]:
        """Return the weight inside each community, and what the layer's own degrees would give."""
        tails, heads, weights = self.tails, self.heads, self.weights
        if side is not None:  # As in `Network.oriented`.
            tails, heads = np.where(side[tails], (tails, heads), (heads, tails))
        out, into = (np.bincount(ends, weights, len(labels)) for ends in (tails, heads))
        if side is None and not self.directed:
            out = into = (out + into) / 2
        pairs = np.bincount(labels, out) * np.bincount(labels, into)
        pairs -= np.bincount(labels, out * into)  # There are no loops.
        all_pairs = weights.sum() ** 2 - dot(out, into)
        found = np.bincount(labels[tails], weights * self.inside(labels), len(pairs))
        return found, pairs * (weights.sum() / all_pairs if all_pairs > 0 else 0)


@dataclass(frozen=True)
class Network:
    """A graph as a matrix whose rows do not depend on the order the graph was built in.

    All data about nodes is in the order of these rows. The user's own order is met only where their
    data is read, by `by_row`, and where a result is handed to them, by `as_listed`.

    Attributes
    ----------
    listed
        The labels, in the order of the user's graph.
    rows
        The row of ``adjacency`` of each of ``listed``.
    adjacency
        Positive weights, with parallel edges added and loops left out. Symmetric unless
        ``directed``.
    loops
        Row by row, the weight of the loops. No model uses them, but an export keeps them.
    labelled
        False if the labels are only positions, as for a matrix.
    side
        In a two-mode graph, row by row, whether the node is on the side of row 0.
    terms
        If it is a sum of layers of very unequal strengths, the network of each.
    layers
        If G was given as layers, those. With several, ``adjacency`` is their sum.
    source
        What it was read from, which has the nodes' attributes.
    """

    listed: tuple[Hashable, ...]
    rows: Array
    adjacency: sparse.csr_array
    directed: bool
    loops: Array
    labelled: bool = True
    side: Array | None = None
    terms: tuple["Network", ...] = ()
    layers: tuple[Layer, ...] = ()
    source: Any = None

    @property
    def n(self) -> int:
        """The number of nodes."""
        return len(self.listed)

    @cached_property
    def places(self) -> Array:
        """Row by row, the node's place in `listed`."""
        return self.rows.argsort()

    @cached_property
    def nodes(self) -> tuple[Hashable, ...]:
        """Row by row, the node's label."""
        return tuple(map(self.listed.__getitem__, self.places.tolist()))

    @cached_property
    def row(self) -> dict[Hashable, int]:
        """The row of each label."""
        return {node: row for row, node in enumerate(self.nodes)}

    @property
    def is_sum(self) -> bool:
        """Whether this is a sum of layers, and so no graph of the user's."""
        return len(self.layers) > 1

    def rows_of(self, nodes: Iterable[Hashable]) -> Array:
        """Return the row of each of these labels, or -1 for one that is no node."""
        return np.array([self.row.get(node, -1) for node in nodes], np.int64)

    def by_row(self, table: Any) -> Any:
        """Return an array or a sparse table that is in the user's order, in ours."""
        return table[self.places]

    def as_listed(self, table: Any) -> Any:
        """Undo `by_row`."""
        return table[self.rows]

    def has_edges(self) -> Array:
        """Return, row by row, whether the node is linked to another."""
        linked = np.diff(self.adjacency.indptr) > 0
        if self.directed:
            linked[self.adjacency.indices] = True
        return linked

    def positions(self, nodes: Sequence[Any], argument: str) -> Array:
        """Return the place in `listed` of each of ``nodes``, given as ``argument``."""
        position = {node: i for i, node in enumerate(self.listed)}
        for node in nodes:
            if not isinstance(node, Hashable) or node not in position:
                raise ValueError(
                    f"{argument} names {node!r}, which is not a node of G. "
                    f"Use G's own labels, such as {self.listed[0]!r}."
                )
        return np.array([position[node] for node in nodes], dtype=np.int64)

    def among(self, rows: Array) -> "Network":
        """Return the network of these rows alone, whose nodes are their places in ``rows``."""
        places = np.arange(len(rows), dtype=np.int32)
        adjacency = self.adjacency[rows][:, rows].sorted_indices()
        side = None if self.side is None else self.side[rows]
        nodes = tuple(places.tolist())
        loops, terms = self.loops[rows], tuple(term.among(rows) for term in self.terms)
        return Network(nodes, places, adjacency, self.directed, loops, False, side, terms)

    def oriented(self) -> "Network":
        """Return a two-mode graph as arcs from one side to the other; any other as it is.

        A model of out-degree times in-degree then expects no edge within a side (Barber, 2007).
        """
        if self.side is None:
            return self
        both = self.adjacency + self.adjacency.T if self.directed else self.adjacency
        arcs = sparse.diags_array(1.0 * self.side) @ both
        terms = tuple(term.oriented() for term in self.terms)
        return replace(self, adjacency=arcs.sorted_indices(), directed=True, terms=terms)


def nearest_labels(adjacency: sparse.csr_array, labels: Array) -> Array:
    """Replace each label of -1 by that of the nearest node that has one, if any is in reach."""
    lacks = labels < 0
    # Those nodes are often few, and no shortest path goes beyond their neighbours.
    rows = np.flatnonzero(lacks | (adjacency @ lacks > 0) | (lacks @ adjacency > 0))
    labels = labels.copy()
    if lacks[rows].all():
        return labels
    near = adjacency[rows][:, rows]
    arrays = near.indices.astype(np.int32), near.indptr.astype(np.int32)
    *_, nearest = dijkstra(
        sparse.csr_array((np.ones(near.nnz), *arrays), shape=near.shape),
        directed=False,
        indices=np.flatnonzero(~lacks[rows]),
        return_predecessors=True,
        min_only=True,
    )
    labels[rows[nearest >= 0]] = labels[rows[nearest[nearest >= 0]]]
    return labels


def canonical_rows(nodes: Sequence[Any]) -> Array:
    """Return each label's place in sorted order, or in the given order if they cannot be sorted."""
    positions = range(len(nodes))
    for keys in (nodes, ((type(node).__name__, node) for node in nodes)):
        try:
            order = sorted(positions, key=list(keys).__getitem__)
        except TypeError:
            continue
        rows = np.empty(len(nodes), dtype=np.int32)
        rows[order] = positions
        return rows
    return np.arange(len(nodes), dtype=np.int32)


def canonical_numbers(labels: Iterable[Hashable]) -> dict[Hashable, int]:
    """Return the `canonical_rows` number of each distinct label."""
    distinct = list(dict.fromkeys(labels))
    return dict(zip(distinct, canonical_rows(distinct).tolist(), strict=True))


def adjacency_matrix(n: int, tails: Array, heads: Array, weights: Array) -> sparse.csr_array:
    """Return the matrix of the given arcs, less loops and arcs of weight zero."""
    tails, heads = (ends.astype(np.int32, copy=False) for ends in (tails, heads))  # To save memory.
    keep = (tails != heads) & (weights > 0)
    if not keep.all():
        tails = tails[keep]
        heads = heads[keep]
        weights = weights[keep]
    matrix = sparse.csr_array((weights, (tails, heads)), shape=(n, n))
    if matrix.nnz < len(weights) and (weights != np.floor(weights)).any():
        # A sum of floats depends on its order, so add parallel edges in an order of our own.
        order = np.argsort(weights)
        matrix = sparse.csr_array((weights[order], (tails[order], heads[order])), shape=(n, n))
    return matrix


def flatten(groups: Any, count: int) -> Array:
    """Return the integers in an iterable of iterables, ``count`` in all, as one array."""
    return np.fromiter(chain.from_iterable(groups), dtype=np.int32, count=count)
