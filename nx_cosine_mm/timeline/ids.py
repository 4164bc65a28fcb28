"""Give each community of a timeline one id, for all the times at which it is there."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from .._arrays import Array
from ..record import Record
from ..tasks.lineage import major_overlaps, renamed_as


def with_ids(records: Sequence[Record], numbers: Sequence[Array]) -> list[Record]:
    """Return the records with ids, and with the names that go with those.

    ``numbers`` has the timeline's number of each node of each record.
    """
    register = _Register(max(each.max() for each in numbers) + 1, sum(each.h for each in records))
    all_ids = list(map(register.ids_of, records, numbers))
    next_id, names = next(register.unused), dict[int, Hashable]()
    return [
        _named(replace(record, ids=ids, next_id=next_id), names)
        for record, ids in zip(records, all_ids, strict=True)
    ]


class _Register:
    """Hands out ids, snapshot by snapshot."""

    def __init__(self, n: int, most: int) -> None:
        self.unused = count()
        self._last = np.full(n, -1)  # Each node's id when it was last seen,
        self._ended = np.full(n, -1)  # and the last that ended while it was a member.
        self._sizes = np.zeros(most)  # Of each id, when it was last there.
        self._alive: set[int] = set()
        self._spare: list[int] = []  # For the empty communities that a given h can leave.

    def ids_of(self, record: Record, numbers: Array) -> tuple[int, ...]:
        """Give a community the id that its members last had; or one of theirs that has ended."""
        nodes, labels = numbers[record.is_placed], record.labels[record.is_placed]
        last, owners = self._last[nodes], dict[int, int]()
        ids: dict[int, int] = {}
        claims = _claims(labels, last, self._sizes)
        for k, earlier in (*claims, *_returns(labels, self._ended[nodes], self._alive)):
            if k not in ids and owners.setdefault(earlier, k) == k:
                ids[k] = earlier
        there, sizes = np.unique(labels, return_counts=True)
        ids |= {k: next(self.unused) for k in there.tolist() if k not in ids}
        has_ended = np.isin(last, list(self._alive - set(ids.values())))
        self._ended[nodes[has_ended]] = last[has_ended]
        self._alive = set(ids.values())
        empty = [k for k in range(record.h) if k not in ids]
        self._spare += [next(self.unused) for _ in empty[len(self._spare) :]]
        ids |= zip(empty, self._spare, strict=False)
        in_order = np.array([ids[k] for k in range(record.h)])
        self._last[nodes], self._sizes[in_order[there]] = in_order[labels], sizes
        return tuple(in_order.tolist())


def _claims(labels: Array, earlier: Array, sizes: Array) -> list[tuple[int, int]]:
    """Return the pairs of a label and an id that share half of the smaller, most shared first."""
    is_old = earlier >= 0
    if not is_old.any():
        return []
    # The members that each would have in common, if all communities changed them at one rate.
    now = np.bincount(labels) * is_old.mean()
    then = sizes * is_old.sum() / sizes[np.unique(earlier[is_old])].sum()
    shared = major_overlaps(labels[is_old], earlier[is_old], now, then)
    order = np.argsort(-shared.data, kind="stable")
    return list(zip(shared.row[order].tolist(), shared.col[order].tolist(), strict=True))


def _returns(labels: Array, ended: Array, alive: set[int]) -> Iterator[tuple[int, int]]:
    """Yield each label with the id that most of its members had, if that is not alive."""
    pairs, counts = np.unique(np.column_stack([labels, ended]), axis=0, return_counts=True)
    for k, earlier in pairs[2 * counts > np.bincount(labels)[pairs[:, 0]]].tolist():
        if earlier >= 0 and earlier not in alive:
            yield k, earlier


def _named(record: Record, names: dict[int, Hashable]) -> Record:
    """Give a community that has no name that of its id, and add its own to ``names``."""
    names |= {k: name for k, name in zip(record.ids, record.names, strict=True) if name is not None}
    own, in_use = list(record.names), set(record.names)
    for k, name in enumerate(map(names.get, record.ids)):
        if name not in in_use:
            own[k] = name
            in_use.add(name)
    return renamed_as(record, own)
