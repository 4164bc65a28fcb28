"""Tell the host libraries' objects apart, and read their nodes' labels and attributes."""

import math
import sys
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..exceptions import UnknownLabelWarning, warn
from .network import Network

# What scikit-learn, igraph and files have for a label that is not known, as text in lower case.
_UNKNOWN = {"-1", "-1.0", "", "nan", "na", "n/a", "<na>", "none", "null", "unknown"}


class Stack(NamedTuple):
    """Layers that are graphs or matrices of their own, by name, and the nodes of them all."""

    graphs: dict[Hashable, Any]
    nodes: tuple[Hashable, ...]
    is_ordered: bool  # False if the layers do not agree on an order, and `nodes` are sorted.


def is_igraph(graph: Any) -> bool:
    """Tell whether ``graph`` is an igraph graph, without importing igraph."""
    module = sys.modules.get("igraph")
    return module is not None and isinstance(graph, module.Graph)


def is_pandas(table: Any) -> bool:
    """Tell whether ``table`` is a Series or a DataFrame, without importing pandas."""
    module = sys.modules.get("pandas")
    return module is not None and isinstance(table, module.Series | module.DataFrame)


def is_anndata(given: Any) -> bool:
    """Tell whether ``given`` is an AnnData object, without importing anndata."""
    module = sys.modules.get("anndata")
    return module is not None and isinstance(given, module.AnnData)


def has_attributes(graph: Any) -> bool:
    """Tell the kinds of graph that have named data on their nodes and edges from a matrix."""
    return isinstance(graph, nx.Graph) or is_igraph(graph) or is_anndata(graph)


def is_group(group: Any) -> bool:
    """Tell a collection, as of nodes, from a single label."""
    return isinstance(group, Iterable) and not isinstance(group, str | bytes)


def is_missing(value: Any) -> bool:
    """Tell whether ``value`` is None, NaN, NaT, or what pandas or a masked array has for a gap."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and (value is pandas.NA or value is pandas.NaT):
        return True
    if isinstance(value, np.datetime64 | np.timedelta64):
        return bool(np.isnat(value))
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
    holders = {layer: each for layer, each in graphs_of(graph).items() if has_attributes(each)}
    if not holders:
        cause = "this result keeps" if graph is None else "G is a matrix and has"
        raise ValueError(
            f"{argument} names {name!r}, but {cause} no node attributes. Pass {otherwise}."
        )
    known = {key for each in holders.values() for key in _node_attributes(each)}
    if not isinstance(name, Hashable) or name not in known:
        raise ValueError(
            f"{argument} names {name!r}, which no node has. "
            f"The nodes have {sorted(known, key=str) or 'no attributes'}."
        )
    if not isinstance(graph, Stack):
        return list(_by_node(graph, name).values())
    found: dict[Hashable, tuple[Hashable, Any]] = {}
    for layer, each in holders.items():
        for node, value in _by_node(each, name).items():
            if is_missing(value):
                continue
            first, earlier = found.setdefault(node, (layer, value))
            if not _are_equal(earlier, value):
                raise ValueError(
                    f"Node {node!r} has {earlier!r} as its {name!r} in layer {first!r}, but "
                    f"{value!r} in layer {layer!r}. Make them agree, or for {argument} pass "
                    f"{otherwise}."
                )
    return [found[node][1] if node in found else None for node in graph.nodes]


def graphs_of(graph: Any) -> dict[Hashable, Any]:
    """Return the graphs of a `Stack` by name, or else just this one."""
    return graph.graphs if isinstance(graph, Stack) else {None: graph}


def _node_attributes(graph: Any) -> set[Any]:
    if is_igraph(graph):
        return set(graph.vs.attributes())
    if is_anndata(graph):
        return set(graph.obs.columns)
    return {key for _, data in graph.nodes(data=True) for key in data}


def _by_node(graph: Any, name: Hashable) -> dict[Hashable, Any]:
    if is_anndata(graph):
        return dict(graph.obs[name].items()) if name in graph.obs else {}
    if not is_igraph(graph):
        return {node: data.get(name) for node, data in graph.nodes(data=True)}
    values = graph.vs[name] if name in graph.vs.attributes() else [None] * graph.vcount()
    return dict(zip(igraph_labels(graph), values, strict=True))


def _are_equal(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=np.asarray(one).dtype.kind == "f")
    return one is other or bool(one == other)


def is_igraph_clustering(communities: Any) -> bool:
    """Tell whether ``communities`` is a ``VertexClustering`` or a ``VertexCover``."""
    module = sys.modules.get("igraph")
    kinds = () if module is None else (module.VertexClustering, module.VertexCover)
    return isinstance(communities, kinds)


def igraph_groups(clustering: Any, network: Network) -> list[list[Hashable]]:
    """Return an igraph clustering, which holds indices into its own graph, as lists of nodes."""
    labels = igraph_labels(clustering.graph)
    nodes = set(network.listed)
    is_bare = isinstance(labels, range) or (not network.labelled and nodes.isdisjoint(labels))
    if is_bare and len(labels) == network.n and not nodes.issuperset(labels):
        labels = network.listed
    return [[labels[at] for at in group] for group in clustering]


def by_attribute(name: str, network: Network, argument: str, otherwise: str) -> dict[Hashable, Any]:
    """Return the `node_values` of the network's source, by node."""
    values = node_values(network.source, name, argument, otherwise)
    return dict(zip(network.listed, values, strict=True))
