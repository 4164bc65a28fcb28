"""Weighted, two-way and scattered graphs of the kinds that mislead a block model."""

from collections.abc import Callable
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from .._arrays import Array
from .case import Groups, groups_of

Draw = Callable[[np.random.Generator, int], Array]


def _lognormal(sigma: float) -> Draw:
    return lambda rng, count: rng.lognormal(0, sigma, count)


NOISE: dict[str, Draw] = {
    **{f"lognormal {sigma}": _lognormal(sigma) for sigma in (1, 2, 3)},
    "Pareto": lambda rng, count: 1 + rng.pareto(1.2, count),
}


def _equal_groups(n: int, h: int) -> Groups:
    return groups_of(np.arange(n) * h // n)


def _with_weights(graph: nx.Graph, weights: Array) -> nx.Graph:
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights.tolist(), strict=True)), "weight")
    return graph


def _four_groups(seed: int) -> nx.Graph:
    return nx.planted_partition_graph(4, 50, 0.25, 0.02, seed=seed)


def _noisy(draw: Draw, has_groups: bool, seed: int) -> tuple[Any, Groups]:
    graph = _four_groups(seed) if has_groups else nx.gnp_random_graph(200, 0.08, seed=seed)
    weights = draw(np.random.default_rng(seed), graph.size())
    return _with_weights(graph, weights), _equal_groups(200, 4 if has_groups else 1)


def _one_heavy_edge(seed: int) -> tuple[Any, Groups]:
    graph = _four_groups(seed)
    graph.add_edge(0, 199, weight=3000)
    return graph, _equal_groups(200, 4)


def _correlations(shifted: bool, seed: int) -> tuple[Any, Groups]:
    """Correlate 60 series, whose variance is .3 their group's, .4 common and .3 their own."""
    rng = np.random.default_rng(seed)
    group, common, own = (rng.normal(size=(count, 500)) for count in (3, 1, 60))
    r = np.corrcoef(0.3**0.5 * (group.repeat(20, axis=0) + own) + 0.4**0.5 * common)
    return (1 + r) / 2 if shifted else r, _equal_groups(60, 3)


def _poisson_counts(seed: int) -> tuple[Any, Groups]:
    means = 2 + np.kron(np.eye(4), np.ones((25, 25)))
    counts = np.triu(np.random.default_rng(seed).poisson(means), 1)
    return counts + counts.T, _equal_groups(100, 4)


def _weights_alone(seed: int) -> tuple[Any, Groups]:
    graph = nx.gnp_random_graph(200, 0.1, seed=seed)
    means = np.array([6 if u // 50 == v // 50 else 1 for u, v in graph.edges])
    weights = means * np.random.default_rng(seed).gamma(4, size=len(means))
    return _with_weights(graph, weights), _equal_groups(200, 4)


def _sparse_noise(seed: int) -> nx.Graph:
    graph = nx.gnp_random_graph(200, 0.025, seed=seed)
    return nx.convert_node_labels_to_integers(
        graph.subgraph(max(nx.connected_components(graph), key=len)), ordering="sorted"
    )


def _returned_arcs(share: float, seed: int) -> tuple[Any, Groups]:
    rng = np.random.default_rng(seed)
    graph = _sparse_noise(seed)
    arcs = graph.to_directed()
    lone = (edge for edge in graph.edges if rng.random() >= share)
    arcs.remove_edges_from([edge[:: rng.choice([1, -1])] for edge in lone])
    return arcs, _equal_groups(len(graph), 1)


def _rounded_matrix(seed: int) -> tuple[Any, Groups]:
    matrix = nx.to_numpy_array(_sparse_noise(seed))
    matrix[0, 1] += 1e-15
    return matrix, _equal_groups(len(matrix), 1)


def _copies(graph: nx.Graph, count: int, seed: int) -> tuple[Any, Groups]:
    return nx.disjoint_union_all([graph] * count), _equal_groups(count * len(graph), count)


# Each takes a seed, and returns a graph or matrix on the nodes 0, 1, ... and its right communities.
GRAPHS: dict[str, Callable[[int], tuple[Any, Groups]]] = {
    **{f"groups, {name}": partial(_noisy, draw, True) for name, draw in NOISE.items()},
    **{f"random, {name}": partial(_noisy, draw, False) for name, draw in NOISE.items()},
    "one heavy edge": _one_heavy_edge,
    "correlations": partial(_correlations, False),
    "shifted correlations": partial(_correlations, True),
    "Poisson counts": _poisson_counts,
    "weights alone": _weights_alone,
    "all arcs returned": partial(_returned_arcs, 1.0),
    "most arcs returned": partial(_returned_arcs, 0.8),
    "rounded matrix": _rounded_matrix,
    "60 paths": partial(_copies, nx.path_graph(4), 60),
    "20 stars": partial(_copies, nx.star_graph(8), 20),
    "one star": partial(_copies, nx.star_graph(300), 1),
}
