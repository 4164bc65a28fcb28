"""Give every node its label: those that were fitted, isolated ones, and whole components."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from .._arrays import Array, largest_columns, one_hot
from ..budgets import cut_tries
from ..models.moments import BELONGS, DOMINANT, MEAN, Mode, Moments, joined
from ..options import Stream
from ..record import Record
from ..sampling.regrouping import folded, label_type, moved, redraw, renamed_samples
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
    if start.standalone is not None:
        moments = _with_components(moments, start.standalone, record.network.has_edges())
    moments = with_priors(moments, n)
    labels = moments.labels()
    labels[rows] = record.labels
    record = replace(
        record, moments=moments, labels=labels, degrees=degrees, standalone=start.standalone
    )
    if len(rows) == n:
        return record
    modes = tuple(
        mode._replace(units=_with_empty_rows(mode.units, rows, n)) for mode in record.modes
    )
    record = replace(record, modes=modes, samples=_all_samples(record, rows))
    return _with_rates_of_components(record, start, degrees) if start.components else record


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


def _with_rates_of_components(record: Record, start: Start, degrees: Array) -> Record:
    """State the rates against the ``degrees`` of the whole network, and not of the fitted part."""
    assert start.standalone is not None
    rows = np.flatnonzero(start.standalone >= 0)
    table = record.moments.parameters.copy()
    out, into = degrees.T
    # Every edge lies inside its component, so its one rate must give them all.
    sums = [np.bincount(start.standalone[rows], each[rows]) for each in (out, into, out * into)]
    growth = out.sum() / out[start.rows].sum()
    table[0] *= growth
    table[1] *= growth
    exposures = np.where(sums[0] > 0, sums[0] * sums[1] - sums[2], 1)
    table[0, -len(sums[0]) :] = sums[0] * out.sum() / exposures
    modes = tuple(Mode(units, growth * rho, growth * eps) for units, rho, eps in record.modes)
    return replace(record, moments=record.moments._replace(parameters=table), modes=modes)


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


def _with_components(moments: Moments, standalone: Array, has_edges: Array) -> Moments:
    """Make each component that stands alone a community, whose members are pure and sure."""
    rows = np.flatnonzero(standalone >= 0)
    _, eps, proportions = moments.parameters
    if not len(rows):
        return moments
    h = len(proportions)
    fitted = len(np.unique(moments.rows))
    sizes = np.bincount(standalone[rows])
    table = np.hstack([moments.parameters, [0.0 * sizes, eps[0] + 0.0 * sizes, sizes / fitted]])
    table[2] /= table[2].sum()
    sure = np.tile([1.0, 1, 1, 1, 1, 0], (len(rows), 1))
    sure[:, BELONGS] = has_edges[rows]  # An isolated node is in no cover.
    return joined(moments, Moments(rows, h + standalone[rows], sure, table))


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
