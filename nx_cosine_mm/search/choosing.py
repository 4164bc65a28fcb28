"""Choose the number of communities, and the other levels at which the structure stands out."""

import math
from typing import NamedTuple

from .._arrays import Array
from ..models.features import Features
from ..models.multigraph import Multigraph
from .known import count_with_known
from .ladder import Ladder, Rung
from .parts import count_within
from .request import Request
from .score import DECISIVE

_MOST_LEVELS = 6  # As many as one picture can show.
_LEVEL_RATIO = 1.3  # Two counts that are closer than this are one level.
_CHANCE = 0.05  # Unrelated partitions agree less than this, and faint groups several times more.
_LEAST_AGREEMENT = 0.7  # Arbitrary unions of equal groups seldom agree this well.
_LEAST_PROMINENCE = 0.1  # About twice what the searches' own noise gives.


class Choice(NamedTuple):
    """The chosen count with its best partition, and what else was learnt."""

    h: int
    labels: Array
    scores: dict[int, float]
    levels: tuple[int, ...]


def choose_h(
    graph: Multigraph, features: Features, known: Array | None, request: Request
) -> Choice:
    """Return the candidate of highest score; or with no candidates, the `default_count`."""
    ladder = Ladder(graph, features, request)
    if isinstance(request.h, tuple):
        ladder.add(request.h)
        finer = h = max(request.h, key=lambda count: ladder.rungs[count].score)
    else:
        ladder.span_range()
        while ladder.refine(h := default_count(ladder.rungs)):
            pass
        finer = count_within(graph, ladder.rungs[h].labels, request)
        if known is not None:
            ladder.add([h := count_with_known(ladder.rungs[h].labels, known)])
        ladder.add([finer])
    rungs = ladder.rungs
    scores = {count: rung.score for count, rung in rungs.items()}
    fewest = 1 if known is None else known.max() + 1
    return Choice(
        h, rungs[h].labels, scores, tuple(k for k in levels(rungs, h, finer) if k >= fewest)
    )


def default_count(rungs: dict[int, Rung]) -> int:
    """Return the count with the most evidence that another search would reproduce.

    Real graphs always hold more structure than the model, so the score alone goes on rising with
    ever finer cuts. Those cuts are arbitrary, and independent searches disagree about them.
    """
    return max(_supported(rungs), key=lambda h: rungs[h].score * rungs[h].agreement, default=1)


def _supported(rungs: dict[int, Rung]) -> list[int]:
    """Return the counts, up to the best, that beat one community and that searches agree on."""
    real = [h for h, rung in rungs.items() if rung.score > 0 and rung.agreement > _CHANCE]
    best = max(real, key=lambda h: rungs[h].score, default=1)
    return [h for h in real if h <= best]


def levels(rungs: dict[int, Rung], h: int, finer: int) -> tuple[int, ...]:
    """Return h, the count ``finer`` within it, the best, and those that stand out most."""
    best = max(_supported(rungs), default=h)
    inner = [count for count in list(rungs)[1:-1] if count < best and rungs[count].score > DECISIVE]
    prominence = {count: _prominence(rungs, count) for count in inner}
    ranked = sorted(inner, key=lambda count: -prominence[count])
    ranked = [count for count in ranked if prominence[count] > _LEAST_PROMINENCE]
    chosen = [h]
    for count in [
        finer,
        best,
        *(count for count in ranked if rungs[count].agreement >= _LEAST_AGREEMENT),
    ]:
        if all(max(count / other, other / count) >= _LEVEL_RATIO for other in chosen):
            chosen.append(count)
    return tuple(sorted(chosen[:_MOST_LEVELS]))


def _prominence(rungs: dict[int, Rung], h: int) -> float:
    """Return how sharply the score bends at h, plus how far the agreement peaks there.

    The bend is the fall in the slope of the score, as a share of the best, against log h.
    """
    counts, top = list(rungs), max(rung.score for rung in rungs.values())
    # Look a whole level away, since near rungs differ mostly by noise.
    below = max((each for each in counts if each * _LEVEL_RATIO <= h), default=counts[0])
    above = min((each for each in counts if each >= h * _LEVEL_RATIO), default=counts[-1])
    before, after = (
        (rungs[high].score - rungs[low].score) / top / math.log(high / low)
        for low, high in ((below, h), (h, above))
    )
    peak = rungs[h].agreement - max(rungs[below].agreement * (below > 1), rungs[above].agreement)
    return before - after + max(peak, 0)
