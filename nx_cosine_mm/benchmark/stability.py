"""How much of a result another seed, or other names for the nodes, would change."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from .._arrays import Array
from .case import Method, Outcome, Task, make_task

SCORES = ("sure", "sure_moved", "first_moved", "moved", "count_ratio")
SURE = 0.95  # The probability at which a label is called sure.


def relabelled_nodes(first: Array, second: Array) -> Array:
    """Return which nodes have another label in ``second``, once the names are matched."""
    first, second = (np.unique(labels, return_inverse=True)[1] for labels in (first, second))
    table = np.zeros((first.max() + 1, second.max() + 1))
    np.add.at(table, (first, second), 1)
    rows, columns = linear_sum_assignment(table, maximize=True)
    match = np.full(len(table), -1)
    match[rows] = columns
    return match[first] != second


def shuffled(method: Method, removed: float = 0.0) -> Method:
    """Rename the nodes anew for each seed, as their order is a second seed for any method.

    Each seed but 0 also has a share of the undirected edges ``removed``.
    """

    def prepare(task: Task, seed: int) -> Callable[[], Any]:
        rng = np.random.default_rng(seed)
        order = rng.permutation(task.network.n)
        graph = task.network.adjacency
        graph = _without_edges(graph, removed, rng) if seed and removed else graph
        renamed = make_task(graph[order][:, order], task.h)
        run = method.prepare(renamed, seed)
        return lambda: (run(), renamed, order)

    def read(returned: Any, _: Task) -> Outcome:
        found, renamed, order = returned
        outcome = method.read(found, renamed)
        return Outcome(
            [order[group].tolist() for group in outcome.partition or ()],
            probability=None
            if outcome.probability is None
            else outcome.probability[order.argsort()],
            converged=outcome.converged,
        )

    return method._replace(prepare=prepare, read=read)


def _without_edges(
    graph: sparse.csr_array, share: float, rng: np.random.Generator
) -> sparse.csr_array:
    """Remove a share of the edges, but not a node's last, which would leave it no community."""
    edges = sparse.triu(graph, format="coo")
    ends = np.array([edges.row, edges.col])
    is_kept = rng.random(edges.nnz) >= share
    is_kept |= (np.bincount(ends[:, is_kept].ravel(), minlength=graph.shape[0]) == 0)[ends].any(0)
    kept = sparse.csr_array((edges.data[is_kept], tuple(ends[:, is_kept])), graph.shape)
    return kept + kept.T


class Stability:
    """Compares each run of one method with its runs under earlier seeds."""

    def __init__(self) -> None:
        self._runs: list[tuple[Array, Array | None]] = []
        self._tables: list[Array] = []

    def variance(self, table: Array) -> float:
        """Return the variance of a node's memberships between this run and the earlier ones."""
        if self._tables:
            table = table[:, linear_sum_assignment(self._tables[0].T @ table, maximize=True)[1]]
        halves = [((table - other) ** 2).sum(axis=1).mean() / 2 for other in self._tables]
        self._tables.append(table)
        return float(np.mean(halves)) if halves else np.nan

    def add(self, labels: Array, probability: Array | None) -> dict[str, float]:
        """Return the share of sure nodes, and the shares of all and of sure nodes that moved.

        The last is that of the worst pair of seeds, taken both ways. ``first_moved`` is that of
        the first run's sure nodes. ``count_ratio`` is the most communities of any run so far, over
        the fewest.
        """
        sure = None if probability is None else probability >= SURE
        scores = {} if sure is None else {"sure": float(sure.mean())}
        moves = [(relabelled_nodes(labels, other), also) for other, also in self._runs]
        if moves:
            scores["moved"] = float(np.mean([moved for moved, _ in moves]))
        if moves and sure is not None:
            shares = (
                moved[each].mean() for moved, also in moves for each in (sure, also) if np.any(each)
            )
            scores["sure_moved"] = float(max(shares, default=0))
            moved, first = moves[0]
            scores["first_moved"] = float(moved[first].sum() / max(moved[first].size, 1))
        self._runs.append((labels, sure))
        counts = [len(np.unique(each)) for each, _ in self._runs]
        scores["count_ratio"] = max(counts) / min(counts)
        return scores
