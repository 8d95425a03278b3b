"""Between volumes and xradar's DataTree."""

import numpy as np
import xarray as xr

from hid.io.volume import Volume


def to_tree(volume: Volume) -> xr.DataTree:
    root = xr.Dataset(
        coords={k: getattr(volume, k) for k in ("latitude", "longitude", "altitude")}, attrs=volume.attrs
    )
    names = [f"sweep_{i}" for i in range(len(volume.sweeps))]
    root["sweep_group_name"] = ("sweep", np.array(names))
    root["sweep_fixed_angle"] = ("sweep", [float(s["sweep_fixed_angle"]) for s in volume.sweeps])
    return xr.DataTree.from_dict({"/": root, **dict(zip(names, volume.sweeps, strict=True))})
