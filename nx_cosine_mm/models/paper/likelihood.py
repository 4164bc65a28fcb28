"""One node's likelihood: the product over j of cos if linked, and of 1 - cos if not."""

import math

import numpy as np
from scipy import sparse

from ..._arrays import Array
from ..._runtime.kernels import helper

# Added to every probability, so that its logarithm is finite even when two nodes coincide.
FLOOR = 1e-15
_TINY = 1e-290  # A product below this is too near underflow to trust.
_BLOCK = 256  # A hopeless proposal is given up after a block of this many nodes.
_LANES = 32  # The bytes of a vector register.


def absent_edges(adjacency: sparse.csr_array, directed: bool) -> Array:
    """Return 1 where a pair has no edge, in one layer, or in one for each direction.

    A term of the likelihood is then ``abs(absent - cos)``, with no branch. Rows are padded to
    whole vector registers; the padding and the diagonal, with cos = 0, give terms of 1.
    """
    n = adjacency.shape[0]
    absent = np.ones((1 + directed, n, -(-n // _LANES) * _LANES), np.uint8)
    tails, heads = adjacency.nonzero()
    absent[0, tails, heads] = absent[-1, heads, tails] = 0
    return absent


@helper
def fill_cosines(units: Array, vector: Array, i: int, start: int, cosines: Array) -> None:
    """Put the cosines of ``vector`` with the nodes from ``start`` on in ``cosines``; 0 for i."""
    # The first two communities share a pass, which is the only one in the commonest case.
    second = min(1, len(vector) - 1)
    row = units[0, start : start + len(cosines)]
    weight = vector[0]
    next_row = units[second, start : start + len(cosines)]
    next_weight = second * vector[second]
    for j in range(len(cosines)):
        cosines[j] = weight * row[j] + next_weight * next_row[j]
    for k in range(2, len(vector)):
        row = units[k, start : start + len(cosines)]
        weight = vector[k]
        for j in range(len(cosines)):
            cosines[j] += weight * row[j]
    if start <= i < start + len(cosines):
        cosines[i - start] = 0


@helper
def _log_product(absent: Array, cosines: Array, needed: float) -> float:
    """Return the log of the product of the terms, or any bound on it that is below ``needed``."""
    product = 1.0
    for j in range(len(cosines)):
        product *= abs(absent[j] - cosines[j]) + FLOOR
    if product > _TINY:
        return math.log(product)
    if math.log(_TINY) < needed:
        return math.log(_TINY)
    total = 0.0  # The product underflowed, which is rare enough to afford a logarithm per term.
    for j in range(len(cosines)):
        total += math.log(abs(absent[j] - cosines[j]) + FLOOR)
    return total


@helper
def _with_block(
    total: float, absent: Array, i: int, start: int, block: Array, needed: float
) -> float:
    """Return ``total`` plus the log of node i's terms for one block of cosines."""
    for layer in range(len(absent)):
        total += _log_product(absent[layer, i, start : start + _BLOCK], block, needed - total)
    return total


@helper
def node_log_likelihood(
    absent: Array, units: Array, vector: Array, i: int, needed: float, cosines: Array
) -> float:
    """Return node i's log-likelihood if its unit vector were ``vector``.

    No term is positive, so once the sum falls below ``needed`` it is returned unfinished.
    """
    total = 0.0
    for start in range(0, len(cosines), _BLOCK):
        block = cosines[start : start + _BLOCK]
        fill_cosines(units, vector, i, start, block)
        total = _with_block(total, absent, i, start, block, needed)
        if total < needed:
            break
    return total


@helper
def log_likelihood_at(absent: Array, cosines: Array, i: int, needed: float) -> float:
    """Do as `node_log_likelihood`, with cosines that are known already."""
    total = 0.0
    for start in range(0, len(cosines), _BLOCK):
        total = _with_block(total, absent, i, start, cosines[start : start + _BLOCK], needed)
    return total
