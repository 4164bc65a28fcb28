"""Index arrays as C does, so a negative index in compiled code is a fault.

numba tests every index for its sign. That is a third of the work of a kernel that mostly looks
things up, and much of the time to compile it.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _PlainIndexing(Lower):
    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        pointer = self._element(value, index)
        if pointer is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        kind = self.typeof(value.name).dtype
        element = self.context.unpack_value(self.builder, kind, pointer)
        return self.context.cast(self.builder, element, kind, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        pointer = self._element(target_var, index_var)
        if pointer is None:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        kind, value = self.typeof(target_var.name).dtype, self.loadvar(value_var.name)
        value = self.context.cast(self.builder, value, self.typeof(value_var.name), kind)
        return self.context.pack_value(self.builder, kind, value, pointer)

    def _element(self, array: Any, index: Any) -> Any:
        """Return a pointer to ``array[index]``; None unless that is one element of an array."""
        array_type, index_type = self.typeof(array.name), self.typeof(index.name)
        is_tuple = isinstance(index_type, types.BaseTuple)
        kinds = list(index_type) if is_tuple else [index_type]
        if not isinstance(array_type, types.Array) or len(kinds) != array_type.ndim:
            return None
        if not all(isinstance(kind, types.Integer) for kind in kinds):
            return None
        context, builder, given = self.context, self.builder, self.loadvar(index.name)
        parts = cgutils.unpack_tuple(builder, given, len(kinds)) if is_tuple else [given]
        parts = [
            context.cast(builder, *each, types.intp) for each in zip(parts, kinds, strict=True)
        ]
        fields = context.data_model_manager[array_type]
        data, shape, strides = (
            fields.get(builder, self.loadvar(array.name), name)
            for name in ("data", "shape", "strides")
        )
        shape, strides = (
            cgutils.unpack_tuple(builder, each, len(kinds)) for each in (shape, strides)
        )
        checked = context.enable_boundscheck  # By NUMBA_BOUNDSCHECK=1.
        return cgutils.get_item_pointer2(
            context, builder, data, shape, strides, array_type.layout, parts, boundscheck=checked
        )


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "nx_cosine_mm_lowering"

    @property
    def lowering_class(self) -> type:
        return _PlainIndexing


class KernelCompiler(Compiler):
    """numba's own pipeline, with plain indexing."""

    def define_pipelines(self) -> Any:
        """Return the passes."""
        [pipeline] = super().define_pipelines()
        pipeline.passes = [
            (_Lowering if step is NativeLowering else step, about)
            for step, about in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]
