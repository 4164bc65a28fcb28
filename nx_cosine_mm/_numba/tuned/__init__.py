"""The names of `plain`, made faster by numba's internals. List each that is used in `vetting`."""

from .compiling import helper, kernel, subroutine
from .prefetching import prefetch
from .references import by_reference
from .vectors import value_of

__all__ = ["by_reference", "helper", "kernel", "prefetch", "subroutine", "value_of"]
