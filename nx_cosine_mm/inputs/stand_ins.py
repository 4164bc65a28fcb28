"""Short texts that stand for the data among a result's ``method_parameters``.

cdlib hashes those, prints them and writes them to JSON, so they cannot be tables or dicts. But they
must also repeat the fit. So each is a text that carries its data along.
"""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array
from .network import Network

_DIGEST = re.compile(r"<[0-9a-f]{8}>")


class StandIn(str):
    """A text, and the argument that it stands for."""

    value: Any


class ByNode(NamedTuple):
    """Data that were read for an earlier fit, and the node of each of their rows."""

    nodes: tuple[Hashable, ...]
    data: Any

    def rows_of(self, network: Network, argument: str) -> Array:
        """Return the row of each of the network's nodes, or -1."""
        row = {node: at for at, node in enumerate(self.nodes)}
        rows = np.array([row.get(node, -1) for node in network.listed])
        if rows.max() < 0:
            raise ValueError(
                f"{argument} is from a fit of another graph, which had none of G's nodes. Pass "
                "that of G itself, or None."
            )
        return rows


def stand_in(text: str, value: Any) -> StandIn:
    """Return a text that `with_data` turns into ``value``."""
    made = StandIn(text)
    made.value = value
    return made


def with_data(arguments: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments with each `StandIn` replaced by what it stands for."""
    for name, value in arguments.items():
        if type(value) is str and _DIGEST.fullmatch(value):
            raise ValueError(
                f"{name}={value!r} only stands for data that are not at hand: either these "
                "parameters were saved as text, or their result went on from an earlier one. Pass "
                f"{name} as you first did."
            )
    return {
        name: value.value if isinstance(value, StandIn) else value
        for name, value in arguments.items()
    }
