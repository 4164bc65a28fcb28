"""Read the pairs of nodes that a user asks about."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from ..._arrays import Array
from ...record import Record


def rows_of_pairs(record: Record, pairs: Iterable[Any]) -> Array:
    """Return the two rows of each pair."""
    return np.array([_rows(record, pair) for pair in pairs], dtype=np.int64).reshape(-1, 2)


def _rows(record: Record, pair: Any) -> list[int]:
    nodes = list(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else []
    if len(nodes) != 2:
        raise ValueError(f"pairs must hold pairs of nodes, as in [(u, v)], but it holds {pair!r}.")
    for node in nodes:
        if not isinstance(node, Hashable) or node not in record.network.row:
            raise ValueError(
                f"Node {node!r} of the pair {pair!r} is not in the graph that was fitted. "
                "result.nodes lists those that are."
            )
    return [record.network.row[node] for node in nodes]
