"""Which entries of a matrix are edges."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Array
from .labelled import is_pandas
from .weights import as_floats, plain_value


def nonzero_entries(
    matrix: Any, edge_at: Callable[[int, int], Any], given: Any
) -> tuple[Array, ...]:
    """Return the rows, the columns and the numbers of the entries that are neither 0 nor masked.

    For errors, ``edge_at`` names the edge of a row and a column, and ``given`` is the user's G.
    """
    rows, columns, values = (_stored if sparse.issparse(matrix) else _unmasked)(matrix)
    numbers = values if values.dtype.kind in "biufc" else as_floats(values)
    if not (is_finite := np.isfinite(numbers)).all():
        at = int(is_finite.argmin())
        raise ValueError(
            f"Edge {edge_at(rows[at], columns[at])!r} has weight {plain_value(values[at])!r}, "
            "but each entry of a matrix must be a finite number. If it is an edge, give it a "
            f"weight. If it means no edge, put 0 in its place{_way_to_zeros(given, values[at])}."
        )
    if numbers.all():
        return rows, columns, numbers
    return tuple(array[numbers != 0] for array in (rows, columns, numbers))


def _stored(matrix: Any) -> tuple[Array, Array, Array]:
    entries = sparse.coo_array(matrix)
    if (entries.data < 0).any():  # Entries that are stored twice add up, and so may cancel.
        entries = entries.tocsr().tocoo()
    return entries.row, entries.col, entries.data


def _unmasked(matrix: Any) -> tuple[Array, Array, Array]:
    dense = np.asarray(np.ma.filled(matrix, 0))
    rows, columns = np.nonzero(dense != 0)  # The text "0" passes, until it is a number.
    return rows, columns, dense[rows, columns]


def _way_to_zeros(given: Any, value: Any) -> str:
    if isinstance(value, str) and value.lower() not in ("nan", "inf", "-inf"):
        return ""  # No call could tell which other text is an edge.
    if is_pandas(given):
        return ": pass G.astype(float).replace([np.inf, -np.inf], 0).fillna(0)"
    if sparse.issparse(given):
        return ": G = G.tocsr(); G.data[~np.isfinite(G.data)] = 0"
    return ": pass np.nan_to_num(G.astype(float), posinf=0, neginf=0)"
