"""Where the marks go: a place for each community, and the order of nodes, slices and edges."""

from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from .._arrays import Array, one_hot, row_of_entries
from ..inputs.aligning import rows_of_nodes
from ..inputs.hosts import is_pandas
from ..record import Record
from ..tables.graphs import edge_arrays
from .colours import gathered

# Above this many points, forces between all pairs are slow, and bridges too many to set apart.
_MOST_FOR_FORCES = 300
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_ROOM = 1.3  # Discs are kept this many times their radii apart, so that edges show between them.
_ROUNDS = 150  # Of pushing discs apart. They have stopped moving by then.

_VISIBLE = 0.005  # Of a node's largest membership. A smaller slice would be under a pixel.
_FULL_INK = 3.0  # Edges fade once together they are this many times as long as the picture is wide.


def given_layout(record: Record, pos: Any) -> Array:
    """Return the user's positions, by row."""
    if is_pandas(pos):
        rows, values = rows_of_nodes(pos.index, record.network, "pos"), pos.to_numpy()
        pos = {
            node: values[row]
            for node, row in zip(record.network.listed, rows, strict=True)
            if row >= 0
        }
    if hasattr(pos, "keys"):
        for node in record.network.listed:
            if node not in pos:
                raise ValueError(f"pos has no position for node {node!r}. Give one for every node.")
        pos = [pos[node][:2] for node in record.network.listed]
    points = np.array(pos, dtype=np.float64)
    if points.ndim != 2 or len(points) != len(record.network.listed) or points.shape[1] < 2:
        raise ValueError(
            f"pos has shape {points.shape}, but needs an x and a y for each of the "
            f"{len(record.network.listed):,} nodes, in the order of result.nodes."
        )
    if not (is_finite := np.isfinite(points[:, :2]).all(axis=1)).all():
        node = record.network.listed[is_finite.argmin()]
        raise ValueError(f"pos has no finite position for node {node!r}. Give one for every node.")
    return np.asarray(record.network.by_row(points[:, :2]))


def layout(record: Record) -> Array:
    """Return a disc for each community, with its surest members in the middle.

    Linked communities are close. Among few nodes, one in several lies between them. Nodes are
    about 1 apart.
    """
    tails, heads, _ = edge_arrays(record.network)
    labels = record.labels
    n = len(record.network.listed)
    links = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(n, n))
    links = links + links.T
    sizes = np.bincount(labels)
    members = one_hot(labels, len(sizes))
    centres = _all_centres(
        members.T @ links @ members, np.sqrt(sizes / np.pi) + 0.25, gathered(record)
    )
    weights = record.means[:, : len(sizes)] ** 2  # Squared, so that a token weight moves nothing.
    home = weights @ centres / weights.sum(axis=1)[:, None]
    pull = links @ centres[labels] - links.sum(axis=1)[:, None] * centres[labels]
    offsets = _in_rings(
        record, home - centres[labels] + pull / np.maximum(links.sum(axis=1), 1)[:, None]
    )
    if n > _MOST_FOR_FORCES:
        return centres[labels] + offsets
    purity = weights.max(axis=1).toarray().reshape(-1, 1) / weights.sum(axis=1)[:, None]
    return _push_apart(home + purity * offsets, np.full(n, 0.5), pull=0)


def _in_rings(record: Record, leanings: Array) -> Array:
    """Return each node's place in its disc: in a ring by its rank, on the side that it leans to."""
    labels = record.labels
    order = node_order(record)
    sizes = np.bincount(record.labels)
    rank = np.empty(len(labels))
    rank[order] = np.arange(len(labels)) - (np.cumsum(sizes) - sizes)[labels[order]]
    # So many rings fill the disc, and each takes the nodes that its area has room for.
    count = np.maximum(np.round(np.sqrt(sizes / np.pi)), 1)[labels]
    ring = np.floor(count * np.sqrt((rank + 0.5) / sizes[labels]))
    _, group, filled = np.unique(labels * (ring.max() + 1) + ring, False, True, True)
    wanted = np.arctan2(leanings[:, 1], leanings[:, 0])
    turn = np.empty(len(labels))
    order = np.lexsort((wanted, group))
    turn[order] = np.arange(len(labels)) - (np.cumsum(filled) - filled)[group[order]]
    even = 2 * np.pi * turn / filled[group]
    misses = np.linalg.norm(leanings, axis=1) * np.exp(1j * (wanted - even))
    twist = np.arctan2(np.bincount(group, misses.imag), np.bincount(group, misses.real))
    radius = np.sqrt(sizes[labels] / np.pi) * (ring + 0.6) / count * (filled[group] > 1)
    return _polar(radius, even + twist[group])


def _polar(radius: Array, angle: Array) -> Array:
    return radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def _all_centres(between: sparse.csr_array, radii: Array, is_gathered: Array) -> Array:
    """Return the `centres_of` the communities, with the small components in rows below them."""
    centres = np.empty((len(radii), 2))
    main = np.flatnonzero(~is_gathered)
    centres[main] = centres_of(between[main][:, main], radii[main])
    if is_gathered.any():
        corners = [centres[main] + sign * radii[main, None] for sign in (-1, 1)]
        centres[is_gathered] = _shelved(radii[is_gathered], np.vstack(corners))
    return centres


def centres_of(between: sparse.csr_array, radii: Array) -> Array:
    """Return places for discs of these radii, by forces; or for very many, on a spiral."""
    areas = np.cumsum((_ROOM * radii) ** 2)
    if len(radii) > _MOST_FOR_FORCES:
        return _polar(_ROOM * np.sqrt(areas), _GOLDEN_ANGLE * np.arange(len(radii)))
    weights = between.toarray() / np.outer(radii, radii)
    np.fill_diagonal(weights, 0)
    # A faint pull between all points keeps separate components from flying apart.
    weights = weights / (weights.max() or 1) + 0.05 / len(weights)
    places = nx.spring_layout(nx.from_numpy_array(weights), iterations=_ROUNDS, seed=0)
    points = np.sqrt(areas[-1]) * np.array(list(places.values()))
    points = _push_apart(_push_apart(points, _ROOM * radii, pull=0.01), _ROOM * radii, pull=0)
    return points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]  # The long axis lies level.


def _push_apart(points: Array, radii: Array, pull: float) -> Array:
    """Move discs until they hardly overlap, while they fall to the middle by a share ``pull``."""
    for _ in range(_ROUNDS):
        offsets = points[:, None] - points
        distances = np.linalg.norm(offsets, axis=2) + 1e-9
        overlaps = np.maximum(radii[:, None] + radii - distances, 0)
        points = (1 - pull) * points + 0.4 * (offsets * (overlaps / distances)[..., None]).sum(
            axis=1
        )
    return points - points.mean(axis=0)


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


def _shelved(radii: Array, above: Array) -> Array:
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
