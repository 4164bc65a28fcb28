"""Each node's probability of each community, and the evidence, by belief propagation.

The model is that of `evidence`, with fewer parameters. Community k has a share s_k of the nodes and
of the degrees, and rho_k = affinity / s_k: all communities keep the same part of their edges
inside. The degrees enter as in Yan et al. (2014). `Beliefs` holds the messages and sweeps once;
whoever calls it decides how the parameters are learnt, and what else is known of each node.

References are in docs/bibliography.md.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array, dot, kernel_arrays, row_of_entries
from .._runtime.kernels import as_int64, kernel
from ..models.features import (
    Described,
    Features,
    count_features,
    feature_evidence,
    feature_totals,
    log_predictive,
)
from ..models.multigraph import IN, OUT, Multigraph, squared_exposure
from .coarsening import visiting_order
from .evidence import pairs_of
from .messages import COMMUNITY, REST, SUMS, sweep

WIDTH = 7  # The communities that a belief lists. With the rest, a message then takes 32 bytes.
_TRUST = 0.5  # In the first labels. With more, their accidents would last.
_FADED = 0.01  # A belief that is this near to the shares says nothing of its node.
_LEAST_RATE = 1e-6  # No rate is 0, so that each has a logarithm.


class Rates(NamedTuple):
    """The parameters that all communities share."""

    eps: float
    affinity: float  # About the share of the edges that are due to the communities.


class Estimate(NamedTuple):
    """What one sweep found."""

    evidence: float  # The Bethe estimate of the log Bayes factor against one community.
    rates: Rates  # Those that the beliefs call for.


class Beliefs:
    """The messages on a graph, which start near ``labels``, and the ``shares`` of h communities.

    Node i has the probability ``rows[i, -1] * shares[k]`` of community k, plus ``rows[i, slot]`` if
    ``listed[i, slot]`` is k.
    """

    def __init__(self, graph: Multigraph, labels: Array, h: int, rng: np.random.Generator) -> None:
        width = min(h, WIDTH)
        self.shares = np.full(h, 1 / h)
        self.listed = (labels[:, None] + np.arange(width)).astype(np.int32) % h
        self.rows = np.zeros((graph.n, width + 1), np.float32)
        self.rows[:, 0], self.rows[:, -1] = _TRUST, 1 - _TRUST
        self._graph, self._first, self._rng = graph, labels, rng
        self._messages = self.rows[graph.indices]  # Each is held by its receiver.
        self._reverse = _reverse_entries(graph)
        self._communities = communities = np.zeros(h + 2, COMMUNITY)
        communities["weight"], communities["place"] = 1, -1
        for name, column in (("out", OUT), ("into", IN)):
            volumes = np.bincount(labels, graph.stats[:, column], h)
            communities[name] = [*_TRUST * volumes, (1 - _TRUST) * volumes.sum(), volumes.sum()]
        most = np.diff(graph.indptr).max()
        scratch = (np.empty(most), np.empty((most, width + 1, 2)), np.empty(width + 1))
        self._scratch = (np.empty(h + 1, np.int32), *scratch)
        self._pairs = _all_pairs(graph)
        self._no_priors = (np.zeros(graph.n + 1, np.int64), np.zeros(0, np.int32), np.zeros(0))
        if graph.features:
            together = np.zeros(graph.n, np.int32)
            self._pooled, self._pooled_gap = _left_out(graph.features, together, 1)[1:]

    def sweep(self, rates: Rates, priors: sparse.csr_array | None = None) -> Estimate:
        """Renew every message once.

        ``priors`` has the log-likelihood ratio of whatever else is known of a node, by community.
        """
        edges, exposure, typical = self._pairs
        mean_share = float(dot(self.shares, self.shares))
        communities = self._communities
        communities["share"] = shares = np.append(self.shares, (mean_share, 1))
        communities["per_edge"], communities["per_exposure"] = _prices(rates, shares, typical)
        described, holders, gap = self._attributes()
        sums = np.zeros(1, SUMS)
        sweep(
            (*self._graph.arrays, self._reverse),
            (self.listed, self.rows, self._messages, communities),
            self._no_priors if priors is None else kernel_arrays(priors),
            described,
            holders,
            (*self._scratch, sums),
            visiting_order(self._graph.n, self._rng),
        )
        evidence, inside, exposed = sums[0].tolist()
        evidence += gap + self._of_background(rates.eps) - self._of_background(edges / exposure)
        return Estimate(evidence, self._rates(inside, exposed, mean_share))

    def without_groups(self, rates: Rates) -> float:
        """Return the evidence that these rates would have if every belief were just the shares.

        That is about 0, unless the weights have a longer tail than Poisson counts. Heavy edges are
        then explained by being inside some community, though they show none.
        """
        graph, (edges, exposure, typical) = self._graph, self._pairs
        share = float(dot(self.shares, self.shares))
        per_edge, per_exposure = _prices(rates, share, typical)
        out, into = graph.stats[:, OUT], graph.stats[:, IN]
        linked = out[row_of_entries(graph.indptr)] * into[graph.indices]
        linked += linked[self._reverse]
        gains = graph.counts * per_edge - linked * per_exposure
        total = np.logaddexp(math.log1p(-share), math.log(share) + gains).sum() / 2
        # The other pairs, to the second order in their exposures.
        squares = squared_exposure(out, into) - dot(linked, linked) / 2
        total -= share * per_exposure * (exposure - linked.sum() / 2)
        total += share * (1 - share) * per_exposure**2 * squares / 2
        return float(total + self._of_background(rates.eps) - self._of_background(edges / exposure))

    def volumes(self) -> Array:
        """Return each community's expected share of the degrees."""
        volumes = self._communities["out"] + self._communities["into"]
        return np.maximum(volumes[:REST] + volumes[REST] * self.shares, 0) / volumes[-1]

    def sizes(self) -> Array:
        """Return each community's expected number of nodes."""
        excess = np.bincount(self.listed.ravel(), self.rows[:, :-1].ravel(), len(self.shares))
        return np.maximum(excess + self.rows[:, -1].sum(dtype=np.float64) * self.shares, 0)

    def most_probable(self) -> Array:
        """Return each node's most probable community, or its first if its belief has faded."""
        probabilities = self._probabilities()
        has_faded = (probabilities - self.shares[self.listed]).max(axis=1) < _FADED
        return np.where(has_faded, self._first, self._chosen(probabilities))

    def drawn(self) -> Array:
        """Return a listed community for each node, drawn from its belief."""
        probabilities = self._probabilities()
        return self._chosen(probabilities / self._rng.standard_exponential(probabilities.shape))

    def _probabilities(self) -> Array:
        return self.rows[:, :-1] + self.rows[:, -1:] * self.shares[self.listed]

    def _chosen(self, keys: Array) -> Array:
        return self.listed[np.arange(len(keys)), keys.argmax(axis=1)]

    def _attributes(self) -> tuple[Described | None, tuple[Array, ...], float]:
        """Return the attributes' totals under one draw, and what the sweep's evidence lacks."""
        if not self._graph.features:
            return None, (), 0.0
        labels = self.drawn()
        described, _, gap = _left_out(self._graph.features, labels, len(self.shares))
        return described, (labels, self._pooled), gap - self._pooled_gap

    def _of_background(self, eps: float) -> float:
        """Return the log-likelihood of the graph, were the background all of its rate."""
        edges, exposure, typical = self._pairs
        unlinked = max(exposure / typical - edges, 0.0)
        return edges * math.log(eps) + unlinked * math.log1p(-min(eps * typical, 1 - 1e-15))

    def _rates(self, inside: float, exposed: float, mean_share: float) -> Rates:
        """Return the rates that expect so many edges in so much exposure inside communities."""
        edges, exposure, typical = self._pairs
        eps = (max(edges - inside, 0) + 1) / (max(exposure - exposed, 0) + 1)
        rho = (inside - eps * exposed) / (max(exposed - inside * typical, 0) + typical)
        return Rates(eps, max(rho * mean_share, _LEAST_RATE))


def critical_affinity(graph: Multigraph) -> float:
    """Return the affinity below which all beliefs fade to the shares: the detection limit.

    News of a node's community weakens at each edge, and outlasts that only if paths branch enough.
    """
    edges, exposure, typical = _all_pairs(graph)
    degrees = graph.matrix().sum(axis=1, dtype=np.float64)
    branching = (dot(degrees, degrees) / degrees.sum() - 1) * (1 - edges * typical / exposure)
    has_cycles = len(graph.indices) >= 2 * graph.n  # In a tree, every path ends.
    return float(branching**-0.5) if has_cycles and branching > 0 else math.inf


def _all_pairs(graph: Multigraph) -> tuple[float, float, float]:
    whole = graph.stats.sum(axis=0, keepdims=True)
    return pairs_of(whole, 0, float(whole[0, OUT] * whole[0, IN]))


def _prices(rates: Rates, share: Any, typical: float) -> tuple[Any, Any]:
    """Return what a pair inside a community of this share gains for an edge, and pays for exposure.

    That is the likelihood of `evidence.log_density_gain`, in which a pair has room for one edge.
    """
    rho = rates.affinity / share
    return np.log1p(rho / rates.eps), np.log1p(rho * typical) / typical


def _reverse_entries(graph: Multigraph) -> Array:
    """Return for each entry (i, j) of the graph the place of (j, i)."""
    places = np.arange(len(graph.indices))
    mirrored = sparse.csc_array((places, graph.indices, graph.indptr), (graph.n, graph.n)).tocsr()
    reverse = np.empty_like(places)  # The graph's rows need not be sorted, as those two are.
    reverse[mirrored.T.tocsr().data] = mirrored.data
    return reverse


def _left_out(features: Features, labels: Array, h: int) -> tuple[Described, Array, float]:
    """Return the totals, each node's log probability given all others, and what their sum lacks.

    It lacks the cost of learning the frequencies, which makes it the marginal likelihood.
    """
    described, each = (features, feature_totals(features, labels, h)), np.empty(len(labels))
    _predict_each(described, labels, each)
    return described, each, feature_evidence(described) - each.sum()


@kernel
def _predict_each(described: Described, labels: Array, each: Array) -> None:
    for i in range(len(labels)):
        k = as_int64(labels[i])
        count_features(described, i, k, -1.0)
        each[i] = log_predictive(described, i, k)
        count_features(described, i, k, 1.0)
