"""Refuse states of a graph whose nodes would be taken for one another by mistake."""

from collections.abc import Hashable
from typing import Any

from .aligning import gist
from .labelled import graphs_of, is_igraph
from .network import Network


class Roll:
    """The nodes that the states of a graph have had so far."""

    def __init__(self, first: Network | None = None) -> None:
        self._nodes: set[Hashable] = set(first.listed if first else ())
        self._types = set(map(type, self._nodes))
        self._by_gist: dict[Hashable, Hashable] = {}  # Filled only once the labels' types differ.
        self._count = len(self._nodes)

    def add(self, network: Network) -> None:
        """Check the next state."""
        for each in graphs_of(network.source).values():
            _check_names(each)
        if not network.labelled and network.n < self._count:
            raise ValueError(
                f"G has no names for its nodes, and has {network.n:,} where it had "
                f"{self._count:,}. Deleting one renumbers the rest, so they cannot be matched. In "
                'igraph, set G.vs["name"] = range(G.vcount()) before any is deleted. For a matrix, '
                "use a DataFrame with the nodes as its index and columns, or keep an empty row."
            )
        new = [node for node in network.listed if node not in self._nodes]
        self._types.update(map(type, new))
        if len(self._types) > 1:
            self._check_types(new, set(network.listed))
        self._nodes.update(new)
        self._count = network.n

    def _check_types(self, new: list[Hashable], present: set[Hashable]) -> None:
        """Refuse a new node that looks like one which is now missing, as "7" does like 7."""
        self._by_gist = self._by_gist or {gist(node): node for node in self._nodes}
        for node in new:
            twin = self._by_gist.setdefault(gist(node), node)
            if twin not in present and type(twin) is not type(node):
                raise ValueError(
                    f"G has the node {node!r}, where an earlier graph had {twin!r}. Give a node "
                    "one label, of one type, at all times."
                )


def _check_names(graph: Any) -> None:
    """Refuse names that a single fit would set aside for the vertices' positions."""
    if not is_igraph(graph) or "name" not in graph.vs.attributes():
        return
    seen = set()
    for at, name in enumerate(graph.vs["name"]):
        if name is None or not isinstance(name, Hashable) or name in seen:
            fault = (
                "has no name" if name is None else f"has the name {name!r}, which is not its own"
            )
            raise ValueError(
                f"Vertex {at} of G {fault}, so the vertices cannot be matched with those at "
                'another time. Give each a name that no other has, in G.vs["name"].'
            )
        seen.add(name)
