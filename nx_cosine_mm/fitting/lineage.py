"""What passes from one result to the next: the communities' ids and names."""

from dataclasses import replace
from itertools import count
from typing import Any

from .._arrays import one_hot
from ..record import Record
from ..records.parameters import digest
from ..records.reading.matching import descents
from ..records.reading.names import renamed
from .assemble import assembled


def continuing(record: Record, earlier: Record) -> Record:
    """Give the id and the name of each community of ``earlier`` to its closest heir.

    Any other community gets an id that the line has not used. Labels from ``fixed`` stay.
    """
    heirs: dict[int, int] = {}
    for k, parent, _ in sorted(descents(record, earlier), key=lambda each: -each[2]):
        heirs.setdefault(parent, k)
    ids = {k: earlier.ids[parent] for parent, k in heirs.items()}
    unused = count(earlier.next_id)
    all_ids = tuple(ids[k] if k in ids else next(unused) for k in range(record.h))
    names = list(record.names)
    for parent, k in heirs.items() if earlier.has_names else ():
        if names[k] is None and earlier.names[parent] not in record.names_in_use:
            names[k] = earlier.names[parent]
    return renamed(replace(record, ids=all_ids, next_id=next(unused)), names)


def as_continuation(earlier: Record, record: Record) -> Record:
    """Assemble a record whose first communities are those of ``earlier``, in order."""
    options = replace(record.options, h=record.h, init=None, guide=None)
    line: dict[str, Any] = {"names": earlier.names, "ids": earlier.ids, "next_id": earlier.next_id}
    record = assembled(replace(record, options=options, score=None, on_demand={}, **line))
    # No call repeats this result, so its parameters say that it started from another.
    start = digest([one_hot(record.labels, record.h)])
    parameters = earlier.parameters | {"h": record.h, "init": start}
    if "h_interval" in parameters:
        parameters["h_interval"] = tuple(k + record.h - earlier.h for k in earlier.h_interval)
    return replace(record, parameters=parameters)
