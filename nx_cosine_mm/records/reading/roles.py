"""Which nodes are bridges, which are doubtful, and which are typical of their community."""

import numpy as np

from ..._arrays import Array
from ...graphs.write import edge_arrays
from ...record import Record

CORE = "core"
BRIDGE = "bridge"
DOUBTFUL = "doubtful"
DOUBT = 0.75  # Below this probability, a label is wrong in more than one draw in four.


def roles(record: Record) -> Array:
    """Return each node's role. This is the one definition of the three words.

    A bridge is in several sets of the default cover, and more likely mixed than not. Any other node
    is doubtful if it is in no set, or if its label has a probability below `DOUBT`; and else core.
    """
    sets = record.cover.sum(axis=1)
    is_bridge = sets > 1
    is_doubtful = sets == 0
    if record.has_probabilities:
        is_bridge &= record.mixed > 0.5
        is_doubtful |= record.probability < DOUBT
    return np.array([CORE, DOUBTFUL, BRIDGE], object)[np.where(is_bridge, 2, is_doubtful)]


def degrees(record: Record, inside: bool = False) -> Array:
    """Return each node's count of edges, or of those ``inside`` its community."""
    tails, heads, _ = edge_arrays(record.network)
    counted = record.labels[tails] == record.labels[heads] if inside else slice(None)
    return np.bincount(np.append(tails[counted], heads[counted]), minlength=len(record.nodes))


def typical_members(record: Record) -> list[Array]:
    """Return each community's rows, led by those that are wholly in it and well linked there."""
    return _ranked(record, record.confidence**2 * (1 + degrees(record, inside=True)))


def best_connected(record: Record) -> list[Array]:
    """Return each community's rows, led by those with most edges, wherever those lead."""
    return _ranked(record, degrees(record))


def _ranked(record: Record, merits: Array) -> list[Array]:
    order = np.lexsort((-merits, record.labels))
    return np.split(order, np.cumsum(record.sizes)[:-1])
