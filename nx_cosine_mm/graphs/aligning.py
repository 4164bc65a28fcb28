"""The one rule that matches the rows of a Series or a DataFrame to the nodes."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._arrays import Array
from .network import Network


def rows_of_nodes(index: Any, network: Network, argument: str) -> Array:
    """Return each node's row in a table with this pandas index, or -1 if it has none.

    The table may have rows for other nodes too, or lack some. With both, its labels may be of
    another kind, and its rows are taken in order only if no label speaks against that.
    """
    rows = _rows_by_label(index, network.nodes)
    found = np.count_nonzero(rows >= 0)
    if index.is_unique and found and found in (network.n, len(index)):
        return rows
    if _is_in_order(index, rows, network):
        check_rows(len(index), network.n, argument)
        return np.arange(network.n)
    if not index.is_unique:
        raise ValueError(
            f"{argument} has several rows for {index[index.duplicated()].tolist()[0]!r}. "
            "Give each node one."
        )
    raise _mismatch(index, rows, network, argument)


def is_row_numbers(index: Any) -> bool:
    """Tell whether an index may be the one that a table gets when it is given no labels.

    Its class says nothing: pandas 3 makes a ``RangeIndex`` of any labels that form a range.
    """
    return index.name is None and _is_numbering(index) and index.tolist() == [*range(len(index))]


def check_rows(rows: int, n: int, argument: str) -> None:
    """Check a table that is read by position."""
    if rows != n:
        raise ValueError(
            f"{argument} has {rows} rows, but G has {n} nodes. Give one per node, in G's order."
        )


def _rows_by_label(labels: Any, nodes: Sequence[Hashable]) -> Array:
    row = {label: at for at, label in enumerate(labels)}
    return np.array([row.get(node, -1) for node in nodes])


def _is_numbering(index: Any) -> bool:
    return bool(index.dtype.kind in "iu" and index.is_monotonic_increasing)


def _is_in_order(index: Any, rows: Array, network: Network) -> bool:
    """Tell whether the labels are plainly not the nodes, or are row numbers that agree."""
    if rows.max() >= 0:
        return is_row_numbers(index) and len(index) == network.n and _agree(rows)
    if not network.labelled:
        return True
    # Nodes that were read from a file are text, such as "7", where the table has the number.
    return _is_numbering(index) and _agree(_rows_by_label(map(str, index), network.nodes))


def _agree(rows: Array) -> bool:
    return bool(((rows < 0) | (rows == np.arange(len(rows)))).all())


def _mismatch(index: Any, rows: Array, network: Network, argument: str) -> ValueError:
    nodes = set(network.nodes)
    stray = next(label for label in index.tolist() if label not in nodes)
    is_text = rows.max() < 0 and not nodes.isdisjoint(map(str, index))
    return ValueError(
        f"{argument} has a row for {stray!r}, which is not a node of G, and none for node "
        f"{network.nodes[rows.argmin()]!r}, so its index may or may not name the nodes. Let nodes "
        "be the list of G's nodes. To go by label, pass "
        f"{argument}{'.rename(index=str)' * bool(is_text)}.reindex(nodes). To go by position, "
        f"with a row for each node in G's order, pass {argument}.set_axis(nodes)."
    )
