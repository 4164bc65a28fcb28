"""Divide a timeline into epochs: stretches that have one set of communities, between which nodes move.

An epoch's communities are those of the sum of its snapshots, which shows what each is too thin to.
Neighbours are joined, from single snapshots up, unless each has a division that the other's cannot
replace. That one is finer is no such change: most real graphs could be divided more finely.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from .._arrays import Array
from ..execution.workers import Workers
from ..inference.run_search import run_search
from ..models.multigraph import Multigraph, make_multigraph
from ..search import Division, Start, rejects
from .sums import Stretch, summed

# A sum has at least the score of a part that it repeats. With this share of it, it hides the groups.
_WASHED_OUT = 0.5


class Epoch:
    """A stretch, and the division that a search of it finds."""

    def __init__(self, stretch: Stretch, workers: Workers) -> None:
        counts = [each.counts for each in stretch.attributes]
        wants_labels = replace(stretch.settings, method="map")
        start = run_search(stretch.network, counts, wants_labels, workers)
        self.start = start._replace(labels=start.connect(start.labels))
        settings = replace(stretch.settings, weight_power=start.weight_power)
        self.stretch = stretch._replace(settings=settings)
        self.differs_from: Epoch | None = None  # The next, once they have been compared.

    @property
    def h(self) -> int:
        """The number of communities."""
        return self.start.h + self.start.components

    def labels_of(self, nodes: Array, start: Start | None = None) -> Array:
        """Return these nodes' labels, or -1, in this division or in that of another ``start``."""
        own = self.stretch.nodes
        labels = (start or self.start).all_labels(len(own))
        places = self._order[own.searchsorted(nodes, sorter=self._order).clip(max=len(own) - 1)]
        return np.where(own[places] == nodes, labels[places], -1)

    def rejects(self, other: "Epoch") -> bool:
        """Tell whether its own division is decisively better here than that of ``other``."""
        graph, nodes = self._linked
        return rejects(graph, self._division(nodes), other._division(nodes))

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


def joined(epochs: list[Epoch], workers: Workers) -> list[Epoch]:
    """Join neighbours in rounds, until no more can be. A round joins each at most once."""
    while True:
        waiting, longer = epochs[::-1], []
        while waiting:
            first = waiting.pop()
            both = _as_one(first, waiting[-1], workers) if waiting else None
            longer.append(both or first)
            if both:
                waiting.pop()
        if len(longer) == len(epochs):
            return epochs
        epochs = longer


def _as_one(first: Epoch, second: Epoch, workers: Workers) -> Epoch | None:
    if first.differs_from is second:
        return None
    first.differs_from = second
    if first.rejects(second) and second.rejects(first):
        return None
    stretch = summed(first.stretch, second.stretch)
    if stretch is None:
        return None
    both = Epoch(stretch, workers)
    if both.start.score < _WASHED_OUT * max(first.start.score, second.start.score):
        return None
    # A sum also tells apart the nodes that were there at different times, or that moved together.
    if both.h > max(first.h, second.h) and first.rejects(both) and second.rejects(both):
        return None
    return both
