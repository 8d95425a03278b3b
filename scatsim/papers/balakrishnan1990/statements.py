"""What the text states about the figures."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scatsim.papers.balakrishnan1990 import media, numbers
from scatsim.papers.balakrishnan1990.media import Stones
from scatsim.papers.claims import Check, about, near, rhohv_about, within
from scatsim.papers.model import read_off, select, span
from scatsim.signals import time_series

WET, SPONGY, FLAT, DRY = numbers.MODELS


def checks() -> Iterator[Check]:
    groups = (_rain, _phase, _canting, _lying, _mixtures, _size_classes, _decorrelation, _spread, _bias)
    for group in groups:
        yield from group()


def _curve(frame: pd.DataFrame, stones: Stones, low: float = 0, high: float = 60) -> pd.DataFrame:
    rows = select(frame, **stones.columns)
    return rows[rows.diameter.between(low, high)]


def _lowest(curve: pd.DataFrame, y: str = "rhohv") -> pd.Series:
    return curve.loc[curve[y].idxmin()]


def _rain() -> Iterator[Check]:
    sizes = np.array([2.0, 4.0, 6.0])
    drops = media.drops().particles(sizes)
    yield Check("fig1a", "Zdr (dB) of 4 mm drops", near(2.5, 0.1), drops.zdr[1])
    printed, even = ((drops * counts).sum() for counts in (np.array([200, 1, 0.01]), sizes**-6))
    remark = "The printed numbers leave some 70% of the echo to the 2 mm drops, which cannot give 2.5 dB."
    for quantity, name, stated, note in (
        ("Zdr (dB) of 2, 4 and 6 mm drops in numbers 200:1:0.01", "zdr", near(2.5, 0.1), remark),
        ("ρhv of that mixture", "rhohv", near(0.988, 0.001, 4), "As in the row above."),
    ):
        readings = {"Equal shares of D⁶ (64:1:0.09)": getattr(even, name)}
        yield Check("fig1a", quantity, stated, getattr(printed, name), readings, note)
    to_6, to_8 = (media.rain(np.arange(1, 201), largest).rhohv.min() for largest in (6.0, 8.0))
    remark = "The value is quoted from a study that leaves out δ, and its largest drop is not given."
    quantity = "Lowest ρhv of Marshall–Palmer rain up to 200 mm/h"
    yield Check("fig1a", quantity, within(0.99, decimals=4), to_8, {"Drops to 6 mm": to_6}, remark)
    yield Check("fig1a", "Lowest ρhv of all curves", within(0.97, decimals=4), numbers.fig1a().rhohv.min())
    yield Check("fig3", "Size of δ (°) of a 6 mm drop", near(0.2, 0.05), abs(drops.delta[2]))


def _delta(*models: Stones) -> pd.Series:
    return numbers.fig3(models).delta


def _phase() -> Iterator[Check]:
    readings = {"Opposite sign": span(-_delta(SPONGY, FLAT))} | {
        f"{name}, a/b = 0.8": span(_delta(replace(SPONGY, index=index)))
        for name, index in media.OTHER_SPONGY.items()
    }
    remark = "The swing near 50 mm is a resonance, whose size hangs on a mixing rule that is only cited."
    ours = span(_delta(SPONGY, FLAT))
    yield Check("fig3", "Range of δ (°), spongy hail", about((-50, 90)), ours, readings, remark)
    readings = {"Opposite sign": span(-_delta(WET)), "a/b = 0.6": span(_delta(Stones("wet", 0.6)))}
    remark = "Straka et al. (2000) describe this curve with our sign, and with −30° to −50° at 50 mm."
    yield Check("fig3", "Range of δ (°), wet hail", about((-10, 45)), span(_delta(WET)), readings, remark)
    wet = _curve(numbers.fig3(), WET)
    yield Check(
        "fig3", "Size (mm) of the widest swing of δ, wet hail", about(50), _lowest(wet, "delta").diameter
    )
    small = _curve(numbers.fig3(), WET, 0, 15)
    quantity = "Highest δ (°) near 10 mm, wet hail, as Straka et al. (2000) read the figure"
    yield Check("fig3", quantity, near(10, 5, 1), small.delta.max())
    dry = _curve(numbers.fig3(), DRY)
    others = {
        "60 mm as the major axis": read_off(dry, "delta", diameter=60 * np.cbrt(DRY.ratio)),
        "1.78 + 0.007i as a permittivity": _delta(replace(DRY, index=media.ICE**0.5)).iloc[-1],
    }
    remark = "The value is quoted from Warner (1978); δ changes by over 1° a millimetre there."
    yield Check("fig3", "δ (°) of dry 60 mm hail", near(8.25, 0.01), dry.delta.iloc[-1], others, remark)
    quantity = "Size (mm) at which the Zdr of dry upright hail changes sign"
    yield Check("fig3", quantity, about(50), dry.diameter[dry.zdr < 0].min())


def _canting() -> Iterator[Check]:
    solved = numbers.fig4().dropna()
    gap = abs(solved.rhohv - media.rhohv_eq9(solved.cdr.to_numpy())).max()
    yield Check(
        "fig4",
        "Largest departure of canted T-matrix particles from Eq. 9",
        within(high=0.0001, decimals=4),
        gap,
    )
    rain = media.cdr_eq8(media.rain(np.arange(1, 101)))
    yield Check("fig4", "Highest CDR (dB) of rain up to 100 mm/h", within(high=-15, decimals=1), rain.max())
    lowest = numbers.fig5().query("diameter > 50").groupby("random_fraction").rhohv.min()
    yield Check("fig5", "Lowest ρhv above 50 mm with 25% random", rhohv_about(0.9), lowest[0.25])
    steps = lowest.diff().dropna()
    remark = "By Eq. 7a the canting varies most, and ρhv is lowest, with about three quarters random."
    quantity = "Largest change of that ρhv with each further 25%; the paper says it falls"
    yield Check(
        "fig5", quantity, within(high=0, decimals=3), steps.max(), {"Up to 75%": steps.iloc[:2].max()}, remark
    )
    yield Check("fig7", "ρhv for protuberances of 10%", near(0.92, 0.01, 4), media.rhohv_eq11(np.array(0.1)))


def _lying() -> Iterator[Check]:
    frame = numbers.fig6()
    for stones in (WET, SPONGY, FLAT):
        dip = _lowest(_curve(frame, stones, 30))
        yield Check("fig6", f"Size (mm) of the dip in ρhv, {stones}", about(50), dip.diameter)
    for y, name in (("rhohv", "ρhv"), ("zdr", "Zdr")):
        dip = _lowest(_curve(frame, FLAT, 0, 30), y)
        yield Check("fig6", f"Size (mm) of the first dip in {name}, {FLAT}", near(20, 5, 1), dip.diameter)
    dry = _curve(frame, DRY)
    readings = {"Exact average": np.ptp(dry.rhohv_exact)}
    remark = "Ours is smaller still, which keeps the paper's point that it cannot be measured."
    quantity = "Variation of ρhv up to 60 mm, dry hail"
    yield Check("fig6", quantity, near(0.01, 0.005, 4), np.ptp(dry.rhohv), readings, remark)
    for stones, stated in ((DRY, -0.5), (WET, -1), (SPONGY, -1)):
        zdr = _curve(frame, stones, 5, 40).zdr.median()
        yield Check("fig6", f"Zdr (dB), {stones}; ours is the median of 5–40 mm", near(stated, 0.25), zdr)


def _minima(rain_rate: float = media.RAIN_RATE) -> pd.DataFrame:
    frame = numbers.fig8(rain_rate)
    return frame.loc[frame.groupby(["hail", "axis_ratio"]).rhohv.idxmin()]


def _mixtures() -> Iterator[Check]:
    minima, lighter = _minima(), _minima(media.RAIN_RATE / 2)
    steps = minima.groupby("hail").rhohv.diff().min()
    yield Check("fig8", "Least rise of the lowest ρhv with axis ratio", within(0, decimals=3), steps)
    quantity = "Hail's echo less rain's (dB) at the minimum, a/b = 0.8; “comparable”: within 5 dB"
    typical = select(minima, axis_ratio=0.8)
    yield Check("fig8", quantity, within(-5, 5, 1), span(typical.zh_hail - typical.zh_rain))
    change = abs(lighter.rhohv.to_numpy() - minima.rhohv.to_numpy()).max()
    quantity = "Change of the lowest ρhv with half the rain; “not strong”: the 0.01 that is measurable"
    yield Check("fig8", quantity, within(high=0.01, decimals=4), change)
    shift = lighter.hail_rate.to_numpy() - minima.hail_rate.to_numpy()
    yield Check("fig8", "Median shift of its hail rate (mm/h)", within(high=-0.25), np.median(shift))
    modelled = numbers.fig8().query("axis_ratio >= 0.6")
    yield Check("fig8", "Lowest ρhv for a/b from 0.6 to 0.9", within(0.9, decimals=3), modelled.rhohv.min())
    flat = modelled.query("axis_ratio <= 0.8 and hail_rate >= 20")
    yield Check(
        "fig9",
        "Zdr (dB) where hail dominates, a/b from 0.6 to 0.8",
        within(-2, -0.5, slack=0.25),
        span(flat.zdr),
    )


def _small_hail(ratio: float) -> float:
    """The lowest correlation that any amount of wet hail below 10 mm gives with 100 mm/h of rain."""
    hail = media.lying(Stones("wet", ratio), media.hail_windows(np.array([5.5])))
    return float(media.topped_up(media.rain(100.0), hail, np.arange(55.5, 70, 0.1)).rhohv.min())


def _size_classes() -> Iterator[Check]:
    frame = numbers.fig10()
    for stated, low, high in ((near(15, 2.5, 1), 0, 30), (about(50), 30, 60)):
        dips = [_lowest(_curve(frame, stones, low, high)).diameter for stones in (SPONGY, FLAT)]
        yield Check("fig10", "Size (mm) of a dip in ρhv, spongy hail", stated, span(dips))
    gap = _curve(frame, SPONGY).rhohv.min() - _curve(frame, WET).rhohv.min()
    yield Check("fig10", "Lowest ρhv, spongy less wet", within(high=0, decimals=3), gap)
    medians = [_curve(frame, stones, 5, 40).zdr.median() for stones in numbers.MODELS]
    yield Check(
        "fig10",
        "Zdr (dB) of the four models; medians of 5–40 mm",
        within(-2, -0.5, slack=0.25),
        span(medians),
    )
    quantity = "ρhv of 100 mm/h of rain with wet hail below 10 mm; ours is the lowest for a/b = 0.9"
    remark = "Neither the hail's amount nor its axis ratio is stated."
    yield Check(
        "fig10", quantity, rhohv_about(0.972), _small_hail(0.9), {"a/b = 0.8": _small_hail(0.8)}, remark
    )


def _decorrelation() -> Iterator[Check]:
    for width, stated in ((2, 0.983), (4, 0.934)):
        h, _ = time_series(512, spectrum_width=width, nyquist_velocity=numbers.NYQUIST, shape=1000, seed=1)
        lag1 = abs(np.mean(h[:, :-1].conj() * h[:, 1:])) / np.mean(abs(h) ** 2)
        yield Check("figa1", f"Correlation of successive pulses at {width} m/s", near(stated, 0.001, 4), lag1)


def _other_signals(measure: Callable[[float, float], ArrayLike]) -> dict[str, ArrayLike]:
    return {"SNR 20 dB": measure(0.98, 0.01), "True ρhv 0.9": measure(0.9, 0.0)}


def _spread() -> Iterator[Check]:
    narrow = numbers.trials(128, 1.0, 0.98).rhohv
    quantity = "Relative standard error of ρhv, 128 pairs, 1 m/s; ours for a true 0.98"
    yield Check("figa1", quantity, within(high=0.029, decimals=4), narrow.std() / 0.98)
    averaged = narrow[: narrow.size // 9 * 9].reshape(-1, 9).mean(axis=1)
    yield Check(
        "figa1", "The same, averaged over nine gates", within(high=0.01, decimals=4), averaged.std() / 0.98
    )

    def spread(rhohv: float, noise: float) -> float:
        return numbers.trials(128, 4.0, rhohv, noise).rhohv.std()

    remark = "The paper's own measurements scatter by 0.01 (its Fig. 2c), so 0.1 may be a misprint."
    quantity = "Standard error of ρhv, 128 pairs, 4 m/s (section 3a)"
    yield Check("figa1", quantity, about(0.1, 4), spread(0.98, 0), _other_signals(spread), remark)


def _bias() -> Iterator[Check]:
    def bias(rhohv: float, noise: float) -> float:
        return rhohv - numbers.trials(128, 4.0, rhohv, noise).rhohv.mean()

    remark = "Without noise the estimator has next to no bias; noise lowers it by three quarters of 1/SNR."
    quantity = "Drop in ρhv from statistical bias; ours for 128 pairs, 4 m/s and a true 0.98"
    yield Check("figa2", quantity, about(0.007, 4), bias(0.98, 0), _other_signals(bias), remark)
    remark = (
        "With few independent samples the estimate is too high, as any sample correlation's magnitude is. "
        "Eq. A5, a sum of variances, does not show this."
    )
    least = numbers.estimator_errors().bias.min()
    yield Check("figa2", "Least bias (true less estimated)", within(0, decimals=4), least, remark=remark)
