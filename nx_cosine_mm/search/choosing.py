"""Choose the number of communities, and the other levels at which to look at the graph.

Where the model fits, the best score is the answer. But most real graphs hold structure at every
scale, so ever finer cuts go on adding a little to the score. The choice therefore charges for
detail, which is the labels' entropy, and the more so the worse the model fits.
"""

from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .affinity import log_affinity
from .bethe import count_by_spectrum
from .coarsening import louvain
from .curve import Curve, Merit
from .descent import Found
from .request import graph_rng

# The price of a nat of entropy, in units of the misfit. The range was chosen by trial: higher
# prices merge the classes of a school, and a narrower range makes h change with the nodes' names.
_PRICES = np.geomspace(1, 12, 21)
_COARSE_PRICE = 3.0  # For a coarser level. At this price the first clear cut often wins.


class Choice(NamedTuple):
    """The chosen number of communities, and what else was learnt."""

    h: int
    scores: dict[int, float]
    levels: tuple[int, ...]
    reason: str = ""  # "merit", "continuum", "spectrum", "components", "known" or "best".


def merit(price: float) -> Merit:
    """Return the function that weighs a partition's score against the entropy of its labels."""
    return lambda found: found.score / (1 + price * found.entropy)


def default_h(curve: Curve) -> tuple[int, str]:
    """Return the geometric mean, over the prices, of the h of most merit; and the reason.

    Where many are about as good, chance decides which is best at one price. The mean moves
    smoothly with the scores, and for clear groups every price gives the same h.
    """
    prices = _PRICES * _misfit(curve)

    def choose() -> int:
        return round(geometric_mean(curve.best(merit(price)).h for price in prices))

    h = curve.settle(choose)
    if not curve.is_faint:
        return h, "merit"
    count = count_by_spectrum(curve.core.graph)
    if (most := max(h, count)) > 1:  # Both that and a descent often count one too few.
        curve.search([most, most + 1])
    return (h, "merit") if (h := choose()) >= count else (count, "spectrum")


def _misfit(curve: Curve) -> float:
    """Return the structure that the best partition leaves between communities, over its score.

    That is about .01 for clear planted groups, and .1 to .2 for most real graphs. A score is
    uncertain by about the root of the nodes. That is added, or chance would place h on a flat peak.
    """
    best = curve.best()
    left = log_affinity(curve.core.graph, best.labels, best.h)
    return (left + curve.nodes**0.5) / max(best.score, 1)


def with_levels(curve: Curve, h: int, reason: str, fewest: int) -> Choice:
    """Return the choice of this h, with a coarser level and a finer one if the graph has them."""
    curve.add([h])
    if h == 1:  # The division that modularity would make.
        [labels] = curve.run([partial(louvain, curve.core.graph, graph_rng(0))])
        levels = {int(labels.max()) + 1}
        curve.add(levels)
    else:
        levels = {curve.best(merit(price)).h for price in (_COARSE_PRICE, 0)} - {1}
        if max(levels, default=0) == h and not (curve.is_faint or curve.is_grouped):
            levels.add(_subgroups(curve, h))
    return Choice(h, curve.scores, tuple(sorted(k for k in levels | {h} if k >= fewest)), reason)


def _subgroups(curve: Curve, h: int) -> int:
    """Return the best h from this one up, if each pair of communities may have its own rate."""
    affinities: dict[int, float] = {}

    def with_affinity(found: Found) -> float:
        if found.h < h:
            return -np.inf
        if id(found) not in affinities:
            affinities[id(found)] = log_affinity(curve.core.graph, found.labels, found.h)
        return found.score + affinities[id(found)]

    def choose() -> int:
        return curve.best(with_affinity).h

    if choose() == h or (finer := curve.settle(choose)) == h:
        return h
    curve.search([finer, finer + 1])  # A descent is blind to affinity, and may lose a subgroup.
    return choose()


def among(scores: dict[int, float]) -> Choice:
    """Return the candidate of best score. That of most score per log h is a coarser level."""
    best = max(scores, key=scores.__getitem__)
    divisions = [h for h in scores if h > 1 and scores[h] > 0]
    coarse = max(divisions, key=lambda h: scores[h] / np.log(h), default=best)
    return Choice(best, scores, tuple(sorted({coarse, best})), "best")


def for_known_labels(curve: Curve, h: int, known: Array) -> int:
    """Return a count of the labels, and of those among h free communities with no known node."""
    free = curve.labels(h)
    return int(known.max()) + 1 + len(np.setdiff1d(free, free[known >= 0]))
