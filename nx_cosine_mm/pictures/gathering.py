"""Which communities are small components, and are shown as one so as not to bury the rest."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from .._arrays import Array
from ..record import Record
from ..records.reading.between import edge_weights, shared_members

_FEW = 10  # Up to so many communities, each has a safe colour and a line in the legend.
_SMALL = 0.1  # Of the nodes of the largest connected group of communities.


def gathered(record: Record) -> Array:
    """Return whether each community that has members is a small component with no name."""
    sizes = record.sizes
    if len(sizes) <= _FEW:
        return np.zeros(len(sizes), np.bool_)
    groups = connected_components(edge_weights(record) + shared_members(record), directed=False)[1]
    is_alone = np.bincount(groups)[groups] == 1
    is_unnamed = np.array([name is None for name in record.names[: len(sizes)]])
    is_gathered = is_alone & is_unnamed & (sizes < _SMALL * np.bincount(groups, sizes).max())
    return is_gathered & (is_gathered.sum() > 1)


def gathered_name(is_gathered: Array) -> str:
    """Return what the pictures call them."""
    return f"{is_gathered.sum():,} small components"


def shelved(radii: Array, above: Array) -> Array:
    """Return places for discs of these radii, in rows under the box of the points ``above``."""
    left, bottom = above.min(axis=0)
    right, top = above.max(axis=0)
    widths = 2 * radii + 0.5
    width = max(right - left, np.sqrt((widths**2).sum()))  # Very many make a square.
    starts = np.cumsum(widths) - widths
    rows, across = np.divmod(starts, width)
    heights = np.zeros(int(rows[-1]) + 1)
    np.maximum.at(heights, rows.astype(int), widths)
    down = (np.cumsum(heights) - heights / 2)[rows.astype(int)] + 0.05 * (top - bottom)
    across -= across[np.searchsorted(rows, rows)]  # Each row starts at the left edge.
    return np.column_stack([(left + right - width) / 2 + across + widths / 2, bottom - down])
