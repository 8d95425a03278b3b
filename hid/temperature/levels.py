"""An ascent as a file gives it, and the units that files use."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hid.common.errors import InputError

_METRES = {"m": 1.0, "gpm": 1.0, "meter": 1.0, "metre": 1.0, "km": 1e3, "kilometer": 1e3, "kilometre": 1e3}
_METRES |= {"ft": 0.3048, "feet": 0.3048, "kft": 304.8, "dam": 10.0}


class Levels(NamedTuple):
    height: NDArray[np.float64]  # m above sea level
    temperature: NDArray[np.float64]  # °C or K
    time: np.datetime64 | None
    position: tuple[float, float] | None


def words(label: str) -> list[str]:
    return re.findall(r"[a-z]+", label.lower())


def in_metres(height: NDArray[np.float64], label: str, source: str) -> NDArray[np.float64]:
    """``height`` in m, by the unit in ``label``: a column's name or a variable's units."""
    parts = words(label)
    if {"agl", "ground", "magl"} & set(parts):
        raise InputError(f"{source}: heights ({label}) are above ground; give them above sea level")
    factors = (_METRES.get(part, _METRES.get(part.removesuffix("s"))) for part in parts)
    return height * next((factor for factor in factors if factor), 1.0)


def from_fahrenheit_if_so(temperature: NDArray[np.float64], label: str) -> NDArray[np.float64]:
    if {"f", "degf", "fahrenheit"} & set(words(label)):
        return (temperature - 32) / 1.8
    return temperature


def first_position(north: NDArray[np.float64], east: NDArray[np.float64]) -> tuple[float, float] | None:
    known = np.flatnonzero((np.abs(north) <= 90) & (np.abs(east) <= 360))
    return (float(north[known[0]]), float(east[known[0]])) if known.size else None
