"""What a run of draws boils down to."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array, row_argmax

# The columns of `Moments.values`: the means of Z_ik, of its square, of whether i belongs to k, of
# i's factor in an edge's rate (u_ik in the paper's model), of whether k is i's dominant community,
# and of whether it is and i has others too.
MEAN, SQUARE, BELONGS, UNIT, DOMINANT, MIXED = STATISTICS = range(6)


class Mode(NamedTuple):
    """One chain's means of all that an edge's rate depends on."""

    units: sparse.csr_array
    rho: Array
    eps: float


class Moments(NamedTuple):
    """Means over draws, for each node and community that met. ``rows`` is sorted.

    ``parameters`` has a column a community, and rows for rho, eps and the mixing proportion.
    """

    rows: Array
    columns: Array
    values: Array
    parameters: Array

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of nodes and of communities."""
        return int(self.rows[-1]) + 1, self.parameters.shape[1]

    @property
    def indptr(self) -> Array:
        """Where each node's entries begin."""
        return np.append(0, np.cumsum(np.bincount(self.rows)))

    def matrix(self, statistic: int = MEAN) -> sparse.csr_array:
        """Return one statistic with a row a node."""
        data = self.values[:, statistic].copy()
        return sparse.csr_array((data, self.columns.copy(), self.indptr), shape=self.shape)

    def labels(self) -> Array:
        """Return each node's community of largest mean."""
        return row_argmax(self.indptr, self.columns, self.values[:, MEAN])

    def squared_lengths(self) -> Array:
        """Return the sum of each node's squared means, which no renaming changes."""
        return np.bincount(self.rows, self.values[:, MEAN] ** 2)

    def mode(self) -> Mode:
        """Return what is needed to predict edges, in single precision to save memory."""
        units = (
            self.values[:, UNIT].astype(np.float32),
            self.columns,
            self.indptr.astype(np.int32),
        )
        rho, eps, _ = self.parameters
        return Mode(sparse.csr_array(units, shape=self.shape), rho, float(eps[0]))

    def relabelled(self, new: Array) -> "Moments":
        """Return these moments with community k renamed ``new[k]``."""
        return self._replace(
            columns=new[self.columns], parameters=self.parameters[:, new.argsort()]
        )


def combine(parts: Sequence[Moments], weights: Iterable[float]) -> Moments:
    """Return the weighted sum of ``parts``."""
    h = parts[0].parameters.shape[1]
    keys = np.concatenate([part.rows.astype(np.int64) * h + part.columns for part in parts])
    order = np.argsort(keys, kind="stable")  # Quick, as it merges runs that are nearly sorted.
    keys = keys[order]
    is_first = np.append(True, keys[1:] != keys[:-1])
    cells = np.empty(len(keys), np.int64)
    cells[order] = np.cumsum(is_first) - 1
    rows, columns = np.divmod(keys[is_first], h)
    values, parameters, start = np.zeros((len(rows), len(STATISTICS))), np.zeros((3, h)), 0
    for part, weight in zip(parts, weights, strict=True):
        values[cells[start : start + len(part.rows)]] += weight * part.values
        parameters += weight * part.parameters
        start += len(part.rows)
    return Moments(rows.astype(np.int32), columns.astype(np.int32), values, parameters)
