"""Divide the communities that are too large.

References are in docs/bibliography.md.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from ..._arrays import Array
from ...execution.workers import Workers
from ...graphs.network import Network
from ...inference.fit_sparse import fit_sparse
from ...options import Options
from ...record import Record
from .limits import Limits


def divided(
    record: Record, communities: list[Array], limits: Limits, workers: Workers
) -> tuple[list[Array], int]:
    """Return parts that are not too large, and how many divisions had no evidence."""
    components = connected_components(record.network.adjacency, directed=False)[1]
    waiting = communities[::-1]
    parts = []
    blind_cuts = 0
    while waiting:
        rows = waiting.pop()
        if len(rows) <= limits.most:
            parts.append(rows)
            continue
        if np.ptp(components[rows]):  # A fit would put a small one with any of its parts.
            waiting += _by_label(rows, components[rows])
            continue
        labels, has_evidence = _fitted(record, rows, limits.fewest_sets(len(rows)), workers)
        if np.count_nonzero(np.bincount(labels) > 1) > 1:
            waiting += _by_label(rows, labels)
            blind_cuts += not has_evidence
        else:  # No second group, as in a clique or a star: fits would shed nodes one by one.
            waiting += cut_evenly(record.network, rows, limits)
            blind_cuts += 1
    return parts, blind_cuts


def _by_label(rows: Array, labels: Array) -> list[Array]:
    order = np.argsort(labels, kind="stable")
    return np.split(rows[order], 1 + np.flatnonzero(np.diff(labels[order])))


def cut_evenly(network: Network, rows: Array, limits: Limits) -> list[Array]:
    """Cut ``rows`` into the fewest equal parts, along an order that keeps neighbours close."""
    order = reverse_cuthill_mckee(network.adjacency[rows][:, rows])  # Cuthill and McKee (1969).
    return np.array_split(rows[order], limits.fewest_sets(len(rows)))


def _fitted(record: Record, rows: Array, h: int, workers: Workers) -> tuple[Array, bool]:
    """Return the labels of a fit of the edges among ``rows``, and whether it beats no division."""
    part = record.network.among(rows)
    if not part.adjacency.nnz:
        return 0 * rows, False
    options = Options(
        min(h, int(part.has_edges().sum())),
        method="map",
        seed=record.options.seed,
        weight_power=record.options.weight_power or 0.0,  # The paper's model has none.
    )
    inner = fit_sparse(part, options, workers)
    return inner.labels, bool(inner.stands_alone.any()) or (inner.score or 0) > 0
