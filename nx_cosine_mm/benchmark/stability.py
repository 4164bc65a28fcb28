"""How much of a result another seed would change."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._arrays import Array

SCORES = ("sure", "sure_moved", "moved")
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

        The last is that of the worst pair of seeds, taken both ways.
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
        self._runs.append((labels, sure))
        return scores
