"""A partition as the kernels that move single nodes see it."""

from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._numba import by_reference, helper
from ..models.features import Features, Totals, count_features
from ..models.multigraph import INNER, NODES, Multigraph
from ..models.neighbours import Links


@by_reference
class Partition(NamedTuple):
    """A partition of ``graph`` in ``h`` communities, with the sums that a move changes."""

    h: int
    graph: Multigraph
    features: Features
    labels: Array
    held: Array  # Whether the user has fixed the node's community.
    totals: Array
    feature_totals: Totals
    evidences: Array  # Each community's `evidence_of`.
    awake: Array
    margin: Array  # Minus the log of a bound on each node's probability of leaving.
    first: Array  # Each node's first community,
    away: Array  # its probability of being outside that,
    doubt: Array  # and the sum of this over the sweeps.
    order: Array
    links: Links  # Scratch space: the candidates for the node in hand,
    gains: Array  # and the rise in log evidence for each.


@helper
def is_alone(partition: Partition, i: int) -> bool:
    """Tell whether node i is all of its community, and so may not leave."""
    return partition.totals[partition.labels[i], NODES] == partition.graph.stats[i, NODES]


@helper
def shift(partition: Partition, i: int, sign: float) -> None:
    """Add node i to the sums of its community, or with ``sign`` -1 take it out."""
    k, stats = partition.labels[i], partition.graph.stats
    for column in range(stats.shape[1]):
        partition.totals[k, column] += sign * stats[i, column]
    partition.totals[k, INNER] += sign * partition.links.weight[k]
    count_features(partition.features, partition.feature_totals, i, k, sign)


@helper
def list_near(partition: Partition, own: int, found: int, lists_all: bool) -> int:
    """Extend the ``found`` communities of the neighbours by the node's own; return the count."""
    links = partition.links
    if lists_all:  # With no edges, only attributes can tell communities apart.
        for k in range(partition.h):
            links.groups[k] = k
        return partition.h
    if links.weight[own] > 0:
        return found
    links.groups[found] = own
    return found + 1


@helper
def list_another(partition: Partition, own: int, near: int, rng: np.random.Generator) -> int:
    """Extend the ``near`` candidates by one other community at random, if there is one."""
    if near == partition.h:
        return near
    other = own
    while other == own or partition.links.weight[other] > 0:
        other = int(rng.random() * partition.h)
    partition.links.groups[near] = other
    return near + 1
