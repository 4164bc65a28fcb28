"""Divide a timeline into epochs: stretches with one set of communities, among which nodes move.

An epoch's communities are those of the sum of its snapshots, which shows what each is too thin to.
Neighbours are joined, from single snapshots up, unless each has a division that the other's cannot
replace. That one is finer is no such change: most real graphs could be divided more finely.
"""

from collections import deque
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from .._arrays import Array
from ..execution.workers import Workers
from ..models.multigraph import Multigraph, make_multigraph
from ..search import DECISIVE, Division, find_start, prefers, rejects
from .sums import Stretch, summed

# A sum scores at least as a part that it repeats. With this share of that, it hides the groups.
_WASHED_OUT = 0.5


class Epoch:
    """A stretch, and the division that a search of it finds."""

    def __init__(self, stretch: Stretch, workers: Workers) -> None:
        wants_labels = replace(stretch.options, method="map")
        start = find_start(stretch.network, wants_labels, workers)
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
        edges = self._linked[0].counts.sum(dtype=np.float64) / 2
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


def find_epochs(singles: list[Epoch], workers: Workers) -> list[Epoch]:
    """Return the epochs of these single snapshots."""
    epochs = _joined(singles, workers)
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
            moved += [Epoch(stretch, workers)] if stretch else parts
    return _joined(moved, workers)


def _sum_of(stretches: list[Stretch]) -> Stretch | None:
    if len(stretches) == 1:
        return stretches[0]
    middle = len(stretches) // 2
    first, second = _sum_of(stretches[:middle]), _sum_of(stretches[middle:])
    return first and second and summed(first, second)


def _joined(epochs: list[Epoch], workers: Workers) -> list[Epoch]:
    """Join neighbours in rounds, until no more can be. A round joins each at most once."""
    is_settled = [False] * len(epochs)  # Whether each is known to differ from the next.
    while not all(is_settled[:-1]):
        waiting, epochs, is_settled = deque(zip(epochs, is_settled, strict=True)), [], []
        while waiting:
            first, differs = waiting.popleft()
            both = None if differs or not waiting else _as_one(first, waiting[0][0], workers)
            if both:
                waiting.popleft()
                is_settled[-1:] = [False] * bool(is_settled)
            epochs.append(both or first)
            is_settled.append(both is None)
    return epochs


def _as_one(first: Epoch, second: Epoch, workers: Workers) -> Epoch | None:
    if first.rejects(second) and second.rejects(first):
        return None
    stretch = summed(first.stretch, second.stretch)
    if stretch is None:
        return None
    both = Epoch(stretch, workers)
    best = max(first.start.score, second.start.score)
    if best > DECISIVE and both.start.score < _WASHED_OUT * best:
        return None
    # A sum also tells apart the nodes that were there at different times, or that moved together.
    if both.h > max(first.h, second.h) and first.rejects(both) and second.rejects(both):
        return None
    return both
