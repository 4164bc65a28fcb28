"""The names of `plain`, made faster by numba's internals. List each that is used in `vetting`."""

from .compiling import helper, kernel
from .prefetching import prefetch
from .references import by_reference
from .vectors import value_of

__all__ = ["by_reference", "helper", "kernel", "prefetch", "value_of"]
