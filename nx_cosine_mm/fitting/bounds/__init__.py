"""Bring the hard communities within bounds on their sizes."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ...exceptions import BoundsWarning, warn
from ...execution.workers import Workers
from ...record import Record
from .absorbing import Sets
from .dividing import divided
from .limits import checked_limits


def within_bounds(
    record: Record, min_size: Any, max_size: Any, workers: Workers
) -> list[frozenset[Hashable]]:
    """Divide the large communities and then absorb the small ones; warn of any arbitrary step."""
    network = record.network
    limits = checked_limits(min_size, max_size, network.n)
    labels = record.labels
    communities = np.split(np.argsort(labels, kind="stable"), np.cumsum(record.sizes)[:-1])
    parts, blind_cuts = divided(record, communities, limits, workers)
    sets = Sets(network, parts, labels, record.means, limits)
    sets.absorb_small()
    if cuts := blind_cuts + sets.blind_cuts:
        warn(
            f"To keep to max_size={max_size}, {cuts:,} set{'s were' if cuts > 1 else ' was'} cut "
            "where the edges give no evidence of a division. Other cuts would serve as well.",
            BoundsWarning,
        )
    if sets.has_joined_components:
        warn(
            f"To keep to min_size={min_size}, components that no edge joins were put in one set. "
            "To avoid that, fit a graph without the small components.",
            BoundsWarning,
        )
    ordered = sorted(sets.members.values(), key=lambda rows: (-len(rows), min(rows)))
    return [frozenset(record.nodes[row] for row in rows) for rows in ordered]
