"""The graph of the communities: how they are linked, and which share members."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from scipy import sparse

from .._arrays import Array
from ..record import Record
from ..tables.communities import edge_weights, shared_members
from .colours import community_name, gathered, gathered_name, ink_on
from .layout import centres_of
from .naming import place_legend
from .spacing import keep_apart

_MOST_DISCS = 100
_LINKS_PER_DISC = 4  # Its heaviest. More lines would hide which those are.
_ROOM = 1.5  # Discs are drawn this many times smaller than their places, to show the lines.
# In points.
_WIDEST = 9.0
_THINNEST = 0.5
_BEND = 0.18  # Of a line's length, so that an arc of shared members clears the line of edges.
_EDGES = {"color": "0.65", "ls": "-"}
_SHARED = {"color": "black", "ls": (0, (2, 1))}


def draw_communities(record: Record, ax: Any, colours: Array) -> None:
    """Draw a disc for each large community, with an area in proportion to its size."""
    is_gathered = gathered(record)
    shown = np.flatnonzero(~is_gathered)[:_MOST_DISCS]
    weights = edge_weights(record)[shown][:, shown]
    weights = weights + weights.T
    radii = np.sqrt(record.sizes[shown] / record.sizes[0])
    centres = centres_of(weights, _ROOM * np.maximum(radii, 0.25))
    keys = _draw_links(ax, centres, weights, 0, _EDGES, "Weight of edges")
    shared = shared_members(record)[shown][:, shown]
    keys += _draw_links(ax, centres, shared, _BEND, _SHARED, "Shared members")
    texts = []
    for k, centre, radius in zip(shown.tolist(), centres, radii, strict=True):
        ax.add_patch(Circle(centre, radius, fc=colours[k], ec="white", zorder=3))
        box = {"boxstyle": "round,pad=0.15", "fc": colours[k], "lw": 0}
        look = {"fontsize": 8, "weight": "bold", "color": ink_on(colours[k]), "bbox": box}
        look |= {"ha": "center", "va": "center", "parse_math": False, "zorder": 4}
        texts.append(ax.text(*centre, community_name(record, k), **look))
    keep_apart(ax, texts, np.zeros(len(texts)))
    left_out = [gathered_name(is_gathered)] * bool(is_gathered.any())
    if smaller := np.count_nonzero(~is_gathered) - len(shown):
        left_out.append(f"{smaller:,} smaller communities")
    title = f"Area: nodes, up to {record.sizes[0]:,}"
    title += f"\nNot drawn: {' and '.join(left_out)}" * bool(left_out)
    ax.set_title(title, fontsize=9)
    place_legend(ax, keys)
    ax.autoscale_view()
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()


def _draw_links(
    ax: Any, centres: Array, table: sparse.csr_array, bend: float, look: dict[str, Any], name: str
) -> list[Any]:
    """Draw each row's heaviest entries of a symmetric table, as wide as they are; return a key."""
    links = sparse.triu(table, 1, format="coo")
    if not links.nnz:
        return []
    others = (links + links.T).toarray()
    is_top = np.argsort(-others, axis=1, kind="stable").argsort(axis=1) < _LINKS_PER_DISC
    chosen = np.flatnonzero((is_top | is_top.T)[links.row, links.col])
    start, end = centres[links.row[chosen], None], centres[links.col[chosen], None]
    along = np.linspace(0, 1, 17)[:, None]
    sideways = (end - start)[..., ::-1] * [-1, 1]
    curves = start + along * (end - start) + 2 * bend * along * (1 - along) * sideways
    widest = _WIDEST / 3 if bend else _WIDEST  # Black dashes stand out more than grey lines.
    widths = np.maximum(widest * links.data[chosen] / links.data.max(), _THINNEST)
    ax.add_collection(LineCollection(list(curves), linewidths=widths, zorder=1 + bend, **look))
    label = f"{name}: {links.data.max():,.6g}"
    label += f"\n({len(chosen):,} of {links.nnz:,} pairs drawn)" * (len(chosen) < links.nnz)
    return [Line2D([], [], lw=widest, solid_capstyle="butt", label=label, **look)]
