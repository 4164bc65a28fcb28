"""Count faint communities by the Bethe Hessian (Saade, Krzakala and Zdeborová, 2014).

Near the detection limit no single partition has evidence, although all the near ones together do.
The matrix (r^2 - 1) I - r A + D then still has a negative eigenvalue for each community, where r is
the radius of the noise in the non-backtracking spectrum.

References are in docs/bibliography.md.
"""

import inspect
import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, ArpackNoConvergence, eigsh

from .._arrays import Array, dot
from ..models.multigraph import Multigraph
from .request import graph_rng

_EIGENVALUES = (8, 32, 128)  # So many are found, for as long as all of them count.
_ROUGHLY = {"tol": 1e-3, "maxiter": 60}  # Enough to tell which side of 1 an eigenvalue is on.
# From SciPy 1.17, ARPACK restarts from fresh entropy unless it is given a generator.
_EIGSH_TAKES_RNG = "rng" in inspect.signature(eigsh).parameters


def count_by_spectrum(graph: Multigraph) -> int:
    """Return the number of communities that the edges show, their weights aside."""
    edges = graph.matrix().astype(np.bool_).astype(np.float64)
    degrees = edges.sum(axis=1)
    branching = max(dot(degrees, degrees) / degrees.sum() - 1, 1)
    # On a finite graph, noise reaches beyond its radius by a share of the order of n^(-1/3).
    radius = math.sqrt(branching) * (1 + graph.n ** (-1 / 3))
    # By Sylvester's law of inertia, this has an eigenvalue above 1 for each negative one of that.
    scale = sparse.diags_array((degrees + radius**2 - 1) ** -0.5)
    matrix = radius * (scale @ edges @ scale)
    count = 0
    for wanted in _EIGENVALUES:
        values = _largest_eigenvalues(matrix, min(wanted, graph.n - 1))
        count = max(count, int(np.count_nonzero(values > 1)))
        if count < wanted:
            break
    return count


def _largest_eigenvalues(matrix: sparse.csr_array, count: int) -> Array:
    """Return so many eigenvalues, or those of them that ARPACK can find."""
    rng = graph_rng(0)
    options = _ROUGHLY | ({"rng": rng} if _EIGSH_TAKES_RNG else {})
    try:
        return eigsh(matrix, count, which="LA", v0=rng.random(matrix.shape[0]), **options)[0]
    except ArpackNoConvergence as partly:
        return partly.eigenvalues
    except ArpackError:
        return np.empty(0)
