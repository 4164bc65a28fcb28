"""Check edge weights, and name the edge when one is bad."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from .._arrays import Array
from ..exceptions import WeightNameWarning, warn
from .hosts import is_pandas
from .network import NoEdgesError

DEFAULT_WEIGHT = "weight"
_WAY_OUT = "Mend or remove the edge, or pass weight=None to ignore weights."
# Ignoring the weights would make a tie of each enmity.
_FOR_SIGNS = (
    "For correlations or other signed weights r, use max(r, 0): for a matrix, pass "
    "(G + abs(G)) / 2. Use abs(r) only if the sign does not matter."
)


def is_per_edge(weight: Any) -> bool:
    """Tell a value for each edge from an attribute's name, which may be a tuple too."""
    if isinstance(weight, tuple | range):
        return len(weight) > 2 and all(isinstance(each, Real) for each in weight)
    return isinstance(weight, Iterable) and not isinstance(weight, Hashable)


def igraph_weights(graph: Any, weight: Any) -> list[Any] | None:
    """Return the value of each edge, from an attribute or a sequence; None if there are none."""
    if not is_per_edge(weight):
        if weight not in graph.es.attributes():
            return None
        weight = graph.es[weight]
    edges = range(graph.ecount())
    if is_pandas(weight) or isinstance(weight, Mapping):
        if set(weight.keys()) != set(edges):
            raise ValueError("weight must be indexed by the ids of G's edges, or be a plain list.")
        weight = [weight[edge] for edge in edges]
    if len(weight) != len(edges):
        raise ValueError(
            f"weight has {len(weight)} values, but G has {len(edges)} edges. Give one per edge."
        )
    # None is how igraph says that an edge lacks an attribute that others have.
    return [1 if value is None else value for value in weight]


def checked_weights(values: Sequence[Any] | Array, edge_at: Callable[[int], Any]) -> Array:
    """Return ``values`` as floats. ``edge_at`` gives the edge of a position, for errors."""
    weights = as_floats(values)
    bad = ~(np.isfinite(weights) & (weights >= 0))
    if bad.any():
        position = int(bad.argmax())
        raise ValueError(
            f"Edge {edge_at(position)!r} has weight {plain_value(values[position])!r}, but a "
            "weight must be a finite number, zero or more. "
            f"{_FOR_SIGNS if weights[position] < 0 else _WAY_OUT}"
        )
    if weights.size and not weights.any():
        raise NoEdgesError(
            "All edge weights are zero, so no nodes are linked. Pass weight=None to ignore weights."
        )
    return weights


def plain_value(value: Any) -> Any:
    """Return a NumPy scalar as Python's own, which reads better in a message."""
    return value.item() if isinstance(value, np.generic) else value


def unknown_weight(weight: Any, known: set[Any]) -> ValueError:
    """Return the error for a weight name that no edge has."""
    return ValueError(
        f"weight={weight!r}, but no edge has that attribute (the edges have "
        f"{sorted(known, key=str) or 'none'}). Pass weight=None to ignore weights."
    )


def warn_of_near_names(known: set[Any]) -> None:
    """Warn if no edge has the default weight attribute, but some have it in another spelling."""
    near = sorted(
        name
        for name in known
        if isinstance(name, str) and name.strip().lower() in ("weight", "weights")
    )
    if near:
        warn(
            f'No edge has the attribute "weight", so the graph is read as unweighted, but edges '
            f"have {near[0]!r}. Pass weight={near[0]!r} to use it, or weight=None to ignore it.",
            WeightNameWarning,
        )


def as_floats(values: Sequence[Any] | Array) -> Array:
    """Convert ``values``, with NaN for each that is not a real number."""
    try:
        array = np.asarray(values)
        if array.ndim == 1 and array.dtype.kind in "biuf":
            return array.astype(np.float64, copy=False)
    except ValueError:  # Some weights are sequences.
        pass
    return np.array([_as_float(value) for value in values], dtype=np.float64)


def _as_float(value: Any) -> float:
    try:
        return np.nan if isinstance(value, np.complexfloating) else float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def kept_weight(graph: Any, weight: Any) -> Any:
    """Return ``weight``; as a copy if it has one for each edge, as the caller may change theirs."""
    if not is_per_edge(weight):
        return weight
    return [float(value) for value in igraph_weights(graph, weight) or ()]
