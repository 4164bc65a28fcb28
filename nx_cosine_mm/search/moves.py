"""Move single nodes, or whole groups, between communities by the model's own gain.

The rates and the proportions are held for a sweep, so a community's logarithms are taken once and
not for each node. Most nodes stay where they are, so a node is looked at only as often as it might
leave: this is thinning (Lewis and Shedler, 1979), by a bound that is dropped if a neighbour moves.

References are in docs/bibliography.md.
"""

import math

import numpy as np

from .._arrays import Array, Arrays
from .._runtime.kernels import Struct, as_int64, helper, kernel, subroutine
from .._runtime.workers import tick
from ..models.features import Described, count_features, described_by, log_predictive
from ..models.multigraph import IN, INNER, NODES, OUT, SELF, Multigraph, block_totals
from ..models.priors import CONCENTRATIONS, best_concentration, rough_density
from ..models.sparse.chain import block_length
from ..models.special import log
from ..models.variates import new_streams, pick, uniform
from .coarsening import GREEDY_SWEEPS, visiting_order
from .evidence import background, best_density, pairs_of

_HOPELESS = 12.0  # A choice that is this many nats behind the best is given no chance.
_SPARSE = 1e-3  # At lower odds of an edge, a Poisson count is as good as exact.
# The kinds of sweep. The first two take the counts as Poisson. Without weights the score does not,
# but its likelihood is slower, and lets no node into a clique.
_GIBBS, _GREEDY, _STRICT_GIBBS = range(3)
# What is held of a community: its gain for an edge, its rate beyond the background, the chance of a
# typical pair's edge at rate 1 for each unit of a node's degree, and its gain for a node.
PER_EDGE, _RHO, _FULLNESS, PER_NODE = range(4)


class Assignment:
    """The labels of a graph's nodes, which moves improve without emptying any community.

    ``totals`` are the `block_totals`, if they are at hand. A node whose ``known`` label is not -1
    stays where it is. ``doubt`` is each node's probability of being elsewhere, given the others.
    """

    def __init__(
        self,
        graph: Multigraph,
        labels: Array,
        rng: np.random.Generator,
        totals: Array | None = None,
        known: Array | None = None,
    ) -> None:
        self.graph = graph
        self.labels = labels.astype(np.int32)
        self.h = h = int(labels.max()) + 1 if totals is None else len(totals)
        self.totals = block_totals(graph, self.labels, h) if totals is None else totals.copy()
        self.described = described_by(graph.features, self.labels, h)
        self.doubt = np.zeros(graph.n)
        order = visiting_order(graph.n, rng)
        self._order = order if known is None else order[known[order] < 0]
        self._chance = np.ones(graph.n)  # A bound on each node's probability of leaving.
        self._scratch = (np.empty((h, 4)), np.zeros(h), np.empty(h + 1, np.int32), np.empty(h + 1))
        self._rng = rng

    def gibbs_sweeps(self, sweeps: int, is_balanced: bool = False) -> None:
        """Draw each node's community afresh, ``sweeps`` times; with sizes near equal if asked."""
        block = block_length(self.graph)
        for done in range(0, sweeps, block):
            self._sweep(min(block, sweeps - done), _GIBBS, is_balanced)
            tick()

    def greedy_sweeps(self, is_balanced: bool = False) -> None:
        """Move nodes to their best community until none moves."""
        self._sweep(GREEDY_SWEEPS, _GREEDY, is_balanced)

    def strict_sweep(self) -> None:
        """Make one Gibbs sweep by the score's own likelihood."""
        self._sweep(1, _STRICT_GIBBS, is_balanced=False)

    def _sweep(self, sweeps: int, kind: int, is_balanced: bool) -> None:
        sizes = self.totals[:, NODES]
        concentration = CONCENTRATIONS[-1] if is_balanced else best_concentration(sizes)
        state = (self.labels, self.totals, self._chance, self.doubt, self._order)
        plan = (sweeps, kind, concentration)
        streams = new_streams(self._rng, 1)
        _sweeps(self.graph.arrays, self.described, state, self._scratch, plan, streams)


@kernel
def _sweeps(
    graph: Arrays,
    described: Described | None,
    state: Arrays,
    scratch: Arrays,
    plan: tuple[int, int, float],
    streams: Array,
) -> None:
    """Visit the nodes in order, each with its ``chance``, for the sweeps of the ``plan``."""
    indptr, indices, counts, stats = graph
    labels, totals, chance, doubt, order = state
    prices, links, listed, gains = scratch
    sweeps, kind, concentration = plan
    h = len(totals)
    is_greedy = kind == _GREEDY
    stream = streams[0]
    for _ in range(sweeps):
        hold_prices(totals, background(totals), kind != _STRICT_GIBBS, concentration, prices)
        has_moved = False
        for i in order:
            own = as_int64(labels[i])
            drawn = 0.5 if is_greedy else uniform(stream)
            if totals[own, NODES] == stats[i, NODES]:  # It may not empty its community.
                doubt[i], chance[i] = 0, 1
                continue
            if drawn >= chance[i]:
                continue
            near = list_near(indptr, indices, counts, labels, i, links, listed)
            count = _list_another(h, near, links, listed, stream)
            fill_gains(stats, i, totals, prices, links, listed, count, gains)
            if described is not None:
                _add_feature_gains(described, i, listed, count, gains)
            place, doubt[i] = _choose(gains, near, count, h - near, is_greedy, drawn)
            new = as_int64(listed[place])
            chance[i] = math.sqrt(doubt[i])  # The root allows for changes in the prices.
            if described is not None:
                count_features(described, i, new, 1.0)
            if new != own:
                has_moved = True
                labels[i] = new
                move(stats, i, own, new, links, totals)
                for at in range(indptr[i], indptr[i + 1]):
                    j = indices[at]  # It may now want to follow, or be in less doubt.
                    if labels[j] != new or doubt[j] > 0:
                        chance[j] = 1
            for at in range(near):
                links[listed[at]] = 0
        if is_greedy and not has_moved:
            return


@subroutine
def hold_prices(
    totals: Array, eps: float, is_poisson: bool, concentration: float, prices: Array
) -> None:
    """Work out each community's rate against the background, and its share of the nodes."""
    for k in range(len(totals)):
        pairs = pairs_of(totals, k, abs(totals[k, INNER]))
        if is_poisson:
            rho = rough_density(pairs.edges, pairs.exposure, eps, len(totals))
            prices[k, _FULLNESS] = 0
        else:
            rho = best_density(pairs, eps, len(totals))
            volume = abs(totals[k, OUT] + totals[k, IN]) + 1e-300
            prices[k, _FULLNESS] = pairs.typical * totals[k, NODES] / volume
        prices[k, PER_EDGE] = math.log1p(rho / eps)
        prices[k, _RHO] = rho
        prices[k, PER_NODE] = math.log(totals[k, NODES] + concentration)


@helper
def list_near(
    indptr: Array, indices: Array, counts: Array, labels: Array, i: int, links: Array, listed: Array
) -> int:
    """List node i's community and then its neighbours', with its edges to each; count them."""
    listed[0] = labels[i]
    links[labels[i]] = 1e-300  # Any listed community has links above 0.
    near = 1
    for at in range(indptr[i], indptr[i + 1]):
        k = listed[near] = labels[indices[at]]
        near += links[k] == 0  # A branch here would be mispredicted half the time.
        links[k] += counts[at]
    return near


@helper
def _list_another(h: int, near: int, links: Array, listed: Array, stream: Struct) -> int:
    """List one more community at random, if there is one, to stand for all the rest."""
    other = pick(h, stream)
    while (links[other] > 0) & (near < h):
        other = pick(h, stream)
    listed[near] = other
    return near + (near < h)


@helper
def fill_gains(
    stats: Array,
    i: int,
    totals: Array,
    prices: Array,
    links: Array,
    listed: Array,
    count: int,
    gains: Array,
) -> None:
    """Put in ``gains`` the log probability of node i's edges and label in each listed community."""
    out, into = stats[i, OUT], stats[i, IN]
    for at in range(count):
        k = listed[at]
        exposure = out * totals[k, IN] + into * totals[k, OUT] - stats[i, SELF]
        exposure += -out * into if at == 0 else out * into  # Its own community's totals hold it.
        cost = exposure * prices[k, _RHO]
        odds = prices[k, _RHO] * prices[k, _FULLNESS] * (out + into) / stats[i, NODES]
        if odds > _SPARSE:  # A pair that has its one edge can cost no more.
            cost *= log(1 + odds) / odds
        gains[at] = (
            (links[k] + stats[i, INNER]) * prices[k, PER_EDGE]
            - cost
            + stats[i, NODES] * prices[k, PER_NODE]
        )


@helper
def _add_feature_gains(
    described: Described, i: int, listed: Array, count: int, gains: Array
) -> None:
    """Take node i's attributes out of its community's, and add their log probability in each."""
    count_features(described, i, as_int64(listed[0]), -1.0)
    for at in range(count):
        gains[at] += log_predictive(described, i, as_int64(listed[at]))


@helper
def _choose(
    gains: Array, near: int, count: int, others: int, is_greedy: bool, drawn: float
) -> tuple[int, float]:
    """Return the place of the best or of a drawn community, and the probability of all others.

    A draw leaves place 0 only if ``drawn`` is below the probability of that, as thinning needs.
    """
    place = 0
    for at in range(1, count):
        if gains[at] > gains[place]:
            place = at
    top = gains[place]
    total = 0.0
    for at in range(count):
        behind = top - gains[at]
        share = 1.0 if behind == 0 else math.exp(-behind) if behind < _HOPELESS else 0.0
        gains[at] = share * (others if at == near else 1)
        total += gains[at]
    if not is_greedy:
        left = drawn * total
        place = count - 1
        while place > 0 and left >= gains[place]:
            left -= gains[place]
            place -= 1
    return place, 1 - gains[place] / total / (others if place == near else 1)


@helper
def move(stats: Array, i: int, old: int, new: int, links: Array, totals: Array) -> None:
    """Take node i and its ``links`` from one community's totals to another's."""
    for column in range(stats.shape[1]):
        totals[old, column] -= stats[i, column]
        totals[new, column] += stats[i, column]
    totals[old, INNER] -= links[old]
    totals[new, INNER] += links[new]
