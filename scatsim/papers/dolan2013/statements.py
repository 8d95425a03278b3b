"""What the text and the tables state."""

from collections.abc import Iterator

import pandas as pd

from scatsim.papers.claims import Check, near, within
from scatsim.papers.dolan2013 import numbers
from scatsim.papers.dolan2013.recipe import READINGS, reading_class
from scatsim.papers.drawing import PLAIN_LABELS, class_label
from scatsim.papers.model import select

#: The last digit that Table A1 prints, and the decimals of ours.
_DIGITS = {"zh": (0.1, 1), "zdr": (0.1, 2), "kdp": (0.1, 2), "rhohv": (0.001, 3)}
_ROUNDED = {
    ("big_drops", "zh"): (49, 63),
    ("wet_snow", "zh"): (0, 40),
    ("wet_snow", "zdr"): (0.5, 2.0),
    ("wet_snow", "kdp"): (-0.1, 0.7),
}
_CAUSES = {
    ("rain", "zh"): "The paper does not say which rain it keeps; the recipe limits the rain rate.",
    ("rain", "kdp"): "As for Zh, this follows from the limit on the rain rate.",
    ("aggregates", "kdp"): "The published range is symmetric about zero, which no oblate flakes give.",
}


def checks() -> Iterator[Check]:
    for group in (_stones, _table_a1, _text, _table_a2):
        yield from group()


def _stones() -> Iterator[Check]:
    frame = numbers.fig4()
    s_band, c_band = (select(frame, band=band).groupby("diameter") for band in "SC")
    zh = c_band.zh.median()
    yield Check(
        "fig4", "Diameter (mm) of the minimum of Zh at C band", near(30, 3, 0), zh.loc[25:40].idxmin()
    )
    gap = zh - s_band.zh.median()
    quantity = "Zh at C band less S band (dB), median above 20 mm"
    yield Check("fig4", quantity, within(high=0, decimals=1), gap.loc[21:].median())
    quantity = "Diameter (mm) from which C band is 3 dB below S band; “Mie effects begin”"
    remark = "The same paragraph has C band below S band from 20 mm."
    yield Check("fig4", quantity, within(25, 30, 0), gap.index[gap < -3].min(), remark=remark)
    remark = "Per stone, the resonance near 45 mm at S band gives the more negative values."
    for variable in ("zdr", "kdp"):
        lower = c_band[variable].min().loc[21:] - s_band[variable].min().loc[21:]
        quantity = f"Lowest {PLAIN_LABELS[variable]} at C band less S band, median above 20 mm"
        yield Check("fig4", quantity, within(high=0), lower.median(), remark=remark)


def _bound(name: str, variable: str, end: str, stated: float, width: float, source: str = "") -> Check:
    """One end of a range, with the readings that move it by over half its tolerance."""
    digit, decimals = _DIGITS[variable]
    tolerance = max(width / 10, digit)
    ours = numbers.samples(name)[variable].agg(end)
    others = {
        reading: numbers.samples(reading_class(name, reading))[variable].agg(end) for reading in READINGS
    }
    readings = {reading: value for reading, value in others.items() if abs(value - ours) > tolerance / 2}
    word = {"min": "lowest", "max": "highest"}[end]
    quantity = f"{class_label(name)}: {word} {PLAIN_LABELS[variable]}{source}"
    remark = _CAUSES.get((name, variable)) or ("" if readings else "No reading moves it.")
    return Check("tablea1", quantity, near(stated, tolerance, decimals), ours, readings, remark)


def _table_a1() -> Iterator[Check]:
    for row in numbers.table_a1().dropna(subset="min").to_dict("records"):
        width = row["max_paper"] - row["min_paper"]
        for end in ("min",) if row["variable"] == "rhohv" else ("min", "max"):
            yield _bound(row["class"], row["variable"], end, row[f"{end}_paper"], width)


def _text() -> Iterator[Check]:
    for (name, variable), (low, high) in _ROUNDED.items():
        for end, stated in (("min", low), ("max", high)):
            yield _bound(name, variable, end, stated, high - low, ", as section 3 gives it")
    yield _bound("wet_snow", "rhohv", "min", 0.55, 0.45, ", as section 3 gives it")


def _table_a2() -> Iterator[Check]:
    both = pd.merge(numbers.table_a1(), numbers.table_a2(), on=["class", "variable"])
    for variable in numbers.VARIABLES:
        rows = select(both, variable=variable)
        gaps = pd.concat(
            [rows.m_paper - rows.a_paper - rows.min_paper, rows.m_paper + rows.a_paper - rows.max_paper]
        )
        digit, decimals = _DIGITS[variable]
        quantity = f"The paper's m ± a against its Table A1, {PLAIN_LABELS[variable]}: largest gap"
        yield Check("tablea2", quantity, within(high=digit, decimals=decimals + 1), gaps.abs().max())
