"""Extend a result to a graph that has grown: place the new nodes, and hold the old ones."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array, numbered_apart
from ..exceptions import ConvergenceWarning, IsolatedNodesWarning, warn
from ..inputs.aligning import Roll, check_order
from ..inputs.attributes import Attribute, read_attributes
from ..inputs.network import Layer, Network
from ..inputs.read_layers import read_input
from ..inputs.weights import kept_weight
from ..models.moments import MEAN, Mode, Moments, joined
from ..options import Options, Stream
from ..record import Record
from ..sampling.diagnostics import with_placed
from ..sampling.regrouping import evenly_spaced, label_type, redraw
from ..search.choosing import Choice
from .fit import fitted_degrees
from .labelling import with_priors
from .layers import weighed_as
from .lineage import as_continuation
from .placing import Held, place, with_births
from .refit import kept_options


class Grown(NamedTuple):
    """The later graph, and how it lines up with the result."""

    network: Network
    options: Options
    related: tuple[int, ...]  # Which of the attributes the fit used.
    before: Array  # Row by row, the node's row in the result, or -1 if it is new.
    is_flipped: bool  # Whether the two sides of a two-mode graph have changed places.


def read_grown(record: Record, given: Any, weight: Any, attributes: Any, bipartite: Any) -> Grown:
    """Return the graph. Each of the last three arguments is None to do as the fit did."""
    if record.options.model == "paper":
        raise ValueError(
            "predict needs the sparse model, and this result is of the paper's. Call "
            'cosine_mixed_membership(G, model="paper", init=result).'
        )
    kept = kept_options(record)
    if weight is None and isinstance(weight := kept.weight, list):
        raise ValueError("The fit had a weight for each edge. Pass those of G too, as weight=.")
    if bipartite is not None and record.network.side is None:
        raise ValueError("bipartite does not apply, as the fit was not two-mode. Leave it out.")
    if bipartite is None and record.network.side is not None:
        bipartite = True
    network = read_input(given, kept.layer_attribute, weight, bipartite)
    check_order(network, attributes=attributes, bipartite=bipartite)
    Roll(record.network).add(network)
    before = record.network.rows_of(network.nodes)
    if before.max() < 0:
        raise ValueError(
            f"G has none of this result's nodes: it has {network.nodes[0]!r}, and the result "
            f"{record.nodes[0]!r}. Pass the whole graph, with the old nodes under their labels."
        )
    is_flipped = _is_flipped(record, network, before)
    described, related = _attributes(record, network, attributes)
    weight = kept_weight(network.source, weight)
    _check_same_layers(record, network.layers)
    if record.network.is_sum:
        network = weighed_as(network, record.network.layers)
    options = replace(_with_known(kept, before), weight=weight, attributes=described)
    return Grown(network, options, related, before, is_flipped)


def _with_known(options: Options, rows: Array) -> Options:
    """Move the known labels from these earlier rows, less those whose nodes have all gone."""
    if options.known is None:
        return options
    known = np.where(rows < 0, -1, options.known[rows]).astype(np.int32)
    left, known[known >= 0] = np.unique(known[known >= 0], return_inverse=True)
    names = tuple(options.names[k] for k in left)
    return replace(options, known=known if names else None, names=names)


def _is_flipped(record: Record, network: Network, before: Array) -> bool:
    if record.network.side is None or network.side is None:
        return False
    is_other = (record.network.side[before] != network.side)[before >= 0]
    if is_other.any() and not is_other.all():
        raise ValueError(
            "Some nodes of G are on another side than they were. If G is a matrix that has new "
            "rows, its columns have new numbers: use DataFrames, which have labels."
        )
    return bool(is_other.all())


def _check_same_layers(record: Record, layers: tuple[Layer, ...]) -> None:
    fitted, given = ([layer.name for layer in each] for each in (record.network.layers, layers))
    if bool(fitted) != bool(given) or not set(given) <= set(fitted):
        raise ValueError(
            f"The fit had the layers {fitted or 'of one graph'}, but G has {given or 'none'}. "
            "Pass G in the form that was fitted; a new layer needs a new fit."
        )


def _attributes(
    record: Record, network: Network, given: Any
) -> tuple[list[Attribute], tuple[int, ...]]:
    """Return the attributes, and which of them the fit used."""
    fitted = record.options.attributes
    used = [fitted[at].name for at in record.related]
    if given is not None and not fitted:
        raise ValueError("attributes does not apply, as the fit had none. Leave it out.")
    if given is None and not used:
        return [], ()
    # The columns of a node attribute that is a vector are named by pairs.
    names = list(dict.fromkeys(name[0] if isinstance(name, tuple) else name for name in used))
    try:
        found = read_attributes(names if given is None else given, network)
    except ValueError as error:
        if given is not None:
            raise
        raise ValueError(
            f"The fit used the attributes {names}, which cannot be read from G. Pass them as "
            "attributes=, with a row for each node of G, old or new."
        ) from error
    if missing := [name for name in used if name not in [each.name for each in found]]:
        raise ValueError(
            f"attributes lacks {missing[0]!r}, which the fit used. Pass the same columns, with a "
            "row for each node of G, old or new."
        )
    return found, tuple(at for at, each in enumerate(found) if each.name in used)


def predicted(record: Record, grown: Grown) -> Record:
    """Return the record of the grown graph."""
    network, before = grown.network, grown.before
    is_old = before >= 0
    moments = _moved(record.moments, before)
    cells = moments.rows, moments.columns
    means = sparse.csr_array((moments.values[:, MEAN], cells), shape=(network.n, record.h))
    options = _held(record, grown)
    held = Held(means, record.moments.parameters, _volumes(record, grown))
    labels = np.where(is_old & record.is_placed[before], record.labels[before], -1)
    held, labels, growth = with_births(network, held, labels, record.weight_power)
    moments = moments._replace(parameters=held.parameters)
    only_old = sparse.diags_array(is_old.astype(np.float32))
    modes = tuple(
        Mode(only_old @ units[before], growth * rho, growth * eps)
        for units, rho, eps in record.modes
    )
    units = [mode.units for mode in modes]
    new, pooled, schedule = place(network, held, units, labels, options)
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
            samples[:, new] = evenly_spaced(pooled.samples, len(samples))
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
    return moments._replace(rows=rows).only(order)


def _volumes(record: Record, grown: Grown) -> Array:
    assert record.degrees is not None
    volumes = (record.degrees / record.degrees.sum(axis=0)).T @ record.means
    return np.asarray(volumes[::-1] if grown.is_flipped else volumes)


def _standalone(record: Record, network: Network, labels: Array) -> Array | None:
    """Return a number for each community that stood alone, if no edge leaves it now."""
    is_alone = np.bincount(record.labels, record.stands_alone, labels.max() + 1) > 0
    tails, heads = labels[np.array(network.adjacency.nonzero())]
    is_alone[tails[tails != heads]] = is_alone[heads[tails != heads]] = False
    return numbered_apart(labels, is_alone[labels] & network.has_edges())
