"""Credit a partition for pairs of communities that are closer than the rest.

With one background rate, two classes of one grade are best merged, for nothing else explains the
edges between them. The full model explains those by mixed memberships. To stand in for that, the
search compares partitions of a given h as if each pair of communities had a background rate of
its own. The score of an h leaves that out: it would make a community of every overlap.
"""

import math

import numpy as np
from scipy.special import gammaln

from .._arrays import Array
from ..models.multigraph import IN, OUT, Multigraph
from .coarsening import contract

# The pairs' rates are gamma, with the background as their mean and the best of these shapes.
_SHAPES = 2.0 ** np.arange(-5, 7)[:, None]
_MOST_H = 64  # The cost grows with the pairs, so partitions with more communities get no credit.


def log_affinity(graph: Multigraph, labels: Array, h: int) -> float:
    """Return the log Bayes factor of a rate for each pair of communities, against one for all."""
    if h > _MOST_H or not len((groups := contract(graph, labels, h)).counts):
        return 0.0
    pairs = np.triu_indices(h, 1)
    counts = groups.matrix().toarray()[pairs].astype(np.float64)
    arcs = np.outer(groups.stats[:, OUT], groups.stats[:, IN])
    expected = (arcs + arcs.T)[pairs]
    expected *= counts.sum() / expected.sum()
    # The negative binomial over the Poisson.
    terms = gammaln(_SHAPES + counts) - gammaln(_SHAPES) - counts * np.log(_SHAPES + expected)
    terms += expected - _SHAPES * np.log1p(expected / _SHAPES)
    return max(float(terms.sum(axis=1).max()) - math.log(len(_SHAPES)), 0.0)
