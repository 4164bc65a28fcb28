"""Read a NumPy or SciPy matrix or a DataFrame, of adjacency or of biadjacency."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Array
from .labelled import is_pandas, is_row_numbers
from .network import Edges
from .weights import DEFAULT_WEIGHT

_EDGE_LIST_COLUMNS = 3  # Two ends, and perhaps a weight.


def is_matrix(graph: Any) -> bool:
    """Tell whether `matrix_edges` reads ``graph``."""
    is_frame = is_pandas(graph) and graph.ndim == 2
    return sparse.issparse(graph) or isinstance(graph, np.ndarray) or is_frame


def matrix_edges(matrix: Any, weight: Hashable | None, two_mode: bool) -> Edges:
    """Return the edges. If ``two_mode``, the nodes are the rows and then the columns."""
    nodes: Sequence[Hashable] | None = None
    if is_pandas(matrix):
        nodes, matrix = _two_mode_frame(matrix) if two_mode else _square_frame(matrix)
    if matrix.ndim != 2 or (matrix.shape[0] != matrix.shape[1] and not two_mode):
        raise ValueError(
            f"G must be a square adjacency matrix, but its shape is {matrix.shape}. "
            "For an array of edges, pass nx.Graph(edges.tolist()). "
            "If its rows and its columns are two kinds of node, pass bipartite=True."
        )
    if weight not in (None, DEFAULT_WEIGHT):
        raise ValueError(
            f"weight={weight!r} names an edge attribute, but a matrix has none: its entries are "
            "the weights. Leave weight out, or pass weight=None to ignore them."
        )
    tails, heads, values = _entries(matrix, weighted=weight is not None)
    rows, columns = matrix.shape
    if two_mode:
        return Edges(nodes or range(rows + columns), tails, rows + heads, values, False, False)
    return Edges(nodes or range(rows), tails, heads, values, directed=None, both_ways=True)


def _entries(matrix: Any, weighted: bool) -> tuple[Array, Array, Array | None]:
    if sparse.issparse(matrix):
        entries = sparse.coo_array(matrix)
        tails, heads, values = entries.row, entries.col, entries.data
    else:
        dense = np.asarray(matrix)
        tails, heads = np.nonzero(dense != 0)
        values = dense[tails, heads]
    if weighted:
        return tails, heads, values
    tails, heads = sparse.csr_array((values != 0, (tails, heads)), shape=matrix.shape).nonzero()
    return tails, heads, None


def _square_frame(frame: Any) -> tuple[Sequence[Hashable], Array]:
    """Return the labels, and the entries with the columns in the order of the rows."""
    rows, columns = _distinct(frame.index), _distinct(frame.columns)
    # A table that was read from a CSV file has its column labels as text.
    for keys in (rows, [str(label) for label in rows]):
        if len(rows) == len(columns) and set(keys) == set(columns):
            column = {label: at for at, label in enumerate(columns)}
            return rows, _numbers(frame)[:, [column[key] for key in keys]]
    raise ValueError(
        "A DataFrame must be an adjacency table, with the same labels on its rows and columns. "
        f"{_for_edge_lists(columns)} If its rows and its columns are two kinds of node, pass "
        "bipartite=True."
    )


def _two_mode_frame(frame: Any) -> tuple[Sequence[Hashable] | None, Array]:
    if is_row_numbers(frame.index) and is_row_numbers(frame.columns):
        return None, _numbers(frame)
    rows, columns = _distinct(frame.index), _distinct(frame.columns)
    if is_row_numbers(frame.index) and len(columns) <= _EDGE_LIST_COLUMNS:
        raise ValueError(
            f"G looks like a list of edges. {_for_edge_lists(columns)} Then give the nodes of one "
            "side as bipartite. If G does have a row for each node of one side, label its rows."
        )
    if both := set(rows).intersection(columns):
        raise ValueError(
            f"{next(label for label in rows if label in both)!r} labels both a row and a column of "
            'G, which are different nodes. Tell them apart, as with G.add_prefix("item ").'
        )
    return rows + columns, _numbers(frame)


def _for_edge_lists(columns: list[Hashable]) -> str:
    source, target = [*columns, "source", "target"][:2]
    if {"source", "target"} <= set(columns):
        source, target = "source", "target"
    rest = ", edge_attr=True" * (len(columns) > 2)
    call = f"nx.from_pandas_edgelist(G, {source!r}, {target!r}{rest})"
    return f"For a table with an edge a row, pass {call}."


def _distinct(index: Any) -> list[Hashable]:
    if not index.is_unique:
        raise ValueError(
            f"G has the label {index[index.duplicated()].tolist()[0]!r} twice. Give each node one "
            "row or column; or for a table with an edge a row, use nx.from_pandas_edgelist."
        )
    return list(index.tolist())


def _numbers(frame: Any) -> Array:
    if len(gaps := np.argwhere(frame.isna().to_numpy())):
        row, column = gaps[0]
        raise ValueError(
            f"G has no value for edge {(frame.index.tolist()[row], frame.columns.tolist()[column])}"
            ". If that means no edge, pass G.fillna(0)."
        )
    return np.asarray(frame.to_numpy())
