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

from .._arrays import Array, one_hot, row_of_entries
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


def no_features(n: int) -> Features:
    """Return the features of ``n`` nodes that have none."""
    return Features(np.zeros(n + 1, np.int64), np.zeros(0, np.int32), *np.zeros((3, 0)))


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


def pooled_features(features: Features, labels: Array, size: int) -> Features:
    """Return the features of ``size`` groups: the sums of their members'."""
    if not features.sign.size:
        return no_features(size)
    sums = community_counts(features.matrix(), labels, size)
    indptr, indices = sums.indptr.astype(np.int64), sums.indices.astype(np.int32)
    return features._replace(indptr=indptr, indices=indices, counts=sums.data)


def feature_totals(features: Features, labels: Array, h: int) -> Totals:
    """Return each community's total in each column of ``features``."""
    if not features.sign.size:
        return Totals(h, np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0))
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


def feature_evidence(features: Features, totals: Totals) -> float:
    """Return the log marginal likelihood of the attributes, given their community totals."""
    cells = np.flatnonzero(totals.values > 0)
    columns = row_of_entries(totals.starts)[cells]
    pseudo = features.pseudo[columns]
    terms = gammaln(totals.values[cells] + pseudo) - gammaln(pseudo)
    return float((terms * features.sign[columns]).sum())


def make_features(blocks: list[sparse.csr_array], concentrations: list[float]) -> Features:
    """Join attributes, each with its concentration, into one table."""
    columns = []
    pseudo = []
    sign = []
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


def related_features(
    blocks: Sequence[sparse.csr_array], concentrations: Sequence[float], n: int
) -> Features:
    """Join those attributes of n nodes whose concentration is finite, as the others say nothing."""
    related = np.flatnonzero(np.isfinite(concentrations)).tolist()
    if not related:
        return no_features(n)
    return make_features([blocks[at] for at in related], [concentrations[at] for at in related])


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
def log_predictive(features: Features, totals: Totals, i: int, k: int) -> float:
    """Return the log probability of node i's attributes in community k, whose totals omit i."""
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
def count_features(features: Features, totals: Totals, i: int, k: int, sign: float) -> None:
    """Add node i's attributes to community k's totals, or with ``sign`` -1 take them out."""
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


def described_by(features: Features, totals: Totals) -> Described | None:
    """Return the attributes as a kernel takes them. With None, their code is not compiled."""
    return (features, totals) if features.sign.size else None


@helper
def feature_change(described: Described, i: int, old: int, new: int) -> float:
    """Return the change in the attributes' log probability if node i went from old to new."""
    features, totals = described
    count_features(features, totals, i, old, -1.0)
    change = log_predictive(features, totals, i, new) - log_predictive(features, totals, i, old)
    count_features(features, totals, i, old, 1.0)
    return change


@helper
def move_features(described: Described, i: int, old: int, new: int) -> None:
    """Move node i's attributes from one community's totals to another's."""
    features, totals = described
    count_features(features, totals, i, old, -1.0)
    count_features(features, totals, i, new, 1.0)
