"""One attempt at the best partition: start, move single nodes, regroup, and split."""

from typing import NamedTuple

import numpy as np

from .._arrays import Array, renumber
from ..models.chain import Tick
from ..models.features import Features, no_features
from ..models.multigraph import Multigraph
from .affinity import log_affinity
from .aggregation import contract
from .label_spreading import spread_labels, with_unnamed
from .louvain import find_subgroups, resolution_for
from .merges import merge_to, merge_to_best
from .moves import Mover
from .request import Effort, graph_rng
from .score import DECISIVE, FAINT, score
from .spectral import embed, k_means
from .splits import split_off

_SUBGROUPS = 4  # Aggregation ends at so many per community, to leave merging some choice.


class ScoredPartition(NamedTuple):
    """A partition with no empty community, its `score.score` and its `log_affinity`."""

    labels: Array
    h: int
    score: float
    affinity: float = 0.0  # Only where partitions of one h are compared.

    @property
    def score_with_affinity(self) -> float:
        """What partitions of the same h are ranked by."""
        return self.score + self.affinity


class Search:
    """A search for ``h`` communities, or with None for the number that has most evidence."""

    def __init__(
        self,
        graph: Multigraph,
        features: Features,
        h: int | None,
        effort: Effort,
        rng: np.random.Generator,
        tick: Tick,
    ) -> None:
        self._graph = graph
        self._features = features
        self._rng = rng
        self._tick = tick
        self._h = h and min(h, graph.n)
        self._guess = round(graph.n**0.5 / 2 + 1)  # Sparse graphs resolve about sqrt(n) blocks.
        self._effort = effort
        self._enough = FAINT * graph.n if effort.rough else np.inf
        self.points: Array | None = None  # An `embedding`, if searches share one.

    def embedding(self) -> Array | None:
        """Return the points that k-means starts from, if the effort allows."""
        if not self._h or self._h > self._effort.k_means_most_h:
            return None
        return embed(self._graph, self._features, self._h, self._rng)

    def attempt(self, k_means: bool = False) -> ScoredPartition:
        """Search from scratch. If ``k_means``, start from that where it is affordable.

        Where nothing beats one community, the best single partition is one giant community,
        although the many balanced ones together are far more probable. So a search that finds
        nothing starts again, with sizes held equal until groups have had time to form.
        """
        whole = np.zeros(self._graph.n, np.int32)
        if self._h == 1:
            return self.refine(whole)
        if k_means and (labels := self._k_means()) is not None:
            found = self.refine(labels, balanced=True)
        else:
            found = self.refine(self.regroup(whole))
            if self._h and found.score_with_affinity <= DECISIVE:
                found = self.refine(self.regroup(whole, balanced=True), balanced=True)
        if self._effort.regroups:
            found = self._better(found, self.regroup(found.labels))
        return found if found.score > self._enough else self._better(found, self._resplit(found))

    def _better(self, found: ScoredPartition, labels: Array | None) -> ScoredPartition:
        """Return ``found`` or the refined ``labels``, which must also beat one community.

        With logistic noise each wins in proportion to its evidence. Without it, the searches would
        nearly all end in one of two modes that are as good as equal.
        """
        if labels is None:
            return found
        rival = self.refine(labels)
        to_beat = max(found.score_with_affinity + self._rng.logistic(), DECISIVE)
        return rival if rival.score_with_affinity > to_beat else found

    def _resplit(self, found: ScoredPartition) -> Array | None:
        """Merge the communities that are not worth having, and split off dense ones instead."""
        graph = self._graph
        labels = merge_to_best(contract(graph, found.labels, found.h), self._rng)[found.labels]
        kept = int(labels.max()) + 1
        if kept == self._h:
            return None
        subgroups, _ = find_subgroups(graph, labels, resolution_for(self._guess), self._rng)
        labels = split_off(graph, labels, subgroups, self._h and self._h - kept)
        count = labels.max() + 1
        return labels if (count == self._h if self._h else count > kept) else None

    def from_known(self, known: Array) -> ScoredPartition:
        """Search with the nodes whose ``known`` label is not -1 held in those communities."""
        labels = spread_labels(self._graph, known, self._rng)
        if self._h and self._h > known.max() + 1:
            labels = with_unnamed(labels, self.attempt(k_means=True).labels, known, self._h)
        return self.refine(labels, known=known)

    def refine(
        self, labels: Array, balanced: bool = False, known: Array | None = None
    ) -> ScoredPartition:
        """Move single nodes: by Gibbs sweeps, to leave shallow optima, and then greedily."""
        labels, h = renumber(labels)
        mover = Mover(self._graph, self._features, labels, h, self._rng, known)
        sweeps = self._effort.gibbs_sweeps
        if h > 1:
            mover.balanced = balanced  # Only until the nodes have settled.
            mover.gibbs_sweeps(sweeps // 2, self._check)
            mover.balanced = False
            mover.gibbs_sweeps(sweeps - sweeps // 2, self._check)
            mover.greedy_sweeps()
        value = score(self._graph, self._features, mover, self._enough)
        if not self._h or value > self._enough:
            return ScoredPartition(mover.labels, h, value)
        return ScoredPartition(mover.labels, h, value, log_affinity(self._graph, mover.labels, h))

    def _check(self, _: int = 0) -> None:
        self._tick(0)  # A search has no set length, so it counts no steps; but it can be stopped.

    def _k_means(self) -> Array | None:
        points = self.points if self.points is not None else self.embedding()
        return None if points is None else k_means(points, self._rng)

    def regroup(self, parents: Array, balanced: bool = False) -> Array:
        """Break the groups of ``parents`` into dense subgroups, and merge these anew."""
        levels, maps = self._coarsen(parents, self._h or self._guess)
        self._check()
        labels = (
            merge_to(levels[-1], self._h, balanced, self._rng)
            if self._h
            else merge_to_best(levels[-1], self._rng)
        )
        count = int(labels.max()) + 1
        for level, subgroups in zip(levels[:0:-1], maps[::-1], strict=True):
            self._check()
            mover = Mover(level, no_features(level.n), labels, count, self._rng)
            mover.balanced = balanced
            mover.greedy_sweeps()
            labels = mover.labels[subgroups]
        return labels

    def _coarsen(self, parents: Array, h: int) -> tuple[list[Multigraph], list[Array]]:
        """Return ever smaller graphs of more than h subgroups, and the map of each to the next."""
        resolution = resolution_for(h)
        levels: list[Multigraph] = [self._graph]
        maps: list[Array] = []
        while (level := levels[-1]).n > (_SUBGROUPS * h if maps else h):
            self._check()
            subgroups, count = find_subgroups(level, parents, resolution, self._rng)
            if count <= h and not maps:
                resolution *= 2
                continue
            if count <= h or count == level.n:
                break
            levels.append(contract(level, subgroups, count))
            maps.append(subgroups)
            parents = parents[np.unique(subgroups, return_index=True)[1]]
        return levels, maps


def free_search(graph: Multigraph, effort: Effort, tick: Tick) -> ScoredPartition:
    """Search the edges alone for as many communities as have evidence, whatever the seed."""
    return Search(graph, no_features(graph.n), None, effort, graph_rng(0), tick).attempt()
