"""Give every node its label: those that were fitted, isolated ones, and whole components."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from .._arrays import Array, largest_columns, one_hot
from ..budgets import cut_tries
from ..models.moments import BELONGS, DOMINANT, MEAN, Mode, Moments, joined
from ..options import Stream
from ..record import Record
from ..sampling.regrouping import extended, folded, label_type, moved, redraw, renamed_samples
from ..search.mending import components_of
from ..search.start import Start

# With more communities than this, an isolated node's prior is cut to the largest of them.
_MAX_ENTRIES = 64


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
    moments, samples = moved(record.moments, record.samples, likeliest, labels)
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
    names = largest_columns(held.tocsr().sorted_indices()).clip(0)
    names[used] = np.arange(len(used))
    samples = None if record.samples is None else renamed_samples(record.samples, names)
    return replace(record, moments=folded(record.moments, names, len(used)), samples=samples)


def _into_empty(labels: Array, cut: Array, h: int) -> Array:
    """Give the new communities of ``cut`` the empty numbers below h, and then those from h on."""
    new = np.setdiff1d(cut, labels)
    names = np.arange(cut.max() + 1, dtype=np.int32)
    names[new] = np.setdiff1d(np.arange(h + len(new)), labels)[: len(new)]
    return names[cut]


def with_all_nodes(record: Record, start: Start, degrees: Array) -> Record:
    """Extend a fit of ``start.rows`` to the whole network, which has these ``degrees``."""
    n, rows, moments = record.network.n, start.rows, record.moments
    if start.standalone is not None and not start.spans and not start.named:
        moments = _within_components(moments, record.labels, components_of(start.graph))
    moments = moments._replace(rows=rows.astype(np.int32)[moments.rows])
    growth = 1.0
    if start.standalone is not None and start.components:
        moments, growth = _with_components(moments, start.standalone, degrees)
    moments = with_priors(moments, n)
    labels = moments.labels()
    labels[rows] = record.labels
    record = replace(
        record, moments=moments, labels=labels, degrees=degrees, standalone=start.standalone
    )
    if len(rows) == n:
        return record
    modes = tuple(
        Mode(_with_empty_rows(units, rows, n), growth * rho, growth * eps)
        for units, rho, eps in record.modes
    )
    return replace(record, modes=modes, samples=_all_samples(record, rows))


def _all_samples(record: Record, rows: Array) -> Array | None:
    """Return the draws of ``rows``, with each other node drawn from its probabilities."""
    if record.samples is None:
        return None
    n, h = record.moments.shape
    samples = np.empty((len(record.samples), n), label_type(h))
    absent = np.ones(n, np.bool_)
    samples[:, rows] = record.samples
    absent[rows] = False
    redraw(samples, record.moments, absent, np.random.PCG64(record.options.stream(Stream.ISOLATES)))
    return samples


def _within_components(moments: Moments, labels: Array, components: Array) -> Moments:
    """Drop each node's membership of the communities of other components, if it has any other."""
    rows, columns, values, _ = moments
    home = np.full(moments.shape[1], -1)
    home[labels] = components
    keep = (home[columns] == components[rows]) | (home[columns] < 0)
    keep |= np.bincount(rows, keep * values[:, MEAN])[rows] == 0
    rows, columns, values, _ = moments.only(keep)
    # A draw in another component's community still counts against the label's probability.
    values[:, :DOMINANT] /= np.bincount(rows, values[:, MEAN])[rows, None]
    return Moments(rows, columns, np.minimum(values, 1), moments.parameters)


def _with_components(moments: Moments, standalone: Array, degrees: Array) -> tuple[Moments, float]:
    """Make each component that stands alone a sure community; return the old rates' factor too."""
    rows, out = np.flatnonzero(standalone >= 0), degrees[:, 0]
    edges = np.bincount(standalone[rows], out[rows]) * out.sum()  # All of theirs lie inside.
    table, growth = extended(moments.parameters, degrees, standalone, edges)
    sure = np.tile([1.0, 1, 1, 1, 1, 0], (len(rows), 1))
    sure[:, BELONGS] = degrees[rows].any(axis=1)  # An isolated node is in no cover.
    return joined(moments, Moments(rows, moments.shape[1] + standalone[rows], sure, table)), growth


def with_priors(moments: Moments, n: int) -> Moments:
    """Give each node that is still missing the prior."""
    absent = np.flatnonzero(np.bincount(moments.rows, minlength=n) == 0)
    if not len(absent):
        return moments
    proportions = moments.parameters[2]
    columns = np.argsort(-proportions, kind="stable")[:_MAX_ENTRIES]
    share = proportions[columns] / proportions[columns].sum()
    # As for a pure node that is in community k with probability share[k]; in no cover, though.
    never = np.zeros(len(share))
    prior = np.tile(np.column_stack([share, share, never, share, share, never]), (len(absent), 1))
    rows, columns = np.repeat(absent, len(columns)), np.tile(columns, len(absent))
    return joined(moments, Moments(rows, columns, prior, moments.parameters))


def _with_empty_rows(table: sparse.csr_array, rows: Array, n: int) -> sparse.csr_array:
    indptr = table.indptr[np.searchsorted(rows, np.arange(n + 1))]
    return sparse.csr_array((table.data, table.indices, indptr), shape=(n, table.shape[1]))
