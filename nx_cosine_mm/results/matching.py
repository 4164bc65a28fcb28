"""Follow communities from one result to the next."""

import numpy as np
from scipy import sparse

from .._arrays import row_argmax
from .record import Record


def continuations(record: Record, earlier: Record) -> dict[int, int | None]:
    """Return the community of ``earlier`` that each of ``record`` continues, or None."""
    matches = dict[int, int | None].fromkeys(range(record.h))
    return matches | {k: parent for k, parent, _ in descents(record, earlier)}


def descents(record: Record, earlier: Record) -> list[tuple[int, int, float]]:
    """Return each community that continues one of ``earlier``, that one, and the nodes in both."""
    before = np.array([earlier.position.get(node, -1) for node in record.nodes])
    stayed = np.flatnonzero(before >= 0)
    if not len(stayed):
        raise ValueError(
            f"The two results share no node: one has {record.nodes[0]!r}, and the other "
            f"{earlier.nodes[0]!r}. Give both graphs the same labels."
        )
    cells = record.labels[stayed], earlier.labels[before[stayed]]
    shared = sparse.coo_array((np.ones(len(stayed)), cells), shape=(record.h, earlier.h))
    shared.sum_duplicates()
    # The members that each community would have in common if all lost nodes at the same rate.
    now, then = (np.bincount(r.labels) * len(stayed) / len(r.nodes) for r in (record, earlier))
    shared.data[2 * shared.data < np.minimum(now[shared.row], then[shared.col])] = 0
    shared.eliminate_zeros()
    if not shared.nnz:
        return []
    table = shared.tocsr()
    heirs = np.unique(shared.row)
    parents = row_argmax(np.unique(table.indptr), table.indices, table.data)
    return list(zip(heirs.tolist(), parents.tolist(), table[heirs, parents].tolist(), strict=True))
