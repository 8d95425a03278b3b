"""Homogeneous spheroids by pytmatrix, in a child process: its Fortran ends the process when it fails."""

import subprocess
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from hid.common.errors import InputError
from hid.common.jit import cores, thread_map
from scatsim.checks import Floats
from scatsim.solvers.bodies import Bodies, Indices, Solved, Tick, scaled_axes, unsolved
from scatsim.solvers.farfield import amplitude_error, truncation

NAME = "pytmatrix"
_CHILD = Path(__file__).with_name("pytmatrix_child.py")
_SECONDS = 60, 2  # allowed for a child, and for each of its particles


def converge(bodies: Bodies, pending: Indices, tolerance: float, tick: Tick) -> tuple[list[Solved], Floats]:
    """As ``homogeneous.converge``, but a body that pytmatrix cannot solve is an error."""
    if find_spec("pytmatrix") is None:
        raise InputError("the engine pytmatrix is not installed: install scatsim with the extra [pytmatrix]")
    shares = [pending[start :: cores()] for start in range(min(cores(), len(pending)))]
    solved = [found for share in thread_map(partial(_run, bodies, tolerance), shares) for found in share]
    best = np.full(len(bodies), np.inf)
    for found in solved:
        best[found.positions] = found.error
    tick(len(pending))
    return solved, best


def _run(bodies: Bodies, tolerance: float, positions: Indices) -> list[Solved]:
    orders = np.minimum(truncation(*scaled_axes(bodies[positions]), tolerance)[0], 150)
    with TemporaryDirectory(prefix="scatsim-") as folder:
        job, results = Path(folder, "job.npz"), Path(folder, "results.bin")
        np.savez(job, bodies=bodies[positions], orders=orders, tolerance=tolerance)
        results.touch()
        said = _child(job, results, _SECONDS[0] + _SECONDS[1] * len(positions))
        numbers = np.fromfile(results, complex)
    solved = []
    for position, order in zip(positions, orders.tolist(), strict=True):
        count = 8 * (order + 1)
        if len(numbers) < count:
            raise unsolved(bodies, position, f"stopped pytmatrix ({said}); try the engine scatsim")
        half, numbers = numbers[:count].reshape(2, 2, 2, -1), numbers[count:]
        coarse, fine = np.concatenate([half, half[..., ::-1]], axis=-1)
        error = amplitude_error(fine - coarse, fine)
        if error > tolerance:
            cause = f"did not converge in pytmatrix: its error is {error:.1g}, above {tolerance:g}"
            raise unsolved(bodies, position, f"{cause}; try the engine scatsim")
        solved.append(Solved(np.array([position]), fine[None], np.array([error]), NAME, (order,)))
    return solved


def _child(job: Path, results: Path, seconds: float) -> str:
    """Run the job, and return the last thing that the child said."""
    line = [sys.executable, "-P", str(_CHILD), str(job), str(results)]
    try:
        done = subprocess.run(
            line, capture_output=True, text=True, errors="replace", timeout=seconds, check=False
        )
    except subprocess.TimeoutExpired:
        return f"no answer in {seconds:g} s"
    lines = (done.stdout.strip() or done.stderr.strip() or f"exit status {done.returncode}").splitlines()
    return " ".join(lines[-1].split())[:120]
