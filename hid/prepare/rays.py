"""Small compiled pieces that the kernels along a ray share."""

import numpy as np
from numpy.typing import NDArray

from hid.common.jit import kernel
from hid.prepare.sweep import Field

Doubles = NDArray[np.float64]


@kernel
def ramp(x: float, zero: float, one: float) -> float:
    """0 at ``zero``, 1 at ``one``, linear between them and level beyond."""
    return min(1.0, max(0.0, (x - zero) / (one - zero)))


@kernel
def wrap(angle: float, period: float) -> float:
    """``angle``, shifted by whole periods to lie nearest to 0."""
    return angle - period * np.rint(angle / period)


def phase_period(phidp: Field) -> float:
    """360 for phases given on 0-360 or ±180 degrees, and 180 for those that fill 0-180 or ±90."""
    if phidp.size == 0:
        return 360.0
    span = np.fmax.reduce(phidp, axis=None) - np.fmin.reduce(phidp, axis=None)
    return 180.0 if 165 < span < 180.5 else 360.0
