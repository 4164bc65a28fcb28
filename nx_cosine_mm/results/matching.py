"""Follow communities from one result, or any other partition, to the next."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Array, row_argmax
from ..graphs.network import canonical_numbers
from ..graphs.partitions import read_partition
from .record import Record
from .view import View


def continuations(record: Record, earlier: Any) -> dict[int, Hashable | None]:
    """Return the label of the community of ``earlier`` that each of ``record`` continues."""
    if isinstance(earlier, View):
        nodes, labels = earlier._record.nodes, earlier._record.labels.tolist()
    else:
        given = read_partition(earlier, record.network, "earlier")
        nodes, labels = tuple(given), list(given.values())
    number = canonical_numbers(labels)
    names = sorted(number, key=number.__getitem__)
    found = descents(record, nodes, np.array([number[label] for label in labels]))
    return dict.fromkeys(range(record.h)) | {k: names[parent] for k, parent, _ in found}


def descents(
    record: Record, nodes: Sequence[Hashable], labels: Array
) -> list[tuple[int, int, float]]:
    """Return each community that continues an earlier one, that one, and the nodes in both.

    The earlier partition gave ``nodes`` these ``labels``.
    """
    position = {node: at for at, node in enumerate(nodes)}
    before = np.array([position.get(node, -1) for node in record.nodes])
    stayed = np.flatnonzero(before >= 0)
    if not len(stayed):
        raise ValueError(
            f"The two partitions share no node: one has {record.nodes[0]!r}, and the other "
            f"{nodes[0]!r}. Give both graphs the same labels."
        )
    cells = record.labels[stayed], labels[before[stayed]]
    shared = sparse.coo_array((np.ones(len(stayed)), cells), shape=(record.h, labels.max() + 1))
    shared.sum_duplicates()
    # The members that each community would have in common if all lost nodes at the same rate.
    now, then = (np.bincount(each) * len(stayed) / len(each) for each in (record.labels, labels))
    shared.data[2 * shared.data < np.minimum(now[shared.row], then[shared.col])] = 0
    shared.eliminate_zeros()
    if not shared.nnz:
        return []
    table = shared.tocsr()
    heirs = np.unique(shared.row)
    parents = row_argmax(np.unique(table.indptr), table.indices, table.data)
    return list(zip(heirs.tolist(), parents.tolist(), table[heirs, parents].tolist(), strict=True))
