"""Read the strengths that a user gives the layers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .network import Layer
from .weights import as_floats


def read_strengths(
    given: Any, layers: Sequence[Layer], may_lack: bool = False
) -> tuple[float, ...]:
    """Return a strength for each layer. If ``may_lack``, some may be for layers that G has not."""
    names = [layer.name for layer in layers]
    if not layers:
        raise ValueError(
            "strengths says how far each layer counts, but G has no layers. Pass a list or dict "
            "of graphs, or layers=; or leave strengths out."
        )
    if hasattr(given, "keys"):
        keys = list(given.keys())
        if not set(names) <= set(keys) or (len(keys) > len(names) and not may_lack):
            raise ValueError(
                f"strengths is for the layers {keys}, but G has {names}. Give one for each."
            )
        given = [given[name] for name in names]
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, list | tuple | range) or len(given) != len(names):
        raise ValueError(
            f"strengths must be a dict by layer, or a number for each of {names} in that order, "
            f"not {given!r}."
        )
    values = as_floats(given)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(f"strengths must be finite numbers, 0 or more, not {list(given)}.")
    if not any(value and len(layer.weights) for value, layer in zip(values, layers, strict=True)):
        raise ValueError("strengths leaves no edge. Give a layer that has some a strength above 0.")
    return tuple(values.tolist())
