"""Refuse a dense table that would not fit in memory."""

from contextlib import suppress

import psutil
from scipy import sparse

from ..._arrays import Array


def to_dense(table: sparse.csr_array, instead: str) -> Array:
    """Return ``table`` as an array, or raise a MemoryError that points to ``instead``."""
    n, h = table.shape
    size = 8 * table.shape[0] * table.shape[1]
    if size <= psutil.virtual_memory().available:
        with suppress(MemoryError):
            return table.toarray()
    raise MemoryError(
        f"A dense table of {n:,} nodes by {h:,} communities needs {size / 1e9:,.1f} GB, "
        f"which is more than is free. Use {instead}."
    )
