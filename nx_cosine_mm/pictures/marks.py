"""Which marks a picture has for nodes and edges: their order, their slices and their ink."""

import numpy as np
from scipy import sparse

from .._arrays import Array, row_of_entries
from ..graphs.write import edge_arrays
from ..record import Record

_VISIBLE = 0.005  # Of a node's largest membership. A smaller slice would be under a pixel.
_FULL_INK = 3.0  # Edges fade once together they are this many times as long as the picture is wide.


def node_order(record: Record) -> Array:
    """Return the nodes by community, and within each, the surest first."""
    return np.lexsort((-record.confidence, record.labels))


def stacked(means: sparse.csr_array) -> tuple[Array, Array, Array, Array]:
    """Stack each row's visible weights, largest first; return row, community, bottom and top."""
    rows = row_of_entries(means.indptr)
    largest = np.maximum.reduceat(means.data, means.indptr[:-1])[rows]
    order = np.lexsort((-means.data, rows))
    order = order[means.data[order] >= _VISIBLE * largest[order]]
    rows = rows[order]
    weights = means.data[order]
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
