"""Label each node by its most probable community, and keep what `hard` promises of its sets."""

from dataclasses import replace

import numpy as np

from .._arrays import Array, largest_columns, one_hot
from ..search import Start
from .budgets import cut_tries
from .fit import Fit
from .regrouping import folded, moved, moved_samples
from .samples import renamed_samples


def labelled(fit: Fit, start: Start) -> Fit:
    """Return the fit with labels whose communities are connected and, with no h, not fused.

    Each chain starts so. What is left is where the chains differ, such as a few nodes whose
    neighbours are in doubt. Those take their memberships and their draws along.
    """
    likeliest = fit.moments.most_probable()
    labels = start.connect(likeliest)
    labels = _into_empty(labels, start.cut(labels, cut_tries(start.graph)), start.h)
    if np.array_equal(labels, likeliest):
        return replace(fit, labels=labels)
    moments = moved(fit.moments, likeliest, labels)
    h = moments.shape[1]
    samples = None if fit.samples is None else moved_samples(fit.samples, likeliest, labels, h)
    return replace(fit, moments=moments, samples=samples, labels=labels, cuts=h - start.h)


def without_empty(fit: Fit, named: int) -> Fit:
    """Give each community that is no node's label to the one that holds most of it.

    The first ``named`` have known members. A timeline would have to find ids for the empty ones.
    """
    labels, h = fit.moments.most_probable(), fit.moments.shape[1]
    used = np.union1d(labels, np.arange(named))
    if len(used) == h:
        return fit
    held = (fit.moments.matrix().T @ one_hot(labels, h))[:, used]
    names = largest_columns(held).astype(np.int32)
    names[used] = np.arange(len(used))
    samples = None if fit.samples is None else renamed_samples(fit.samples, names)
    return replace(fit, moments=folded(fit.moments, names, len(used)), samples=samples)


def _into_empty(labels: Array, cut: Array, h: int) -> Array:
    """Give the new communities of ``cut`` the empty numbers below h, and then those from h on."""
    new = np.setdiff1d(cut, labels)
    names = np.arange(cut.max() + 1, dtype=np.int32)
    names[new] = np.setdiff1d(np.arange(h + len(new)), labels)[: len(new)]
    return names[cut]
