"""The graph, with each node a pie of its memberships, and if asked, a hull for each community."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.patches import Circle, Polygon
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform
from scipy.spatial import ConvexHull

from .._arrays import Array
from ..record import Record
from ..tables.nodes import BRIDGE, DOUBTFUL, roles
from .colours import gathered
from .layout import edge_opacity, given_layout, layout, shown_edges, stacked
from .naming import add_legend, chosen_names, name_nodes, notable_names, number_communities
from .spacing import keep_apart
from .style import Style, for_edges, for_nodes, palette

_MOST_EDGES = 20_000
_FILL = 0.75  # A node is this share of the spacing wide,
_WIDEST = 18  # up to so many points.
_PALE = 0.4  # The opacity of a doubtful node.

_MOST_HULLS = 60
_MOST_STRANGERS = 0.5  # A hull may enclose this many other nodes for each member.
_MOST_SPOKES = 200  # With more, each is drawn fainter.


def draw_graph(record: Record, ax: Any, style: Style, hulls: bool) -> None:
    """Draw the edges, the nodes and the names."""
    points = layout(record) if style.pos is None else given_layout(record, style.pos)
    names = chosen_names(record, style.labels)
    colours = palette(record, style.colors)
    span = np.ptp(points, axis=0).max() or 1.0
    extent = np.ptp(points, axis=0) + 0.1 * span
    scale = (ax.bbox.size * 72 / ax.figure.dpi / extent).min()  # Points on paper for a unit.
    spacing = 1.0 if style.pos is None else 0.6 * span / np.sqrt(len(points))
    sizes = np.full(len(points), np.clip(_FILL * spacing * scale, 0.5, _WIDEST) ** 2)
    if style.node_size is not None:
        sizes = for_nodes(record, style.node_size, "node_size")
    _draw_edges(record, ax, points, style)
    if hulls:
        draw_hulls(record, ax, points, colours, 0.55 * max(spacing, np.sqrt(sizes.mean()) / scale))
    keys = _draw_rims(record, ax, points, sizes)
    _draw_pies(record, ax, points, sizes, colours, style.node_color)
    numbers = number_communities(record, ax, points, colours)
    names = notable_names(record) if names is None else names
    radii = np.append(np.zeros(len(numbers)), np.sqrt(np.maximum(sizes[list(names)], 1)) / 2)
    keep_apart(ax, numbers + name_nodes(ax, points, names), radii)
    if numbers:
        ax.set_title(
            "Communities are in boxes" + ", and nodes in italics" * bool(names),
            loc="right",
            fontsize=9,
        )
    add_legend(record, ax, colours if style.node_color is None or hulls else None, keys)
    ax.update_datalim(points)
    ax.autoscale_view()
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()


def _draw_edges(record: Record, ax: Any, points: Array, style: Style) -> None:
    shown, tails, heads = shown_edges(record, _MOST_EDGES)
    ends = np.stack([points[tails], points[heads]], axis=1)
    opacity = edge_opacity(points, tails, heads)
    lines = LineCollection(list(ends), colors=[(0.35, 0.35, 0.35, opacity)], lw=0.6, zorder=1)
    if style.edge_color is not None:
        lines.set_color(for_edges(record, style.edge_color, "edge_color")[shown].tolist())
    if style.width is not None:
        lines.set_linewidth(for_edges(record, style.width, "width")[shown].tolist())
    ax.add_collection(lines)


def _draw_rims(record: Record, ax: Any, points: Array, sizes: Array) -> list[Any]:
    """Ring the bridges in black, and the doubtful nodes with dots; return keys for the legend."""
    keys = []
    for role, line in ((BRIDGE, "-"), (DOUBTFUL, ":")):
        if (chosen := roles(record) == role).any():
            widths = np.clip(np.sqrt(sizes[chosen]) / 11, 0.25, 1.5)
            look = {"facecolors": "none", "edgecolors": "black", "linestyle": line, "zorder": 3}
            ax.scatter(*points[chosen].T, sizes[chosen], linewidths=widths, **look)
            keys.append(_key(role.title(), line))
    return keys


def _key(name: str, line: str) -> Any:
    return Circle((0, 0), fc="0.6" if line == "-" else "0.9", ec="black", ls=line, label=name)


def _draw_pies(
    record: Record, ax: Any, points: Array, sizes: Array, colours: Array, node_color: Any
) -> None:
    if node_color is not None:
        ax.scatter(*points.T, sizes, for_nodes(record, node_color, "node_color"), lw=0, zorder=2)
        return
    rows, communities, low, high = stacked(record.means)
    arc = np.linspace(0, 1, 40 if len(points) < 1000 else 12)
    angles = 2 * np.pi * (low[:, None] + (high - low)[:, None] * arc)
    slices = np.pad(
        np.stack([np.sin(angles), np.cos(angles)], axis=2) / 2, ((0, 0), (1, 0), (0, 0))
    )
    strength = np.where(roles(record) == DOUBTFUL, _PALE, 1)[rows, None]
    pies = PathCollection(
        [Path(corners) for corners in slices],
        sizes[rows],
        offsets=points[rows],
        offset_transform=ax.transData,
        facecolors=1 - strength + strength * colours[communities],
        lw=0,
        zorder=2,
    )
    pies.set_transform(IdentityTransform())
    ax.add_collection(pies)


def draw_hulls(record: Record, ax: Any, points: Array, colours: Array, margin: float) -> None:
    """Draw the hulls. If far members would stretch one over others, they get a spoke instead."""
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
