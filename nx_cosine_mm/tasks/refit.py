"""Fit or search a result's graph again, with another h or other options."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

from .._runtime.workers import Workers
from ..arguments import check_choices, make_workers, refuse_keywords, with_arguments
from ..budgets import Schedule
from ..inputs.network import Network
from ..inputs.read import is_read_from, read_graph
from ..inputs.read_layers import read_strengths
from ..inputs.stand_ins import with_data
from ..options import Options
from ..record import Record
from ..search.pipeline import find_start
from .cautions import warn_about
from .fit import fit
from .layers import at_strengths
from .lineage import continuing

_DATA = ("bipartite", "attributes", "fixed")
_OF_THE_GRAPH = ("weight", *_DATA)  # Each may name a part of it.
# Each of these changes the evidence for an h.
_OF_THE_SCORES = (*_OF_THE_GRAPH, "weight_power", "strengths")
# With any of these, a snapshot's communities are no longer those of its timeline.
_OF_THE_COMMUNITIES = (*_OF_THE_SCORES, "h", "h_interval", "init", "model")
_OTHERS = ("method", "seed", "alpha", "overlap", "as_printed", "layers", *Schedule._fields)


def kept_running(record: Record, n_jobs: Any, executor: Any, progress: Any) -> dict[str, Any]:
    """Return ``n_jobs`` and ``progress``, with those of the first fit where none is given."""
    return {
        "n_jobs": record.options.n_jobs if n_jobs is None and executor is None else n_jobs,
        "progress": record.options.progress if progress is None else progress,
    }


def kept_workers(
    record: Record, n_jobs: Any = None, executor: Any = None, progress: Any = None
) -> Workers:
    """Return the workers for a further fit or search, by `kept_running`."""
    return make_workers(executor=executor, **kept_running(record, n_jobs, executor, progress))


def kept_options(record: Record) -> Options:
    """Return the options for a further fit: those of the record, without its start."""
    if record.lacks_attributes:
        raise ValueError(
            "This result was stored without its attributes, so it cannot be fitted again. Call "
            "cosine_mixed_membership on the graph, with those attributes."
        )
    return replace(record.options, init=None, guide=None)


def check_keywords(changes: dict[str, Any], method: str) -> None:
    """Refuse what `cosine_mixed_membership` would."""
    refuse_keywords((name for name in changes if name not in _OF_THE_COMMUNITIES + _OTHERS), method)


def refitted(
    record: Record, changes: dict[str, Any], call: str = "result.refit(", **running: Any
) -> Record:
    """Return a fit with the record's own arguments, but for ``changes``.

    ``running`` has ``n_jobs`` and ``progress``. A warning's advice begins with ``call``.
    """
    changes = with_data(changes)
    kept = replace(kept_options(record), h_interval=None, **running)
    arguments = {"model": kept.model, "method": kept.method} | changes
    arguments = _kept_h(record, arguments) | arguments
    kept = _still_applying(record, kept, arguments)
    check_choices(arguments | {"layers": record.network.layers or None})
    _check_layers(record, changes)
    network = _network(record, changes)
    if changes.get("strengths") is not None:
        given = read_strengths(changes["strengths"], network.layers)
        network, kept = at_strengths(network, network.layers, given), replace(kept, strengths=given)
    options = with_arguments(kept, arguments, network)
    if kept.counts_isolates and _is_level(record, options):
        options = replace(options, counts_isolates=True)
    if record.options.guide and not changes.keys() & _OF_THE_COMMUNITIES:
        options = replace(options, guide=record.options.guide, counts_isolates=False)
    other = fit(network, options)
    warn_about(other, options, call)
    if other.h_scores is None and not changes.keys() & _OF_THE_SCORES:
        other = _with_choice_of(record, other)
    if isinstance(earlier := getattr(changes.get("init"), "_record", None), Record):
        other = continuing(other, earlier)  # Its names come first, but the ids are of this line.
    return continuing(other, record)


def _with_choice_of(record: Record, other: Record) -> Record:
    """Give a fit of the same data the record's levels; and if it has the same h, its scores."""
    # A cut of a fused community can leave the same h with another number.
    own = {record.h: other.h} if other.options.h_interval else {}
    if record.h_scores or len(record.levels) > 1:  # An h that was only given is no level.
        other = replace(other, other_levels=tuple(own.get(k, k) for k in record.levels))
    if other.h == record.h and record.h_scores:
        other = replace(other, h_scores=record.h_scores, h_reason=record.h_reason)
    return other


def _is_level(record: Record, options: Options) -> bool:
    """Tell whether a new h is among the record's levels or beyond, and so counts as those do."""
    is_own = options.model == "sparse" and (options.init is None or options.h == record.h)
    return is_own and isinstance(options.h, int) and options.h >= min(record.levels)


def _kept_h(record: Record, arguments: dict[str, Any]) -> dict[str, Any]:
    """Return the h for a refit that names none; with its interval, if that can still apply."""
    if arguments.get("init") is not None:
        return {"h": "auto"}
    has_own_alphas = isinstance(arguments.get("alpha"), Iterable)
    if arguments["model"] == "sparse" and "h" not in arguments and not has_own_alphas:
        return {name: record.parameters.get(name) for name in ("h", "h_interval")}
    return {"h": record.h}


def _still_applying(record: Record, kept: Options, arguments: dict[str, Any]) -> Options:
    """Return the options, less those that were only for what the arguments replace."""
    model = arguments["model"]
    if (model, arguments["method"]) != (kept.model, kept.method):
        kept = replace(kept, burn_in=None, draws=None, chains=None, as_printed=False)
    if model != "sparse" or "weight" in arguments:
        kept = replace(kept, weight_power=None)
    if model != "paper":
        return kept
    for name, data in zip(
        _DATA, (record.network.side, kept.attributes or None, kept.known), strict=True
    ):
        if data is not None and name not in arguments:  # Data are never dropped unasked.
            raise ValueError(
                f'This result was fitted with {name}, which model="paper" cannot use. '
                f"Pass {name}=None too."
            )
    return replace(kept, overlap=None)


def _check_layers(record: Record, changes: dict[str, Any]) -> None:
    """Refuse what would need the layers' own graphs, which are not kept."""
    given = changes.get("layers", record.options.layer_attribute)
    if not isinstance(given, Hashable) or given != record.options.layer_attribute:
        raise ValueError(
            "A refit keeps the graph as it was read, so it cannot take other layers. Call "
            f"cosine_mixed_membership(G, layers={changes['layers']!r})."
        )
    for name, value in changes.items() if record.network.layers else ():
        values = value if isinstance(value, list | tuple) else [value]
        is_name = name in ("attributes", "fixed", "init") and any(
            isinstance(x, str) for x in values
        )
        if name in ("weight", "weight_power", "bipartite") or (is_name and record.network.is_sum):
            raise ValueError(
                f"This result keeps its layers as they were weighed, and not their graphs, so it "
                f"cannot take {name}={value!r}. Call cosine_mixed_membership on the layers again."
            )


def _network(record: Record, changes: dict[str, Any]) -> Network:
    """Return the network, which is read again only for other weights or sides."""
    network, weight = record.network, record.options.weight
    graph, given = network.source, [name for name in _OF_THE_GRAPH if name in changes]
    if given and graph is not None and not is_read_from(network, graph, weight):
        raise ValueError(
            f"G has changed since it was fitted, so {given[0]} cannot be read from it. Call "
            "cosine_mixed_membership(G), with init=result to start from this result."
        )
    if not changes.keys() & {"weight", "bipartite"}:
        return network
    if graph is None:
        raise ValueError(
            f"{given[0]} says how to read G, which this result does not keep. Call "
            "cosine_mixed_membership again; or to ignore the weights, use weight_power=0."
        )
    again = read_graph(graph, changes.get("weight", weight), changes.get("bipartite"))
    return again if "bipartite" in changes else replace(again, side=network.side)


def scores_of(record: Record) -> dict[int, float]:
    """Return the fit's own scores, or else those of a free choice and of h."""
    if record.h_scores is not None:
        return record.h_scores
    if "h_scores" not in record.on_demand:
        free = replace(record.options, h=None, h_interval=None, init=None, guide=None)
        free = replace(free, method="mcmc", also_scored=record.h)  # That method needs no labels.
        with kept_workers(record):
            choice = find_start(record.network.oriented(), free).choice
        assert choice is not None
        record.on_demand["h_scores"] = dict(sorted(choice.scores.items()))
    return dict(record.on_demand["h_scores"])
