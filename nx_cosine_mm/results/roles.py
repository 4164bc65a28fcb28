"""Which nodes are bridges, which are in doubt, and which are typical of their community."""

import numpy as np

from .._arrays import Array
from ..graphs.write import edge_arrays
from .record import Record
from .tables import node_columns

_DOUBT = 0.75  # Below this probability, a label is wrong in more than one draw in four.


def bridges(record: Record) -> Array:
    """Return whether each node is in several sets of the cover, and more likely mixed than not."""
    columns = node_columns(record)
    return (columns["n_communities"] > 1) & (columns.get("mixed", 1) > 0.5)


def doubtful(record: Record) -> Array:
    """Return whether each node's label is in doubt, and not because it is a bridge."""
    if not record.has_probabilities:
        return np.zeros(len(record.nodes), np.bool_)
    return (record.probability < _DOUBT) & ~bridges(record)


def degrees(record: Record, inside: bool = False) -> Array:
    """Return each node's count of edges, or of those ``inside`` its community."""
    tails, heads, _ = edge_arrays(record.network)
    counted = record.labels[tails] == record.labels[heads] if inside else slice(None)
    return np.bincount(np.append(tails[counted], heads[counted]), minlength=len(record.nodes))


def typical_members(record: Record) -> list[Array]:
    """Return each community's rows, led by those that are wholly in it and well linked there."""
    typical = node_columns(record)["confidence"] ** 2 * (1 + degrees(record, inside=True))
    order = np.lexsort((-typical, record.labels))
    return np.split(order, np.cumsum(np.bincount(record.labels))[:-1])
