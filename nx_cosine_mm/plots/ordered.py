"""Pictures with the nodes in a row, by community and then by confidence."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection

from .._arrays import Array
from ..record import Record
from ..tables.graphs import edge_arrays
from .colours import community_name
from .layout import node_order, stacked
from .naming import add_legend
from .spacing import keep_apart

_MOST_BARS = 3000
_MOST_PIXELS = 400


def _label_axis(
    record: Record, axis: Any, order: Array, names: dict[int, str], rotation: int
) -> None:
    """Name the nodes along an axis, or number the communities that have room for it."""
    if names:
        axis.set_ticks(
            np.flatnonzero(np.isin(order, list(names))) + 0.5,
            [names[row] for row in order if row in names],
            rotation=rotation,
            fontsize=7,
            parse_math=False,
            usetex=False,
        )
        axis.set_label_text("Node")
    else:
        sizes = np.bincount(record.labels)
        wide = np.flatnonzero(sizes >= len(order) / 45)
        axis.set_ticks(
            (np.cumsum(sizes) - sizes / 2)[wide],
            [community_name(record, k) for k in wide.tolist()],
            rotation=rotation * record.has_names,
            fontsize=8,
            parse_math=False,
        )
        axis.set_label_text(f"{len(order):,} nodes, by community")
    axis.set_tick_params(length=0)
    keep_apart(axis.axes, axis.get_ticklabels())


def draw_bars(record: Record, ax: Any, names: dict[int, str], colours: Array) -> None:
    """Draw a stacked bar for each node, or for an even sample of very many."""
    order = node_order(record)
    step = -(-len(order) // _MOST_BARS)
    rows, communities, low, high = stacked(record.means[order[::step]])
    left = rows * step
    right = (rows + 1) * step
    corners: Any = np.stack([[left, left, right, right], [low, high, high, low]]).T
    outline = 0.4 if len(order) <= 150 else 0
    ax.add_collection(
        PolyCollection(
            corners,
            facecolors=colours[communities],
            edgecolors="white",
            lw=outline,
            antialiased=bool(outline),
        )
    )
    ax.set(xlim=(0, len(order)), ylim=(0, 1), ylabel="Membership")
    _label_axis(record, ax.xaxis, order, names, rotation=90)
    add_legend(record, ax, colours)


def draw_matrix(record: Record, ax: Any, names: dict[int, str], colours: Array) -> None:
    """Draw edges inside a community in its colour and others in grey, darker where denser."""
    order = node_order(record)
    n = len(record.nodes)
    side = min(n, _MOST_PIXELS)
    pixel = order.argsort() * side // n
    tails, heads, _ = edge_arrays(record.network)
    if not record.network.directed:
        tails, heads = np.append(tails, heads), np.append(heads, tails)
    cells = pixel[tails] * side + pixel[heads]
    inside = record.labels[tails] == record.labels[heads]
    ink = np.where(inside[:, None], colours[record.labels[tails]], 0.45)
    counts = np.bincount(cells, minlength=side**2)
    all_ink = np.column_stack([np.bincount(cells, part, side**2) for part in ink.T])
    mean_ink = all_ink / np.maximum(counts, 1)[:, None]
    density = np.minimum(counts / np.percentile(counts[counts > 0], 90), 1) ** 0.7
    image = 1 - density[:, None] * (1 - mean_ink)
    ax.imshow(image.reshape(side, side, 3), extent=(0, n, n, 0), interpolation="nearest")
    _label_axis(record, ax.xaxis, order, names, rotation=90)
    _label_axis(record, ax.yaxis, order, names, rotation=0)
    if names:
        add_legend(record, ax, colours)
