"""How kernels are compiled: on first use, without the GIL, and cached where that is possible."""

from typing import Any, cast

import numba
from numba.core.typing.templates import infer_global

from ..common import OPTIONS, Function, source_digest
from .caching import Cache
from .linking import HelperCompiler

_OPTIONS: dict[str, Any] = OPTIONS | {"no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    function.__qualname__ += f"_{source_digest()}"
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = Cache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it; from Python it runs as it is written.

    A helper cannot allocate. In return it does no reference counting, which would otherwise
    cost more than the arithmetic.
    """
    return _linked(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """Do as `helper`, but leave it to the compiler whether to copy the code into each caller."""
    return _linked(function, forceinline=False)


def _linked(function: Function, forceinline: bool) -> Function:
    options = {"_nrt": False, "forceinline": forceinline, "no_cpython_wrapper": True, **_OPTIONS}
    compiled = numba.njit(pipeline_class=HelperCompiler, **options)(function)
    if compiled is not function:  # They are the same under NUMBA_DISABLE_JIT.
        _HELPERS.append(compiled)
        infer_global(function, numba.typeof(compiled))
    return function


_HELPERS: list[Any] = []  # numba's types refer to them only weakly.
