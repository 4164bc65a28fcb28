"""Move single nodes between communities.

A greedy sweep takes each node's best community, with the rates integrated out. It looks again only
at the neighbours of nodes that moved, as Leiden does (Traag, Waltman and van Eck, 2019).

References are in docs/bibliography.md.
"""

import math

import numpy as np

from .._arrays import Array
from .._numba import as_int64, helper, kernel
from ..models.block_sums import block_totals
from ..models.chain import Tick, blocks
from ..models.features import Features, feature_totals
from ..models.multigraph import NODES, Multigraph
from ..models.neighbours import clear, gather, new_links
from ..models.priors import CONCENTRATIONS, best_concentration
from ..models.sparse.chain import block_length
from .gibbs import gibbs_sweeps
from .move_state import (
    MoveState,
    is_alone,
    list_another,
    list_near,
    move,
    score_candidates,
    score_communities,
    weigh_candidates,
)
from .visiting import GREEDY_SWEEPS, visiting_order, wake_neighbours

_STICKINESS = 1e-6  # A node moves only for a larger gain than this, so rounding cannot move it.


class Mover:
    """A partition in ``h`` communities that single moves improve, emptying none of them.

    A node whose ``known`` label is not -1 stays where it is.
    """

    def __init__(
        self,
        graph: Multigraph,
        features: Features,
        labels: Array,
        h: int,
        rng: np.random.Generator,
        known: Array | None = None,
    ) -> None:
        self.labels = labels.astype(np.int32)
        self.totals = block_totals(graph, self.labels, h)
        self.feature_totals = feature_totals(features, self.labels, h)
        self.balanced = False  # Whether to take the highest concentration, whatever the sizes.
        self._rng = rng
        self._state = MoveState(
            h,
            graph,
            features,
            self.labels,
            np.zeros(graph.n, np.bool_) if known is None else known >= 0,
            self.totals,
            self.feature_totals,
            evidences=np.empty(h),
            changed=np.empty(h),
            awake=np.ones(graph.n, np.bool_),
            margin=np.zeros(graph.n),
            first=self.labels.copy(),
            away=np.zeros(graph.n),
            doubt=np.zeros(graph.n),
            order=visiting_order(graph.n, rng),
            links=new_links(h),
            gains=np.empty(h + 1),
        )

    def greedy_sweeps(self) -> None:
        """Move nodes to their best community until none moves."""
        self._state.awake[:] = True
        _greedy_sweeps(self._state, self._concentration(), self._rng)
        self._state.margin[:] = 0

    def gibbs_sweeps(self, sweeps: int, tick: Tick) -> Array:
        """Draw each node's community afresh, ``sweeps`` times; return each node's doubt.

        That is its mean probability of being outside the community that it started in.
        """
        self._state.doubt[:] = 0
        concentration = self._concentration()
        for _, length in blocks(sweeps, block_length(*self._state[1:3]), tick):
            gibbs_sweeps(self._state, concentration, length, self._rng)
        return self._state.doubt / max(sweeps, 1)

    def log_alternatives(self) -> float:
        """Return the log of the probability of all partitions nearby over that of this one.

        The first term takes the nodes' alternatives to be independent: a mean-field approximation.
        Neighbours in doubt also move together. On random graphs, where the exact answer is known,
        that more than doubles the term. So a second term counts the doubt that neighbours share;
        it is never more than the first, and is 0 if no two nodes in doubt are linked. On a tiny
        graph it would count a renaming of the communities as an alternative, so the first log n of
        it for each further community is left out.
        """
        each = np.zeros(len(self.labels))
        _log_odds(self._state, self._concentration(), each, self._rng)
        shared = _shared_doubt(self._state.graph, each)
        return float(each.sum() + max(shared - (len(self.totals) - 1) * math.log(len(each)), 0))

    def _concentration(self) -> float:
        return CONCENTRATIONS[-1] if self.balanced else best_concentration(self.totals[:, NODES])


@kernel
def _greedy_sweeps(state: MoveState, concentration: float, rng: np.random.Generator) -> None:
    """Move each node that is awake to its best community, until none moves."""
    graph, labels, links = state.graph, state.labels, state.links
    has_features = len(state.features.sign) > 0
    for _ in range(GREEDY_SWEEPS):
        settings = score_communities(state, concentration)
        moved = False
        for i in state.order:
            if not state.awake[i] or state.held[i] or is_alone(state, i):
                continue
            own = labels[i]
            state.awake[i] = False
            found = gather(graph, labels, i, links, as_int64(0))
            if found != 1 or links.groups[0] != own or has_features:
                near = list_near(state, own, found, has_features and found == 0)
                listed = list_another(state, own, near, rng) if has_features else near
                score_candidates(state, i, listed, settings)
                best = _best(state, own, listed)
                if best != own:
                    move(state, i, as_int64(best))
                    wake_neighbours(graph, labels, i, state.awake)
                    moved = True
            clear(links, found)
        if not moved:
            return


@kernel
def _log_odds(
    state: MoveState, concentration: float, each: Array, rng: np.random.Generator
) -> None:
    """Put in ``each`` the log of the evidence of all a node's choices over that of its best."""
    settings = score_communities(state, concentration)
    labels, links = state.labels, state.links
    for i in state.order:
        if state.held[i] or is_alone(state, i):
            continue
        found = gather(state.graph, labels, i, links, as_int64(0))
        near = list_near(state, labels[i], found, found == 0)
        listed = list_another(state, labels[i], near, rng)
        score_candidates(state, i, listed, settings)
        each[i] = math.log(weigh_candidates(state, near, listed))
        clear(links, found)


@kernel
def _shared_doubt(graph: Multigraph, each: Array) -> float:
    """Return x' N x, for the normalised adjacency matrix N and the roots x of ``each``."""
    total = 0.0
    indptr = graph.indptr
    for i in range(len(each)):
        for at in range(indptr[i], indptr[i + 1]):
            j = graph.indices[at]
            degrees = (indptr[i + 1] - indptr[i]) * (indptr[j + 1] - indptr[j])
            total += math.sqrt(each[i] * each[j] / degrees)
    return total


@helper
def _best(state: MoveState, own: int, listed: int) -> int:
    best = own
    best_gain = -np.inf
    candidates = state.links.groups
    for at in range(listed):
        gain = state.gains[at] + _STICKINESS * (candidates[at] == own)
        if gain > best_gain:
            best = candidates[at]
            best_gain = gain
    return best
