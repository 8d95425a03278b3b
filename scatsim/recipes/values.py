"""The ways a recipe gives a quantity: one value, a list of values, or a continuous range."""

import difflib
import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import PlainValidator

from hid.common.text import name_key


@dataclass(frozen=True)
class Choices:
    """Every one of these values, or equally likely draws from them."""

    values: tuple[Any, ...]

    def at(self, quantiles: np.ndarray) -> np.ndarray:
        return self.take((quantiles * len(self.values)).astype(int))

    def take(self, index: np.ndarray) -> np.ndarray:
        numeric = all(isinstance(value, float) for value in self.values)
        return np.array(self.values, dtype=float if numeric else object)[index]

    @property
    def ends(self) -> tuple[float, float]:
        return min(self.values), max(self.values)


@dataclass(frozen=True)
class Range:
    """Draws that are uniform between two ends, or uniform in the logarithm."""

    low: float
    high: float
    log: bool = False

    def at(self, quantiles: np.ndarray) -> np.ndarray:
        if self.log:
            return self.low * (self.high / self.low) ** quantiles
        return self.low + (self.high - self.low) * quantiles

    @property
    def ends(self) -> tuple[float, float]:
        return self.low, self.high


Value = Choices | Range


@dataclass(frozen=True)
class Polynomial:
    """A user's shape law: the axis ratio as c0 + c1 D + c2 D² + ..., with D in mm."""

    coefficients: tuple[float, ...]

    def __call__(self, diameter: np.ndarray) -> np.ndarray:
        return np.polynomial.polynomial.polyval(diameter, self.coefficients)

    def __str__(self) -> str:
        return "polynomial " + " ".join(f"{c:g}" for c in self.coefficients)


def suggestion(given: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    names = list(known)
    close = difflib.get_close_matches(str(given).lower(), names, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(names)}"


@dataclass(frozen=True)
class Bounds:
    """The values that a number can take. Calling it checks one."""

    low: float = -math.inf
    high: float = math.inf
    unit: str = ""
    open_low: bool = False

    def __call__(self, given: object) -> float:
        if isinstance(given, bool) or not isinstance(given, int | float):
            raise ValueError(f"{given!r} is not a number; write it without quotes or a unit, like 0.5")
        if not abs(given) < 1e300:
            raise ValueError(f"{given} is not a finite number")
        if not self.low <= given <= self.high or (self.open_low and given == self.low):
            raise ValueError(f"{given:g} is impossible; it must be {self}")
        return float(given)

    def __str__(self) -> str:
        lower = f"{'above' if self.open_low else 'at least'} {self.low:g}"
        upper = f" and at most {self.high:g}" if math.isfinite(self.high) else ""
        return f"{lower}{upper} {self.unit}".rstrip()


def positive(high: float = math.inf, unit: str = "") -> Bounds:
    return Bounds(0, high, unit, open_low=True)


def one_of(known: Collection[str]) -> Callable[[object], str]:
    def check(given: object) -> str:
        for name in known:
            if isinstance(given, str) and name_key(given) == name_key(name):
                return name
        raise ValueError(f"{given!r} is not known; {suggestion(given, known)}")

    return check


def _range(given: dict[str, Any], check: Callable[[object], Any]) -> Range:
    for key in given.keys() - {"min", "max", "log"}:
        raise ValueError(f"unknown key '{key}' in a range; {suggestion(key, ('min', 'max', 'log'))}")
    if not {"min", "max"} <= given.keys() or not isinstance(given.get("log", False), bool):
        raise ValueError("write a range as { min = 1, max = 5 } or { min = 1, max = 5, log = true }")
    low, high = check(given["min"]), check(given["max"])
    if not (isinstance(low, float) and isinstance(high, float)):
        raise ValueError("only numbers make a range; give names as a list")
    if low > high:
        raise ValueError(f"min {low:g} is above max {high:g}")
    if given.get("log") and low <= 0:
        raise ValueError(f"a range with log = true must start above zero, not at {low:g}")
    return Range(low, high, given.get("log", False))


def values(check: Callable[[object], Any]) -> PlainValidator:
    """Validates one value, a list or a range, each of whose members passes ``check``."""

    def validate(given: object) -> Value:
        if isinstance(given, dict) and "polynomial" not in given:
            return _range(given, check)
        members = given if isinstance(given, list) else [given]
        if not members:
            raise ValueError("the list is empty")
        return Choices(tuple(check(member) for member in members))

    return PlainValidator(validate)


def number(bounds: Bounds) -> PlainValidator:
    return PlainValidator(lambda given: bounds(given))


def interval(bounds: Bounds) -> PlainValidator:
    """Validates ``[lowest, highest]``."""

    def validate(given: object) -> tuple[float, float]:
        if not isinstance(given, list) or len(given) != 2:
            raise ValueError("give the two ends, like [0.5, 8]")
        low, high = map(bounds, given)
        if low >= high:
            raise ValueError(f"the first end, {low:g}, must be below the second, {high:g}")
        return low, high

    return PlainValidator(validate)
