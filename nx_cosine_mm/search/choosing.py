"""Choose the number of communities, and the other levels at which to look at the graph.

Where the model fits, the best score is the answer. But most real graphs hold structure at every
scale, so ever finer cuts go on adding a little to the score. The choice therefore charges for
detail, which is the labels' entropy, and the more so the worse the model fits.
"""

import math
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._runtime.workers import run_task
from ..models.multigraph import NODES, Multigraph, block_totals
from ..options import graph_rng
from .coarsening import louvain
from .curve import Curve, Merit
from .dendrogram import densest_first, distinct_cuts, most_evident
from .evidence import edge_score, log_evidence
from .mending import connected, unfused
from .score import between_evidence, entropy

# The penalty weights of a nat of entropy, in units of the misfit. The range was chosen by trial:
# higher ones merge the classes of a school, and a narrower range makes h change with nodes' names.
_PENALTIES = np.geomspace(1, 12, 21)
# They could as well be so many times as high, or as low, which gives the plausible h. At 2,
# fewer nodes are sure, and those are no steadier.
_PENALTY_DOUBT = 1.5
_PLAUSIBLE = 3.0  # In nats. An h with a twentieth of the evidence of another is still plausible.
_COARSE_PENALTY = 3.0  # For a coarser level. With it, the first clear cut often wins.
_FLAT = 0.95  # With this share of the best score, a level leaves little for finer cuts to add.
_MOST_LEVELS = 4  # As many as a reader will look at.

# Why an h was chosen. All but the first are shown to the user as they are.
BY_SCORE = "score"
IN_A_CONTINUUM = "it is one of many equally good cuts of a continuum"
BY_COMPONENTS = "each component has the communities that it shows alone"
BY_LABELS = "there is one for each label, and for each group with no known node"


class Choice(NamedTuple):
    """The chosen number of communities, and what else was learnt."""

    h: int
    scores: dict[int, float]
    levels: tuple[int, ...]
    reason: str

    def grown(self, cuts: int) -> "Choice":
        """Return the choice once so many more communities have been cut from fused ones.

        Unless the new h was scored, it has the score of the partition that it was cut from.
        """
        h = self.h + cuts
        levels = {h, *(level for level in self.levels if not self.h <= level <= h)}
        scores = dict(sorted(({h: self.scores[self.h]} | self.scores).items()))
        return Choice(h, scores, tuple(sorted(levels)), self.reason)

    def shifted(self, h: int, n: int) -> "Choice":
        """Return the choice for n nodes that have gained or lost whole communities, and have h."""
        more = h - self.h
        scores = {k + more: score for k, score in self.scores.items() if 1 < k + more <= n}
        levels = {h, *(k + more for k in self.levels if 1 < k + more <= n)}
        return Choice(h, {1: 0.0} | scores, tuple(sorted(levels)), self.reason)


class Count(NamedTuple):
    """A number of communities, between the least and the greatest that are plausible."""

    least: int
    h: int
    greatest: int

    def plus(self, more: int) -> "Count":
        """Return the count with so many more communities, which are beyond doubt."""
        return Count(*(each + more for each in self))

    def at(self, step: float) -> int:
        """Return the number at a step from -1 to 1. Equal steps have equal ratios."""
        end = self.least if step < 0 else self.greatest
        return round(self.h * math.pow(end / self.h, abs(step)))


def merit(penalty: float) -> Merit:
    """Return the function that weighs a partition's score against the entropy of its labels."""
    return lambda found: found.score / (1 + penalty * found.entropy)


def default_h(curve: Curve) -> int:
    """Return the geometric mean, over the penalties, of the h of most merit.

    Where many are about as good, chance decides which is best at one penalty. The mean moves
    smoothly with the scores, and for clear groups every penalty gives the same h.
    """
    return curve.settle(partial(_at_penalties, curve, _PENALTIES * _misfit(curve)))


def default_count(curve: Curve, graph: Multigraph) -> Count:
    """Return `default_h` with its doubt, and with one more for each part that must be cut off.

    ``graph`` is the one whose core the curve has searched. Attributes may join parts.
    """
    if (h := default_h(curve)) == 1:
        return Count(1, 1, 1)
    curve.add([h])
    penalties = _PENALTIES * _misfit(curve)
    others = [
        _at_penalties(curve, penalties * factor) for factor in (_PENALTY_DOUBT, 1 / _PENALTY_DOUBT)
    ]
    if curve.is_faint:  # Its scores are sums over partitions, so a few nats mean something.
        worth = merit(float(np.median(penalties)))
        bar = worth(curve.best(h=h))
        near = (each._replace(score=each.score + _PLAUSIBLE) for each in curve.found())
        others += [each.h for each in near if worth(each) >= bar]
    cuts = 0 if curve.core.graph.features else _fewest_cuts(curve, graph, h)
    return Count(min(h, *others), h + cuts, max(h, *others) + cuts)


def _fewest_cuts(curve: Curve, graph: Multigraph, h: int) -> int:
    """Return how many parts must be cut off from the least fused partition in h communities."""
    fewest = graph.n
    for found in curve.found(h):
        if fewest:
            labels = connected(graph, curve.core.spread(found.labels, graph_rng(h)), None, None)
            fewest = min(fewest, int(unfused(graph, labels).max() - labels.max()))
    return fewest


def _at_penalties(curve: Curve, penalties: Array) -> int:
    return round(geometric_mean(curve.best(merit(penalty)).h for penalty in penalties))


def _misfit(curve: Curve) -> float:
    """Return the structure that the best partition leaves between communities, over its score.

    That is about .01 for clear planted groups, and .1 to .2 for most real graphs. The score of one
    partition is uncertain by about the root of the nodes. That is added, or chance would place h on
    a flat peak. The evidence of belief propagation is a sum over partitions, and needs none.
    """
    best = curve.best()
    left = between_evidence(curve.core.graph, best.labels)
    return (left + (0 if curve.is_faint else curve.nodes**0.5)) / max(best.score, 1)


def penalties_in_nats(graph: Multigraph, labels: Array) -> Array:
    """Return what a nat of entropy costs in score at each penalty, near one partition."""
    totals = block_totals(graph, labels)
    score = max(edge_score(totals), 1)
    penalties = _PENALTIES * (between_evidence(graph, labels) + graph.n**0.5) / score
    return np.asarray(score * penalties / (1 + penalties * entropy(totals[:, NODES])))


def penalised(totals: Array, penalty: float) -> float:
    """Return a partition's evidence, less one of the `penalties_in_nats` for its detail."""
    return log_evidence(totals) - penalty * entropy(totals[:, NODES])


def with_levels(curve: Curve, h: int, reason: str, fewest: int) -> Choice:
    """Return the choice of this h, with the other numbers of communities that stand out."""
    curve.add([h])
    if h == 1:  # The division that modularity would make.
        labels = run_task(louvain, curve.core.graph, graph_rng(0))
        others = [int(labels.max()) + 1]
    else:
        coarse, fine = (curve.best(merit(penalty)).h for penalty in (_COARSE_PENALTY, 0))
        others = [fine, coarse] if curve.is_faint else [*_nested(curve, h, fine), coarse]
    levels = list(dict.fromkeys([h, *(k for k in others if k >= max(fewest, 2))]))[:_MOST_LEVELS]
    curve.add(levels)
    return Choice(h, curve.scores, tuple(sorted(levels)), reason)


def _nested(curve: Curve, h: int, fine: int) -> list[int]:
    """Return the finest level, and the distinct cuts of the tree over the descent's first rung.

    The score has one rate between all communities, so it is flat from groups to their subgroups.
    """
    groups = curve.finest_groups()
    merges = densest_first(groups)
    distinct = distinct_cuts(groups.n, merges)
    curve.add(distinct[:_MOST_LEVELS])
    clear = max([h, *distinct[:_MOST_LEVELS]])
    is_flat = curve.best(h=clear).score >= _FLAT * curve.best().score
    if is_flat and not curve.is_grouped and clear <= groups.n:  # Another descent may start finer.
        fine = most_evident(groups, merges.pairs, clear)
        if fine > clear:  # A descent has one rate between all, and may lose or add a subgroup.
            near = range(fine - 1, min(fine + 1, curve.core.graph.n) + 1)
            curve.search(near)
            fine = max(near, key=partial(_with_between, curve))
    return [fine, *distinct]


def _with_between(curve: Curve, h: int) -> float:
    """Return the best score of this h, if each pair of communities may have its own rate."""
    graph = curve.core.graph
    return max(each.score + between_evidence(graph, each.labels) for each in curve.found(h))


def among(scores: dict[int, float]) -> Choice:
    """Return the candidate of best score. That of most score per log h is a coarser level."""
    best = max(scores, key=scores.__getitem__)
    divisions = [h for h in scores if h > 1 and scores[h] > 0]
    coarse = max(divisions, key=lambda h: scores[h] / np.log(h), default=best)
    return Choice(best, scores, tuple(sorted({coarse, best})), BY_SCORE)


def for_known_labels(curve: Curve, count: Count, known: Array) -> Count:
    """Return a count of the labels, and of the free communities that have no known node."""
    unnamed = [len(np.setdiff1d(free, free[known >= 0])) for free in map(curve.labels, count)]
    return Count(min(unnamed), unnamed[1], max(unnamed)).plus(int(known.max()) + 1)
