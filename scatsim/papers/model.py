"""What a paper consists of here: items to compute and draw, and statements to check."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from scatsim.papers.claims import Check


@dataclass(frozen=True)
class Item:
    """A figure or table. ``draw`` gets the numbers of ``compute``; ``method`` goes into their CSV."""

    name: str
    title: str
    method: str
    compute: Callable[[], pd.DataFrame]
    draw: Callable[[pd.DataFrame], Figure]


@dataclass(frozen=True)
class Paper:
    name: str
    authors: str
    journal: str
    assumptions: str
    items: tuple[Item, ...]
    checks: Callable[[], Iterable[Check]]
    note: str = ""  #: how its checks are judged


def stack(parts: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """One long table from the columns of several curves; single values are repeated along a curve."""
    frames = (
        pd.DataFrame(dict(zip(part, np.broadcast_arrays(*map(np.atleast_1d, part.values())), strict=True)))
        for part in parts
    )
    return pd.concat(frames, ignore_index=True)


def select(frame: pd.DataFrame, **values: object) -> pd.DataFrame:
    """The rows whose columns have the given values."""
    return frame[np.all([frame[column] == value for column, value in values.items()], axis=0)]


def read_off(curve: pd.DataFrame, y: str, **at: ArrayLike) -> np.ndarray:
    """Column ``y`` where a rising column has the given values, NaN off the curve's ends."""
    ((x, values),) = at.items()
    return np.interp(np.asarray(values), curve[x], curve[y], left=np.nan, right=np.nan)


def span(values: ArrayLike) -> tuple[float, float]:
    return float(np.min(values)), float(np.max(values))
