"""Snapshots with known communities that need no data folder."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse

from .._arrays import Array, one_hot, renumber
from .synthetic import drawn_edges

_GROUPS = 5


class History(NamedTuple):
    """Graphs over one set of rows; each row's group in each, or -1 if it is absent; the events."""

    graphs: list[sparse.csr_array]
    labels: list[Array]
    events: list[tuple[int, str]] | None = None  # None if they are not defined.


def _drawn(
    labels: list[Array], degree: float, mixing: float, rng: np.random.Generator
) -> list[sparse.csr_array]:
    graphs = []
    for each in labels:
        present = each >= 0
        weights = one_hot(*renumber(each.clip(each[present].min()))).toarray()
        graphs.append(drawn_edges(weights, degree * present, mixing, rng))
    return graphs


def drifting(moved: list[float], n: int, seed: int, mixing: float = 0.55) -> History:
    """Draw five groups of mean degree 8. At each step, a share draws its group anew."""
    rng = np.random.default_rng(seed)
    labels = [rng.permutation(n) % _GROUPS]
    for share in moved:
        labels.append(np.where(rng.random(n) < share, rng.integers(_GROUPS, size=n), labels[-1]))
    events: list[tuple[int, str]] | None = None if max(moved) > 0.5 else []
    return History(_drawn(labels, 8, mixing, rng), labels, events)


def eventful(n: int, seed: int, degree: float = 12, mixing: float = 0.3) -> History:
    """Draw eight snapshots, with one event of each kind."""
    rng = np.random.default_rng(seed)
    parts = rng.permutation(n) % 7
    # For each time, the group of each seventh of the nodes.
    groups = [
        [0, 0, 1, 2, 3, 4, -1],
        [0, 0, 1, 2, 3, 4, -1],
        [0, 5, 1, 2, 3, 4, -1],
        [0, 5, 1, 2, 3, 4, 6],
        [0, 5, 1, 2, 3, 4, 6],
        [0, 5, 1, 1, 3, 4, 6],
        [0, 5, 1, 1, -1, 4, 6],
        [0, 5, 1, 1, -1, 4, 6],
    ]
    labels = [np.array(row)[parts] for row in groups]
    events = [(2, "split"), (3, "birth"), (5, "merge"), (6, "death")]
    return History(_drawn(labels, degree, mixing, rng), labels, events)


def thin(n: int, seed: int) -> History:
    """Draw nine snapshots of four groups of 25, each without the edges of 40 nodes."""
    rng, graphs = np.random.default_rng(seed), []
    for _ in range(9):
        graph = nx.planted_partition_graph(4, 25, 0.15, 0.02, seed=int(rng.integers(2**31)))
        graph.remove_edges_from(list(graph.edges(rng.choice(100, 40, replace=False).tolist())))
        graphs.append(nx.to_scipy_sparse_array(graph))
    return History(graphs, [np.arange(100) // 25] * 9, [])


def lasting(kept: float, n: int, seed: int) -> History:
    """Draw eight snapshots of groups that stay, where a pair is as it was with this probability."""
    graphs, labels, events = drifting([0.0] * 7, n, seed)
    rng = np.random.default_rng([seed, 1])
    for time in range(1, len(graphs)):
        either = sparse.triu(graphs[time - 1] + graphs[time], format="csr")
        either.data = 1.0 * (rng.random(either.nnz) < kept)
        stays = either + either.T
        graphs[time] = graphs[time] + stays * (graphs[time - 1] - graphs[time])
    return History(graphs, labels, events)


HISTORIES: dict[str, Callable[[int, int], History]] = {
    "5% move": partial(drifting, [0.05] * 7),
    "20% move": partial(drifting, [0.2] * 7),
    "all move": partial(drifting, [1.0] * 2),
    "edges last": partial(lasting, 0.8),
    "thin": thin,
    "four events": eventful,
    "four faint events": partial(eventful, degree=8, mixing=0.5),
}
