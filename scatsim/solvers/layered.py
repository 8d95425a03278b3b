"""Adding rings of discrete sources until a spheroid, layered or not, converges."""

import numpy as np

from scatsim.checks import Complexes
from scatsim.solvers.bodies import Bodies, Solved, scaled_axes, unsolved
from scatsim.solvers.farfield import amplitude_error, amplitude_samples, sample_angles
from scatsim.solvers.sources import Layer, discrete_sources

NAME = "sources"
#: Limits of the size parameter 2π·(longest semi-axis)/wavelength, in air and in the particle.
MAX_SIZE, MAX_INNER_SIZE = 25.0, 70.0
_RINGS = (8, 12, 16, 20, 24, 32, 40, 48, 60)


def layers(body: Bodies) -> list[Layer]:
    """The layers of an array of one body, outermost first."""
    prefixes = ("", "core_") if body["core_diameter"][0] else ("",)
    return [
        Layer(*(float(axis[0]) for axis in scaled_axes(body, prefix)), complex(body[f"{prefix}index"][0]))
        for prefix in prefixes
    ]


def _sizes(parts: list[Layer]) -> tuple[float, float]:
    reach = [max(layer.equatorial, layer.polar) for layer in parts]
    return reach[0], max(abs(layer.m) * size for layer, size in zip(parts, reach, strict=True))


def _truncation(shell: Layer, tolerance: float) -> tuple[int, int]:
    """The order, and the number of azimuthal modes, that hold the far field (after Wiscombe 1980)."""
    margin = (np.log(tolerance) / np.log(1e-4)) ** (2 / 3)
    size = max(shell.equatorial, shell.polar)
    order = int(size + margin * (4 * np.cbrt(size) + 2))
    return order, min(int(shell.equatorial + margin * (3 * np.cbrt(shell.equatorial) + 2)), order + 1)


def matrix(body: Bodies, order: int, modes: int, rings: int) -> Complexes:
    return discrete_sources(layers(body), rings, order, modes)[0]


def converge(bodies: Bodies, position: int, tolerance: float, best: float) -> Solved:
    """Solve one body; ``best`` is the smallest error that another method reached."""
    parts = layers(bodies[position : position + 1])
    size, inner_size = _sizes(parts)
    if size > MAX_SIZE or inner_size > MAX_INNER_SIZE:
        raise unsolved(bodies, position, "is too large for its shape and index at this wavelength")
    order, modes = _truncation(parts[0], tolerance)
    cosine, previous = np.cos(sample_angles(order)), None
    for rings in (count for count in _RINGS if count >= 0.5 * inner_size + 6):
        found, residual = discrete_sources(parts, rings, order, modes)
        samples = amplitude_samples(found, order, cosine)
        if previous is not None:
            change = float(amplitude_error(samples - previous[0], samples))
            error = max(change * min(residual / previous[1], 1), 10 * residual**2)
            if error <= tolerance:
                return Solved(
                    np.array([position]), samples[None], np.array([error]), NAME, (order, modes, rings)
                )
            best = min(best, error)
        previous = samples, residual
    raise unsolved(bodies, position, f"did not converge: its error is {best:.1g}, above {tolerance:g}")
