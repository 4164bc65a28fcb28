"""Ask for memory before it is needed. On a large graph, kernels mostly wait for it."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from ..._arrays import Array


def prefetch(array: Array, row: int) -> None:
    """Start loading ``array[row]`` into the cache. This changes no value, and cannot fail."""


@type_callable(prefetch)
def _type(context: Any) -> Any:
    return lambda array, row: types.void


@lower_builtin(prefetch, types.Array, types.Integer)
def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, row = signature.args
    held = context.make_array(array)(context, builder, arguments[0])
    stride = builder.extract_value(held.strides, 0)
    offset = builder.mul(stride, context.cast(builder, arguments[1], row, types.intp))
    address = cgutils.pointer_add(builder, held.data, offset, cgutils.voidptr_t)
    flag = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, flag(0), flag(3), flag(1)])  # To read, to keep, as data.
    return context.get_dummy_value()
