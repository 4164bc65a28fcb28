"""The draws that are kept whole: tables with a row per draw, of each node's dominant community."""

import numpy as np

from .._arrays import Array, row_argmax
from ..models.moments import DOMINANT, Moments


def label_type(h: int) -> np.dtype:
    """Return the smallest type that holds the numbers of h communities."""
    return np.min_scalar_type(h - 1)


def renamed_samples(samples: Array, new: Array) -> Array:
    """Return ``samples`` with community k renamed ``new[k]``."""
    names = new.astype(label_type(max(len(new), int(new.max()) + 1)))
    renamed = np.empty(samples.shape, names.dtype)
    for row, draw in zip(renamed, samples, strict=True):  # NumPy copies an index to 64 bits.
        names.take(draw, out=row)
    return renamed


def redraw(
    samples: Array, moments: Moments, chosen: Array, stream: np.random.PCG64, stride: int = 1
) -> None:
    """Draw the ``chosen`` nodes anew, each by itself, from the probabilities in ``moments``.

    This is for nodes that a chain does not move, so that `samples` shows all the doubt that the
    probabilities do. One draw in ``stride`` was kept. The random numbers of the others are skipped,
    so a draw is the same whichever others are kept.
    """
    rows = np.flatnonzero(chosen)
    if not len(rows):
        return
    table = moments.matrix(DOMINANT)[rows]
    usual = row_argmax(table.indptr, table.indices, table.data)
    starts, ends = table.indptr[:-1], table.indptr[1:]
    is_usual = table.indices == np.repeat(usual, ends - starts)
    running = np.append(0, np.cumsum(table.data * ~is_usual))
    others = running[ends] - running[starts]
    # The tally leaves out a node's least likely communities. Its others stand in for them.
    leaves = np.where(others > 0, 1 - table.data[is_usual], 0)
    rng = np.random.default_rng(stream)
    for draw in samples:
        uniforms = rng.random(len(rows))
        stream.advance((stride - 1) * len(rows))
        moved = np.flatnonzero(uniforms < leaves)  # Few, so only these are looked up.
        points = running[starts[moved]] + uniforms[moved] / leaves[moved] * others[moved]
        places = np.minimum(running.searchsorted(points, side="right"), ends[moved]) - 1
        draw[rows] = usual
        draw[rows[moved]] = table.indices[places]
