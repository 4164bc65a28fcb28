"""The marginal likelihood of a partition, with the rates and the proportions integrated out.

A pair whose degrees give it the exposure x is linked by the background with probability eps x.
Inside community k it is also linked, independently, at odds of rho_k x. Where those are small, or
where a pair can hold any number of edges, this is the sampler's Poisson count of mean
(eps + rho_k) x. It is a Bayesian, degree-corrected planted partition model, close to that of Zhang
and Peixoto (2020).

References are in docs/bibliography.md.
"""

import math
from typing import NamedTuple

from .._arrays import Array
from .._runtime.kernels import as_int64, helper, kernel, subroutine
from ..models.multigraph import IN, IN_LOG, INNER, NODES, OUT, OUT_LOG, SELF, SELF_LOG
from ..models.priors import (
    BACKGROUND_EXPOSURE,
    density_exposure,
    density_prior,
    log_partition_prior,
)
from ..models.special import squared

_TINY = 1e-30  # Added to what may be 0, as for a group of one node, before it divides.
_MODE_STEPS = 2  # The mode is then within a few percent, which changes the integral far less.
_PRIOR_CURVATURE = 0.5  # Of the prior of log rho at its mode. No posterior is taken to be wider.


class Pairs(NamedTuple):
    """The pairs of nodes in a group, as if all had one exposure."""

    edges: float
    exposure: float  # Of all together.
    typical: float  # Of one: the chance of its edge at rate 1, or about 0 if edges have weights.


def log_evidence(totals: Array) -> float:
    """Return the log of the partition's prior times the likelihood of the edges given it."""
    totals = totals[totals[:, NODES] > 0]
    whole = totals.sum(axis=0, keepdims=True)
    return log_marginal_likelihood(totals, whole) + log_partition_prior(totals[:, NODES])


def log_gain(totals: Array) -> float:
    """Return the log Bayes factor of the edges given a partition, against one community."""
    whole = totals.sum(axis=0, keepdims=True)
    one = whole.copy()
    one[0, INNER] = one[0, OUT] * one[0, IN]  # The degrees are scaled so that this holds.
    return log_marginal_likelihood(totals, whole) - log_marginal_likelihood(one, one)


def edge_score(totals: Array) -> float:
    """Return `log_gain` with the partition's prior: its score, if there are no attributes."""
    return log_gain(totals) + log_partition_prior(totals[:, NODES]) if len(totals) > 1 else 0.0


@kernel
def log_marginal_likelihood(totals: Array, whole: Array) -> float:
    """Return the log-likelihood of the edges given a partition, up to a constant of the graph."""
    eps = background(totals)
    count = whole[0, OUT] * whole[0, IN]
    _, exposure, typical = pairs_of(whole, as_int64(0), count)
    unlinked = max(exposure / typical - count, 0.0)
    total = count * math.log(eps) + unlinked * math.log1p(-min(eps * typical, 1 - 1e-15))
    for k in range(len(totals)):
        total += log_density_gain(pairs_of(totals, k, abs(totals[k, INNER])), eps, len(totals))
    # Laplace's method for log eps, whose curvature is the count of edges between groups.
    width = math.sqrt(2 * math.pi / (abs(count - whole[0, INNER]) + 1))
    return total + math.log(BACKGROUND_EXPOSURE * eps * width) - BACKGROUND_EXPOSURE * eps


@subroutine
def background(totals: Array) -> float:
    """Return eps: the rate between the groups, and in those that are sparser than that."""
    out, into, inner, inside = 0.0, 0.0, 0.0, 0.0
    for k in range(len(totals)):
        out += totals[k, OUT]
        into += totals[k, IN]
        inner += totals[k, INNER]
        inside += totals[k, OUT] * totals[k, IN]
    count = abs(out * into - inner) + 1
    exposure = abs(out * into - inside) + BACKGROUND_EXPOSURE
    between = count / exposure
    for k in range(len(totals)):
        own = totals[k, OUT] * totals[k, IN] - totals[k, SELF]
        if totals[k, INNER] < between * own:
            count += totals[k, INNER]
            exposure += own
    return count / exposure


@helper
def pairs_of(totals: Array, k: int, edges: float) -> Pairs:
    """Return the pairs of group k, which hold so many ``edges``.

    The typical exposure is the geometric mean of the pairs', each weighted by itself. That is exact
    if degrees are equal, and neither a hub nor a leaf moves it far.
    """
    out, into = totals[k, OUT], totals[k, IN]
    exposure = abs(out * into - totals[k, SELF]) + _TINY
    logs = totals[k, OUT_LOG] * into + totals[k, IN_LOG] * out - totals[k, SELF_LOG]
    # There are as many pairs as edges at least, and one at least.
    return Pairs(edges, exposure, min(math.exp(logs / exposure) + _TINY, exposure / max(edges, 1)))


@helper
def best_density(pairs: Pairs, eps: float, h: int) -> float:
    """Return rho at the mode of its logarithm: the root of a quadratic, given the prior's slope."""
    edges, exposure, typical = pairs
    rho = (edges + 1) / (abs(exposure - edges * typical) + typical)
    for _ in range(_MODE_STEPS):
        prior = (1 + rho * typical) * density_exposure(rho, h) / 2
        square = abs(exposure - edges * typical) + prior
        linear = edges + h * prior - eps * (exposure + prior)
        rho = (linear + math.sqrt(squared(linear) + 4 * square * eps * h * prior)) / (2 * square)
    return rho


@subroutine
def log_density_gain(pairs: Pairs, eps: float, h: int) -> float:
    """Return the log Bayes factor of a group's own density, against its pairs being background.

    The integral is by Laplace's method in log rho (Tierney and Kadane, 1986).
    """
    edges, exposure, typical = pairs
    rho = best_density(pairs, eps, h)
    odds = rho * typical
    curvature = rho * (
        exposure / squared(1 + odds) - edges * eps / squared(eps + rho) + 2 * density_prior(rho, h)
    )
    width = math.sqrt(2 * math.pi / max(curvature, _PRIOR_CURVATURE))
    likelihood = edges * math.log(1 + rho / eps) - exposure / typical * math.log1p(odds)
    return likelihood + math.log(density_prior(rho, h) * rho * width)
