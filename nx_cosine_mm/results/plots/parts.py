"""Pieces that several pictures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..._arrays import Array, row_of_entries
from ..record import Record
from ..tables import node_columns
from .colours import DISTINCT

_LABEL_LENGTH = 24
_VISIBLE = 0.005


def text_of(node: object) -> str:
    """Return a node's label as text of a length that fits a table or a plot."""
    text = str(node)
    return text if len(text) <= _LABEL_LENGTH else text[: _LABEL_LENGTH - 1] + "…"


def community_name(record: Record, k: int) -> str:
    """Return a community's number, and its label if it has one."""
    return str(k) if record.names[k] is None else f"{k}: {text_of(record.names[k])}"


def node_order(record: Record) -> Array:
    """Return the nodes by community, and within each, the surest first."""
    return np.lexsort((-node_columns(record)["confidence"], record.labels))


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


def add_legend(record: Record, ax: Any, colours: Array | None, keys: Sequence[Any] = ()) -> None:
    """Put beside the axes a key to the communities, if colour tells them apart, and ``keys``."""
    from matplotlib.patches import Patch

    used, patches = record.labels.max() + 1, []
    if colours is not None and used <= DISTINCT:
        patches = [Patch(color=colours[k], label=community_name(record, k)) for k in range(used)]
    if patches or keys:
        place = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}
        title = "Community" if patches else None
        for text in ax.legend(
            handles=[*patches, *keys], title=title, handlelength=1, handleheight=1, **place
        ).get_texts():
            text.set_parse_math(False)
