"""Tell a division of a continuum from a division into groups.

Where nodes are linked for being near each other, as in a graph of nearest neighbours or of
correlations, any cut has evidence, for the triangles pass for groups. The sign is in the neighbours
that two nodes share. In true groups, that depends on their groups and hardly on whether they are
linked. In a continuum a link tells more, and an edge across a cut is much like one inside.
"""

import math

import numpy as np

from .._arrays import Array, row_of_entries
from .._runtime.kernels import kernel
from ..models.multigraph import Multigraph
from ..models.special import squared
from ..options import graph_rng
from .coarsening import louvain

_PAIRS = 1000  # Of each kind. Their mean likeness is then known to a few percent.
# The three parts of the sign. Each lies between what trials gave for geometric noise, and what they
# gave for planted groups.
_LINKED_OVER_ANY = 1.05  # The likeness of linked members of a community, over that of any two.
_ACROSS_OVER_LINKED = 0.5  # That of a cut edge's ends, over that of linked members.
# Where cut edges join nodes that are more alike than that, they are a group of their own, such as
# all who were at one large event. Those had 1.5 or more in trials, and continua had under 1.
_MOST_ACROSS_OVER_LINKED = 1.2
# Below this a graph has too few triangles to tell. It is five times the noise among planted groups,
# and half of what nearest neighbours have in 50 dimensions.
_LEAST_ACROSS = 0.02
_THIN_CUTS = 0.2  # The slack that a plane's six nearest neighbours need.


def likenesses(graph: Multigraph, labels: Array) -> tuple[float, float, float]:
    """Return how alike nodes are: linked across a cut, in one community, and linked in one.

    Each is the mean cosine of two nodes' edges, less that of two nodes in different communities.
    """
    rng = graph_rng(0)
    tails, heads = row_of_entries(graph.indptr), graph.indices
    is_cut = labels[tails] != labels[heads]
    if is_cut.all() or not is_cut.any():
        return 0.0, 0.0, 0.0

    def edges(is_chosen: Array) -> tuple[Array, Array]:
        """Draw edges in proportion to their counts."""
        ends = np.cumsum(graph.counts * is_chosen, dtype=np.float64)
        drawn = np.searchsorted(ends, np.sort(rng.random(_PAIRS)) * ends[-1], side="right")
        return tails[drawn], heads[drawn]

    def mean_cosine(first: Array, second: Array, is_kept: Array) -> float:
        total = _cosines(*graph[:3], first[is_kept], second[is_kept], np.zeros(graph.n))
        return total / max(int(is_kept.sum()), 1)

    cut, inner = edges(is_cut), edges(~is_cut)
    anyone = rng.permutation(inner[0])
    members = anyone[np.argsort(labels[anyone], kind="stable")]
    strangers = mean_cosine(anyone[1:], anyone[:-1], labels[anyone[1:]] != labels[anyone[:-1]])
    first, second = members[1:], members[:-1]
    together = mean_cosine(first, second, (labels[first] == labels[second]) & (first != second))
    across, within = (mean_cosine(*ends, np.ones(_PAIRS, np.bool_)) for ends in (cut, inner))
    return across - strangers, together - strangers, within - strangers


def is_continuum(graph: Multigraph, labels: Array, slack: float = 0.0) -> bool:
    """Tell whether the boundaries between these communities cut through close neighbours.

    The sign is looked for with the weights and without, as cuts go through the light edges. Both
    ratios may fall short by ``slack``.
    """
    if _has_the_sign(graph, labels, slack):
        return True
    is_weighted = graph.counts.min() < graph.counts.max()
    return is_weighted and _has_the_sign(
        graph._replace(counts=np.sign(graph.counts)), labels, slack
    )


def _has_the_sign(graph: Multigraph, labels: Array, slack: float) -> bool:
    across, together, within = likenesses(graph, labels)
    least = max((_ACROSS_OVER_LINKED - slack) * within, _LEAST_ACROSS)
    is_cut_close = least < across < _MOST_ACROSS_OVER_LINKED * within
    return is_cut_close and within > (_LINKED_OVER_ANY - slack) * together


def has_no_scale(graph: Multigraph) -> bool:
    """Tell whether even modularity's communities, which take the thinnest cuts, are a continuum's.

    Those cuts avoid close neighbours where they can, so the sign is allowed to be weaker.
    """
    return is_continuum(graph, louvain(graph, graph_rng(0)), _THIN_CUTS)


@kernel
def _cosines(
    indptr: Array, indices: Array, counts: Array, first: Array, second: Array, row: Array
) -> float:
    """Return the sum, over pairs of nodes, of the cosine of their rows of counts."""
    total = 0.0
    for pair in range(len(first)):
        i, j = first[pair], second[pair]
        product = squares_i = squares_j = 0.0
        for at in range(indptr[i], indptr[i + 1]):
            row[indices[at]] = counts[at]
            squares_i += squared(row[indices[at]])
        for at in range(indptr[j], indptr[j + 1]):
            product += row[indices[at]] * counts[at]
            squares_j += squared(np.float64(counts[at]))
        for at in range(indptr[i], indptr[i + 1]):
            row[indices[at]] = 0
        total += product / math.sqrt(squares_i * squares_j)
    return total
