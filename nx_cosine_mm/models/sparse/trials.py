"""The optimiser's moves on one node. Each is kept if it raises the posterior.

References are in docs/bibliography.md.
"""

import math

from ..._arrays import Array
from ..._numba import as_int64, helper, kernel
from ..features import Features
from ..multigraph import IN, OUT, Multigraph
from ..neighbours import Links, clear, gather
from .changes import accept_proposal, breaks_anchor, focus_on, posterior_change, release
from .state import SparseState, close_proposal, is_full, open_proposal, slot_of

_MODEST_SHARE = 3  # A community is screened as if the node had a third of a full member's rate.
_NEW_SHARE = 0.8  # A new community starts a little below an equal share, so it is not dominant.
_PEAK_WIDTH = 1.25  # sqrt(2 pi / 4): the width of the posterior of a share, after one trial.


@helper
def _list_promising(
    graph: Multigraph, state: SparseState, dominant: Array, i: int, links: Links
) -> int:
    """List the communities that node i lacks, and has more edges to than chance would give.

    They are put first in ``links.groups``, the most promising first. Return how many there are.
    """
    found = gather(graph, dominant, i, links, as_int64(0))
    listed = 0
    eps = state.rates[state.h]
    price = math.log(state.h) / 2  # Half of what the prior charges to name a community.
    for at in range(found):
        k = links.groups[at]
        promise = 0.0
        if k != dominant[i] and (state.size[i] == 1 or slot_of(state, i, as_int64(k)) < 0):
            exposure = (
                graph.stats[i, OUT] * state.totals[k, IN]
                + graph.stats[i, IN] * state.totals[k, OUT]
            )
            rate = state.rates[k] / _MODEST_SHARE
            promise = links.weight[k] * math.log(1 + rate / eps) - rate * exposure - price
        links.weight[k] = 0 if promise < 0 else promise
        if promise > 0:
            place = listed
            while place > 0 and links.weight[links.groups[place - 1]] < promise:
                links.groups[place] = links.groups[place - 1]
                place -= 1
            links.groups[place] = k
            listed += 1
    clear(links, listed)
    return listed


@helper
def _propose_growth(state: SparseState, i: int, communities: Array) -> bool:
    """Propose node i with further communities, each of a little less than an equal share."""
    proposal = open_proposal(state, i)
    for k in communities:
        if is_full(state, proposal):
            return False
        slot = state.size[proposal]
        state.member[proposal, slot] = k
        state.membership[proposal, slot] = _NEW_SHARE / state.size[i]
        state.size[proposal] += 1
    return True


@helper
def _propose_shrinking(state: SparseState, i: int) -> bool:
    """Propose node i without its weakest community, if it has several."""
    size = state.size[i]
    member = state.member
    membership = state.membership
    proposal = open_proposal(state, i)
    last = size - 1
    weakest = last
    for slot in range(1, last):
        weakest = slot if membership[proposal, slot] < membership[proposal, weakest] else weakest
    member[proposal, weakest] = member[proposal, last]
    membership[proposal, weakest] = membership[proposal, last]
    state.size[proposal] = last
    return size > 1


@helper
def _propose_scaling(state: SparseState, i: int, slot: int, factor: float) -> bool:
    """Propose node i with one of its memberships scaled."""
    state.membership[open_proposal(state, i), slot] *= factor
    return True


@kernel
def sweep_trials(
    graph: Multigraph,
    features: Features,
    state: SparseState,
    dominant: Array,
    step: float,
    grow: bool,
    links: Links,
) -> None:
    """Put each node through its trials.

    To ``grow``, a node tries one further community, then two together, and so on: one that is
    in several often gains nothing from just one more.
    """
    for i in range(state.n):
        listed = _list_promising(graph, state, dominant, i, links) if grow else 0
        if listed == 0 and state.size[i] == 1:
            continue
        focus_on(graph, state, i)
        trial = as_int64(0)
        while trial < listed + 2 * state.size[i] - 1:
            if trial < listed:
                proposed = _propose_growth(state, i, links.groups[: trial + 1])
            elif trial == listed:
                proposed = _propose_shrinking(state, i)
            else:  # Scale each membership but the dominant one: up, and then down.
                slot, down = divmod(trial - listed + 1, 2)
                proposed = _propose_scaling(state, i, slot, 1 / step if down else step)
            if proposed:
                close_proposal(state)
            if proposed and not breaks_anchor(state, i):
                gain = posterior_change(graph, features, state, i)
                growth = state.size[state.n] - state.size[i]
                if growth:
                    gain += growth * log_width(graph, state, i)
                if gain > 0:
                    accept_proposal(features, state, i)
                    # Skip the other growths, or the opposite of the scaling that has just paid.
                    trial = listed if trial < listed else trial + (trial - listed) % 2
            trial += 1
        release(graph, state, i)


@helper
def log_width(graph: Multigraph, state: SparseState, i: int) -> float:
    """Return the log width of the posterior in the dimension that one more community adds.

    Densities of different dimension compare only once each is multiplied by the width of its
    peak (Laplace's method; Tierney and Kadane, 1986). It falls as the root of the node's edges.
    """
    trials = graph.indptr[i + 1] - graph.indptr[i] + 2 * state.alpha[state.member[i, 0]]
    return math.log(_PEAK_WIDTH / math.sqrt(trials))
