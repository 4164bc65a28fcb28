"""What lies between the communities: edges, and shared members."""

from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from ..._arrays import Array
from ...graphs.write import edge_arrays
from ...record import Record
from .names import names_for_files


def edge_weights(record: Record) -> sparse.csr_array:
    """Return the weight from each community to each. An undirected edge is counted one way."""
    tails, heads, weights = edge_arrays(record.network)
    cells = record.labels[tails], record.labels[heads]
    return sparse.csr_array((weights.astype(np.float64), cells), shape=(len(record.sizes),) * 2)


def shared_members(record: Record) -> sparse.csr_array:
    """Return the number of nodes that the default cover puts in both of two communities."""
    cover = record.cover[:, : len(record.sizes)]
    return (cover.T @ cover).tocsr()


def cuts_and_volumes(record: Record) -> tuple[Array, Array]:
    """Return the weight of the edges that leave each community, and its members' degrees."""
    weights = edge_weights(record)
    both_ways = weights + weights.T
    cuts = (both_ways - sparse.diags_array(both_ways.diagonal())).sum(axis=1)
    return cuts, cuts + both_ways.diagonal()


def conductances(record: Record) -> Array:
    """Return each community's cut over the smaller side's volume; NaN if that side has none."""
    cuts, volumes = cuts_and_volumes(record)
    # Only the largest can outweigh the rest, and taking it from the total could leave no digit.
    smaller = np.minimum(volumes, np.delete(volumes, volumes.argmax()).sum())
    ratios = np.divide(cuts, smaller, out=np.full(len(cuts), np.nan), where=smaller > 0)
    return np.minimum(ratios, 1)


def community_graph(record: Record) -> nx.Graph:
    """Return the graph of the communities, with attributes that GraphML can store."""
    weights = edge_weights(record)
    directed = record.network.directed
    graph = nx.DiGraph() if directed else nx.Graph()
    insides = weights.diagonal().tolist()
    names = names_for_files(record.names)
    for k, size in enumerate(record.sizes.tolist()):
        name = {} if names[k] is None else {"name": names[k]}
        graph.add_node(k, size=size, inside=insides[k], **name)
    tables = {
        "weight": weights if directed else weights + weights.T,
        "shared": shared_members(record),
    }
    for attribute, table in tables.items():
        for first, second, value in _off_diagonal(table):
            if not graph.has_edge(first, second):
                graph.add_edge(first, second, weight=0.0, shared=0)
            graph[first][second][attribute] = value
    return graph


def _off_diagonal(table: sparse.csr_array) -> list[tuple[int, int, Any]]:
    cells = table.tocoo()
    entries = zip(cells.row.tolist(), cells.col.tolist(), cells.data.tolist(), strict=True)
    return [entry for entry in entries if entry[0] != entry[1]]
