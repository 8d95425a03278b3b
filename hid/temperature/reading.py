"""Reading soundings, whatever their format."""

from pathlib import Path

from hid.common.delimited import read_text
from hid.common.errors import InputError
from hid.common.output import PathLike
from hid.temperature.columns import column_ascents
from hid.temperature.levels import Levels
from hid.temperature.netcdf import is_netcdf, netcdf_ascent
from hid.temperature.sounding import Sounding
from hid.temperature.wyoming import is_wyoming_text, wyoming_ascents


class NoProfileError(InputError):
    """A netCDF file without a profile, which may still hold a model's temperature field."""


def read_soundings(path: PathLike) -> list[Sounding]:
    """The ascents in a Wyoming text or CSV file, an ARM netCDF file, or a CSV of height and temperature."""
    soundings, faults = [], []
    for levels in _ascents(Path(path)):
        try:
            soundings.append(
                Sounding.from_levels(
                    *levels[:2], source=str(path), time=levels.time, position=levels.position
                )
            )
        except InputError as fault:
            faults.append(fault)
    if not soundings:
        raise faults[0]
    return soundings


def _ascents(path: Path) -> list[Levels]:
    if not path.is_file():
        raise InputError(f"{path}: {'is not a regular file' if path.exists() else 'no such file'}")
    if is_netcdf(path):
        if (ascent := netcdf_ascent(path)) is None:
            raise NoProfileError(f"{path}: has no profile of height (alt) and temperature (tdry)")
        return [ascent]
    text = read_text(path)
    return wyoming_ascents(text, str(path)) if is_wyoming_text(text) else column_ascents(path)
