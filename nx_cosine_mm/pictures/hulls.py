"""A hull for each community of the default cover."""

from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from .._arrays import Array
from ..record import Record
from .gathering import gathered

_MOST_HULLS = 60
_MOST_STRANGERS = 0.5  # A hull may enclose this many other nodes for each member.
_MOST_SPOKES = 200  # With more, each is drawn fainter.


def draw_hulls(record: Record, ax: Any, points: Array, colours: Array, margin: float) -> None:
    """Draw the hulls. If far members would stretch one over others, they get a spoke instead."""
    from matplotlib.collections import LineCollection
    from matplotlib.patches import Polygon
    from matplotlib.path import Path

    cover = record.cover.tocsc()
    spokes = []
    owners = []
    used = np.flatnonzero(np.diff(cover.indptr))
    for k in np.setdiff1d(used, np.flatnonzero(gathered(record)))[:_MOST_HULLS]:
        rows = cover.indices[cover.indptr[k] : cover.indptr[k + 1]]
        corners = _hull(points[rows], margin)
        is_home = record.labels[rows] == k
        strangers = np.count_nonzero(Path(corners).contains_points(points)) - len(rows)
        if strangers > _MOST_STRANGERS * len(rows):
            home = points[rows[is_home]] if is_home.any() else points[rows[:1]]
            corners = _hull(home, margin)
            spokes += [(home.mean(axis=0), point) for point in points[rows[~is_home]]]
            owners += [k] * np.count_nonzero(~is_home)
        ax.add_patch(Polygon(corners, fc=(*colours[k], 0.18), ec=colours[k], lw=0.9, zorder=0))
    if spokes:
        opacity = min(0.8, 0.8 * (_MOST_SPOKES / len(spokes)) ** 0.5)
        ax.add_collection(
            LineCollection(spokes, colors=colours[owners], lw=0.6, alpha=opacity, zorder=1.5)
        )


def _hull(points: Array, margin: float) -> Array:
    """Return the corners of the convex hull of a circle around each point."""
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    circle = margin * np.column_stack([np.cos(angles), np.sin(angles)])
    around = (points[:, None] + circle).reshape(-1, 2)
    return around[ConvexHull(around).vertices]
