"""Judging a file's own Kdp, and the propagation phase that a Kdp implies."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from hid.prepare.sweep import Field, gate_km, moment

_LEAST_GATES = 200
_WEAK, _STRONG = 25.0, 35.0  # dBZ
_MOST_NOISE = 0.6  # °/km in weak echo, where Kdp is close to 0
_LEAST_COVER = 0.6
_SCALE = (0.65, 1.5)  # wide enough for any filter; a two-way Kdp gives 2


def kdp_fault(given: Sequence[xr.Dataset], derived: Sequence[xr.Dataset]) -> str | None:
    """Why the ``kdp`` of the ``given`` sweeps is not sound, or None if it is.

    ``derived`` are the same sweeps after ``process_phase``, or as given if they have no phase.
    """
    zh, own = _in_echo(given, given, "zh"), _in_echo(given, given, "kdp")
    known = np.isfinite(own)
    if not known.any():
        return "is empty"
    if known.sum() >= _LEAST_GATES and np.ptp(own[known]) == 0 and np.sum(zh > _STRONG) >= _LEAST_GATES:
        return "is the same at every gate"
    weak = own[known & (zh < _WEAK)]
    if weak.size >= _LEAST_GATES and (noise := float(np.quantile(np.abs(weak), 0.68))) > _MOST_NOISE:
        return f"is noisy ({noise:.1f} deg/km in weak echo)"
    ours = _in_echo(derived, given, "kdp")
    rain = np.isfinite(ours) & (zh > _STRONG)
    return _disagreement(own[rain], ours[rain])


def _in_echo(sweeps: Sequence[xr.Dataset], echoes: Sequence[xr.Dataset], name: str) -> Field:
    pairs = zip(sweeps, echoes, strict=True)
    return np.concatenate([moment(sweep, name)[np.isfinite(moment(echo, "zh"))] for sweep, echo in pairs])


def _disagreement(own: Field, ours: Field) -> str | None:
    if ours.size < _LEAST_GATES:
        return None
    both = np.isfinite(own)
    if both.mean() < _LEAST_COVER:
        return f"is missing at {1 - both.mean():.0%} of the gates above {_STRONG:.0f} dBZ"
    if (level := float(ours[both].mean())) > 0.15:
        scale = float(own[both].mean()) / level
        if not _SCALE[0] < scale < _SCALE[1]:
            return f"is {scale:.2g} times what Phidp gives"
    return None


def phase_from_kdp(sweep: xr.Dataset) -> Field:
    """The two-way phase that ``kdp`` adds up to within the echo of each ray."""
    kdp = moment(sweep, "kdp")
    steps = np.where(np.isfinite(kdp) & np.isfinite(moment(sweep, "zh")), kdp, 0) * np.float32(gate_km(sweep))
    return 2 * np.cumsum(steps, axis=1) - steps
