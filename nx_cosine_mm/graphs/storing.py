"""Make the user's graph fit to be pickled, without changing it."""

import pickle
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import networkx as nx

from ..exceptions import PickleWarning, warn


def storable(graph: Any) -> Any:
    """Return ``graph``, or a copy if it is a NetworkX view, whose functions cannot be pickled."""
    return graph.copy() if isinstance(graph, nx.Graph) and nx.is_frozen(graph) else graph


def picklable(graph: Any) -> Any:
    """Return ``graph``; or a copy without the attributes that cannot be pickled; or else None."""
    if _pickles(graph := storable(graph)):
        return graph
    try:
        graph = graph.copy()
        lost = ", ".join(dict.fromkeys(_drop_attributes(graph)))
    except Exception:  # A subclass can fail to be copied in any way.
        lost = ""
    if lost and _pickles(graph):
        warn(f"The result was pickled without {lost}, which cannot be pickled.", PickleWarning)
        return graph
    warn(
        f"Your {type(graph).__name__} cannot be pickled, so the result was pickled without it. "
        "It keeps the nodes, the edges and their weights, but no other attribute.",
        PickleWarning,
    )
    return None


def _pickles(value: Any) -> bool:
    try:
        pickle.dump(value, SimpleNamespace(write=lambda _: None), pickle.HIGHEST_PROTOCOL)
    except Exception:  # An object's own methods can raise anything.
        return False
    return True


def _drop_attributes(graph: Any) -> Iterator[str]:
    """Delete each attribute that cannot be pickled, and yield its kind and name."""
    if isinstance(graph, nx.Graph):
        nodes, edges = graph.nodes.values(), graph.edges.values()
        holders = {"graph": [graph.graph], "node": nodes, "edge": edges}
    else:
        holders = {"graph": [graph], "vertex": [graph.vs], "edge": [graph.es]}
    for kind, tables in holders.items():
        for table in tables:
            for name in list(table) if isinstance(table, dict) else table.attributes():
                if not _pickles(table[name]):
                    del table[name]
                    yield f"the {kind} attribute {name!r}"
