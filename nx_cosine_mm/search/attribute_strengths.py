"""Learn each attribute's strength from the edges alone, so that noise cannot support itself.

The strength is set by the concentration of the Dirichlet prior on a community's frequencies. The
larger it is, the less the communities can differ; if it is infinite the attribute is ignored.
"""

import math

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from .._arrays import Array, dot, renumber, row_of_entries
from ..models.features import community_counts, table_evidence
from ..models.multigraph import Multigraph, block_totals
from .evidence import edge_score
from .score import CLEAR_Z, DECISIVE

_CONCENTRATIONS = 2.0 ** np.arange(0, 25)  # From one pseudo-count to more than any data outweigh.
_MOST_EDGES = 100_000  # A sample of this many shows any homophily that matters.


def learn_concentrations(
    blocks: list[sparse.csr_array], graph: Multigraph, labels: Array
) -> list[float]:
    """Return each attribute's concentration, given the partition that the edges gave."""
    if not blocks:
        return []
    labels, h = renumber(labels)
    learnt = [_best_concentration(block, labels, h) for block in blocks]
    if edge_score(block_totals(graph, labels)) > 0:
        return learnt
    # The edges alone support no partition, which is when attributes are needed most. One that
    # neighbours share then gets a flat prior at least: a pseudo-count for each of its values.
    return [
        min(beta, block.shape[1]) if _homophily(block, graph) > CLEAR_Z else beta
        for block, beta in zip(blocks, learnt, strict=True)
    ]


def _best_concentration(block: sparse.csr_array, labels: Array, h: int) -> float:
    """Return the concentration of most evidence, or infinity unless that is clearly better."""
    if not block.nnz:
        return math.inf
    totals = community_counts(block, labels, h)
    evidence, whole = table_evidence(totals, _CONCENTRATIONS), totals.sum(axis=0)
    related = max(evidence) - xlogy(whole, whole / whole.sum()).sum() > DECISIVE
    return float(_CONCENTRATIONS[np.argmax(evidence)]) if related else math.inf


def _homophily(block: sparse.csr_array, graph: Multigraph) -> float:
    """Return by how many standard errors linked nodes are more alike than others."""
    tails = row_of_entries(graph.indptr)
    heads = graph.indices
    lengths = block.sum(axis=1)
    usable = np.flatnonzero((tails < heads) & (lengths[tails] > 0) & (lengths[heads] > 0))
    if not len(usable):
        return 0.0
    usable = usable[:: -(-len(usable) // _MOST_EDGES)]
    tails, heads = tails[usable], heads[usable]
    profiles = sparse.diags_array(1 / np.maximum(lengths, 1e-300)) @ block
    mean = profiles.sum(axis=0) / np.count_nonzero(lengths)
    with_mean = profiles @ mean
    # The product of the two centred profiles, without making either of them dense.
    alike = (profiles[tails] * profiles[heads]).sum(axis=1)
    alike += dot(mean, mean) - with_mean[tails] - with_mean[heads]
    return float(alike.sum() / (math.sqrt(dot(alike, alike)) + 1e-9))
