"""What a class is made of, which decides the relations that apply to it."""

import re
import warnings
from enum import IntEnum

import numpy as np

from hid.common.errors import DataWarning, InputError
from hid.table import Table


class Kind(IntEnum):
    NONE = 0
    RAIN = 1
    HAIL = 2
    GRAUPEL = 3
    SNOW = 4
    MELTING = 5


_NOUNS = {
    Kind.RAIN: "rain drizzle drop raindrop",
    Kind.HAIL: "hail hailstone",
    Kind.GRAUPEL: "graupel",
    Kind.SNOW: "snow snowflake aggregate crystal ice dendrite plate column needle",
}
_KIND_OF = {noun: kind for kind, nouns in _NOUNS.items() for noun in nouns.split()}
_WET = {"wet", "melting"}
_QUALIFIERS = (
    "dry small medium large big giant light moderate heavy low high density concentration vertical "
    "horizontal oriented aligned thick thin rimed pristine spongy supercooled freezing "
    "mixture mix mixed and with"
)


def kind_from_name(name: str) -> Kind | None:
    """The kind that a class name spells out. One unknown word (``no_rain``, ``sea_ice``) gives None."""
    words = {word.removesuffix("s") for word in re.findall(r"[^\W\d_]+", name.lower())}
    kinds = {_KIND_OF[word] for word in words & _KIND_OF.keys()}
    if not kinds or words - _KIND_OF.keys() - _WET - set(_QUALIFIERS.split()):
        return None
    if Kind.GRAUPEL in kinds:  # also "graupel and small hail"
        return Kind.GRAUPEL
    if Kind.HAIL in kinds:
        return Kind.HAIL
    if Kind.SNOW in kinds:
        return Kind.MELTING if words & _WET or Kind.RAIN in kinds else Kind.SNOW
    return Kind.RAIN


def _declared(table: Table) -> dict[str, Kind]:
    """The header line ``# kinds: sleet=melting, insects=none``."""
    declared = {}
    for pair in filter(str.strip, re.split("[,;]", table.header.get("kinds", ""))):
        name, _, kind = (part.strip() for part in pair.rpartition("="))
        if name not in table.classes or kind.upper() not in Kind.__members__:
            raise InputError(
                f"table {table.name}: kinds: {pair.strip()}: write one of the table's classes, = and one of "
                + ", ".join(kind.name.lower() for kind in Kind)
            )
        declared[name] = Kind[kind.upper()]
    return declared


def class_kinds(table: Table) -> dict[str, Kind]:
    """The kind of each class: as the table declares it, or else as its name says."""
    kinds = {name: kind_from_name(name) for name in table.classes} | _declared(table)
    if unknown := [name for name, kind in kinds.items() if kind is None]:
        warnings.warn(
            f"no amounts for {', '.join(unknown)}: say what each is made of in the header of table "
            f"{table.name}, like '# kinds: {unknown[0]}=rain' (or hail, graupel, snow, melting, none)",
            DataWarning,
            stacklevel=2,
        )
    return {name: kind or Kind.NONE for name, kind in kinds.items()}


def gate_kinds(codes: np.ndarray, table: Table) -> np.ndarray:
    """The ``Kind`` at each gate. Unclassified and missing gates have none."""
    kinds = np.zeros(codes.shape, np.int8)
    for name, kind in class_kinds(table).items():
        kinds[codes == table.classes[name]] = kind
    return kinds
