"""How well the chains' own divisions agree on each community.

References are in docs/bibliography.md.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..._arrays import Array, row_argmax
from ...record import Record

_DRAWS = 16  # As many as a usual fit has chains.


def has_support(record: Record) -> bool:
    """Tell whether the record has divisions to compare."""
    return bool(record.modes) or record.samples is not None


def support(record: Record) -> Array:
    """Return each community's best Jaccard match in a division, on average (Hennig, 2007).

    A component that stands alone is in no chain's division, and needs none to be believed.
    """
    used = len(record.sizes)
    matches = [_matches(record.labels[rows], other, used) for rows, other in _divisions(record)]
    return np.asarray(np.mean(matches, axis=0))


def _divisions(record: Record) -> Iterator[tuple[Array, Array]]:
    """Yield some rows, and their labels in one chain; or in one draw, if no chain is kept."""
    for mode in record.modes:
        rows = np.flatnonzero(np.diff(mode.units.indptr))
        units = mode.units[rows]
        yield rows, row_argmax(units.indptr, units.indices, units.data)
    if not record.modes and record.samples is not None:
        rows = np.flatnonzero(record.is_placed)
        for draw in record.samples[:: -(-len(record.samples) // _DRAWS)]:
            yield rows, draw[rows]


def _matches(labels: Array, other: Array, used: int) -> Array:
    """Return each label's best match among the ``other`` ones, or 1 if it has no node here."""
    shared = sparse.csr_array((np.ones(len(labels)), (labels, other))).tocoo()
    sizes = np.bincount(labels, minlength=used)
    unions = sizes[shared.row] + np.bincount(other)[shared.col] - shared.data
    best = 1.0 * (sizes == 0)
    np.maximum.at(best, shared.row, shared.data / unions)
    return best
