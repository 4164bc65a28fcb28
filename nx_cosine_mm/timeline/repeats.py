"""Learn how many edges persist, so that the evidence of one is counted once.

An edge is either drawn anew or kept from an earlier time (Barucca et al., 2018). Edges that are
drawn anew also repeat, by chance. So the repeats are held against those of a snapshot whose edges
are rewired, with the same degrees and communities.

References are in docs/bibliography.md.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Array, scrambled
from .epochs import Stretch


class _Arcs(NamedTuple):
    """Those of all snapshots. An undirected edge is one each way."""

    time: Array
    tail: Array  # As a copy: a node at one time.
    head: Array
    weight: Array


def evidence_shares(
    snapshots: Sequence[Stretch], labels: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return `COPY.weight` and `COPY.trust`, given the label of each node at each time."""
    nodes = np.concatenate([each.nodes for each in snapshots])
    arcs = _arcs(snapshots)
    rewired = arcs._replace(head=_rewired(arcs, labels, rng))
    fresh = _fresh(arcs, rewired, nodes, by_weight=False)
    if np.ptp(arcs.weight) > 0:  # Where nearly all pairs are linked, only weights show a repeat.
        fresh = np.minimum(fresh, _fresh(arcs, rewired, nodes, by_weight=True))
    ends = np.append(arcs.tail, arcs.head)
    degrees, own = (np.bincount(ends, each, len(nodes)) for each in (None, np.tile(fresh, 2)))
    weights = np.divide(own, degrees, out=np.ones(len(nodes)), where=degrees > 0)
    elsewhere = np.bincount(nodes, own)[nodes] - own
    shared = np.divide(degrees - own, elsewhere, out=np.ones(len(nodes)), where=elsewhere > 1e-9)
    # The nearest times say most, and repeat most. Their share is at least as the copy's own.
    return weights, np.minimum(1 - shared, weights).round(6).clip(0)


def _arcs(snapshots: Sequence[Stretch]) -> _Arcs:
    parts, first = [], 0
    for time, each in enumerate(snapshots):
        arcs = each.network.adjacency.tocoo()
        parts.append((np.full(arcs.nnz, time), first + arcs.row, first + arcs.col, arcs.data))
        first += len(each.nodes)
    return _Arcs(*map(np.concatenate, zip(*parts, strict=True)))


def _rewired(arcs: _Arcs, labels: Array, rng: np.random.Generator) -> Array:
    """Shuffle the heads among the arcs of one time that enter one community, or stay in it."""
    blocks = 2 * (arcs.time * (labels.max() + 1) + labels[arcs.head])
    blocks += labels[arcs.tail] == labels[arcs.head]
    heads = np.empty_like(arcs.head)
    heads[blocks.argsort(kind="stable")] = arcs.head[(blocks + rng.random(len(blocks))).argsort()]
    return heads


def _fresh(arcs: _Arcs, rewired: _Arcs, nodes: Array, by_weight: bool) -> Array:
    """Return for each arc the share of its pair's appearances that were drawn anew."""
    keys, chance = (_keys(each, nodes, by_weight) for each in (arcs, rewired))
    pairs, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    is_repeat = arcs.time[firsts][places] < arcs.time
    nearest = pairs.searchsorted(chance).clip(max=len(pairs) - 1)
    would_repeat = (pairs[nearest] == chance) & (arcs.time[firsts][nearest] < arcs.time)
    is_pair = rewired.tail != rewired.head
    total, repeats, tries, hits = (
        np.bincount(arcs.time, each) for each in (None, is_repeat, is_pair, would_repeat)
    )
    expected = total * hits / np.maximum(tries, 1)
    persists = np.maximum(repeats - expected, 0) / np.maximum(total - expected, 1e-9)
    is_new = 1 - is_repeat * (persists * total / np.maximum(repeats, 1))[arcs.time]
    return np.asarray((np.bincount(places, is_new) / np.bincount(places))[places])


def _keys(arcs: _Arcs, nodes: Array, by_weight: bool) -> Array:
    keys = (nodes[arcs.tail] * len(nodes) + nodes[arcs.head]).astype(np.uint64)
    return scrambled(keys) ^ arcs.weight.astype(np.float64).view(np.uint64) if by_weight else keys
