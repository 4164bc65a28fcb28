"""Keep compiled kernels on disk. The cache only saves time, so no fault in it may end a fit."""

from contextlib import suppress
from functools import partial
from typing import Any

from numba.core.caching import FunctionCache

from ..common import has_compiled
from ..folders import copy_read_only_files, with_a_folder


class Cache:
    """numba's cache of one function, in which any failure is a miss."""

    def __init__(self, function: Any) -> None:
        self._files: Any = with_a_folder(partial(FunctionCache, function))
        self.cache_path = self._files and self._files.cache_path
        if self.cache_path:
            copy_read_only_files(function, self.cache_path)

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
