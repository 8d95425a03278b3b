"""Vector spherical waves on a surface of revolution, one azimuthal mode exp(imφ) at a time.

The waves are −iM and N of Mishchenko, Travis and Lacis (2002), with ∫(π² + τ²) sin θ dθ = 1. In that basis a
T-matrix is complex symmetric. A field on a surface is its four tangential parts E_t, E_φ/i, i·curl_t and
curl_φ, each at every point, laid end to end; a set of fields has the axes (real or imaginary, field, part).

A mirror plane splits each mode into two blocks, and every degree n gives a block either its M or its N wave.
A T-matrix is stored as (m, block, wave, wave), with one block if there is no mirror plane.
"""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from hid.common.jit import kernel
from scatsim.checks import Complexes, Floats


@kernel
def block_waves(m: int, order: int, block: int, blocks: int) -> NDArray[np.int64]:
    """For each wave of a block, in rising degree: its degree n, and 1 for an M wave or 0 for an N wave."""
    first = max(m, 1)
    waves = np.empty((max(order - first + 1, 0) * (3 - blocks), 2), np.int64)
    for j in range(len(waves)):
        waves[j, 0] = first + j // (3 - blocks)
        waves[j, 1] = (first + m + j + block + 1) % 2
    return waves


@kernel
def angular_functions(m: int, order: int, cosine: Floats) -> Floats:
    """The normalised P, π = mP/sin θ and τ = dP/dθ, with axes (function, n, angle)."""
    out = np.zeros((3, order + 1, len(cosine)))
    sine = np.empty(len(cosine))
    now, before = np.empty(len(cosine)), np.zeros(len(cosine))  # P/sin θ, orthonormal on −1 to 1
    start = math.sqrt(0.5)
    for k in range(1, m + 1):
        start *= math.sqrt(1 + 0.5 / k)
    for i in range(len(cosine)):
        sine[i] = math.sqrt(1 - cosine[i] ** 2)
        now[i] = start * sine[i] ** (m - 1)
    for n in range(m, order + 1):
        down = math.sqrt((n * n - m * m) / abs(4 * n * n - 1))
        up = math.sqrt((4 * (n + 1) ** 2 - 1) / ((n + 1) ** 2 - m * m))
        norm = 1 / math.sqrt(max(n * (n + 1), 1))
        for i in range(len(cosine)):
            out[0, n, i] = norm * now[i] * sine[i]
            out[1, n, i] = norm * now[i] * m
            out[2, n, i] = norm * (n * cosine[i] * now[i] - (2 * n + 1) * down * before[i])
            now[i], before[i] = up * (cosine[i] * now[i] - down * before[i]), now[i]
    return out


@kernel
def _inverse(z: complex) -> complex:
    size = 1 / (z.real**2 + z.imag**2 + 1e-300)
    return complex(z.real * size, -z.imag * size)


@kernel
def regular_radial(order: int, index: complex, radius: Floats) -> Complexes:
    """Spherical Bessel functions j_n(index·radius), with axes (n, point), from their ratios downwards."""
    out = np.empty((order + 1, len(radius)), np.complex128)
    reciprocal, ratio = np.empty(len(radius), np.complex128), np.zeros(len(radius), np.complex128)
    largest = 0.0
    for i in range(len(radius)):
        reciprocal[i], largest = _inverse(index * radius[i]), max(largest, abs(index) * radius[i])
    for n in range(int(max(order, largest) + 8 + 7 * largest ** (1 / 3)), 0, -1):
        for i in range(len(radius)):
            ratio[i] = _inverse((2 * n + 1) * reciprocal[i] - ratio[i])
            out[min(n, order), i] = ratio[i]
    for i in range(len(radius)):
        z = index * radius[i]
        out[0, i] = cmath.sin(z) * reciprocal[i]
        if abs(ratio[i]) > 1:  # near a zero of j_0 the first ratio has no digits left
            out[1, i] = (out[0, i] - cmath.cos(z)) * reciprocal[i]
        else:
            out[1, i] *= out[0, i]
        for n in range(2, order + 1):
            out[n, i] *= out[n - 1, i]
    return out


@kernel
def outgoing_radial(order: int, radius: Floats) -> Complexes:
    """Hankel functions j_n + i·y_n in free space, so that the real part of an outgoing wave is the regular one."""
    out = regular_radial(order, complex(1.0), radius)
    for i in range(len(radius)):
        now, before = -math.cos(radius[i]) / radius[i], math.sin(radius[i]) / radius[i]
        for n in range(order + 1):
            out[n, i] = complex(out[n, i].real, now)
            now, before = (2 * n + 1) / radius[i] * now - before, now
    return out


@kernel
def polar_form(surface: Floats) -> Floats:
    """r, cos θ, and the r and θ parts of the tangent, at each point."""
    out = np.empty((4, surface.shape[1]))
    for i in range(surface.shape[1]):
        rho, z, d_rho, d_z = surface[0, i], surface[1, i], surface[2, i], surface[3, i]
        r = math.hypot(rho, z)
        out[0, i], out[1, i] = r, z / r
        out[2, i], out[3, i] = (d_rho * rho + d_z * z) / r, (d_rho * z - d_z * rho) / r
    return out


@kernel
def surface_waves(
    waves: NDArray[np.int64], angular: Floats, radial: Complexes, polar: Floats, index: complex
) -> Floats:
    """The fields of ``waves`` in a medium of refractive ``index``."""
    points = polar.shape[1]
    out = np.empty((2, len(waves), 4 * points))
    per_index = _inverse(index)
    for j in range(len(waves)):
        n, magnetic = waves[j, 0], waves[j, 1]
        for i in range(points):
            p, pi, tau, z = angular[0, n, i], angular[1, n, i], angular[2, n, i], radial[n, i]
            over_x = z * per_index * (1 / polar[0, i])
            riccati = radial[n - 1, i] - n * over_x
            m_t, m_phi = pi * polar[3, i] * z, tau * z
            n_t, n_phi = n * (n + 1) * p * polar[2, i] * over_x + tau * polar[3, i] * riccati, pi * riccati
            if magnetic:
                parts = (m_t, m_phi, index * n_t, index * n_phi)
            else:
                parts = (n_t, n_phi, -index * m_t, -index * m_phi)
            for part in range(4):
                out[0, j, part * points + i], out[1, j, part * points + i] = (
                    parts[part].real,
                    parts[part].imag,
                )
    return out


@kernel
def reactions(outgoing: Floats, fields: Floats, weight: Floats) -> Complexes:
    """∮ n·(A × curl B − B × curl A) dS, with axes (A regular or outgoing, field B, wave A).

    It is i for a regular wave A and its own outgoing wave B, and zero for two fields that are both regular.
    """
    points = len(weight)
    out = np.empty((2, fields.shape[1], outgoing.shape[1]), np.complex128)
    paired = np.empty((2, 4 * points))
    for b in range(fields.shape[1]):
        for part in range(4):
            sign = 1.0 if part < 2 else -1.0
            for i in range(points):
                paired[0, part * points + i] = sign * weight[i] * fields[0, b, (3 - part) * points + i]
                paired[1, part * points + i] = sign * weight[i] * fields[1, b, (3 - part) * points + i]
        for a in range(outgoing.shape[1]):
            j_real = j_imag = y_real = y_imag = 0.0
            for i in range(4 * points):
                j_real += outgoing[0, a, i] * paired[0, i]
                j_imag += outgoing[0, a, i] * paired[1, i]
                y_real += outgoing[1, a, i] * paired[0, i]
                y_imag += outgoing[1, a, i] * paired[1, i]
            out[0, b, a] = complex(j_real, j_imag)
            out[1, b, a] = complex(j_real - y_imag, j_imag + y_real)
    return out
