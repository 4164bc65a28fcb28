"""Divide a timeline into epochs: stretches with one set of communities, among which nodes move.

An epoch's communities are those of the sum of its snapshots, which shows what each is too thin to.
Neighbours are joined, from single snapshots up, unless each has a division that the other's cannot
replace. That one is finer is no such change: most real graphs could be divided more finely.
"""

from collections import deque
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array
from ..inputs.attributes import Attribute
from ..inputs.network import Network, canonical_numbers
from ..models.multigraph import Multigraph, make_multigraph, relative_weights
from ..options import Options
from ..search.pipeline import find_start
from ..search.score import DECISIVE
from .contrast import Division, prefers, rejects

# A sum scores at least as a part that it repeats. With this share of that, it hides the groups.
_WASHED_OUT = 0.5


class Stretch(NamedTuple):
    """One snapshot, or the sum of several in a row. A two-mode graph is arcs between its sides."""

    nodes: Array  # Row by row, the node's number in the timeline.
    network: Network
    options: Options
    length: int = 1  # In snapshots.


def as_stretches(snapshots: Sequence[tuple[Network, Options]]) -> list[Stretch]:
    """Return each snapshot with the timeline's numbers, and with its sides as in those before."""
    number = canonical_numbers(chain.from_iterable(network.listed for network, _ in snapshots))
    sides, stretches = np.zeros(len(number)), []
    for network, options in snapshots:
        nodes = np.array([number[node] for node in network.nodes], np.int64)
        if network.side is not None:
            signs = np.where(network.side, 1, -1)
            sides[nodes] = signs if (signs * sides[nodes]).sum() >= 0 else -signs
            network = replace(network, side=sides[nodes] > 0)
        oriented = replace(network.oriented(), side=None)
        stretches.append(Stretch(nodes, oriented, options))
    return stretches


def summed(earlier: Stretch, later: Stretch) -> Stretch | None:
    """Return the sum, in which each snapshot's edges weigh 1 on average; or None if none fits.

    A node's attributes are its latest. Its known labels must agree.
    """
    nodes = np.union1d(earlier.nodes, later.nodes)
    places = [nodes.searchsorted(each.nodes) for each in (earlier, later)]
    options = _with_known(earlier, later, places, len(nodes))
    if options is None:
        return None
    first, second = map(_weights, (earlier, later), places, [len(nodes)] * 2)
    rows = np.arange(len(nodes), dtype=np.int32)
    directed = earlier.network.directed or later.network.directed
    network = Network(tuple(nodes.tolist()), rows, first + second, directed, np.zeros(len(nodes)))
    attributes = _attributes(earlier, later, places, len(nodes))
    options = replace(options, weight_power=1.0, attributes=attributes)
    return Stretch(nodes, network, options, earlier.length + later.length)


def _weights(stretch: Stretch, places: Array, n: int) -> sparse.csr_array:
    adjacency = stretch.network.adjacency
    weights = adjacency.data
    if stretch.length == 1:
        assert stretch.options.weight_power is not None  # Its search has learnt it.
        weights = relative_weights(adjacency, stretch.options.weight_power).astype(np.float64)
        weights /= weights.mean()
    rows, columns = places.astype(np.int32)[np.array(adjacency.tocoo().coords)]
    return sparse.csr_array((weights, (rows, columns)), shape=(n, n))


def _with_known(earlier: Stretch, later: Stretch, places: list[Array], n: int) -> Options | None:
    """Return options with the known labels of both, unless they disagree or are more than h."""
    options = later.options
    names = tuple(dict.fromkeys(earlier.options.names + options.names))
    if not names:
        return options
    known = np.full(n, -1, np.int32)
    for each, rows in zip((earlier.options, options), places, strict=True):
        if each.known is not None:
            rows, own = rows[each.known >= 0], each.known[each.known >= 0]
            own = np.array([names.index(name) for name in each.names])[own]
            if np.any((known[rows] >= 0) & (known[rows] != own)):
                return None
            known[rows] = own
    h = options.h
    if isinstance(h, tuple):
        h = tuple(count for count in h if count >= len(names))
    if h is not None and np.max(h, initial=0) < len(names):
        return None
    return replace(options, h=h, known=known, names=names)


def _attributes(earlier: Stretch, later: Stretch, places: list[Array], n: int) -> list[Attribute]:
    """Return the attributes of both, matched by name and by value."""
    columns: dict[Hashable, dict[Hashable, int]] = {}
    tables: dict[Hashable, sparse.csr_array] = {}
    for stretch, rows in zip((earlier, later), places, strict=True):
        for name, values, counts in stretch.options.attributes:
            column = columns.setdefault(name, {})
            numbers = np.array([column.setdefault(value, len(column)) for value in values], int)
            entries = counts.tocoo()
            cells = rows[entries.row], numbers[entries.col]
            table = sparse.csr_array((entries.data, cells), shape=(n, len(column)))
            if name in tables:
                older = sparse.diags_array(1.0 * (np.diff(table.indptr) == 0)) @ tables[name]
                older.resize(table.shape)
                table = table + older
            tables[name] = table
    return [Attribute(name, list(columns[name]), table) for name, table in tables.items()]


class Epoch:
    """A stretch, and the division that a search of it finds."""

    def __init__(self, stretch: Stretch) -> None:
        wants_labels = replace(stretch.options, method="map")
        start = find_start(stretch.network, wants_labels)
        self.start = start._replace(labels=start.connect(start.labels))
        options = replace(stretch.options, weight_power=start.weight_power)
        self.stretch = stretch._replace(options=options)

    @property
    def h(self) -> int:
        """The number of communities."""
        return self.start.h + self.start.components

    def rows_of(self, nodes: Array) -> Array:
        """Return the row of each of these nodes, or -1."""
        own = self.stretch.nodes
        rows = self._order[own.searchsorted(nodes, sorter=self._order).clip(max=len(own) - 1)]
        return np.where(own[rows] == nodes, rows, -1)

    def labels_of(self, nodes: Array) -> Array:
        """Return the label of each of these nodes, or -1."""
        rows = self.rows_of(nodes)
        return np.where(rows < 0, -1, self.start.all_labels(len(self.stretch.nodes))[rows])

    def rejects(self, other: "Epoch") -> bool:
        """Tell whether its own division is decisively better here than that of ``other``."""
        graph, nodes = self._linked
        return rejects(graph, self._division(nodes), other._division(nodes))

    def prefers(self, other: "Epoch", own: "Epoch") -> bool:
        """Tell whether the communities of ``other`` suit this snapshot better than its ``own``."""
        graph, nodes = self._linked
        return prefers(graph, own.labels_of(nodes), other.labels_of(nodes))

    def _division(self, nodes: Array) -> Division:
        edges = self._linked[0].edges
        return Division(self.labels_of(nodes), self.start.score / edges)

    @cached_property
    def _order(self) -> Array:
        return self.stretch.nodes.argsort()

    @cached_property
    def _linked(self) -> tuple[Multigraph, Array]:
        network = self.stretch.network
        rows = np.flatnonzero(network.has_edges())
        adjacency = network.adjacency[rows][:, rows]
        graph = make_multigraph(adjacency, network.directed, self.start.weight_power)
        return graph, self.stretch.nodes[rows]


def find_epochs(singles: list[Epoch]) -> list[Epoch]:
    """Return the epochs of these single snapshots."""
    epochs = _joined(singles)
    ends = list(accumulate((each.stretch.length for each in epochs), initial=0))
    found = dict(zip(pairwise(ends), epochs, strict=True))
    # Two thin snapshots may have been joined across a change, which longer stretches now show.
    for at, (first, second) in enumerate(pairwise(epochs), 1):
        end = ends[at]
        while ends[at] - 1 > ends[at - 1] and singles[ends[at] - 1].prefers(second, first):
            ends[at] -= 1
        while end <= ends[at] < ends[at + 1] - 1 and singles[ends[at]].prefers(first, second):
            ends[at] += 1
    if list(found) == list(pairwise(ends)):
        return epochs
    moved = []
    for span in pairwise(ends):
        parts = singles[slice(*span)]
        if span in found:
            moved.append(found[span])
        else:
            stretch = _sum_of([each.stretch for each in parts])
            moved += [Epoch(stretch)] if stretch else parts
    return _joined(moved)


def _sum_of(stretches: list[Stretch]) -> Stretch | None:
    if len(stretches) == 1:
        return stretches[0]
    middle = len(stretches) // 2
    first, second = _sum_of(stretches[:middle]), _sum_of(stretches[middle:])
    return first and second and summed(first, second)


def _joined(epochs: list[Epoch]) -> list[Epoch]:
    """Join neighbours in rounds, until no more can be. A round joins each at most once."""
    is_settled = [False] * len(epochs)  # Whether each is known to differ from the next.
    while not all(is_settled[:-1]):
        waiting, epochs, is_settled = deque(zip(epochs, is_settled, strict=True)), [], []
        while waiting:
            first, differs = waiting.popleft()
            both = None if differs or not waiting else _as_one(first, waiting[0][0])
            if both:
                waiting.popleft()
                is_settled[-1:] = [False] * bool(is_settled)
            epochs.append(both or first)
            is_settled.append(both is None)
    return epochs


def _as_one(first: Epoch, second: Epoch) -> Epoch | None:
    if first.rejects(second) and second.rejects(first):
        return None
    stretch = summed(first.stretch, second.stretch)
    if stretch is None:
        return None
    both = Epoch(stretch)
    best = max(first.start.score, second.start.score)
    if best > DECISIVE and both.start.score < _WASHED_OUT * best:
        return None
    # A sum also tells apart the nodes that were there at different times, or that moved together.
    if both.h > max(first.h, second.h) and first.rejects(both) and second.rejects(both):
        return None
    return both
