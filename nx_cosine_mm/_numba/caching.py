"""Keep compiled kernels on disk. The cache only saves time, so no fault in it may end a fit."""

import hashlib
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache

COMPILED = ("_numba", "models", "search")  # The packages that hold kernels and helpers.
_DIGEST_LENGTH = 10  # Enough to tell versions apart, and short enough for a file's name.

has_compiled = threading.Event()  # Set as this process starts to compile its first kernel.


@cache
def source_digest() -> str:
    """Return a name for the current text of all that is compiled."""
    package = Path(__file__).parents[1]
    sources = sorted(path for name in COMPILED for path in (package / name).rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
    return digest.hexdigest()[:_DIGEST_LENGTH]


class Cache:
    """numba's cache of one function, in which any failure is a miss."""

    def __init__(self, function: Any) -> None:
        self._files: Any = None
        with suppress(RuntimeError, OSError):  # No folder can be written to.
            self._files = FunctionCache(function)
        self.cache_path = self._files and self._files.cache_path

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None."""
        loaded = None
        try:
            loaded = self._files and self._files.load_overload(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            self.flush()
        if loaded is None:
            has_compiled.set()
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store a compiled kernel, if the disk allows."""
        with suppress(Exception):
            self._files.save_overload(signature, compiled)

    def flush(self) -> None:
        """Empty the index, so that the next kernel can be saved."""
        with suppress(Exception):
            self._files.flush()
