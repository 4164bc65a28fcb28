"""Look a key up in a short row with a few vector instructions, which numba would not find."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from ..._arrays import Array
from ..common import LANES


def value_of(keys: Array, values: Array, row: int, key: int) -> float:
    """Return the sum of a row of ``values`` where that row of ``keys`` holds ``key``.

    The arrays are of int32 and of float64, in C order, with `LANES` columns.
    """
    return float(values[row] @ (keys[row] == key))


@type_callable(value_of)
def _type(context: Any) -> Any:
    expected = types.int32[:, ::1], types.float64[:, ::1]
    return lambda keys, values, row, key: types.float64 if (keys, values) == expected else None


@lower_builtin(value_of, types.Array, types.Array, types.Integer, types.Integer)
def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row = context.cast(builder, arguments[2], signature.args[2], types.intp)
    key = context.cast(builder, arguments[3], signature.args[3], types.int32)

    def load(at: int) -> Any:
        data = context.make_array(signature.args[at])(context, builder, arguments[at]).data
        lane = context.get_value_type(signature.args[at].dtype)
        rows = builder.bitcast(data, ir.VectorType(lane, LANES).as_pointer())
        return builder.load(builder.gep(rows, [row]), align=4)

    keys, values = load(0), load(1)
    first = builder.insert_element(keys.type(None), key, key.type(0))
    is_key = builder.icmp_signed("==", keys, builder.shuffle_vector(first, first, keys.type(None)))
    double = ir.DoubleType()
    kind = ir.FunctionType(double, [double, values.type])
    add = cgutils.get_or_insert_function(
        builder.module, kind, f"llvm.vector.reduce.fadd.v{LANES}f64"
    )
    chosen = builder.select(is_key, values, values.type(None))
    return builder.call(add, [double(0), chosen], fastmath=("reassoc", "nsz"))
