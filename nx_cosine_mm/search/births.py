"""Find the new nodes that form groups of their own, while the old nodes are held."""

from functools import partial

import numpy as np

from .._arrays import Array, renumber
from .._runtime.workers import tick
from ..models.multigraph import INNER, Multigraph, block_totals
from ..options import graph_rng
from .coarsening import contract, louvain
from .evidence import log_evidence
from .moves import Assignment
from .score import DECISIVE


def with_founders(graph: Multigraph, labels: Array, new: Array) -> tuple[Array, int]:
    """Return ``labels`` with the groups that ``new`` nodes found, and the first number of those.

    A group must be linked more to itself than to any one community, and be decisively better apart.
    Each community must hold a node that is not new.
    """
    is_new, rng = np.isin(np.arange(graph.n), new), graph_rng(1)
    labels, h = renumber(labels)
    among = graph.among(new)  # With their whole degrees, or one group would be cut into several.
    if not among.edges:
        return labels, h

    def settled(labels: Array) -> Array:
        used, labels = np.unique(labels, return_inverse=True)
        partition = Assignment(graph, labels, rng, known=np.where(is_new, -1, labels))
        partition.greedy_sweeps()
        return np.asarray(used[partition.labels])

    labels = settled(labels)
    groups = labels.copy()
    groups[new] = h + louvain(among, rng)
    # Modularity gives a group strays, which would count against it. They leave between the tests.
    for passing in (_close_knit, partial(_decisive, labels)):
        is_kept = np.isin(groups, passing(graph, groups, h))
        if not is_kept.any():
            return labels, h
        groups = settled(np.where(is_kept, groups, labels))
    return renumber(groups)[0], h


def _close_knit(graph: Multigraph, labels: Array, h: int) -> Array:
    """Return the labels from h on that are linked more to themselves than to any one below."""
    groups = contract(graph, labels)
    most = groups.matrix()[h:, :h].max(axis=1).toarray().ravel()
    return h + np.flatnonzero(2 * groups.stats[h:, INNER] > most)


def _decisive(before: Array, graph: Multigraph, labels: Array, h: int) -> list[int]:
    """Return those of the `_close_knit` that are decisively better apart than as ``before``."""
    # A cell is the nodes that have one label now and had one before.
    keys, cells = np.unique(labels.astype(np.int64) * h + before, return_inverse=True)
    coarse, (now, then) = contract(graph, cells), np.divmod(keys, h)

    def evidence(apart: int) -> float:
        tick()
        return log_evidence(block_totals(coarse, np.where(now == apart, h, then)))

    bar = evidence(-1) + DECISIVE
    return [k for k in _close_knit(graph, labels, h).tolist() if evidence(k) > bar]
