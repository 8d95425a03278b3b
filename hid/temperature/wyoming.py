"""The University of Wyoming's text listing: fixed-width columns under the names PRES HGHT TEMP."""

import re
from datetime import datetime

import numpy as np

from hid.common.errors import InputError
from hid.temperature.levels import Levels

_HEADER = re.compile(r"^\W*PRES\s+HGHT\s+TEMP\b", re.IGNORECASE | re.MULTILINE)
_TITLES = (
    (re.compile(r"\bat (\d\d)Z (\d\d? [A-Za-z]{3} \d{4})", re.IGNORECASE), "%H %d %b %Y"),
    (re.compile(r"\bat (\d\d) UTC (\d\d? [A-Za-z]{3} \d{4})", re.IGNORECASE), "%H %d %b %Y"),
)
_ROW = re.compile(r"\s*\d+[.,]\d\b")


def is_wyoming_text(text: str) -> bool:
    return _HEADER.search(text) is not None


def wyoming_ascents(text: str, source: str) -> list[Levels]:
    """Each ascent of the listing, which may hold several."""
    lines = text.split("\n")
    headers = [i for i, line in enumerate(lines) if _HEADER.match(line)]
    ascents = []
    for before, header, after in zip([0, *headers], headers, [*headers[1:], len(lines)], strict=False):
        rows = [
            _level(lines[i], lines[header], f"{source}, line {i + 1}")
            for i in range(header + 1, after)
            if _ROW.match(lines[i])
        ]
        height, temperature = np.array(rows, dtype=float).reshape(-1, 2).T
        position = _position("\n".join(lines[header:after]))
        ascents.append(Levels(height, temperature, _time("\n".join(lines[before:header])), position))
    return ascents


def _level(line: str, header: str, place: str) -> tuple[float, float]:
    """Height and temperature of one row, in which either may be blank."""
    ends = [word.end() for word in re.finditer(r"\S+", header)]
    words = list(re.finditer(r"\S+", line))
    if all(word.end() in ends for word in words):
        cells = {ends.index(word.end()): word[0] for word in words}
        return _number(cells.get(1), place), _number(cells.get(2), place)
    # The columns have lost their places. Heights are whole numbers and temperatures have a decimal.
    if len(words) >= 3 and re.fullmatch(r"-?\d+", words[1][0]) and re.search(r"[.,]", words[2][0]):
        return _number(words[1][0], place), _number(words[2][0], place)
    if len(words) == len(ends):
        return _number(words[1][0], place), _number(words[2][0], place)
    return np.nan, np.nan


def _number(text: str | None, place: str) -> float:
    try:
        return np.nan if text is None else float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise InputError(f"{place}: {text!r} is not a number") from None


def _time(text: str) -> np.datetime64 | None:
    for pattern, layout in _TITLES:
        if found := pattern.findall(text):
            try:
                return np.datetime64(datetime.strptime(" ".join(found[-1]), layout), "s")
            except ValueError:
                return None
    return None


def _position(text: str) -> tuple[float, float] | None:
    north, east = (
        re.search(rf"Station {name}:\s*(-?\d+\.\d+)", text, re.IGNORECASE)
        for name in ("latitude", "longitude")
    )
    return (float(north[1]), float(east[1])) if north and east else None
