"""Complex least squares by Householder reflections, in stages, dropping columns that add nothing.

LAPACK cannot skip the zero blocks of a two-layer system, and is several times slower at these sizes.
A matrix has the axes (real or imaginary, column, row).
"""

import math

import numpy as np
from numpy.typing import NDArray

from hid.common.jit import kernel
from scatsim.checks import Complexes, Floats

#: A column whose independent part is smaller is rounding noise. Columns are scaled to about one.
_NOISE = 1e-12


@kernel
def _reflect(matrix: Floats, v: Floats, first_column: int, first_row: int) -> None:
    """Apply 1 − v·vᴴ to the columns from ``first_column`` on. ``v`` is zero above ``first_row``."""
    rows = range(np.uint64(first_row // 8 * 8), np.uint64(matrix.shape[2]))
    for c in range(np.uint64(first_column), np.uint64(matrix.shape[1])):
        real = imag = 0.0
        for i in rows:
            real += v[0, i] * matrix[0, c, i] + v[1, i] * matrix[1, c, i]
            imag += v[0, i] * matrix[1, c, i] - v[1, i] * matrix[0, c, i]
        for i in rows:
            matrix[0, c, i] -= real * v[0, i] - imag * v[1, i]
        for i in rows:
            matrix[1, c, i] -= real * v[1, i] + imag * v[0, i]


@kernel
def triangulate(matrix: Floats, count: int) -> NDArray[np.int64]:
    """Make the first ``count`` columns triangular in place, and return the column whose pivot each row holds."""
    pivots, row = np.empty(count, np.int64), 0
    v = np.zeros((2, matrix.shape[2]))
    for column in range(count):
        square = 0.0
        for i in range(row, matrix.shape[2]):
            square += matrix[0, column, i] ** 2 + matrix[1, column, i] ** 2
        norm = math.sqrt(square)
        if norm < _NOISE:
            continue
        top = complex(matrix[0, column, row], matrix[1, column, row])
        shift = top * (norm / abs(top)) if abs(top) > 0 else complex(norm)
        scale = 1 / math.sqrt(norm * (norm + abs(top)))
        for i in range(row, matrix.shape[2]):
            v[0, i], v[1, i] = matrix[0, column, i] * scale, matrix[1, column, i] * scale
        v[0, row], v[1, row] = (top + shift).real * scale, (top + shift).imag * scale
        _reflect(matrix, v, column, row)
        v[0, row] = v[1, row] = 0.0
        pivots[row] = column
        row += 1
    return pivots[:row]


@kernel
def back_substitute(matrix: Floats, pivots: NDArray[np.int64], weights: Complexes, first: int) -> None:
    """Set the ``weights`` (case, first + column) of the pivot columns so that their rows sum to zero."""
    for case in range(len(weights)):
        for row in range(len(pivots) - 1, -1, -1):
            column, total = pivots[row], 0j
            for c in range(column + 1, matrix.shape[1]):
                total += complex(matrix[0, c, row], matrix[1, c, row]) * weights[case, first + c]
            pivot = complex(matrix[0, column, row], matrix[1, column, row])
            weights[case, first + column] = -total * pivot.conjugate() * (1 / (pivot.real**2 + pivot.imag**2))
