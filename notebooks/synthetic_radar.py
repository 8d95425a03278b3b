"""A radar file for the notebook that classifies one: an S-band RHI through the made-up storm of the demo."""

from pathlib import Path

import numpy as np
import xarray as xr
from xradar.georeference import antenna_to_cartesian

import scatsim
from hid.common.units import BANDS, LIGHT_MM_GHZ
from hid.io import write_radar
from scatsim.demo.storm import synthetic_storm
from scatsim.populations.simulation import run_simulation

MOMENTS = {"zh": "DBZH", "zdr": "ZDR", "kdp": "KDP", "rhohv": "RHOHV"}
ELEVATIONS = np.arange(0.25, 45, 0.25)
RANGES = np.arange(125.0, 80_000, 250)


def write_synthetic_rhi(path: Path) -> Path:
    """No radar measured this. Every gate holds what a level beam would see, without attenuation."""
    gates = synthetic_storm(run_simulation(BANDS["S"], scatsim.load_recipe()))
    section = (
        gates.set_index(["height", "distance"])[list(MOMENTS)].to_xarray().sortby(["height", "distance"])
    )
    _, distance, height = antenna_to_cartesian(RANGES, 0.0, ELEVATIONS[:, None])
    dims = ("elevation", "range")
    places = {"distance": xr.Variable(dims, distance / 1000), "height": xr.Variable(dims, height / 1000)}
    inside = places["distance"] < section.distance.max().item()
    sweep = section.sel(places, method="nearest").where(
        inside & (places["height"] < section.height.max().item())
    )
    start = np.datetime64("2000-01-01T12:00", "ns")
    sweep = sweep.drop_vars(list(places)).rename(MOMENTS).assign(sweep_mode="rhi", sweep_fixed_angle=0.0)
    sweep = sweep.assign_coords(
        elevation=ELEVATIONS,
        range=RANGES,
        azimuth=("elevation", np.zeros(ELEVATIONS.size)),
        time=("elevation", start + np.arange(ELEVATIONS.size) * np.timedelta64(100, "ms")),
        frequency=1e9 * LIGHT_MM_GHZ / BANDS["S"],
        latitude=0.0,
        longitude=0.0,
        altitude=0.0,
    )
    write_radar(sweep.assign_attrs(instrument_name="Synthetic"), path)
    return path
