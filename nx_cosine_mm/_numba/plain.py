"""Compile through numba's documented interface alone, so that any release of it will do."""

import pickle
from functools import partial, wraps
from typing import Any, cast

import numba
from numba.extending import register_jitable

from .._arrays import Array
from .common import LANES, OPTIONS, Class, Function, source_digest
from .folders import copy_read_only_files, with_a_folder

_CACHE_FAULTS = (OSError, EOFError, pickle.UnpicklingError)  # A full disk, or a damaged file.


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: on first use, without the GIL, and cached."""
    function.__qualname__ += f"_plain_{source_digest()}"
    compiler = partial(numba.njit, function, nogil=True, **OPTIONS)
    compiled: Any = with_a_folder(partial(compiler, cache=True))
    if compiled is None:
        return cast(Function, compiler())
    if compiled is function:  # As under NUMBA_DISABLE_JIT.
        return function
    copy_read_only_files(function, compiled.stats.cache_path)

    @wraps(function)
    def run(*arguments: Any) -> Any:
        nonlocal compiled
        try:
            return compiled(*arguments)
        except _CACHE_FAULTS:  # They come before the kernel has begun.
            compiled = compiler()
            return compiled(*arguments)

    return cast(Function, run)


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
