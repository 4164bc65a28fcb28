"""Undo label switching: rename each chain's communities so that the chains can be averaged.

Each chain votes for one label per node, and is matched to the count of the votes, which is then
renewed (Peixoto, 2021). Stephens (2000) iterates in this way too, but matches probabilities.
Every table is sparse, so thousands of communities cost no more than a few.

References are in docs/bibliography.md.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from .._arrays import Array, largest_columns, one_hot
from ..models.moments import Moments

_REALIGNMENTS = 3  # More make two sets of chains agree no better.
_DENSE_H = 300  # Up to this, SciPy's dense solver is the quicker, and its table is under 1 MB.


def votes(moments: Moments) -> sparse.csr_array:
    """Return a 1 for each node's label: all that alignment needs, and far sparser."""
    labels = moments.labels()
    h = moments.shape[1]
    return one_hot(labels, h)


def matching(
    table: sparse.csr_array, reference: sparse.csr_array, named: int = 0, own: Array | None = None
) -> Array:
    """Return the new name of each column of ``table``, to share most nodes with ``reference``.

    The first is a table of `votes`, and the second is one or a sum of several. If ``table`` is in
    that sum under its ``own`` names, it is left out. The first ``named`` columns keep their names.
    The match is one to one, but a column that is left over takes the name that it shares most
    nodes with.
    """
    width, h = table.shape[1], reference.shape[1]
    if max(width, h) <= _DENSE_H:
        cells = np.repeat(table.indices * h, np.diff(reference.indptr)) + reference.indices
        counts = np.bincount(cells, reference.data, width * h).reshape(width, h)
        if own is not None:
            counts[np.arange(width), own] -= np.bincount(table.indices, minlength=width)
        names = counts.argmax(axis=1)
        rows, columns = linear_sum_assignment(counts[named:, named:], maximize=True)
    else:
        shared = sparse.csr_array(table.T @ reference)
        if own is not None:
            sizes = np.bincount(table.indices, minlength=width)
            shared -= sparse.csr_array((sizes, (np.arange(width), own)), shared.shape)
        names = largest_columns(shared.sorted_indices()).clip(0)
        rows, columns = _sparse_matching(shared[named:, named:])
    names[:named] = np.arange(named)
    names[named + rows] = named + columns
    return np.asarray(names, np.int32)


def _sparse_matching(shared: sparse.csr_array) -> tuple[Array, Array]:
    """Return what `linear_sum_assignment` would.

    The solver's time grows as the square of h. So it is spared each pair that shares more than its
    row and its column do with all others, for any best match has that pair.
    """
    cells = shared.tocoo()
    is_plain = 3 * cells.data > shared.sum(axis=1)[cells.row] + shared.sum(axis=0)[cells.col]
    plain = cells.row[is_plain], cells.col[is_plain]
    rows, columns = map(np.setdiff1d, map(np.arange, shared.shape), plain)
    at, new = _solved(shared[rows][:, columns])
    return np.append(plain[0], rows[at]), np.append(plain[1], columns[new])


def _solved(shared: sparse.csr_array) -> tuple[Array, Array]:
    width, h = shared.shape
    shared.data += 1e-9  # The solver reads a zero as no match at all.
    # Spare columns let a community that shares nothing with any free one go unmatched.
    choices = sparse.hstack([shared, 1e-12 * sparse.eye_array(width)], format="csr")
    new = min_weight_full_bipartite_matching(choices, maximize=True)[1]
    unmatched, free = np.flatnonzero(new >= h), np.setdiff1d(np.arange(h), new)
    new[unmatched[: len(free)]] = free[: len(unmatched)]
    return np.flatnonzero(new < h), new[new < h]


def consensus(tables: Sequence[sparse.csr_array], named: int = 0) -> list[Array]:
    """Return new names for the columns of each table of `votes`, to match their majority best.

    The names are as many as the first table has.

    Each table is first matched to the votes of all the others. Matched to a majority that it helped
    to make, it would stay with its first names, and other seeds would settle on other ones.

    The last match is to the hardened majority, as a user would compare two partitions. Or a small
    sure group would hold a name against a larger one in doubt, and seem surer than it is.
    """
    names = [matching(table, tables[0], named) for table in tables]
    counts = tally_votes(tables, names)
    for _ in range(_REALIGNMENTS * (len(tables) > 2)):  # Two would only swap their names.
        before = names
        names = [matching(t, counts, named, own) for t, own in zip(tables, before, strict=True)]
        if all(map(np.array_equal, before, names)):
            break
        counts = tally_votes(tables, names)
    majority = hardened(counts)
    return [matching(table, majority, named) for table in tables]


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
    return one_hot(largest_columns(table), table.shape[1])


def renamed(table: sparse.csr_array, new: Array, h: int) -> sparse.csr_array:
    """Return ``table`` with h columns, and with column k renamed ``new[k]``. Names may repeat."""
    arrays = table.data.copy(), new[table.indices], table.indptr.copy()
    table = sparse.csr_array(arrays, shape=(table.shape[0], h))
    table.sum_duplicates()
    return table
