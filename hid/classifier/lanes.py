"""A numba type for the values of ``WIDTH`` gates, which live in SIMD registers.

numba vectorises only innermost loops, and not the loop of a repeated squaring. With this type such code runs
on many gates at once. Uncompiled, it runs on short numpy arrays.
"""

import inspect
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from hid.common.jit import Function

#: Several registers wide, so that the processor has independent work while it waits for a result.
WIDTH = 32

#: ``WIDTH`` single-precision numbers. They take + − × / with each other and with plain numbers.
Lanes = Any

_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)
_MANTISSA_BITS = 23
_SQRT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _operands(context: Any, builder: Any, values: Any, kinds: Any) -> list[Any]:
    """A leading array and index become one address."""
    if not isinstance(kinds[0], types.Array):
        return [_as_lanes(context, builder, *pair) for pair in zip(values, kinds, strict=True)]
    start = builder.gep(context.make_array(kinds[0])(context, builder, values[0]).data, [values[1]])
    return [builder.bitcast(start, _FLOATS.as_pointer()), *values[2:]]


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    single = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), single, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS(0))


def _compiled_as(emit: Callable[..., Any], result: Any = _LANES) -> Callable[[Function], Function]:
    """In kernels, replace the function by the instructions of ``emit(builder, *operands)``."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        emitted = emit(builder, *_operands(context, builder, values, signature.args))
        return context.get_dummy_value() if result == types.none else emitted

    def register(function: Function) -> Function:
        builtin = not inspect.isfunction(function)

        def typer(*kinds: Any) -> Any:
            return None if builtin and _LANES not in kinds else result

        typer.pysig = inspect.signature(function)  # type: ignore[attr-defined]
        type_callable(function)(lambda _: typer)
        mixed = [(_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)]
        for kinds in mixed if builtin else [(types.VarArg(types.Any),)]:
            lower_builtin(function, *kinds)(lower)
        return function

    return register


_compiled_as(ir.IRBuilder.fadd)(operator.add)
_compiled_as(ir.IRBuilder.fsub)(operator.sub)
_compiled_as(ir.IRBuilder.fmul)(operator.mul)
_compiled_as(ir.IRBuilder.fdiv)(operator.truediv)


def _call(name: str) -> Callable[[Any, Any], Any]:
    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32"), [x]
        )

    return emit


@_compiled_as(lambda builder, address: builder.load(address, align=4))
def load(row: NDArray[np.float32], start: int) -> Lanes:
    """The row must be contiguous, and long enough."""
    return row[start : start + WIDTH].copy()


@_compiled_as(lambda builder, address, x: builder.store(x, address, align=4), types.none)
def store(row: NDArray[np.float32], start: int, x: Lanes) -> None:
    row[start : start + WIDTH] = x


@_compiled_as(lambda builder, x: x)
def filled(number: Any) -> Lanes:
    return np.full(WIDTH, number, np.float32)


@_compiled_as(lambda builder, x, y, then, other: builder.select(builder.fcmp_ordered(">", x, y), then, other))
def if_greater(x: Lanes, y: Lanes, then: Lanes, other: Lanes) -> Lanes:
    return np.asarray(np.where(x > y, then, other), np.float32)


@_compiled_as(_call("fabs"))
def magnitude(x: Lanes) -> Lanes:
    return np.abs(x)


@_compiled_as(_call("rint"))
def nearest(x: Lanes) -> Lanes:
    return np.rint(x)


def _octave_bits(builder: Any, x: Any) -> Any:
    offset = builder.sub(builder.bitcast(x, _INTEGERS), _INTEGERS(_SQRT_HALF_BITS))
    return builder.ashr(offset, _INTEGERS(_MANTISSA_BITS))


@_compiled_as(lambda builder, x: builder.sitofp(_octave_bits(builder, x), _FLOATS))
def octave(x: Lanes) -> Lanes:
    """The whole number nearest to log2 x, for x ≥ 0. Zero gives −127, and infinity 128."""
    return ((x.view(np.int32) - _SQRT_HALF_BITS) >> _MANTISSA_BITS).astype(np.float32)


def _shifted(builder: Any, x: Any, change: Any, octaves: Any) -> Any:
    bits = change(builder.bitcast(x, _INTEGERS), builder.shl(octaves, _INTEGERS(_MANTISSA_BITS)))
    return builder.bitcast(bits, _FLOATS)


@_compiled_as(lambda builder, x: _shifted(builder, x, builder.sub, _octave_bits(builder, x)))
def mantissa(x: Lanes) -> Lanes:
    """x over 2 to its ``octave``: from √½ to √2."""
    return doubled(x, -octave(x))


@_compiled_as(lambda builder, x, times: _shifted(builder, x, builder.add, builder.fptosi(times, _INTEGERS)))
def doubled(x: Lanes, times: Lanes) -> Lanes:
    """x·2^times, for whole ``times`` that leave a normal number."""
    return (x.view(np.int32) + (times.astype(np.int32) << _MANTISSA_BITS)).view(np.float32)
