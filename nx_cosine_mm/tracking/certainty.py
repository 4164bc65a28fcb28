"""How sure each event of a timeline is.

It must be in a chain's own account. A split or a merger must also show in the edges: where two
times differ only in how finely they happen to be divided, nothing has changed.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.special import betaln, expit

from .._arrays import Array, one_hot, row_argmax
from ..record import Record
from ..records.reading.events import events_between, placed_ids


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
        cells = np.arange(len(self.chains)).repeat(len(places)), self.chains[:, places].ravel()
        votes = sparse.csr_array((np.ones(len(cells[0])), cells))
        return row_argmax(votes.indptr, votes.indices, votes.data)

    def ends_at(self, other: "_End") -> list[Array]:
        """Return for each chain whether under half of each community is in any one at ``other``."""
        stays = np.flatnonzero((self.across >= 0) & (self.ids >= 0))
        ended = []
        for own, theirs in zip(self.chains, other.chains, strict=True):
            cells = own[stays], theirs[self.across[stays]]
            shared = sparse.csr_array(
                (np.ones(len(stays)), cells), (own.max() + 1, theirs.max() + 1)
            )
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
