"""A volume as the DataTree that xradar works with."""

from typing import Any

import numpy as np
import xarray as xr

from hid.common.units import LIGHT_MM_GHZ
from hid.io.sweeps import angle_of, stamp, time_span
from hid.io.volume import Volume

_SITE_UNITS = {"latitude": "degrees_north", "longitude": "degrees_east", "altitude": "meters"}


def root_group(volume: Volume) -> xr.Dataset:
    """What both versions of CfRadial say of the whole volume."""
    start, end = time_span(volume.sweeps)
    coords: dict[str, Any] = {
        name: ((), getattr(volume, name), {"standard_name": name, "units": units})
        for name, units in _SITE_UNITS.items()
    }
    if volume.wavelength is not None:
        attrs = {"units": "s-1", "meta_group": "instrument_parameters"}
        coords["frequency"] = ("frequency", [1e9 * LIGHT_MM_GHZ / volume.wavelength], attrs)
    variables = {
        "volume_number": np.int32(0),
        "platform_type": "fixed",
        "instrument_type": "radar",
        "time_coverage_start": stamp(start),
        "time_coverage_end": stamp(end),
    }
    return xr.Dataset(variables, coords, {**volume.attrs, "instrument_name": volume.site})


def to_tree(volume: Volume) -> xr.DataTree:
    sweeps = {
        f"sweep_{index}": sweep.assign(
            sweep_number=np.int32(index), prt_mode="not_set", follow_mode="not_set"
        )
        for index, sweep in enumerate(volume.sweeps)
    }
    root = root_group(volume).assign(
        sweep_group_name=("sweep", np.array(list(sweeps))),
        sweep_fixed_angle=("sweep", list(map(angle_of, volume.sweeps)), {"units": "degrees"}),
    )
    return xr.DataTree.from_dict({"/": root, **sweeps})
