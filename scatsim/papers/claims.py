"""A number stated in a paper, ours beside it, and the verdict."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

AGREES, OTHER_READING, DIFFERS = "agrees", "agrees on another reading", "differs"


@dataclass(frozen=True)
class Stated:
    """What a paper says, and the interval (one for all our values, or one each) that bears it out."""

    text: str
    rule: str
    low: ArrayLike
    high: ArrayLike
    decimals: int

    def holds_for(self, ours: ArrayLike) -> bool:
        values = np.asarray(ours, dtype=float)
        inside = (values >= np.subtract(self.low, 1e-9)) & (values <= np.add(self.high, 1e-9))
        return bool(values.size and inside.all())

    def show(self, ours: ArrayLike) -> str:
        return _join(ours, f".{self.decimals}f")


def near(value: ArrayLike, tolerance: ArrayLike, decimals: int = 2) -> Stated:
    """A value, or both ends of a range, to be met within ``tolerance``."""
    rule = "± " + _join(tolerance, ".3g", " and ")
    return Stated(_join(value, "g"), rule, np.subtract(value, tolerance), np.add(value, tolerance), decimals)


def about(value: ArrayLike, decimals: int = 1) -> Stated:
    """A value that the paper gives roughly, or reads off its plot: a tenth of it is allowed."""
    return near(value, np.max(np.abs(value)) / 10, decimals)


def rhohv_about(value: float) -> Stated:
    """A rough correlation: a quarter of its distance from 1 is allowed."""
    return near(value, (1 - value) / 4, 4)


def within(low: float = -math.inf, high: float = math.inf, decimals: int = 2, slack: float = 0) -> Stated:
    """Bounds that all our values must keep, or pass by no more than ``slack``."""
    if math.isinf(low) or math.isinf(high):
        text = f"≤ {_join(high, 'g')}" if math.isinf(low) else f"≥ {_join(low, 'g')}"
    else:
        text = _join((low, high), "g")
    return Stated(text, f"inside ± {slack:g}" if slack else "inside", low - slack, high + slack, decimals)


def _join(values: ArrayLike, form: str, separator: str = " to ") -> str:
    return separator.join(format(value, "z" + form).replace("-", "−") for value in np.ravel(values))


@dataclass(frozen=True)
class Check:
    """``ours`` follows the plainest reading of the paper, ``readings`` the others that were tried.

    ``remark`` says what remains where ours does not agree.
    """

    item: str
    quantity: str
    stated: Stated
    ours: ArrayLike
    readings: Mapping[str, ArrayLike] = field(default_factory=dict)
    remark: str = ""

    @property
    def verdict(self) -> str:
        if self.stated.holds_for(self.ours):
            return AGREES
        return OTHER_READING if any(map(self.stated.holds_for, self.readings.values())) else DIFFERS

    @property
    def explanation(self) -> str:
        """The other readings and the remark; empty where ours agrees."""
        if self.verdict == AGREES:
            return ""
        tried = (
            f"{reading}: {self.stated.show(value)}{' (agrees)' if self.stated.holds_for(value) else ''}."
            for reading, value in self.readings.items()
        )
        return " ".join([*tried, self.remark]).strip()
