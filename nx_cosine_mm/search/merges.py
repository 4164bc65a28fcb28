"""Merge whole groups in rounds, the best pairs first, much as Peixoto (2014) does.

There are two ways to rank the pairs, as each fails where the other works. The gain in likelihood
lets a large group swallow the pieces of faint ones. The density between two groups, which Paris
uses (Bonald et al., 2018), joins small clear groups before the pieces of a large loose one.

References are in docs/bibliography.md.
"""

import math

import numpy as np

from .._arrays import Array, Arrays, renumber
from .._runtime.kernels import as_int64, helper, kernel
from ..models.multigraph import IN, INNER, NODES, OUT, SELF, Multigraph, exposure_between
from ..models.special import log
from .coarsening import contract
from .evidence import background, log_evidence

_PACE = 0.25  # The share of groups that a round may merge away. Less is slower, and no better.
_TIES = 1e-6  # The noise in a density, which only breaks ties.
_SMALL = 16  # A group is small beside one of this many times its volume.
_LEAST_PROGRESS = 8  # A round makes at least one in this many of the merges that it may.


def merge_to(
    groups: Multigraph, h: int, by_density: bool, rng: np.random.Generator
) -> tuple[Array, Multigraph]:
    """Merge until ``h`` are left; return the community of each of ``groups``, and their graph."""
    labels = np.arange(groups.n, dtype=np.int32)
    while groups.n > h:
        most = min(groups.n - h, math.ceil(_PACE * groups.n))
        merged, groups = _merge_round(groups, most, by_density, rng)
        labels = merged[labels]
    return labels, groups


def merge_while_it_gains(groups: Multigraph, rng: np.random.Generator) -> Array:
    """Return the community of each of ``groups`` once no merge gains evidence."""
    labels = np.arange(groups.n, dtype=np.int32)
    step = math.ceil(_PACE * groups.n)
    evidence = log_evidence(groups.stats)
    while step and groups.n > 1:
        merged, fewer = _merge_round(groups, step, False, rng)
        if (rival := log_evidence(fewer.stats)) > evidence:
            labels, groups, evidence = merged[labels], fewer, rival
        else:
            step //= 2
    return labels


def _merge_round(
    groups: Multigraph, most: int, by_density: bool, rng: np.random.Generator
) -> tuple[Array, Multigraph]:
    """Merge up to ``most`` pairs; return each group's new number, and the new groups."""
    size = groups.n
    volumes = groups.stats[:, OUT] + groups.stats[:, IN]
    found = partners, gains, _ = np.empty(size, np.int32), np.empty(size), np.empty(size)
    _best_partners(groups.arrays, volumes.argsort(), by_density, rng.gumbel(size=size), found)
    merged = np.arange(size, dtype=np.int32)
    _pair_up((-gains).argsort()[: 2 * most], partners, volumes, most, np.zeros(size, bool), merged)
    merged = renumber(merged)[0]
    return merged, contract(groups, merged)


@kernel
def _best_partners(
    groups: Arrays, by_volume: Array, by_density: bool, noise: Array, found: Arrays
) -> None:
    """Find the best partner of each group: a neighbour, or the next in volume, linked or not.

    With Gumbel ``noise`` rival merges win in proportion to their likelihood, so searches differ.
    """
    indptr, indices, counts, stats = groups
    partners, gains, worths = found
    size = len(stats)
    eps = background(stats)
    scale = _TIES if by_density else 1.0
    for k in range(size):
        worths[k] = _worth(stats, k, k, 0.0, eps)
    for rank in range(size):
        k = by_volume[rank]
        top = -math.inf
        for at in range(indptr[k], indptr[k + 1] + 1):
            if at < indptr[k + 1]:
                other, edges = as_int64(indices[at]), 1.0 * counts[at]
            else:
                other, edges = by_volume[rank ^ 1 if rank ^ 1 < size else rank - 1], 0.0
            if by_density:
                exposure = exposure_between(stats, k, other)
                gain = edges / exposure if edges else 0.0
            else:
                gain = _worth(stats, k, other, edges, eps) - worths[k] - worths[other]
            if gain + scale * noise[other] > top:
                top, partners[k] = gain + scale * noise[other], other
                gains[k] = gain + scale * noise[k]


@helper
def _worth(stats: Array, k: int, other: int, between: float, eps: float) -> float:
    """Return what group k adds to the log-likelihood, at its best rate, with another merged in."""
    both = other != k
    nodes = stats[k, NODES] + both * stats[other, NODES]
    edges = stats[k, INNER] + both * stats[other, INNER] + between
    out, into = stats[k, OUT] + both * stats[other, OUT], stats[k, IN] + both * stats[other, IN]
    expected = eps * (out * into - stats[k, SELF] - both * stats[other, SELF])
    labels = nodes * log(nodes)
    gain = edges * log(edges / expected) - edges + expected
    return labels + gain if 0 < expected < edges else labels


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
