"""H and V time series with a Gaussian spectrum, and the estimators of radars that alternate H and V.

Samples are I + jQ as Bringi et al. (1991) write them: the phase falls with range, so V leads H by Phidp
and a receding target turns the phase backwards. They are the conjugates of scattering amplitudes.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from hid.common.errors import InputError

__all__ = ["Estimates", "alternating_estimates", "time_series"]

MAX_SAMPLES = 50_000_000
_DECORRELATED = 6.5  # standard deviations of the Gaussian correlation, beyond which it is under 1e-9


@dataclass(frozen=True)
class Estimates:
    """Mean powers, Zdr (dB), Phidp (degrees, -90 to 90) and rhohv at zero lag, one for each series."""

    power_h: np.ndarray
    power_v: np.ndarray
    zdr: np.ndarray
    phidp: np.ndarray
    rhohv: np.ndarray


def time_series(
    pulses: int,
    *,
    spectrum_width: ArrayLike,
    nyquist_velocity: ArrayLike,
    velocity: ArrayLike = 0.0,
    power: ArrayLike = 1.0,
    zdr: ArrayLike = 0.0,
    phidp: ArrayLike = 0.0,
    rhohv: ArrayLike = 1.0,
    noise: ArrayLike = 0.0,
    shape: int | tuple[int, ...] = (),
    seed: int | np.random.Generator | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The H and V voltages that each of ``pulses`` pulses would return, along the last axis.

    A radar that alternates records ``h[..., 0::2]`` and ``v[..., 1::2]``. Velocities are in m/s, and
    ``nyquist_velocity`` is that of the spacing of all pulses. ``power`` is the mean signal power in H and
    ``noise`` the white noise power in each channel, both linear. The arguments broadcast against each
    other and against ``shape``; each element gives an independent series.
    """
    if not isinstance(pulses, int | np.integer) or pulses < 1:
        raise InputError(f"pulses = {pulses}: give a whole number above zero")
    nyquist = _checked("nyquist_velocity", nyquist_velocity, positive=True)
    spread = np.pi * _checked("spectrum_width", spectrum_width, positive=True) / nyquist
    turn = np.pi * _checked("velocity", velocity) / nyquist
    power_h, floor = _checked("power", power, 0), _checked("noise", noise, 0)
    gain_v = 10 ** (-_checked("zdr", zdr) / 20) * np.exp(1j * np.radians(_checked("phidp", phidp)))
    rho = _checked("rhohv", rhohv, 0, 1)
    series = _common_shape(shape, spread, turn, power_h, floor, gain_v, rho)

    random = np.random.default_rng(seed)
    shared, own = (_gaussian_process(spread, series, pulses, random) for _ in range(2))
    carrier = np.sqrt(power_h) * np.exp(-1j * turn * np.arange(pulses))
    h, v = carrier * shared, carrier * gain_v * (rho * shared + np.sqrt(1 - rho**2) * own)
    if floor.any():
        h, v = (signal + np.sqrt(floor) * _white(signal.shape, random) for signal in (h, v))
    return h, v


def alternating_estimates(h: ArrayLike, v: ArrayLike, *, noise: ArrayLike = 0.0) -> Estimates:
    """Estimates from the samples of pulses sent in the order H, V, H, V, ..., along the last axis.

    These are Eqs. 8-12 of Bringi et al. (1991) and A1-A3 of Balakrishnan and Zrnić (1990), each sum
    divided by its number of terms. ``h`` has as many samples as ``v`` or one more. The papers leave noise
    in; give ``noise`` to take it off the powers. Where no power is left, Zdr and rhohv are NaN.
    """
    h, v = _alternating_samples(h, v)
    pairs = v.shape[-1]
    floor = _checked("noise", noise, 0)[..., 0]
    power_h, power_v = (_correlation(x, x).real - floor for x in (h[..., :pairs], v))
    r_a = _correlation(h[..., :pairs], v)
    r_b = _correlation(v[..., : h.shape[-1] - 1], h[..., 1:])
    r_2 = _correlation(h[..., :-1], h[..., 1:]) + _correlation(v[..., :-1], v[..., 1:])
    left_h, left_v = (np.where(power > 0, power, np.nan) for power in (power_h, power_v))
    rhohv_lag1 = (abs(r_a) + abs(r_b)) / (2 * np.sqrt(left_h * left_v))
    rho_lag1 = (abs(r_2) / (left_h + left_v)) ** 0.25  # holds for a Gaussian spectrum
    phidp = np.degrees(np.angle(r_a * r_b.conj())) / 2
    return Estimates(power_h, power_v, 10 * np.log10(left_h / left_v), phidp, rhohv_lag1 / rho_lag1)


def _correlation(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    return np.vecdot(earlier, later) / earlier.shape[-1]  # vecdot conjugates its first argument


def _alternating_samples(h: ArrayLike, v: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    if not (np.iscomplexobj(h) and np.iscomplexobj(v)):
        raise InputError("h and v must be complex samples, I + jQ")
    h, v = (np.atleast_1d(np.ma.filled(np.ma.asarray(x, dtype=complex), np.nan)) for x in (h, v))
    if h.shape[:-1] != v.shape[:-1] or h.shape[-1] - v.shape[-1] not in (0, 1) or v.shape[-1] < 2:
        raise InputError(
            f"h has shape {h.shape} and v {v.shape}: along the last axis v needs at least two samples "
            "and h as many or one more; the other axes must match"
        )
    return h, v


def _checked(
    name: str, given: ArrayLike, low: float = -math.inf, high: float = math.inf, positive: bool = False
) -> np.ndarray:
    """``given`` as an array with a last axis for the pulses."""
    values = np.asarray(given, dtype=float)
    bad = ~np.isfinite(values) | (values < low) | (values > high) | (positive & (values <= 0))
    if bad.any():
        limits = f" from {low:g} to {high:g}" if math.isfinite(low) else ""
        wanted = " above zero" if positive else limits
        raise InputError(f"{name} = {values[bad][0]:g}: give a finite number{wanted}")
    return values[..., None]


def _common_shape(shape: int | tuple[int, ...], *arguments: np.ndarray) -> tuple[int, ...]:
    shapes = [argument.shape[:-1] for argument in arguments]
    try:
        return np.broadcast_shapes(shape, *shapes)
    except ValueError:
        raise InputError(f"shape {shape} and the arguments' shapes {set(shapes)} do not broadcast") from None


def _white(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    return random.normal(scale=math.sqrt(0.5), size=(*shape, 2)).view(complex)[..., 0]


def _gaussian_process(
    spread: np.ndarray, series: tuple[int, ...], pulses: int, random: np.random.Generator
) -> np.ndarray:
    """Series of unit power whose correlation at lag n is exp(-(n spread)^2 / 2).

    They are cut from periodic series so much longer that the two ends are uncorrelated.
    """
    needed = pulses + math.ceil(_DECORRELATED / spread.min(initial=math.inf))
    if needed * math.prod(series) > MAX_SAMPLES:
        raise InputError(
            f"{math.prod(series)} series of {pulses} pulses at this spectrum width take more than "
            f"{MAX_SAMPLES:,} samples; ask for fewer at a time, or for a wider spectrum"
        )
    period = fft.next_fast_len(needed)
    lag = np.arange(period)
    correlation = np.exp(-((spread * lag) ** 2) / 2) + np.exp(-((spread * (period - lag)) ** 2) / 2)
    amplitude = np.sqrt(fft.fft(correlation).real.clip(min=0))
    return fft.ifft(amplitude * _white((*series, period), random), norm="ortho")[..., :pulses]
