"""What the text and the tables state."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import scatsim
from scatsim.papers.claims import Check, about, near, within
from scatsim.papers.illingworth1989 import numbers, published
from scatsim.papers.illingworth1989.drops import rain, ratio_green1975, zdr_of_drop
from scatsim.papers.model import read_off, select, span


def checks() -> Iterator[Check]:
    for group in (_table1, _single_drops, _table3, _mean_curves, _rates, _quoted_relations, _resonance):
        yield from group()


def _table1() -> Iterator[Check]:
    frame = numbers.table1().assign(liebe=numbers.table1("liebe").zdr, turner=numbers.table1("turner").zdr)
    for row in frame.dropna(subset="zdr_paper").itertuples():
        theory = "Rayleigh–Gans" if row.theory == "Rayleigh" else f"{row.temperature:g} °C".replace("-", "−")
        stated = near(row.zdr_paper, 0.05 if row.diameter < 9 else 0.1)
        readings = {"Liebe's water": row.liebe, "Turner's": row.turner}
        yield Check("table1", f"Zdr (dB), {row.diameter} mm, {row.shape}, {theory}", stated, row.zdr, readings)


def _single_drops() -> Iterator[Check]:
    for diameter, stated in ((6.0, 3.8), (8.0, 4.7)):
        ratio = ratio_green1975(np.array(diameter))
        quantity = f"Zdr (dB), {diameter:g} mm, Green's shape"
        yield Check("table1", quantity, near(stated, 0.1), zdr_of_drop(diameter, ratio))
    for diameter, ratio, step, stated in ((2, 0.93, 0.01, 0.1), (6, 0.642, 0.015, 0.2)):
        change = zdr_of_drop(diameter, ratio - step) - zdr_of_drop(diameter, ratio)
        yield Check("table1", f"Zdr (dB) of {step} in axis ratio, at {diameter} mm", near(stated, 0.05), change)


def _table3() -> Iterator[Check]:
    names = {"zh": "Zh (dB) for N0 = 8000", "d0": "D0 (mm)", "zh_unit_rate": "Zh (dB) for 1 mm/h"}
    for quantity, branches in published.TABLE_3.items():
        for branch in branches:
            rows = numbers.table3_branch(quantity, branch)
            what = "Largest departure from the polynomial: {}, drops to {:g} mm, Zdr {:g}–{:g} dB"
            stated = within(high=0.05 if quantity == "d0" else 0.2)
            yield Check("table3", what.format(names[quantity], *branch), stated, (rows.ours - rows.paper).abs().max())


def _misfit(curve: pd.DataFrame) -> float:
    means = published.TABLE_2
    return float(np.sqrt(np.mean((read_off(curve, "zdr", zh=means.zh) - means.zdr) ** 2)))


def _mean_curves() -> Iterator[Check]:
    new, old, long = rain("BC"), rain("PP"), rain("BC", 10.0)
    yield Check("fig1", "Highest Zdr (dB), PP; ours at D0 = 5 mm", about(3.5, 2), old.zdr.max())
    yield Check("fig1", "Highest Zdr (dB), BC; ours at D0 = 5 mm", about(4.5, 2), new.zdr.max())
    crossing = new.zh[new.zdr > read_off(old, "zdr", zh=new.zh) + 0.1].min()
    yield Check("fig1", "Zh (dBZ) from which BC exceeds PP by 0.1 dB", about(40), crossing)
    yield Check("fig1", "Misfit to Chilbolton (rms, dB), BC less PP", within(high=0), _misfit(new) - _misfit(old))
    changes = [abs(rain(temperature=t).zdr - new.zdr).max() for t in (-10, 10)]
    yield Check("fig1", "Change of Zdr (dB) at ±10 °C; “small”: the radar's 0.1 dB", within(high=0.1), max(changes))
    quantity = "Misfit to Chilbolton (rms, dB), BC to 10 mm; the shapes are good to 0.2 dB"
    yield Check("fig4", quantity, within(high=0.2), _misfit(long))
    worse = _misfit(rain("BC", 10.0, 2)) - _misfit(long)
    yield Check("fig4", "That misfit for m = 2, less that for m = 0", within(0), worse)
    rate = np.arange(1.0, 20, 0.1)
    d0 = scatsim.marshall_palmer(rate).median_diameter((0.01, 10))
    yield Check("fig5", "Marshall–Palmer rate (mm/h) at D0 = 1.23 mm", near(6, 1, 1), np.interp(1.23, d0, rate))


def _unit_zh(curve: pd.DataFrame, zdr: float | np.ndarray) -> np.ndarray:
    return read_off(curve, "zh_unit_rate", zdr=zdr)


def _reduction(before: pd.DataFrame, after: pd.DataFrame, zdr: float) -> np.ndarray:
    return 100 * (1 - 10 ** ((_unit_zh(before, zdr) - _unit_zh(after, zdr)) / 10))


def _rates() -> Iterator[Check]:
    new, old, long = rain("BC"), rain("PP"), rain("BC", 10.0)
    for zdr, stated in ((3, 26), (3.7, 44)):
        quantity = f"Fall in rain rate (%) from PP to BC at {zdr} dB"
        yield Check("fig8", quantity, about(stated), _reduction(old, new, zdr))
    yield Check("fig8", "Fall in rain rate (%) from 8 to 10 mm at 4 dB", about(25), _reduction(new, long, 4))
    zdr = np.arange(1, 4.4, 0.1)
    error = np.mean(_unit_zh(new, zdr + 0.1) - _unit_zh(new, zdr))
    yield Check("fig9", "Mean error in rain rate (dB) from 0.1 dB in Zdr, above 1 dB", about(0.5, 2), error)


def _quoted_relations() -> Iterator[Check]:
    for zdr, stated, word in ((0.2, -1.5, "lowest"), (2.6, 1.5, "highest")):
        gap = published.zh_seliga1986(np.array(zdr)) - _unit_zh(rain("BC"), zdr)
        yield Check("fig9", f"Eq. 4 less BC (dB) at its {word} Zdr, {zdr} dB", near(stated, 0.25), gap)
    green = rain("Green", 6.0).query("0.2 <= zdr <= 2.6")
    gap = abs(published.zh_sachidananda1987(green.zdr.to_numpy()) - green.zh_unit_rate).max()
    yield Check("fig9", "Eq. 5 from Green's drops to 6 mm (dB); the paper doubts a fit to 3%", within(0.13), gap)


def _resonance() -> Iterator[Check]:
    warm, cold = (select(numbers.resonance(), shape="PP", temperature=t) for t in (20, 0))
    peak = warm.loc[warm.zdr.idxmax()]
    yield Check("resonance", "Diameter (mm) of the peak, PP, 20 °C", near(6, 0.5), peak.diameter)
    yield Check("resonance", "Its Zdr (dB)", about(8, 2), peak.zdr)
    for diameter in (7, 8):
        yield Check("resonance", f"Zdr (dB) at {diameter} mm", near(4, 0.5), read_off(warm, "zdr", diameter=diameter))
    yield Check("resonance", "Peak at 20 °C less peak at 0 °C (dB)", within(0), peak.zdr - cold.zdr.max())
