"""Read a later state of a result's graph, in the way that the fit read the first."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array
from ..graphs.aligning import check_order
from ..graphs.attributes import Attribute, read_attributes
from ..graphs.identity import Roll
from ..graphs.network import Layer, Network
from ..graphs.read_layers import read_input
from ..graphs.weights import kept_weight
from ..inference.strengths import weighed_as
from ..options import Options
from ..record import Record
from .refitting import kept_options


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
