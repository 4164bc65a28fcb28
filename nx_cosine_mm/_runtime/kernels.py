"""All that touches numba: a kernel is compiled on its first use, and kept on disk.

Python calls a `kernel`. A `helper` is compiled into its callers, and runs as plain Python in a
test; a `subroutine` is one that is not forced inline, to save compiling.

numba copies a tuple of arrays into each call that takes it, and counts the references to each of
them, which can cost more than the arithmetic and is slow to compile. So a kernel takes its tuples
apart once, and hands its helpers only flat arrays and structs. numba drops the counting from a
helper that calls no subroutine, and whose last use of each array is not inside a branch: look for
``NRT_incref`` in ``inspect_llvm()``. A graph without attributes passes None for them, and their
code is then not compiled.
"""

import hashlib
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# The packages that hold kernels and helpers.
COMPILED = ("_runtime", "models", "search", "tree", "timeline")
# A kernel's sums and products may be reordered, so that they vectorise. Infinities keep their
# meaning. A helper does as its caller does.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
_DIGEST_LENGTH = 10  # Enough to tell versions apart, and short enough for a file's name.

has_compiled = threading.Event()  # Set as this process starts to compile its first kernel.

# numba compiles a helper anew for each integer constant or width that it is called with, unless
# the argument is wrapped in this.
as_int64 = cast(Callable[[Any], int], np.int64)

# An element of a structured array, which compiled code passes as one pointer.
Struct = Any  # Its fields are attributes, in Python as in compiled code.


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: on first use, without the GIL, and cached."""
    function.__qualname__ += f"_{source_digest()}"
    try:
        return cast(Function, numba.njit(function, nogil=True, cache=True, **_OPTIONS))
    except RuntimeError:  # numba has no folder that it can write to.
        return cast(Function, numba.njit(function, nogil=True, **_OPTIONS))


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it; from Python it runs as it is written."""
    return cast(Function, register_jitable(forceinline=True, error_model="numpy")(function))


def subroutine(function: Function) -> Function:
    """Do as `helper`, for long code with several callers, whose copies are slow to compile.

    Its arithmetic is never reordered. It is optimised once by itself and again in each kernel, and
    the process that compiled it runs the first copy, while those that read the cache run another.
    """
    return cast(Function, register_jitable(error_model="numpy", fastmath=False)(function))


@cache
def source_digest() -> str:
    """Return a name for the current text of all that is compiled.

    It goes into each kernel's name, or numba would keep a cached kernel after a change to a helper
    in another file.
    """
    package = Path(__file__).parents[1]
    sources = sorted(path for name in COMPILED for path in (package / name).rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
    return digest.hexdigest()[:_DIGEST_LENGTH]


class _Listener(event.Listener):
    """Hears of each function that numba compiles, which is one that no cache had."""

    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"].py_func.__qualname__.endswith(source_digest()):
            has_compiled.set()

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Listener())


def struct_type(**fields: Any) -> np.dtype:
    """Return the type of a struct with these fields, each a type or a type and a length."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))
