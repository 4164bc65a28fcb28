"""Merge whole blocks, the pairs that gain most evidence first.

This is the agglomerative heuristic of Peixoto (2014).

References are in docs/bibliography.md.
"""

import math

import numpy as np

from .._arrays import Array, renumber
from .._numba import as_int64, kernel
from ..models.multigraph import IN, NODES, OUT, Multigraph
from ..models.priors import CONCENTRATIONS, best_concentration
from .aggregation import contract
from .evidence import Scoring, background, evidence_of, evidence_with, log_evidence

# The share of the groups that one round may merge away. Fewer is slower but less hasty.
_PACE = 0.25
_SMALL = 16  # A group is small beside one of this many times its volume.
_LEAST_PROGRESS = 8  # A round makes at least one in this many of the merges that it may.


def merge_to(groups: Multigraph, h: int, balanced: bool, rng: np.random.Generator) -> Array:
    """Return the community of each node of ``groups`` once only ``h`` are left."""
    labels = np.arange(groups.n, dtype=np.int32)
    while groups.n > h:
        most = min(groups.n - h, math.ceil(_PACE * groups.n))
        merged, groups = _merge_round(groups, most, balanced, rng)
        labels = merged[labels]
    return labels


def merge_to_best(groups: Multigraph, rng: np.random.Generator) -> Array:
    """Merge all the way to one community; return the labels where the evidence was highest."""
    best = labels = np.arange(groups.n, dtype=np.int32)
    best_evidence = -np.inf
    most = groups.stats[:, NODES].sum() / 2
    while True:
        # A community for each node is as good as one for all, as both say nothing. Rule it out.
        if groups.n <= most:
            evidence = log_evidence(groups.stats)
            if evidence > best_evidence:
                best = labels
                best_evidence = evidence
        if groups.n == 1:
            return best
        merged, groups = _merge_round(groups, math.ceil(_PACE * groups.n), False, rng)
        labels = merged[labels]


def count_worth_having(groups: Multigraph, rng: np.random.Generator) -> int:
    """Return how many of ``groups`` are left once no merge gains evidence.

    `merge_to_best` takes steps too long to tell. These are halved whenever one goes too far.
    """
    step = math.ceil(_PACE * groups.n)
    evidence = log_evidence(groups.stats)
    while step and groups.n > 1:
        _, fewer = _merge_round(groups, step, False, rng)
        if (rival := log_evidence(fewer.stats)) > evidence:
            groups = fewer
            evidence = rival
        else:
            step //= 2
    return groups.n


def _merge_round(
    groups: Multigraph, most: int, balanced: bool, rng: np.random.Generator
) -> tuple[Array, Multigraph]:
    """Merge up to ``most`` pairs; return each group's new number, and the new groups."""
    size = groups.n
    partners = np.empty(size, np.int32)
    gains = np.empty(size)
    # Groups with no edges between them must be able to merge too: offer the next in volume.
    volumes = groups.stats[:, OUT] + groups.stats[:, IN]
    by_volume = np.argsort(volumes, kind="stable")
    partners[by_volume] = by_volume[np.minimum(np.arange(size) ^ 1, size - 1)]
    partners[by_volume[-1]] = by_volume[-2]
    concentration = CONCENTRATIONS[-1] if balanced else best_concentration(groups.stats[:, NODES])
    _best_partners(groups, concentration, rng.gumbel(size=size), np.empty(size), partners, gains)
    order = np.argsort(-gains, kind="stable")[: 2 * most]
    merged = np.arange(size, dtype=np.int32)
    _pair_up(order, partners, volumes, most, np.zeros(size, np.bool_), merged)
    merged, size = renumber(merged)
    return merged, contract(groups, merged, size)


@kernel
def _best_partners(
    groups: Multigraph,
    concentration: float,
    noise: Array,
    evidences: Array,
    partners: Array,
    gains: Array,
) -> None:
    """Replace each group's partner by a neighbour where that gains more.

    A group's Gumbel ``noise`` counts when it is chosen as a partner, and in its own gain. So rival
    merges win in proportion to their evidence, and a tie does not go to the lower number.
    """
    stats = groups.stats
    settings = Scoring(background(groups.stats), len(gains), concentration)
    for k in range(len(stats)):
        evidences[k] = evidence_of(stats, k, settings) - noise[k]
    for k in range(len(stats)):
        best = (
            evidence_with(stats, as_int64(partners[k]), stats, k, 0.0, 1.0, settings)
            - evidences[partners[k]]
        )
        for at in range(groups.indptr[k], groups.indptr[k + 1]):
            other = as_int64(groups.indices[at])
            between = np.float64(groups.counts[at])
            gain = evidence_with(stats, other, stats, k, between, 1.0, settings) - evidences[other]
            if gain > best:
                best = gain
                partners[k] = other
        gains[k] = best - evidences[k] - noise[partners[k]]


@kernel
def _pair_up(
    order: Array, partners: Array, volumes: Array, most: int, taken: Array, merged: Array
) -> None:
    """Merge up to ``most`` groups, in ``order``, into their partners.

    A gain holds only while the partner stays as it was, so a partner takes one group, or else
    any that are too small to change it.
    """
    done = 0
    for k in order:
        partner = partners[k]
        free = not taken[partner] or volumes[k] * _SMALL < volumes[partner]
        if done < most and not taken[k] and free:
            taken[k] = taken[partner] = True
            merged[k] = merged[partner]
            done += 1
    # When equals all want one partner, let several in, or the rounds would never end.
    for k in order:
        if done < most // _LEAST_PROGRESS and not taken[k]:
            taken[k] = True
            merged[k] = merged[partners[k]]
            done += 1
