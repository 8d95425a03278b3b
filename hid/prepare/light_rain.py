"""The Zdr of light rain, whose drops are nearly round, as a check of the radar's Zdr."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from hid.prepare.sweep import has_rays, is_warm, moment, ray_elevations, vertical_rays

#: Stands in for the simulator's relation, which hardly depends on wavelength, if no table has one.
_USUAL = {"zdr": 0.27, "zh_min": 20.0, "zh_max": 22.0}
_LEAST_GATES = 200
_MARGIN = 5.0  # dB of Zh on each side; a check needs more gates, and less precision, than a calibration
_MOST_PHASE = 10.0  # degrees
PLAIN_BIAS = 0.6  # dB


def rough_zdr_bias(sweeps: Sequence[xr.Dataset], relation: Mapping[str, float] | None) -> float:
    """The median Zdr of unattenuated light echo less what is expected; NaN if there is too little.

    Sparse large drops near a storm, and crystals, both have a high Zdr in light echo, but nothing has a low
    one throughout. So of rain and snow, the one that shows the lower bias is believed, and snow alone can
    show only a negative one. Seen from below, snow has no Zdr of its own, and counts as rain.
    """
    relation = {**_USUAL, **(relation or {})}
    parts = [_light_echo(sweep, relation) for sweep in sweeps if "zdr" in sweep]
    excess, liquid = np.concatenate([np.empty((2, 0)), *parts], axis=1)
    rain, snow = (
        float(np.median(part)) if part.size >= _LEAST_GATES else np.nan
        for part in (excess[liquid > 0], excess[liquid == 0])
    )
    if np.isnan(rain):
        return float(np.minimum(snow, 0.0))
    return rain if rain < 0 else float(np.fmin(rain, np.maximum(snow, 0.0)))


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
    liquid, elevation = is_warm(air, height), np.zeros(1)
    if has_rays(sweep):
        ray = at // zh.shape[1]
        liquid, elevation = liquid | vertical_rays(sweep)[ray], ray_elevations(sweep)[ray]
    excess = zdr - relation["zdr"] * np.cos(np.radians(elevation)) ** 2
    return np.array([excess, liquid])[:, clean]
