"""Where a fit starts, and how each chain finds a start of its own from there."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array
from ..models.chain import Tick
from ..models.features import Features, no_features
from ..models.multigraph import Multigraph
from .attempts import ScoredPartition, Search
from .choosing import Choice
from .connecting import connected
from .moves import Mover
from .request import Effort
from .score import FAINT

_FAINT_FACTOR = 6  # Faint groups take this many times the Gibbs sweeps to form.
_BEYOND_DOUBT = 0.005  # A node that is elsewhere less often than this is an anchor.


class Start(NamedTuple):
    """A partition of the nodes that take part in the fit, which are ``rows``."""

    rows: Array
    graph: Multigraph
    features: Features
    h: int
    labels: Array
    choice: Choice | None = None  # Unless h was given. It counts the components that stand alone.
    weight_power: float = 1.0
    # For every node, its component if that is a community, else -1.
    standalone: Array | None = None
    related: tuple[int, ...] = ()  # Which attributes are used.
    score: float = 0.0  # Above 0 if the partition beats one community.
    points: Array | None = None  # An embedding that further searches share.
    known: Array | None = None  # Each node's fixed community, or -1.
    memberships: sparse.csr_array | None = None  # The user's start, of which `labels` is the gist.

    @property
    def named(self) -> int:
        """How many communities have a label. They come first."""
        return 0 if self.known is None else int(self.known.max()) + 1

    @property
    def components(self) -> int:
        """How many components stand alone, each a community beyond the ``h``."""
        return 0 if self.standalone is None else int(self.standalone.max()) + 1

    def embedding(self, effort: Effort, rng: np.random.Generator, tick: Tick) -> Array | None:
        """Return the ``points`` that each `searched` would otherwise work out."""
        if effort.attempts == 1 or self.h == self.named:
            return None
        return Search(self.graph, self.features, self.h, effort, rng, tick).embedding()

    def searched(self, effort: Effort, rng: np.random.Generator, tick: Tick) -> "Start":
        """Return a start with as many communities, from a new search of its own."""
        search = Search(self.graph, self.features, self.h, effort, rng, tick)
        attempts = [self.attempt(search, number) for number in range(effort.attempts)]
        # With Gumbel noise, each is taken in proportion to its evidence.
        found = max(attempts, key=lambda each: each.score_with_affinity + rng.gumbel())
        if found.score_with_affinity < FAINT * self.graph.n:
            longer = effort._replace(gibbs_sweeps=_FAINT_FACTOR * effort.gibbs_sweeps)
            search = Search(self.graph, self.features, self.h, longer, rng, tick)
            rival = search.refine(found.labels, balanced=True, known=self.known)
            found = max(found, rival, key=lambda each: each.score_with_affinity + rng.gumbel())
        return self.at(found)

    def attempt(self, search: Search, number: int) -> ScoredPartition:
        """Return the attempt of this number: from the known labels, or every other from k-means."""
        search.points = self.points
        if self.known is not None:
            return search.from_known(self.known)
        return search.attempt(k_means=number % 2 == 1)

    def polished(self, effort: Effort, rng: np.random.Generator, tick: Tick) -> "Start":
        """Return this start after greedy sweeps. Unlike a search, they keep the names."""
        mover = Mover(self.graph, self.features, self.labels, self.h, rng, self.known)
        mover.greedy_sweeps()
        search = Search(
            self.graph, self.features, self.h, effort._replace(gibbs_sweeps=0), rng, tick
        )
        return self._replace(labels=mover.labels, score=search.refine(mover.labels).score)

    def at(self, found: ScoredPartition) -> "Start":
        """Return this start at the partition that a search found."""
        return self._replace(labels=found.labels, score=found.score)

    def connect(self, labels: Array) -> Array:
        """Return ``labels`` with every community connected, unless attributes may join pieces."""
        if self.related:
            return labels
        return connected(
            self.graph, labels, self.known, None if self.standalone is None else self.h
        )

    def anchors(self, sweeps: int, rng: np.random.Generator, tick: Tick) -> Array:
        """Return whether its edges alone keep each node in its label, over some Gibbs sweeps.

        Left free on a dense graph, overlap spends communities on unions of groups. So a node
        whose community is beyond doubt when every node has just one keeps that as its dominant.
        """
        mover = Mover(self.graph, no_features(self.graph.n), self.labels, self.h, rng, self.known)
        return mover.gibbs_sweeps(sweeps, tick) < _BEYOND_DOUBT
