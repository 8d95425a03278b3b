"""Eight numbers at a time, for the innermost loops.

The compiler's own vectorisation spends most of a loop of 40 elements on its set-up. These functions compile
to single vector instructions, which LLVM splits to suit the processor. They check no bounds. Without the
compiler they work on plain arrays.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from scatsim.checks import Floats

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


def load(array: Floats, start: int) -> Any:
    """From a contiguous ``array``, counting through all its axes."""
    return array.reshape(-1)[start : start + WIDTH].copy()


def store(array: Floats, start: int, lanes: Any) -> None:
    array.reshape(-1)[start : start + WIDTH] = lanes


def spread(value: float) -> Any:
    return np.full(WIDTH, value)


def total(lanes: Any) -> float:
    return float(lanes.sum())


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="lanes")


_LANES = _Lanes()
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _define(function: Callable[..., Any], typer: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    type_callable(function)(lambda context: typer)
    return lower_builtin(function, *arguments)


def _pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())


def _is_plain(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float64


@_define(load, lambda array, start: _LANES if _is_plain(array) else None, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_pointer(context, builder, signature, args), align=8)


@_define(
    store,
    lambda array, start, lanes: types.none if _is_plain(array) else None,
    types.Array,
    types.Integer,
    _Lanes,
)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], _pointer(context, builder, signature, args), align=8)
    return context.get_dummy_value()


@_define(spread, lambda value: _LANES, types.float64)
def _spread(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), args[0], ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


@_define(total, lambda lanes: types.float64, _Lanes)
def _total(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), _VECTOR])
    reduce = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{WIDTH}f64")
    return builder.call(reduce, [ir.DoubleType()(-0.0), args[0]], fastmath=["reassoc"])


def _define_arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    @_define(operation, lambda a, b: _LANES if a == b == _LANES else None, _Lanes, _Lanes)
    def _apply(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args, flags=["contract"])


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
