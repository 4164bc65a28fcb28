"""Compile a helper only as far as the kernels that link it need.

numba would optimise each helper, with all that it calls, and make machine code of it. None of that
is used, since the helper is inlined in a kernel that is then optimised whole.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _NoEngine:
    """A code generator that has loaded nothing, and so has no place for an environment."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _LinkOnly(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class HelperCompiler(Compiler):
    """numba's own pipeline, but it ends in a library that can only be linked."""

    def define_pipelines(self) -> Any:
        """Return the passes."""
        state = self.state
        state.library = _LinkOnly(_NoEngine(state.targetctx.codegen()), state.func_id.func_qualname)
        return super().define_pipelines()
