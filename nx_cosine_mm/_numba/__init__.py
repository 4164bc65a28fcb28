"""All that touches numba, through its documented interface: how kernels are compiled and cached.

Python calls a `kernel`. A `helper` is compiled into its callers, and runs as plain Python in a
test; a `subroutine` is one that is not forced inline, to save compiling.

numba copies a tuple of arrays into each call that takes it, and counts the references to each of
them, which can cost more than the arithmetic and is slow to compile. So a kernel takes its tuples
apart once, and hands its helpers only flat arrays and records. numba drops the counting from a
helper that calls no subroutine, and whose last use of each array is not inside a branch: look for
``NRT_incref`` in ``inspect_llvm()``. A graph without attributes passes None for them, and their
code is then not compiled.
"""

from .compiling import as_int64, has_compiled, helper, kernel, subroutine
from .records import Struct, struct_type

__all__ = ["Struct", "as_int64", "has_compiled", "helper", "kernel", "struct_type", "subroutine"]
