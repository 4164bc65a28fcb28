"""The graph that was fitted, for exports. The caller may have changed theirs since."""

from typing import Any

import networkx as nx

from ...graphs.labelled import is_igraph
from ...graphs.read import is_read_from
from ...graphs.weights import igraph_weights
from ...graphs.write import to_igraph, to_networkx
from ...record import Record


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
