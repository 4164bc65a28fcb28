"""Count faint communities by the Bethe Hessian (Saade, Krzakala and Zdeborová, 2014).

Near the detection limit no single partition has evidence, although all the near ones together do.
The matrix (r^2 - 1) I - r A + D then still has a negative eigenvalue for each community, where r is
the radius of the noise in the non-backtracking spectrum.

References are in docs/bibliography.md.
"""

import math

import numpy as np
from scipy import sparse

from ..models.multigraph import Multigraph
from .request import graph_rng
from .spectral import leading_eigenpairs

_EIGENVALUES = (8, 32, 128)  # So many are found, for as long as all of them count.


def count_by_spectrum(graph: Multigraph) -> int:
    """Return the number of communities that the edges show, their weights aside."""
    edges = graph.matrix().astype(np.bool_).astype(np.float64)
    degrees = edges.sum(axis=1)
    # On a finite graph, noise reaches beyond its radius by a share of the order of n^(-1/3).
    radius = math.sqrt(max(degrees @ degrees / degrees.sum() - 1, 1)) * (1 + graph.n ** (-1 / 3))
    # By Sylvester's law of inertia, this has an eigenvalue above 1 for each negative one of that.
    scale = sparse.diags_array((degrees + radius**2 - 1) ** -0.5)
    matrix = radius * (scale @ edges @ scale)
    count = 0
    for wanted in _EIGENVALUES:
        values, _ = leading_eigenpairs(matrix, min(wanted, graph.n - 1), graph_rng(0))
        count = max(count, int(np.count_nonzero(values > 1)))
        if count < wanted:
            break
    return count
