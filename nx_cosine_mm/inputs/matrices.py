"""Read a matrix of adjacency or of biadjacency: NumPy's, SciPy's, a DataFrame or an AnnData's."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Array
from .aligning import is_row_numbers
from .hosts import is_pandas
from .network import Edges
from .weights import DEFAULT_WEIGHT, as_floats, plain_value

_EDGE_LIST_COLUMNS = 3  # Two ends, and perhaps a weight.
_STACK_AXES = 3  # Layers, rows and columns.

_NEIGHBOURS = "connectivities"  # Where Scanpy puts them.


def is_matrix(graph: Any) -> bool:
    """Tell whether `matrix_edges` reads ``graph``."""
    is_frame = is_pandas(graph) and graph.ndim == 2
    return sparse.issparse(graph) or isinstance(graph, np.ndarray) or is_frame


def unstacked(given: Any, kind: str, two_mode: bool) -> Any:
    """Return an array with three axes as a list of matrices, and anything else as it is.

    They lie along the one axis beside which the other two are of equal length.
    """
    if not is_matrix(given) or given.ndim != _STACK_AXES:
        return given
    shape = given.shape
    axes = [at for at in range(_STACK_AXES) if two_mode or shape[at - 1] == shape[at - 2]]
    if not axes:
        raise ValueError(
            f"An array of shape {shape} holds no square adjacency matrices along any axis. For "
            "matrices of two kinds of node, pass a list of them, with bipartite=True."
        )
    if len(axes) > 1:
        raise ValueError(
            f"Any axis of an array of shape {shape} could run over the {kind}. If it is the first, "
            "pass list(array); if it is the last, list(np.moveaxis(array, -1, 0))."
        )
    [axis] = axes
    if not sparse.issparse(given):
        return list(np.moveaxis(given, axis, 0))
    along, *ends = (given.coords[at] for at in sorted(range(_STACK_AXES), key=axis.__ne__))
    square = (shape[axis - 1],) * 2
    return [
        sparse.coo_array((given.data[own], tuple(end[own] for end in ends)), shape=square)
        for own in (along == at for at in range(shape[axis]))
    ]


def matrix_edges(
    given: Any,
    weight: Hashable | None,
    two_mode: bool = False,
    labels: Sequence[Hashable] | None = None,
) -> Edges:
    """Return the edges. If ``two_mode``, the nodes are the rows and then the columns."""
    matrix = given
    if is_pandas(given):
        labels, matrix = _two_mode_frame(given) if two_mode else _square_frame(given)
    _check(matrix.shape, weight, two_mode)
    first_column = matrix.shape[0] if two_mode else 0
    nodes = labels or range(first_column + matrix.shape[1])
    tails, heads, values = nonzero_entries(
        matrix, lambda row, column: (nodes[row], nodes[first_column + column]), given
    )
    if weight is None:  # An entry that is stored twice is still one edge.
        tails, heads = sparse.csr_array((values != 0, (tails, heads)), matrix.shape).nonzero()
    weights = None if weight is None else values
    if two_mode:
        return Edges(nodes, tails, first_column + heads, weights, directed=False, both_ways=False)
    return Edges(nodes, tails, heads, weights, directed=None, both_ways=True)


def _check(shape: tuple[int, ...], weight: Hashable | None, two_mode: bool) -> None:
    if len(shape) != 2 or (shape[0] != shape[1] and not two_mode):
        edges = "G.tolist()"
        if shape[1:] == (_EDGE_LIST_COLUMNS,):
            edges = '(u, v, {"weight": w}) for u, v, w in G.tolist()'
        raise ValueError(
            f"G must be a square adjacency matrix, but its shape is {shape}. "
            f"For an array with a row per edge, pass nx.Graph({edges}). "
            "If its rows and its columns are two kinds of node, pass bipartite=True."
        )
    if weight not in (None, DEFAULT_WEIGHT):
        raise ValueError(
            f"weight={weight!r} names an edge attribute, but a matrix has none: its entries are "
            "the weights. Leave weight out, or pass weight=None to ignore them."
        )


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
    if _may_list_edges(frame):
        raise ValueError(
            f"G looks like a list of edges. {_for_edge_lists(columns)} Then give the nodes of one "
            "side as bipartite; the sides must share no label. If G does have a row for each node "
            'of one side, name its index: pass G.rename_axis("node").'
        )
    if both := set(rows).intersection(columns):
        raise ValueError(
            f"{next(label for label in rows if label in both)!r} labels both a row and a column of "
            'G, which are different nodes. Tell them apart, as with G.add_prefix("item ").'
        )
    return rows + columns, _numbers(frame)


def _may_list_edges(frame: Any) -> bool:
    """Tell whether the first two columns could be the ends of edges, and the index mean nothing."""
    if {"source", "target"} <= set(frame.columns):
        return True
    if not (is_row_numbers(frame.index) and 1 < frame.shape[1] <= _EDGE_LIST_COLUMNS):
        return False
    ends = as_floats(_numbers(frame)[:, :2].ravel())  # NaN for a name.
    return not (np.isin(ends, (0, 1)).all() or (ends > np.floor(ends)).any())


def _for_edge_lists(columns: list[Hashable]) -> str:
    source, target = [*columns, "source", "target"][:2]
    if {"source", "target"} <= set(columns):
        source = "source"
        target = "target"
    rest = ", edge_attr=True" * (len(columns) > 2)
    call = f"nx.from_pandas_edgelist(G, {source!r}, {target!r}{rest})"
    return f"For a table with one edge per row, pass {call}."


def _distinct(index: Any) -> list[Hashable]:
    if not index.is_unique:
        raise ValueError(
            f"G has the label {index[index.duplicated()].tolist()[0]!r} twice. Give each node one "
            "row or column; or for a table with one edge per row, use nx.from_pandas_edgelist."
        )
    return list(index.tolist())


def _numbers(frame: Any) -> Array:
    """Return the entries, with NaN for each kind of gap."""
    entries = np.asarray(frame.to_numpy())
    gaps = frame.isna().to_numpy(np.bool_)
    return np.where(gaps, np.nan, entries) if gaps.any() else entries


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


def cell_edges(adata: Any, weight: Hashable | None) -> Edges:
    """Return the edges of the matrix that ``weight`` names; by default, Scanpy's neighbours."""
    is_default = weight is None or weight == DEFAULT_WEIGHT
    key = _NEIGHBOURS if is_default else weight
    if key not in adata.obsp:
        way_out = "Call sc.pp.neighbors(adata) first" if is_default else "Check the spelling"
        others = f", or name one of {list(adata.obsp)} as weight" if len(adata.obsp) else ""
        raise ValueError(f"G has no graph in obsp[{key!r}]. {way_out}{others}.")
    names = cell_names(adata)
    return matrix_edges(adata.obsp[key], None if weight is None else DEFAULT_WEIGHT, labels=names)


def cell_names(adata: Any) -> list[Hashable]:
    """Return ``obs_names``, which must tell the cells apart."""
    names = adata.obs_names
    if not names.is_unique:
        raise ValueError(
            f"G has several cells named {names[names.duplicated()][0]!r}. Call "
            "adata.obs_names_make_unique() before the fit."
        )
    return list(names.tolist())
