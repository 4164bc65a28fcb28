"""Count the edges from one node to each block, in a time that does not depend on their number."""

from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._numba import by_reference, helper
from .multigraph import Multigraph


@by_reference
class Links(NamedTuple):
    """Scratch space for the edge counts from one node to each block."""

    weight: Array  # Zero between uses, so that clearing it costs no more than filling it.
    groups: Array


def new_links(size: int) -> Links:
    """Return scratch space for up to ``size`` blocks."""
    return Links(np.zeros(size), np.empty(size + 1, np.int32))


@helper
def gather(graph: Multigraph, labels: Array, i: int, links: Links, found: int) -> int:
    """Add node i's edges to ``links``, which lists ``found`` blocks; return the new count."""
    for at in range(graph.indptr[i], graph.indptr[i + 1]):
        group = labels[graph.indices[at]]
        links.groups[found] = group
        found += links.weight[group] == 0  # A branch here would be mispredicted half the time.
        links.weight[group] += graph.counts[at]
    return found


@helper
def clear(links: Links, found: int) -> None:
    """Undo `gather`."""
    for at in range(found):
        links.weight[links.groups[at]] = 0
