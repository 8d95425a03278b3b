"""The height of the beam."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_EFFECTIVE_RADIUS = 4 / 3 * 6_371_000.0


def beam_height(distance: ArrayLike, elevation: ArrayLike, altitude: float = 0.0) -> NDArray[np.float64]:
    """Height above sea level of the beam's centre, on a 4/3 earth (Doviak and Zrnić 1993).

    ``distance`` along the beam and the site's ``altitude`` are in m, ``elevation`` in degrees.
    """
    r = np.asarray(distance, dtype=float)
    sine = np.sin(np.radians(np.asarray(elevation, dtype=float)))
    radius = _EFFECTIVE_RADIUS
    return np.sqrt(r**2 + radius**2 + 2 * radius * r * sine) - (radius - altitude)
