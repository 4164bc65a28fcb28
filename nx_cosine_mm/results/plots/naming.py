"""Which nodes a picture names, and how it writes on the graph."""

from typing import Any

import numpy as np

from ..._arrays import Array
from ..record import Record
from ..roles import bridges, degrees, doubtful, typical_members
from .colours import DISTINCT
from .parts import community_name, text_of

_ALL_NAMED = 70
_TYPICAL, _BRIDGES, _DOUBTFUL = 16, 8, 4  # The most of each kind that are named among many nodes.
_MOST_NUMBERED = 60
_FONT = 7.5  # In points.
_LETTER, _LINE = 0.65, 1.2  # A letter's width and a line's height, over the font's size.


def chosen_names(record: Record, labels: Any) -> dict[int, str] | None:
    """Return the text for each row that is to be named; None if there are too many for all."""
    if hasattr(labels, "keys"):
        for node in labels.keys():  # noqa: SIM118 (a Series iterates over its values)
            if node not in record.position:
                raise ValueError(f"labels names {node!r}, which is not a node. See result.nodes.")
        return {record.position[node]: str(text) for node, text in labels.items()}
    if labels is None and len(record.nodes) > _ALL_NAMED:
        return None
    is_named = labels is None or bool(labels)
    return dict(enumerate(map(text_of, record.nodes))) if is_named else {}


def notable_names(record: Record, places: Array, numbers: Array) -> dict[int, str]:
    """Return the chief bridges, each large community's most typical member, and some in doubt.

    Leave out a name that would cover another or one of the ``numbers``. Places are in points.
    """
    busiest = np.argsort(-degrees(record), kind="stable")
    rows = [
        *busiest[bridges(record)[busiest]][:_BRIDGES].tolist(),
        *(int(members[0]) for members in typical_members(record)[:_TYPICAL]),
        *busiest[doubtful(record)[busiest]][:_DOUBTFUL].tolist(),
    ]
    taken, lengths, names = numbers - [0, _FONT / 2], np.full(len(numbers), 3), {}
    for row in rows:
        text, (across, up) = text_of(record.nodes[row]), np.abs(taken - places[row]).T / _FONT
        if ((across > _LETTER * (lengths + len(text)) / 2) | (up > _LINE)).all():
            names[row] = text
            taken, lengths = np.vstack([taken, places[row]]), np.append(lengths, len(text))
    return names


def name_nodes(ax: Any, points: Array, radii: Array, names: dict[int, str]) -> None:
    """Write names above their nodes, whose ``radii`` are in points."""
    from matplotlib.patheffects import withStroke
    from matplotlib.transforms import offset_copy

    for row, text in names.items():
        ax.text(
            *points[row],
            text,
            transform=offset_copy(ax.transData, ax.figure, y=radii[row], units="points"),
            ha="center",
            va="bottom",
            fontsize=_FONT,
            parse_math=False,
            usetex=False,
            path_effects=[withStroke(linewidth=2, foreground="white")],
            zorder=5,
        )


def number_communities(record: Record, ax: Any, points: Array, colours: Array) -> Array:
    """Write numbers on communities that are too many to tell by colour; return the places."""
    used, places = record.labels.max() + 1, []
    for k in range(min(used, _MOST_NUMBERED) if used > DISTINCT else 0):
        inside = points[record.labels == k]
        middle = np.median(inside, axis=0)
        nearest = inside[np.linalg.norm(inside - middle, axis=1).argmin()]
        # The middle of a scattered community may lie in another one.
        is_own = record.labels[np.linalg.norm(points - middle, axis=1).argmin()] == k
        box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": colours[k], "alpha": 0.9}
        places.append(middle if is_own else nearest)
        ax.text(
            *places[-1],
            community_name(record, k),
            ha="center",
            va="center",
            fontsize=7,
            weight="bold",
            bbox=box,
            parse_math=False,
            zorder=4,
        )
    return np.reshape(places, (-1, 2))
