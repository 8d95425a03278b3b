"""Back and forward amplitudes from a T-matrix, against the angle θ between beam and symmetry axis."""

import math

import numpy as np

from hid.common.jit import kernel
from scatsim.checks import Complexes, Floats
from scatsim.solvers.waves import angular_functions, block_waves


def sample_angles(order: int) -> Floats:
    """Angles θ in radians whose amplitudes fix the polynomial in cos θ of a T-matrix of this order."""
    return (np.arange(2 * order + 2) + 0.5) * math.pi / (2 * order + 2)


@kernel
def amplitude_samples(matrix: Complexes, order: int, cosine: Floats) -> Complexes:
    """Wavenumber × amplitude, with axes (back or forward, field in or across the plane of the axis, angle).

    The angles are symmetric about 90°. Backscatter is in the radar's own (antenna) axes.
    """
    blocks = matrix.shape[1]
    count = len(cosine) // blocks
    out = np.zeros((2, 2, len(cosine)), np.complex128)
    incident, scattered = np.empty((matrix.shape[2], 2 * count)), np.empty((2, 2 * count))
    for m in range(min(len(matrix), order + 1)):
        angular = angular_functions(m, order, cosine[:count])
        for block in range(blocks):
            waves = block_waves(m, order, block, blocks)
            for j in range(len(waves)):
                for i in range(count):
                    incident[j, i] = angular[2 - waves[j, 1], waves[j, 0], i]
                    incident[j, count + i] = angular[1 + waves[j, 1], waves[j, 0], i]
            for j in range(len(waves)):
                turns = waves[j, 0] + waves[j, 1]
                for i in range(2 * count):
                    scattered[0, i] = scattered[1, i] = 0.0
                for k in range(len(waves)):
                    phase = (-2j, 2 + 0j, 2j, -2 + 0j)[(waves[k, 0] + waves[k, 1] - turns) % 4]
                    element = matrix[m, block, j, k] * phase * min(m + 1, 2)
                    for i in range(2 * count):
                        scattered[0, i] += element.real * incident[k, i]
                        scattered[1, i] += element.imag * incident[k, i]
                for field in range(2):
                    for i in range(count):
                        at = field * count + i
                        term = complex(scattered[0, at] * incident[j, at], scattered[1, at] * incident[j, at])
                        out[0, field, i] += term if turns % 2 else -term
                        out[1, field, i] += term
    for i in range(count, len(cosine)):
        for k in range(4):
            out[k // 2, k % 2, i] = out[k // 2, k % 2, len(cosine) - 1 - i]
    return out


def amplitude_error(change: Complexes, samples: Complexes) -> Floats:
    """How large a ``change`` of amplitude samples is; the last three axes are those of ``amplitude_samples``.

    It is taken relative to the largest amplitude in each direction. Extinction, the imaginary part of the
    forward amplitude, can be far smaller than that, and counts with a tenth of its own relative change.
    """
    with np.errstate(all="ignore"):
        largest = np.abs(samples).max(axis=(-2, -1))
        amplitude = (np.abs(change).max(axis=(-2, -1)) / largest).max(axis=-1)
        extinction = np.abs(samples[..., 1, :, :].imag) + 1e-8 * largest[..., 1, None, None]
        error = np.maximum(
            amplitude, 0.1 * (np.abs(change[..., 1, :, :].imag) / extinction).max(axis=(-2, -1))
        )
    return np.where(np.isfinite(error), error, np.inf)
