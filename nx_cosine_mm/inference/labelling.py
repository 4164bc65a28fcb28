"""Label each node by its most probable community, and keep what `hard` promises of its sets."""

from dataclasses import replace

import numpy as np

from .._arrays import Array, largest_columns, one_hot
from ..budgets import cut_tries
from ..record import Record
from ..search import Start
from .regrouping import folded, moved, moved_samples
from .samples import renamed_samples


def labelled(record: Record, start: Start) -> Record:
    """Return the fit with labels whose communities are connected and, with no h, not fused.

    Each chain starts so. What is left is where the chains differ, such as a few nodes whose
    neighbours are in doubt. Those take their memberships and their draws along.
    """
    likeliest = record.moments.most_probable()
    labels = start.connect(likeliest)
    labels = _into_empty(labels, start.cut(labels, cut_tries(start.graph)), start.h)
    if np.array_equal(labels, likeliest):
        return replace(record, labels=labels)
    moments = moved(record.moments, likeliest, labels)
    h = moments.shape[1]
    samples = (
        None if record.samples is None else moved_samples(record.samples, likeliest, labels, h)
    )
    return replace(record, moments=moments, samples=samples, labels=labels)


def without_empty(record: Record, named: int) -> Record:
    """Give each community that is no node's label to the one that holds most of it.

    The first ``named`` have known members. A timeline would have to find ids for the empty ones.
    """
    labels, h = record.moments.most_probable(), record.moments.shape[1]
    used = np.union1d(labels, np.arange(named))
    if len(used) == h:
        return record
    held = (record.moments.matrix().T @ one_hot(labels, h))[:, used]
    names = largest_columns(held).astype(np.int32)
    names[used] = np.arange(len(used))
    samples = None if record.samples is None else renamed_samples(record.samples, names)
    return replace(record, moments=folded(record.moments, names, len(used)), samples=samples)


def _into_empty(labels: Array, cut: Array, h: int) -> Array:
    """Give the new communities of ``cut`` the empty numbers below h, and then those from h on."""
    new = np.setdiff1d(cut, labels)
    names = np.arange(cut.max() + 1, dtype=np.int32)
    names[new] = np.setdiff1d(np.arange(h + len(new)), labels)[: len(new)]
    return names[cut]
