"""Move communities, or some of their members, in the means and the draws alike.

So a label never changes without its probability.
"""

import numpy as np
from scipy import sparse

from .._arrays import Array, one_hot
from ..models.moments import BELONGS, DOMINANT, MEAN, MIXED, SQUARE, Moments
from .samples import label_type


def folded(moments: Moments, names: Array, h: int) -> Moments:
    """Return the moments in h communities, with k renamed ``names[k]``. Names may repeat."""
    if len(names) == h == len(np.unique(names)):
        return moments.relabelled(names)
    return _regrouped(moments, names[moments.columns], one_hot(names, h))


def moved(moments: Moments, old: Array, new: Array) -> Moments:
    """Give what each node has of its ``old`` community to its ``new`` one, which may be new."""
    rows, columns = moments.rows, moments.columns
    before = moments.shape[1]
    h = max(before, int(new.max()) + 1)
    sizes = np.bincount(old, minlength=before)
    [empty] = np.nonzero(sizes == 0)
    cells = np.append(old, empty), np.append(new, empty)
    shares = sparse.csr_array((1 / np.maximum(sizes, 1)[cells[0]], cells), (before, h))
    return _regrouped(moments, np.where(columns == old[rows], new[rows], columns), shares)


def moved_samples(samples: Array, old: Array, new: Array, h: int) -> Array:
    """Return the draws after the same move, which leaves h communities."""
    [rows] = np.nonzero(old != new)
    samples = samples.astype(label_type(h))
    samples[:, rows] = np.where(samples[:, rows] == old[rows], new[rows], samples[:, rows])
    return samples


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
