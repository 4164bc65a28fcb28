"""Merge groups one pair at a time, the densest first, as Paris does (Bonald et al., 2018).

The density between two groups is their edges over those that their degrees would give them. No
merge can raise it above both of its parts', so a chain of nearest neighbours finds the exact order.

References are in docs/bibliography.md.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from .._arrays import Array, Arrays, cross_table
from .._runtime.kernels import as_int64, helper, kernel
from ..models.multigraph import Multigraph, block_totals, exposure_between
from .evidence import log_evidence
from .score import between_evidence

# What is held of a set beside its two volumes: its groups, and the density at which it formed.
_GROUPS, _CEILING = 2, 3
_DISTINCT = 2.0  # The least fall in density that makes a level. Most real graphs have none.
_ROUNDING = 1 + 1e-9  # Densities this near are equal, or a chain could run in a circle.


class Merges(NamedTuple):
    """Merges in order. Each is of two sets, which are named by any one group in each."""

    pairs: Array
    edges: Array
    exposures: Array


def densest_first(groups: Multigraph) -> Merges:
    """Merge linked groups until none is linked to another."""
    size = groups.n
    pairs, sums = np.empty((size, 2), np.int32), np.empty((size, 3))
    sets = (np.arange(size, dtype=np.int32), np.full(size, -1, np.int32), np.ones((size, 4)))
    sets[2][:, :2], sets[2][:, _CEILING] = groups.stats[:, :2], np.inf
    scratch = (np.zeros(size), np.empty(size, np.int32), np.empty(size, np.int32))
    count = _merge_along_chains(groups[:3], sets, scratch, pairs, sums)
    order = np.argsort(-sums[:count, 2], kind="stable")
    return Merges(pairs[order], sums[order, 0], sums[order, 1])


def after_merges(size: int, pairs: Array) -> Array:
    """Return the set that each of ``size`` groups is in once these pairs are merged."""
    links = cross_table(pairs[:, 0], pairs[:, 1], (size, size))
    return connected_components(links, directed=False)[1]


def distinct_cuts(size: int, merges: Merges) -> list[int]:
    """Return the numbers of sets at which the density falls beyond doubt, the steepest first.

    The root of a count has a standard error of a half, and each side of a fall is allowed two.
    """
    roots = np.sqrt(merges.edges)
    least, most = (np.maximum(roots + sign, 0) ** 2 / merges.exposures for sign in (-1, 1))
    falls = least[:-1] / most[1:]
    return [size - 1 - at for at in np.argsort(-falls).tolist() if falls[at] >= _DISTINCT]


def most_evident(groups: Multigraph, pairs: Array, fewest: int) -> int:
    """Return the number of sets with most evidence, if each pair of them has its own rate."""

    @cache
    def evidence(k: int) -> float:
        labels = after_merges(groups.n, pairs[: groups.n - k])
        return log_evidence(block_totals(groups, labels, k)) + between_evidence(groups, labels)

    k = step = fewest = max(fewest, groups.n - len(pairs))
    while step:  # Climb, by steps that double while they gain and are otherwise halved.
        near = [each for each in (k, k + step, k - step) if fewest <= each <= groups.n]
        best = max(near, key=evidence)
        k, step = best, step // 2 if best == k else min(2 * step, best)
    return k


@kernel
def _merge_along_chains(
    graph: Arrays, sets: Arrays, scratch: Arrays, pairs: Array, sums: Array
) -> int:
    """Write each merge's pair, and its edges, exposure and density; return how many there are."""
    owners, following, held = sets
    links, listed, chain = scratch
    count = 0
    for first in range(len(owners)):
        length = 0
        while length or owners[first] == first:
            if not length:
                chain[0], length = first, 1
            last, before = as_int64(chain[length - 1]), as_int64(chain[max(length - 2, 0)])
            near = _list_linked(graph, owners, following, last, links, listed)
            other, edges = _nearest(held, last, before, links, listed, near)
            if other == last:  # It is a whole component.
                break
            if other != before:
                chain[length] = other
                length += 1
                continue
            exposure = exposure_between(held, last, other)
            density = min(edges / exposure, held[last, _CEILING], held[other, _CEILING])
            pairs[count, 0], pairs[count, 1] = last, other
            sums[count, 0], sums[count, 1], sums[count, 2] = edges, exposure, density
            held[_join(owners, following, held, last, other), _CEILING] = density
            count += 1
            length -= 2
    return count


@helper
def _list_linked(
    graph: Arrays, owners: Array, following: Array, k: int, links: Array, listed: Array
) -> int:
    """List the sets that set k has edges to, with those edges; count them."""
    indptr, indices, counts = graph
    near = 0
    group = k
    while group >= 0:
        for at in range(indptr[group], indptr[group + 1]):
            other = listed[near] = owners[indices[at]]
            if other != k:
                near += links[other] == 0
                links[other] += counts[at]
        group = as_int64(following[group])
    return near


@helper
def _nearest(
    held: Array, k: int, before: int, links: Array, listed: Array, near: int
) -> tuple[int, float]:
    """Return the set that is densest with k, and their edges. ``before`` wins a tie."""
    best, edges, top = k, 0.0, 0.0
    for at in range(near):
        other = as_int64(listed[at])
        exposure = exposure_between(held, k, other)
        density = links[other] / exposure * (_ROUNDING if other == before else 1)
        if density > top:
            best, edges, top = other, links[other], density
        links[other] = 0
    return best, edges


@helper
def _join(owners: Array, following: Array, held: Array, k: int, other: int) -> int:
    """Put the groups of the smaller set in the list of the larger, and return that."""
    if held[k, _GROUPS] < held[other, _GROUPS]:
        k, other = other, k
    group = other
    while following[group] >= 0:
        owners[group] = k
        group = as_int64(following[group])
    owners[group] = k
    following[group], following[k] = following[k], other
    for column in range(_CEILING):
        held[k, column] += held[other, column]
    return k
