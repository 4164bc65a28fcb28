"""The odds that an anchored node's dominant community would be another, were it set free.

Exchanging the names of communities a and k in one node's row maps the states in which a is dominant
one to one onto those in which k is. So the mean ratio of the two states' posteriors, over a chain
that is anchored at a, is the odds of k against a with that one anchor released. It is importance
sampling, and needs no second chain.
"""

import math

import numpy as np

from ..._numba import as_int64, helper
from ..features import Features
from ..multigraph import Multigraph
from .changes import posterior_change
from .state import SparseState, open_proposal, slot_of
from .suggestions import suggest, suggestion_chance
from .tally import Tally, record_rival

_SUGGESTIONS = 2  # So many stand for the communities that a node lacks, which seldom have odds.
_MOST_LOG_ODDS = 50.0  # More would overflow in a long run, and mean no less than certainty.


@helper
def record_rivals(
    graph: Multigraph,
    features: Features,
    state: SparseState,
    i: int,
    tally: Tally,
    rng: np.random.Generator,
) -> None:
    """Tally the odds of each other community of the node in focus, and of some that it lacks."""
    for turn in range(1, state.size[i] + _SUGGESTIONS):
        is_own = turn < state.size[i]
        k = as_int64(state.member[i, turn]) if is_own else suggest(state, rng)
        if not is_own and slot_of(state, i, k) >= 0:
            continue
        proposal = open_proposal(state, i)
        state.member[proposal, 0] = k
        if is_own:
            state.member[proposal, turn] = state.member[i, 0]
        odds = math.exp(min(posterior_change(graph, features, state, i), _MOST_LOG_ODDS))
        if not is_own:
            odds /= _SUGGESTIONS * suggestion_chance(state, k)
        record_rival(state, i, tally, proposal, odds)
