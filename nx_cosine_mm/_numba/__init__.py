"""All that touches numba: how kernels are compiled, cached and handed their arrays."""

from .caching import has_compiled
from .compiling import helper, kernel, wide
from .prefetching import prefetch
from .references import by_reference
from .vectors import LANES, value_of

__all__ = [
    "LANES",
    "by_reference",
    "has_compiled",
    "helper",
    "kernel",
    "prefetch",
    "value_of",
    "wide",
]
