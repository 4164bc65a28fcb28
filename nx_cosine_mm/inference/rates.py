"""The sparse model's rates for memberships that are given.

References are in docs/bibliography.md.
"""

import numpy as np

from .._arrays import Array, dot, row_of_entries
from ..models.moments import UNIT
from ..models.multigraph import relative_weights
from ..models.priors import BACKGROUND_EXPOSURE
from ..record import Record

_STEPS = 30  # The rates then move by under a percent, unless one is on its way to 0.
_TINY = 1e-12  # The least exposure, as of a community of one node.


def best_rates(record: Record) -> tuple[Array, float]:
    """Return rho and eps, by the EM algorithm of Ball, Karrer and Newman (2011)."""
    assert record.degrees is not None
    adjacency, units = record.network.oriented().adjacency, record.moments.matrix(UNIT)
    out, into = record.degrees.T
    counts = relative_weights(adjacency, record.weight_power).astype(np.float64)
    counts *= out.sum() * into.sum() / counts.sum()
    shared = units[row_of_entries(adjacency.indptr)] * units[adjacency.indices]
    exposures = np.maximum((out @ units) * (into @ units) - (out * into) @ units**2, _TINY)
    background = abs(out.sum() * into.sum() - dot(out, into)) + BACKGROUND_EXPOSURE
    rho, eps = (counts @ shared) / exposures, 1.0
    for _ in range(_STEPS):
        ratios = counts / (eps + shared @ rho)
        rho, eps = rho * (ratios @ shared) / exposures, (1 + eps * ratios.sum()) / background
    return rho, float(eps)
