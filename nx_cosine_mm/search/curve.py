"""The score against the number of communities: the descents, and any h between their rungs."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from operator import attrgetter

import numpy as np

from .._arrays import Array
from .._runtime.workers import map_tasks, run_task
from ..budgets import Effort, search_budget
from ..models.multigraph import Multigraph
from ..options import Options, graph_rng
from .coarsening import contract
from .core import Core
from .descent import RULES, Search, fine_groups
from .merges import merge_while_it_gains
from .propagation import Propagation, is_faint
from .score import DECISIVE, Found, overcount

_HALVINGS = 2  # Of the gaps beside a peak. Finer steps are lost in the noise of a real graph.
_FINEST = 0.75  # Groups that stay whole must be pure: they suit n to this power of communities.

Merit = Callable[[Found], float]


class Curve:
    """The partitions that were found for each h. No seed bears on them.

    It ``is_faint`` if belief propagation beat the descents, and then scores each h in their place.
    """

    def __init__(self, core: Core, options: Options) -> None:
        self.nodes = core.graph.n
        self.core = core
        self._budget = budget = search_budget(core.graph.work)
        if budget.moves_groups and options.known is None:
            coarse = run_task(_grouped, core)
            self.core = coarse if coarse.graph.n >= options.most_h else core
        descend = partial(_descent, self.core, budget.rung, budget.rung_ratio)
        self._descents = map_tasks(descend, range(budget.descents))
        self._others = [_undivided(self.core)]
        self._searched = {1}
        self.is_faint = False
        best = max(chain(*self._descents), key=attrgetter("score"), default=self.best())
        if is_faint(core.graph, best):
            self._challenge(core, best)

    @property
    def is_grouped(self) -> bool:
        """Whether its partitions are of small groups, and not of single nodes."""
        return self.core.graph.n < self.nodes

    def _challenge(self, core: Core, best: Found) -> None:
        """Try belief propagation at twice the h, until that loses evidence; keep it if it wins.

        The descents count too few faint groups, so it starts from their count.
        """
        divide = partial(_divide, core, self._budget.fit)
        tried = [best.h, 2 * best.h][: 1 + (2 * best.h < self.nodes)]
        rungs = map_tasks(divide, tried)
        while 4 * tried[-1] <= self.nodes and _is_rising(rungs):
            tried.append(2 * tried[-1])
            rungs.append(run_task(divide, tried[-1]))
        searches = max(best.score, *(rung[0].score for rung in rungs))
        if not any(each.h > 1 and each.score > searches for rung in rungs for each in rung[1:]):
            return
        self._others = [_undivided(core), *chain(*rungs), *[best] * (not self.is_grouped)]
        self.core, self._descents, self.is_faint = core, [], True
        self._searched.update(tried)
        self.search(best.h >> halvings for halvings in range(1, best.h.bit_length()))

    @property
    def scores(self) -> dict[int, float]:
        """The best score of each h, in order."""
        return dict(sorted((each.h, each.score) for each in chain(self._others, *self._descents)))

    def best(self, merit: Merit = attrgetter("score"), h: int | None = None) -> Found:
        """Return the partition of most merit so far, or of those with this h."""
        return max(self.found(h), key=merit)

    def found(self, h: int | None = None) -> list[Found]:
        """Return the partitions so far, or those with this h."""
        return [each for each in chain(self._others, *self._descents) if h in (None, each.h)]

    def finest_groups(self) -> Multigraph:
        """Return the graph of the communities at the first rung of a descent by density."""
        [first, *_] = self._descents[RULES.index(True)] or self._others
        return contract(self.core.graph, first.labels)

    def labels(self, h: int) -> Array:
        """Return the best partition in h communities, for all the nodes of the fit."""
        self.add([h])
        return self.core.spread(self.best(h=h).labels, graph_rng(h))

    def add(self, values: Iterable[int]) -> None:
        """Score each new h, by merging the next rung above it."""
        if self.is_faint:
            self.search(values)
            return
        new = sorted(set(values) - self.scores.keys())
        owners, tasks = [], []
        for at, descent in enumerate(self._descents):
            for h in new:
                if above := [rung for rung in descent if rung.h > h]:
                    labels = min(above, key=attrgetter("h")).labels
                    owners.append(descent)
                    tasks.append((h, labels, at))
        merged = map_tasks(partial(_merged, self.core, self._budget.rung), tasks)
        for descent, rung in zip(owners, merged, strict=True):
            descent.append(rung)
        self.search(sorted(set(new) - self.scores.keys()))  # Those above every rung.

    def search(self, values: Iterable[int]) -> None:
        """Score each h by a search of its own, which is slower than a merge, but better."""
        new = sorted(set(values) - self._searched)
        self._searched.update(new)
        divide = partial(_divide, self.core, self._budget.fit, propagates=self.is_faint)
        self._others += chain(*map_tasks(divide, new))

    def scores_of(self, candidates: Iterable[int]) -> dict[int, float]:
        """Return the scores of just these, in order. Communities beyond the nodes add nothing."""
        filled = {h: min(h, self.core.graph.n) for h in sorted(candidates)}
        self.add(filled.values())
        return {h: self.best(h=filled[h]).score for h in filled}

    def settle(self, choose: Callable[[], int]) -> int:
        """Return what ``choose`` picks, once the gaps beside its pick are halved.

        Where groups are clear, their exact number is as many as are worth having of a rung nearby.
        """
        if self.is_faint:  # No merge of single partitions can tell, so the gaps are closed.
            while untried := {*self._around(h := choose()), *self._beside(h)} - self._searched:
                self.search(untried)
            return choose()
        for _ in range(_HALVINGS):
            self.add(self._beside(choose()))
        tried = {1}
        while near := sorted(set(self._around(choose())[1:]) - tried):
            tried.update(near)
            prune = partial(_pruned, self.core, self._budget.rung)
            self._others += chain(*map_tasks(prune, [self.best(h=h) for h in near]))
        return choose()

    def _beside(self, h: int) -> set[int]:
        """Return the scored number nearest to h, and the middles of the gaps beside it."""
        below, h, above = self._around(h)
        return {round(math.sqrt(h * other)) for other in (below, h, above)}

    def _around(self, h: int) -> tuple[int, int, int]:
        """Return the scored number nearest to h, between its neighbours or copies of itself."""
        scored = list(self.scores)
        at = int(np.abs(np.log(scored) - math.log(h)).argmin())
        return scored[max(at - 1, 0)], scored[at], scored[min(at + 1, len(scored) - 1)]


def _undivided(core: Core) -> Found:
    return Found(np.zeros(core.graph.n, np.int32), 1, 0.0, 0.0)


def _is_rising(rungs: list[list[Found]]) -> bool:
    """Tell whether belief propagation filled the last rung, with about the most evidence so far."""
    *earlier, last = ([each for each in rung[1:] if each.h == rung[0].h] for rung in rungs)
    best = max((each.score for each in chain(*earlier)), default=-math.inf)
    return any(each.score > best - DECISIVE for each in last)


def _grouped(core: Core) -> Core:
    return core.grouped(fine_groups(core.graph, core.graph.n**_FINEST, graph_rng(0)))


def _descent(core: Core, effort: Effort, ratio: float, at: int) -> list[Found]:
    search = Search(core.graph, effort, graph_rng(0, at))
    return [_checked(core, found) for found in search.descend(ratio, RULES[at % 2])]


def _merged(core: Core, effort: Effort, task: tuple[int, Array, int]) -> Found:
    h, labels, at = task
    search = Search(core.graph, effort, graph_rng(h, at))
    return _checked(core, search.merged(labels, h, RULES[at % 2]))


def _pruned(core: Core, effort: Effort, found: Found) -> list[Found]:
    """Return the partition that is left once no merge gains evidence, if any does."""
    rng = graph_rng(found.h)
    merged = merge_while_it_gains(contract(core.graph, found.labels), rng)
    if merged.max() + 1 == found.h:
        return []
    search = Search(core.graph, effort, rng)
    return [_checked(core, search.refine(merged[found.labels]))]


def _divide(core: Core, effort: Effort, h: int, propagates: bool = True) -> list[Found]:
    """Return the search's partition, and then those of belief propagation if that is faint."""
    rng = graph_rng(h)
    found = [Search(core.graph, effort, rng).divide(h)]
    if propagates and is_faint(core.graph, found[0]):
        found += Propagation(core.graph, rng).from_equal_shares(found[0].labels, h)
    return [_checked(core, each) for each in found]


def _checked(core: Core, found: Found) -> Found:
    return found._replace(score=found.score - overcount(core.graph, core.terms, found.labels))
