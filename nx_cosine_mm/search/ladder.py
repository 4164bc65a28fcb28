"""Score a ladder of numbers of communities, from 1 to beyond the best."""

import math
from collections.abc import Iterable
from functools import partial

from .._arrays import Array
from ..models.chain import Tick
from ..models.features import Features
from ..models.multigraph import Multigraph
from .affinity import log_affinity
from .aggregation import contract
from .attempts import ScoredPartition, Search
from .louvain import louvain
from .merges import count_worth_having
from .request import Effort, Request, graph_rng
from .spectral import leading_vectors, most_dimensions, on_sphere

_LEAST_TOP = 8  # Faint groups score below 1 until nearly all are found, so always go this far.
_FEWEST_VECTORS = 8  # Rungs share eigenvectors: this many, or the next power of 2.


def _attempt(
    graph: Multigraph,
    features: Features,
    effort: Effort,
    h: int | None,
    number: int,
    vectors: Array | None,
    tick: Tick,
) -> ScoredPartition:
    search = Search(graph, features, h, effort, graph_rng(h or 0, number), tick)
    search.points = None if vectors is None or h is None else on_sphere(vectors, h)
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
        self._affinities: dict[int, float] = {}

    @property
    def scores(self) -> dict[int, float]:
        """The score of each rung, in order."""
        return {h: self._rungs[h].score for h in sorted(self._rungs)}

    def labels(self, h: int) -> Array:
        """Return the partition of rung h."""
        return self._rungs[h].labels

    def affinity(self, h: int) -> float:
        """Return the `log_affinity` of rung h, which a search leaves out if h is large."""
        if h not in self._affinities:
            self._affinities[h] = log_affinity(self.graph, self.labels(h), self._rungs[h].h)
        return self._affinities[h]

    def by_modularity(self) -> int:
        """Return how many communities Louvain's method finds."""
        [labels] = self._run(
            [partial(louvain, self.graph, self._effort.greedy_sweeps, graph_rng(0))]
        )
        return int(labels.max()) + 1

    def add(self, counts: Iterable[int]) -> bool:
        """Search those of ``counts`` that are new; tell whether there were any."""
        new = sorted(set(counts) - set(self._rungs), reverse=True)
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
        """Return how many eigenvectors rung h takes its own from, or 0 if it gets none."""
        most = min(self._effort.k_means_most_h, most_dimensions(self.graph))
        return min(max(1 << (h - 1).bit_length(), _FEWEST_VECTORS), most) if h <= most else 0

    def span_range(self) -> None:
        """Add rungs from 1 up, until the score is falling.

        A search that merges its way down to the best count shows how far to go, and is a rung too.
        """
        merged = self._run([partial(self._attempt, None, at, None) for at in (0, 2)])
        hint = max(merged, key=lambda found: found.score).h
        counts = [1]
        while counts[-1] < max(hint + 1, _LEAST_TOP):
            counts.append(self._above(counts[-1]))
        self.add(h for h in [*counts, hint] if h <= self._most)
        while (top := max(self._rungs)) < self._most and self._is_rising():
            self.add([min(self._above(top), self._most)])

    def refine(self, h: int) -> bool:
        """Halve the gap on each side of rung h, on a log scale; tell whether there was one."""
        counts = sorted(self._rungs)
        at = counts.index(h)
        return self.add(round(math.sqrt(h * other)) for other in counts[max(at - 1, 0) : at + 2])

    def prune(self, h: int) -> None:
        """Add the count that rung h needs, as it may beat the rung below with some to spare."""
        blocks = contract(self.graph, self.labels(h), self._rungs[h].h)
        self.add([count_worth_having(blocks, graph_rng(h))])

    def _above(self, h: int) -> int:
        return max(h + 1, math.floor(h * self._ratio + 0.5))

    def _is_rising(self) -> bool:
        *_, below, top = self.scores.values()
        return top > below
