"""Undo label switching: rename each chain's communities so that the chains can be averaged.

This is the iterative relabelling of Stephens (2000), which Peixoto (2021) carries to networks.
Every table is sparse, so thousands of communities cost no more than a few.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from .._arrays import Array, one_hot, row_argmax
from ..models.moments import Moments

# Matching has local optima, which would differ between seeds. So it starts from each of so many
# chains; or with more votes than this, only from the most typical of them.
_STARTS = 8
_FEW_VOTES = 100_000
_REALIGNMENTS = 3  # The consensus seldom changes after the second.
_DENSE_H = 300  # Up to this, SciPy's dense solver is the quicker, and its table is under 1 MB.


def votes(moments: Moments) -> sparse.csr_array:
    """Return a 1 for each node's label: all that alignment needs, and far sparser."""
    labels = moments.labels()
    h = moments.shape[1]
    return one_hot(labels, h)


def matching(table: sparse.csr_array, reference: sparse.csr_array, named: int = 0) -> Array:
    """Return the new name of each column of ``table``, to share most nodes with ``reference``.

    Both are tables of `votes`. The first ``named`` columns keep their names.
    """
    h = table.shape[1]
    if h <= _DENSE_H:
        shared = np.bincount(table.indices * h + reference.indices, minlength=h * h).reshape(h, h)
        rest = linear_sum_assignment(shared[named:, named:], maximize=True)[1]
    else:
        rest = _sparse_matching((table.T @ reference)[named:, named:])
    return np.append(np.arange(named), named + rest).astype(np.int32)


def _sparse_matching(shared: sparse.csr_array) -> Array:
    h = shared.shape[0]
    shared.data += 1e-9  # The solver reads a zero as no match at all.
    # Spare columns let a community that shares nothing with any free one go unmatched.
    choices = sparse.hstack([shared, 1e-12 * sparse.eye_array(h)], format="csr")
    new = min_weight_full_bipartite_matching(choices, maximize=True)[1].astype(np.int32)
    new[new >= h] = np.setdiff1d(np.arange(h), new)
    return new


def consensus(tables: Sequence[sparse.csr_array], named: int = 0) -> list[Array]:
    """Return new names for the columns of each table of `votes`, to match their majority best.

    The majority is hardened, as a user would compare two partitions. Matched to the mean itself,
    a small sure group would hold a name against a larger one in doubt, and seem surer than it is.
    """
    starts = tables[:_STARTS]
    if len(tables) * tables[0].shape[0] > _FEW_VOTES:
        starts = [starts[_medoid(starts)]]
    return max((_realigned(tables, start, named) for start in starts), key=lambda each: each[0])[1]


def _realigned(
    tables: Sequence[sparse.csr_array], majority: sparse.csr_array, named: int
) -> tuple[int, list[Array]]:
    """Match to ``majority`` and renew it, in turn; return the votes that it wins, and the names."""
    for _ in range(1 + _REALIGNMENTS):
        names = [matching(table, majority, named) for table in tables]
        counts = tally_votes(tables, names)
        majority, before = hardened(counts), majority
        if np.array_equal(majority.indices, before.indices):
            break
    return int(np.maximum.reduceat(counts.data, counts.indptr[:-1]).sum()), names


def tally_votes(tables: Sequence[sparse.csr_array], names: list[Array]) -> sparse.csr_array:
    """Return the sum of tables of `votes`, each under its new ``names``."""
    labels = np.column_stack([new[table.indices] for table, new in zip(tables, names, strict=True)])
    starts = np.arange(0, labels.size + 1, len(tables))
    counts = sparse.csr_array(
        (np.ones(labels.size, np.int32), labels.ravel(), starts), tables[0].shape
    )
    counts.sum_duplicates()
    return counts


def hardened(table: sparse.csr_array) -> sparse.csr_array:
    """Return a 1 in the place of each row's largest entry."""
    return one_hot(row_argmax(table.indptr, table.indices, table.data), table.shape[1])


def renamed(table: sparse.csr_array, new: Array) -> sparse.csr_array:
    """Return ``table`` with column k renamed ``new[k]``."""
    return sparse.csr_array((table.data, new[table.indices], table.indptr), shape=table.shape)


def _medoid(tables: Sequence[sparse.csr_array]) -> int:
    """Return the table that puts together most nearly the pairs of nodes that the others do."""
    count = len(tables)
    h = tables[0].shape[1]
    all_columns = sparse.hstack(tables, format="csr")
    shared = (all_columns.T @ all_columns).tocoo()
    pairs = np.bincount(shared.row // h * count + shared.col // h, shared.data**2, count**2)
    pairs = pairs.reshape(count, count)
    lengths = np.sqrt(pairs.diagonal())
    return int((pairs / np.outer(lengths, lengths)).sum(axis=1).argmax())
