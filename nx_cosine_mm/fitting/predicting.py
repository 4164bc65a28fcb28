"""Extend a result to a graph that has grown: place the new nodes, and hold the old ones."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from .._arrays import Array, renumber, row_of_entries
from ..exceptions import ConvergenceWarning, IsolatedNodesWarning, warn
from ..execution.workers import Workers
from ..graphs.network import Network
from ..inference.diagnostics import Diagnostics, with_placed
from ..inference.fit import Fit
from ..inference.fit_sparse import fitted_degrees
from ..inference.founding import found
from ..inference.placing import place
from ..inference.pooling import Pooled
from ..inference.samples import label_type, redraw
from ..inference.settings import Settings, Stream
from ..inference.unfitted_nodes import joined, with_isolates
from ..models.moments import DOMINANT, MEAN, Mode, Moments
from ..models.sparse.holding import Held
from ..records.record import Record
from ..search import Choice
from .grown_graph import Grown
from .lineage import as_continuation


def predicted(record: Record, grown: Grown, workers: Workers) -> Record:
    """Return the record of the grown graph."""
    network, recipe, before = grown.network, grown.recipe, grown.before
    is_old = before >= 0
    moments = _moved(record.moments, before)
    cells = moments.rows, moments.columns
    means = sparse.csr_array((moments.values[:, MEAN], cells), shape=(network.n, record.h))
    settings = _held(record, recipe.settings)
    held = Held(means, record.moments.parameters, _volumes(record, grown))
    labels = np.where(is_old & record.is_placed[before], record.labels[before], -1)
    held, labels, growth = found(network, held, labels, settings, workers)
    moments = moments._replace(parameters=held.parameters)
    only_old = sparse.diags_array(is_old.astype(np.float32))
    modes = tuple(
        Mode(only_old @ units[before], growth * rho, growth * eps)
        for units, rho, eps in record.modes
    )
    attributes = [recipe.attributes[at].counts for at in grown.related]
    units = [mode.units for mode in modes]
    new, pooled, schedule = place(network, attributes, held, units, labels, settings, workers)
    diagnostics = _moved_diagnostics(record.diagnostics, before)
    if pooled is not None:
        rows, columns, values, _ = pooled.moments
        width = moments.values.shape[1]  # Format 1 has fewer statistics.
        moments = joined(
            Moments(new[rows], columns, values[:, :width], moments.parameters), moments
        )
        diagnostics = with_placed(diagnostics, pooled, schedule.draws, new, network.n)
    moments = with_isolates(moments, network.n)
    labels = np.where(is_old, record.labels[before], _likeliest(moments))
    is_lost = ~is_old
    is_lost[new] = False
    samples = None
    if record.samples is not None:
        samples = record.samples.take(before, axis=1).astype(label_type(moments.shape[1]))
        if pooled is not None:
            samples[:, new] = _spread(pooled, len(samples))
        redraw(samples, moments, is_lost, np.random.PCG64(recipe.settings.stream(Stream.ISOLATES)))
    _warn(record.diagnostics.converged and not diagnostics.converged, int(is_lost.sum()))
    fit = Fit(
        moments,
        diagnostics,
        modes=modes,
        degrees=fitted_degrees(network.oriented(), record.weight_power_or_1),
        choice=_choice(record, moments.shape[1], network.n),
        labels=labels,
        related=grown.related,
        weight_power=record.weight_power,
        standalone=_standalone(record, network, labels),
        samples=samples,
    )
    return as_continuation(record, grown.source, network, recipe, fit)


def _choice(record: Record, h: int, n: int) -> Choice | None:
    """Return the choice of the fit, if it chose h, with the communities that were born."""
    if not record.h_scores:
        return None
    return Choice(record.h, record.h_scores, record.levels, record.h_reason).shifted(h, n)


def _likeliest(moments: Moments) -> Array:
    """Return each node's label. Format 1 has no probabilities."""
    return moments.most_probable() if moments.values.shape[1] > DOMINANT else moments.labels()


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


def _held(record: Record, settings: Settings) -> Settings:
    """Return the settings with the power that was used, and the overlap that was found."""
    overlap = settings.overlap
    if overlap is None:
        is_mixed = record.mixed if record.has_probabilities else record.cover.sum(axis=1) > 1
        overlap = (is_mixed.sum() + 0.5) / (len(is_mixed) + 1)
    alpha = float(np.mean(settings.alpha)) if isinstance(settings.alpha, tuple) else settings.alpha
    return replace(settings, overlap=overlap, weight_power=record.weight_power_or_1, alpha=alpha)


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


def _moved_diagnostics(diagnostics: Diagnostics, before: Array) -> Diagnostics:
    if diagnostics.node_rhat is None:
        return diagnostics
    return replace(diagnostics, node_rhat=np.where(before < 0, 1, diagnostics.node_rhat[before]))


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
    rows = np.flatnonzero(is_alone[labels] & network.has_edges())
    if not len(rows):
        return None
    standalone = np.full(network.n, -1)
    standalone[rows] = renumber(labels[rows])[0]
    return standalone
