"""Match nodes by label: to the rows of a table, and to those of another state of the graph."""

from collections.abc import Hashable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from .._arrays import Array
from .hosts import Stack, graphs_of, is_igraph, is_pandas
from .network import Network
from .stand_ins import ByNode

_CONVERSIONS: dict[str, Any] = {
    "str": str,
    "int": int,
    "float": float,
    "str.strip": str.strip,
    "str.lower": str.lower,
}


def rows_of_nodes(index: Any, network: Network, argument: str) -> Array:
    """Return each node's row in a table with this pandas index, or -1 if it has none.

    The table may have rows for other nodes too, or lack some. With both, its labels may be of
    another kind, and its rows are taken in order only if no label speaks against that.
    """
    rows = _rows_by_label(index, network.listed)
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


def values_of_nodes(series: Any, rows: Array) -> list[Any]:
    """Return the entries of a Series at the `rows_of_nodes`, with None for a node that has none."""
    values = [*series.tolist(), None]
    return [values[row] for row in rows.tolist()]


def check_order(network: Network, **tables: Any) -> None:
    """Refuse a table that would be read by position, where that is likely to be wrong."""
    graph = network.source
    for each in graphs_of(graph).values():
        _check_unnamed_vertices(each, network, tables)
    if not isinstance(graph, Stack) or graph.is_ordered:
        return
    for argument, table in tables.items():
        if _is_by_position(table, network):
            raise ValueError(
                f"{argument} has a row for each node, but the layers do not list all the nodes in "
                "one order, so its rows cannot be matched to them. Pass a Series or a DataFrame "
                "with the nodes as its index."
            )


def _is_by_position(table: Any, network: Network) -> bool:
    if is_pandas(table):
        return len(table) == network.n and _rows_by_label(table.index, network.listed).max() < 0
    if isinstance(table, list | tuple) and not isinstance(table, ByNode):
        return len(table) == network.n and not isinstance(table[0], set | frozenset)
    return getattr(table, "shape", ())[:1] == (network.n,)


def _check_unnamed_vertices(graph: Any, network: Network, tables: dict[str, Any]) -> None:
    """Refuse a table whose index is an igraph attribute in another order, as if that were names."""
    if network.labelled or not is_igraph(graph):
        return
    for argument, table in tables.items():
        if not is_pandas(table) or _rows_by_label(table.index, network.listed).min() >= 0:
            continue
        for name in graph.vs.attributes():
            values = graph.vs[name]
            if not all(isinstance(value, str) for value in values) or len(set(values)) < network.n:
                continue
            if not _agree(rows := _rows_by_label(table.index, values)):
                at = int(np.argmax((rows >= 0) & (rows != np.arange(network.n))))
                raise ValueError(
                    f"{argument} has {values[at]!r} in row {rows[at]}, but that is the {name!r} of "
                    f'vertex {at}. G has no names to match the rows by: set G.vs["name"] = '
                    f"G.vs[{name!r}]."
                )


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


def _rows_by_label(labels: Any, nodes: Iterable[Hashable]) -> Array:
    row = {label: at for at, label in enumerate(labels)}
    return np.array([row.get(node, -1) for node in nodes])


def _is_numbering(index: Any) -> bool:
    return bool(index.dtype.kind in "iu" and index.is_monotonic_increasing)


def _rows_by_likeness(labels: Any, nodes: Iterable[Hashable]) -> Array:
    """Do as `_rows_by_label`, but overlook what a trip through a file does: "007" is 7."""
    return _rows_by_label(map(gist, labels), map(gist, nodes))


def gist(label: Hashable) -> Hashable:
    """Return what is left of a label after a trip through a file."""
    if not isinstance(label, str | bytes):
        return label
    for number in (int, float):
        with suppress(ValueError):
            return number(label)
    return label.strip().lower()


def _is_in_order(index: Any, rows: Array, network: Network) -> bool:
    """Tell whether the labels are plainly not the nodes, or are row numbers that agree."""
    if not _agree(_rows_by_likeness(index, network.listed)):
        return False
    if rows.max() >= 0:
        return is_row_numbers(index) and len(index) == network.n
    return not network.labelled or _is_numbering(index)


def _agree(rows: Array) -> bool:
    return bool(((rows < 0) | (rows == np.arange(len(rows)))).all())


def _mismatch(index: Any, rows: Array, network: Network, argument: str) -> ValueError:
    nodes, labels = set(network.listed), index.tolist()
    twins = _rows_by_likeness(labels, network.listed)
    renaming = ""
    if len(alike := np.flatnonzero((rows < 0) & (twins >= 0))):
        node, stray = network.listed[alike[0]], labels[twins[alike[0]]]
        renaming = _renaming([(labels[twins[at]], network.listed[at]) for at in alike])
    else:
        node, stray = network.listed[rows.argmin()], next(x for x in labels if x not in nodes)
    return ValueError(
        f"{argument} has a row for {stray!r}, which is not a node of G, and none for node "
        f"{node!r}, so its index may or may not name the nodes. Let nodes be the list of G's "
        f"nodes. To go by label, pass {argument}{renaming}.reindex(nodes). To go by position, "
        f"with a row for each node in G's order, pass {argument}.set_axis(nodes)."
    )


def _renaming(pairs: list[tuple[Any, Any]]) -> str:
    """Return the code that turns the label of each pair into its node."""
    for code, convert in _CONVERSIONS.items():
        with suppress(ValueError, TypeError):
            if all(convert(label) == node for label, node in pairs):
                return f".rename(index={code})"
    for code, convert in _CONVERSIONS.items():
        with suppress(ValueError, TypeError):
            if all(convert(node) == label for label, node in pairs):
                return f".rename(index=dict(zip(map({code},nodes),nodes)))"
    return ".rename(index=...)"


class Roll:
    """The nodes that the states of a graph have had so far."""

    def __init__(self, first: Network | None = None) -> None:
        self._nodes: set[Hashable] = set(first.listed if first else ())
        self._types = set(map(type, self._nodes))
        self._by_gist: dict[Hashable, Hashable] = {}  # Filled only once the labels' types differ.
        self._count = len(self._nodes)

    def add(self, network: Network) -> None:
        """Check the next state."""
        for each in graphs_of(network.source).values():
            _check_names(each)
        if not network.labelled and network.n < self._count:
            raise ValueError(
                f"G has no names for its nodes, and has {network.n:,} where it had "
                f"{self._count:,}. Deleting one renumbers the rest, so they cannot be matched. In "
                'igraph, set G.vs["name"] = range(G.vcount()) before any is deleted. For a matrix, '
                "use a DataFrame with the nodes as its index and columns, or keep an empty row."
            )
        new = [node for node in network.listed if node not in self._nodes]
        self._types.update(map(type, new))
        if len(self._types) > 1:
            self._check_types(new, set(network.listed))
        self._nodes.update(new)
        self._count = network.n

    def _check_types(self, new: list[Hashable], present: set[Hashable]) -> None:
        """Refuse a new node that looks like one which is now missing, as "7" does like 7."""
        self._by_gist = self._by_gist or {gist(node): node for node in self._nodes}
        for node in new:
            twin = self._by_gist.setdefault(gist(node), node)
            if twin not in present and type(twin) is not type(node):
                raise ValueError(
                    f"G has the node {node!r}, where an earlier graph had {twin!r}. Give a node "
                    "one label, of one type, at all times."
                )


def _check_names(graph: Any) -> None:
    """Refuse names that a single fit would set aside for the vertices' positions."""
    if not is_igraph(graph) or "name" not in graph.vs.attributes():
        return
    seen = set()
    for at, name in enumerate(graph.vs["name"]):
        if name is None or not isinstance(name, Hashable) or name in seen:
            fault = (
                "has no name" if name is None else f"has the name {name!r}, which is not its own"
            )
            raise ValueError(
                f"Vertex {at} of G {fault}, so the vertices cannot be matched with those at "
                'another time. Give each a name that no other has, in G.vs["name"].'
            )
        seen.add(name)
