"""What the user can set in a picture, checked and put in the order of the nodes or the edges."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array
from ...graphs.labelled import is_igraph
from ...graphs.write import edge_arrays
from ..record import Record
from ..sources import fitted_igraph, fitted_networkx
from .colours import PALETTE


class Style(NamedTuple):
    """The arguments of `Result.plot`. None stands for a default that depends on the graph."""

    pos: Any = None
    labels: Any = None
    colors: Any = None
    node_color: Any = None
    node_size: Any = None
    edge_color: Any = None
    width: Any = None


def palette(record: Record, colors: Any) -> Array:
    """Return red, green and blue for each community."""
    from matplotlib import colormaps
    from matplotlib.colors import to_rgb, to_rgba_array

    usual = np.resize(PALETTE, (record.h, 3))
    if colors is None:
        return usual
    if isinstance(colors, Mapping):
        number = {k: k for k in range(record.h)} | {name: k for k, name in enumerate(record.names)}
        for key, colour in colors.items():
            if key is None or key not in number:
                raise ValueError(f"colors names {key!r}, which is no community's number or name.")
            usual[number[key]] = to_rgb(colour)
        return usual
    if callable(colors) or (isinstance(colors, str) and colors in colormaps):
        scale = colormaps.get_cmap(colors)
        is_list = len(PALETTE) > scale.N
        colors = scale(np.arange(scale.N) if is_list else np.linspace(0, 1, record.h))
    return np.resize(to_rgba_array(colors)[:, :3], (record.h, 3))


def for_nodes(record: Record, given: Any, name: str) -> Array:
    """Return a size, or a colour as RGBA, for each node."""
    if hasattr(given, "keys"):
        given = [_entry(given, name, node) for node in record.nodes]
    return _repeated(given, name, len(record.nodes), "node")


def for_edges(record: Record, given: Any, name: str) -> Array:
    """Do as `for_nodes` for each of the network's `edge_arrays`."""
    nodes = record.nodes
    pairs = [(nodes[u], nodes[v]) for u, v in zip(*edge_arrays(record.network)[:2], strict=True)]
    if not hasattr(given, "keys"):
        if len(values := _as_array(given, name)) == 1:
            return np.repeat(values, len(pairs), axis=0)
        listed = _listed_edges(record)
        given = dict(zip(listed, _repeated(given, name, len(listed), "edge"), strict=True))
    either_way = not record.network.directed
    keys = (pair[::-1] if either_way and pair[::-1] in given else pair for pair in pairs)
    return _as_array([_entry(given, name, key) for key in keys], name)


def _listed_edges(record: Record) -> list[tuple[Hashable, Hashable]]:
    """Return the edges in the order of the user's own graph."""
    if is_igraph(record.source):
        return [
            (record.nodes[u], record.nodes[v]) for u, v in fitted_igraph(record)[0].get_edgelist()
        ]
    return list(fitted_networkx(record).edges())


def _entry(given: Any, name: str, key: Hashable) -> Any:
    if key not in given:
        raise ValueError(
            f"{name} has no value for {key!r}. Give one for each, or just one for all."
        )
    return given[key]


def _repeated(given: Any, name: str, count: int, what: str) -> Array:
    values = _as_array(given, name)
    if len(values) not in (1, count):
        raise ValueError(
            f"{name} has {len(values)} values, but the graph has {count} {what}s. "
            f"Give one for all, one for each in the graph's order, or a dict by {what}."
        )
    return np.repeat(values, count // len(values), axis=0)


def _as_array(given: Any, name: str) -> Array:
    from matplotlib import colormaps
    from matplotlib.colors import Normalize, is_color_like, to_rgba_array

    given = given if np.isscalar(given) or isinstance(given, Sequence | np.ndarray) else list(given)
    if not name.endswith("color"):
        return np.atleast_1d(np.asarray(given, dtype=np.float64))
    if not is_color_like(given) and all(isinstance(x, int | float | np.number) for x in given):
        return np.asarray(colormaps["viridis"](Normalize()(np.asarray(given))))  # As nx.draw does.
    return np.asarray(to_rgba_array(given))
