"""Turn the chains of a timeline into the starts and the priors of one snapshot's fit."""

from collections.abc import Sequence
from itertools import compress
from statistics import median_high

import numpy as np
from scipy import sparse

from .._arrays import Array, numbered_apart
from ..inference.sparse_chains import step_of
from ..options import Guide, Version
from ..search import ACTIVE, History
from .copies import Snapshot

# A node with no edge is placed if other times take its prior this far from the shares to certainty.
_FORESEEN = 0.2


def guide_of(snapshot: Snapshot, histories: Sequence[History], is_seen: Array) -> Guide:
    """Return what the chains say of a snapshot, given whether it has anything on each row."""
    stretch, epoch, copies = snapshot[:3]
    options = stretch.options
    labels = [each.labels[copies] for each in histories]
    is_alone = snapshot.is_alone & _are_active(labels[0], is_seen)
    if is_alone[stretch.network.has_edges()].all():  # Something must be left to fit.
        is_alone[:] = False
    follows = [
        _are_active(own, is_seen) & (each.foreseen[copies] > _FORESEEN)
        for own, each in zip(labels, histories, strict=True)
    ]
    rows = np.flatnonzero((is_seen | (np.mean(follows, axis=0) > 0.5)) & ~is_alone)
    standalone = numbered_apart(labels[0], is_alone)
    known = None if options.known is None else options.known[rows]
    versions = [
        _version(own[rows], each.leanings[copies.start + rows], known)
        for own, each in zip(labels, histories, strict=True)
    ]
    is_free = options.h is None or options.h_interval is not None
    allowed = () if is_free else np.array(options.h, ndmin=1) - len(set(labels[0][is_alone]))
    return Guide(
        rows,
        _with_reported_h(versions, sorted(allowed)),
        standalone,
        snapshot.concentrations,
        epoch.start.score,
        is_free,
    )


def _are_active(labels: Array, is_seen: Array) -> Array:
    """Return whether each node's community is there: whether enough of its members are seen."""
    seen = np.bincount(labels, is_seen) / np.maximum(np.bincount(labels), 1)
    return np.asarray(seen[labels] >= ACTIVE * is_seen.mean())


def _version(labels: Array, leanings: sparse.csr_array, known: Array | None) -> Version:
    """Keep the communities that have members, with those of the known labels first."""
    used = np.unique(labels)
    if known is not None:
        names, holders = np.unique(known, return_index=True)
        named = labels[holders[names >= 0]]
        used = np.append(named, np.setdiff1d(used, named))
    numbers = np.empty(used.max() + 1, np.int32)
    numbers[used] = np.arange(len(used))
    return Version(numbers[labels], leanings[:, used])


def _with_reported_h(versions: list[Version], allowed: Sequence[int]) -> tuple[Version, ...]:
    """Give the usual count, or the next that is ``allowed``, to all chains that may have it."""
    counts = [each.leanings.shape[1] for each in versions]
    is_central = [step_of(chain) == 0 for chain in range(len(versions))]
    usual = median_high(compress(counts, is_central))
    h = int(next((count for count in allowed if count >= usual), usual))
    for (labels, leanings), count, central in zip(versions, counts, is_central, strict=True):
        leanings.resize((len(labels), max(count, h) if central else count))
    return tuple(sorted(versions, key=lambda each: each.leanings.shape[1] != h))
