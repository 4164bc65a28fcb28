"""The odds that an anchored node's dominant community would be another, were it set free.

Exchanging the names of communities a and k in one node's row maps the states in which a is dominant
one to one onto those in which k is. So the mean ratio of the two states' posteriors, over a chain
that is anchored at a, is the odds of k against a with that one anchor released. It is importance
sampling, and needs no second chain.
"""

import math

import numpy as np

from ..._arrays import Array
from ..._numba import Struct, helper
from ..moments import BELONGS, DOMINANT, Moments
from .focus import suggest, suggestion_chance
from .state import has

SUGGESTIONS = 2  # So many stand for the communities that a node lacks, which seldom have odds.
_MOST_LOG_ODDS = 50.0  # More would overflow in a long run, and mean no less than certainty.
_ALMOST = 1 - 1e-6  # A tie goes to the anchor.


@helper
def propose_rival(
    row: Struct, turn: int, focus: Struct, around: Array, near: Array, stream: Struct
) -> float:
    """Make another community dominant in a copy of a row; return the weight of its odds, or 0.

    The first turns go through the row's other communities, and the last suggest ones that it lacks.
    """
    is_own = turn < row.length - 1
    k = suggest(focus, near, stream)
    weight = (not has(row, k)) / (SUGGESTIONS * suggestion_chance(k, focus, around))
    if is_own:
        k = row.member[turn + 1]
        row.member[turn + 1] = row.member[0]
    row.member[0] = k
    return 1.0 if is_own else weight


@helper
def rival_odds(change: float) -> float:
    """Return the odds of a rival that would make this change in the log posterior."""
    return math.exp(change if change < _MOST_LOG_ODDS else _MOST_LOG_ODDS)


def cap_rivals(moments: Moments, anchored: Array) -> None:
    """Lower, in place, the probability of any rival that is ahead of an anchor, to a tie.

    The edges alone are sure of the anchor. A released node drifts to loose communities as overlap
    does, which is what anchors are against. So release may raise a doubt, but not change a label.
    """
    rows, columns, values, _ = moments
    is_own = columns == moments.labels()[rows]
    dominant = values[:, DOMINANT]
    cap = _ALMOST * dominant[is_own][rows]
    is_ahead = anchored[rows] & ~is_own & (dominant > cap)
    if not is_ahead.any():
        return
    # What the rivals lose is shared out in proportion.
    totals = np.bincount(rows, dominant)
    dominant[is_ahead] = cap[is_ahead]
    dominant *= (totals / np.bincount(rows, dominant))[rows]
    values[:, BELONGS] = np.maximum(values[:, BELONGS], dominant)
