"""All the steps, in their order, on the sweeps of a volume."""

import xarray as xr

from hid.common.errors import InputError
from hid.io import Volume
from hid.prepare.environment import with_environment
from hid.prepare.mask import mask_echo
from hid.prepare.offsets import apply_offsets
from hid.prepare.phase import process_phase
from hid.prepare.settings import Settings
from hid.prepare.sweep import POLARIMETRIC, has_rays, working_sweep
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
    sweeps = [apply_offsets(s, zh=settings.zh_offset, zdr=settings.zdr_offset) for s in sweeps]
    if settings.mask:
        sweeps = [mask_echo(s) for s in sweeps]
    if settings.phase:
        wavelength = choice.wavelength or 55.0
        sweeps = [
            process_phase(s, wavelength=wavelength) if "phidp" in s and has_rays(s) else s for s in sweeps
        ]
    return dict(zip(usable, sweeps, strict=True))
