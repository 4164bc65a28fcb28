"""A partition as the kernels that move single nodes see it."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._numba import by_reference, helper, wide
from ..models.features import Features, Totals, count_features, log_predictive
from ..models.multigraph import INNER, NODES, Multigraph
from ..models.neighbours import Links
from .evidence import Scoring, background, evidence_of, evidence_with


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
    evidences: Array  # Each community's `evidence_of`,
    changed: Array  # and what that would be if the node in hand left it or joined it.
    log_ratios: Array  # Each community's log((eps + rho) / eps), as a Gibbs sweep began.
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


@helper
def score_communities(partition: Partition, concentration: float) -> Scoring:
    """Fill in ``evidences``, and return the settings that hold until this is called again."""
    settings = Scoring(background(partition.totals), partition.h, concentration)
    for k in range(partition.h):
        partition.evidences[k] = evidence_of(partition.totals, k, settings)
    return settings


@helper
def score_candidates(partition: Partition, i: int, listed: int, settings: Scoring) -> None:
    """Fill ``gains`` with the rise in log evidence from putting node i in each candidate."""
    links, own = partition.links, wide(partition.labels[i])
    features, feature_totals = partition.features, partition.feature_totals
    count_features(features, feature_totals, i, own, -1.0)
    for at in range(listed):
        k = wide(links.groups[at])
        sign = -1.0 if k == own else 1.0
        changed = evidence_with(
            partition.totals, k, partition.graph.stats, i, sign * links.weight[k], sign, settings
        )
        partition.changed[k] = changed
        partition.gains[at] = sign * (changed - partition.evidences[k])
        partition.gains[at] += log_predictive(features, feature_totals, i, k)
    count_features(features, feature_totals, i, own, 1.0)


@helper
def weigh_candidates(partition: Partition, near: int, listed: int) -> float:
    """Turn ``gains`` into probabilities over that of the best candidate; return their sum."""
    gains, top, total = partition.gains, -math.inf, 0.0
    for at in range(listed):
        top = max(top, gains[at])
    for at in range(listed):  # One community with no neighbour of the node stands for them all.
        gains[at] = math.exp(gains[at] - top) * (partition.h - near if at == near else 1)
        total += gains[at]
    return total


@helper
def move(partition: Partition, i: int, new: int) -> None:
    """Put node i in another of the candidates that `score_candidates` has just scored."""
    for k, sign in ((wide(partition.labels[i]), -1.0), (new, 1.0)):
        for column in range(partition.totals.shape[1]):
            partition.totals[k, column] += sign * partition.graph.stats[i, column]
        partition.totals[k, INNER] += sign * partition.links.weight[k]
        partition.evidences[k] = partition.changed[k]
        count_features(partition.features, partition.feature_totals, i, k, sign)
    partition.labels[i] = new
