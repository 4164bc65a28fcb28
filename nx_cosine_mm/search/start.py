"""Where a fit starts: the weights' power, which nodes and attributes take part, h, a partition."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array, row_argmax
from ..graphs.memberships import with_labels
from ..graphs.network import Network
from ..models.chain import Tick
from ..models.features import Features, make_features, no_features
from ..models.multigraph import Multigraph, make_multigraph
from .attempts import Effort, Found, Search
from .attribute_weights import learn_concentrations
from .births import find_births
from .choosing import choose_h
from .moves import Mover
from .parts import components_apart
from .request import Request
from .score import FAINT
from .weight_power import learn_power

_BEYOND_DOUBT = 1e-3  # A node that is elsewhere less often than this is an anchor.


class Start(NamedTuple):
    """A partition of the nodes that take part in the fit, which are ``rows``."""

    rows: Array
    graph: Multigraph
    features: Features
    h: int
    labels: Array
    h_scores: dict[int, float]
    levels: tuple[int, ...]
    weight_power: float = 1.0
    apart: Array | None = None  # For every node, its component if that is a community, else -1.
    related: tuple[int, ...] = ()  # Which attributes are used.
    merit: float = 0.0  # The `Found.merit` of a search: above 0 if it beats one community.
    points: Array | None = None  # An embedding that further searches share.
    known: Array | None = None  # Each node's fixed community, or -1.
    memberships: sparse.csr_array | None = None  # The user's start, of which `labels` is the gist.

    @property
    def named(self) -> int:
        """How many communities have a label. They come first."""
        return 0 if self.known is None else int(self.known.max()) + 1

    @property
    def components(self) -> int:
        """How many components stand apart, each a community beyond the ``h``."""
        return 0 if self.apart is None else int(self.apart.max()) + 1

    def counted_with_components(self, more: int = 0) -> tuple[dict[int, float], tuple[int, ...]]:
        """Return the scores and the levels with those, and ``more`` communities, counted in."""
        added = self.components + more
        scores = {h + added: score for h, score in self.h_scores.items()}
        return scores, tuple(h + added for h in self.levels)

    def embedding(self, effort: Effort, rng: np.random.Generator, tick: Tick) -> Array | None:
        """Return the ``points`` that each `searched` would otherwise work out."""
        if effort.attempts == 1 or self.h == self.named:
            return None
        return Search(self.graph, self.features, self.h, effort, rng, tick).embedding()

    def searched(self, effort: Effort, rng: np.random.Generator, tick: Tick) -> "Start":
        """Return a start with as many communities, from a new search of its own."""
        search = Search(self.graph, self.features, self.h, effort, rng, tick)
        attempts = [self.attempt(search, number) for number in range(effort.attempts)]
        found = search.pick(attempts)
        if found.merit < FAINT * self.graph.n:  # Faint groups take many more sweeps to form.
            longer = effort._replace(gibbs_sweeps=effort.faint_sweeps)
            search = Search(self.graph, self.features, self.h, longer, rng, tick)
            found = search.refine(found.labels, balanced=True, known=self.known)
        return self.at(found)

    def attempt(self, search: Search, number: int) -> Found:
        """Return the attempt of this number: from the known labels, or every other from k-means."""
        search.points = self.points
        if self.known is not None:
            return search.from_known(self.known)
        return search.attempt(k_means=number % 2 == 1)

    def polished(self, effort: Effort, rng: np.random.Generator, tick: Tick) -> "Start":
        """Return this start after greedy sweeps. Unlike a search, they keep the names."""
        mover = Mover(self.graph, self.features, self.labels, self.h, rng, self.known)
        mover.greedy_sweeps(effort.greedy_sweeps)
        search = Search(
            self.graph, self.features, self.h, effort._replace(gibbs_sweeps=0), rng, tick
        )
        return self._replace(labels=mover.labels, merit=search.refine(mover.labels).merit)

    def best_merit(self, effort: Effort, rng: np.random.Generator, tick: Tick) -> float:
        """Return the merit that this start has once it is `polished`."""
        return self.polished(effort, rng, tick).merit

    def at(self, found: Found) -> "Start":
        """Return this start at the partition that a search found."""
        return self._replace(labels=found.labels, merit=found.merit)

    def anchors(self, sweeps: int, rng: np.random.Generator, tick: Tick) -> Array:
        """Return whether its edges alone keep each node in its label, over some Gibbs sweeps.

        Left free on a dense graph, overlap spends communities on unions of groups. So a node
        whose community is beyond doubt when every node has just one keeps that as its dominant.
        """
        mover = Mover(self.graph, no_features(self.graph.n), self.labels, self.h, rng, self.known)
        return mover.gibbs_sweeps(sweeps, tick) < _BEYOND_DOUBT


def find_start(network: Network, attributes: list[sparse.csr_array], request: Request) -> Start:
    """Search by the edges alone; then again, with those attributes that are related to them."""
    placed = network.has_edges() | (request.known is not None and request.known >= 0)
    linked, power = np.flatnonzero(placed), request.weight_power
    if power is None:
        power = learn_power(_adjacency_among(network, linked), network.directed, request)

    def among(rows: Array) -> Multigraph:
        return make_multigraph(_adjacency_among(network, rows), network.directed, power)

    whole, apart = among(linked), request.apart
    if request.h is None:
        apart = np.full(network.n, -1)
        apart[linked] = components_apart(whole, _known_among(linked, request), request)
    rows = linked if apart is None else linked[apart[linked] < 0]
    graph = whole if len(rows) == len(linked) else among(rows)
    # With h unknown the ladder gives labels anyway, and those do not depend on the seed.
    first = request._replace(wants_labels=isinstance(request.h, int)) if attributes else request
    start = _search(rows, graph, no_features(graph.n), first)
    start = start._replace(weight_power=power, apart=apart)
    if not attributes:
        return start
    labels = np.zeros(network.n, np.int64) if apart is None else apart + start.h
    labels[rows] = start.labels
    learnt = learn_concentrations([block[linked] for block in attributes], whole, labels[linked])
    related = tuple(np.flatnonzero(np.isfinite(learnt)).tolist())
    if not related:
        is_done = first.wants_labels or not request.wants_labels
        return start if is_done else _with_labels(start, request)
    blocks = [attributes[at] for at in related]
    described = sum(np.diff(block.indptr) for block in blocks) > 0
    rows = np.flatnonzero(placed | described)
    features = make_features([block[rows] for block in blocks], [learnt[at] for at in related])
    start = _search(rows, whole if len(rows) == len(linked) else among(rows), features, request)
    return start._replace(weight_power=power, related=related)


def _adjacency_among(network: Network, rows: Array) -> sparse.csr_array:
    return network.adjacency if len(rows) == network.n else network.adjacency[rows][:, rows]


def _known_among(rows: Array, request: Request) -> Array | None:
    return None if request.known is None else request.known[rows]


def _search(rows: Array, graph: Multigraph, features: Features, request: Request) -> Start:
    """Choose h unless it is given. What follows is then the same as if it had been."""
    h, known = request.h, _known_among(rows, request)
    if isinstance(h, int):
        start = Start(rows, graph, features, h, np.zeros(graph.n, np.int32), {}, (h,), known=known)
    else:
        start = Start(
            rows, graph, features, *choose_h(graph, features, known, request), known=known
        )
    if request.init is not None:
        return _at_init(start, request.init[rows], request)
    return _with_labels(start, request) if request.wants_labels else start


def _at_init(start: Start, table: sparse.csr_array, request: Request) -> Start:
    labels = row_argmax(table.indptr, table.indices, table.data).astype(np.int32)
    if request.newcomers is not None:
        is_new, effort = (
            np.isin(start.rows, request.newcomers),
            request.budget(start.graph.work).rung,
        )
        [births] = request.run([partial(find_births, start.graph, labels, is_new, effort)])
        born = np.flatnonzero(births >= 0)
        labels[born] = start.h + births[born]
        table = with_labels(table, born, labels[born])
    h = int(table.shape[1])
    return start._replace(h=h, labels=labels, levels=(h,), memberships=table)


def _with_labels(start: Start, request: Request) -> Start:
    """Return the best of several attempts, which run side by side."""
    effort = request.budget(start.graph.work).fit
    count = effort.attempts if start.h > 1 else 1
    found, numbers = [], range(count)
    if count > 2:  # Those that start from k-means come second, and share one embedding.
        embed = partial(start.embedding, effort, np.random.default_rng(request.seeds(count)))
        tasks = [partial(_attempt, start, effort, request.seeds(at), at) for at in numbers[::2]]
        points, *found = request.run([embed, *tasks])
        start, numbers = start._replace(points=points), numbers[1::2]
    found += request.run(
        [partial(_attempt, start, effort, request.seeds(at), at) for at in numbers]
    )
    return start.at(max(found, key=lambda each: each.merit))


def _attempt(
    start: Start, effort: Effort, seed: np.random.SeedSequence, number: int, tick: Tick
) -> Found:
    rng = np.random.default_rng(seed)
    return start.attempt(Search(start.graph, start.features, start.h, effort, rng, tick), number)
