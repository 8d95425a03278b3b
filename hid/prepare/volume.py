"""All the steps, in their order, on the sweeps of a volume."""


import xarray as xr

from hid.common.errors import InputError
from hid.io import Volume
from hid.prepare.environment import with_environment
from hid.prepare.settings import Settings
from hid.prepare.sweep import POLARIMETRIC, working_sweep
from hid.prepare.tables import TableChoice


def usable_sweeps(volume: Volume) -> dict[int, xr.Dataset]:
    """The sweeps to classify, by their place in the volume: the dual-pol ones, if there are any."""
    with_zh = {i: names for i, names in enumerate(volume.moments) if "zh" in names}
    if not with_zh:
        raise InputError(f"{volume.label}: has no reflectivity; name its field with --field zh=NAME")
    dual = {i: names for i, names in with_zh.items() if names.keys() & POLARIMETRIC}
    return {i: working_sweep(volume.sweeps[i], names) for i, names in (dual or with_zh).items()}


def prepare_volume(volume: Volume, settings: Settings, choice: TableChoice) -> dict[int, xr.Dataset]:
    usable = usable_sweeps(volume)
    sweeps = with_environment(list(usable.values()), volume, settings)
    return dict(zip(usable, sweeps, strict=True))
