"""Single-precision log2 and exp2 in plain arithmetic, which the compiler turns into SIMD code.

The system's own are calls that it cannot vectorise. Both are good to about one part in 10^7.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload

from hid.common.jit import inlined

f32, i32 = np.float32, np.int32

#: ``exp2`` saturates at 2^±38, so that a product of three memberships stays a normal single-precision number.
EXPONENT_LIMIT = f32(38)

_MANTISSA_BITS = i32(23)
_SQRT_HALF_BITS = f32(math.sqrt(0.5)).view(i32)


def _series(function: Any, low: float, high: float, degree: int) -> tuple[np.float32, ...]:
    """Chebyshev interpolation of ``function``, as the coefficients of a polynomial, highest power first."""
    fit = np.polynomial.Chebyshev.interpolate(function, degree, domain=(low, high))
    return tuple(f32(term) for term in fit.convert(kind=np.polynomial.Polynomial).coef[::-1])


_LOG2_OVER_X = _series(lambda x: np.log1p(x) / (x * math.log(2)), math.sqrt(0.5) - 1, math.sqrt(2) - 1, 7)
_PADE = f32(math.log(2) / 2), f32(math.log(2) ** 2 / 10), f32(math.log(2) ** 3 / 120)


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
def log2(x: np.float32) -> np.float32:
    """For x ≥ 0; zero gives -127."""
    bits = _reinterpret(x)
    exponent = i32(i32(bits - _SQRT_HALF_BITS) >> _MANTISSA_BITS)
    rest = _reinterpret(i32(bits - (exponent << _MANTISSA_BITS))) - f32(1)
    c = _LOG2_OVER_X
    high = ((c[0] * rest + c[1]) * rest + c[2]) * rest + c[3]
    return f32(exponent) + rest * ((((high * rest + c[4]) * rest + c[5]) * rest + c[6]) * rest + c[7])


@inlined
def exp2(x: np.float32) -> tuple[np.float32, np.float32]:
    """2^x as a numerator and a denominator (Padé's of degree 3), since a membership divides anyway."""
    x = x if x < EXPONENT_LIMIT else EXPONENT_LIMIT
    x = x if x > -EXPONENT_LIMIT else -EXPONENT_LIMIT
    whole = np.rint(x)
    rest = x - whole
    even = _PADE[1] * (rest * rest) + f32(1)
    odd = rest * (_PADE[2] * (rest * rest) + _PADE[0])
    return _reinterpret(i32(_reinterpret(even + odd) + (i32(whole) << _MANTISSA_BITS))), even - odd
