"""The square, the logarithm, the exponential and the log-gamma function, for kernels."""

import math
from typing import Any

import numpy as np

from .._runtime.kernels import helper, subroutine

_SERIES_FROM = 6  # From here on, four terms of Stirling's series give ten digits.
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))  # Its bits.
_LOG_2 = math.log(2)
_LOG_ROOT_2_PI = math.log(2 * math.pi) / 2


@subroutine
def squared(x: Any) -> Any:
    """Return x times x. numba's ``**`` would keep the options of the first kernel that used it."""
    return x * x


@helper
def log(x: float) -> float:
    """Return the logarithm of a positive x, to 1e-12. Unlike a call to C's, it vectorises.

    With x = 2^e m and m near 1, log m is the series of 2 artanh((m - 1) / (m + 1)).
    """
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF) >> 52
    m = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (m - 1) / (m + 1)
    y = s * s
    series = 2 + y * (2 / 3 + y * (2 / 5 + y * (2 / 7 + y * (2 / 9 + y * (2 / 11 + y * (2 / 13))))))
    return np.int32(exponent) * _LOG_2 + s * series


@helper
def exp(x: float) -> float:
    """Return the exponential of an x below 700, to 1e-8, and never 0. It is quicker than C's.

    With x = e log 2 + y and y near 0, that is 2^e times the series of exp y.
    """
    x = max(x, -700.0)
    biased = np.int64(x * (1 / _LOG_2) + 1023.5)  # As the exponent of a float is stored.
    y = x - (biased - 1023) * _LOG_2
    series = 1 / 24 + y * (1 / 120 + y * (1 / 720 + y * (1 / 5040)))
    series = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * series)))
    return series * np.int64(biased << 52).view(np.float64)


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
    return (x - 0.5) * math.log(x) - x + _LOG_ROOT_2_PI + series - shift
