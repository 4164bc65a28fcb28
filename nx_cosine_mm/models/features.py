"""Node attributes as a likelihood term: each community has its own frequencies of values.

An attribute is a block of count columns. Within a community its counts are multinomial, with
frequencies that are Dirichlet around those of the whole graph and are integrated out.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from .._arrays import Array, kernel_arrays, one_hot, row_of_entries
from .._runtime.kernels import helper, subroutine
from .special import log_gamma

_DENSE = 8  # A column has a cell for every community if that is at most this many for each holder.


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

    def with_counts(self, table: sparse.csr_array) -> "Features":
        """Return the features of other nodes, which have these counts in the same columns."""
        return Features(*kernel_arrays(table), self.pseudo, self.sign)


class Totals(NamedTuple):
    """Each community's total in each column, in memory that grows with the counts and not with h.

    Column v has the cells from ``starts[v]``: one for each community, or if few nodes have the
    value, one for each of those, with ``owners`` to say whose total is in it.
    """

    h: int
    starts: Array
    owners: Array
    values: Array


Described = tuple[Features, Totals]


def community_counts(counts: sparse.csr_array, labels: Array, h: int) -> sparse.csr_array:
    """Return the sum of the rows of ``counts`` in each community."""
    return (one_hot(labels, h).T.tocsr() @ counts).sorted_indices()


def pooled_features(features: Features | None, labels: Array, size: int) -> Features | None:
    """Return the features of ``size`` groups: the sums of their members'."""
    return features and features.with_counts(community_counts(features.matrix(), labels, size))


def feature_totals(features: Features, labels: Array, h: int) -> Totals:
    """Return each community's total in each column of ``features``."""
    holders = np.bincount(features.indices, minlength=len(features.sign))
    is_dense = _DENSE * holders >= h
    starts = np.append(0, np.cumsum(np.where(is_dense, h, holders)))
    sums = community_counts(features.matrix(), labels, h).tocsc()
    columns = row_of_entries(sums.indptr)
    ranks = np.arange(sums.nnz) - sums.indptr[columns]
    cells = starts[columns] + np.where(is_dense[columns], sums.indices, ranks)
    owners = np.full(starts[-1], -1, np.int32)
    values = np.zeros(starts[-1])
    owners[cells], values[cells] = sums.indices, sums.data
    return Totals(h, starts, owners, values)


def feature_evidence(described: Described | None) -> float:
    """Return the log marginal likelihood of the attributes, given their community totals."""
    if described is None:
        return 0.0
    features, totals = described
    cells = np.flatnonzero(totals.values > 0)
    columns = row_of_entries(totals.starts)[cells]
    pseudo = features.pseudo[columns]
    terms = gammaln(totals.values[cells] + pseudo) - gammaln(pseudo)
    return float((terms * features.sign[columns]).sum())


def table_evidence(counts: sparse.csr_array, concentrations: Array) -> list[float]:
    """Return the log marginal likelihood of one block's totals, at each of these concentrations."""
    sizes, shares = counts.sum(axis=1), counts.sum(axis=0)[counts.indices] / counts.sum()
    return [
        (gammaln(counts.data + beta * shares) - gammaln(beta * shares)).sum()
        - (gammaln(sizes + beta) - gammaln(beta)).sum()
        for beta in concentrations
    ]


def make_features(
    blocks: Sequence[sparse.csr_array], concentrations: Sequence[float]
) -> Features | None:
    """Join the attributes whose concentration is finite, if any is, as the others say nothing."""
    columns = []
    pseudo = []
    sign = []
    for at in np.flatnonzero(np.isfinite(concentrations)).tolist():
        block, beta = blocks[at], concentrations[at]
        columns += [block, sparse.csr_array(block.sum(axis=1)[:, None])]
        pseudo += [beta * block.sum(axis=0) / block.sum(), np.array([beta])]
        sign += [np.ones(block.shape[1]), -np.ones(1)]
    if not columns:
        return None
    table = sparse.hstack(columns, format="csr", dtype=np.float64)
    return Features(*kernel_arrays(table), np.concatenate(pseudo), np.concatenate(sign))


@helper
def _cell(totals: Totals, column: int, k: int) -> int:
    """Return the cell of community k in a column, or -1."""
    start, end = totals.starts[column], totals.starts[column + 1]
    if end - start == totals.h:
        return start + k
    for cell in range(start, end):
        if totals.owners[cell] == k:
            return cell
    return -1


@subroutine
def log_predictive(described: Described, i: int, k: int) -> float:
    """Return the log probability of node i's attributes in community k, whose totals omit i."""
    features, totals = described
    total = 0.0
    for at in range(features.indptr[i], features.indptr[i + 1]):
        column = features.indices[at]
        count = features.counts[at]
        cell = _cell(totals, column, k)
        # Taking fractional counts out again can leave a total a rounding error below zero.
        seen = (abs(totals.values[cell]) if cell >= 0 else 0.0) + features.pseudo[column]
        rising = math.log(seen) if count == 1 else log_gamma(seen + count) - log_gamma(seen)
        total += features.sign[column] * rising
    return total


@subroutine
def count_features(described: Described, i: int, k: int, sign: float) -> None:
    """Add node i's attributes to community k's totals, or with ``sign`` -1 take them out."""
    features, totals = described
    for at in range(features.indptr[i], features.indptr[i + 1]):
        column = features.indices[at]
        cell = _cell(totals, column, k)
        if cell < 0:  # The node is a holder and is in no cell, so the least cell is empty.
            cell = totals.starts[column]
            for other in range(cell, totals.starts[column + 1]):
                cell = other if totals.values[other] < totals.values[cell] else cell
            totals.owners[cell] = k
            totals.values[cell] = 0
        totals.values[cell] += sign * features.counts[at]


def described_by(features: Features | None, labels: Array, h: int) -> Described | None:
    """Return the attributes as a kernel takes them. With None, their code is not compiled."""
    return features and (features, feature_totals(features, labels, h))


@helper
def feature_change(described: Described, i: int, old: int, new: int) -> float:
    """Return the change in the attributes' log probability if node i went from old to new."""
    count_features(described, i, old, -1.0)
    change = log_predictive(described, i, new) - log_predictive(described, i, old)
    count_features(described, i, old, 1.0)
    return change


@helper
def move_features(described: Described, i: int, old: int, new: int) -> None:
    """Move node i's attributes from one community's totals to another's."""
    count_features(described, i, old, -1.0)
    count_features(described, i, new, 1.0)
