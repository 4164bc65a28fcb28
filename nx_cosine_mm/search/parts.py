"""Ask of a part of the graph, taken alone, whether it divides: a component, or a community."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._arrays import Array, renumber
from ..models.chain import Tick
from ..models.features import no_features
from ..models.multigraph import Multigraph, make_multigraph
from .attempts import Effort, Search
from .moves import Mover
from .request import Budget, Request, graph_rng
from .score import DECISIVE, score


def components_apart(graph: Multigraph, known: Array | None, request: Request) -> Array:
    """Return the number of each node's component if that stands apart, and otherwise -1.

    With h unknown, a component that is not worth dividing is a community by itself. The score
    cannot see this on a sparse graph, as naming the members of a small tree costs more than its
    edges pay. The largest component is left to the ladder, which also finds faint structure.
    """
    count, components = connected_components(graph.matrix(), directed=False)
    if count == 1:
        return np.full(graph.n, -1)
    task = partial(_is_divided, graph, components, request.budget(graph.work).rung)
    [divided] = request.run([task])
    if known is not None:  # A known node belongs with the others of its label.
        divided[components[known >= 0]] = True
    return np.where(divided[components], -1, np.cumsum(~divided)[components] - 1)


def _is_divided(graph: Multigraph, components: Array, effort: Effort, tick: Tick) -> Array:
    """Search the whole graph once; tell which components, taken alone, support their division."""
    rng, sizes, matrix = graph_rng(0), np.bincount(components), graph.matrix()
    labels = Search(graph, no_features(graph.n), None, effort, rng, tick).attempt().labels
    divided = np.arange(len(sizes)) == sizes.argmax()
    members, ends = np.argsort(components, kind="stable"), np.cumsum(sizes)
    first = labels[members[ends - sizes]]
    for component in np.unique(components[labels != first[components]]):
        if not divided[component]:
            rows = members[ends[component] - sizes[component] : ends[component]]
            alone, nothing = make_multigraph(matrix[rows][:, rows], False), no_features(len(rows))
            mover = Mover(alone, nothing, *renumber(labels[rows]), rng)
            divided[component] = score(alone, nothing, mover)[0] > 0
            tick(0)
    return divided


def count_within(graph: Multigraph, labels: Array, request: Request) -> int:
    """Return how many communities there are if each of ``labels`` is divided as it would be alone.

    The whole graph's score hides such subgroups: it has one rate between all communities, so it
    would rather join those that are close.
    """
    h, budget = int(labels.max()) + 1, request.budget(graph.work)
    if not 1 < h <= budget.most_divided:
        return h
    matrix, parts = graph.matrix(), (np.flatnonzero(labels == k) for k in range(h))
    tasks = [partial(_count_alone, matrix[rows][:, rows], request.budget) for rows in parts]
    return sum(request.run(tasks))


def _count_alone(matrix: sparse.csr_array, budget: Callable[[int], Budget], tick: Tick) -> int:
    linked = np.flatnonzero(np.diff(matrix.indptr))
    if not len(linked):
        return 1
    alone, nothing = make_multigraph(matrix[linked][:, linked], False), no_features(len(linked))
    effort = budget(alone.work).rung
    found = Search(alone, nothing, None, effort, graph_rng(0), tick).attempt()
    # Merging tends to leave too few groups, so count upwards from there while the score rises.
    merged, last = found.h, -np.inf
    for h in range(max(merged - 1, 2), alone.n // 2 + 1):
        rival = Search(alone, nothing, h, effort, graph_rng(h), tick).attempt(k_means=True)
        if h > merged and rival.score < last:
            break
        found, last = max(found, rival, key=lambda each: each.score), rival.score
    return found.h if found.score > DECISIVE else 1
