"""Array types, and the few array idioms that every layer needs.

References are in docs/bibliography.md.
"""

from contextlib import suppress
from typing import Any

import numpy as np
import psutil
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[Any]
Arrays = tuple[Array, ...]  # A plain tuple, which a kernel takes apart once, before its loops.


def row_of_entries(indptr: Array) -> Array:
    """Return the row of each stored entry of a CSR matrix."""
    return np.repeat(np.arange(len(indptr) - 1, dtype=np.int32), np.diff(indptr))


def row_argmax(indptr: Array, indices: Array, data: Array) -> Array:
    """Return the column of the first largest entry in each row of a CSR matrix.

    No row may be empty. SciPy's own ``argmax`` loops over the rows in Python.
    """
    starts = indptr[:-1]
    if len(data) == len(starts):
        return indices.copy()
    tops = np.flatnonzero(data == np.repeat(np.maximum.reduceat(data, starts), np.diff(indptr)))
    if len(tops) > len(starts):  # Some rows have ties.
        rows = row_of_entries(indptr)[tops]
        tops = tops[np.append(True, rows[1:] != rows[:-1])]
    return indices[tops]


def largest_columns(table: sparse.csr_array) -> Array:
    """Return the column of the first largest entry that each row stores, or -1 if it has none."""
    is_filled = np.diff(table.indptr) > 0
    columns = np.full(len(is_filled), -1, np.int32)
    if is_filled.any():
        starts = table.indptr[np.append(is_filled, True)]
        columns[is_filled] = row_argmax(starts, table.indices, table.data)
    return columns


def kernel_arrays(table: sparse.csr_array) -> tuple[Array, Array, Array]:
    """Return the arrays of a CSR table, with indices in the types that kernels are compiled for."""
    return table.indptr.astype(np.int64), table.indices.astype(np.int32), table.data


def cross_table(first: Array, second: Array, shape: Any = None) -> sparse.csr_array:
    """Return how often each pair of labels occurs."""
    return sparse.csr_array((np.ones(len(first)), (first, second)), shape)


def row_entries(table: sparse.csr_array, row: int) -> dict[int, float]:
    """Return what one row stores, by column."""
    entries = slice(*table.indptr[row : row + 2])
    return dict(zip(table.indices[entries].tolist(), table.data[entries].tolist(), strict=True))


def grouped(items: Array, labels: Array) -> list[Array]:
    """Return the items that have each label that is in use, in order."""
    order = np.argsort(labels, kind="stable")
    return np.split(items[order], 1 + np.flatnonzero(np.diff(labels[order])))


def dot(first: Array, second: Array) -> Any:
    """Return ``first @ second`` for a vector ``second``, without BLAS.

    Its threads would spin on the cores of ours, and its sums depend on their number.
    """
    return np.einsum("...i,i->...", first, second)


def one_hot(labels: Array, h: int) -> sparse.csr_array:
    """Return a row for each label, with a 1 in its column."""
    rows = np.arange(len(labels) + 1, dtype=np.int32)
    return sparse.csr_array((np.ones(len(labels)), labels, rows), shape=(len(labels), h))


def renumber(labels: Array) -> tuple[Array, int]:
    """Return ``labels`` numbered from 0 with no gaps, and how many are in use."""
    [used] = np.bincount(labels).nonzero()
    ranks = np.empty(used[-1] + 1, np.int32)
    ranks[used] = np.arange(len(used))
    return ranks[labels], len(used)


def of_each(sets: Array, values: Array) -> Array:
    """Return the value of each set's last member."""
    chosen = np.empty(sets.max() + 1, np.int32)
    chosen[sets] = values
    return chosen


def scrambled(bits: Array) -> Array:
    """Hash 64-bit integers by the finaliser of SplitMix64 (Steele, Lea and Flood, 2014)."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ bits >> shift) * np.uint64(factor)
    return bits ^ bits >> 31


def folds(tails: Array, heads: Array, count: int) -> Array:
    """Deal edges into so many folds, to be hidden in turn. All edges of a pair share theirs."""
    low, high = np.sort([tails, heads], axis=0).astype(np.uint64)
    return (scrambled(low << 32 | high) % count).astype(np.int8)


def frozen(array: Array) -> Array:
    """Make ``array`` read-only and return it."""
    array.setflags(write=False)
    return array


def taken(table: sparse.csr_array, rows: Array) -> sparse.csr_array:
    """Return these rows of a table, with an empty one for each -1."""
    chosen = table[rows]
    chosen.data[np.repeat(rows < 0, np.diff(chosen.indptr))] = 0
    chosen.eliminate_zeros()
    return chosen


def numbered_apart(labels: Array, is_chosen: Array) -> Array | None:
    """Return the labels of the chosen nodes from 0 with no gaps, and -1 for others; or None."""
    if not is_chosen.any():
        return None
    numbers = np.full(len(labels), -1)
    numbers[is_chosen] = renumber(labels[is_chosen])[0]
    return numbers


def to_dense(table: sparse.csr_array, instead: str) -> Array:
    """Return ``table`` as an array, or raise a MemoryError that points to ``instead``."""
    n, h = table.shape
    size = 8 * table.shape[0] * table.shape[1]
    if size <= psutil.virtual_memory().available:
        with suppress(MemoryError):
            return table.toarray()
    raise MemoryError(
        f"A dense table of {n:,} nodes by {h:,} communities needs {size / 1e9:,.1f} GB, "
        f"which is more than is free. Use {instead}."
    )
