"""A partition as the kernels that move single nodes see it."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._numba import as_int64, by_reference, helper
from ..models.features import Features, Totals, count_features, log_predictive
from ..models.multigraph import INNER, NODES, Multigraph
from ..models.neighbours import Links
from .evidence import Scoring, background, evidence_of, evidence_with


@by_reference
class MoveState(NamedTuple):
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
    awake: Array
    margin: Array  # Minus the log of a bound on each node's probability of leaving.
    first: Array  # Each node's first community,
    away: Array  # its probability of being outside that,
    doubt: Array  # and the sum of this over the sweeps.
    order: Array
    links: Links  # Scratch space: the candidates for the node in hand,
    gains: Array  # and the rise in log evidence for each.


@helper
def is_alone(state: MoveState, i: int) -> bool:
    """Tell whether node i is all of its community, and so may not leave."""
    return state.totals[state.labels[i], NODES] == state.graph.stats[i, NODES]


@helper
def list_near(state: MoveState, own: int, found: int, lists_all: bool) -> int:
    """Extend the ``found`` communities of the neighbours by the node's own; return the count."""
    links = state.links
    if lists_all:  # With no edges, only attributes can tell communities apart.
        for k in range(state.h):
            links.groups[k] = k
        return state.h
    if links.weight[own] > 0:
        return found
    links.groups[found] = own
    return found + 1


@helper
def list_another(state: MoveState, own: int, near: int, rng: np.random.Generator) -> int:
    """Extend the ``near`` candidates by one other community at random, if there is one."""
    if near == state.h:
        return near
    other = own
    while other == own or state.links.weight[other] > 0:
        other = int(rng.random() * state.h)
    state.links.groups[near] = other
    return near + 1


@helper
def score_communities(state: MoveState, concentration: float) -> Scoring:
    """Fill in ``evidences``, and return the settings that hold until this is called again."""
    settings = Scoring(background(state.totals), state.h, concentration)
    for k in range(state.h):
        state.evidences[k] = evidence_of(state.totals, k, settings)
    return settings


@helper
def score_candidates(state: MoveState, i: int, listed: int, settings: Scoring) -> None:
    """Fill ``gains`` with the rise in log evidence from putting node i in each candidate."""
    links = state.links
    own = as_int64(state.labels[i])
    features, feature_totals = state.features, state.feature_totals
    count_features(features, feature_totals, i, own, -1.0)
    for at in range(listed):
        k = as_int64(links.groups[at])
        sign = -1.0 if k == own else 1.0
        changed = evidence_with(
            state.totals, k, state.graph.stats, i, sign * links.weight[k], sign, settings
        )
        state.changed[k] = changed
        state.gains[at] = sign * (changed - state.evidences[k])
        state.gains[at] += log_predictive(features, feature_totals, i, k)
    count_features(features, feature_totals, i, own, 1.0)


@helper
def weigh_candidates(state: MoveState, near: int, listed: int) -> float:
    """Turn ``gains`` into probabilities over that of the best candidate; return their sum."""
    gains = state.gains
    top = -math.inf
    total = 0.0
    for at in range(listed):
        top = max(top, gains[at])
    for at in range(listed):  # One community with no neighbour of the node stands for them all.
        gains[at] = math.exp(gains[at] - top) * (state.h - near if at == near else 1)
        total += gains[at]
    return total


@helper
def move(state: MoveState, i: int, new: int) -> None:
    """Put node i in another of the candidates that `score_candidates` has just scored."""
    for k, sign in ((as_int64(state.labels[i]), -1.0), (new, 1.0)):
        for column in range(state.totals.shape[1]):
            state.totals[k, column] += sign * state.graph.stats[i, column]
        state.totals[k, INNER] += sign * state.links.weight[k]
        state.evidences[k] = state.changed[k]
        count_features(state.features, state.feature_totals, i, k, sign)
    state.labels[i] = new
