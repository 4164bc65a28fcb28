"""The dendrogram: the root on the left, and on the right a band for each community."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D

from .._arrays import Array
from ..record import Record
from ..tree import branch_support, hierarchy_of, level_cuts
from ..tree.growing import Hierarchy
from .colours import community_name, gathered, gathered_name
from .spacing import keep_apart

_INK = (0.25, 0.25, 0.25)  # For a branch that holds several communities.
_WIDTHS = (0.3, 3.0)  # In points, at a support of 0 and of 1.
_LINE_POINTS = 9  # The height of a line of text.
_BAND = 0.025  # Its width, over the tree's.
_MARGIN = 1.04  # A root's stem goes a little beyond the last merge.


def draw_tree(record: Record, ax: Any, colours: Array) -> None:
    """Draw the branches, with each leaf as tall as its nodes are many; and mark the levels."""
    tree = hierarchy_of(record)
    sizes = tree.totals(np.bincount(tree.leaves))
    tops = tree.offsets(sizes)
    heights = np.append(np.zeros(tree.size), tree.heights())[: 2 * tree.size - tree.roots]
    end = _MARGIN * heights[-1] or 1.0
    communities = _communities(record, tree)
    _draw_branches(record, ax, tops + sizes / 2, np.append(heights, end), colours[communities])
    _draw_bands(record, ax, tops, colours, _BAND * end)
    levels = level_cuts(record)
    edges = np.append(heights, end)
    places = [edges[2 * tree.size - k - 1 :][:2].mean() for k in levels.values()]
    for x in places:
        ax.axvline(x, color="0.6", lw=0.8, ls="--", zorder=0)
    above = ax.secondary_xaxis("top")
    above.set_xticks(places, [str(level) for level in levels])
    keep_apart(ax, above.get_xticklabels())
    above.set_xlabel("Levels: the number of sets")
    above.spines[:].set_visible(False)
    ax.set(xlabel="Detail given up, in bits", yticks=[])
    ax.set(xlim=(end, -_BAND * end), ylim=(len(tree.leaves), 0))
    ax.spines[["top", "left", "right"]].set_visible(False)
    _add_key(ax)


def _communities(record: Record, tree: Hierarchy) -> Array:
    """Return the community of each branch that lies within one."""
    communities = np.empty(2 * tree.size - len(record.sizes), np.int64)
    communities[tree.leaves] = record.labels
    for at in range(tree.size, len(communities)):
        communities[at] = communities[tree.children[at - tree.size, 0]]
    return communities


def _draw_branches(record: Record, ax: Any, middles: Array, heights: Array, colours: Array) -> None:
    """Draw each branch from its own merge to its parent's. The last height is that of the edge."""
    tree = hierarchy_of(record)
    count = len(heights) - 1
    parents = np.full(count, count)
    parents[tree.children[: count - tree.size]] = np.arange(tree.size, count)[:, None]
    own = middles[:count]
    joined = np.where(parents < count, np.append(own, 0)[parents], own)
    xs, ys = [heights[:-1], heights[parents], heights[parents]], [own, own, joined]
    corners: Any = np.stack([np.column_stack(xs), np.column_stack(ys)], axis=2)
    # A branch is never thicker than its nodes are tall, or small ones would blot one another out.
    room = tree.totals(np.bincount(tree.leaves))[:count] / len(tree.leaves) * _points(ax)
    widths = np.minimum(_width(branch_support(record)[:count]), np.maximum(room, _WIDTHS[0]))
    colours = np.vstack([colours, np.tile(_INK, (count - len(colours), 1))])
    ax.add_collection(LineCollection(corners, colors=colours, linewidths=widths))


def _draw_bands(record: Record, ax: Any, tops: Array, colours: Array, width: float) -> None:
    """Draw a band for each community, and its name, size and support where there is room."""
    tree, sizes = hierarchy_of(record), record.sizes
    branches = np.empty(len(sizes), np.int64)
    branches[record.labels] = tree.cut(len(sizes))
    starts, support = tops[branches], branch_support(record)[branches]
    is_gathered = gathered(record)
    xs, ys = -width * np.array([0, 1, 1, 0]), starts[:, None] + np.outer(sizes, [0, 0, 1, 1])
    corners: Any = np.stack(np.broadcast_arrays(xs, ys), axis=2)
    ax.add_collection(PolyCollection(corners, facecolors=colours[: len(sizes)], lw=0))
    texts = [
        (starts[k] + sizes[k] / 2, f"{community_name(record, k)} ({sizes[k]:,}; {support[k]:.2f})")
        for k in np.flatnonzero(~is_gathered).tolist()
    ]
    if is_gathered.any():
        middle = np.median((starts + sizes / 2)[is_gathered])
        texts.insert(0, (middle, f"{gathered_name(is_gathered)} ({sizes[is_gathered].sum():,})"))
    line = _LINE_POINTS / _points(ax) * len(tree.leaves)
    taken: list[float] = []
    for y, text in texts:  # The largest come first.
        if all(abs(y - other) >= line for other in taken):
            taken.append(y)
            ax.text(-1.3 * width, y, text, va="center", fontsize=8, parse_math=False)
    ax.text(-1.3 * width, -line, "Community (nodes; support)", fontsize=8, color="0.4")


def _add_key(ax: Any) -> None:
    keys = [Line2D([], [], color=_INK, lw=_width(x), label=f"{x:g}") for x in (1, 0.9, 0.5)]
    place = {"loc": "upper left", "bbox_to_anchor": (1, 0), "frameon": False, "fontsize": 8}
    ax.legend(handles=keys, title="Support", title_fontsize=8, ncols=3, columnspacing=0.8, **place)


def _width(support: Any) -> Any:
    """Return a line's width. The cube keeps thin the partial matches that chance gives."""
    return _WIDTHS[0] + (_WIDTHS[1] - _WIDTHS[0]) * support**3


def _points(ax: Any) -> float:
    """Return the height of the axes."""
    return float(72 * ax.bbox.height / ax.figure.dpi)
