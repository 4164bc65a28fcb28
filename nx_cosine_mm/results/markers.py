"""Which attribute values mark each community."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array, row_of_entries
from ..graphs.attributes import Attribute
from ..models.features import community_counts

_MOST = 10
_STANDARD_ERRORS = 2


class Marker(NamedTuple):
    """An attribute's value that is more common in a community than in the whole graph."""

    attribute: Hashable
    value: Any  # A category, a word, a column of a matrix, or a range of numbers as (low, high).
    inside: float  # The share of the community's nodes that have it.
    overall: float  # The share of all nodes that do.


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
