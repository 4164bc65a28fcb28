"""Which community continues which, and the ids and names that pass from one to the other."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import compress, count
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Array, cross_table, largest_columns, one_hot
from ..arguments import is_in_range
from ..inputs.hosts import is_missing
from ..inputs.labels import read_partition
from ..inputs.network import canonical_numbers
from ..record import Record
from .assemble import assembled
from .parameters import digest


def continues(shared: Array, sizes: Array, other_sizes: Array) -> Array:
    """Tell whether two communities share half of the smaller, so that one continues the other."""
    return np.asarray(2 * shared >= np.minimum(sizes, other_sizes))


def continuing(record: Record, earlier: Record) -> Record:
    """Give the id and the name of each community of ``earlier`` to its closest heir.

    Any other community gets an id that the line has not used. Labels from ``fixed`` stay.
    """
    heirs: dict[int, int] = {}
    for k, parent in _chief_parents(kinship(record, earlier)).items():
        heirs.setdefault(parent, k)
    ids = {k: earlier.ids[parent] for parent, k in heirs.items()}
    unused = count(earlier.next_id)
    all_ids = tuple(ids[k] if k in ids else next(unused) for k in range(record.h))
    names = list(record.names)
    for parent, k in heirs.items() if earlier.has_names else ():
        if names[k] is None and earlier.names[parent] not in record.names_in_use:
            names[k] = earlier.names[parent]
    return renamed_as(replace(record, ids=all_ids, next_id=next(unused)), names)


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


def continuations(record: Record, earlier: Any) -> dict[int, Hashable | None]:
    """Return the label of the community of ``earlier`` that each of ``record`` continues."""
    if isinstance(getattr(earlier, "_record", None), Record):
        nodes, labels = earlier._record.nodes, earlier._record.labels.tolist()
    else:
        given = read_partition(earlier, record.network, "earlier")
        nodes, labels = tuple(given), list(given.values())
    number = canonical_numbers(labels)
    names = sorted(number, key=number.__getitem__)
    before = np.array([number[label] for label in labels])
    if not any(node in record.network.row for node in nodes):
        raise ValueError(
            f"The two partitions share no node: one has {record.nodes[0]!r}, and the other "
            f"{nodes[0]!r}. Give both graphs the same labels."
        )
    found = _chief_parents(
        _shared(record.nodes, record.labels, nodes, before, (record.h, len(names)))
    )
    return dict.fromkeys(range(record.h)) | {k: names[parent] for k, parent in found.items()}


def kinship(record: Record, earlier: Record) -> sparse.csr_array:
    """Return the nodes that each community shares with each earlier one that it may continue.

    A node that had nothing to be placed by is in a community only by convention, and is left out.
    """
    now, then = (
        (list(compress(each.nodes, each.is_placed)), each.labels[each.is_placed])
        for each in (record, earlier)
    )
    return _shared(*now, *then, (record.h, earlier.h))


def _shared(
    nodes: Sequence[Hashable],
    labels: Array,
    old_nodes: Sequence[Hashable],
    old_labels: Array,
    shape: tuple[int, int],
) -> sparse.csr_array:
    """Return the nodes in each new and old community, where it `continues` that one."""
    position = {node: at for at, node in enumerate(old_nodes)}
    before = np.array([position.get(node, -1) for node in nodes], np.int64)
    stayed = np.flatnonzero(before >= 0)
    if not len(stayed):
        return sparse.csr_array(shape)
    # The members that each community would have in common if all lost nodes at the same rate.
    now, then = (np.bincount(each) * len(stayed) / len(each) for each in (labels, old_labels))
    shared = major_overlaps(labels[stayed], old_labels[before[stayed]], now, then)
    shared.resize(shape)
    return shared.tocsr()


def major_overlaps(
    labels: Array, others: Array, sizes: Array, other_sizes: Array
) -> sparse.coo_array:
    """Return the nodes with each pair of labels, where the one `continues` the other."""
    shared = cross_table(labels, others).tocoo()
    shared.data *= continues(shared.data, sizes[shared.row], other_sizes[shared.col])
    shared.eliminate_zeros()
    return shared


def _chief_parents(shared: sparse.csr_array) -> dict[int, int]:
    """Return the earlier community that each shares most with, those that share most first."""
    parents = largest_columns(shared).tolist()
    order = np.argsort(-shared.max(axis=1).toarray().ravel(), kind="stable").tolist()
    return {k: parents[k] for k in order if parents[k] >= 0}


def with_names(record: Record, given: Any) -> Record:
    """Return ``record`` with the names that the user gave, and its own for other communities."""
    if not hasattr(given, "items"):
        raise TypeError(
            "names must be a mapping from a community's number to its name, as in "
            f'{{0: "law"}}, not {type(given).__name__}. For a list, pass dict(enumerate(names)).'
        )
    names = list(record.names)
    for k, name in given.items():
        if not is_in_range(k, 0, record.h - 1):
            raise ValueError(
                f"names has the key {k!r}, which is no community. Use their numbers, from 0 to "
                f"{record.h - 1}: result.hard.labels[node] is that of a node."
            )
        if not isinstance(name, Hashable):
            raise TypeError(f"The name of community {k} is a {type(name).__name__}. Give it text.")
        names[int(k)] = None if is_missing(name) else name
    first: dict[Hashable, int] = {}
    for k, name in enumerate(names):
        if name is not None and first.setdefault(name, k) != k:
            raise ValueError(
                f"Communities {first[name]} and {k} would both be named {name!r}. "
                "Give one of them another name, or None."
            )
    return renamed_as(record, names)


def renamed_as(record: Record, names: list[Hashable | None]) -> Record:
    """Return ``record`` with these names, which its known labels also take at other levels."""
    options = record.options
    if options.known is not None:
        labels, rows = np.unique(options.known, return_index=True)
        options = replace(options, names=tuple(names[k] for k in record.labels[rows[labels >= 0]]))
    return replace(record, names=tuple(names), options=options)
