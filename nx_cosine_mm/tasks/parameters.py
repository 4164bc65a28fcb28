"""The arguments that repeat a fit."""

import hashlib
from typing import Any

import numpy as np
from scipy import sparse

from ..inputs.stand_ins import ByNode, stand_in
from ..record import Record


def method_parameters(record: Record) -> dict[str, Any]:
    """Return the record's parameters, in which each digest now carries its data."""
    parameters, options, network = dict(record.parameters), record.options, record.network
    nodes = network.nodes
    data: dict[str, Any] = {}
    if options.attributes:
        data["attributes"] = ByNode(nodes, options.attributes)
    if (known := options.known) is not None:
        data["fixed"] = {
            nodes[row]: options.names[known[row]] for row in np.flatnonzero(known >= 0)
        }
    if network.side is not None:
        data["bipartite"] = [nodes[row] for row in np.flatnonzero(network.side)]
    if options.init is not None:
        data["init"] = ByNode(nodes, options.init)
    if isinstance(options.weight, list):
        data["weight"] = list(options.weight)
    for name in ("attributes", "fixed", "bipartite", "init", *data.keys() & {"weight"}):
        if isinstance(text := parameters.get(name), str):
            parameters[name] = stand_in(f"<{text}>", data[name]) if name in data else f"<{text}>"
    for name, value in (("weight", options.weight), ("layers", options.layer_attribute)):
        if name not in data and isinstance(text := parameters.get(name), str) and text != value:
            parameters[name] = stand_in(text, value)  # A name that is no text, as its repr.
    return parameters


def all_parameters(record: Record) -> dict[str, Any]:
    """Return every argument that bears on the result, in forms that hash and go into JSON.

    cdlib's rankings cut this at the first underscore, so h is first and such names are last.
    """
    network, options, settled = record.network, record.options, record.parameters
    weight = options.weight
    if isinstance(weight, list):
        weight = digest([network.adjacency])
    parameters: dict[str, Any] = {
        "h": settled.get("h", record.h),
        "model": options.model,
        "method": options.method,
        "seed": options.seed,
        "weight": weight if isinstance(weight, str | None) else repr(weight),
        "alpha": options.alpha,
        "init": None if options.init is None else digest([options.init]),
    }
    if options.model == "sparse":
        parameters["overlap"] = "auto" if options.overlap is None else options.overlap
        parameters["attributes"] = digest(options.counts) if options.counts else None
        known, side = options.known, network.side
        parameters["fixed"] = None if known is None else digest([sparse.csr_array([known + 1])])
        parameters["bipartite"] = None if side is None else True
        if side is not None and options.lists_sides:
            parameters["bipartite"] = digest([sparse.csr_array([side])])
    if (by := options.layer_attribute) is not None:
        parameters["layers"] = by if isinstance(by, str | int) else repr(by)
    if network.is_sum:
        learnt = tuple(layer.strength for layer in network.layers)
        parameters["strengths"] = options.strengths or learnt
    parameters |= {
        name: settled[name] for name in ("chains", "draws", "burn_in") if name in settled
    }
    if options.model == "paper":
        parameters["as_printed"] = options.as_printed
    else:
        parameters["weight_power"] = "auto" if weight is None else _one_power(record)
    return parameters | settled


def _one_power(record: Record) -> float | str:
    """Return the ``weight_power`` that would repeat the fit. Layers may each have their own."""
    if not record.network.is_sum:
        return record.weight_power
    powers = {layer.power for layer in record.network.layers if len(layer.weights)}
    return powers.pop() if len(powers) == 1 else "auto"


def digest(tables: list[sparse.csr_array]) -> str:
    """Return a short name for some tables, so that runs with different ones can be told apart."""
    hashed = hashlib.sha256()
    for table in tables:
        for array in (table.indptr, table.indices, table.data):
            hashed.update(array.tobytes())
    return hashed.hexdigest()[:8]
