"""A result as a table of its communities."""

from typing import Any

import numpy as np

from ..._arrays import Array
from ..._extras import require
from ...record import Record
from ..posterior.links import density_ratios
from .between import conductances
from .layers import shares_by_community
from .roles import BRIDGE, DOUBTFUL, best_connected, roles, typical_members
from .support import has_support, support

_INTERVAL = (0.05, 0.95)
# As many as fit in a cell.
_MEMBERS = 4
_MARKERS = 3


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
