"""Match what carries labels to the nodes, so that nothing of the kind is read by position."""

import math
import sys
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np

from ..exceptions import UnknownLabelWarning, warn
from .network import Network

# What scikit-learn, igraph and files have for a label that is not known, as text in lower case.
_UNKNOWN = {"-1", "-1.0", "", "nan", "na", "n/a", "<na>", "none", "null", "unknown"}


def is_igraph(graph: Any) -> bool:
    """Tell whether ``graph`` is an igraph graph, without importing igraph."""
    module = sys.modules.get("igraph")
    return module is not None and isinstance(graph, module.Graph)


def is_pandas(table: Any) -> bool:
    """Tell whether ``table`` is a Series or a DataFrame, without importing pandas."""
    module = sys.modules.get("pandas")
    return module is not None and isinstance(table, module.Series | module.DataFrame)


def is_group(group: Any) -> bool:
    """Tell a collection, as of nodes, from a single label."""
    return isinstance(group, Iterable) and not isinstance(group, str | bytes)


def is_missing(value: Any) -> bool:
    """Tell whether ``value`` is None, NaN, or what pandas or a masked array has for a gap."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and (value is pandas.NA or value is pandas.NaT):
        return True
    return value is None or value is np.ma.masked or (isinstance(value, Real) and math.isnan(value))


def warn_of_unknown(labels: Iterable[Hashable], argument: str, way_out: str) -> None:
    """Warn of labels that often mean "unknown". They may be real ones, so they are kept."""
    if found := [label for label in labels if str(label).strip().lower() in _UNKNOWN]:
        warn(
            f"{argument} has the label {' and '.join(map(repr, found))}, which often means "
            f'"unknown", but is read as a community. {way_out}. If it is a real label, rename '
            "it or filter UnknownLabelWarning.",
            UnknownLabelWarning,
        )


def igraph_labels(graph: Any) -> Sequence[Hashable]:
    """Return the vertices' names if each has one of its own, and otherwise their indices."""
    for attribute in ("name", "_nx_name"):
        if attribute in graph.vs.attributes():
            names = graph.vs[attribute]
            usable = all(name is not None and isinstance(name, Hashable) for name in names)
            if usable and len(set(names)) == len(names):
                return names
    return range(graph.vcount())


def node_values(graph: Any, name: Any, argument: str, otherwise: str) -> list[Any]:
    """Return a node attribute in the order of the nodes, with None where a node lacks it.

    ``otherwise`` is what to pass for ``argument`` if the graph can have no attributes.
    """
    if isinstance(graph, nx.Graph):
        known = {key for _, data in graph.nodes(data=True) for key in data}
    elif is_igraph(graph):
        known = set(graph.vs.attributes())
    else:
        raise ValueError(
            f"{argument} names {name!r}, but G is a matrix and has no node attributes. "
            f"Pass {otherwise}."
        )
    if not isinstance(name, Hashable) or name not in known:
        raise ValueError(
            f"{argument} names {name!r}, which no node has. "
            f"The nodes have {sorted(known, key=str) or 'no attributes'}."
        )
    if is_igraph(graph):
        return list(graph.vs[name])
    return [data.get(name) for _, data in graph.nodes(data=True)]


def is_igraph_clustering(communities: Any) -> bool:
    """Tell whether ``communities`` is a ``VertexClustering`` or a ``VertexCover``."""
    module = sys.modules.get("igraph")
    kinds = () if module is None else (module.VertexClustering, module.VertexCover)
    return isinstance(communities, kinds)


def igraph_groups(clustering: Any, network: Network) -> list[list[Hashable]]:
    """Return an igraph clustering, which holds indices into its own graph, as lists of nodes."""
    labels = igraph_labels(clustering.graph)
    nodes = set(network.nodes)
    is_bare = isinstance(labels, range) or (not network.labelled and nodes.isdisjoint(labels))
    if is_bare and len(labels) == network.n and not nodes.issuperset(labels):
        labels = network.nodes
    return [[labels[at] for at in group] for group in clustering]
