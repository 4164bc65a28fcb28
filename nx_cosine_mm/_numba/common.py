"""What both ways of compiling share."""

import hashlib
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    # Sums and products may be reordered, so that they vectorise. Infinities keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
}
LANES = 8  # The length of the rows that `value_of` searches.
COMPILED = ("_numba", "models", "search")  # The packages that hold kernels and helpers.
_DIGEST_LENGTH = 10  # Enough to tell versions apart, and short enough for a file's name.

has_compiled = threading.Event()  # Set as this process starts to compile its first kernel.

# numba compiles a helper anew for each integer constant or width that it is called with, unless
# the argument is wrapped in this.
as_int64 = cast(Callable[[Any], int], np.int64)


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
