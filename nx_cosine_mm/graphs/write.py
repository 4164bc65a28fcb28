"""From a network back to the graphs of NetworkX and igraph."""

from typing import Any

import networkx as nx
import numpy as np

from .._arrays import Array, row_of_entries
from .._extras import require
from .network import Network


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
