"""What happened to the communities between one result and the next, by their ids.

The events are read from the ids and from where the members went, so they cannot contradict the ids.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._arrays import Array
from ...record import Record


class Event(NamedTuple):
    """A change, by the ids of the communities before it and after it."""

    event: str
    before: tuple[int, ...]
    after: tuple[int, ...]


def placed_ids(record: Record) -> Array:
    """Return each node's id, or -1 if it is in its community only by convention."""
    return np.where(record.is_placed, np.array(record.ids)[record.labels], -1)


class _Side:
    """The communities at one end of a step, and the nodes that they share with the other end."""

    def __init__(self, ids: Array, shared: sparse.csr_array) -> None:
        alive, sizes = np.unique(ids[ids >= 0], return_counts=True)
        self.sizes = dict(zip(alive.tolist(), sizes.tolist(), strict=True))
        self._shared = shared

    def partners(self, k: int) -> dict[int, float]:
        """Return the nodes that it shares with each id at the other end, most first."""
        row = slice(*self._shared.indptr[k : k + 2])
        pairs = zip(self._shared.indices[row].tolist(), self._shared.data[row], strict=True)
        return dict(sorted(pairs, key=lambda pair: -pair[1]))

    def majority(self, k: int) -> list[int]:
        """Return its fewest partners that have half of the nodes which it shares with any."""
        partners = self.partners(k)
        shared = np.cumsum(list(partners.values()))
        return list(partners)[: shared.searchsorted(shared[-1] / 2) + 1]

    def is_mostly_away(self, k: int) -> bool:
        """Tell whether most of its members are not there at the other end."""
        return 2 * sum(self.partners(k).values()) < self.sizes[k]


def events_between(earlier: Record, later: Record) -> Iterator[Event]:
    """Yield the deaths, splits, mergers and births. Each id that begins or ends is in one."""
    old, new, places = placed_ids(earlier), placed_ids(later), earlier.network.rows_of(later.nodes)
    stayed = np.flatnonzero((places >= 0) & (old[places] >= 0) & (new >= 0))
    shape = old.max() + 1, new.max() + 1
    shared = sparse.csr_array((np.ones(len(stayed)), (old[places[stayed]], new[stayed])), shape)
    before, after = _Side(old, shared), _Side(new, shared.T.tocsr())
    begun, ended = (sorted(a.sizes.keys() - b.sizes) for a, b in ((after, before), (before, after)))
    born, died = set(filter(after.is_mostly_away, begun)), set(filter(before.is_mostly_away, ended))
    parts, sources = defaultdict(set), defaultdict(set)
    for k in set(begun) - born:
        for source in after.majority(k):
            parts[source].add(k)
    for k in set(ended) - died:
        heir, *others = before.majority(k)
        if others and k not in parts:  # Its members have scattered.
            died.add(k)
        elif not others and heir not in parts.get(k, ()):
            sources[heir].add(k)
    for heir in sources:
        sources[heir] |= {heir} & before.sizes.keys()
        if len(sources[heir]) == 1:  # It has nothing to merge with, as the heir is new.
            parts[sources[heir].pop()].add(heir)
    yield from (Event("death", (k,), ()) for k in sorted(died))
    for k in before.sizes:
        pieces = _pieces(k, parts.get(k, set()), before, after)
        if len(pieces) > 1 or k in parts:
            yield Event("split", (k,), tuple(sorted(pieces)))
    yield from (
        Event("merge", tuple(sorted(sources[k])), (k,)) for k in sorted(sources) if sources[k]
    )
    yield from (Event("birth", (), (k,)) for k in sorted(born))


def _pieces(k: int, parts: set[int], before: _Side, after: _Side) -> set[int]:
    """Return the ids that k splits into: its new ``parts``, and itself if it goes on.

    Unless those hold most of the members that stay, the others that took most are named too.
    """
    pieces, heirs = parts | ({k} & after.sizes.keys()), before.partners(k)
    for heir in heirs if pieces else ():
        is_minority = 2 * sum(heirs.get(each, 0) for each in pieces) < sum(heirs.values())
        if is_minority or (parts and len(pieces) < 2):
            pieces.add(heir)
    return pieces
