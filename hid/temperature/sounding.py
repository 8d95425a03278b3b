"""A temperature profile, and what has to be said about its faults."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hid.common.errors import InputError

STANDARD_LAPSE_RATE = 6.5  # K/km
_TROPOPAUSE = -56.5  # °C, of the standard atmosphere
_COLDEST, _WARMEST = -120.0, 60.0
_LOWEST, _HIGHEST = -500.0, 60_000.0
_LEAST_DEPTH = 300.0  # m
_WIDE_GAP = 3000.0  # m
_ALL_FROZEN = -20.0  # °C; an ascent that gets this far covers the heights that decide between classes


def celsius(values: ArrayLike) -> NDArray[np.float64]:
    """Air temperatures in °C, from °C or kelvin, whose ranges do not meet. Fill values become NaN."""
    given = np.asarray(values, dtype=float)
    kelvin = (given >= _COLDEST + 273.15) & (given <= _WARMEST + 273.15)
    plain = (given >= _COLDEST) & (given <= _WARMEST)
    if kelvin.sum() > plain.sum():
        return np.where(kelvin, given - 273.15, np.nan)
    return np.where(plain, given, np.nan)


@dataclass(frozen=True, eq=False)
class Sounding:
    """``temperature`` in °C at rising ``height`` in m above sea level. Make one with ``from_levels``."""

    height: NDArray[np.float64]
    temperature: NDArray[np.float64]
    source: str = "sounding"
    time: np.datetime64 | None = None
    position: tuple[float, float] | None = None  # latitude, longitude

    @classmethod
    def from_levels(
        cls,
        height: ArrayLike,
        temperature: ArrayLike,
        *,
        source: str = "sounding",
        time: np.datetime64 | None = None,
        position: tuple[float, float] | None = None,
    ) -> "Sounding":
        """From levels in any order, in °C or kelvin. Incomplete ones are dropped, repeated ones averaged."""
        heights, temperatures = np.asarray(height, dtype=float), celsius(temperature)
        if heights.ndim != 1 or heights.shape != temperatures.shape:
            raise InputError(f"{source}: give one temperature for each height")
        complete = (heights >= _LOWEST) & (heights <= _HIGHEST) & np.isfinite(temperatures)
        levels, index = np.unique(heights[complete], return_inverse=True)
        if levels.size < 2:
            raise InputError(
                f"{source}: has both a height and a temperature at {levels.size} of its {heights.size} "
                "levels; use another sounding, or --freezing-level"
            )
        mean = np.bincount(index, temperatures[complete]) / np.bincount(index)
        _check_profile(levels, mean, source)
        return cls(levels, mean, source, time, position)

    def at(self, height: ArrayLike) -> NDArray[np.float64]:
        """Temperature at ``height``: linear between levels, and 6.5 K/km beyond the ends."""
        bottom, top = self.temperature[0], self.temperature[-1]
        lapse = STANDARD_LAPSE_RATE / 1e3
        ceiling = min(top, _TROPOPAUSE)
        heights = [self.height[0] - 1e4, *self.height, self.height[-1] + (top - ceiling) / lapse + 1e-3]
        return np.interp(np.asarray(height), heights, [bottom + 1e4 * lapse, *self.temperature, ceiling])

    def freezing_levels(self) -> list[float]:
        """Each height at which the measured profile crosses 0 °C."""
        z, t = self.height, self.temperature
        i = np.flatnonzero((t[:-1] > 0) != (t[1:] > 0))
        return list(map(float, z[i] + (z[i + 1] - z[i]) * t[i] / (t[i] - t[i + 1])))

    def describe(self) -> str:
        levels = list(dict.fromkeys(f"{level / 1e3:.1f}" for level in self.freezing_levels()))
        when = "" if self.time is None else f" of {np.datetime_as_string(self.time, unit='m')}Z"
        if not levels:
            return f"{self.source}{when}, {'above' if self.temperature[0] > 0 else 'below'} 0 C throughout"
        inversion = " (a warm layer aloft)" if len(levels) > 1 else ""
        return f"{self.source}{when}, 0 C at {', '.join(levels)} km{inversion}"

    def faults(self, altitude: float) -> list[str]:
        """Where a radar at ``altitude`` needs temperatures that were not measured."""
        z, t = self.height, self.temperature
        found = []
        if t[-1] > _ALL_FROZEN and t.min() > _ALL_FROZEN:
            text = f"ends at {z[-1] / 1e3:.1f} km and {t[-1]:.1f} C, and is continued upward at 6.5 K/km"
            guess = f", which puts 0 C at {z[-1] / 1e3 + t[-1] / STANDARD_LAPSE_RATE:.1f} km"
            found.append(text + (guess if t[-1] > 0 else ""))
        if z[0] - altitude > 1000:
            found.append(f"starts at {z[0] / 1e3:.1f} km, and is continued down to the radar at 6.5 K/km")
        for i in np.flatnonzero((np.diff(z) > _WIDE_GAP) & (t[:-1] > _ALL_FROZEN))[:3]:
            found.append(f"has no level from {z[i] / 1e3:.1f} to {z[i + 1] / 1e3:.1f} km; it is interpolated")
        return [f"{self.source}: {text}" for text in found]


def _check_profile(height: NDArray[np.float64], temperature: NDArray[np.float64], source: str) -> None:
    depth = height[-1] - height[0]
    if depth < _LEAST_DEPTH:
        raise InputError(
            f"{source}: its heights span only {depth:.4g} m; if they are in km, name the column height_km"
        )
    rate = (temperature[0] - temperature[-1]) / depth * 1e3
    if depth > 2000 and not -5 < rate < 11:
        raise InputError(
            f"{source}: the air cools by {rate:.1f} K/km over the whole profile, which no atmosphere does; "
            "check that its columns are height in m and temperature in C or K"
        )
