"""Ask of each community, taken alone, whether it divides."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from .._arrays import Array
from ..models.chain import Tick
from ..models.features import no_features
from ..models.multigraph import Multigraph, make_multigraph
from .attempts import Search, free_search
from .request import Budget, Request, graph_rng
from .score import DECISIVE


def count_within(graph: Multigraph, labels: Array, request: Request) -> int:
    """Return how many communities there are if each of ``labels`` is divided as it would be alone.

    The whole graph's score hides such subgroups: it has one rate between all communities, so it
    would rather join those that are close.
    """
    h = int(labels.max()) + 1
    budget = request.budget(graph.work)
    if not 1 < h <= budget.most_divided:
        return h
    matrix = graph.matrix()
    parts = (np.flatnonzero(labels == k) for k in range(h))
    tasks = [partial(_count_alone, matrix[rows][:, rows], request.budget) for rows in parts]
    return sum(request.run(tasks))


def _count_alone(matrix: sparse.csr_array, budget: Callable[[int], Budget], tick: Tick) -> int:
    linked = np.flatnonzero(np.diff(matrix.indptr))
    if not len(linked):
        return 1
    alone = make_multigraph(matrix[linked][:, linked], False)
    nothing = no_features(len(linked))
    effort = budget(alone.work).rung
    found = free_search(alone, effort, tick)
    # Merging tends to leave too few groups, so count upwards from there while the score rises.
    merged = found.h
    last = -np.inf
    for h in range(max(merged - 1, 2), alone.n // 2 + 1):
        rival = Search(alone, nothing, h, effort, graph_rng(h), tick).attempt(k_means=True)
        if h > merged and rival.score < last:
            break
        found = max(found, rival, key=lambda each: each.score)
        last = rival.score
    return found.h if found.score > DECISIVE else 1
