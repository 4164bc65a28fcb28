"""What happened to the communities between one result and the next, and how sure that is.

The events are read from the ids and from where the members went, so they cannot contradict the ids.

To be sure, an event must be in a chain's own account. A split or a merger must also show in the
edges: where two times differ only in how finely they happen to be divided, nothing has changed.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import betaln, expit

from .._arrays import Array, cross_table, largest_columns, one_hot, row_entries
from ..record import Record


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
        return dict(sorted(row_entries(self._shared, k).items(), key=lambda pair: -pair[1]))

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
    shared = cross_table(old[places[stayed]], new[stayed], (old.max() + 1, new.max() + 1))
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


class _End:
    """One end of a step: the ids, each chain's labels, and each node's row at the other end."""

    def __init__(self, record: Record, other: Record, chains: Sequence[Array]) -> None:
        self.ids = placed_ids(record)
        self.chains = np.array(chains)
        places = other.network.rows_of(record.nodes)
        self.across = np.where((places >= 0) & other.is_placed[places], places, -1)
        self._network = record.network
        self._order = self.ids.argsort(kind="stable")
        self._starts = self.ids[self._order].searchsorted(np.arange(self.ids.max() + 2))

    def members(self, k: int) -> Array:
        """Return the rows of the nodes that have an id."""
        return self._order[self._starts[k] : self._starts[k + 1]]

    def usual(self, places: Array) -> Array:
        """Return in each chain the community that holds most of these nodes."""
        chains = np.arange(len(self.chains)).repeat(len(places))
        return largest_columns(cross_table(chains, self.chains[:, places].ravel()))

    def ends_at(self, other: "_End") -> list[Array]:
        """Return for each chain whether under half of each community is in any one at ``other``."""
        stays = np.flatnonzero((self.across >= 0) & (self.ids >= 0))
        ended = []
        for own, theirs in zip(self.chains, other.chains, strict=True):
            shape = own.max() + 1, theirs.max() + 1
            shared = cross_table(own[stays], theirs[self.across[stays]], shape)
            ended.append(2 * shared.max(axis=1).toarray().ravel() < np.bincount(own, self.ids >= 0))
        return ended

    def edges(self, parts: Sequence[Array]) -> tuple[float, float]:
        """Return the edges between these sets of nodes, and those inside them."""
        rows = np.concatenate(parts)
        among = self._network.adjacency[rows][:, rows]
        if not among.nnz:
            return 0.0, 0.0
        members = one_hot(np.repeat(np.arange(len(parts)), list(map(len, parts))), len(parts))
        inside = ((among @ members) * members).sum() / among.sum()
        # Unequal weights say as much as fewer equal ones.
        count = among.sum() ** 2 / (among.data**2).sum() / (1 if self._network.directed else 2)
        return count * max(1 - inside, 0), count * inside


def probabilities(
    records: tuple[Record, Record], chains: tuple[Sequence[Array], Sequence[Array]]
) -> list[float]:
    """Return that of each of the `events_between` two records, given each chain's labels by row."""
    events = list(events_between(*records))
    if not events:
        return []
    before, after = _End(*records, chains[0]), _End(*records[::-1], chains[1])
    dying, born = before.ends_at(after), after.ends_at(before)
    found = []
    for kind, old, new in events:
        if kind == "birth":
            found.append(_share_of_chains(after, new[0], born))
        elif kind == "death":
            found.append(_share_of_chains(before, old[0], dying))
        elif kind == "split":
            found.append(_of_division(after, new, before, old[0]))
        else:
            found.append(_of_division(before, old, after, new[0]))
    return found


def _share_of_chains(end: _End, k: int, holds: Sequence[Array]) -> float:
    """Return the share of chains in which something ``holds`` of the community that has id k."""
    usual = end.usual(end.members(k))
    return float(np.mean([each[own] for each, own in zip(holds, usual, strict=True)]))


def _of_division(apart: _End, ids: Sequence[int], together: _End, whole: int) -> float:
    """Return the probability that these ids are apart at one end, and one at the other."""
    parts = [members[apart.across[members] >= 0] for members in map(apart.members, ids)]
    parts = [each[together.ids[apart.across[each]] == whole] for each in parts]
    parts = [each for each in parts if len(each)]
    if len(parts) < 2:
        return 0.0
    twins = [apart.across[each] for each in parts]
    separate = np.sort([apart.usual(each) for each in parts], axis=0)
    joint = np.array([together.usual(each) for each in twins])
    is_seen = np.diff(separate, axis=0).all(axis=0) & (joint == joint[0]).all(axis=0)
    return float(is_seen.mean()) * _is_fewer(apart.edges(parts), together.edges(twins))


def _is_fewer(first: tuple[float, float], second: tuple[float, float]) -> float:
    """Return the probability that the first has a lower share of edges between the parts.

    It has the same share or a lower one at even odds, and any share is as likely as another.
    """
    (a, b), (c, d) = first, second
    log_odds = betaln(a + 1, b + 1) + betaln(c + 1, d + 1) - betaln(a + c + 1, b + d + 1)
    return float(expit(log_odds)) if a * d < c * b else 0.0
