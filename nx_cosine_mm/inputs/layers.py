"""Several kinds of tie among one set of nodes, and their sum."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from .._arrays import row_of_entries
from .network import Layer, Network, adjacency_matrix

# An edge counts as its weight over the typical one. In trials, harm began at about 2.
_SEVERAL = 1.3


def as_layer(name: Hashable, adjacency: sparse.csr_array, directed: bool) -> Layer:
    """Return the layer of an adjacency matrix, as `Network` has it."""
    tails, heads = row_of_entries(adjacency.indptr), adjacency.indices
    layer = Layer(name, tails.astype(np.int32), heads.astype(np.int32), adjacency.data, directed)
    return layer if directed else layer.only(tails < heads)


def added_up(network: Network, layers: Sequence[Layer]) -> Network:
    """Return ``network`` with the edges of these layers, each weight times its layer's strength.

    It is directed if any of them is, and an undirected edge is then half an arc each way.
    """
    layers = [layer for layer in layers if layer.strength and len(layer.weights)]
    directed = any(layer.directed for layer in layers)
    arcs = [(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))]
    for layer in layers:
        weights = layer.strength * layer.weights
        if directed and not layer.directed:
            weights = weights / 2
            arcs.append((layer.heads, layer.tails, weights))
        arcs.append((layer.tails, layer.heads, weights))
    adjacency = adjacency_matrix(network.n, *map(np.concatenate, zip(*arcs, strict=True)))
    return replace(
        network,
        adjacency=adjacency if directed else adjacency + adjacency.T,
        directed=directed,
        loops=np.zeros(network.n),
        terms=(),
    )


def with_terms(network: Network, layers: Sequence[Layer]) -> Network:
    """Return the sum of these layers, with the network of each if one's edges count as several."""
    layers = [layer for layer in layers if layer.strength and len(layer.weights)]
    strengths = np.array([layer.strength for layer in layers])
    weights = strengths * [layer.weights.sum() for layer in layers]
    if not layers or strengths.max() < _SEVERAL * np.average(strengths, weights=weights):
        return network
    return replace(network, terms=tuple(added_up(network, [layer]) for layer in layers))
