"""Follow communities from one result, or any other partition, to the next."""

from collections.abc import Hashable, Sequence
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from ..._arrays import Array, row_argmax
from ...graphs.network import canonical_numbers
from ...graphs.partitions import read_partition
from ...record import Record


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
    return dict.fromkeys(range(record.h)) | {k: names[parent] for k, parent, _ in found}


def descents(record: Record, earlier: Record) -> list[tuple[int, int, float]]:
    """Return each community that continues an earlier one, that one, and the nodes in both."""
    return _chief_parents(kinship(record, earlier))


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
    """Return the nodes in each new and old community, where those are half of the smaller."""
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
    """Return the nodes with each pair of labels, where those are half of the smaller size."""
    shared = sparse.coo_array((np.ones(len(labels)), (labels, others)))
    shared.sum_duplicates()
    shared.data[2 * shared.data < np.minimum(sizes[shared.row], other_sizes[shared.col])] = 0
    shared.eliminate_zeros()
    return shared


def _chief_parents(shared: sparse.csr_array) -> list[tuple[int, int, float]]:
    if not shared.nnz:
        return []
    heirs = np.flatnonzero(np.diff(shared.indptr))
    parents = row_argmax(np.unique(shared.indptr), shared.indices, shared.data)
    return list(zip(heirs.tolist(), parents.tolist(), shared[heirs, parents].tolist(), strict=True))
