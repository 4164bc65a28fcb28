"""Extend a result to a graph that has grown: place the new nodes, and hold the old ones."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from .._arrays import Array, numbered_apart, row_of_entries
from ..exceptions import ConvergenceWarning, IsolatedNodesWarning, warn
from ..execution.workers import Workers
from ..graphs.network import Network
from ..inference.diagnostics import with_placed
from ..inference.fit_sparse import fitted_degrees
from ..inference.founding import found
from ..inference.placing import place
from ..inference.pooling import Pooled
from ..inference.samples import label_type, redraw
from ..inference.unfitted_nodes import joined, with_priors
from ..models.moments import MEAN, Mode, Moments
from ..models.sparse.holding import Held
from ..options import Options, Stream
from ..record import Record
from ..search import Choice
from .grown_graph import Grown
from .lineage import as_continuation


def predicted(record: Record, grown: Grown, workers: Workers) -> Record:
    """Return the record of the grown graph."""
    network, before = grown.network, grown.before
    is_old = before >= 0
    moments = _moved(record.moments, before)
    cells = moments.rows, moments.columns
    means = sparse.csr_array((moments.values[:, MEAN], cells), shape=(network.n, record.h))
    options = _held(record, grown)
    held = Held(means, record.moments.parameters, _volumes(record, grown))
    labels = np.where(is_old & record.is_placed[before], record.labels[before], -1)
    held, labels, growth = found(network, held, labels, options, workers)
    moments = moments._replace(parameters=held.parameters)
    only_old = sparse.diags_array(is_old.astype(np.float32))
    modes = tuple(
        Mode(only_old @ units[before], growth * rho, growth * eps)
        for units, rho, eps in record.modes
    )
    units = [mode.units for mode in modes]
    new, pooled, schedule = place(network, held, units, labels, options, workers)
    diagnostics = record.diagnostics
    if pooled is not None:
        rows, columns, values, _ = pooled.moments
        moments = joined(Moments(new[rows], columns, values, moments.parameters), moments)
        diagnostics = with_placed(diagnostics, pooled, schedule.draws, len(new) / network.n)
    moments = with_priors(moments, network.n)
    labels = np.where(is_old, record.labels[before], moments.most_probable())
    is_lost = ~is_old
    is_lost[new] = False
    samples = None
    if record.samples is not None:
        samples = record.samples.take(before, axis=1).astype(label_type(moments.shape[1]))
        if pooled is not None:
            samples[:, new] = _spread(pooled, len(samples))
        redraw(samples, moments, is_lost, np.random.PCG64(options.stream(Stream.ISOLATES)))
    _warn(record.diagnostics.converged and not diagnostics.converged, int(is_lost.sum()))
    later = Record(
        network,
        grown.options,
        moments,
        labels,
        diagnostics,
        record.has_probabilities,
        samples,
        modes,
        degrees=fitted_degrees(network.oriented(), record.weight_power),
        standalone=_standalone(record, network, labels),
        related=grown.related,
    )
    return as_continuation(record, later.with_choice(_choice(record, later.h, network.n)))


def _choice(record: Record, h: int, n: int) -> Choice | None:
    """Return the choice of the fit, if it chose h, with the communities that were born."""
    if not record.h_scores:
        return None
    return Choice(record.h, record.h_scores, record.levels, record.h_reason).shifted(h, n)


def _warn(is_unsettled: bool, lost: int) -> None:
    if is_unsettled:
        warn(
            "The chains disagree about the new nodes, as where many are linked mostly to one "
            "another. Fit them with the rest: cosine_mixed_membership(G, init=result).",
            ConvergenceWarning,
        )
    if lost:
        warn(
            f"{lost:,} new node{'s' * (lost > 1)} had no path to a placed node, and no attribute "
            "to be placed by. Such a node keeps the prior, and is doubtful.",
            IsolatedNodesWarning,
        )


def _held(record: Record, grown: Grown) -> Options:
    """Return the options with the attributes that were used, and the overlap that was found."""
    options = grown.options.with_one_alpha()
    overlap = options.overlap
    if overlap is None:
        is_mixed = record.mixed if record.has_probabilities else record.cover.sum(axis=1) > 1
        overlap = (is_mixed.sum() + 0.5) / (len(is_mixed) + 1)
    used = [options.attributes[at] for at in grown.related]
    return replace(options, overlap=overlap, attributes=used)


def _moved(moments: Moments, before: Array) -> Moments:
    """Return the entries of the old nodes, at their rows in the grown network."""
    row = np.full(moments.shape[0], -1, np.int32)
    row[before[before >= 0]] = np.flatnonzero(before >= 0)
    rows = row[moments.rows]
    order = np.argsort(rows, kind="stable")[np.count_nonzero(rows < 0) :]
    return Moments(rows[order], moments.columns[order], moments.values[order], moments.parameters)


def _volumes(record: Record, grown: Grown) -> Array:
    assert record.degrees is not None
    volumes = (record.degrees / record.degrees.sum(axis=0)).T @ record.means
    return np.asarray(volumes[::-1] if grown.is_flipped else volumes)


def _spread(pooled: Pooled, count: int) -> Array:
    """Return so many draws, evenly spaced among those that were kept."""
    return np.asarray(pooled.samples[np.arange(count) * len(pooled.samples) // count])


def _standalone(record: Record, network: Network, labels: Array) -> Array | None:
    """Return a number for each community that stood alone, if no edge leaves it now."""
    is_alone = np.bincount(record.labels, record.stands_alone, labels.max() + 1) > 0
    tails, heads = (
        labels[row_of_entries(network.adjacency.indptr)],
        labels[network.adjacency.indices],
    )
    is_alone[tails[tails != heads]] = is_alone[heads[tails != heads]] = False
    return numbered_apart(labels, is_alone[labels] & network.has_edges())
