"""Raising the order of the extended boundary condition method until homogeneous spheroids converge."""

from functools import partial

import numpy as np

from hid.common.jit import cores, thread_map
from scatsim.checks import Complexes, Floats
from scatsim.solvers.bodies import Bodies, Indices, Solved, Tick, is_sphere, scaled_axes
from scatsim.solvers.ebcm import CHECK_STEP, ebcm, ebcm_samples
from scatsim.solvers.farfield import amplitude_error, sample_angles
from scatsim.solvers.surfaces import spheroid

NAME = "ebcm"
MAX_ORDER = 110
_PATIENCE = 3  # steps without progress, after which rounding has taken over
_BATCH = 2e6  # order⁴ × bodies in one task: a few milliseconds


def first_order(bodies: Bodies) -> Indices:
    """An order that is enough for most bodies, and rarely much more than enough."""
    a, b = scaled_axes(bodies)
    size, focus = np.maximum(a, b), np.sqrt(np.abs(a**2 - b**2)) * np.abs(bodies["index"])
    outside, inside = size + 3.2 * np.cbrt(size), 1.2 * focus + 2.6 * np.cbrt(focus)
    order = np.maximum(outside, inside) + CHECK_STEP
    return np.clip(np.rint(order), 1 + CHECK_STEP, MAX_ORDER + 1).astype(np.intp)


def _points(bodies: Bodies, order: Indices) -> Indices:
    """Quadrature points on half a meridian. The integrands have poles this near to a flat body's surface."""
    ratio = np.minimum(bodies["axis_ratio"], 1 / bodies["axis_ratio"])
    distance = np.arctanh(np.sqrt(np.minimum(ratio, 0.999)))
    needed = 0.6 * order + (5 + 0.5 * order) / distance
    return 2 * np.ceil(needed / 2).astype(np.intp)


def _surfaces(bodies: Bodies, points: int) -> Floats:
    return spheroid(*scaled_axes(bodies), points, np.sqrt(bodies["axis_ratio"]))


def matrix(body: Bodies, order: int, points: int) -> Complexes:
    """The T-matrix of an array of one body."""
    return ebcm(_surfaces(body, points)[0], complex(body["index"][0]), order, bool(is_sphere(body)[0]))[0]


def _attempt(bodies: Bodies, task: tuple[Indices, int, int]) -> Solved:
    positions, order, points = task
    batch = bodies[positions]
    surfaces = _surfaces(batch, points)
    cosine = np.cos(sample_angles(order))
    both, asymmetry = ebcm_samples(surfaces, batch["index"].copy(), is_sphere(batch), order, cosine)
    error = np.maximum(
        amplitude_error(both[:, 0] - both[:, 1], both[:, 0]), np.nan_to_num(asymmetry, nan=np.inf)
    )
    return Solved(positions, both[:, 0], error, NAME, (order, points))


def _tasks(bodies: Bodies, pending: Indices, order: Indices) -> list[tuple[Indices, int, int]]:
    """Batches of like resolution, the costliest first."""
    points, tasks = _points(bodies[pending], order[pending]), []
    keys = order[pending] * 4096 + points // 8
    share = np.sum(order[pending] ** 4.0) / (2 * cores())
    for key in np.unique(keys)[::-1]:
        alike = np.flatnonzero(keys == key)
        degree = int(order[pending[alike[0]]])
        size = max(int(min(share, _BATCH) / degree**4), 1)
        tasks += [
            (pending[alike[i : i + size]], degree, int(points[alike].max()))
            for i in range(0, len(alike), size)
        ]
    return tasks


def converge(bodies: Bodies, pending: Indices, tolerance: float, tick: Tick) -> tuple[list[Solved], Floats]:
    """The bodies at ``pending`` that reach the tolerance, and every body's smallest error."""
    order, best = first_order(bodies), np.full(len(bodies), np.inf)
    stalled, solved = np.zeros(len(bodies), int), []
    while len(pending := pending[order[pending] <= MAX_ORDER]):
        for found in thread_map(partial(_attempt, bodies), _tasks(bodies, pending, order)):
            at, good = found.positions, found.error <= tolerance
            stalled[at] = np.where(found.error < 0.9 * best[at], 0, stalled[at] + 1)
            best[at] = np.minimum(best[at], found.error)
            if good.any():
                solved.append(
                    Solved(at[good], found.samples[good], found.error[good], NAME, found.resolution)
                )
                tick(int(good.sum()))
        order[pending] += np.maximum(CHECK_STEP, order[pending] // 8)
        pending = pending[(best[pending] > tolerance) & (stalled[pending] < _PATIENCE)]
    return solved, best
