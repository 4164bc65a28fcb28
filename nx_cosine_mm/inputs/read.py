"""Read each supported kind of graph."""

import os
from collections.abc import Hashable
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from .._arrays import Array, row_of_entries, scrambled
from .hosts import igraph_labels, is_anndata, is_igraph
from .labels import read_sides, with_sides
from .matrices import cell_edges, is_matrix, matrix_edges
from .network import Edges, Network, NoEdgesError, adjacency_matrix, canonical_rows, flatten
from .weights import (
    DEFAULT_WEIGHT,
    checked_weights,
    igraph_weights,
    is_per_edge,
    unknown_weight,
    warn_of_near_names,
)

# Two entries differ by rounding if by this share of the larger, as in single precision,
_RELATIVE_ROUNDING = 1e-6
_ABSOLUTE_ROUNDING = 1e-12  # or by this share of the median entry, as where a zero was expected.
_CHUNK = 2**14  # Entries at a time, so that their temporary arrays stay in the cache.
_READERS = {".gml": "gml", ".graphml": "graphml", ".gexf": "gexf", ".net": "pajek"}


def read_graph(graph: Any, weight: Any = DEFAULT_WEIGHT, bipartite: Any = None) -> Network:
    """Return the network of a NetworkX or igraph graph, a matrix, a DataFrame or an AnnData."""
    bipartite = plain_flag(bipartite)
    two_mode = bipartite is True and is_matrix(graph)
    network = replace(_network(graph_edges(graph, weight, two_mode)), source=graph)
    if two_mode:
        return with_sides(network, np.arange(network.n) < graph.shape[0])
    if bipartite is None:
        return network
    return with_sides(network, read_sides(bipartite, network))


def plain_flag(bipartite: Any) -> Any:
    """Return True or None for a truth value of any type, and anything else as it is."""
    return (bool(bipartite) or None) if isinstance(bipartite, bool | np.bool_) else bipartite


def graph_edges(graph: Any, weight: Any, two_mode: bool = False) -> Edges:
    """Return the edges as the graph lists them. ``two_mode`` is for a matrix only."""
    if is_per_edge(weight) and not is_igraph(graph):
        raise TypeError(
            f"weight must be an edge attribute's name or None, not a {type(weight).__name__}: only "
            "igraph numbers its edges. In NetworkX, use nx.set_edge_attributes(G, weights, "
            '"weight"). In a matrix, the entries are the weights.'
        )
    if isinstance(graph, nx.Graph):
        return _from_networkx(graph, weight)
    if is_igraph(graph):
        return _from_igraph(graph, weight)
    if is_matrix(graph):
        return matrix_edges(graph, weight, two_mode)
    if is_anndata(graph):
        return cell_edges(graph, weight)
    raise TypeError(
        "G must be a NetworkX graph, an igraph graph, a NumPy, SciPy or pandas matrix, or an "
        f"AnnData, not {type(graph).__name__}. {_way_to_a_graph(graph)}"
    )


def _way_to_a_graph(given: Any) -> str:
    if not isinstance(given, str | os.PathLike):
        return "For a list of edges, pass nx.Graph(edges); for a list of rows, np.array(rows)."
    path = os.fsdecode(given)
    suffix = Path(path.lower().removesuffix(".gz")).suffix
    if suffix == ".csv":
        return (
            f"Read the file first: nx.from_pandas_edgelist(pd.read_csv({path!r})) if it has the "
            "columns source and target, with edge_attr=True if it has weights too; or "
            f'nx.read_edgelist({path!r}, delimiter=",").'
        )
    if suffix in _READERS:
        return f"Read the file first: nx.read_{_READERS[suffix]}({path!r})."
    return (
        f"Read the file first: nx.read_edgelist({path!r}), or nx.read_weighted_edgelist if its "
        "third column is a weight."
    )


def _network(edges: Edges) -> Network:
    nodes = edges.nodes
    if not len(nodes):
        raise NoEdgesError("G has no nodes. Pass a graph with at least one edge.")
    is_bare = isinstance(nodes, range)
    rows = np.arange(len(nodes), dtype=np.int32) if is_bare else canonical_rows(nodes)
    adjacency, directed, loops = edge_matrix(edges, rows)
    if adjacency.nnz == 0:
        raise NoEdgesError(
            "G has no edges between different nodes (loops and edges of weight zero do not "
            "count), so it has no communities to find. Pass a graph with at least one."
        )
    return Network(tuple(nodes), rows, adjacency, directed, loops, not is_bare)


def edge_matrix(
    edges: Edges, rows: Array, n: int | None = None
) -> tuple[sparse.csr_array, bool, Array]:
    """Return a `Network`'s adjacency, directed and loops, with the nodes at these of n rows."""
    nodes, tails, heads, values, directed, both_ways = edges
    n = n or len(rows)
    weights = (
        np.ones(len(tails))
        if values is None
        else checked_weights(values, lambda at: (nodes[tails[at]], nodes[heads[at]]))
    )
    if np.array_equal(rows, np.arange(len(rows))):  # To save memory.
        adjacency = adjacency_matrix(n, tails, heads, weights)
    else:
        adjacency = adjacency_matrix(n, rows[tails], rows[heads], weights)
    if directed is None:
        directed = not _is_symmetric(adjacency)
        if directed and _is_nearly_symmetric(adjacency):
            adjacency = adjacency.minimum(adjacency.T).tocsr()
            directed = False
    elif not directed and not both_ways:
        adjacency = adjacency + adjacency.T
    if adjacency.data.max(initial=0) == np.inf:
        raise ValueError(
            "Parallel edges have weights too large to add up. Divide all weights by 1e100."
        )
    is_loop = tails == heads
    return adjacency, directed, np.bincount(rows[tails[is_loop]], weights[is_loop], n)


def _is_symmetric(adjacency: sparse.csr_array) -> bool:
    """Compare 64-bit checksums of the arcs and of their reverses. A transpose is far slower."""
    tails = row_of_entries(adjacency.indptr)
    difference = 0
    for start in range(0, adjacency.nnz, _CHUNK):
        part = slice(start, start + _CHUNK)
        tail = tails[part].astype(np.uint64)
        head = adjacency.indices[part].astype(np.uint64)
        weight = scrambled(adjacency.data[part].view(np.uint64))
        for sign, arc in ((1, tail << 32 | head), (-1, head << 32 | tail)):
            difference += sign * int(scrambled(arc ^ weight).sum())
    return difference % 2**64 == 0


def _is_nearly_symmetric(adjacency: sparse.csr_array) -> bool:
    excess = abs(adjacency - adjacency.T) - _RELATIVE_ROUNDING * adjacency.maximum(adjacency.T)
    return bool(excess.max() <= _ABSOLUTE_ROUNDING * np.median(adjacency.data))


def _from_networkx(graph: nx.Graph, weight: Hashable | None) -> Edges:
    nodes = list(graph)
    position = {node: i for i, node in enumerate(nodes)}
    owners, neighbours = zip(*graph.adjacency(), strict=True) if nodes else ((), ())
    degrees = [len(row) for row in neighbours]
    tails = np.repeat(np.array([position[node] for node in owners], dtype=np.int32), degrees)
    heads = flatten((map(position.__getitem__, row) for row in neighbours), len(tails))
    if graph.is_multigraph():
        copies = [len(keyed) for row in neighbours for keyed in row.values()]
        tails, heads = np.repeat(tails, copies), np.repeat(heads, copies)
    data = _edge_data(graph)
    values = None
    if weight is not None and any(weight in attributes for attributes in data):
        values = [attributes.get(weight, 1) for attributes in data]
    elif data and weight not in (None, DEFAULT_WEIGHT):
        raise unknown_weight(weight, set(chain.from_iterable(data)))
    elif weight is not None:
        warn_of_near_names(set(chain.from_iterable(data)))
    return Edges(nodes, tails, heads, values, graph.is_directed(), both_ways=True)


def _edge_data(graph: nx.Graph) -> list[Any]:
    """Return each edge's attributes, from both ends if it is undirected."""
    data = list(chain.from_iterable(row.values() for _, row in graph.adjacency()))
    return [each for keyed in data for each in keyed.values()] if graph.is_multigraph() else data


def _from_igraph(graph: Any, weight: Any) -> Edges:
    ends = flatten(graph.get_edgelist(), 2 * graph.ecount())
    values = igraph_weights(graph, weight)
    if values is None and weight is not None:
        if ends.size and weight != DEFAULT_WEIGHT:
            raise unknown_weight(weight, set(graph.es.attributes()))
        warn_of_near_names(set(graph.es.attributes()))
    labels = igraph_labels(graph)
    return Edges(labels, ends[::2], ends[1::2], values, graph.is_directed(), both_ways=False)


def edge_attributes(graph: Any) -> set[Any]:
    """Return the names of the attributes that any edge has; for an AnnData, of its graphs."""
    if is_anndata(graph):
        return set(graph.obsp)
    return set(
        graph.es.attributes() if is_igraph(graph) else chain.from_iterable(_edge_data(graph))
    )


def edge_values(graph: Any, name: Hashable) -> list[Any]:
    """Return one of those for each of `graph_edges`, with None where an edge lacks it."""
    if is_igraph(graph):
        return list(graph.es[name])
    return [attributes.get(name) for attributes in _edge_data(graph)]


def is_read_from(network: Network, graph: Any, weight: Any) -> bool:
    """Tell whether a graph, which may have changed, has the network's nodes and edges."""
    if graph is None:
        return False
    if not is_per_edge(weight) and weight not in edge_attributes(graph):
        weight = None  # Or the reader would warn again of a name that is nearly "weight".
    try:
        now = read_graph(graph, weight)
    except (TypeError, ValueError):
        return False
    return (
        (now.listed, now.directed) == (network.listed, network.directed)
        and np.array_equal(now.loops, network.loops)
        and (now.adjacency != network.adjacency).nnz == 0
    )
