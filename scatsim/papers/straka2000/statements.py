"""The paper's thresholds against our populations."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from scatsim.papers.claims import Check, within
from scatsim.papers.drawing import PLAIN_LABELS
from scatsim.papers.straka2000.numbers import (
    VARIABLES,
    population,
    rain_boundary_eq1,
    rain_boundary_eq7,
    thresholds,
)

_FIGURES = {"zh": "fig2", "zdr": "fig2", "rhohv": "fig3", "kdp": "fig4", "ldr": "fig5"}
_DECIMALS = {"zh": 1, "zdr": 2, "rhohv": 3, "kdp": 2, "ldr": 1}
#: What an antenna adds to the cross-polar power, as a share of the co-polar one.
_LEAKAGE = 10 ** (-32 / 10)
#: The paper's name for a region, and our class in it.
_COUNTERPARTS = {
    "hail": ("Hail", "hail"),
    "rain_wet_hail": ("Rain with wet hail", "rain_hail"),
    "low_density_graupel": ("Dry graupel", "low_density_graupel"),
    "high_density_graupel": ("Wet graupel", "high_density_graupel"),
    "ice_crystals": ("Horizontal crystals", "ice_crystals"),
    "vertical_ice": ("Vertical crystals", "vertical_ice"),
    "aggregates": ("Dry snow", "aggregates"),
    "wet_snow": ("Wet snow", "wet_snow"),
}
_RAIN_SIZES = {
    "small_drop_rain": ("Rain, D0 < 1 mm", 0, 1),
    "medium_drop_rain": ("Rain, D0 1–2 mm", 1, 2),
    "large_drop_rain": ("Rain, D0 > 2 mm", 2, np.inf),
}


def checks() -> Iterator[Check]:
    rain = pd.concat([population("drizzle"), population("rain")])
    for region, (name, low, high) in _RAIN_SIZES.items():
        yield from _thresholds(region, name, rain[rain.d0.between(low, high)])
    for region, (name, ours) in _COUNTERPARTS.items():
        yield from _thresholds(region, name, population(ours))
    yield from _boundaries(population("rain"), population("hail"))


def _quantiles(rows: pd.DataFrame, values: pd.Series, *shares: float) -> np.ndarray:
    return np.quantile(values, shares or (0.25, 0.75), weights=rows.weight, method="inverted_cdf")


def _thresholds(region: str, name: str, rows: pd.DataFrame) -> Iterator[Check]:
    for variable in VARIABLES:
        low, high = thresholds().loc[(region, variable)]
        readings = {}
        if variable == "ldr":
            readings["Through a −32 dB antenna"] = _quantiles(
                rows, 10 * np.log10(10 ** (rows.ldr / 10) + _LEAKAGE)
            )
        stated = within(low, high, _DECIMALS[variable])
        quantity = f"{name}: {PLAIN_LABELS[variable]}"
        median = _quantiles(rows, rows[variable], 0.5)
        remark = (
            f"The median, {stated.show(median)}, lies {'inside' if stated.holds_for(median) else 'outside'}."
        )
        yield Check(_FIGURES[variable], quantity, stated, _quantiles(rows, rows[variable]), readings, remark)


def _hdr(rows: pd.DataFrame) -> pd.Series:
    return rows.zh - rain_boundary_eq1(rows.zdr.to_numpy())


def _boundaries(rain: pd.DataFrame, hail: pd.DataFrame) -> Iterator[Check]:
    yield Check("fig2", "Rain: Hdr (dB) of Eq. 1", within(high=0, decimals=1), _quantiles(rain, _hdr(rain)))
    yield Check("fig2", "Hail: Hdr (dB) of Eq. 1", within(0, decimals=1), _quantiles(hail, _hdr(hail)))
    yield Check("fig2", "Rain: highest Zdr (dB)", within(high=5), rain.zdr.max())
    excess = _quantiles(rain, rain.zh - rain_boundary_eq7(rain.kdp.to_numpy()))
    yield Check("fig4", "Rain: Zh less the boundary of Eq. 7 (dB)", within(high=0, decimals=1), excess)
