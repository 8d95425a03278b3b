"""The extended boundary condition method (Waterman 1971) for homogeneous spheroids, at a fixed order."""

import numpy as np

from hid.common.jit import kernel
from scatsim.checks import Complexes, Floats
from scatsim.solvers.farfield import amplitude_samples
from scatsim.solvers.waves import (
    angular_functions,
    block_waves,
    outgoing_radial,
    polar_form,
    reactions,
    regular_radial,
    surface_waves,
)

#: The T-matrix is also solved this many orders lower, to estimate its error.
CHECK_STEP = 2


@kernel
def _null_field(q: Complexes, size: int, sphere: bool, out: Complexes) -> None:
    """T = −RgQ Q⁻¹ from the leading part of the transposed (RgQ, Q), by elimination with pivoting."""
    if sphere:
        for j in range(size):
            out[j, j] = -q[0, j, j] * (q[1, j, j].conjugate() * (1 / abs(q[1, j, j]))) * (1 / abs(q[1, j, j]))
        return
    work = np.empty((size, 2 * size), np.complex128)
    for i in range(size):
        for j in range(size):
            work[i, j], work[i, size + j] = q[1, i, j], -q[0, i, j]
    for j in range(size):
        pivot = j
        for i in range(j + 1, size):
            if abs(work[i, j].real) + abs(work[i, j].imag) > abs(work[pivot, j].real) + abs(
                work[pivot, j].imag
            ):
                pivot = i
        scale = 1 / abs(work[pivot, j])
        inverse = work[pivot, j].conjugate() * scale * scale
        for k in range(j, 2 * size):
            work[pivot, k], work[j, k] = work[j, k], work[pivot, k] * inverse
        for i in range(j + 1, size):
            factor = work[i, j]
            for k in range(np.uint64(j + 1), np.uint64(2 * size)):
                work[i, k] -= factor * work[j, k]
    for j in range(size - 1, -1, -1):
        for i in range(j):
            factor = work[i, j]
            for k in range(np.uint64(size), np.uint64(2 * size)):
                work[i, k] -= factor * work[j, k]
        for k in range(size):
            out[k, j] = work[j, size + k]


@kernel
def ebcm(surface: Floats, index: complex, order: int, sphere: bool) -> Complexes:
    """The T-matrix at ``order``, and at ``CHECK_STEP`` less, on the first axis."""
    polar = polar_form(surface)
    outside, inside = outgoing_radial(order, polar[0]), regular_radial(order, index, polar[0])
    out = np.zeros((2, order + 1, 2, order, order), np.complex128)
    for m in range(order + 1):
        angular = angular_functions(m, order, polar[1])
        for block in range(2):
            waves = block_waves(m, order, block, np.int64(2))
            exterior = surface_waves(waves, angular, outside, polar, complex(1.0))
            q = reactions(exterior, surface_waves(waves, angular, inside, polar, index), surface[4])
            for lower in range(2):
                size = max(len(waves) - lower * CHECK_STEP, 0)
                _null_field(q, size, sphere, out[lower, m, block])
    return out


@kernel
def _asymmetry(matrix: Complexes) -> float:
    """The breach of reciprocity, which shows errors of quadrature and rounding that both orders share."""
    breach = total = 0.0
    for m in range(matrix.shape[0]):
        for block in range(matrix.shape[1]):
            for j in range(matrix.shape[2]):
                for k in range(j + 1):
                    element = matrix[m, block, j, k]
                    difference = element - matrix[m, block, k, j]
                    breach += difference.real**2 + difference.imag**2
                    total += element.real**2 + element.imag**2
    return (breach / total) ** 0.5


@kernel
def ebcm_samples(
    surfaces: Floats, indices: Complexes, spheres: np.ndarray, order: int, cosine: Floats
) -> tuple[Complexes, Floats]:
    """For each body, its amplitude samples at both orders and its breach of reciprocity."""
    samples = np.empty((len(indices), 2, 2, 2, len(cosine)), np.complex128)
    asymmetry = np.empty(len(indices))
    for body in range(len(indices)):
        matrices = ebcm(surfaces[body], indices[body], order, spheres[body])
        asymmetry[body] = _asymmetry(matrices[0])
        for lower in range(2):
            found = amplitude_samples(matrices[lower], order - lower * CHECK_STEP, cosine)
            for k in range(4):
                for i in range(len(cosine)):
                    samples[body, lower, k // 2, k % 2, i] = found[k // 2, k % 2, i]
    return samples, asymmetry
