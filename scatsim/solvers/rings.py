"""Fields of rings of electric and magnetic dipoles on a surface of revolution, by azimuthal mode.

The dipoles are normal to the spheroid that carries the rings. Unlike tangential ones, they give the electric
and the magnetic field independently as the wavenumber goes to zero, so small particles lose no accuracy.
"""

import math

import numpy as np

from hid.common.jit import kernel
from scatsim.checks import Floats

#: Most rings in a set. It is a constant stride in the kernel, which lets the compiler vectorise over rings.
MAX_RINGS = 64
#: Largest |wavenumber × distance| for which ``_wave`` keeps twelve digits.
MAX_PHASE = 400.0
_LANES = 2 * MAX_RINGS
_TAYLOR = tuple(1 / math.factorial(power) for power in range(12, -1, -1))


@kernel
def _wave(real: float, imag: float) -> tuple[float, float]:
    """exp(real + i·imag) by a series and repeated squaring; the library's functions do not vectorise."""
    x, y = real / 1024, imag / 1024
    c = s = 0.0
    for power in range(len(_TAYLOR)):
        c, s = c * x - s * y + _TAYLOR[power], c * y + s * x
    for _ in range(10):
        c, s = (c - s) * (c + s), 2 * c * s
    return c, s


@kernel
def _dipoles(
    point: Floats, rings: Floats, lanes: int, k: complex, cos: float, sin: float, out: Floats
) -> None:
    """At ``point``, from the dipole p at one azimuth of each ring: E_t, F_φ (even in azimuth), E_φ, F_t (odd).

    E = (k² + ∇∇)·p·g and F = curl(p·g), where g = exp(ikR)/R.
    """
    rho, z, t_rho, t_z = point[0], point[1], point[2], point[3]
    ik, k2 = 1j * k, k * k
    for j in range(lanes):
        radius, dz, p_rho, p_z = rings[j], z - rings[_LANES + j], rings[2 * _LANES + j], rings[3 * _LANES + j]
        dx, dy = rho - radius * cos, radius * sin
        distance = math.sqrt(dx * dx + dy * dy + dz * dz)
        near = 1 / distance
        real, imag = _wave(ik.real * distance, ik.imag * distance)
        g = complex(real * near, imag * near)
        c = g * complex((ik.real - near) * near, ik.imag * near)
        a = k2 * g + c
        along = -(p_rho * (rho * cos - radius) + p_z * dz) * near * near
        b_real, b_imag = (a.real + 2 * c.real) * along, (a.imag + 2 * c.imag) * along
        t_p, t_r = t_rho * p_rho * cos + t_z * p_z, t_rho * dx + t_z * dz
        f_phi, f_t = (
            dz * p_rho * cos - dx * p_z,
            sin * (t_z * p_rho * rho - t_rho * (radius * p_z + dz * p_rho)),
        )
        out[j], out[_LANES + j] = a.real * t_p + b_real * t_r, a.imag * t_p + b_imag * t_r
        out[2 * _LANES + j], out[3 * _LANES + j] = c.real * f_phi, c.imag * f_phi
        out[4 * _LANES + j] = a.real * p_rho * sin - b_real * dy
        out[5 * _LANES + j] = a.imag * p_rho * sin - b_imag * dy
        out[6 * _LANES + j], out[7 * _LANES + j] = c.real * f_t, c.imag * f_t


@kernel
def ring_fields(surface: Floats, rings: Floats, index: complex, azimuths: Floats, modes: int) -> Floats:
    """The fields on ``surface``, with axes (m, block, real or imaginary, source, part).

    ``rings`` holds ρ, z and the dipole's ρ and z parts above the mirror plane; each ring and its image give
    an electric and a magnetic source. ``azimuths`` holds the nodes and weights of a rule on 0 to π.
    """
    count, points, nodes = rings.shape[1], surface.shape[1], azimuths.shape[1]
    lanes = (2 * count + 7) // 8 * 8
    both = np.empty(4 * _LANES)
    for row in range(4):
        for j in range(lanes):
            both[row * _LANES + j] = rings[row, j % count] * (-1 if row % 2 and j >= count else 1)
    fourier = np.empty((modes, 2, nodes))
    for m in range(modes):
        for q in range(nodes):
            fourier[m, 0, q] = azimuths[1, q] * math.cos(m * azimuths[0, q])
            fourier[m, 1, q] = azimuths[1, q] * math.sin(m * azimuths[0, q])
    out = np.empty((modes, 2, 2, 2 * count, 4 * points))
    point, line = np.empty(4), np.empty(8 * _LANES)
    samples, sums = np.empty((2, nodes, 4 * lanes)), np.empty((2, 4 * lanes))
    for i in range(points):
        for row in range(4):
            point[row] = surface[row, i]
        for q in range(nodes):
            _dipoles(point, both, lanes, index, math.cos(azimuths[0, q]), math.sin(azimuths[0, q]), line)
            for row in range(8):
                for j in range(lanes):
                    samples[row // 4, q, np.uint64(row % 4 * lanes + j)] = line[np.uint64(row * _LANES + j)]
        for m in range(modes):
            _weighted_sums(fourier[m], samples, sums)
            _store(sums, count, index * index, i, out[m])
    return out


@kernel
def _weighted_sums(weights: Floats, samples: Floats, out: Floats) -> None:
    """Σ weights × samples over the nodes, whose number is a multiple of four."""
    for odd in range(2):
        for j in range(out.shape[1]):
            out[odd, j] = 0.0
        for four in range(weights.shape[1] // 4):
            q = 4 * four
            w0, w1, w2, w3 = weights[odd, q], weights[odd, q + 1], weights[odd, q + 2], weights[odd, q + 3]
            for j in range(out.shape[1]):
                first = w0 * samples[odd, q, j] + w1 * samples[odd, q + 1, j]
                out[odd, j] += first + w2 * samples[odd, q + 2, j] + w3 * samples[odd, q + 3, j]


@kernel
def _store(sums: Floats, count: int, k2: complex, i: int, out: Floats) -> None:
    """Pair each ring with its image, evenly and oddly, and form the four parts of the field at point ``i``."""
    lanes, points = sums.shape[1] // 4, out.shape[3] // 4
    for j in range(count):
        for block in range(2):
            sign = 2.0 * block - 1
            e_t, f_phi = (
                _paired(sums, 0, j, lanes, count, sign),
                _paired(sums, 0, 2 * lanes + j, lanes, count, sign),
            )
            e_phi, f_t = (
                _paired(sums, 1, j, lanes, count, sign),
                _paired(sums, 1, 2 * lanes + j, lanes, count, sign),
            )
            electric, magnetic = (e_t, e_phi, -k2 * f_t, k2 * f_phi), (f_t, -f_phi, e_t, e_phi)
            for part in range(4):
                at = part * points + i
                out[block, 0, 2 * j, at] = electric[part].real
                out[block, 1, 2 * j, at] = electric[part].imag
                out[1 - block, 0, 2 * j + 1, at] = magnetic[part].real
                out[1 - block, 1, 2 * j + 1, at] = magnetic[part].imag


@kernel
def _paired(sums: Floats, odd: int, j: int, lanes: int, count: int, sign: float) -> complex:
    real = sums[odd, j] + sign * sums[odd, j + count]
    return complex(real, sums[odd, lanes + j] + sign * sums[odd, lanes + j + count])
