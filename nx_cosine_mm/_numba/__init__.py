"""All that touches numba: how kernels are compiled, cached and handed their arrays."""

from .compiling import helper, kernel, wide
from .prefetching import prefetch
from .references import by_reference

__all__ = ["by_reference", "helper", "kernel", "prefetch", "wide"]
