"""Find the new nodes that form groups of their own, while the old nodes are held."""

import numpy as np

from .._arrays import Array, renumber
from .._runtime.workers import tick
from ..models.multigraph import IN, INNER, OUT, Multigraph, block_totals
from ..options import graph_rng
from .coarsening import contract, louvain
from .evidence import log_evidence
from .moves import Assignment
from .score import DECISIVE


def find_founders(graph: Multigraph, labels: Array, is_new: Array) -> Array:
    """Return the new nodes that belong in no community of ``labels``, where they have a start.

    A group of them must keep most of its edges to itself, and be decisively better apart.
    """
    new, rng = np.flatnonzero(is_new), graph_rng(1)
    among = graph.among(new)  # With their whole degrees, or one group would be cut into several.
    if not among.edges:
        return new[:0]

    def settled(labels: Array) -> Array:
        known = np.where(is_new, -1, labels)
        partition = Assignment(graph, labels, rng, known=known)
        partition.greedy_sweeps()
        return partition.labels

    labels = settled(renumber(labels)[0])
    h = int(labels.max()) + 1
    groups = np.full(graph.n, -1)
    groups[new] = louvain(among, rng)
    totals = block_totals(graph, groups + 1)[1:]
    ends = (totals[:, OUT] + totals[:, IN]) * graph.stats[:, OUT].sum()
    # A cell is the nodes that have one community and one group.
    keys, cells = np.unique((groups + 1) * h + labels, return_inverse=True)
    coarse = contract(graph, cells)
    cell_groups, cell_labels = keys // h - 1, keys % h
    before, born = _evidence(coarse, cell_labels), []
    for group in np.flatnonzero(4 * totals[:, INNER] > ends).tolist():
        tick()
        if _evidence(coarse, np.where(cell_groups == group, h, cell_labels)) > before + DECISIVE:
            born.append(group)
    if not born:
        return new[:0]
    is_born = np.isin(groups, born)
    old, labels = labels, settled(renumber(np.where(is_born, h + groups, labels))[0])
    return np.flatnonzero(labels >= len(np.unique(old[~is_born])))


def _evidence(graph: Multigraph, labels: Array) -> float:
    return log_evidence(block_totals(graph, *renumber(labels)))
