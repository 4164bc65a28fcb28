"""Move communities, or some of their members, in the means and the draws alike.

So a label never changes without its probability.
"""

import numpy as np
from scipy import sparse

from .._arrays import Array, largest_columns, one_hot
from ..models.moments import BELONGS, DOMINANT, MEAN, MIXED, SQUARE, Moments


def folded(moments: Moments, names: Array, h: int) -> Moments:
    """Return the moments in h communities, with k renamed ``names[k]``. Names may repeat."""
    if len(names) == h == len(np.unique(names)):
        return moments.relabelled(names)
    return _regrouped(moments, names[moments.columns], one_hot(names, h))


def moved(
    moments: Moments, samples: Array | None, old: Array, new: Array
) -> tuple[Moments, Array | None]:
    """Give what each node has of its ``old`` community to its ``new`` one, which may be new."""
    rows, columns, *_ = moments
    before = moments.shape[1]
    h = max(before, int(new.max()) + 1)
    sizes = np.bincount(old, minlength=before)
    [empty] = np.nonzero(sizes == 0)
    cells = np.append(old, empty), np.append(new, empty)
    shares = sparse.csr_array((1 / np.maximum(sizes, 1)[cells[0]], cells), (before, h))
    moments = _regrouped(moments, np.where(columns == old[rows], new[rows], columns), shares)
    if samples is not None:
        [rows] = np.nonzero(old != new)
        samples = samples.astype(label_type(h))
        samples[:, rows] = np.where(samples[:, rows] == old[rows], new[rows], samples[:, rows])
    return moments, samples


def _regrouped(moments: Moments, columns: Array, shares: sparse.csr_array) -> Moments:
    """Put the entries in new ``columns``. ``shares`` has where each community's nodes go."""
    h = shares.shape[1]
    keys, places = np.unique(moments.rows.astype(np.int64) * h + columns, return_inverse=True)
    values = np.column_stack([np.bincount(places, each) for each in moments.values.T])
    # The means do not say how often a node was in both of two communities that are now one. These
    # bounds are exact if that was always or never so.
    both = np.maximum(values[:, BELONGS] - 1, 0)
    values[:, BELONGS] -= both
    values[:, MIXED] = np.clip(values[:, MIXED] - both, 0, None)
    values[:, SQUARE] = np.maximum(values[:, SQUARE], values[:, MEAN] ** 2)
    values[:, DOMINANT] = np.minimum(values[:, DOMINANT], 1)
    rows, columns = (each.astype(np.int32) for each in np.divmod(keys, h))
    return Moments(rows, columns, values, _parameters(moments.parameters, shares))


def _parameters(parameters: Array, shares: sparse.csr_array) -> Array:
    """Return rates that give as many edges beyond the background as before."""
    rho, eps, proportions = parameters
    new = proportions @ shares
    rates = (rho * proportions**2) @ shares / np.where(new > 0, new, 1) ** 2
    return np.stack([rates, np.full(len(new), eps[0]), new])


def extended(
    parameters: Array, degrees: Array, numbers: Array, edges: Array
) -> tuple[Array, float]:
    """Return the parameters with further pure communities, and the factor of the old rates.

    ``numbers`` has each node's further community, or -1. Each gets the rate that gives it its
    ``edges``. All rates are then against these ``degrees``, which count the further nodes' too.
    """
    out, into = degrees.T
    is_counted = (numbers >= 0) | (out + into > 0)
    sizes, outs, ins, own = (
        np.bincount(numbers + 1, each) for each in (is_counted, out, into, out * into)
    )
    growth = float(1 / max((outs[0] + ins[0]) / degrees.sum(), 1 / len(numbers)))
    old = parameters * [[growth], [growth], [sizes[0] / sizes.sum()]]
    rates = edges / np.where(edges > 0, (outs * ins - own)[1:], 1)
    new = [rates, np.full(len(rates), old[1, 0]), sizes[1:] / sizes.sum()]
    return np.hstack([old, new]), growth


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


def evenly_spaced(samples: Array, count: int) -> Array:
    """Return so many of the draws, to go beside those of another fit."""
    return np.asarray(samples[np.arange(count) * len(samples) // count])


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
    usual = largest_columns(table)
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
