"""The sparse model's log posterior, stated once and plainly.

This is the formula of ``docs/models.md``, term by term. The kernels work out only changes to it,
in `focus` and `parameters`, and the tests hold them to this function.

With one community per node it is a degree-corrected block model (Karrer and Newman, 2011). Mixed
nodes follow the cosine of Ouyang, Dey and Zhang (2023), with degree factors theta_i = d_i / |u_i|_1
that keep each node's expected degree at its observed one. As theta_i u_i = d_i Z_i, the code needs
only the memberships Z, and the likelihood has the form of Ball, Karrer and Newman (2011).

References are in docs/bibliography.md.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from ..._arrays import Array, largest_columns, row_of_entries
from ..features import described_by, feature_evidence
from ..multigraph import IN, OUT, SELF, Multigraph
from ..priors import BACKGROUND_EXPOSURE, density_prior

# The pseudo-count of nodes with two communities. With far less, a size that no node has at the
# moment is a barrier that chains take long to cross.
_PAIRS_PRIOR = 10.0
LEARN = -1.0  # Stands for an `overlap` that is not fixed.


class Parameters(NamedTuple):
    """A value for every unknown but the memberships."""

    rho: Array
    eps: float
    proportions: Array
    concentration: float  # Of their Dirichlet prior.
    shares: Array  # The probability that a node has 1, 2, ... communities.


class Point(NamedTuple):
    """A value for every unknown of the model."""

    memberships: sparse.csr_array  # Z_ik, with a row that sums to 1 for each node.
    parameters: Parameters


def log_posterior(graph: Multigraph, alpha: Array, point: Point) -> float:
    """Return the log posterior density at ``point``, up to a constant."""
    memberships = point.memberships
    h = len(alpha)
    dominant = largest_columns(memberships)
    return (
        log_likelihood(graph, point)
        + feature_evidence(described_by(graph.features, dominant, h))
        + _log_prior_of_memberships(alpha, point)
        + log_prior_of_parameters(point.parameters)
    )


def log_likelihood(graph: Multigraph, point: Point) -> float:
    """Return sum A_ij log(rate_ij) over the edges, less the expected count over all pairs."""
    memberships, (rho, eps, *_) = point
    tails, heads = row_of_entries(graph.indptr), graph.indices
    rates = eps + (memberships[tails] * memberships[heads]) @ rho
    observed = graph.counts.astype(np.float64) @ np.log(rates) / 2  # Each pair is listed twice.
    out, into, own = graph.stats[:, [OUT, IN, SELF]].T
    background = out.sum() * into.sum() - own.sum()
    inside = (out @ memberships) * (into @ memberships) - own @ memberships**2
    return float(observed - eps * background - rho @ inside)


def size_prior(count: int) -> Array:
    """Return the Dirichlet prior of a mixed node's size: each is half as likely as the last."""
    return _PAIRS_PRIOR * 0.5 ** np.arange(count)


def _log_prior_of_memberships(alpha: Array, point: Point) -> float:
    """Sum over the nodes: how many communities each has, which, and its memberships of them."""
    memberships, parameters = point
    h = len(alpha)
    rows = row_of_entries(memberships.indptr)
    own = memberships.indices
    sizes = np.diff(memberships.indptr)
    how_many = np.log(parameters.shares[sizes - 1])
    # Any of them may have come first, by its mixing proportion; the rest are a uniform subset.
    subsets = gammaln(h) - gammaln(sizes) - gammaln(h - sizes + 1)
    which = np.log(np.bincount(rows, parameters.proportions[own])) - subsets
    dirichlet = np.bincount(rows, (alpha[own] - 1) * np.log(memberships.data) - gammaln(alpha[own]))
    dirichlet += gammaln(np.bincount(rows, alpha[own]))
    return float((how_many + which + dirichlet).sum())


def log_prior_of_parameters(parameters: Parameters) -> float:
    """Sum the priors of the rates, the mixing proportions and the sizes of mixed nodes.

    The share of mixed nodes and the concentration are uniform or fixed, so they add nothing.
    """
    rho, eps, _, concentration, shares = parameters
    h = len(rho)
    mixed = shares[1:]
    rates = np.log(density_prior(rho, h)).sum() - BACKGROUND_EXPOSURE * eps
    proportions = (concentration - 1) * np.log(parameters.proportions).sum()
    proportions += gammaln(h * concentration) - h * gammaln(concentration)
    sizes = xlogy(size_prior(len(mixed)) - 1, mixed / mixed.sum()).sum()
    return float(rates + proportions + sizes)
