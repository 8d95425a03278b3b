"""Radar volumes of skies whose statistics are known."""

import numpy as np
import xarray as xr

from hid.archive import Grid
from hid.io import Volume
from hid.pipeline import Settings
from hid.temperature import beam_height

TILTS = (0.5, 1.5, 2.5, 3.5, 4.5, 6, 8, 10, 13, 16, 20, 25, 32)
GRID = Grid(max_range=60_000, top=12_000)
#: The scenes are clean, so the values that are classified are the values that were given.
AS_GIVEN = Settings(table="S", freezing_level=4500.0, mask=False, phase=False, attenuation=False, kdp="file")


def sweep(sky, azimuth, elevation, distance=None):
    """``sky(x, y, z)`` gives the fields at points in m."""
    distance = np.arange(250.0, 80_000, 500) if distance is None else distance
    azimuth, elevation = np.broadcast_arrays(np.asarray(azimuth, float), np.asarray(elevation, float))
    ground = distance * np.cos(np.radians(elevation))[:, None]
    turn = np.radians(azimuth)[:, None]
    fields = sky(ground * np.sin(turn), ground * np.cos(turn), beam_height(distance, elevation[:, None]))
    return xr.Dataset(
        {name: (("azimuth", "range"), values) for name, values in fields.items()},
        {
            "sweep_mode": "azimuth_surveillance",
            "azimuth": azimuth,
            "elevation": ("azimuth", elevation),
            "range": distance,
        },
    )


def volume(sweeps, time="2006-01-19T05:00"):
    names = {"HID_ZH": "zh", "zh": "zh", "zdr": "zdr", "kdp": "kdp", "rhohv": "rhohv"}
    moments = [{names[name]: name for name in one.data_vars if name in names} for one in sweeps]
    return Volume(sweeps, moments, 110.0, -12.0, 131.0, 0.0, np.datetime64(time, "s"), "scene")


def scan(sky, time="2006-01-19T05:00"):
    return volume([sweep(sky, np.arange(0.5, 360), tilt) for tilt in TILTS], time)


def rain(zh, z, top=3500):
    """Rain of ``zh`` dBZ up to ``top``, and clear air above."""
    echo = np.where(z < top, 1.0, np.nan)
    return {"zh": zh * echo, "zdr": 0.8 * echo, "kdp": 0.05 * echo, "rhohv": 0.995 * echo}


def even_rain(x, y, z):
    return rain(33.0, z)


def cell_in_rain(x, y, z):
    return rain(np.where(np.hypot(x - 30_000, y + 10_000) < 6000, 44.0, 22.0), z)
