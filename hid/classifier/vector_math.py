"""Single-precision log2 and exp2 in plain arithmetic, which the compiler turns into SIMD code.

The system's own are calls that it cannot vectorise. Both are good to about one part in 10^7.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic, overload

from hid.common.jit import inlined

f32, i32 = np.float32, np.int32

_MANTISSA_BITS = i32(23)
_SQRT_HALF_BITS = f32(math.sqrt(0.5)).view(i32)


class Constants(NamedTuple):
    """Kernels take these as an argument, so they stay in registers: literals are loaded at every turn."""

    one: np.float32
    #: ``exp2`` saturates at 2^±38, so that a product of three memberships stays a normal number.
    lowest: np.float32
    highest: np.float32
    log_series: tuple[np.float32, ...]
    pade: tuple[np.float32, ...]


def _log_series() -> tuple[np.float32, ...]:
    """log2((1 + z)/(1 − z)) / z as a parabola in z², by Chebyshev interpolation over one octave."""
    widest = (3 - 2 * math.sqrt(2)) ** 2
    fit = np.polynomial.Chebyshev.interpolate(
        lambda square: 2 * np.arctanh(np.sqrt(square)) / np.sqrt(square) / math.log(2), 2, domain=(0, widest)
    )
    return tuple(map(f32, fit.convert(kind=np.polynomial.Polynomial).coef))


_PADE = f32(math.log(2) / 2), f32(math.log(2) ** 2 / 10), f32(math.log(2) ** 3 / 120)
CONSTANTS = Constants(f32(1), f32(-38), f32(38), _log_series(), _PADE)


def _reinterpret(value: Any) -> Any:
    """The bits of a float32 as an int32, and the other way round."""
    return value.view(i32 if value.dtype == f32 else f32)


@intrinsic
def _bitcast(_: Any, value: Any) -> Any:
    target = types.int32 if value == types.float32 else types.float32
    return target(value), lambda context, builder, _, args: builder.bitcast(
        args[0], context.get_value_type(target)
    )


@overload(_reinterpret)
def _compiled_reinterpret(value):  # type: ignore[no-untyped-def]  # numba compares the two signatures
    return lambda value: _bitcast(value)


@inlined
def log2(x: np.float32, c: Constants) -> np.float32:
    """For x ≥ 0; zero gives -127."""
    bits = _reinterpret(x)
    exponent = i32(i32(bits - _SQRT_HALF_BITS) >> _MANTISSA_BITS)
    mantissa = _reinterpret(i32(bits - (exponent << _MANTISSA_BITS)))
    z = (mantissa - c.one) / (mantissa + c.one)
    return f32(exponent) + z * ((c.log_series[2] * (z * z) + c.log_series[1]) * (z * z) + c.log_series[0])


@inlined
def exp2(x: np.float32, c: Constants) -> tuple[np.float32, np.float32]:
    """2^x as a numerator and a denominator (Padé's of degree 3), since a membership divides anyway."""
    x = x if x < c.highest else c.highest
    x = x if x > c.lowest else c.lowest
    whole = np.rint(x)
    rest = x - whole
    even = c.pade[1] * (rest * rest) + c.one
    odd = rest * (c.pade[2] * (rest * rest) + c.pade[0])
    return _reinterpret(i32(_reinterpret(even + odd) + (i32(whole) << _MANTISSA_BITS))), even - odd
