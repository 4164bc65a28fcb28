"""What there is to say of two nodes: the rate of their edge, and whether they are together."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Array
from ..inputs.network import Network
from ..models.moments import UNIT, Mode
from ..models.priors import BACKGROUND_EXPOSURE
from ..record import Record, kept_samples


def link_probability(record: Record, pairs: Iterable[Any]) -> Array:
    """Return each pair's edge probability: at each chain's means, and then over the chains.

    Two nodes that change community together are likely to be linked, which the pooled means of
    each node alone would not show.
    """
    ends = rows_of_pairs(record, pairs)
    tails, heads = ends.T
    pooled = _pooled_mode(record)
    if record.degrees is None:
        probability = np.minimum(_pair_rates(pooled, tails, heads), 1)
    else:
        scale = _degree_factors(record.network, record.degrees, tails, heads)
        # A node that took no part in the chains has only its pooled means.
        fitted = np.zeros(len(ends), np.bool_)
        probability = np.zeros(len(ends))
        if record.modes:
            fitted = (np.diff(record.modes[0].units.indptr) > 0)[ends].all(axis=1)
        for chosen, modes in ((fitted, record.modes), (~fitted, (pooled,))):
            for mode in modes:
                rates = scale[chosen] * _pair_rates(mode, tails[chosen], heads[chosen])
                probability[chosen] -= np.expm1(-rates) / len(modes)
    return np.where(tails == heads, 0.0, probability)  # Neither model has loops.


def density_ratios(record: Record) -> Array:
    """Return for each community the sparse model's rate between its members, over the background's.

    Members count by their degrees. This needs no alignment: one chain's rho for a community that it
    left empty is a draw from the prior, which would swamp a mean of the aligned rhos.
    """
    assert record.degrees is not None
    degrees = record.degrees.sum(axis=1)
    labels = record.labels
    volumes = np.bincount(labels, degrees)
    shares = degrees / np.where(volumes > 0, volumes, 1)[labels]
    members = sparse.csr_array((shares, (labels, np.arange(len(labels)))))

    def rates(mode: Mode) -> Array:
        return (members @ mode.units) ** 2 @ mode.rho

    pooled = _pooled_mode(record)
    inside = np.mean([rates(mode) for mode in record.modes or (pooled,)], axis=0)
    inside = np.where(inside > 0, inside, rates(pooled))  # Those that took no part in the chains.
    eps = pooled.eps
    if record.fitted_h == 1 and len(volumes) > 1:
        # The fit cannot tell one community from its background, but no edge joins the components.
        out, into = (np.bincount(labels, each) for each in record.degrees.T)
        inside = inside + eps * (np.bincount(labels, record.stands_alone) == 0)
        eps = 1 / (abs(out.sum() * into.sum() - out @ into) + BACKGROUND_EXPOSURE)
        inside = np.maximum(inside - eps, 0)
    return np.where((volumes > 0) & (record.h > 1), 1 + inside / eps, np.nan)


def _pooled_mode(record: Record) -> Mode:
    rho, eps, _ = record.moments.parameters
    return Mode(record.moments.matrix(UNIT), rho, eps[0])


def _pair_rates(mode: Mode, tails: Array, heads: Array) -> Array:
    return mode.eps + (mode.units[tails] * mode.units[heads]) @ mode.rho


def _degree_factors(network: Network, degrees: Array, tails: Array, heads: Array) -> Array:
    """Return the edges that each pair would have at rate 1."""
    if network.side is None:
        out, into = _smoothed(degrees, 0.5 if network.directed else 0.25).T
        return (1 if network.directed else 2) * out[tails] * into[heads]
    side = network.side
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


def together(record: Record, pairs: Iterable[Any]) -> Array:
    """Return the share of the draws in which each pair has one dominant community."""
    samples = kept_samples(record, "together()")
    first, second = rows_of_pairs(record, pairs).T
    counts = np.zeros(len(first))
    for draw in samples:
        counts += draw[first] == draw[second]
    return counts / len(samples)


def rows_of_pairs(record: Record, pairs: Iterable[Any]) -> Array:
    """Return the two rows of each pair."""
    return np.array([_rows(record, pair) for pair in pairs], dtype=np.int64).reshape(-1, 2)


def _rows(record: Record, pair: Any) -> list[int]:
    nodes = list(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else []
    if len(nodes) != 2:
        raise ValueError(f"pairs must hold pairs of nodes, as in [(u, v)], but it holds {pair!r}.")
    for node in nodes:
        if not isinstance(node, Hashable) or node not in record.network.row:
            raise ValueError(
                f"Node {node!r} of the pair {pair!r} is not in the graph that was fitted. "
                "result.nodes lists those that are."
            )
    return [record.network.row[node] for node in nodes]
