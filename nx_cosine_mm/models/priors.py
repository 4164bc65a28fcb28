"""The priors of the rates and of the sizes. The score, the search and both methods read them here.

The background rate eps is Exponential(1). Community k adds the density rho_k, whose prior is
h / (h + rho)^2: its median is h, and its long tail lets a small community be far denser than a
typical one. The mixing proportions are Dirichlet, with a concentration that is unknown.
"""

import math
from typing import Any

import numpy as np

from .._arrays import Array
from .._runtime.kernels import Struct, helper, kernel, subroutine
from .special import log_gamma, squared
from .variates import gamma, uniform

DEFAULT_ALPHA = 4.0  # Of the memberships. Above 1, so that a membership is seldom a token one.
BACKGROUND_EXPOSURE = 1.0  # The rate of eps's exponential prior.
# The concentration is any of these with equal chance: from 1, at which all sets of sizes are
# as likely, to sizes that differ by chance alone. Below 1, it would favour empty communities.
CONCENTRATIONS = 4.0 ** np.arange(9)


@helper
def density_prior(rho: Any, h: int) -> Any:
    """Return the prior density of rho, or of an array of them, among h communities."""
    return h / squared(h + rho)


@helper
def density_exposure(rho: Any, h: int) -> Any:
    """Return the exposure that the prior adds near rho: minus the slope of its logarithm."""
    return 2 / (h + rho)


@helper
def rough_density(edges: Any, exposure: Any, eps: float, h: int) -> Any:
    """Return rho for a group, or for arrays of them, as Poisson counts and one more edge imply.

    It is at least the standard error of the background, or no edge could draw a node in.
    """
    return np.maximum((edges + 1) / (exposure + 1 / h) - eps, eps / np.sqrt(edges + 1))


@subroutine
def draw_density(count: float, exposure: float, rho: float, h: int, stream: Struct) -> float:
    """Return the next rho of a Gibbs sampler, given the edges that are put down to it.

    The prior is an exponential whose rate is itself exponential, so that rate is drawn first.
    """
    prior_exposure = gamma(2.0, stream) / 2 * density_exposure(rho, h)
    return gamma(count + 1, stream) / (exposure + prior_exposure)


@subroutine
def log_labelling_prior(sizes: Array, concentration: float) -> float:
    """Return the log prior of one labelling with these sizes, the proportions integrated out."""
    h = len(sizes)
    n = 0.0
    total = 0.0
    for size in sizes:
        n += size
        total += log_gamma(size + concentration)
    total += log_gamma(h * concentration) - h * log_gamma(concentration)
    return total - log_gamma(n + h * concentration)


@subroutine
def draw_concentration(sizes: Array, stream: Struct) -> float:
    """Draw the concentration given the sizes, by the Gumbel-max trick."""
    chosen = 0.0
    top = -math.inf
    for concentration in CONCENTRATIONS:
        key = log_labelling_prior(sizes, concentration) - math.log(-math.log(uniform(stream)))
        if key > top:
            chosen = concentration
            top = key
    return chosen


def best_concentration(sizes: Array) -> float:
    """Return the most probable concentration."""
    return float(CONCENTRATIONS[_under_each(sizes).argmax()])


def log_partition_prior(sizes: Array) -> float:
    """Return the log prior of a partition with these sizes, under any of its h! namings."""
    each = _under_each(sizes)
    mixture = float(each.max()) + math.log(np.exp(each - each.max()).mean())
    return mixture + math.lgamma(len(sizes) + 1)


def _under_each(sizes: Array) -> Array:
    each = np.empty(len(CONCENTRATIONS))
    _fill_in(np.array(sizes, np.float64), each)
    return each


@kernel
def _fill_in(sizes: Array, each: Array) -> None:
    for at in range(len(each)):
        each[at] = log_labelling_prior(sizes, CONCENTRATIONS[at])
