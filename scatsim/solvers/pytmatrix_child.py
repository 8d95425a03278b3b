"""The program that calls pytmatrix. It writes each particle's amplitudes as soon as it has them."""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


def _amplitudes(body: np.void, order: int, ddelt: float, fine: bool) -> NDArray[np.complex128]:
    """The first half of ``farfield.amplitude_samples``, with the axis upright and the beam tilted."""
    from pytmatrix.tmatrix import Scatterer

    flatness = max(body["axis_ratio"], 1 / body["axis_ratio"])
    scatterer = Scatterer(
        radius=body["diameter"] / 2,
        wavelength=body["wavelength"],
        m=body["index"],
        axis_ratio=1 / body["axis_ratio"] + (1e-9 if flatness == 1 else 0),
        ddelt=ddelt / (10 if fine else 1),
        ndgs=int(1 + 1.5 * flatness) + 2 * fine,
    )
    out = np.empty((2, 2, order + 1), complex)
    for i, theta in enumerate((np.arange(order + 1) + 0.5) * 90 / (order + 1)):
        scatterer.set_geometry((theta, 180 - theta, 0.0, 180.0, 0.0, 0.0))
        out[0, :, i] = np.diag(scatterer.get_S()) * [1, -1]
        scatterer.set_geometry((theta, theta, 0.0, 0.0, 0.0, 0.0))
        out[1, :, i] = np.diag(scatterer.get_S())
    return out * 2 * np.pi / body["wavelength"]


def main(job: str, results: str) -> None:
    given = np.load(job)
    with Path(results).open("wb", buffering=0) as stream:
        for body, order in zip(given["bodies"], given["orders"], strict=True):
            for fine in (False, True):
                stream.write(_amplitudes(body, int(order), float(given["ddelt"]), fine).tobytes())


if __name__ == "__main__":
    main(*sys.argv[1:])
