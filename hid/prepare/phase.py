"""From the measured differential phase to the propagation phase, Kdp and δ."""

import warnings

import numpy as np
import xarray as xr

from hid.common.errors import DataWarning, InputError
from hid.common.jit import kernel
from hid.prepare.rays import phase_period
from hid.prepare.sweep import Field, gate_km, has_rays, moment, over_rays, recorded, with_moments
from hid.prepare.trend import WORK_ROWS, fit_trend, slope_at
from hid.prepare.unfold import ray_ends, system_offset, unfold_ray

_SURVEYED_RAYS = 120


def process_phase(sweep: xr.Dataset, *, wavelength: float) -> xr.Dataset:
    """Replace ``phidp`` by the propagation phase from the radar on, and add ``kdp`` and ``delta``.

    ``wavelength`` is in mm. Kdp is missing where the phase is too noisy, or the echo too short, to give one.
    """
    if "phidp" not in sweep or not has_rays(sweep):
        raise InputError("the phase can be processed only on a sweep of rays that has phidp")
    zh, rhohv, phidp = (moment(sweep, name) for name in ("zh", "rhohv", "phidp"))
    period, gate = phase_period(phidp), gate_km(sweep)
    offset, falls = _survey(zh, rhohv, phidp, period, gate)
    note = "no steady phase" if np.isnan(offset) else f"offset {offset % period:.0f} of {period:.0f} degrees"
    if falls:
        warnings.warn("Phidp falls with range in rain, so its sign is reversed", DataWarning, stacklevel=2)
        phidp, offset, note = -phidp, -offset, f"{note}, sign reversed"
    trend, kdp, delta = (np.empty_like(zh) for _ in range(3))
    constants = (float(np.nan_to_num(offset)), period, gate, float(wavelength))
    over_rays(
        lambda r: _process_rays(zh[r], rhohv[r], phidp[r], *constants, trend[r], kdp[r], delta[r]), zh.shape
    )
    return recorded(with_moments(sweep, phidp=trend, kdp=kdp, delta=delta), "phase", note)


def _survey(zh: Field, rhohv: Field, phidp: Field, period: float, gate: float) -> tuple[float, bool]:
    """The system's offset, and whether this radar counts the phase downward."""
    with_echo = np.flatnonzero(np.isfinite(zh).any(axis=1))
    rays = with_echo[:: 1 + with_echo.size // _SURVEYED_RAYS]
    found = np.empty((rays.size, 3))
    ray_ends(zh[rays], rhohv[rays], phidp[rays], period, gate, found)
    starts, _, rises = found.T
    falling, rising = np.sum(rises < -25), np.sum(rises > 10)
    return system_offset(starts, period), bool(falling >= 3 and falling > 5 * rising)


@kernel
def _process_rays(
    zh: Field,
    rhohv: Field,
    phidp: Field,
    offset: float,
    period: float,
    gate: float,
    wavelength: float,
    propagation: Field,
    kdp: Field,
    delta: Field,
) -> None:
    gates = zh.shape[1]
    phase, trend, work = np.empty(gates), np.empty(gates), np.empty((WORK_ROWS, gates + 1))
    stretches = np.empty((gates, 2), np.int64)
    for ray in range(zh.shape[0]):
        z, r = zh[ray], rhohv[ray]
        count = unfold_ray(z, r, phidp[ray], offset, period, gate, wavelength, phase, stretches)
        level, done = 0.0, 0
        for i in range(gates):
            kdp[ray, i] = delta[ray, i] = np.nan
        for stretch in range(count):
            first, end = stretches[stretch, 0], stretches[stretch, 1]
            curve = trend[first:end]
            fit_trend(phase[first:end], z[first:end], r[first:end], gate, wavelength, work, curve)
            for i in range(done, first):
                propagation[ray, i] = level
            for i in range(first, end):
                propagation[ray, i] = trend[i]
                kdp[ray, i] = slope_at(curve, i - first, gate)
                delta[ray, i] = phase[i] - trend[i]
            level, done = trend[end - 1], end
        for i in range(done, gates):
            propagation[ray, i] = level
