"""Node attributes as a likelihood term: each community has its own frequencies of values.

An attribute is a block of count columns. Within a community its counts are multinomial, with
frequencies that are Dirichlet around those of the whole graph and are integrated out.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from .._arrays import Array, row_of_entries
from .._numba import by_reference, helper
from .special import log_gamma


@by_reference
class Features(NamedTuple):
    """Counts in CSR form, with a pseudo-count and a sign for each column.

    Each block's total is a column too. Its sign is -1, as it is the Dirichlet's denominator.
    """

    indptr: Array
    indices: Array
    counts: Array
    pseudo: Array
    sign: Array

    def matrix(self) -> sparse.csr_array:
        """Return the counts as a SciPy matrix."""
        shape = (len(self.indptr) - 1, len(self.sign))
        return sparse.csr_array((self.counts, self.indices, self.indptr), shape=shape)


def no_features(n: int) -> Features:
    """Return the features of ``n`` nodes that have none."""
    return Features(np.zeros(n + 1, np.int64), np.zeros(0, np.int32), *np.zeros((3, 0)))


def community_counts(counts: sparse.csr_array, labels: Array, h: int) -> Array:
    """Return the sum of the rows of ``counts`` in each community."""
    width = counts.shape[1]
    cells = labels[row_of_entries(counts.indptr)].astype(np.int64) * width + counts.indices
    return np.bincount(cells, counts.data, h * width).astype(np.float64).reshape(h, width)


def feature_totals(features: Features, labels: Array, h: int) -> Array:
    """Return each community's total in each column of ``features``."""
    if not features.sign.size:
        return np.zeros((h, 0))
    return community_counts(features.matrix(), labels, h)


def feature_evidence(features: Features, totals: Array) -> float:
    """Return the log marginal likelihood of the attributes, given their community totals."""
    return float(
        ((gammaln(totals + features.pseudo) - gammaln(features.pseudo)) @ features.sign).sum()
    )


def make_features(blocks: list[sparse.csr_array], concentrations: list[float]) -> Features:
    """Join attributes, each with its concentration, into one table."""
    columns, pseudo, sign = [], [], []
    for block, beta in zip(blocks, concentrations, strict=True):
        columns += [block, sparse.csr_array(block.sum(axis=1)[:, None])]
        pseudo += [beta * block.sum(axis=0) / block.sum(), np.array([beta])]
        sign += [np.ones(block.shape[1]), -np.ones(1)]
    table = sparse.hstack(columns, format="csr", dtype=np.float64)
    return Features(
        table.indptr.astype(np.int64),
        table.indices.astype(np.int32),
        table.data,
        np.concatenate(pseudo),
        np.concatenate(sign),
    )


@helper
def log_predictive(features: Features, totals: Array, i: int, k: int) -> float:
    """Return the log probability of node i's attributes in community k, whose totals omit i."""
    total = 0.0
    for at in range(features.indptr[i], features.indptr[i + 1]):
        column, count = features.indices[at], features.counts[at]
        # Taking fractional counts out again can leave a total a rounding error below zero.
        seen = abs(totals[k, column]) + features.pseudo[column]
        rising = math.log(seen) if count == 1 else log_gamma(seen + count) - log_gamma(seen)
        total += features.sign[column] * rising
    return total


@helper
def count_features(features: Features, totals: Array, i: int, k: int, sign: float) -> None:
    """Add node i's attributes to community k's totals, or with ``sign`` -1 take them out."""
    for at in range(features.indptr[i], features.indptr[i + 1]):
        totals[k, features.indices[at]] += sign * features.counts[at]
