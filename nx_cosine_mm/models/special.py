"""The log-gamma function, and gamma and binomial variables, for kernels.

References are in docs/bibliography.md.
"""

import math

import numpy as np

from .._numba import helper, subroutine

_SERIES_FROM = 6  # From here on, four terms of the series give ten digits.
_FEW_TRIALS = 16  # So many uniform variables cost about as much as halving once more.


@subroutine
def log_gamma(x: float) -> float:
    """Return log Gamma(x) for positive x, to 1e-10, by Stirling's series.

    C's ``lgamma`` writes its sign to a global variable, so threads that call it slow each other.
    """
    product = 1.0
    while x < _SERIES_FROM:
        product *= x
        x += 1
    y = 1 / (x * x)
    series = (1 / 12 - y * (1 / 360 - y * (1 / 1260 - y / 1680))) / x
    shift = math.log(product) if product != 1 else 0.0
    return (x - 0.5) * math.log(x) - x + 0.5 * math.log(2 * math.pi) + series - shift


@helper
def gamma(shape: float, rng: np.random.Generator) -> float:
    """Return a gamma variable that is never zero, as its logarithm may be taken."""
    return rng.standard_gamma(shape) + 1e-300


@subroutine
def binomial(trials: int, chance: float, rng: np.random.Generator) -> int:
    """Return a binomial variable, in a time that grows as the logarithm of ``trials``.

    The median of the trials' uniform variables is beta, and settles half of them (Devroye, 1986).
    """
    successes = 0
    while trials > _FEW_TRIALS:
        rank = trials // 2 + 1
        median = rng.standard_gamma(np.float64(rank))
        median /= median + rng.standard_gamma(np.float64(trials + 1 - rank))
        if median <= chance:
            successes += rank
            trials -= rank
            chance = (chance - median) / (1 - median)
        else:
            trials = rank - 1
            chance /= median
    for _ in range(trials):
        successes += rng.random() < chance
    return successes
