"""How kernels are compiled: on first use, without the GIL, and cached where that is possible."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.typing.templates import infer_global

from .caching import Cache, source_digest
from .indexing import KernelCompiler
from .linking import HelperCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    # Sums and products may be reordered, so that they vectorise. Infinities keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
}

# numba compiles a helper anew for each integer constant or width that it is called with, unless
# the argument is wrapped in this.
wide = cast(Callable[[Any], int], np.int64)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    # numba would keep a cached kernel after a change to a helper in another file.
    function.__qualname__ += f"_{source_digest()}"
    compiled: Any = numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(function)
    compiled._cache = Cache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it; from Python it runs as it is written.

    A helper cannot allocate. In return it does no reference counting, which would otherwise
    cost more than the arithmetic.
    """
    options = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
    compiled = numba.njit(pipeline_class=HelperCompiler, **options)(function)
    if compiled is not function:  # They are the same under NUMBA_DISABLE_JIT.
        _HELPERS.append(compiled)
        infer_global(function, numba.typeof(compiled))
    return function


_HELPERS: list[Any] = []  # numba's types refer to them only weakly.
