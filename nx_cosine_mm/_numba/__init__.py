"""All that touches numba: how kernels are compiled, cached and handed their arrays.

`tuned` compiles sooner and runs faster, but reaches into numba's internals. It is used only where
`vetting` allows; anywhere else, `plain` does the same through numba's documented interface.
"""

from typing import TYPE_CHECKING

from .common import LANES, as_int64, has_compiled
from .vetting import is_tuned

if TYPE_CHECKING or not is_tuned():
    from .plain import by_reference, helper, kernel, prefetch, subroutine, value_of
else:
    from .tuned import by_reference, helper, kernel, prefetch, subroutine, value_of

__all__ = [
    "LANES",
    "as_int64",
    "by_reference",
    "has_compiled",
    "helper",
    "kernel",
    "prefetch",
    "subroutine",
    "value_of",
]
