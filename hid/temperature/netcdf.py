"""Radiosonde files in netCDF, as ARM writes them."""

from pathlib import Path

import netCDF4
import numpy as np
from numpy.typing import NDArray

from hid.common.errors import InputError
from hid.temperature.levels import Levels, first_position, from_fahrenheit_if_so, in_metres

_HEIGHTS = ("alt", "altitude", "height", "gpsalt", "geopotential_height", "hght", "gph")
_TEMPERATURES = ("tdry", "temp", "temperature", "air_temperature", "ta")


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4).startswith((b"CDF", b"\x89HDF"))


def netcdf_ascent(path: Path) -> Levels | None:
    """The ascent, or None if the file holds no profile of one dimension (it may be a model field)."""
    try:
        with netCDF4.Dataset(path) as file:
            return _ascent(file, str(path))
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path}: is damaged netCDF ({getattr(error, 'strerror', None) or error})") from None


def _ascent(file: netCDF4.Dataset, source: str) -> Levels | None:
    profiles = {name.lower(): variable for name, variable in file.variables.items() if variable.ndim == 1}
    height = next((profiles[name] for name in _HEIGHTS if name in profiles), None)
    temperature = next((profiles[name] for name in _TEMPERATURES if name in profiles), None)
    if height is None or temperature is None or height.dimensions != temperature.dimensions:
        return None
    heights = in_metres(_values(height), getattr(height, "units", "m"), source)
    temperatures = from_fahrenheit_if_so(_values(temperature), getattr(temperature, "units", ""))
    if (flags := profiles.get(f"qc_{temperature.name}".lower())) is not None:
        temperatures[_values(flags) > 0] = np.nan
    up = _before_burst(heights)
    north, east = (_values(file[name]) if name in file.variables else np.empty(0) for name in ("lat", "lon"))
    position = first_position(north, east) if north.shape == east.shape else None
    return Levels(heights[up], temperatures[up], _launch(file), position)


def _values(variable: netCDF4.Variable) -> NDArray[np.float64]:
    return np.atleast_1d(np.ma.filled(np.ma.asarray(variable[:]).astype(float), np.nan))


def _before_burst(height: NDArray[np.float64]) -> slice:
    """The rising part of a balloon's flight; all of a dropsonde's."""
    known = np.flatnonzero(np.isfinite(height))
    if known.size == 0 or height[known[0]] > np.median(height[known]):
        return slice(None)
    return slice(int(np.nanargmax(height)) + 1)


def _launch(file: netCDF4.Dataset) -> np.datetime64 | None:
    for name in ("time", "time_offset", "launch_time", "base_time"):
        if name in file.variables and (values := _values(file[name])).size and np.isfinite(values[0]):
            try:
                return np.datetime64(str(netCDF4.num2date(values[0], file[name].units)), "s")
            except (AttributeError, ValueError, OverflowError):
                continue
    return None
