"""Every choice that a user can make about a classification, checked once."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path

from hid.common.errors import InputError
from hid.common.output import PathLike
from hid.common.units import band_wavelength, length_m
from hid.table import Table
from hid.temperature import Sounding
from hid.temperature.sounding import STANDARD_LAPSE_RATE

Soundings = PathLike | Sounding | Sequence[PathLike | Sounding]

#: Attribute, lowest and highest value, unit.
_LIMITS = (
    ("freezing_level", -10_000, 10_000, "m"),
    ("lapse_rate", 1, 12, "K/km"),
    ("altitude", -500, 25_000, "m"),
    ("min_score", 0, 1, ""),
    ("zh_offset", -30, 30, "dB"),
    ("zdr_offset", -10, 10, "dB"),
)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of ``hid.classify``, which describes them."""

    table: Table | PathLike | None = None
    band: str | None = None
    any_wavelength: bool = False
    sounding: Soundings | None = None
    freezing_level: float | None = None
    lapse_rate: float = STANDARD_LAPSE_RATE
    altitude: float | None = None
    fields: Mapping[str, str] = field(default_factory=dict)
    weights: Mapping[str, float] | None = None
    min_score: float | None = None
    zh_offset: float = 0.0
    zdr_offset: float = 0.0
    mask: bool = True
    phase: bool = True
    kdp: str = "auto"
    attenuation: bool = True
    adaptive: bool = True
    big_drops: bool = True
    amounts: bool = False

    def __post_init__(self) -> None:
        for name, lowest, highest, unit in _LIMITS:
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and lowest <= value <= highest):
                limits = f"{lowest} and {highest} {unit}".strip()
                raise InputError(f"--{name.replace('_', '-')} {value:g}: must be between {limits}")
        if self.band is not None:
            band_wavelength(self.band)
        if self.kdp not in ("auto", "file", "phidp"):
            raise InputError(f"--kdp {self.kdp}: choose one of auto, file, phidp")
        for clash, message in self._clashes():
            if clash:
                raise InputError(message)

    def _clashes(self) -> list[tuple[bool, str]]:
        level = self.freezing_level is not None
        return [
            (level and bool(self.soundings), "give --sounding or --freezing-level, not both"),
            (
                "temperature" in self.fields and (level or bool(self.soundings)),
                "give --field temperature=NAME or another source of temperature, not both",
            ),
            (not level and self.lapse_rate != STANDARD_LAPSE_RATE, "--lapse-rate needs --freezing-level"),
            (self.any_wavelength and self.table is None, "--any-wavelength needs --table"),
            (not self.phase and self.kdp == "phidp", "give --kdp phidp or --no-phase, not both"),
            ("kdp" in self.fields and self.kdp == "phidp", "give --kdp phidp or --field kdp=NAME, not both"),
            (
                not self.attenuation and not (self.adaptive and self.big_drops),
                "--no-adaptive and --no-big-drops do not apply with --no-attenuation",
            ),
        ]

    @property
    def soundings(self) -> list[PathLike | Sounding]:
        if self.sounding is None:
            return []
        single = isinstance(self.sounding, str | os.PathLike | Sounding)
        return [self.sounding] if single else list(self.sounding)  # type: ignore[arg-type, list-item]

    @property
    def files(self) -> list[PathLike]:
        """The files that these settings may read, which no output may replace."""
        paths = [Path(item) for item in (self.table, *self.soundings) if isinstance(item, str | os.PathLike)]
        return [file for path in paths for file in (path.iterdir() if path.is_dir() else [path])]

    def record(self) -> dict[str, object]:
        """The settings as plain values for JSON, with files by their names."""
        plain: dict[str, object] = {f.name: getattr(self, f.name) for f in fields(self)}
        plain["table"] = None if self.table is None else _name(self.table)
        plain["sounding"] = [_name(item) for item in self.soundings]
        plain["fields"] = dict(self.fields)
        plain["weights"] = None if self.weights is None else dict(self.weights)
        return plain


def freezing_metres(level: float | str | None) -> float | None:
    """A freezing level as Python callers give it: in m, or as text with its unit."""
    if isinstance(level, str):
        return length_m(level, "freezing_level")
    if level is not None and 0 < abs(level) < 10:
        raise InputError(f"freezing_level={level:g} is in metres; for km, write '{level:g}km'")
    return level


def _name(item: Table | Sounding | PathLike) -> str:
    if isinstance(item, Table):
        return item.identity
    return item.source if isinstance(item, Sounding) else Path(item).name
