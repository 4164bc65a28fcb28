"""Score a ladder of numbers of communities, from 1 to beyond the best."""

import math
from collections.abc import Iterable
from functools import partial

from .._arrays import Array
from ..models.chain import Tick
from ..models.features import Features
from ..models.multigraph import Multigraph
from .aggregation import contract
from .attempts import ScoredPartition, Search, free_search
from .louvain import louvain
from .merges import count_worth_having
from .request import Effort, Request, graph_rng
from .spectral import leading_vectors, most_dimensions, on_sphere

_LEAST_TOP = 8  # Faint groups score below 1 until nearly all are found, so always go this far.


def _attempt(
    graph: Multigraph,
    features: Features,
    effort: Effort,
    h: int,
    number: int,
    vectors: Array | None,
    tick: Tick,
) -> ScoredPartition:
    search = Search(graph, features, h, effort, graph_rng(h, number), tick)
    search.points = None if vectors is None else on_sphere(vectors, h)
    return search.attempt(k_means=search.points is not None)


def _vectors(graph: Multigraph, features: Features, count: int, tick: Tick) -> Array:
    return leading_vectors(graph, features, count, graph_rng(count))


class Ladder:
    """The best partition for each h that was searched. It depends on the graph and that h alone."""

    def __init__(self, graph: Multigraph, features: Features, request: Request) -> None:
        budget = request.budget(graph.work)
        self.graph = graph
        self._attempt = partial(_attempt, graph, features, budget.rung)
        self._find_vectors = partial(_vectors, graph, features)
        self._effort = budget.rung
        self._ratio = budget.rung_ratio
        self._run = request.run
        self._most = max(graph.n // 2, 1)  # A community for each node says nothing.
        self._rungs: dict[int, ScoredPartition] = {}
        self._vectors: dict[int, Array] = {}  # By how many were asked for.

    @property
    def scores(self) -> dict[int, float]:
        """The score of each rung, in order."""
        return {h: self._rungs[h].score for h in sorted(self._rungs)}

    def labels(self, h: int) -> Array:
        """Return the partition of rung h."""
        return self._rungs[h].labels

    def affinity(self, h: int) -> float:
        """Return the `log_affinity` of rung h."""
        return self._rungs[h].affinity

    def by_modularity(self) -> int:
        """Return how many communities Louvain's method finds."""
        [labels] = self._run([partial(louvain, self.graph, graph_rng(0))])
        return int(labels.max()) + 1

    def add(self, values: Iterable[int]) -> bool:
        """Search those of ``values`` that are new; tell whether there were any."""
        new = sorted(set(values) - set(self._rungs), reverse=True)
        attempts = [(h, at) for h in new for at in range(self._effort.attempts if h > 1 else 1)]
        # Every other attempt starts from k-means. The rest run while its eigenvectors are found.
        later = [(h, at) for h, at in attempts if at % 2 and self._width(h)]
        first = [each for each in attempts if each not in later]
        widths = sorted({self._width(h) for h, _ in later} - set(self._vectors), reverse=True)
        done = self._run(
            [partial(self._find_vectors, width) for width in widths]
            + [partial(self._attempt, h, at, None) for h, at in first]
        )
        self._vectors.update(zip(widths, done, strict=False))
        found = done[len(widths) :] + self._run(
            [partial(self._attempt, h, at, self._vectors[self._width(h)]) for h, at in later]
        )
        for (h, _), each in zip(first + later, found, strict=True):
            if h not in self._rungs or each.score > self._rungs[h].score:
                self._rungs[h] = each
        return bool(new)

    def _width(self, h: int) -> int:
        """Return how many eigenvectors rung h shares with its neighbours, or 0 if it gets none."""
        most = min(self._effort.k_means_most_h, most_dimensions(self.graph))
        return min(1 << (h - 1).bit_length(), most) if h <= most else 0

    def span_range(self) -> None:
        """Add rungs from 1 up, until the score is falling.

        A search that merges its way down to the best count shows how far to go, and is a rung too.
        """
        hint = self._run([partial(free_search, self.graph, self._effort)])[0].h
        values = [1]
        while values[-1] < max(hint + 1, _LEAST_TOP):
            values.append(self._above(values[-1]))
        self.add(h for h in [*values, hint] if h <= self._most)
        while (top := max(self._rungs)) < self._most and self._is_rising():
            self.add([min(self._above(top), self._most)])

    def refine(self, h: int) -> bool:
        """Halve the gap on each side of rung h, on a log scale; tell whether there was one."""
        values = sorted(self._rungs)
        at = values.index(h)
        return self.add(round(math.sqrt(h * other)) for other in values[max(at - 1, 0) : at + 2])

    def prune(self, h: int) -> None:
        """Add the number that rung h needs, as it may beat the rung below with some to spare."""
        blocks = contract(self.graph, self.labels(h), self._rungs[h].h)
        self.add([count_worth_having(blocks, graph_rng(h))])

    def _above(self, h: int) -> int:
        return max(h + 1, math.floor(h * self._ratio + 0.5))

    def _is_rising(self) -> bool:
        *_, below, top = self.scores.values()
        return top > below
