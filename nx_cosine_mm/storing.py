"""Pickle a record, and open one of any earlier format. No other module knows of those.

A pickle holds plain containers and arrays, so that the classes behind them are free to change.
docs/architecture.md lists the formats.
"""

import pickle
import sys
from collections.abc import Iterator
from dataclasses import fields
from types import SimpleNamespace
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from .exceptions import PickleWarning, warn
from .inputs.attributes import Attribute
from .inputs.layers import with_terms
from .inputs.network import Layer, Network
from .models.moments import BELONGS, DOMINANT, Mode, Moments
from .options import Guide, Options, Version
from .search.choosing import BY_COMPONENTS, BY_LABELS, BY_SCORE, IN_A_CONTINUUM

FORMAT = 12  # Raise it with any change of layout, and add a step to `_migrated`.

# The modules by which older pickles name classes, and where those classes are now.
_MOVED = {
    "inference": "record",
    "inference.diagnostics": "record",
    "records": "record",
    "records.record": "record",
    "results.record": "record",
    "results.draws": "results.communities",
    "results.markers": "results.result",
}
_REASONS = {
    "merit": BY_SCORE,
    "best": BY_SCORE,
    "continuum": IN_A_CONTINUUM,
    "components": BY_COMPONENTS,
    "known": BY_LABELS,
    "enough": "of those that score above {bar:,.1f}, it has the most score per log h",
    "spectrum": "the groups are too faint to score, but the spectrum shows them",
}

State = dict[str, Any]


def map_old_modules() -> None:
    """Let pickle find the classes that have moved. The package must be imported by now."""
    for old, new in _MOVED.items():
        sys.modules[f"{__package__}.{old}"] = sys.modules[f"{__package__}.{new}"]


def stored(record: Any) -> State:
    """Return the fields of a record in plain containers."""
    network, options = record.network, record.options
    versions = options.guide and [(labels, _plain(each)) for labels, each in options.guide.versions]
    return _fields(record) | {
        "format": FORMAT,
        "network": _fields(network)
        | {
            "adjacency": _plain(network.adjacency),
            "terms": (),
            "layers": [layer._asdict() for layer in network.layers],
            "source": picklable(network.source),
        },
        "options": _fields(options)
        | {
            "attributes": [(a.name, list(a.values), _plain(a.counts)) for a in options.attributes],
            "init": None if options.init is None else _plain(options.init),
            "guide": options.guide and options.guide._asdict() | {"versions": versions},
        },
        "moments": record.moments._asdict(),
        "modes": [(_plain(units), rho, eps) for units, rho, eps in record.modes],
        "diagnostics": dict(vars(record.diagnostics)),
    }


def restored(state: State) -> State:
    """Undo `stored`, but for the diagnostics."""
    if state["format"] > FORMAT:
        raise ValueError("This result was stored by a newer nx_cosine_mm. Upgrade to open it.")
    state = _migrated(state)
    del state["format"]
    network, options = state["network"], state["options"]
    layers = tuple(Layer(**layer) for layer in network["layers"])
    network |= {"adjacency": _table(network["adjacency"]), "layers": layers}
    if guide := options["guide"]:
        versions = tuple(Version(labels, _table(each)) for labels, each in guide["versions"])
        options["guide"] = Guide(**guide | {"versions": versions})
    options["init"] = options["init"] and _table(options["init"])
    options["attributes"] = [Attribute(a[0], a[1], _table(a[2])) for a in options["attributes"]]
    return state | {
        "network": with_terms(Network(**network), layers),
        "options": Options(**options),
        "moments": Moments(**state["moments"]),
        "modes": tuple(Mode(_table(units), rho, eps) for units, rho, eps in state["modes"]),
    }


def _fields(instance: Any) -> State:
    return {each.name: getattr(instance, each.name) for each in fields(instance)}


def _plain(table: sparse.csr_array) -> tuple[Any, ...]:
    return (table.data, table.indices, table.indptr), table.shape


def _table(plain: tuple[Any, ...]) -> sparse.csr_array:
    return sparse.csr_array(*plain)


def _migrated(state: State) -> State:
    """Return a copy of the state, in the present format."""
    if state["format"] < 12:
        state = _as_format_12(_as_format_11(state))
    return state | {name: dict(state[name]) for name in ("network", "options")}


def _as_format_11(state: State) -> State:
    """Fill in what formats 1 to 10 lack. Each of them only added to the one before."""
    moments = Moments(**state["moments"])
    h, parameters = moments.shape[1], state["parameters"]
    state = {
        "labels": moments.labels(),
        "has_probabilities": parameters["method"] != "map" and moments.values.shape[1] > DOMINANT,
        "samples": None,
        "modes": (),
        "levels": (),
        "h_reason": "",
        "h_bar": None,
        "names": (None,) * h,
        "ids": tuple(range(h)),
        "next_id": h,
        "tree": {},
    } | state
    if moments.values.shape[1] <= DOMINANT:  # Format 1. These are as the optimiser has them.
        is_label = moments.columns == state["labels"][moments.rows]
        is_mixed = np.bincount(moments.rows, moments.values[:, BELONGS] > 0.5)[moments.rows] > 1
        values = np.column_stack([moments.values, is_label, is_label & is_mixed])
        state["moments"] = state["moments"] | {"values": values}
    recipe = {"weight": parameters["weight"], "attributes": []} | (state.get("recipe") or {})
    recipe["lacks_attributes"] = "settings" not in recipe and bool(parameters.get("attributes"))
    if "settings" not in recipe:  # Format 1 has only the parameters.
        names = parameters.keys() & {"h", "model", "method", "seed", "alpha", "as_printed"}
        overlap = None if parameters.get("overlap") == "auto" else parameters.get("overlap")
        recipe["settings"] = {name: parameters[name] for name in names} | {"overlap": overlap}
    # In formats 7 to 9, a snapshot had its labels at other times as attributes.
    for at, counts in enumerate(map(sparse.csr_array, recipe.get("borrowed", ()))):
        other = f"other times {at + 1}", range(counts.shape[1]), _plain(counts)[0]
        recipe["attributes"] = [*recipe["attributes"], other]
    if recipe.get("related") is None:  # Only the markers show that an attribute was used.
        marked = {marker[0] for row in state["markers"] for marker in row}
        recipe["related"] = tuple(k for k, a in enumerate(recipe["attributes"]) if a[0] in marked)
    return state | {"recipe": recipe}


def _as_format_12(state: State) -> State:
    """Put the nodes in the order of the network's rows, and the recipe in the options."""
    recipe, network = state["recipe"], dict(state["network"])
    n, places = len(network["nodes"]), network["rows"].argsort()
    moments = Moments(**state["moments"])
    moments = moments._replace(rows=network["rows"][moments.rows].astype(np.int32)).in_order()
    network["listed"] = network.pop("nodes")
    network |= {"adjacency": (network["adjacency"], (n, n)), "source": state["source"]}
    same = "diagnostics has_probabilities markers parameters h_scores names ids next_id"
    return {name: state[name] for name in same.split()} | {
        "format": 12,
        "network": network | {"layers": recipe.get("layers", ())},
        "options": _options_of(recipe, state["parameters"], n),
        "moments": moments._asdict(),
        "labels": state["labels"][places].astype(np.int32),
        "samples": None if state["samples"] is None else state["samples"].take(places, 1),
        "modes": [
            (_plain(_table((units, (n, len(rho))))[places]), rho, eps)
            for units, rho, eps in state["modes"]
        ],
        "degrees": None if state["degrees"] is None else state["degrees"][places],
        "score": None,
        "lacks_attributes": recipe["lacks_attributes"],
        "standalone": recipe["settings"].get("apart"),
        "related": recipe["related"],
        "other_levels": state["levels"],
        "h_reason": _REASONS.get(state["h_reason"], "").format(bar=state["h_bar"] or 0),
        "on_demand": state["tree"],
    }


def _options_of(recipe: State, parameters: State, n: int) -> State:
    options = {name: value for name, value in recipe["settings"].items() if name != "apart"}
    same = {"weight", "n_jobs", "progress", "layer_attribute", "strengths", "lists_sides"}
    options |= {name: recipe[name] for name in same & recipe.keys()}
    if options["model"] == "sparse" and options.get("weight_power") is None:
        options["weight_power"] = 1.0  # Format 1 took the weights as they were given.
    if guide := options.get("guide"):
        guide = guide | {"versions": [(each[0], each[1:]) for each in guide["versions"]]}
    attributes = [
        (name, values, (arrays, (n, len(values)))) for name, values, arrays in recipe["attributes"]
    ]
    return options | {"attributes": attributes, "init": recipe.get("start"), "guide": guide}


def storable(graph: Any) -> Any:
    """Return ``graph``, or a copy if it is a NetworkX view, whose functions cannot be pickled."""
    return graph.copy() if isinstance(graph, nx.Graph) and nx.is_frozen(graph) else graph


def picklable(graph: Any) -> Any:
    """Return ``graph``; or a copy without the attributes that cannot be pickled; or else None."""
    if _pickles(graph := storable(graph)):
        return graph
    try:
        graph = graph.copy()
        lost = ", ".join(dict.fromkeys(_drop_attributes(graph)))
    except Exception:  # A subclass can fail to be copied in any way.
        lost = ""
    if lost and _pickles(graph):
        warn(f"The result was pickled without {lost}, which cannot be pickled.", PickleWarning)
        return graph
    warn(
        f"Your {type(graph).__name__} cannot be pickled, so the result was pickled without it. "
        "It keeps the nodes, the edges and their weights, but no other attribute.",
        PickleWarning,
    )
    return None


def _pickles(value: Any) -> bool:
    try:
        pickle.dump(value, SimpleNamespace(write=lambda _: None), pickle.HIGHEST_PROTOCOL)
    except Exception:  # An object's own methods can raise anything.
        return False
    return True


def _drop_attributes(graph: Any) -> Iterator[str]:
    """Delete each attribute that cannot be pickled, and yield its kind and name."""
    if isinstance(graph, nx.Graph):
        nodes, edges = graph.nodes.values(), graph.edges.values()
        holders = {"graph": [graph.graph], "node": nodes, "edge": edges}
    else:
        holders = {"graph": [graph], "vertex": [graph.vs], "edge": [graph.es]}
    for kind, tables in holders.items():
        for table in tables:
            for name in list(table) if isinstance(table, dict) else table.attributes():
                if not _pickles(table[name]):
                    del table[name]
                    yield f"the {kind} attribute {name!r}"
