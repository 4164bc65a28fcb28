"""Read which side of a two-mode graph each node is on."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._arrays import Array, row_of_entries
from .aligning import rows_of_nodes
from .labelled import graphs_of, is_igraph, is_missing, is_pandas, node_values
from .network import Network

_ONE_SIDE = "the nodes of one side"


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
            given = [given[row] if row >= 0 else None for row in rows]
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
