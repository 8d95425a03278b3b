"""The Zdr of light rain, whose drops are nearly round, as a check of the radar's Zdr."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from hid.prepare.sweep import has_rays, moment, ray_elevations

#: Stands in for the simulator's relation, which hardly depends on wavelength, if no table has one.
_USUAL = {"zdr": 0.27, "zh_min": 20.0, "zh_max": 22.0}
_LEAST_GATES = 200
_MARGIN = 5.0  # dB of Zh on each side; a check needs more gates, and less precision, than a calibration
_MOST_PHASE = 10.0  # degrees
_WARM = 3.0  # °C
_LOW = 2500.0  # m above the radar
PLAIN_BIAS = 0.5  # dB


def rough_zdr_bias(sweeps: Sequence[xr.Dataset], relation: Mapping[str, float] | None) -> float:
    """The median Zdr of unattenuated light rain less what is expected; NaN if there is too little.

    Without rain, a negative bias still shows in light snow, whose Zdr may be high but is hardly ever below 0.
    """
    relation = {**_USUAL, **(relation or {})}
    parts = [_light_echo(sweep, relation) for sweep in sweeps if "zdr" in sweep]
    excess, liquid = np.concatenate([np.empty((2, 0)), *parts], axis=1)
    if np.count_nonzero(liquid) >= _LEAST_GATES:
        return float(np.median(excess[liquid > 0]))
    if excess.size >= _LEAST_GATES:
        return min(0.0, float(np.median(excess)) + relation["zdr"] / 2)
    return np.nan


def _light_echo(sweep: xr.Dataset, relation: Mapping[str, float]) -> np.ndarray:
    """Each light gate's Zdr less that of light rain at its elevation, and whether it is rain."""
    zh = moment(sweep, "zh")
    at = np.flatnonzero((zh >= relation["zh_min"] - _MARGIN) & (zh <= relation["zh_max"] + _MARGIN))
    zdr, rhohv, air, height = (
        moment(sweep, n).ravel()[at] for n in ("zdr", "rhohv", "temperature", "height")
    )
    clean = np.isfinite(zdr) & ~(rhohv < 0.97)
    if "delta" in sweep:
        clean &= moment(sweep, "phidp").ravel()[at] < _MOST_PHASE
    elevation = ray_elevations(sweep)[at // zh.shape[1]] if has_rays(sweep) else 0.0
    excess = zdr - relation["zdr"] * np.cos(np.radians(elevation)) ** 2
    return np.array([excess, np.where(np.isnan(air), height < _LOW, air > _WARM)])[:, clean]
