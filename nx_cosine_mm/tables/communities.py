"""What there is to say of each community: its row in the summary, and its edges to the others.

References are in docs/bibliography.md.
"""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from .._arrays import Array, cross_table, largest_columns
from ..exceptions import require
from ..record import Record
from .graphs import edge_arrays, names_for_files
from .layers import shares_by_community
from .nodes import BRIDGE, DOUBTFUL, best_connected, roles, typical_members
from .pairs import density_ratios

_INTERVAL = (0.05, 0.95)
# As many as fit in a cell.
_MEMBERS = 4
_MARKERS = 3

_DRAWS = 16  # As many as a usual fit has chains.


def community_columns(record: Record) -> dict[str, Any]:
    """Return what there is to say about each community that is some node's label."""
    labels = record.labels
    sizes = record.sizes
    role = roles(record)
    used = len(sizes)
    names = np.fromiter(record.names[:used], object)
    table: dict[str, Any] = {"id": np.array(record.ids[:used]), "name": names, "size": sizes}
    if record.fitted_h < record.h:
        table["small_component"] = np.bincount(labels, record.stands_alone) > 0
    if record.samples is not None:
        table |= _drawn_sizes(record.samples, used)
    if record.has_probabilities:
        table["probability"] = np.bincount(labels, record.probability) / sizes
    if has_support(record):
        table["support"] = support(record)
    if record.degrees is not None:
        table["density"] = density_ratios(record)
    table["conductance"] = conductances(record)
    table["bridges"] = np.bincount(labels[role == BRIDGE], minlength=used)
    if record.has_probabilities:
        table["doubtful"] = np.bincount(labels[role == DOUBTFUL], minlength=used)
    for name, members in (("hubs", best_connected), ("typical", typical_members)):
        table[name] = [[record.nodes[row] for row in rows[:_MEMBERS]] for rows in members(record)]
    table["markers"] = [
        [f"{attribute} = {value}" for attribute, value, *_ in markers[:_MARKERS]]
        for markers in record.markers[:used]
    ]
    if record.network.layers:
        table["layers"] = shares_by_community(record)
    return table


def community_table(record: Record) -> Any:
    """Return a row per community."""
    return require("pandas", "pandas").DataFrame(community_columns(record)).rename_axis("community")


def _drawn_sizes(samples: Array, used: int) -> dict[str, Array]:
    """Return the mean sizes and their intervals. A few far draws can pull a mean beyond an end."""
    sizes = np.array([np.bincount(draw, minlength=used)[:used] for draw in samples])
    mean = sizes.mean(axis=0)
    low, high = np.quantile(sizes, _INTERVAL, axis=0, method="inverted_cdf")
    ends = np.array([np.minimum(low, np.floor(mean)), np.maximum(high, np.ceil(mean))], np.int64)
    return {"expected_size": mean, "size_low": ends[0], "size_high": ends[1]}


def has_support(record: Record) -> bool:
    """Tell whether the record has divisions to compare."""
    return bool(record.modes) or record.samples is not None


def support(record: Record) -> Array:
    """Return each community's best Jaccard match in a division, on average (Hennig, 2007).

    A component that stands alone is in no chain's division, and needs none to be believed.
    """
    used = len(record.sizes)
    matches = [_matches(record.labels[rows], other, used) for rows, other in _divisions(record)]
    return np.asarray(np.mean(matches, axis=0))


def _divisions(record: Record) -> Iterator[tuple[Array, Array]]:
    """Yield some rows, and their labels in one chain; or in one draw, if no chain is kept."""
    for mode in record.modes:
        labels = largest_columns(mode.units)
        yield np.flatnonzero(labels >= 0), labels[labels >= 0]
    if not record.modes and record.samples is not None:
        rows = np.flatnonzero(record.is_placed)
        for draw in record.samples[:: -(-len(record.samples) // _DRAWS)]:
            yield rows, draw[rows]


def _matches(labels: Array, other: Array, used: int) -> Array:
    """Return each label's best match among the ``other`` ones, or 1 if it has no node here."""
    shared = cross_table(labels, other, (used, other.max(initial=0) + 1)).tocoo()
    sizes = np.bincount(labels, minlength=used)
    unions = sizes[shared.row] + np.bincount(other)[shared.col] - shared.data
    best = 1.0 * (sizes == 0)
    np.maximum.at(best, shared.row, shared.data / unions)
    return best


def edge_weights(record: Record) -> sparse.csr_array:
    """Return the weight from each community to each. An undirected edge is counted one way."""
    tails, heads, weights = edge_arrays(record.network)
    cells = record.labels[tails], record.labels[heads]
    return sparse.csr_array((weights.astype(np.float64), cells), shape=(len(record.sizes),) * 2)


def shared_members(record: Record) -> sparse.csr_array:
    """Return the number of nodes that the default cover puts in both of two communities."""
    cover = record.cover[:, : len(record.sizes)]
    return (cover.T @ cover).tocsr()


def cuts_and_volumes(record: Record) -> tuple[Array, Array]:
    """Return the weight of the edges that leave each community, and its members' degrees."""
    weights = edge_weights(record)
    both_ways = weights + weights.T
    cuts = (both_ways - sparse.diags_array(both_ways.diagonal())).sum(axis=1)
    return cuts, cuts + both_ways.diagonal()


def conductances(record: Record) -> Array:
    """Return each community's cut over the smaller side's volume; NaN if that side has none."""
    cuts, volumes = cuts_and_volumes(record)
    # Only the largest can outweigh the rest, and taking it from the total could leave no digit.
    smaller = np.minimum(volumes, np.delete(volumes, volumes.argmax()).sum())
    ratios = np.divide(cuts, smaller, out=np.full(len(cuts), np.nan), where=smaller > 0)
    return np.minimum(ratios, 1)


def community_graph(record: Record) -> nx.Graph:
    """Return the graph of the communities, with attributes that GraphML can store."""
    weights = edge_weights(record)
    directed = record.network.directed
    graph = nx.DiGraph() if directed else nx.Graph()
    insides = weights.diagonal().tolist()
    names = names_for_files(record.names)
    for k, size in enumerate(record.sizes.tolist()):
        name = {} if names[k] is None else {"name": names[k]}
        graph.add_node(k, size=size, inside=insides[k], **name)
    tables = {
        "weight": weights if directed else weights + weights.T,
        "shared": shared_members(record),
    }
    for attribute, table in tables.items():
        for first, second, value in _off_diagonal(table):
            if not graph.has_edge(first, second):
                graph.add_edge(first, second, weight=0.0, shared=0)
            graph[first][second][attribute] = value
    return graph


def _off_diagonal(table: sparse.csr_array) -> list[tuple[int, int, Any]]:
    cells = table.tocoo()
    entries = zip(cells.row.tolist(), cells.col.tolist(), cells.data.tolist(), strict=True)
    return [entry for entry in entries if entry[0] != entry[1]]
