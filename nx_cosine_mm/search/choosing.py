"""Choose the number of communities, and the other levels at which to look at the graph."""

import math
from functools import cache, partial
from typing import NamedTuple

from .._arrays import Array
from ..models.features import no_features
from ..models.multigraph import Multigraph
from .bethe import count_by_spectrum
from .connecting import components_of, each_alone
from .ladder import Ladder
from .request import Request
from .score import FAINT
from .subdivision import count_within

# The edges between communities look random if their affinity is below this share of the score.
# Planted groups give .02 at most, and real graphs mostly .1 to .2.
_RANDOM_BETWEEN = 0.03
_ENOUGH = 0.75  # Of the best score. The last quarter takes several times as many communities.
_LEVEL_SHARES = (0.5, 0.9, 1.0)  # Of the best score: a coarser level, and two finer ones.


class Choice(NamedTuple):
    """The chosen number of communities, and what else was learnt."""

    h: int
    scores: dict[int, float]
    levels: tuple[int, ...]
    reason: str = ""  # Why h was chosen: "best", "enough", "spectrum", "components" or "known".
    bar: float | None = None  # The score that was enough.

    def shifted(self, communities: int, score: float) -> "Choice":
        """Return this choice with further communities counted in, which add ``score``."""
        scores = {h + communities: each + score for h, each in self.scores.items()}
        return self._replace(
            h=self.h + communities,
            scores={1: 0.0} | scores,
            levels=tuple(h + communities for h in self.levels),
            bar=None if self.bar is None else self.bar + score,
        )


def choose_h(ladder: Ladder, fewest: int, request: Request) -> Choice:
    """Return the default number of communities, which is ``fewest`` or more, with its levels."""
    clear_groups = cache(partial(_clear_groups, ladder.graph, request))
    by_spectrum = cache(partial(count_by_spectrum, ladder.graph))
    while True:
        choice = scored = _searched(ladder, request)
        if fewest > 1 and choice.reason == "enough":
            choice = _at_least(choice, min(clear_groups(), _best(ladder.scores)), "components")
        if max(ladder.scores.values()) < FAINT * ladder.graph.n:
            choice = _at_least(choice, by_spectrum(), "spectrum")
        choice = _at_least(choice, fewest, "components")
        ladder.add([choice.h])
        levels = {h for h in _other_levels(ladder, choice, request) if h >= fewest} | {choice.h}
        ladder.add(levels)
        if by_score(ladder.scores, _is_clear(ladder)).h == scored.h:  # No new rung has done better.
            return choice._replace(scores=ladder.scores, levels=tuple(sorted(levels)))


def _searched(ladder: Ladder, request: Request) -> Choice:
    """Fill the ladder, most finely around the choice by score; return that."""
    ladder.span_range()
    for _ in range(request.budget(ladder.graph.work).halvings):
        if not ladder.refine(by_score(ladder.scores, _is_clear(ladder)).h):
            break
    ladder.prune(by_score(ladder.scores, _is_clear(ladder)).h)
    return by_score(ladder.scores, _is_clear(ladder))


def _clear_groups(graph: Multigraph, request: Request) -> int:
    """Add up the clear groups of the components, with 1 for each that has none.

    In the whole graph they never look clear, as the lack of edges between components is structure.
    """
    components = components_of(graph)
    total = 0
    for alone in each_alone(graph, components, range(components.max() + 1)):
        choice = _searched(Ladder(alone, no_features(alone.n), request), request)
        total += choice.h if choice.reason == "best" else 1
    return total


def among(scores: dict[int, float]) -> Choice:
    """Return the candidate of best score; the levels are those that hold shares of that."""
    best = _best(scores)
    levels = _holding(scores) if scores[best] > 0 else [best]
    return Choice(best, scores, tuple(sorted(set(levels))), "best")


def by_score(scores: dict[int, float], is_clear: bool) -> Choice:
    """Return the h of best score if the groups are clear, and otherwise a coarser one.

    Most real graphs hold structure at every scale, so ever finer cuts go on adding a little to the
    score. Of those that score enough, the one with most score per bit of a label is taken.
    That is the fewest, unless the score is still climbing as steeply as it began.
    """
    best = _best(scores)
    if is_clear or best == 1:
        return Choice(best, scores, (), "best")
    bar = _ENOUGH * scores[best]
    enough = [h for h, score in scores.items() if score >= bar]
    return Choice(max(enough, key=lambda h: scores[h] / math.log(h)), scores, (), "enough", bar)


def _best(scores: dict[int, float]) -> int:
    return max(scores, key=scores.__getitem__)


def _holding(scores: dict[int, float]) -> list[int]:
    """Return the fewest communities that hold each of `_LEVEL_SHARES`."""
    top = max(scores.values())
    return [min(h for h in scores if scores[h] >= share * top) for share in _LEVEL_SHARES]


def _is_clear(ladder: Ladder) -> bool:
    """Tell whether the best partition leaves no structure in the edges between its communities."""
    best = _best(ladder.scores)
    return ladder.affinity(best) <= _RANDOM_BETWEEN * ladder.scores[best]


def _at_least(choice: Choice, h: int, reason: str) -> Choice:
    return choice if h <= choice.h else choice._replace(h=h, reason=reason, bar=None)


def _other_levels(ladder: Ladder, choice: Choice, request: Request) -> list[int]:
    scores = ladder.scores
    if choice.h == 1:  # The best division, and the one that modularity would make.
        return [_best({h: scores[h] for h in scores if h > 1} or scores), ladder.by_modularity()]
    if choice.reason == "enough":
        return _holding(scores)
    return [_best(scores), count_within(ladder.graph, ladder.labels(choice.h), request)]


def for_known_labels(choice: Choice, ladder: Ladder, known: Array) -> Choice:
    """Return a community for each label, and one for each free community with no known node."""
    free = ladder.labels(choice.h)
    labels = int(known.max()) + 1
    h = labels + len(set(free.tolist()) - set(free[known >= 0].tolist()))
    ladder.add([h])
    levels = {level for level in choice.levels if level >= labels and level != choice.h} | {h}
    return Choice(h, ladder.scores, tuple(sorted(levels)), "known")
