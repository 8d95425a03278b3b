"""The method of discrete sources for homogeneous and two-layer spheroids, at a fixed resolution.

Each region's field is that of rings of dipoles on confocal spheroids beyond its boundaries. Their strengths
match tangential E and curl E at every interface by least squares. Spherical waves cannot do this for a flat
coated particle: the shell's field is singular inside the sphere in which their series must converge.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hid.common.jit import kernel
from scatsim.checks import Complexes, Floats
from scatsim.orientation import gauss_legendre
from scatsim.solvers.householder import back_substitute, triangulate
from scatsim.solvers.rings import ring_fields
from scatsim.solvers.surfaces import spheroid
from scatsim.solvers.waves import (
    angular_functions,
    block_waves,
    outgoing_radial,
    polar_form,
    reactions,
    surface_waves,
)

TUNE = dict(fi=0.9, fo=1.3, cap=0.6, ci=11, co=11, ov=1.5, nq=1.0)


class Layer(NamedTuple):
    """A spheroid's semi-axes and the refractive index just inside it."""

    equatorial: float
    polar: float
    m: complex


def _confocal_rings(layer: Layer, count: int, outside: bool) -> Floats:
    """Rings with their normals on a confocal spheroid. More rings stand closer, to stay independent."""
    a, b = layer.equatorial, layer.polar
    room = np.arctanh(
        min(a / b, b / a, np.tanh(TUNE["cap"]))
    )  # inwards, the spheroid collapses at artanh(minor/major)
    offset = (
        min(TUNE["fo"] * room, TUNE["co"] / count) if outside else -min(TUNE["fi"] * room, TUNE["ci"] / count)
    )
    a, b = a * np.cosh(offset) + b * np.sinh(offset), b * np.cosh(offset) + a * np.sinh(offset)
    angle = (np.arange(count) + 0.5) * np.pi / (2 * count)
    return np.array([a * np.sin(angle), b * np.cos(angle), b * np.sin(angle), a * np.cos(angle)])


def _fields(surface: Floats, rings: Floats, index: complex, modes: int) -> Floats:
    """``ring_fields``, with azimuths crowded where a ring passes close to a point."""
    rho, z = surface[0, :, None], surface[1, :, None]
    width = min(np.sqrt((((rho - rings[0]) ** 2 + (z - rings[1]) ** 2) / (rho * rings[0])).min()), 2.0)
    span = np.arcsinh(np.pi / width)
    cycles = modes + abs(index) * min(surface[0].max(), rings[0].max())
    node, weight = gauss_legendre(
        4 * int(TUNE["nq"] * (10 + 4.5 * span + 0.5 * cycles * np.sqrt(span)) / 4 + 1)
    )
    stretched = span * (node + 1) / 2
    azimuths = np.array([np.sinh(stretched), weight * span * np.cosh(stretched)]) * width
    return ring_fields(surface, rings, complex(index), azimuths, modes)


def _row_weights(surface: Floats, index: complex) -> Floats:
    """Weights that make the sum of squares an integral over the area, with E and curl E of like size."""
    speed = np.hypot(surface[2], surface[3])
    area = np.sqrt(surface[4] * speed)
    return np.outer([1, abs(index) ** -0.5], [area / speed, area]).ravel()


def discrete_sources(layers: Sequence[Layer], count: int, order: int, modes: int) -> tuple[Complexes, float]:
    """The T-matrix with ``count`` rings a set and half meridian, and the relative residual on the interfaces."""
    shell, points = layers[0], 2 * int(TUNE["ov"] * count / 2 + 0.99)
    surfaces = [spheroid(layer.equatorial, layer.polar, points) for layer in layers]
    in_shell = [_confocal_rings(layer, count, outside=layer is shell) for layer in layers]
    own = [(_confocal_rings(shell, count, outside=False), 1 + 0j)]
    own += [(_confocal_rings(core, count, outside=True), core.m) for core in layers[1:]]
    fields = np.empty((modes, 2, len(layers), 2, 2 * count * (1 + len(layers)), 4 * points))
    for at, surface in enumerate(surfaces):
        sets = [own[at], *((rings, shell.m) for rings in in_shell)]
        np.concatenate([_fields(surface, *source, modes) for source in sets], axis=3, out=fields[:, :, at])
    weights = np.array([_row_weights(surface, shell.m) for surface in surfaces])
    return _match(fields, weights, _column_scales(fields, weights, 2 * count), surfaces[0], order)


def _column_scales(fields: Floats, weights: Floats, own: int) -> Floats:
    """One scale for all modes, so that a mode which a ring hardly excites is seen to be noise."""
    squares = np.einsum("mbspcr,sr->sc", fields[:2] ** 2, weights**2)
    squares[:, own:] = squares[:, own:].sum(axis=0)
    return squares**-0.5


@kernel
def _match(
    fields: Floats, weights: Floats, scales: Floats, surface: Floats, order: int
) -> tuple[Complexes, float]:
    """Solve every block for every regular incident wave. ``fields`` is (m, block, interface, …)."""
    polar = polar_form(surface)
    radial = outgoing_radial(order, polar[0])
    matrix = np.zeros((len(fields), 2, order, order), np.complex128)
    misfit = total = 0.0
    for m in range(len(fields)):
        angular = angular_functions(m, order, polar[1])
        for block in range(2):
            waves = surface_waves(
                block_waves(m, order, block, np.int64(2)), angular, radial, polar, complex(1.0)
            )
            scattered, left = _scattered(fields[m, block], weights, scales, waves[0])
            projected = reactions(waves, scattered, surface[4])
            misfit += left
            for j in range(waves.shape[1]):
                for i in range(waves.shape[2]):
                    total += (waves[0, j, i] * weights[0, i]) ** 2
                for k in range(waves.shape[1]):
                    matrix[m, block, j, k] = -1j * projected[0, k, j]
    return matrix, (misfit / total) ** 0.5


@kernel
def _scattered(fields: Floats, weights: Floats, scales: Floats, incident: Floats) -> tuple[Floats, float]:
    """The scattered field on the outer surface for each incident wave, and the squared residual.

    The sources of the air, and of the core, meet one interface only: they are eliminated there first, which
    leaves a small system for the sources of the shell.
    """
    interfaces, _, sources, rows = fields.shape
    own, cases = sources // (interfaces + 1), len(incident)
    systems = np.zeros((interfaces, 2, sources + cases, rows))
    for at in range(interfaces):
        for part in range(2):
            for c in range(sources):
                for i in range(rows):
                    systems[at, part, c, i] = fields[at, part, c, i] * weights[at, i] * scales[at, c]
    for case in range(cases):
        for i in range(rows):
            systems[0, 0, sources + case, i] = incident[case, i] * weights[0, i]
    air = triangulate(systems[0], own)
    taken = (len(air), len(triangulate(systems[1], own)) if interfaces > 1 else rows)
    shell = np.zeros((2, sources - own + cases, (2 * rows - taken[0] - taken[1] + 7) // 8 * 8))
    for at in range(interfaces):
        shift = at * (rows - taken[0]) - taken[at]
        for part in range(2):
            for c in range(shell.shape[1]):
                for i in range(taken[at], rows):
                    shell[part, c, i + shift] = systems[at, part, own + c, i]
    pivots = triangulate(shell, sources - own)
    strengths, misfit = np.zeros((cases, sources + cases), np.complex128), 0.0
    for case in range(cases):
        strengths[case, sources + case] = 1
        for i in range(len(pivots), shell.shape[2]):
            misfit += shell[0, sources - own + case, i] ** 2 + shell[1, sources - own + case, i] ** 2
    back_substitute(shell, pivots, strengths, own)
    back_substitute(systems[0], air, strengths, np.int64(0))
    out = np.zeros((2, cases, rows))
    for case in range(cases):
        for c in range(own):
            strength = strengths[case, c] * scales[0, c]
            for i in range(rows):
                out[0, case, i] += strength.real * fields[0, 0, c, i] - strength.imag * fields[0, 1, c, i]
                out[1, case, i] += strength.real * fields[0, 1, c, i] + strength.imag * fields[0, 0, c, i]
    return out, misfit
