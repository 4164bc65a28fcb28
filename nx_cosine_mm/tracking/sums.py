"""Snapshots on one numbering of the nodes, and the sum of two stretches of them."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array
from ..graphs.attributes import Attribute
from ..graphs.network import Network, canonical_numbers
from ..models.multigraph import relative_weights
from ..options import Options


class Stretch(NamedTuple):
    """One snapshot, or the sum of several in a row. A two-mode graph is arcs between its sides."""

    nodes: Array  # Row by row, the node's number in the timeline.
    network: Network
    options: Options
    length: int = 1  # In snapshots.


def as_stretches(snapshots: Sequence[tuple[Network, Options]]) -> list[Stretch]:
    """Return each snapshot with the timeline's numbers, and with its sides as in those before."""
    number = canonical_numbers(chain.from_iterable(network.listed for network, _ in snapshots))
    sides, stretches = np.zeros(len(number)), []
    for network, options in snapshots:
        nodes = np.array([number[node] for node in network.nodes], np.int64)
        if network.side is not None:
            signs = np.where(network.side, 1, -1)
            sides[nodes] = signs if (signs * sides[nodes]).sum() >= 0 else -signs
            network = replace(network, side=sides[nodes] > 0)
        oriented = replace(network.oriented(), side=None)
        stretches.append(Stretch(nodes, oriented, options))
    return stretches


def summed(earlier: Stretch, later: Stretch) -> Stretch | None:
    """Return the sum, in which each snapshot's edges weigh 1 on average; or None if none fits.

    A node's attributes are its latest. Its known labels must agree.
    """
    nodes = np.union1d(earlier.nodes, later.nodes)
    places = [nodes.searchsorted(each.nodes) for each in (earlier, later)]
    options = _with_known(earlier, later, places, len(nodes))
    if options is None:
        return None
    first, second = map(_weights, (earlier, later), places, [len(nodes)] * 2)
    rows = np.arange(len(nodes), dtype=np.int32)
    directed = earlier.network.directed or later.network.directed
    network = Network(tuple(nodes.tolist()), rows, first + second, directed, np.zeros(len(nodes)))
    attributes = _attributes(earlier, later, places, len(nodes))
    options = replace(options, weight_power=1.0, attributes=attributes)
    return Stretch(nodes, network, options, earlier.length + later.length)


def _weights(stretch: Stretch, places: Array, n: int) -> sparse.csr_array:
    adjacency = stretch.network.adjacency
    weights = adjacency.data
    if stretch.length == 1:
        assert stretch.options.weight_power is not None  # Its search has learnt it.
        weights = relative_weights(adjacency, stretch.options.weight_power).astype(np.float64)
        weights /= weights.mean()
    rows, columns = places.astype(np.int32)[np.array(adjacency.tocoo().coords)]
    return sparse.csr_array((weights, (rows, columns)), shape=(n, n))


def _with_known(earlier: Stretch, later: Stretch, places: list[Array], n: int) -> Options | None:
    """Return options with the known labels of both, unless they disagree or are more than h."""
    options = later.options
    names = tuple(dict.fromkeys(earlier.options.names + options.names))
    if not names:
        return options
    known = np.full(n, -1, np.int32)
    for each, rows in zip((earlier.options, options), places, strict=True):
        if each.known is not None:
            rows, own = rows[each.known >= 0], each.known[each.known >= 0]
            own = np.array([names.index(name) for name in each.names])[own]
            if np.any((known[rows] >= 0) & (known[rows] != own)):
                return None
            known[rows] = own
    h = options.h
    if isinstance(h, tuple):
        h = tuple(count for count in h if count >= len(names))
    if h is not None and np.max(h, initial=0) < len(names):
        return None
    return replace(options, h=h, known=known, names=names)


def _attributes(earlier: Stretch, later: Stretch, places: list[Array], n: int) -> list[Attribute]:
    """Return the attributes of both, matched by name and by value."""
    columns: dict[Hashable, dict[Hashable, int]] = {}
    tables: dict[Hashable, sparse.csr_array] = {}
    for stretch, rows in zip((earlier, later), places, strict=True):
        for name, values, counts in stretch.options.attributes:
            column = columns.setdefault(name, {})
            numbers = np.array([column.setdefault(value, len(column)) for value in values], int)
            entries = counts.tocoo()
            cells = rows[entries.row], numbers[entries.col]
            table = sparse.csr_array((entries.data, cells), shape=(n, len(column)))
            if name in tables:
                older = sparse.diags_array(1.0 * (np.diff(table.indptr) == 0)) @ tables[name]
                older.resize(table.shape)
                table = table + older
            tables[name] = table
    return [Attribute(name, list(columns[name]), table) for name, table in tables.items()]
