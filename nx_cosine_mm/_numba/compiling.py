"""How kernels are compiled: on first use, without the GIL, and cached where that is possible."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from .linking import HelperCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILED = ("_numba", "models", "search")  # The packages that hold kernels and helpers.
_DIGEST_LENGTH = 10  # Enough to tell versions apart, and short enough for a file's name.
# Sums and products may be reordered, so that they vectorise. Infinities keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


# numba compiles a helper anew for each integer constant or width that it is called with, unless
# the argument is wrapped in this.
wide = cast(Callable[[Any], int], np.int64)


@cache
def _source_digest() -> str:
    package = Path(__file__).parents[1]
    sources = sorted(path for name in COMPILED for path in (package / name).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[
        :_DIGEST_LENGTH
    ]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    # numba would keep a cached kernel after a change to a helper in another file.
    function.__qualname__ += f"_{_source_digest()}"
    options = {"nogil": True, "no_cfunc_wrapper": True, **_OPTIONS}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder can be written to, so each process compiles for itself.
        return cast(Function, numba.njit(**options)(function))


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it; from Python it runs as it is written.

    A helper cannot allocate. In return it does no reference counting, which would otherwise
    cost more than the arithmetic whenever a tuple of arrays is passed.
    """
    options = {"_nrt": False, "forceinline": True, "no_cfunc_wrapper": True, **_OPTIONS}
    return cast(Function, register_jitable(pipeline_class=HelperCompiler, **options)(function))
