"""Give each community of a timeline one id, for all the times at which it is there."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from .._arrays import Array
from ..records.reading.matching import major_overlaps
from ..records.reading.names import renamed
from ..records.record import Record


def with_ids(records: Sequence[Record], numbers: Sequence[Array]) -> list[Record]:
    """Return the records with ids, and with the names that go with those.

    ``numbers`` has the timeline's number of each node of each record. A community takes the id
    that its members last had. Failing that, it takes one that they had and that has ended.
    """
    last, ended = np.full((2, max(each.max() for each in numbers) + 1), -1)
    unused, names, spare = count(), dict[int, Hashable](), list[int]()
    all_ids, alive = [], set[int]()
    sizes = np.zeros(sum(record.h for record in records))  # Of each id, when it was last there.
    for record, nodes in zip(records, numbers, strict=True):
        nodes, labels = nodes[record.is_placed], record.labels[record.is_placed]  # noqa: PLW2901
        ids: dict[int, int] = {}
        taken = set[int]()
        for k, earlier in (
            *_claims(labels, last[nodes], sizes),
            *_returns(labels, ended[nodes], alive),
        ):
            if k not in ids and earlier not in taken:
                ids[k] = earlier
                taken.add(earlier)
        for k in np.unique(labels).tolist():
            ids[k] = ids[k] if k in ids else next(unused)
        has_ended = np.isin(last[nodes], list(alive - set(ids.values())))
        ended[nodes[has_ended]] = last[nodes[has_ended]]
        alive = set(ids.values())
        empty = [k for k in range(record.h) if k not in ids]  # Their ids never have members.
        spare += [next(unused) for _ in empty[len(spare) :]]
        ids |= zip(empty, spare, strict=False)
        all_ids.append(tuple(ids[k] for k in range(record.h)))
        last[nodes] = np.array(all_ids[-1])[labels]
        there, members = np.unique(last[nodes], return_counts=True)
        sizes[there] = members
    next_id = next(unused)
    return [
        _named(replace(record, ids=own, next_id=next_id), names)
        for record, own in zip(records, all_ids, strict=True)
    ]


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
    own = list(record.names)
    for k, community in enumerate(record.ids):
        if own[k] is None and names.get(community) not in own:
            own[k] = names.get(community)
        names[community] = own[k] if own[k] is not None else names.get(community)
    return renamed(record, own)
