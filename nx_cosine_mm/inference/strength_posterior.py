"""What hidden edges say about the layers' strengths.

Given its degrees, an edge of a layer of strength s is e^s times as likely inside communities as
between them. A layer is either unrelated to the communities, with s = 0, or has a strength near one
that is typical of all: a spike-and-slab prior (Mitchell and Beauchamp, 1988). So a layer with few
edges is taken to be like the others, and not to be whatever its few edges happen to show.

References are in docs/bibliography.md.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from .._arrays import Array, dot
from ..graphs.network import Layer

# The strengths that are considered: 0, and then in steps of 5% up to more than any graph can show.
_GRID = np.append(0, np.geomspace(0.01, 20, 156))
_STEP = 0.025  # Half of that: no strength is known more closely.
_DIFFERENT = 2.5  # In standard deviations.
_SPREAD = np.log(2)  # Related layers differ from the typical strength by about a factor of two.
_UNRELATED = 0.5  # The prior probability that a layer is.
# A layer is left out if it is this much less likely to be related than the likeliest. Its edges
# would weigh next to nothing, but cost time.
_LEFT_OUT = 0.1


class Strengths(NamedTuple):
    """The posterior of each layer's strength, at the likeliest typical one."""

    means: Array  # 0 for a layer that is left out.
    squares: Array  # The means of the squares.
    evidence: float  # The log Bayes factor against no layer's being related.

    def evened(self) -> Array:
        """Return the means; or equal ones, if no layer that is kept clearly differs from the rest.

        Differences that are only noise would cost a little accuracy.
        """
        kept = self.means > 0
        variances = self.squares[kept] - self.means[kept] ** 2 + (_STEP * self.means[kept]) ** 2
        common = np.average(self.means[kept], weights=1 / variances)
        is_even = ((self.means[kept] - common) ** 2 < _DIFFERENT**2 * variances).all()
        return common * kept if is_even else self.means


def log_likelihood(hidden: Layer, labels: Array, side: Array | None) -> Array:
    """Return that of each strength on the grid, over that of 0. A label of -1 is not known."""
    hidden = hidden.only((labels[hidden.tails] >= 0) & (labels[hidden.heads] >= 0))
    total = hidden.weights.sum()
    if not total:
        return np.zeros(len(_GRID))
    inside, expected = (each.sum() for each in hidden.weight_inside(labels + 1, side))
    if expected <= 0:  # No two of these nodes are in one community.
        return np.zeros(len(_GRID))
    binomial = inside * _GRID - total * np.log1p(expected / total * np.expm1(_GRID))
    # A few heavy edges say less than their weight would.
    return np.asarray(binomial / max(dot(hidden.weights, hidden.weights) / total, 1))


def posterior(curves: Array) -> Strengths:
    """Return what follows from a `log_likelihood` for each layer."""
    distances = np.log(_GRID[1:, None] / _GRID[1:]) / _SPREAD
    slabs = (1 - _UNRELATED) * softmax(-(distances**2) / 2, axis=1)
    priors = np.column_stack([np.full(len(slabs), _UNRELATED), slabs])  # By typical strength.
    peaks = curves.max(axis=1, keepdims=True)
    likelihoods = np.exp(curves - peaks)
    by_typical = (np.log(np.einsum("ls,ts->lt", likelihoods, priors)) + peaks).sum(axis=0)
    shares = likelihoods * priors[by_typical.argmax()]
    shares /= shares.sum(axis=1, keepdims=True)
    related = shares[:, 1:].sum(axis=1)
    shares[related < _LEFT_OUT * related.max()] = 0
    return Strengths(
        (shares * _GRID).sum(axis=1),
        (shares * _GRID**2).sum(axis=1),
        float(logsumexp(by_typical, b=1 / len(by_typical))),
    )
