"""Put a fit's communities in order, and give them their ids and their markers."""

from dataclasses import replace
from itertools import count
from typing import Any

import networkx as nx
import numpy as np

from .._arrays import Array, row_of_entries
from ..inputs.attributes import Attribute
from ..inputs.hosts import is_igraph
from ..models.features import community_counts
from ..models.moments import MEAN, Moments
from ..record import Record
from ..sampling.regrouping import renamed_samples

_MOST = 10  # For a community: as many as a reader will look at.
_STANDARD_ERRORS = 2  # By which a value must be more common inside, or chance would supply markers.


def assembled(record: Record) -> Record:
    """Return the record with its communities largest first. Those that have no id get a new one.

    It lets go of what only the fit needed, and of a source that is no graph of NetworkX or igraph.
    """
    network, options = record.network, record.options
    moments, new = _by_size(record.moments, record.labels)
    labels, old = new[record.labels], new.argsort().tolist()
    unused = count(record.next_id)
    ids = tuple(record.ids[k] if k < len(record.ids) else next(unused) for k in old)
    if network.source is not None and (network.is_sum or not _is_host(network.source)):
        network = replace(network, source=None)
    init = options.init if options.newcomers is None else None  # Only that repeats the fit.
    return replace(
        record,
        network=network,
        options=replace(options, init=init, newcomers=None, earlier=None),
        moments=moments.in_order(),
        labels=labels,
        samples=None if record.samples is None else renamed_samples(record.samples, new),
        markers=find_markers([options.attributes[at] for at in record.related], labels, record.h),
        names=tuple(record.names[k] if k < len(record.names) else None for k in old),
        ids=ids,
        next_id=next(unused),
    )


def _is_host(graph: Any) -> bool:
    return isinstance(graph, nx.Graph) or is_igraph(graph)


def _by_size(moments: Moments, labels: Array) -> tuple[Moments, Array]:
    """Sort the communities by size, and then by first member; return their new numbers too."""
    n, h = moments.shape
    # Break exact ties for good, so that the argmax is the same in any order of the columns.
    top = moments.columns == labels[moments.rows]
    rivals = ~top & (moments.values[:, MEAN] == moments.values[top, MEAN][moments.rows])
    moments.values[rivals, MEAN] *= 1 - 1e-15
    first = np.full(h, n)
    np.minimum.at(first, labels, np.arange(n))
    new = np.lexsort((first, -np.bincount(labels, minlength=h))).argsort().astype(np.int32)
    return moments.relabelled(new), new


def find_markers(
    attributes: list[Attribute], labels: Array, h: int
) -> tuple[tuple[tuple[Any, Any, float, float], ...], ...]:
    """Return each community's markers, ranked by what they add to its divergence from the whole."""
    ranked: list[list[tuple[float, tuple[Any, Any, float, float]]]] = [[] for _ in range(h)]
    sizes = np.bincount(labels, minlength=h)
    for name, values, counts in attributes:
        holders = community_counts((counts > 0).astype(np.float64), labels, h)
        communities = row_of_entries(holders.indptr)
        columns = holders.indices
        size = sizes[communities]
        inside = holders.data / size
        overall = holders.sum(axis=0)[columns] / len(labels)
        clear = inside - overall > _STANDARD_ERRORS * np.sqrt(overall * (1 - overall) / size)
        divergence = inside * np.log(np.where(clear, inside / overall, 1))
        order = np.lexsort((-divergence, communities))
        is_early = np.arange(len(order)) - holders.indptr[communities] < _MOST
        for at in order[is_early & clear[order]]:
            marker = (name, values[columns[at]], float(inside[at]), float(overall[at]))
            ranked[communities[at]].append((divergence[at], marker))
    return tuple(
        tuple(marker for _, marker in sorted(row, key=lambda pair: -pair[0])[:_MOST])
        for row in ranked
    )
