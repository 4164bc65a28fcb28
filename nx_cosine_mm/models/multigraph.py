"""The graph as the sparse model and the search see it: counts, and sums over nodes and blocks.

References are in docs/bibliography.md.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from .._arrays import Array, Arrays, dot, kernel_arrays, row_of_entries
from .._runtime.kernels import helper, kernel
from .features import Features

# The columns of `Multigraph.stats`. Each adds up when nodes are put in a group.
OUT, IN, SELF, INNER, NODES, OUT_LOG, IN_LOG, SELF_LOG = COLUMNS = range(8)
_NODE_WORK = 8  # Visiting a node costs about as much as visiting this many of its neighbours.
_LEAST_DISPERSION = 1e-4  # Of its most. Weights that vary by under 1% would magnify rounding.
_LEAST_WEIGHT = np.float32(1e-30)  # Relative to the largest, so that none underflows to no edge.
# Edges that touch this share of the nodes are too few to show a graph's groups, but would make all
# of its variance. So no weight counts for more than so many times the lightest of them.
_FEW, _OUTLYING = 0.2, 2.0
# A pair's room grows by this power of the weights' mean square over their squared mean. That is a
# quarter more for weights from 1 to 2, and 64 times for exponential ones.
_OPENING = 6


class Multigraph(NamedTuple):
    """Symmetric edge counts in CSR form, between nodes or between groups of nodes.

    Given the degrees, a pair's two directions share one rate, so only their sum matters.
    ``stats`` has a row per node: out- and in-degree, scaled so that an average pair has rate 1;
    their product, for the pair of a node with itself that the model leaves out; the count of
    edges inside it; how many nodes it stands for; and the first three times their logarithms,
    from which `search.evidence.pairs_of` tells how near a group is to having all its edges.
    """

    indptr: Array
    indices: Array
    counts: Array
    stats: Array
    features: Features | None = None  # The nodes' attributes, if the model uses any.

    @property
    def arrays(self) -> Arrays:
        """The edges and the statistics, as a kernel takes them."""
        return self[:4]

    @property
    def edges(self) -> float:
        """The count of the edges between its nodes."""
        return float(self.counts.sum(dtype=np.float64) / 2)

    @property
    def n(self) -> int:
        """The number of nodes."""
        return len(self.stats)

    @property
    def work(self) -> int:
        """The cost of one pass over the graph, in units of one neighbour."""
        return len(self.indices) + _NODE_WORK * self.n

    def thinned(self, one_in: int, rng: np.random.Generator) -> "Multigraph":
        """Return the graph without one edge in so many. The rest make up for them, on average."""
        marks = rng.integers(one_in, size=self.n, dtype=np.uint8)
        sums = np.repeat(marks, np.diff(self.indptr)) + marks[self.indices]  # The same both ways.
        kept = np.flatnonzero(sums % one_in)
        if not len(kept):
            return self
        counts = self.counts[kept]
        counts *= self.counts.sum(dtype=np.float64) / counts.sum(dtype=np.float64)
        return Multigraph(kept.searchsorted(self.indptr), self.indices[kept], counts, *self[3:])

    def confined(self, labels: Array) -> "Multigraph":
        """Return the graph without the edges between communities. Its degrees still count them."""
        inner = np.flatnonzero(labels[row_of_entries(self.indptr)] == labels[self.indices])
        indptr = inner.searchsorted(self.indptr)
        return Multigraph(indptr, self.indices[inner], self.counts[inner], *self[3:])

    def among(self, rows: Array) -> "Multigraph":
        """Return the graph of these nodes and the edges among them, with their whole degrees."""
        return Multigraph(*kernel_arrays(self.matrix()[rows][:, rows]), self.stats[rows])

    def with_features(self, features: Features | None) -> "Multigraph":
        """Return the same edges, with these attributes or with none."""
        return self._replace(features=features)

    def matrix(self) -> sparse.csr_array:
        """Return the counts as a SciPy matrix."""
        return sparse.csr_array((self.counts, self.indices, self.indptr), shape=(self.n, self.n))


def make_multigraph(adjacency: sparse.csr_array, directed: bool, power: float = 1.0) -> Multigraph:
    """Turn weights, raised to ``power``, into counts that are as variable as Poisson counts.

    This is quasi-likelihood (Wedderburn, 1974). Noisy weights and returned arcs then count for
    less than they seem to, and a smooth dense matrix for more. Their unit makes no difference.
    """
    n = adjacency.shape[0]
    matrix = relative_matrix(adjacency, power)
    weights = matrix.data
    matrix = matrix + matrix.T if directed else matrix
    matrix.sort_indices()
    stats = np.zeros((n, len(COLUMNS)))
    counts = matrix.data
    stats[:, :2] = scaled_degrees(adjacency, weights, directed)
    room = _room(weights)
    unit = counts[0] if np.ptp(counts) == 0 else _dispersion(matrix, room, *stats[:, :2].T)
    stats[:, :2] /= np.sqrt(np.float64(unit))
    stats[:, SELF] = stats[:, OUT] * stats[:, IN]
    stats[:, NODES] = 1
    # An undirected edge is half an arc each way.
    _add_logarithms(stats, room * (1 if directed else 0.5) / unit)
    # numba would compile anew for an array that is read-only or has gaps.
    indices = np.require(matrix.indices, np.int32, ["C", "W", "E"])
    return Multigraph(matrix.indptr.astype(np.int64), indices, counts / np.float32(unit), stats)


def _room(weights: Array) -> float:
    """Return the weight that a pair can hold, over the largest.

    Where all are equal it holds just one edge. The less they are alike, the less the largest is a
    limit, and the counts become Poisson.
    """
    if weights.min() == 1:
        return 1.0
    wide = weights.astype(np.float64)
    return float((len(wide) * dot(wide, wide) / wide.sum() ** 2) ** _OPENING)


def _add_logarithms(stats: Array, room: float) -> None:
    """Fill in the columns that add up to sum x log(x / room), over ordered pairs of exposure x."""
    out, into = stats[:, OUT], stats[:, IN]
    stats[:, OUT_LOG] = xlogy(out, out / room)
    stats[:, IN_LOG] = xlogy(into, into)
    stats[:, SELF_LOG] = stats[:, OUT_LOG] * into + out * stats[:, IN_LOG]


def relative_weights(adjacency: sparse.csr_array, power: float = 1.0) -> Array:
    """Return the weights over the largest, raised to ``power``. A few outliers are capped first."""
    weights = adjacency.data
    if weights.min() == weights.max():
        return np.ones(adjacency.nnz, np.float32)
    few = math.ceil(_FEW * min(int(np.count_nonzero(np.diff(adjacency.indptr))), len(weights) / 2))
    factor = math.pow(_OUTLYING, 1 / max(power, 1.0))
    largest = min(float(weights.max()), factor * float(np.partition(weights, -few)[-few]))
    # Rounding to single precision removes the last trace of the original unit.
    relative = (np.minimum(weights, largest) / largest).astype(np.float32)
    relative **= np.float32(power)
    return np.maximum(relative, _LEAST_WEIGHT, out=relative)


def relative_matrix(adjacency: sparse.csr_array, power: float = 1.0) -> sparse.csr_array:
    """Return the matrix of the `relative_weights`."""
    arrays = relative_weights(adjacency, power), adjacency.indices, adjacency.indptr
    return sparse.csr_array(arrays, adjacency.shape)


def scaled_degrees(adjacency: sparse.csr_array, weights: Array, directed: bool) -> Array:
    """Return out- and in-degrees whose products, over all ordered pairs, add up to the edges."""
    out = np.zeros(adjacency.shape[0])
    linked = np.flatnonzero(np.diff(adjacency.indptr))
    out[linked] = np.add.reduceat(weights, adjacency.indptr[linked], dtype=np.float64)
    into = np.bincount(adjacency.indices, weights, len(out)) if directed else out
    # An undirected edge is half an arc each way.
    return np.column_stack([out, into]) / np.sqrt(out.sum() * (1 if directed else 2))


def squared_exposure(out: Array, into: Array) -> float:
    """Return the sum, over all pairs of nodes, of the square of their exposure."""
    own = out * into
    return float(dot(out, out) * dot(into, into) + own.sum() ** 2 - 2 * dot(own, own))


def _dispersion(matrix: sparse.csr_array, room: float, out: Array, into: Array) -> float:
    """Return the unit in which a pair's weight varies as a count does, with just one community.

    The count is binomial, up to a limit of ``room`` times the largest weight. So the unit is that
    limit, times the weights' variance over the most that they could have below it. With much room
    that is their variance over their mean.

    The sums over all pairs factor, so this costs only the edges.
    """
    own = out * into
    weights = matrix.data.astype(np.float64)
    means = out.sum() * into.sum() - own.sum()
    products = dot(out, matrix @ into)
    squares = dot(weights, weights) / 2
    total = weights.sum() / 2
    # With no loops, the means must be scaled up a little to add up to the weights.
    scale = total / max(means, _LEAST_DISPERSION * total)
    residual = squares - 2 * scale * products + scale**2 * squared_exposure(out, into)
    residual = np.clip(residual, _LEAST_DISPERSION * squares, squares)
    limit = room * weights.max()
    return float(limit * residual / (residual + limit * total - squares))


def block_totals(graph: Multigraph, labels: Array, size: int | None = None) -> Array:
    """Return the statistics of each block, up to the highest label or else to ``size``."""
    totals = np.zeros((size or labels.max() + 1, len(COLUMNS)))
    _add_totals(graph.arrays, labels.astype(np.int32, copy=False), totals)
    return totals


@kernel
def _add_totals(graph: Arrays, labels: Array, totals: Array) -> None:
    indptr, indices, counts, stats = graph
    for i in range(len(labels)):
        inside = 0.0
        for at in range(indptr[i], indptr[i + 1]):
            inside += counts[at] * (labels[indices[at]] == labels[i])
        for column in range(totals.shape[1]):
            totals[labels[i], column] += stats[i, column]
        totals[labels[i], INNER] += inside / 2


def exposures(totals: Array) -> Array:
    """Return the count of edges that each group would hold at rate 1."""
    return np.maximum(totals[:, OUT] * totals[:, IN] - totals[:, SELF], 0)


@helper
def exposure_between(stats: Array, first: Any, second: Any) -> Any:
    """Return the count of edges that two groups, or arrays of pairs, would have at rate 1."""
    return stats[first, OUT] * stats[second, IN] + stats[first, IN] * stats[second, OUT]


def outside(totals: Array) -> tuple[float, float]:
    """Return the count and the exposure of the pairs that no group holds."""
    whole = totals.sum(axis=0)
    count = whole[OUT] * whole[IN]
    return max(count - whole[INNER], 0), max(count - dot(totals[:, OUT], totals[:, IN]), 0)
