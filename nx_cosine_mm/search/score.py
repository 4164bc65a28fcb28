"""The score that partitions are compared by, whether or not h is given.

The *between-community evidence* credits a partition for pairs of communities that are closer than
the rest. With one background rate, two classes of one grade are best merged, for nothing else
explains the edges between them. The full model explains those by mixed memberships. To stand in for
that, the search compares partitions of a given h as if each pair of communities had a background
rate of its own. The score of an h leaves that out: it would make a community of every overlap.

The *overcount* keeps a weighted sum of layers from showing more evidence than the layers hold.
Beside a faint layer's edges, one of a strong layer counts as several. That is right for the
communities that the strengths are of. But it can also pass for several edges that bear out a tiny
community, and so give hundreds of those. The layers, each with rates of its own, show that up.

References are in docs/bibliography.md.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import entr, rel_entr

from .._arrays import Array, Arrays, dot
from .._runtime.kernels import kernel
from ..models.features import described_by, feature_evidence
from ..models.multigraph import (
    IN,
    INNER,
    NODES,
    OUT,
    Multigraph,
    block_totals,
    exposure_between,
    exposures,
)
from ..models.special import log_gamma
from .coarsening import contract
from .evidence import edge_score, log_gain
from .moves import Assignment

DECISIVE = 5.0  # A score above this is "very strong" evidence (Kass and Raftery, 1995).
CLEAR_Z = 3.5  # In standard errors. Noise passes this about once in 4,000 tests.

# The pairs' rates are gamma, with the background as their mean and the best of these shapes.
_SHAPES = 2.0 ** np.arange(-5, 7)
_BINS = 48  # Enough that the volumes in one bin are alike.


class Found(NamedTuple):
    """A partition with no empty community, its score, and the entropy of its labels.

    The score is a log Bayes factor against one community: of the partition alone, or if belief
    propagation found it, of all those near it together.
    """

    labels: Array
    h: int
    score: float
    entropy: float
    between: float = 0.0  # Its `between_evidence`, where partitions of one h are compared.

    @property
    def worth(self) -> float:
        """What partitions of one h are compared by."""
        return self.score + self.between


def as_found(partition: Assignment) -> Found:
    """Return a partition with its score."""
    return Found(
        partition.labels, partition.h, score(partition), entropy(partition.totals[:, NODES])
    )


def entropy(sizes: Array) -> float:
    """Return the entropy of the labels, given the sizes of the communities."""
    return float(entr(sizes / sizes.sum()).sum())


def score(found: Assignment) -> float:
    """Return the log Bayes factor of a partition, times its prior, against one community.

    That is one term of the evidence for its h, and where groups are clear it is nearly all of it.
    """
    together = described_by(found.graph.features, 0 * found.labels, 1)
    return edge_score(found.totals) + (
        feature_evidence(found.described) - feature_evidence(together)
    )


def between_evidence(graph: Multigraph, labels: Array) -> float:
    """Return the log Bayes factor of a rate for each pair of communities, against one for all."""
    groups = contract(graph, labels)
    if groups.n < 3 or not (edges := groups.edges):
        return 0.0
    exposures, repeats = _all_exposures(groups.stats)
    background = edges / dot(exposures, repeats)
    # The negative binomial over the Poisson: terms for all pairs, and more for those with edges.
    factors = edges - _SHAPES * dot(np.log1p(background * exposures / _SHAPES[:, None]), repeats)
    _add_linked_pairs(groups.arrays, background, _SHAPES, factors)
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
                    exposure = exposure_between(stats, k, other)
                    rate = math.log(shape + background * exposure)
                    factors[place] += log_gamma(shape + counts[at]) - base - counts[at] * rate


def overcount(graph: Multigraph, terms: Sequence[Multigraph], labels: Array) -> float:
    """Return by how many nats a partition gains more in the sum than in its ``terms`` together.

    It is never negative: layers that repeat each other's edges overcount, and the sum does not.
    """
    if not terms:
        return 0.0
    whole, *parts = (block_totals(each, labels) for each in (graph, *terms))
    # A rate for each layer and community would cost evidence, where the sum has one for all layers.
    layered = sum(max(log_gain(totals), _gain_of_one_rate(totals)) for totals in parts)
    return max(log_gain(whole) - layered, 0.0)


def _gain_of_one_rate(totals: Array) -> float:
    """Return the log-likelihood of one higher rate inside all communities, over that of none."""
    whole = totals.sum(axis=0, keepdims=True)
    count = whole[0, OUT] * whole[0, IN]
    found, chance = whole[0, INNER] / count, exposures(totals).sum() / exposures(whole)[0]
    if not 0 < chance < min(found, 1):
        return 0.0
    return float(count * (rel_entr(found, chance) + rel_entr(max(1 - found, 0), 1 - chance)))
