"""Credit a partition for pairs of communities that are closer than the rest.

With one background rate, two classes of one grade are best merged, for nothing else explains the
edges between them. The full model explains those by mixed memberships. To stand in for that, the
search compares partitions of a given h as if each pair of communities had a background rate of
its own. The score of an h leaves that out: it would make a community of every overlap.
"""

import math

import numpy as np

from .._arrays import Array, Arrays, dot
from .._numba import kernel
from ..models.multigraph import IN, OUT, Multigraph
from ..models.special import log_gamma
from .coarsening import contract

# The pairs' rates are gamma, with the background as their mean and the best of these shapes.
_SHAPES = 2.0 ** np.arange(-5, 7)
_BINS = 48  # Enough that the volumes in one bin are alike.


def log_affinity(graph: Multigraph, labels: Array, h: int) -> float:
    """Return the log Bayes factor of a rate for each pair of communities, against one for all."""
    groups = contract(graph, labels, h)
    if h < 3 or not (edges := groups.counts.sum(dtype=np.float64) / 2):
        return 0.0
    exposures, repeats = _all_exposures(groups.stats)
    background = edges / dot(exposures, repeats)
    # The negative binomial over the Poisson: terms for all pairs, and more for those with edges.
    factors = edges - _SHAPES * dot(np.log1p(background * exposures / _SHAPES[:, None]), repeats)
    _add_linked_pairs(groups[:], background, _SHAPES, factors)
    return max(float(factors.max()) - math.log(len(_SHAPES)), 0.0)


def _all_exposures(stats: Array) -> tuple[Array, Array]:
    """Return the exposures of all pairs of groups, and how many pairs have each.

    Many groups are put in bins by volume, so that the cost does not grow with their square.
    """
    ranks = (stats[:, OUT] + stats[:, IN]).argsort(kind="stable").argsort()
    bins = ranks * min(_BINS, len(stats)) // len(stats)
    sizes = np.bincount(bins)
    arcs = np.outer(*(np.bincount(bins, stats[:, column]) / sizes for column in (OUT, IN)))
    return (arcs + arcs.T).ravel(), (np.outer(sizes, sizes) - np.diag(sizes)).ravel() / 2


@kernel
def _add_linked_pairs(groups: Arrays, background: float, shapes: Array, factors: Array) -> None:
    """Add to each shape's factor the terms that a pair has only if it has edges."""
    indptr, indices, counts, stats = groups
    for place in range(len(shapes)):
        shape = shapes[place]
        base = log_gamma(shape)
        for k in range(len(stats)):
            for at in range(indptr[k], indptr[k + 1]):
                other = indices[at]
                if other < k:
                    exposure = stats[k, OUT] * stats[other, IN] + stats[k, IN] * stats[other, OUT]
                    rate = math.log(shape + background * exposure)
                    factors[place] += log_gamma(shape + counts[at]) - base - counts[at] * rate
