"""Meridians of bodies of revolution, sampled for quadrature.

A surface is an array (5, points): ρ, z, their derivatives along the meridian from the top, and the weight
that turns a sum over points into ∫ … ρ d(parameter). A body with a mirror plane has its upper half only.
"""

import numpy as np
from numpy.typing import ArrayLike

from scatsim.checks import Floats
from scatsim.orientation import gauss_legendre


def spheroid(equatorial: ArrayLike, polar: ArrayLike, points: int, stretch: ArrayLike = 1.0) -> Floats:
    """Half of (a sin t, b cos t), at the Gauss nodes in cos u, where tan t = ``stretch``·tan u."""
    a, b, q = (np.asarray(value, dtype=float)[..., None] for value in (equatorial, polar, stretch))
    cosine, weight = (half[points:] for half in gauss_legendre(2 * points))
    sine = np.sqrt(1 - cosine**2)
    norm = np.hypot(q * sine, cosine)
    sin_t, cos_t, speed = q * sine / norm, cosine / norm, q / norm**2
    rows = (a * sin_t, b * cos_t, a * cos_t * speed, -b * sin_t * speed, 2 * weight * a * q / norm)
    return np.stack(rows, axis=-2)


def cosine_outline(radius: Floats, coefficients: Floats, points: int) -> Floats:
    """All of r ∝ 1 + Σ cₙ cos nθ, scaled to the volume of a sphere of ``radius``."""
    cosine, weight = gauss_legendre(points)
    sine, order = np.sqrt(1 - cosine**2), np.arange(coefficients.shape[-1])
    angle = np.outer(order, np.arccos(cosine))
    r, slope = 1 + coefficients @ np.cos(angle), -(coefficients * order) @ np.sin(angle)
    scale = (radius / np.cbrt(r**3 @ weight / 2))[..., None]
    rows = (r * sine, r * cosine, slope * sine + r * cosine, slope * cosine - r * sine, weight * r)
    return np.stack([scale * row for row in rows], axis=-2)
