"""Read the labels that a user gives the nodes: a partition, known labels, or two sides."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array, row_of_entries
from .aligning import check_rows, rows_of_nodes, values_of_nodes
from .hosts import (
    by_attribute,
    graphs_of,
    igraph_groups,
    is_group,
    is_igraph,
    is_igraph_clustering,
    is_missing,
    is_pandas,
    node_values,
    warn_of_unknown,
)
from .network import Network, canonical_numbers

_FORMS = "a result, node sets, a label for each node, or an igraph or cdlib clustering"

_KNOWN = "a mapping or a Series from node to label"

_ONE_SIDE = "the nodes of one side"


class Labelling(NamedTuple):
    """Communities as they were given. They may overlap, lack nodes, or have strangers."""

    pairs: list[tuple[Any, Any]]  # Each of a node and a label.
    sets: int = 0  # If they were node sets, how many. A set's label is then its place.


def read_labelling(given: Any, network: Network, argument: str, forms: str = _FORMS) -> Labelling:
    """Read node sets, a clustering, labels by node, or a label for each node in G's order."""
    if is_igraph_clustering(given):
        given = igraph_groups(given, network)
    elif not is_pandas(given):  # That would take the name for one of its labels.
        given = getattr(given, "communities", given)
    if hasattr(given, "items"):
        return Labelling(list(given.items()))
    if not is_group(given):
        raise TypeError(f"{argument} must be {forms}, not {type(given).__name__}.")
    items = given.tolist() if hasattr(given, "tolist") else list(given)
    if all(map(is_group, items)):
        return Labelling([(node, k) for k, group in enumerate(items) for node in group], len(items))
    check_rows(len(items), network.n, argument)
    return Labelling(list(zip(network.listed, items, strict=True)))


def read_partition(partition: Any, network: Network, argument: str) -> dict[Hashable, Hashable]:
    """Return the label of each node that has one. A set of nodes is labelled by its place.

    The partition may be of other nodes too, unless it is a vector, which follows the network's.
    """
    labels: dict[Hashable, Hashable] = {}
    for node, label in read_labelling(partition, network, argument).pairs:
        if not isinstance(node, Hashable) or not isinstance(label, Hashable):
            raise TypeError(f"{argument} must be {_FORMS}, but it pairs {node!r} with {label!r}.")
        if not is_missing(label) and labels.setdefault(node, label) != label:
            raise ValueError(
                f"{argument} has node {node!r} in both {labels[node]!r} and {label!r}. Pass a "
                "partition, with each node in one community."
            )
    if not labels:
        raise ValueError(f"{argument} puts no node in a community. Pass {_FORMS}.")
    return labels


def read_known(fixed: Any, network: Network) -> tuple[Array | None, tuple[Any, ...]]:
    """Return the number of each row's label, or -1, and the labels; None if there are none."""
    if isinstance(fixed, Mapping):
        pairs = list(fixed.items())
    elif is_pandas(fixed) and fixed.ndim == 1:
        pairs = _from_series(fixed, network)
    elif isinstance(fixed, str):
        pairs = list(by_attribute(fixed, network, "fixed", _KNOWN).items())
    else:
        raise TypeError(
            f"fixed must be {_KNOWN}, or a node attribute's name, not {type(fixed).__name__}."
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
    labels = values_of_nodes(series, rows_of_nodes(series.index, network, "fixed"))
    return list(zip(network.listed, labels, strict=True))


def read_sides(bipartite: Any, network: Network) -> Array:
    """Return, in the order of the nodes, whether each is on one side or the other."""
    if bipartite is True or isinstance(bipartite, str):
        usual = "type" if all(map(is_igraph, graphs_of(network.source).values())) else "bipartite"
        name = usual if bipartite is True else bipartite
        return _two_kinds(node_values(network.source, name, "bipartite", _ONE_SIDE), network)
    if isinstance(bipartite, Mapping):
        return _two_kinds([bipartite.get(node) for node in network.listed], network)
    if not isinstance(bipartite, Iterable):
        raise TypeError(
            f"bipartite must be True, a node attribute's name or {_ONE_SIDE}, not {bipartite!r}."
        )
    given = list(bipartite)
    # A Series that repeats two values is a side for each node, and no list of nodes.
    is_sides = is_pandas(bipartite) and len(set(given)) <= 2 < len(given)
    if is_sides or (given and all(isinstance(each, bool | np.bool_) for each in given)):
        if is_pandas(bipartite):
            rows = rows_of_nodes(bipartite.index, network, "bipartite")  # type: ignore[attr-defined]
            given = values_of_nodes(bipartite, rows)
        if len(given) == network.n:
            return _two_kinds(given, network)
    return np.isin(np.arange(network.n), network.positions(given, "bipartite"))


def _two_kinds(values: list[Any], network: Network) -> Array:
    for node, value in zip(network.listed, values, strict=True):
        if is_missing(value):
            raise ValueError(f"bipartite gives node {node!r} no side. Give every node one.")
    kinds = list(dict.fromkeys(values))
    if len(kinds) > 2:
        raise ValueError(
            f"bipartite must tell two sides apart, but has {len(kinds)} values, such as "
            f"{kinds[:3]}. Pass {_ONE_SIDE}."
        )
    return np.array([value == kinds[0] for value in values])


def with_sides(network: Network, sides: Array) -> Network:
    """Return the two-mode network, or raise an error that names an edge within a side."""
    side = network.by_row(sides)
    side = side == side[0]  # The same, whichever side the user named.
    tails, heads = row_of_entries(network.adjacency.indptr), network.adjacency.indices
    if len(within := np.flatnonzero(side[tails] == side[heads])):
        edge = tuple(network.nodes[end[within[0]]] for end in (tails, heads))
        raise ValueError(
            f"Edge {edge!r} joins two nodes of one side, which a bipartite graph cannot have. "
            "Remove it, mend the sides, or leave bipartite out."
        )
    return replace(network, side=side)
