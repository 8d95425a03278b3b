"""Opening radar files through xradar."""

import gzip
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import xradar

from hid.common.output import PathLike, atomic_output
from hid.io.volume import Volume

_NAMES = {
    "zh": ("DBZH", "reflectivity"),
    "zdr": ("ZDR", "differential_reflectivity"),
    "kdp": ("KDP", "specific_differential_phase"),
    "rhohv": ("RHOHV", "cross_correlation_ratio", "uncorrected_cross_correlation_ratio"),
    "phidp": ("PHIDP", "UPHIDP", "PSIDP", "differential_phase", "uncorrected_differential_phase"),
    "snr": ("SNRH", "signal_to_noise_ratio"),
    "temperature": ("temperature",),
}


def _tree(path: Path) -> tuple[xr.DataTree, float | None]:
    data = path.read_bytes()
    if data[:2] == b"\x1f\x8b":
        return xradar.io.open_uf_datatree(gzip.decompress(data)), 106.6
    if data[:4] == b"AR2V":
        tree = xradar.io.open_nexradlevel2_datatree(str(path)).load()
        for node in tree.children.values():
            for name, v in node.data_vars.items():
                if v.ndim == 2:
                    node[name] = v.where(v > v.encoding["add_offset"] + 1.5 * v.encoding["scale_factor"])
        return tree, 107.0
    if data[:2] == b"\x1b\x00":
        return xradar.io.open_iris_datatree(str(path)), 53.4
    if path.suffix == ".mvol":
        return xradar.io.open_gamic_datatree(path), 32.13
    if path.suffix == ".h5":
        return xradar.io.open_odim_datatree(path), None
    whole = xr.open_dataset(path, decode_timedelta=False)
    tree = xradar.io.open_cfradial1_datatree(path)
    if "temperature" in whole:
        for node, start in zip(tree.children.values(), whole["sweep_start_ray_index"].values, strict=True):
            node["temperature"].values = whole["temperature"].values[start : start + node.sizes["azimuth"]]
    return tree, 299.792458e9 / float(tree["frequency"][0])


def open_radar(source: Any, *, fields: Mapping[str, str] | None = None) -> Volume:
    if isinstance(source, xr.DataTree):
        paths, trees, wavelength = [], [source], None
    else:
        paths = [Path(source)] if isinstance(source, str | os.PathLike) else [Path(p) for p in source]
        trees, (wavelength, *_) = map(list, zip(*map(_tree, paths), strict=True))  # type: ignore
    merged: dict[Any, xr.Dataset] = {}
    for tree in trees:
        for number, node in enumerate(tree.children.values()):
            s = node.to_dataset(inherit=False).load().drop_vars("nyquist_velocity", errors="ignore")
            for v in s.variables.values():
                v.encoding = {}
                if v.ndim == 2:
                    v.values = v.values.astype("float32")
            s["time"].attrs = {}
            key = round(float(s["sweep_fixed_angle"]), 1) if len(trees) > 1 else number
            new = {n: v.variable for n, v in s.data_vars.items() if v.ndim == 2}
            if key in merged:
                gates = min(s.sizes["range"], merged[key].sizes["range"])
                s = merged[key].isel(range=slice(gates)).assign({n: v[:, :gates] for n, v in new.items()})
            merged[key] = s
    sweeps = [s for s in merged.values() if any(n in s for n in _NAMES["zh"])]
    moments = [
        {m: n for m, names in _NAMES.items() for n in names[::-1] if n in s} | dict(fields or {})
        for s in sweeps
    ]
    root = trees[0]
    volume = Volume(
        sweeps, moments, wavelength, *(float(root[k]) for k in ("latitude", "longitude", "altitude"))
    )  # type: ignore
    time = np.datetime64(sweeps[0]["time"].values.min(), "s")
    return replace(volume, time=time, sources=tuple(paths), site=str(root.attrs.get("instrument_name", "")))


def group_files(paths: Iterable[PathLike]) -> list[list[Path]]:
    return [[Path(p)] for p in paths]


def write_radar(
    data: Any, path: PathLike, *, format: str | None = None, inputs: Iterable[PathLike] = ()
) -> None:
    with atomic_output(path, inputs) as scratch:
        data.to_netcdf(scratch)
