"""The probability of an edge between two nodes."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._arrays import Array
from ..graphs.network import Network
from ..models.moments import UNIT, Mode
from .record import Record


def link_probability(record: Record, pairs: Iterable[Any]) -> Array:
    """Return each pair's edge probability: at each chain's means, and then over the chains.

    Two nodes that change community together are likely to be linked, which the pooled means of
    each node alone would not show.
    """
    ends = np.array([_rows(record, pair) for pair in pairs], dtype=np.int64).reshape(-1, 2)
    tails, heads = ends.T
    rho, eps, _ = record.moments.parameters
    pooled = Mode(record.moments.matrix(UNIT), rho, eps[0])
    if record.degrees is None:
        probability = np.minimum(_affinity(pooled, tails, heads), 1)
    else:
        scale = _degree_factors(record.network, record.degrees, tails, heads)
        # A node that took no part in the chains has only its pooled means.
        fitted, probability = np.zeros(len(ends), np.bool_), np.zeros(len(ends))
        if record.modes:
            fitted = (np.diff(record.modes[0].units.indptr) > 0)[ends].all(axis=1)
        for chosen, modes in ((fitted, record.modes), (~fitted, (pooled,))):
            for mode in modes:
                rates = scale[chosen] * _affinity(mode, tails[chosen], heads[chosen])
                probability[chosen] -= np.expm1(-rates) / len(modes)
    return np.where(tails == heads, 0.0, probability)  # Neither model has loops.


def _affinity(mode: Mode, tails: Array, heads: Array) -> Array:
    return mode.eps + (mode.units[tails] * mode.units[heads]) @ mode.rho


def _degree_factors(network: Network, degrees: Array, tails: Array, heads: Array) -> Array:
    """Return the edges that each pair would have at rate 1."""
    if network.side is None:
        out, into = _smoothed(degrees, 0.5 if network.directed else 0.25).T
        return (1 if network.directed else 2) * out[tails] * into[heads]
    side = network.side[network.rows]
    out, into = _smoothed(degrees, 0.5 * np.column_stack([side, ~side])).T
    forwards = 1.0
    if network.directed:  # The model sees no directions, so each gets its share of the arcs.
        forwards = np.diff(network.adjacency.indptr)[network.side].sum() / network.adjacency.nnz
    backwards = 1 - forwards if network.directed else 1.0
    return forwards * out[tails] * into[heads] + backwards * into[tails] * out[heads]


def _smoothed(degrees: Array, extra: Array | float) -> Array:
    """Add half an edge to each degree, as Jeffreys' prior does, so that none is zero."""
    scale = degrees[:, 0].sum()  # The square root of the count of all edges.
    smoothed = degrees + extra / scale
    return smoothed * scale / smoothed.sum(axis=0)


def _rows(record: Record, pair: Any) -> list[int]:
    nodes = list(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else []
    if len(nodes) != 2:
        raise ValueError(f"pairs must hold pairs of nodes, as in [(u, v)], but it holds {pair!r}.")
    for node in nodes:
        if not isinstance(node, Hashable) or node not in record.position:
            raise ValueError(
                f"Node {node!r} of the pair {pair!r} is not in the graph that was fitted. "
                "result.nodes lists those that are."
            )
    return [record.position[node] for node in nodes]
