"""Compile through numba's documented interface alone, so that any release of it will do."""

from typing import cast

import numba
from numba.extending import register_jitable

from .._arrays import Array
from .common import LANES, OPTIONS, Class, Function, source_digest


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: on first use, without the GIL, and cached."""
    function.__qualname__ += f"_plain_{source_digest()}"
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, **OPTIONS)(function))
    except RuntimeError:  # No folder can be written to.
        return cast(Function, numba.njit(nogil=True, **OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it; from Python it runs as it is written."""
    return cast(Function, register_jitable(forceinline=True, **OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Do as `helper`, for long code with several callers, whose copies are slow to compile."""
    return cast(Function, register_jitable(**OPTIONS)(function))


def by_reference(kind: Class) -> Class:
    """Mark a named tuple whose members compiled code only reads, and only by name."""
    return kind


@helper
def prefetch(array: Array, row: int) -> None:
    """Say that ``array[row]`` will soon be read. Only `tuned` can act on that."""


@helper
def value_of(keys: Array, values: Array, row: int, key: int) -> float:
    """Return the sum of a row of ``values`` where that row of ``keys`` holds ``key``."""
    total = 0.0
    for lane in range(LANES):
        total += values[row, lane] * (keys[row, lane] == key)
    return total
