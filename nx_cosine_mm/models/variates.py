"""Random variables for the sparse model's kernels.

A call to NumPy's generator costs as much as the move that needs it, and its gamma takes seconds to
compile. So that generator only seeds a stream for each sweep, which is SplitMix64 (Steele, Lea and
Flood, 2014). A chain is then the same however its sweeps are cut into blocks.

References are in docs/bibliography.md.
"""

import math

import numpy as np

from .._arrays import Array
from .._runtime.kernels import Struct, as_int64, helper, struct_type, subroutine
from .special import log

_STREAM = struct_type(state=np.uint64)
_STEP, _FIRST_MIX, _SECOND_MIX = np.array(
    [0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64
)
_FEW_TRIALS = 64  # So many uniform variables cost about as much as halving once more.


def new_streams(rng: np.random.Generator, *shape: int) -> Array:
    """Return an array of streams."""
    return rng.bit_generator.random_raw(shape).view(_STREAM)


@helper
def uniform(stream: Struct) -> float:
    """Return a uniform variable that is neither 0 nor 1."""
    stream.state += _STEP
    bits = (stream.state ^ (stream.state >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    bits ^= bits >> np.uint64(31)
    return np.int64((bits >> np.uint64(11)) | np.uint64(1)) * 2.0**-53


@helper
def pick(count: int, stream: Struct) -> int:
    """Return one of 0, ..., count - 1."""
    return as_int64(uniform(stream) * count)


@subroutine
def gamma(shape: float, stream: Struct) -> float:
    """Return a gamma variable (Marsaglia and Tsang, 2000). It is never zero, so it has a log."""
    if shape < 1:
        return _small_gamma(shape, stream) + 1e-300
    mode = shape - 1 / 3
    while True:
        normal = math.sqrt(-2 * log(uniform(stream))) * math.cos(math.pi * uniform(stream))
        root = 1 + normal / math.sqrt(9 * mode)
        cube = root * root * root
        if cube > 0 and log(uniform(stream)) < normal * normal / 2 + mode * (1 - cube + log(cube)):
            return mode * cube


@helper
def _small_gamma(shape: float, stream: Struct) -> float:
    """Return a gamma variable of a shape below 1, by algorithm GS of Ahrens and Dieter (1974)."""
    whole = 1 + shape / math.e
    while True:
        place = whole * uniform(stream)
        if place <= 1:
            drawn = cost = math.exp(log(place) / shape)
        else:
            drawn = -log((whole - place) / shape)
            cost = (1 - shape) * log(drawn)
        if log(uniform(stream)) < -cost:
            return drawn


@subroutine
def binomial(trials: int, chance: float, stream: Struct) -> int:
    """Return a binomial variable, in a time that grows as the logarithm of ``trials``.

    The median of the trials' uniform variables is beta, and settles half of them (Devroye, 1986).
    """
    successes = 0
    while trials > _FEW_TRIALS:
        rank = trials // 2 + 1
        median = gamma(np.float64(rank), stream)
        median /= median + gamma(np.float64(trials + 1 - rank), stream)
        if median <= chance:
            successes += rank
            trials -= rank
            chance = (chance - median) / (1 - median)
        else:
            trials = rank - 1
            chance /= median
    for _ in range(trials):
        successes += uniform(stream) < chance
    return successes
