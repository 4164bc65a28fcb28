"""What a run of draws boils down to."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array, row_argmax
from .._runtime.kernels import kernel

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

    ``parameters`` has a column per community, and rows for rho, eps and the mixing proportion.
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
        starts = np.flatnonzero(self.rows[1:] != self.rows[:-1]) + 1  # No node is without one.
        return np.concatenate([[0], starts, [len(self.rows)]])

    def matrix(self, statistic: int = MEAN) -> sparse.csr_array:
        """Return one statistic with a row per node."""
        data = self.values[:, statistic].copy()
        return sparse.csr_array((data, self.columns.copy(), self.indptr), shape=self.shape)

    def labels(self) -> Array:
        """Return each node's community of largest mean."""
        return row_argmax(self.indptr, self.columns, self.values[:, MEAN])

    def most_probable(self) -> Array:
        """Return the community that is each node's dominant one most often."""
        return row_argmax(self.indptr, self.columns, self.values[:, DOMINANT])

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

    def only(self, entries: Array) -> "Moments":
        """Return these entries, in this order."""
        rows, columns, values, parameters = self
        return Moments(rows[entries], columns[entries], values[entries], parameters)

    def in_order(self) -> "Moments":
        """Return these moments with their entries sorted by row, and then by column."""
        keys = self.rows.astype(np.int64) * self.parameters.shape[1] + self.columns
        return self.only(np.argsort(keys, kind="stable"))

    def relabelled(self, new: Array) -> "Moments":
        """Return these moments with community k renamed ``new[k]``."""
        return self._replace(
            columns=new[self.columns], parameters=self.parameters[:, new.argsort()]
        )


def joined(first: Moments, second: Moments) -> Moments:
    """Return the entries of both, in the order of the rows, with the parameters of the second."""
    rows, columns, values = map(np.concatenate, zip(first[:3], second[:3], strict=True))
    both = Moments(rows.astype(np.int32), columns.astype(np.int32), values, second.parameters)
    return both.only(np.argsort(rows, kind="stable"))


def combine(parts: Iterable[Moments], weights: Iterable[float]) -> Moments:
    """Return the weighted sum of ``parts``."""
    pairs = zip(parts, weights, strict=True)
    first, weight = next(pairs)
    total = first._replace(values=weight * first.values, parameters=weight * first.parameters)
    for part, weight in pairs:
        total = added(total, part, weight)
    return total


def added(total: Moments, part: Moments, weight: float) -> Moments:
    """Return ``total`` plus ``weight`` times ``part``."""
    room = len(total.rows) + len(part.rows)
    merged = _Entries(
        np.empty(room, np.int32), np.empty(room, np.int32), np.empty((room, len(STATISTICS)))
    )
    places = np.full(total.parameters.shape[1], -1)
    used = _merge(_entries(total), _entries(part), float(weight), places, merged)
    rows, columns, values = (each[:used] for each in merged)
    return Moments(rows, columns, values, total.parameters + weight * part.parameters)


class _Entries(NamedTuple):
    rows: Array
    columns: Array
    values: Array


def _entries(moments: Moments) -> _Entries:
    types = (np.int32, np.int32, np.float64)
    return _Entries(*map(np.ascontiguousarray, moments[:3], types))


@kernel
def _merge(first: _Entries, second: _Entries, weight: float, places: Array, out: _Entries) -> int:
    """Write first + weight * second to ``out``, row by row; return the count of its entries."""
    used = left = right = 0
    while left < len(first.rows) or right < len(second.rows):
        is_first = right == len(second.rows) or (
            left < len(first.rows) and first.rows[left] <= second.rows[right]
        )
        source, at = (first, left) if is_first else (second, right)
        left += is_first
        right += not is_first
        row = source.rows[at]
        k = source.columns[at]
        is_new = places[k] < 0 or out.rows[places[k]] != row
        if is_new:
            places[k] = used
            out.rows[used] = row
            out.columns[used] = k
            used += 1
        for column in range(out.values.shape[1]):
            before = 0.0 if is_new else out.values[places[k], column]
            out.values[places[k], column] = before + source.values[at, column] * (
                1.0 if is_first else weight
            )
    return used
