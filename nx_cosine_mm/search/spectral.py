"""Starts from k-means: on the leading eigenvectors, or on attributes smoothed over the edges.

The first is regularised spectral clustering (Qin and Rohe, 2013). The second smooths as a simple
graph convolution does (Wu et al., 2019).

References are in docs/bibliography.md.
"""

import inspect
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, ArpackNoConvergence, LinearOperator, eigsh

from .._arrays import Array
from ..models.features import Features
from ..models.multigraph import Multigraph

_HOPS = 4  # Enough to average out a node's noise, and too few to cross a community.
_NODES_PER_CLUSTER = 4  # With fewer, merging is as good as k-means.
_FEWEST_NODES = 50  # On fewer, merging is as good, and ends in more of the modes.
# A start needs only rough eigenvectors.
_TOLERANCE = 1e-3
_ARPACK_RESTARTS = 60
_JITTER = 1e-9  # k-means++ needs distinct points.
_CANDIDATES = 5  # For each centre: 2 + log h, as the method's authors took, at a typical h.
_LLOYD_STEPS = 4  # Single moves finish what k-means leaves.
# From SciPy 1.17, ARPACK restarts from fresh entropy unless it is given a generator.
_EIGSH_TAKES_RNG = "rng" in inspect.signature(eigsh).parameters


def embed(graph: Multigraph, features: Features, h: int, rng: np.random.Generator) -> Array | None:
    """Return a point on the sphere for each node, or None if there are too few or ARPACK fails."""
    if not 1 < h <= most_dimensions(graph):
        return None
    return on_sphere(leading_vectors(graph, features, h, rng), h)


def most_dimensions(graph: Multigraph) -> int:
    """Return the largest h that an embedding of this graph is of use for."""
    return (graph.n - 1) // _NODES_PER_CLUSTER if graph.n > _FEWEST_NODES else 0


def leading_vectors(
    graph: Multigraph, features: Features, count: int, rng: np.random.Generator
) -> Array:
    """Return up to ``count`` eigenvectors as columns, that of the largest eigenvalue first."""
    operator = _smoothed_gram(graph, features) if features.sign.size else _regularised(graph)
    values, vectors = leading_eigenpairs(operator, count, rng)
    vectors = vectors[:, np.argsort(-values)]
    return (vectors + rng.normal(0, _JITTER, vectors.shape)).astype(np.float32)


def on_sphere(vectors: Array, h: int) -> Array | None:
    """Return the rows of the first h of the `leading_vectors` at length 1, if there are so many."""
    if vectors.shape[1] < h:
        return None
    points = vectors[:, :h]
    return np.ascontiguousarray(points / np.linalg.norm(points, axis=1, keepdims=True))


def leading_eigenpairs(operator: Any, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return the ``count`` largest eigenvalues and their vectors, or those that ARPACK can find."""
    n = operator.shape[0]
    seeded = {"rng": rng} if _EIGSH_TAKES_RNG else {}
    options = {"tol": _TOLERANCE, "maxiter": _ARPACK_RESTARTS, **seeded}
    try:
        return eigsh(
            operator, count, which="LA", v0=rng.random(n).astype(operator.dtype), **options
        )
    except ArpackNoConvergence as partly:
        return partly.eigenvalues, partly.eigenvectors
    except ArpackError:
        return np.empty(0), np.empty((n, 0))


def k_means(points: Array, rng: np.random.Generator) -> Array | None:
    """Return as many clusters as ``points`` has columns, or None if one of them comes out empty."""
    from scipy.cluster.vq import ClusterError, kmeans2  # Slow to import, and often not needed.

    centres = _first_centres(points, rng)
    try:
        return kmeans2(points, centres, _LLOYD_STEPS, minit="matrix", missing="raise")[1]
    except ClusterError:
        return None


def _first_centres(points: Array, rng: np.random.Generator) -> Array:
    """Return first centres by greedy k-means++ (Arthur and Vassilvitskii, 2007).

    SciPy's own takes the first candidate, and so often puts two centres in one cluster.
    """
    n, h = points.shape
    chosen = []
    squares = np.full(n, 4, np.float32)  # Distances on the unit sphere.
    for _ in range(h):
        chances = squares.cumsum(dtype=np.float64)
        candidates = np.searchsorted(chances, rng.random(_CANDIDATES) * chances[-1]) % n
        after = np.minimum(np.abs(2 - 2 * (points[candidates] @ points.T)), squares)
        best = after.sum(axis=1).argmin()
        chosen.append(candidates[best])
        squares = after[best]
    return points[chosen]


def _regularised(graph: Multigraph) -> sparse.csr_array:
    """Return the adjacency matrix, normalised by the degrees plus their mean."""
    adjacency = graph.matrix().astype(np.float64)
    degrees = adjacency.sum(axis=1)
    scale = sparse.diags_array((degrees + degrees.mean()) ** -0.5)
    return (scale @ adjacency @ scale).astype(np.float32)  # ARPACK is then twice as fast.


def _smoothed_gram(graph: Multigraph, features: Features) -> LinearOperator:
    """Return the Gram matrix of TF-IDF attributes that are averaged over a few hops."""
    table = features.matrix()[:, np.flatnonzero(features.sign > 0)]
    table.data *= np.log1p(graph.n / np.bincount(table.indices)[table.indices])
    table = sparse.diags_array(((table * table).sum(axis=1) + 1e-12) ** -0.5) @ table
    lazy = graph.matrix() + sparse.eye_array(graph.n)
    hop = sparse.diags_array(1 / lazy.sum(axis=1)) @ lazy
    back = hop.T.tocsr()
    columns = table.T.tocsr()

    def gram(vector: Array) -> Array:
        for _ in range(_HOPS):
            vector = back @ vector
        vector = table @ (columns @ vector)
        for _ in range(_HOPS):
            vector = hop @ vector
        return vector

    return LinearOperator((graph.n, graph.n), gram, dtype=np.float64)
