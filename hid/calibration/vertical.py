"""The Zdr bias from a vertical scan: seen from below, precipitation has none (Gorgucci et al. 1999)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hid.calibration.estimate import LEAST_GATES, Bias
from hid.prepare.sweep import moment, ranges_km, vertical_rays

_FAR_FIELD_KM = 1.0
_ZH = (0.0, 35.0)
_LEAST_RHOHV, _LEAST_SNR = 0.98, 15.0
_SECTORS = 6  # of a half turn, after which the polarisations repeat


def vertical_gates(sweep: xr.Dataset) -> NDArray[np.float32]:
    """Azimuth and Zdr of the light, uniform precipitation in the sweep's vertical rays."""
    up = vertical_rays(sweep)
    zh, zdr, rhohv, snr = (moment(sweep, name)[up] for name in ("zh", "zdr", "rhohv", "snr"))
    good = (zh > _ZH[0]) & (zh < _ZH[1]) & np.isfinite(zdr) & ~((rhohv < _LEAST_RHOHV) | (snr < _LEAST_SNR))
    good &= ranges_km(sweep) > _FAR_FIELD_KM
    azimuth = np.broadcast_to(sweep["azimuth"].values if "azimuth" in sweep.variables else 0.0, up.shape)[up]
    return np.array([np.nan_to_num(azimuth)[good.nonzero()[0]], zdr[good]], np.float32)


def vertical_bias(gates: Sequence[NDArray[np.float32]]) -> Bias | None:
    """Each direction of the antenna counts equally, so that wind and side lobes cancel."""
    azimuth, zdr = np.concatenate([np.empty((2, 0)), *gates], axis=1)
    if zdr.size < LEAST_GATES:
        return None
    sector = (azimuth % 180 * _SECTORS / 180).astype(int)
    if np.bincount(sector, minlength=_SECTORS).min() < LEAST_GATES // 10:
        return Bias.of(zdr, "gates at vertical incidence, without a whole turn of the antenna")
    whole = Bias.of(zdr, "gates at vertical incidence")
    return replace(
        whole, value=float(np.mean([Bias.of(zdr[sector == i], "").value for i in range(_SECTORS)]))
    )
