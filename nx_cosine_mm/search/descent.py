"""The search: coarsen the graph, merge the groups, and refine on the way back to the nodes.

That is how a multilevel partitioner works (Karypis and Kumar, 1998). `Search.divide` does it for
one h. `Search.descend` goes on merging and refining, and so scores every h at little more cost.

References are in docs/bibliography.md.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Array, of_each, renumber
from .._runtime.workers import tick
from ..budgets import Effort
from ..models.multigraph import NODES, Multigraph
from .coarsening import coarsened, contract, find_groups
from .evidence import log_evidence
from .merges import merge_to
from .moves import Assignment
from .score import Found, as_found, between_evidence

_GROUPS = 4  # Coarsening ends at so many groups for each community, to leave merging some choice.
_FINER = 3  # The groups' resolution, over that at which modularity would find the communities.
# The two rules, as values of ``by_density``. Merging by density goes with sizes that are held near
# equal at first, and merging by likelihood with any sizes. So one or the other suits most graphs.
RULES = (False, True)
# Each rule's draft has so many times h communities. With fewer, the core groups would leave the
# search little to choose; more cost time, and find nothing better.
_DRAFTS = (1.5, 3)
# Drafts of fewer communities agree on only a few dozen groups, and a search of those scores less.
_FEWEST_DRAFTED = 6
_MOST_FOR_BETWEEN = 64  # Among more communities, it favours cutting large ones into equal parts.
_SAME = 6.0  # In nats: the worth of an edge or two. Nodes in doubt make up such a difference.


class _Level(NamedTuple):
    """A graph of groups, and the group of each node of the level below."""

    graph: Multigraph
    groups: Array


class Search:
    """A randomised search of one graph."""

    def __init__(self, graph: Multigraph, effort: Effort, rng: np.random.Generator) -> None:
        self._nodes = _Level(graph, np.zeros(0, np.int32))
        self._effort = effort
        self._rng = rng

    def divide(self, h: int) -> Found:
        """Return ``h`` communities: search from scratch, then break them up and merge them anew."""
        n = self._nodes.graph.n
        if h == 1:
            return Found(np.zeros(n, np.int32), 1, 0.0, 0.0)
        if self._effort.is_drafted and h >= _FEWEST_DRAFTED:
            return self.refine(self._from_drafts(h))
        best: list[Found] = []
        for _ in range(1 + self._effort.cycles):
            levels = self._coarsen(best[0].labels if best else np.zeros(n, np.int32), h)
            rivals, gains = [], []
            for by_density in RULES:
                rivals.append(self._with_between(self._attempt(levels, h, by_density)))
                gains += [rivals[-1].worth - each.worth for each in best]
                if gains and gains[0] > _SAME:  # The second rule is for when the first is stuck.
                    break
            best = [self._better(best + rivals)]
            if gains and max(map(abs, gains)) < _SAME:  # Every rule came back to it.
                break
        if best[0].score > 0:
            return best[0]
        # With no evidence the best is the nearest to one community, which is not what was asked.
        return self._draft(h, by_density=True)

    def descend(self, ratio: float, by_density: bool) -> list[Found]:
        """Return a partition for each rung of h, from beyond the most that has evidence to 2."""
        graph = self._nodes.graph
        n = int(graph.stats[:, NODES].sum())
        floor = math.isqrt(n)  # A sparse graph resolves about so many communities.
        labels = np.arange(graph.n, dtype=np.int32)
        if graph.n == n:  # Otherwise its nodes are such groups already.
            labels = fine_groups(graph, floor, self._rng)
        rungs = _rungs(min(int(labels.max()) + 1, n // 2), ratio)
        labels = self._above_the_peak(labels, [h for h in rungs if h >= floor], by_density)
        found: list[Found] = []
        for h in rungs:
            if h <= labels.max() + 1:
                found.append(self.merged(labels, h, by_density))
                labels = found[-1].labels
        return found

    def merged(self, labels: Array, h: int, by_density: bool) -> Found:
        """Return the ``h`` communities that those of ``labels`` merge into, refined."""
        groups = _Level(coarsened(self._nodes.graph, labels), labels)
        return self._attempt([self._nodes, groups], h, by_density)

    def refine(self, labels: Array, known: Array | None = None) -> Found:
        """Move single nodes, other than those whose ``known`` label is not -1."""
        labels, _ = renumber(labels)
        return self._settled(Assignment(self._nodes.graph, labels, self._rng, known=known))

    def _draft(self, h: int, by_density: bool) -> Found:
        """Return ``h`` communities from one try by one rule."""
        together = np.zeros(self._nodes.graph.n, np.int32)
        return self._attempt(self._coarsen(together, h), h, by_density)

    def _from_drafts(self, h: int) -> Array:
        """Return the labels of a search that keeps together whatever two finer drafts both do.

        Such core groups (Ovelgönne and Geyer-Schulz, 2013) are few, so their cycles cost little.
        """
        counts = (min(round(h * finer), self._nodes.graph.n) for finer in _DRAFTS)
        first, second = map(self._draft, counts, RULES)
        pairs = first.labels.astype(np.int64) * second.h + second.labels
        groups = np.unique(pairs, return_inverse=True)[1].astype(np.int32)
        # A group is seldom in doubt, and the drafts were the first cycle.
        effort = Effort(gibbs_sweeps=0, cycles=self._effort.cycles - 1)
        search = Search(coarsened(self._nodes.graph, groups), effort, self._rng)
        rivals = [search.divide(h)]
        # The second draft cuts a loose community in pieces, which can then outlast a small clique.
        drafted = search.merged(of_each(groups, first.labels), h, by_density=False)
        if drafted.score > 0:
            rivals.append(search._with_between(drafted))
        return self._better(rivals).labels[groups]

    def _with_between(self, found: Found) -> Found:
        if found.h > _MOST_FOR_BETWEEN:
            return found
        return found._replace(between=between_evidence(self._nodes.graph, found.labels))

    def _better(self, rivals: list[Found]) -> Found:
        """Choose in proportion to the evidence, so that equal modes get equal shares."""
        return max(rivals, key=lambda found: found.worth + self._rng.gumbel())

    def _above_the_peak(self, labels: Array, rungs: list[int], by_density: bool) -> Array:
        """Merge without refining, and return the labels one rung above that of most evidence."""
        groups = contract(self._nodes.graph, labels)
        top = above = np.arange(groups.n, dtype=np.int32)
        best = -math.inf
        for h in rungs:
            tick()
            merged, groups = merge_to(groups, h, by_density, self._rng)
            if (evidence := log_evidence(groups.stats)) > best:
                top, best = above, evidence
            above = merged[above]
        return top[labels]

    def _attempt(self, levels: list[_Level], h: int, by_density: bool) -> Found:
        """Merge the coarsest of ``levels`` to h communities, and move groups at each in turn."""
        labels, merged = merge_to(levels[-1].graph, h, by_density, self._rng)
        totals = merged.stats
        for graph, groups in levels[:0:-1]:
            tick()
            partition = Assignment(graph, labels, self._rng, totals)
            partition.greedy_sweeps(is_balanced=by_density)
            labels, totals = partition.labels[groups], partition.totals
        partition = Assignment(self._nodes.graph, labels, self._rng, totals)
        return self._settled(partition, is_balanced=by_density)

    def _settled(self, partition: Assignment, is_balanced: bool = False) -> Found:
        """Make Gibbs sweeps, to leave shallow optima, and then greedy ones."""
        partition.gibbs_sweeps(self._effort.gibbs_sweeps, is_balanced)
        partition.greedy_sweeps()
        return as_found(partition)

    def _coarsen(self, parents: Array, h: int) -> list[_Level]:
        """Return ever smaller graphs of more than h groups, each within one of ``parents``."""
        resolution = _resolution(h)
        levels = [self._nodes]
        while (level := levels[-1]).graph.n > (h if level is self._nodes else _GROUPS * h):
            tick()
            groups, count = find_groups(level.graph, parents, resolution, self._rng)
            if count <= h and level is self._nodes:
                resolution *= 2
                continue
            if count <= h or count == level.graph.n:
                break
            levels.append(_Level(coarsened(level.graph, groups), groups))
            parents = of_each(groups, parents)
        return levels


def fine_groups(graph: Multigraph, h: float, rng: np.random.Generator) -> Array:
    """Return groups that are finer than h communities would be."""
    groups, count = find_groups(graph, np.zeros(graph.n, np.int32), _resolution(h), rng)
    # A hub can draw all into a few groups.
    return groups if count > math.isqrt(graph.n) else np.arange(graph.n, dtype=np.int32)


def _resolution(h: float) -> float:
    """Return `_FINER` times the resolution at which modularity suits h groups (Newman, 2016)."""
    return _FINER * h / math.log(h + 1)


def _rungs(most: int, ratio: float) -> list[int]:
    """Return numbers of communities from ``most`` down to 2, about ``ratio`` apart."""
    rungs = [1]
    while rungs[-1] < most:
        rungs.append(min(max(rungs[-1] + 1, round(rungs[-1] * ratio)), most))
    return rungs[:0:-1]
