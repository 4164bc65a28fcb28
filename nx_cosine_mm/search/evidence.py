"""The marginal likelihood of a partition, with the rates and the proportions integrated out.

The edges inside community k are Poisson with a rate of its own, whose prior is exponential with
mean h. All other edges share the background rate, whose prior is exponential with mean 1. This
is a Bayesian, degree-corrected planted partition model, close to that of Zhang and Peixoto (2020).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from .._arrays import Array
from .._numba import helper
from ..models.block_sums import exposures, outside
from ..models.multigraph import IN, INNER, NODES, OUT, SELF
from ..models.special import log_gamma

# From sizes that differ by orders of magnitude to sizes that differ by chance alone.
_CONCENTRATIONS = 4.0 ** np.arange(-1, 9)
BALANCED = float(_CONCENTRATIONS[-1])
_FEW_GROUPS = 100  # Among more, it pays to take each size once.


class Scoring(NamedTuple):
    """What a move or a merge holds fixed, so that its gain involves two groups alone."""

    background: float
    log_background: float
    prior_exposure: float
    concentration: float  # Of the prior of the sizes.


def best_concentration(totals: Array, evenness: float) -> float:
    """Return the most probable concentration of the sizes, but at least ``evenness``."""
    if evenness == BALANCED:
        return BALANCED
    best = _log_size_priors(totals[:, NODES], evenness).argmax()
    return float(max(_CONCENTRATIONS[best], evenness))


@helper
def between_groups(totals: Array) -> tuple[float, float]:
    """Do `block_sums.outside` in a kernel."""
    out, into, inner, inside = 0.0, 0.0, 0.0, 0.0
    for k in range(len(totals)):
        out, into, inner = out + totals[k, OUT], into + totals[k, IN], inner + totals[k, INNER]
        inside += totals[k, OUT] * totals[k, IN]
    return abs(out * into - inner), abs(out * into - inside)


@helper
def scoring(totals: Array, concentration: float) -> Scoring:
    """Return the settings for moves away from the partition with these totals."""
    count, exposure = between_groups(totals)
    background = (count + 1) / (exposure + 1)
    return Scoring(background, math.log(background), 1 / len(totals), concentration)


def log_evidence(totals: Array, evenness: float = 0) -> float:
    """Return the log of the partition's prior times the likelihood of the edges given it."""
    sizes = totals[totals[:, NODES] > 0, NODES]
    return log_marginal_likelihood(totals) + log_partition_prior(sizes, evenness)


def log_marginal_likelihood(totals: Array) -> float:
    """Return the log-likelihood of the edges given a partition, up to a constant of the graph.

    A community that is sparser than the background is no community: its pairs are background.
    """
    totals = totals[totals[:, NODES] > 0]
    h, inner, inside = len(totals), totals[:, INNER], exposures(totals)
    count, exposure = outside(totals)
    is_sparse = inner * (exposure + 1) < inside * count
    count, exposure = count + inner[is_sparse].sum(), exposure + inside[is_sparse].sum()
    evidence = math.lgamma(count + 1) - (count + 1) * math.log(exposure + 1)
    # As in `block_evidence`, it still pays for a rate of its own, equal to the background.
    background = (count + 1) / (exposure + 1)
    inner = np.where(is_sparse, background * inside, inner)
    evidence += (gammaln(inner + 1) - (inner + 1) * np.log(inside + 1 / h)).sum()
    evidence -= inner[is_sparse].sum() * (math.log(background) - 1)
    return float(evidence - h * math.log(h))


def log_partition_prior(sizes: Array, evenness: float = 0) -> float:
    """Return the log prior of a partition with these sizes, among those with as many communities.

    Each community has one node, and the others are shared out by a Dirichlet-multinomial whose
    concentration is unknown, but at least ``evenness``. Were it 1, this would be the prior of
    Peixoto (2017).
    """
    priors, n, h = _log_size_priors(sizes, evenness), sizes.sum(), len(sizes)
    of_sizes = priors.max() + math.log(np.exp(priors - priors.max()).mean())
    of_sizes += math.lgamma(n - h + 1)
    # Given the sizes, all labellings are alike, and any of h! namings will do.
    return float(of_sizes + np.log(sizes).sum() - math.lgamma(n + 1) + math.lgamma(h + 1))


def _log_size_priors(sizes: Array, evenness: float) -> Array:
    """Return the terms of the Dirichlet-multinomial that depend on each of the concentrations."""
    sizes, repeats = sizes[sizes > 0], np.ones(np.count_nonzero(sizes), np.int64)
    h, n, each = len(sizes), sizes.sum(), np.maximum(_CONCENTRATIONS, evenness)
    if h > _FEW_GROUPS:
        sizes, repeats = np.unique(sizes, return_counts=True)
    terms = repeats @ gammaln(sizes[:, None] + (each - 1)) - h * gammaln(each)
    return terms + gammaln(h * each) - gammaln(n + h * (each - 1))


@helper
def block_evidence(inner: float, exposure: float, size: float, settings: Scoring) -> float:
    """Return what a group adds to the log evidence, beyond its pairs being background."""
    exposure = abs(exposure)
    expected = settings.background * exposure
    inner = inner if inner > expected else expected  # Being sparser than the rest earns nothing.
    return (
        log_gamma(inner + 1)
        - (inner + 1) * math.log(exposure + settings.prior_exposure)
        - inner * settings.log_background
        + expected
        + (log_gamma(size - 1 + settings.concentration) + math.log(size) if size > 0 else 0.0)
    )


@helper
def evidence_of(totals: Array, k: int, settings: Scoring) -> float:
    """Return the `block_evidence` of group k."""
    exposure = totals[k, OUT] * totals[k, IN] - totals[k, SELF]
    return block_evidence(totals[k, INNER], exposure, totals[k, NODES], settings)


@helper
def joint_evidence(
    totals: Array, k: int, stats: Array, i: int, between: float, settings: Scoring
) -> float:
    """Return the `block_evidence` of block k joined by node i, with ``between`` edges to it."""
    exposure = (totals[k, OUT] + stats[i, OUT]) * (totals[k, IN] + stats[i, IN])
    return block_evidence(
        totals[k, INNER] + stats[i, INNER] + between,
        exposure - totals[k, SELF] - stats[i, SELF],
        totals[k, NODES] + stats[i, NODES],
        settings,
    )
