"""Dates and times in the files that people type."""

import re
from datetime import UTC, datetime

import numpy as np
from dateutil import parser

from hid.common.delimited import Sheet
from hid.common.errors import InputError

_DAY_AND_MONTH = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?\d{4}\b")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_ADVICE = "write it like 2006-01-19 or 2006-01-19 05:00"
#: Two stand-ins for what a text leaves out: a part is given if both lead to the same value.
_DEFAULTS = (datetime(2001, 1, 1, 0), datetime(2004, 3, 2, 1))


def read_times(sheet: Sheet, *names: str) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each column, its times in UTC and whether each is a bare date."""
    columns = {name: sheet.text(name) for name in names}
    day_first = _day_first(sheet, columns)
    results = []
    for name, cells in columns.items():
        times, bare = np.empty(len(cells), "M8[s]"), np.empty(len(cells), bool)
        for row, cell in enumerate(cells):
            try:
                times[row], bare[row] = _parse(cell, day_first)
            except (ValueError, OverflowError):
                raise InputError(
                    f"{sheet.place(row, name)}: {cell[:40]!r} is not a date; {_ADVICE}"
                ) from None
        results.append((times, bare))
    return results


def _day_first(sheet: Sheet, columns: dict[str, np.ndarray]) -> bool:
    """Whether 01/02/2006 is in February. A point, or a number over 12 anywhere in the file, decides."""
    votes, doubtful = set(), None
    for name, cells in columns.items():
        for row, cell in enumerate(cells):
            if match := _DAY_AND_MONTH.match(cell):
                first, second = int(match[1]), int(match[3])
                if first > 12 or second > 12 or match[2] == ".":
                    votes.add(second <= 12)
                if first != second:
                    doubtful = doubtful or f"{sheet.place(row, name)}: {cell!r}"
    if doubtful and len(votes) != 1:
        raise InputError(
            f"{doubtful}: the file does not show whether the day or the month comes first; {_ADVICE}"
        )
    return True in votes


def _parse(cell: str, day_first: bool) -> tuple[datetime, bool]:
    time, bare = _parse_iso(cell) if _ISO.match(cell) else _parse_prose(cell, day_first)
    if not 1900 < time.year < 2200:
        raise ValueError("not the year of a radar")
    return (time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time), bare


def _parse_iso(cell: str) -> tuple[datetime, bool]:
    try:
        return parser.isoparse(cell), len(cell) == len("2006-01-19")
    except ValueError:
        return _parse_prose(cell, day_first=False)


def _parse_prose(cell: str, day_first: bool) -> tuple[datetime, bool]:
    if not re.search(r"(19|20|21)\d\d", cell) or re.fullmatch(r"\d{1,7}([.,]\d*)?", cell):
        raise ValueError("no year in full; perhaps a spreadsheet's day number")
    if re.fullmatch(r"\d{10}", cell):  # year, month, day and hour
        cell += "00"
    day_first = day_first and _DAY_AND_MONTH.match(cell) is not None
    one, other = (
        parser.parse(cell, default=default, dayfirst=day_first, tzinfos=_zone) for default in _DEFAULTS
    )
    if one.date() != other.date():
        raise ValueError("not a whole date")
    return one, one.hour != other.hour


def _zone(name: str | None, offset: int | None) -> int | None:
    if name not in (None, "UTC", "GMT", "Z"):
        raise ValueError("names of time zones are ambiguous")
    return offset
