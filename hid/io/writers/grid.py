"""A Cartesian grid, in the layout that it came in."""

from pathlib import Path

import xarray as xr

from hid.io.packing import decode, packing_of
from hid.io.volume import Volume
from hid.io.writers._chunks import LEVEL
from hid.io.writers._netcdf import storable

_KEPT_ENCODING = ("units", "calendar", "char_dim_name", "_FillValue")


def write(volume: Volume, path: Path) -> None:
    grid = volume.to_xarray().copy()
    assert isinstance(grid, xr.Dataset)
    grid.attrs, grid.encoding = storable(grid.attrs), {}
    for name, variable in list(grid.variables.items()):
        if name in grid.data_vars and variable.ndim > 1 and variable.dtype.kind in "fiu":
            field = decode(variable)
            field.encoding = packing_of(field).encoding() | {
                "zlib": True,
                "complevel": LEVEL,
                "shuffle": True,
            }
            grid[name] = field
        else:
            kept = {key: variable.encoding[key] for key in _KEPT_ENCODING if key in variable.encoding}
            variable.encoding = kept if "_FillValue" in variable.attrs else {"_FillValue": None} | kept
        grid.variables[name].attrs = storable(grid.variables[name].attrs)
    grid.to_netcdf(path, engine="netcdf4")
