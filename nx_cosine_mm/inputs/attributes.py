"""Turn node attributes of every kind into counts: a row per node, a column per value."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array, taken
from .aligning import check_rows, rows_of_nodes, values_of_nodes
from .hosts import is_missing, is_pandas, node_values
from .network import Network, canonical_numbers
from .stand_ins import ByNode

# So many mostly zero columns of a matrix are read together, as the counts of words.
_MIN_VOCABULARY = 10
# Whole numbers are categories, such as department codes, if this many nodes share one on average.
_NODES_PER_CODE = 8
_AS_A_MATRIX = "them as a matrix with a row per node"


class Attribute(NamedTuple):
    """One attribute. ``values[v]`` says what column v of ``counts`` stands for."""

    name: Hashable
    values: Sequence[Any]
    counts: sparse.csr_array


def read_attributes(attributes: Any, network: Network) -> list[Attribute]:
    """Return the attributes, with rows as in the network's adjacency matrix."""
    if isinstance(attributes, ByNode):
        rows = attributes.rows_of(network, "attributes")
        found = [each._replace(counts=taken(each.counts, rows)) for each in attributes.data]
    elif is_pandas(attributes):
        found = _from_frame(attributes, network)
    elif sparse.issparse(attributes) or hasattr(attributes, "__array__") or _is_nested(attributes):
        found = _from_matrix(attributes, network.n, "column")
    else:
        names = [attributes] if isinstance(attributes, str) else attributes
        if isinstance(names, Mapping):
            raise TypeError(
                "attributes cannot be a dict. For a value per node, pass pd.Series(attributes); "
                'for a dict of them, pd.DataFrame.from_dict(attributes, orient="index").'
            )
        if not isinstance(names, Iterable):
            raise TypeError(
                "attributes must be a list of node attribute names or a matrix with a row per "
                f"node, not {type(attributes).__name__}."
            )
        found = []
        for name in names:
            values = node_values(network.source, name, "attributes", _AS_A_MATRIX)
            found += _encode(name, values)
    by_row = (each._replace(counts=network.by_row(each.counts)) for each in found)
    return list(map(_without_unique_values, by_row))


def _is_nested(attributes: Any) -> bool:
    return isinstance(attributes, list) and any(
        isinstance(row, list | np.ndarray) for row in attributes
    )


def _without_unique_values(attribute: Attribute) -> Attribute:
    """Drop the values that fewer than two nodes have: they say nothing, and can be very many."""
    name, values, counts = attribute
    shared = np.flatnonzero(np.bincount(counts.indices, minlength=len(values)) > 1)
    return Attribute(name, [values[at] for at in shared.tolist()], counts[:, shared])


def _from_frame(frame: Any, network: Network) -> list[Attribute]:
    """Read a DataFrame or a Series by its index. A node with no row has missing values."""
    rows = rows_of_nodes(frame.index, network, "attributes")
    if frame.ndim == 1:
        frame = frame.to_frame().set_axis(["column" if frame.name is None else frame.name], axis=1)
    return [
        each
        for name, column in frame.items()
        for each in _encode(name, values_of_nodes(column, rows))
    ]


def _from_matrix(matrix: Any, n: int, name: Hashable) -> list[Attribute]:
    if isinstance(matrix, list) and any(map(np.ma.is_masked, matrix)):
        matrix = np.ma.array(matrix)
    if np.ma.is_masked(matrix):
        matrix = np.where(matrix.mask, np.array(None), matrix.data)
    if not sparse.issparse(matrix):
        matrix = np.asarray(matrix, dtype=None if isinstance(matrix, np.ndarray) else object)
        matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2:
        raise ValueError(f"attributes must have two dimensions, but its shape is {matrix.shape}.")
    check_rows(matrix.shape[0], n, "attributes")
    if matrix.dtype == object:
        matrix = np.where(np.frompyfunc(is_missing, 1, 1)(matrix).astype(bool), np.nan, matrix)
    try:
        table = sparse.csc_array(matrix.astype(np.float64), copy=True)
    except (TypeError, ValueError):  # It holds text.
        return [
            each
            for at, values in enumerate(matrix.T)
            for each in _encode((name, at), values.tolist())
        ]
    table.sum_duplicates()
    if np.isinf(table.data).any():
        raise ValueError("attributes has an infinite entry. Use NaN for a missing value.")
    present = table.copy()
    present.data[np.isnan(present.data)] = 0
    present.eliminate_zeros()
    wordy = (np.diff(present.indptr) <= n / 2) & ((present < 0).sum(axis=0) == 0)
    wordy &= wordy.sum() >= _MIN_VOCABULARY
    found = [
        _from_numbers((name, at), table[:, [at]].toarray().ravel())
        for at in np.flatnonzero(~wordy).tolist()
    ]
    if wordy.any():
        words = np.flatnonzero(wordy)
        found.append(Attribute(name, words.tolist(), _as_counts(present[:, words].tocsr())))
    return found


def _as_counts(table: sparse.csr_array) -> sparse.csr_array:
    """Leave whole numbers as they are; give other weights, such as TF-IDF, a mean of 1."""
    return table if (table.data == np.floor(table.data)).all() else table / table.data.mean()


def _encode(name: Hashable, values: list[Any]) -> list[Attribute]:
    """Encode one attribute by the types of its values."""
    values = [None if is_missing(value) else value for value in values]
    known = [value for value in values if value is not None]
    if all(isinstance(value, Real) and not isinstance(value, bool) for value in known):
        return [_from_numbers(name, np.array(values, dtype=np.float64))]
    if all(_is_vector(value) for value in known):
        if len({len(value) for value in known}) > 1:
            raise ValueError(
                f"Attribute {name!r} holds vectors of different lengths. Pad them with NaN."
            )
        gap = [np.nan] * len(known[0])
        vectors = np.ma.array([gap if value is None else value for value in values])
        return _from_matrix(vectors, len(values), name)
    return [_from_bags(name, [_bag(name, value) for value in values])]


def _is_vector(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 1 and value.dtype.kind in "biuf"
    return isinstance(value, list) and any(isinstance(entry, float) for entry in value)


def _bag(name: Hashable, value: Any) -> Mapping[Any, float]:
    """Return a category, a collection of words or a mapping of counts as a mapping of counts."""
    if value is None:
        return {}
    try:
        if not isinstance(value, Mapping):
            words = value if isinstance(value, list | set | frozenset | np.ndarray) else [value]
            return Counter(word for word in words if not is_missing(word))
        value = {word: count for word, count in value.items() if not is_missing(count)}
        if all(0 <= count < math.inf for count in value.values()):
            return value
    except TypeError:
        pass
    raise ValueError(
        f"Attribute {name!r} has the value {value!r}. Use a category, a number, a vector, "
        "a list of words, or a dict from words to counts of zero or more."
    )


def _from_bags(name: Hashable, bags: list[Mapping[Any, float]]) -> Attribute:
    column = canonical_numbers(word for bag in bags for word in bag)
    rows = [i for i, bag in enumerate(bags) for _ in bag]
    columns = [column[word] for bag in bags for word in bag]
    counts = np.array([count for bag in bags for count in bag.values()], dtype=np.float64)
    table = sparse.csr_array((counts, (rows, columns)), shape=(len(bags), len(column)))
    table.eliminate_zeros()
    return Attribute(name, sorted(column, key=column.__getitem__), _as_counts(table))


def _from_numbers(name: Hashable, numbers: Array) -> Attribute:
    """Cut numbers into equally full bins, which no unit, skew or outlier can upset."""
    rows = np.flatnonzero(~np.isnan(numbers))
    known = numbers[rows]
    distinct, columns = np.unique(known, return_inverse=True)
    bins = int(np.clip(len(known) ** (1 / 3), 2, 32))
    are_codes = (distinct == np.floor(distinct)).all() and len(distinct) * _NODES_PER_CODE <= len(
        known
    )
    values: list[Any] = [int(x) if x.is_integer() else x for x in distinct.tolist()]
    if len(distinct) > bins and not are_codes:
        tops = np.unique(np.quantile(known, np.linspace(0, 1, bins + 1)[1:], method="lower"))
        columns = np.searchsorted(tops, known)
        edges = np.append(0, np.searchsorted(distinct, tops, side="right"))
        values = [(values[low], values[high - 1]) for low, high in pairwise(edges)]
    shape = (len(numbers), len(values))
    return Attribute(
        name, values, sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
    )
