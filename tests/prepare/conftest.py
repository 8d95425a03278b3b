import numpy as np
import pytest
import xarray as xr

from benchmarks.rays import rain_sweep
from hid.cli import app


@pytest.fixture(scope="session")
def c_band():
    return rain_sweep(55.0, rays=120)


@pytest.fixture
def rays():
    """``rays(zh=..., phidp=...)``: a working sweep on 250 m gates; each moment is a number or an array."""

    def make(count=24, gates=200, elevation=1.0, **moments):
        coords = {
            "azimuth": np.arange(count, dtype=float),
            "range": 125.0 + 250 * np.arange(gates),
            "elevation": ("azimuth", np.full(count, elevation)),
        }
        fields = {name: np.broadcast_to(v, (count, gates)).astype("f4") for name, v in moments.items()}
        return xr.Dataset({name: (("azimuth", "range"), v) for name, v in fields.items()}, coords)

    return make


@pytest.fixture
def run(capsys):
    """Run a ``hid`` command in this process, and return what it printed."""

    def call(*arguments):
        app(list(map(str, arguments)), standalone_mode=False)
        return capsys.readouterr().out

    return call
