"""The height and the air temperature of each gate."""

import warnings
from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from hid.common.errors import DataWarning
from hid.io import Volume
from hid.prepare.settings import Settings
from hid.prepare.sweep import has_rays, ray_elevations, recorded, with_moments
from hid.temperature import Sounding, beam_height
from hid.temperature.choice import load_sources, nearest_source
from hid.temperature.model import model_temperature

Profile = Callable[[NDArray[np.float64]], ArrayLike]
_COLDEST = -80.0  # °C; where a constant lapse rate ends


def add_temperature(sweep: xr.Dataset, profile: Profile | None, *, altitude: float = 0.0) -> xr.Dataset:
    """Add each gate's ``height`` above the radar in m, and its ``temperature`` in °C.

    ``profile`` gives the temperature at heights above sea level, as ``Sounding.at`` does, and ``altitude``
    is the radar's. Without a profile only the height is added.
    """
    if has_rays(sweep):
        elevations, rays = np.unique(ray_elevations(sweep), return_inverse=True)
        height = beam_height(sweep["range"].values, elevations[:, None])
    else:
        height = sweep["z"].variable.set_dims(sweep["zh"].sizes).values.astype(float)
        rays = np.arange(len(height))
    added = (
        {"height": height}
        if profile is None
        else {"height": height, "temperature": profile(height + altitude)}
    )
    return with_moments(sweep, **{name: np.asarray(v, dtype=np.float32)[rays] for name, v in added.items()})


def with_environment(sweeps: list[xr.Dataset], volume: Volume, settings: Settings) -> list[xr.Dataset]:
    """The sweeps with heights, and with temperatures from the source that ``settings`` name or their own."""
    if settings.freezing_level is not None:
        level, rate = settings.freezing_level, settings.lapse_rate
        what = f"0 C at {level / 1e3:g} km, {rate:g} K/km"
        return _from_profile(sweeps, lambda z: np.maximum((level - z) * rate / 1e3, _COLDEST), what, volume)
    if not settings.soundings:
        return _own(sweeps, volume)
    source = nearest_source(load_sources(settings.soundings), volume)
    if isinstance(source, Sounding):
        for fault in source.faults(np.nan_to_num(volume.altitude)):
            _warn(fault)
        return _from_profile(sweeps, source.at, source.describe(), volume)
    modelled = (
        with_moments(add_temperature(s, None), temperature=model_temperature(source, s)) for s in sweeps
    )
    return [recorded(sweep, "temperature", f"the field in {source.label}") for sweep in modelled]


def _from_profile(sweeps: list[xr.Dataset], profile: Profile, what: str, volume: Volume) -> list[xr.Dataset]:
    if np.isnan(volume.altitude):
        _warn(f"{volume.label}: does not give the radar's altitude, so sea level is assumed; use --altitude")
    altitude = float(np.nan_to_num(volume.altitude))
    what += f"; radar at {altitude:.0f} m"
    return [recorded(add_temperature(s, profile, altitude=altitude), "temperature", what) for s in sweeps]


def _own(sweeps: list[xr.Dataset], volume: Volume) -> list[xr.Dataset]:
    without = sum("temperature" not in sweep for sweep in sweeps)
    if without:
        which = "" if without == len(sweeps) else f" in {without} of {len(sweeps)} sweeps"
        _warn(
            f"{volume.label}: no temperature{which}, so rain and ice cannot be told apart reliably; "
            "give --sounding or --freezing-level"
        )
    return [
        recorded(
            add_temperature(s, None), "temperature", "the data's own field" if "temperature" in s else "none"
        )
        for s in sweeps
    ]


def _warn(text: str) -> None:
    warnings.warn(text, DataWarning, stacklevel=3)
