"""Pieces that several pictures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..._arrays import Array, row_of_entries
from ...graphs.write import edge_arrays
from ..record import Record
from .colours import DISTINCT
from .gathering import gathered, gathered_name

_LABEL_LENGTH = 24
_VISIBLE = 0.005
_FULL_INK = 3.0  # Edges fade once together they are this many times as long as the picture is wide.


def text_of(node: object) -> str:
    """Return a node's label as text of a length that fits a table or a plot."""
    text = str(node)
    return text if len(text) <= _LABEL_LENGTH else text[: _LABEL_LENGTH - 1] + "…"


def community_name(record: Record, k: int) -> str:
    """Return a community's number, and its name if it has one."""
    return str(k) if record.names[k] is None else f"{k}: {text_of(record.names[k])}"


def node_order(record: Record) -> Array:
    """Return the nodes by community, and within each, the surest first."""
    return np.lexsort((-record.confidence, record.labels))


def stacked(means: sparse.csr_array) -> tuple[Array, Array, Array, Array]:
    """Stack each row's visible weights, largest first; return row, community, bottom and top."""
    rows = row_of_entries(means.indptr)
    largest = np.maximum.reduceat(means.data, means.indptr[:-1])[rows]
    order = np.lexsort((-means.data, rows))
    order = order[means.data[order] >= _VISIBLE * largest[order]]
    rows, weights = rows[order], means.data[order]
    weights = weights / np.bincount(rows, weights)[rows]
    top = np.cumsum(weights) - rows  # Each earlier row adds 1.
    return rows, means.indices[order], top - weights, top


def shown_edges(record: Record, most: int) -> tuple[Array, Array, Array]:
    """Return all edges, or an even sample of very many: their places in `edge_arrays`, and ends."""
    tails, heads, _ = edge_arrays(record.network)
    shown = np.random.default_rng(0).permutation(len(tails))[:most]
    return shown, tails[shown], heads[shown]


def edge_opacity(points: Array, tails: Array, heads: Array) -> float:
    """Return how dark to draw these edges: the more ink they take, the fainter."""
    span = np.ptp(points, axis=0).max() or 1.0
    ink = np.linalg.norm(points[tails] - points[heads], axis=1).sum() / span
    return float(np.clip((_FULL_INK / max(ink, _FULL_INK)) ** 0.6, 0.01, 0.6))


def needs_numbers(record: Record) -> bool:
    """Tell whether the communities are too many to tell apart by colour."""
    return int(np.count_nonzero(~gathered(record))) > DISTINCT


def add_legend(record: Record, ax: Any, colours: Array | None, keys: Sequence[Any] = ()) -> None:
    """Put beside the axes a key to the communities, if colour tells them apart, and ``keys``."""
    from matplotlib.patches import Patch

    is_gathered, patches = gathered(record), []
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
