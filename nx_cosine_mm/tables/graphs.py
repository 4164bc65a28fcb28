"""The graph that was fitted, for NetworkX and igraph. The caller may have changed theirs since."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np

from .._arrays import Array, row_of_entries
from ..exceptions import require
from ..inputs.hosts import is_igraph
from ..inputs.network import Network
from ..inputs.read import is_read_from
from ..inputs.weights import igraph_weights
from ..record import Record

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def fitted_networkx(record: Record) -> nx.Graph:
    """Return the caller's NetworkX graph if it is as it was fitted, and else an equivalent."""
    network, graph = record.network, record.network.source
    if isinstance(graph, nx.Graph) and is_read_from(network, graph, record.options.weight):
        return graph
    if not is_read_from(network, record.copies.get("networkx"), "weight"):
        record.copies["networkx"] = to_networkx(record.network)
    return record.copies["networkx"]


def fitted_igraph(record: Record) -> tuple[Any, list[float] | None]:
    """Do as `fitted_networkx` for igraph; return the weights that the fit used too."""
    graph, weight = record.network.source, record.options.weight
    if not (is_igraph(graph) and is_read_from(record.network, graph, weight)):
        graph = to_igraph(record.network)
        weight = "weight"
    weights = igraph_weights(graph, weight)
    return graph, None if weights is None else [float(value) for value in weights]


def plain(node: Hashable) -> Hashable:
    """Return a NumPy number as the equal Python number, which JSON can store."""
    return node.item() if isinstance(node, np.integer | np.floating | np.bool_) else node


def names_for_files(names: Sequence[Hashable | None]) -> list[Any]:
    """Return the names in one type that GraphML and GEXF keep: as text, unless all are numbers."""
    values = [plain(name) for name in names]
    if {type(value) for value in values if value is not None} in ({int}, {float}, {bool}):
        return values
    return [None if value is None else _NOT_XML.sub("\ufffd", f"{value!s}") for value in values]


def edge_arrays(network: Network) -> tuple[Array, Array, Array]:
    """Return each edge once, loops too: the rows of its ends, and its weight."""
    adjacency = network.adjacency
    looped = np.flatnonzero(network.loops)
    tails = np.append(row_of_entries(adjacency.indptr), looped)
    heads = np.append(adjacency.indices, looped)
    weights = np.append(adjacency.data, network.loops[looped])
    keep = network.directed | (tails <= heads)
    return tails[keep], heads[keep], weights[keep]


def to_networkx(network: Network) -> nx.Graph:
    """Return a NetworkX graph with the network's labels and weights."""
    graph = nx.DiGraph() if network.directed else nx.Graph()
    nodes = network.nodes
    graph.add_nodes_from(network.listed)
    edges = zip(*(array.tolist() for array in edge_arrays(network)), strict=True)
    graph.add_weighted_edges_from(
        (nodes[tail], nodes[head], weight) for tail, head, weight in edges
    )
    return graph


def is_weighted(network: Network) -> bool:
    """Tell whether any edge has a weight other than 1."""
    return bool((network.adjacency.data != 1).any())


def to_igraph(network: Network, bare: bool = False) -> Any:
    """Return an igraph graph whose vertex i is ``listed[i]``.

    If ``bare``, it has no labels, and no weights unless the network is weighted.
    """
    tails, heads, weights = edge_arrays(network)
    edges = zip(network.places[tails].tolist(), network.places[heads].tolist(), strict=True)
    graph = require("igraph", "igraph").Graph(network.n, list(edges), directed=network.directed)
    if not bare or is_weighted(network):
        graph.es["weight"] = weights.tolist()
    if not bare:
        # igraph wants names to be text, and keeps other labels where `from_networkx` puts them.
        named = all(isinstance(node, str) for node in network.listed)
        graph.vs["name" if named else "_nx_name"] = list(network.listed)
    return graph
