"""Spectra from a netCDF file, or from a CSV file with one bin a row."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hid.common.delimited import Sheet, read_delimited
from hid.common.errors import InputError
from scatsim.checks import Floats
from scatsim.spectra.measured import CONCENTRATION_UNITS, MAX_BINS, Spectra, even_width, from_xarray

MAX_VALUES = 100_000_000
#: The columns that tell one spectrum from another.
_LABELS = ("spectrum", "station", "date", "time")
_ALIASES = {
    "concentration": ("nd", "n(d)", "drop_number_concentration"),
    "diameter_mm": ("diameter", "d", "diameter_bin_center"),
    "width_mm": ("width", "dd", "diameter_bin_width"),
    "diameter_min_mm": ("diameter_min", "d_min", "diameter_bin_lower"),
    "diameter_max_mm": ("diameter_max", "d_max", "diameter_bin_upper"),
}
_UNITS = dict.fromkeys(_ALIASES, ("mm",)) | {"concentration": ("m-3 mm-1", *CONCENTRATION_UNITS)}


def read_spectra(path: Path, variable: str | None) -> Spectra:
    if not path.is_file():
        raise InputError(f"{path}: {'is not a file' if path.exists() else 'no such file'}")
    with path.open("rb") as stream:
        is_netcdf = stream.read(4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
    return _from_netcdf(path, variable) if is_netcdf else _from_csv(path)


def _from_netcdf(path: Path, variable: str | None) -> Spectra:
    try:
        with xr.open_dataset(path, engine="netcdf4", decode_timedelta=False) as data:
            return from_xarray(data, str(path), variable)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as netCDF: {str(error).splitlines()[0]}") from None


def _from_csv(path: Path) -> Spectra:
    optional = [*list(_ALIASES)[1:], *_LABELS]
    sheet = read_delimited(path, ["concentration"], optional=optional, aliases=_ALIASES, units=_UNITS)
    if not len(sheet):
        raise InputError(f"{path}: has no rows under its header")
    bins, bin_of = np.unique(np.round(_edges(sheet), 9), axis=1, return_inverse=True)
    labels = pd.DataFrame({name: sheet.text(name) for name in _LABELS if sheet.has(name)})
    spectrum = labels.groupby(list(labels), sort=False).ngroup().to_numpy() if len(labels) else 0 * bin_of
    if bins.shape[1] > MAX_BINS or bins.shape[1] * (spectrum.max() + 1) > MAX_VALUES:
        raise InputError(
            f"{path}: the limits are {MAX_BINS} different bins, and {MAX_VALUES:,} bins × spectra"
        )
    repeated = pd.Index(spectrum * bins.shape[1] + bin_of).duplicated()
    cause = f"this bin comes twice; tell spectra apart with a column {' or '.join(_LABELS)}"
    _refuse(sheet, "concentration", repeated, cause)
    given = sheet.numbers("concentration")
    _refuse(sheet, "concentration", (given < 0) | np.isinf(given), "must be 0 or more, or blank if missing")
    values = np.zeros((spectrum.max() + 1, bins.shape[1]))
    values[spectrum, bin_of] = given
    names = {name: ("row", column.to_numpy(object)) for name, column in labels.drop_duplicates().items()}
    return Spectra(str(path), xr.DataArray(values, names, ("row", "diameter")), *bins)


def _edges(sheet: Sheet) -> tuple[Floats, Floats]:
    def lengths(name: str) -> Floats:
        values = sheet.numbers(name)
        _refuse(sheet, name, ~((values >= 0) & (values <= 100)), "must be from 0 to 100 mm")
        return values

    if sheet.has("diameter_min_mm") and sheet.has("diameter_max_mm"):
        return lengths("diameter_min_mm"), lengths("diameter_max_mm")
    if not sheet.has("diameter_mm"):
        raise InputError(
            f"{sheet.path}: needs columns diameter_mm and width_mm, or diameter_min_mm and diameter_max_mm"
        )
    centres = lengths("diameter_mm")
    half = (lengths("width_mm") if sheet.has("width_mm") else even_width(centres, str(sheet.path))) / 2
    return np.maximum(centres - half, 0), centres + half


def _refuse(sheet: Sheet, column: str, bad: np.ndarray, cause: str) -> None:
    if bad.any():
        raise InputError(f"{sheet.place(int(np.argmax(bad)), column)}: {cause}")
