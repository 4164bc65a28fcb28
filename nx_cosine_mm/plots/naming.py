"""The names of nodes and communities in a picture: which are written, how, and the legend."""

from collections.abc import Sequence
from numbers import Number
from typing import Any

import numpy as np
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from .._arrays import Array
from ..record import Record
from ..tables.nodes import BRIDGE, DOUBTFUL, degrees, roles, typical_members
from .colours import DISTINCT, community_name, gathered, gathered_name, ink_on, text_of

_ALL_NAMED = 70
# The most of each kind that are named among many nodes.
_TYPICAL = 16
_BRIDGES = 8
_DOUBTFUL = 4
_MOST_NUMBERED = 60
_FONT = 7.5  # In points.


def needs_numbers(record: Record) -> bool:
    """Tell whether the communities are too many to tell apart by colour."""
    return int(np.count_nonzero(~gathered(record))) > DISTINCT


def add_legend(record: Record, ax: Any, colours: Array | None, keys: Sequence[Any] = ()) -> None:
    """Put beside the axes a key to the communities, if colour tells them apart, and ``keys``."""
    is_gathered = gathered(record)
    patches = []
    if colours is not None and not needs_numbers(record):
        shown = np.flatnonzero(~is_gathered).tolist()
        patches = [Patch(color=colours[k], label=community_name(record, k)) for k in shown]
    title = "Community" if patches else None
    if colours is not None and is_gathered.any():
        patches.append(Patch(color=colours[is_gathered.argmax()], label=gathered_name(is_gathered)))
    place_legend(ax, [*patches, *keys], title=title, handlelength=1, handleheight=1)


def place_legend(ax: Any, keys: Sequence[Any], **options: Any) -> None:
    """Put a legend to the right of the axes, unless it would be empty."""
    if keys:
        place = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}
        for text in ax.legend(handles=keys, **place, **options).get_texts():
            text.set_parse_math(False)


def chosen_names(record: Record, labels: Any) -> dict[int, str] | None:
    """Return the text for each row that is to be named; None if there are too many for all."""
    if hasattr(labels, "keys"):
        for node in labels.keys():  # noqa: SIM118 (a Series iterates over its values)
            if node not in record.network.row:
                raise ValueError(f"labels names {node!r}, which is not a node. See result.nodes.")
        return {record.network.row[node]: str(text) for node, text in labels.items()}
    if labels is None and len(record.nodes) > _ALL_NAMED:
        return None
    is_named = labels is None or bool(labels)
    return dict(enumerate(map(text_of, record.nodes))) if is_named else {}


def notable_names(record: Record) -> dict[int, str]:
    """Return the chief bridges, each large community's most typical member, and some doubtful."""
    busiest = np.argsort(-degrees(record), kind="stable")
    role = roles(record)[busiest]
    typical = typical_members(record)
    rows = [
        *busiest[role == BRIDGE][:_BRIDGES].tolist(),
        *(int(typical[k][0]) for k in np.flatnonzero(~gathered(record))[:_TYPICAL]),
        *busiest[role == DOUBTFUL][:_DOUBTFUL].tolist(),
    ]
    return {row: _among_many(record.nodes[row]) for row in rows}


def _among_many(node: object) -> str:
    """Return a node's name. Where few are named, a bare number would pass for a community's."""
    text = text_of(node)
    return f"node {text}" if isinstance(node, Number) or text.isdigit() else text


def name_nodes(ax: Any, points: Array, names: dict[int, str]) -> list[Any]:
    """Write names on their nodes, from where `keep_apart` moves them; return the texts."""
    return [
        ax.text(
            *points[row],
            text,
            ha="center",
            va="center",
            fontsize=_FONT,
            style="italic",
            parse_math=False,
            usetex=False,
            path_effects=[withStroke(linewidth=2, foreground="white")],
            zorder=5,
        )
        for row, text in names.items()
    ]


def number_communities(record: Record, ax: Any, points: Array, colours: Array) -> list[Any]:
    """Write numbers on communities that are too many to tell by colour; return the texts."""
    texts = []
    for k in np.flatnonzero(~gathered(record))[: _MOST_NUMBERED * needs_numbers(record)].tolist():
        inside = points[record.labels == k]
        middle = np.median(inside, axis=0)
        nearest = inside[np.linalg.norm(inside - middle, axis=1).argmin()]
        # The middle of a scattered community may lie in another one.
        is_own = record.labels[np.linalg.norm(points - middle, axis=1).argmin()] == k
        box = {"boxstyle": "round,pad=0.15", "fc": colours[k], "ec": "white"}
        text = ax.text(
            *(middle if is_own else nearest),
            community_name(record, k),
            ha="center",
            va="center",
            fontsize=7,
            weight="bold",
            color=ink_on(colours[k]),
            bbox=box,
            parse_math=False,
            zorder=4,
        )
        texts.append(text)
    return texts
