"""What the user can set in a picture, checked and put in the order of the nodes or the edges."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Normalize, is_color_like, to_rgb, to_rgba_array

from .._arrays import Array
from ..inputs.hosts import is_igraph
from ..record import Record
from ..tables.graphs import edge_arrays, fitted_igraph, fitted_networkx
from .colours import PALETTE, usual_colours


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
    usual = usual_colours(record)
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
    given = dict(given) if _is_view(given) else given
    if hasattr(given, "keys"):
        given = [_entry(given, name, node) for node in record.network.listed]
    return np.asarray(record.network.by_row(_repeated(given, name, record.network.n, "node")))


def for_edges(record: Record, given: Any, name: str) -> Array:
    """Do as `for_nodes` for each of the network's `edge_arrays`.

    Parallel edges are drawn as one, with their greatest width and their last colour.
    """
    nodes = record.nodes
    pairs = [(nodes[u], nodes[v]) for u, v in zip(*edge_arrays(record.network)[:2], strict=True)]
    if _is_view(given) or hasattr(given, "keys"):
        rows = [(row[:-1], row[-1]) for row in given] if _is_view(given) else list(given.items())
        keys = [key for key, _ in rows]
        values = _as_array([value for _, value in rows], name)
    elif len(values := _as_array(given, name)) == 1:
        return np.repeat(values, len(pairs), axis=0)
    else:
        keys = _listed_edges(record)
        values = _repeated(given, name, len(keys), "edge")
    place = {}
    for at in np.argsort(values) if values.ndim == 1 else range(len(keys)):
        ends = keys[at][:2] if isinstance(keys[at], tuple) else ()  # Without a multigraph's key.
        place[ends] = at
        if not record.network.directed:
            place[ends[::-1]] = at
    return values[[_entry(place, name, pair) for pair in pairs]]


def _is_view(given: Any) -> bool:
    """Tell whether it is like ``G.degree`` or ``G.edges(data="x")``, whose rows end in a value."""
    return type(given).__module__.startswith("networkx.") and not isinstance(given, Mapping)


def _listed_edges(record: Record) -> list[tuple[Hashable, Hashable]]:
    """Return the edges in the order of the user's own graph."""
    if is_igraph(record.network.source):
        nodes = record.network.listed
        return [(nodes[u], nodes[v]) for u, v in fitted_igraph(record)[0].get_edgelist()]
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
    is_colour = name.endswith("color")
    try:
        is_plain = np.isscalar(given) or isinstance(given, Sequence | np.ndarray)
        return (_as_colours if is_colour else _as_sizes)(given if is_plain else list(given))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must be a {'colour' if is_colour else 'number'}, a list of them in the "
            f"graph's order, or a dict of them: {error}"
        ) from None


def _as_sizes(given: Any) -> Array:
    sizes = np.atleast_1d(np.asarray(given, dtype=np.float64).squeeze())
    if sizes.ndim > 1:
        raise ValueError("it has rows. For pairs of a key and a value, pass dict() of them.")
    return sizes


def _as_colours(given: Any) -> Array:
    if not is_color_like(given) and all(isinstance(x, int | float | np.number) for x in given):
        return np.asarray(colormaps["viridis"](Normalize()(np.asarray(given))))  # As nx.draw does.
    return np.asarray(to_rgba_array(given))
