"""Credit a partition for pairs of communities that are closer than the rest.

With one background rate, two classes of one grade are best merged, for nothing else explains the
edges between them. The full model explains those by mixed memberships. To stand in for that, the
search compares partitions of a given h as if each pair of communities had a background rate of
its own. The score of an h leaves that out: it would make a community of every overlap.
"""

import math

import numpy as np
from scipy.special import gammaln

from .._arrays import Array, row_of_entries
from ..models.multigraph import IN, OUT, Multigraph
from .aggregation import contract

# The pairs' rates are gamma, with the background as their mean and the best of these shapes.
_SHAPES = 2.0 ** np.arange(-5, 7)[:, None]
_BINS = 48  # Enough that the volumes in one bin are alike.


def log_affinity(graph: Multigraph, labels: Array, h: int) -> float:
    """Return the log Bayes factor of a rate for each pair of communities, against one for all."""
    groups = contract(graph, labels, h)
    if not len(groups.counts):
        return 0.0
    rows = row_of_entries(groups.indptr)
    once = rows < groups.indices
    first, second = groups.stats[rows[once]], groups.stats[groups.indices[once]]
    counts = groups.counts[once].astype(np.float64)
    exposures, repeats = _all_exposures(groups.stats)
    background = counts.sum() / (exposures @ repeats)
    expected = background * (first[:, OUT] * second[:, IN] + first[:, IN] * second[:, OUT])
    # The negative binomial over the Poisson: terms for the pairs with edges, and for all pairs.
    linked = gammaln(_SHAPES + counts) - gammaln(_SHAPES) - counts * np.log(_SHAPES + expected)
    every = -_SHAPES * np.log1p(background * exposures / _SHAPES)
    factors = linked.sum(axis=1) + every @ repeats + counts.sum()
    return max(float(factors.max()) - math.log(len(_SHAPES)), 0.0)


def _all_exposures(stats: Array) -> tuple[Array, Array]:
    """Return the exposures of all pairs of groups, and how many pairs have each.

    Many groups are put in bins by volume, so that the cost does not grow with their square.
    """
    ranks = (stats[:, OUT] + stats[:, IN]).argsort(kind="stable").argsort()
    bins = ranks * min(_BINS, len(stats)) // len(stats)
    sizes = np.bincount(bins)
    arcs = np.outer(
        np.bincount(bins, stats[:, OUT]) / sizes, np.bincount(bins, stats[:, IN]) / sizes
    )
    return (arcs + arcs.T).ravel(), (np.outer(sizes, sizes) - np.diag(sizes)).ravel() / 2
