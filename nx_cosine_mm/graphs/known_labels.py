"""Read the labels that the user knows."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from .._arrays import Array
from .aligning import rows_of_nodes
from .labelled import by_attribute, is_missing, is_pandas, warn_of_unknown
from .network import Network, canonical_numbers

_FORMS = "a mapping or a Series from node to label"


def read_known(fixed: Any, network: Network) -> tuple[Array | None, tuple[Any, ...]]:
    """Return the number of each row's label, or -1, and the labels; None if there are none."""
    if isinstance(fixed, Mapping):
        pairs = list(fixed.items())
    elif is_pandas(fixed) and fixed.ndim == 1:
        pairs = _from_series(fixed, network)
    elif isinstance(fixed, str):
        pairs = list(by_attribute(fixed, network, "fixed", _FORMS).items())
    else:
        raise TypeError(
            f"fixed must be {_FORMS}, or a node attribute's name, not {type(fixed).__name__}."
        )
    rows = network.rows[network.positions([node for node, _ in pairs], "fixed")]
    labels: dict[int, Hashable] = {}
    for row, (node, label) in zip(rows.tolist(), pairs, strict=True):
        if is_missing(label):
            continue
        if not isinstance(label, Hashable) or labels.setdefault(row, label) != label:
            raise ValueError(
                f"fixed gives node {node!r} more than one label: {label!r}. Give it its main one."
            )
    if not labels:
        return None, ()
    number = canonical_numbers(labels[row] for row in sorted(labels))
    warn_of_unknown(number, "fixed", "Give such nodes None, or leave them out")
    known = np.full(network.n, -1, np.int32)
    known[list(labels)] = [number[label] for label in labels.values()]
    return known, tuple(sorted(number, key=number.__getitem__))


def _from_series(series: Any, network: Network) -> list[tuple[Hashable, Any]]:
    if set(series.index) <= set(network.listed):  # A node may then be listed twice.
        return list(series.items())
    rows = rows_of_nodes(series.index, network, "fixed").tolist()
    labels = series.tolist()
    return [(node, labels[row]) for node, row in zip(network.listed, rows, strict=True) if row >= 0]
