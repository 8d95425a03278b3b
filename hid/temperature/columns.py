"""Soundings in columns: the University of Wyoming's CSV, or any CSV of height and temperature."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hid.common.delimited import Sheet, read_delimited
from hid.common.errors import DataWarning
from hid.common.text import name_key
from hid.temperature.levels import Levels, first_position, from_fahrenheit_if_so, in_metres

_STEMS = {
    "height": ["geopotential height", "height", "altitude", "hght", "hgt", "alt", "gph", "z", "h"],
    "temperature": ["air temperature", "temperature", "temp", "tdry", "t"],
}
_DATUMS = ["", " msl", " asl", " amsl", " agl"]
_UNITS = {
    "height": [
        *(unit + datum for unit in ("m", "km", "ft", "feet", "gpm", "meters", "metres") for datum in _DATUMS),
        *(f"{datum} {unit}" for unit in ("", "m", "km", "ft") for datum in _DATUMS[1:]),
    ],
    "temperature": [
        *(degree + scale for scale in "CKF" for degree in ("", "°", "deg ", "degree ", "degrees ")),
        *("celsius", "kelvin", "fahrenheit"),
    ],
}
_ALIASES = {
    **{name: [f"{stem} {unit}" for stem in _STEMS[name] for unit in ("", *_UNITS[name])] for name in _STEMS},
    "time": ["date", "datetime", "launch time", "time utc"],
    "latitude": ["lat"],
    "longitude": ["lon"],
}


def column_ascents(path: Path) -> list[Levels]:
    """Each ascent of the file, which may hold several under different times."""
    units = {**_UNITS, "time": ["UTC"], "latitude": ["deg", "degrees"], "longitude": ["deg", "degrees"]}
    optional = ["time", "latitude", "longitude"]
    sheet = read_delimited(path, ["height", "temperature"], optional=optional, aliases=_ALIASES, units=units)
    height = in_metres(sheet.numbers("height"), _unit(sheet, "height"), str(path))
    temperature = from_fahrenheit_if_so(sheet.numbers("temperature"), _unit(sheet, "temperature"))
    times = sheet.text("time") if sheet.has("time") else np.full(len(sheet), "", dtype=object)
    north, east = (sheet.numbers(n) if sheet.has(n) else np.full(len(sheet), np.nan) for n in optional[1:])
    return [
        Levels(
            height[rows], temperature[rows], _time(times[rows], path), first_position(north[rows], east[rows])
        )
        for rows in np.split(np.arange(len(sheet)), _restarts(height, times))
    ]


def _unit(sheet: Sheet, name: str) -> str:
    """What follows the column's name in its heading, with its words apart."""
    heading = name_key(sheet.frame.columns[sheet.positions[name]])
    unit = next(
        heading.removeprefix(stem) for stem in map(name_key, _STEMS[name]) if heading.startswith(stem)
    )
    for word in ("amsl", "msl", "asl", "degrees", "degree", "deg"):
        unit = unit.replace(word, " ")
    return unit.replace("agl", " agl ")


def _restarts(height: NDArray[np.float64], times: NDArray[np.object_]) -> NDArray[np.intp]:
    """The rows at which the time changes and the height jumps back against the run of the file."""
    known = np.flatnonzero(np.isfinite(height) & (height > -500))
    if known.size < 4:
        return np.empty(0, dtype=np.intp)
    steps = np.diff(height[known])
    back = steps * np.sign(np.median(steps)) < -1000
    return known[1:][back & (times[known][1:] != times[known][:-1])]


def _time(texts: NDArray[np.object_], path: Path) -> np.datetime64 | None:
    text = next((text for text in texts if text), "")
    if len(text) < 8:  # none, or the seconds of the flight
        return None
    readings = {_reading(text, "ISO8601", False)} - {None}
    if not readings and re.search(r"\b(19|20)\d\d\b", text):
        readings = {_reading(text, "mixed", day_first) for day_first in (False, True)} - {None}
    if len(readings) == 1:
        return readings.pop()
    message = f"{path}: the time {text!r} is unclear, and is not used; write it like 2022-06-28 12:00"
    warnings.warn(message, DataWarning, stacklevel=2)
    return None


def _reading(text: str, layout: str, day_first: bool) -> np.datetime64 | None:
    try:
        time = pd.to_datetime(text, format=layout, dayfirst=day_first, utc=True)
    except ValueError:
        return None
    return np.datetime64(time.tz_localize(None), "s")
