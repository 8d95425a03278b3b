"""What the text and the tables state."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

import scatsim
from scatsim.papers.claims import Check, Stated, about, near, within
from scatsim.papers.illingworth1989 import numbers, published
from scatsim.papers.illingworth1989.drops import SHAPES, rain, zdr_of_drop
from scatsim.papers.model import read_off, select


def checks() -> Iterator[Check]:
    for group in (
        _table1,
        _single_drops,
        _table3,
        _two_shapes,
        _distributions,
        _rates,
        _quoted_relations,
        _resonance,
    ):
        yield from group()


def _table1() -> Iterator[Check]:
    for row in numbers.table1().dropna(subset="zdr_paper").itertuples():
        theory = "Rayleigh–Gans" if row.theory == "Rayleigh" else f"{row.temperature:g} °C".replace("-", "−")
        stated = near(row.zdr_paper, 0.05 if row.theory == "Rayleigh" else 0.03)
        yield Check("table1", f"Zdr (dB), {row.diameter} mm, {row.shape}, {theory}", stated, row.zdr)


def _single_drops() -> Iterator[Check]:
    remark = "Section 1 quotes this value; Table 1 contradicts it."
    for diameter, stated in ((6.0, 3.8), (8.0, 4.7)):
        green, pp = (zdr_of_drop(diameter, SHAPES[name](np.array(diameter))) for name in ("Green", "PP"))
        quantity = f"Zdr (dB), {diameter:g} mm, Green's shape"
        yield Check("table1", quantity, near(stated, 0.1), green, {"PP shape": pp}, remark)
    for diameter, ratio, step, stated in ((2, 0.93, 0.01, 0.1), (6, 0.642, 0.015, 0.2)):
        change = zdr_of_drop(diameter, ratio - step) - zdr_of_drop(diameter, ratio)
        yield Check(
            "table1", f"Zdr (dB) of {step} in axis ratio, at {diameter} mm", near(stated, 0.05), change
        )


def _departure(quantity: str, branch: tuple[float, float, float], shape: str = "BC") -> float:
    rows = numbers.table3_branch(quantity, branch, shape)
    return (rows.ours - rows.paper).abs().max()


def _zdr_gap(quantity: str, branch: tuple[float, float, float]) -> float:
    """How far along the Zdr axis the polynomial lies from our curve."""
    rows = numbers.table3_branch(quantity, branch)
    ours = read_off(rain("BC", branch[0]), "zdr", **{quantity: rows.paper})
    return float(np.nanmax(abs(ours - rows.zdr)))


def _table3() -> Iterator[Check]:
    names = {"zh": "Zh (dB) for N0 = 8000", "d0": "D0 (mm)", "zh_unit_rate": "Zh (dB) for 1 mm/h"}
    what = "Largest departure from the polynomial: {}, drops to {:g} mm, Zdr {:g}–{:g} dB"
    for quantity, branches in published.TABLE_3.items():
        for branch in branches:
            stated = within(high=0.05 if quantity == "d0" else 0.2)
            readings = {"Without Goddard's small drops": _departure(quantity, branch, "BC unmodified")}
            remark = f"In Zdr the two curves are at most {_zdr_gap(quantity, branch):.2f} dB apart."
            ours = _departure(quantity, branch)
            yield Check("table3", what.format(names[quantity], *branch), stated, ours, readings, remark)


def _misfit(curve: pd.DataFrame) -> float:
    means = published.TABLE_2
    return float(np.sqrt(np.mean((read_off(curve, "zdr", zh=means.zh) - means.zdr) ** 2)))


def _on_old_shapes(
    item: str, quantity: str, stated: Stated, measure: Callable[[pd.DataFrame], ArrayLike]
) -> Check:
    """A statement about the PP curve, which Table 1's own axis ratios do not bear out."""
    readings = {
        "PP's own small drops": measure(rain("PP unmodified")),
        "The rounder drops of section 1": measure(rain("PP of section 1")),
    }
    remark = "The paper's PP curve seems to come from rounder large drops than its Table 1 lists."
    return Check(item, quantity, stated, measure(rain("PP")), readings, remark)


def _parting(old: pd.DataFrame) -> float:
    new = rain("BC")
    return new.zh[new.zdr > read_off(old, "zdr", zh=new.zh) + 0.1].min()


def _two_shapes() -> Iterator[Check]:
    new = rain("BC")
    yield Check("fig1", "Highest Zdr (dB), BC; ours at D0 = 5 mm", about(4.5, 2), new.zdr.max())
    yield _on_old_shapes("fig1", "Highest Zdr (dB), PP, the same", about(3.5, 2), lambda old: old.zdr.max())
    yield _on_old_shapes("fig1", "Zh (dBZ) from which BC exceeds PP by 0.1 dB", about(40), _parting)
    gain = _misfit(new) - _misfit(rain("PP"))
    yield Check("fig1", "Misfit to Chilbolton (rms, dB), BC less PP", within(high=0), gain)
    means = published.TABLE_2.zh
    cold, warm = (read_off(rain(temperature=t), "zdr", zh=means) for t in (-10, 10))
    change = np.abs(np.array([cold, warm]) - read_off(new, "zdr", zh=means)).max()
    quantity = "Change of Zdr (dB) at ±10 °C over Table 2; “small”: the shapes' 0.2 dB"
    yield Check("fig1", quantity, within(high=0.2), change)


def _distributions() -> Iterator[Check]:
    long = rain("BC", 10.0)
    quantity = "Misfit to Chilbolton (rms, dB), BC to 10 mm; the shapes are good to 0.2 dB"
    yield Check("fig4", quantity, within(high=0.2), _misfit(long))
    worse = _misfit(rain("BC", 10.0, 2)) - _misfit(long)
    yield Check("fig4", "That misfit for m = 2, less that for m = 0", within(0), worse)
    nominal = np.arange(1.0, 20, 0.1)
    sizes = scatsim.marshall_palmer(nominal)
    label, carried = (np.interp(1.23, sizes.median_diameter(), rate) for rate in (nominal, sizes.rain_rate()))
    readings = {"The rate that those drops carry": carried}
    remark = "Marshall and Palmer's drops carry more rain than their nominal rate."
    yield Check("fig5", "Marshall–Palmer rate (mm/h) at D0 = 1.23 mm", near(6, 1, 1), label, readings, remark)


def _unit_zh(curve: pd.DataFrame, zdr: float | np.ndarray) -> np.ndarray:
    return read_off(curve, "zh_unit_rate", zdr=zdr)


def _reduction(before: pd.DataFrame, after: pd.DataFrame, zdr: float) -> np.ndarray:
    return 100 * (1 - 10 ** ((_unit_zh(before, zdr) - _unit_zh(after, zdr)) / 10))


def _rates() -> Iterator[Check]:
    new, long = rain("BC"), rain("BC", 10.0)
    for zdr, stated in ((3, 26), (3.7, 44)):
        quantity = (
            f"Rain rate at {zdr} dB: how far (%) PP lies below BC (the text has it the other way round)"
        )
        yield _on_old_shapes("fig8", quantity, about(stated), partial(_reduction, new, zdr=zdr))
    readings = {"From 10 to 8 mm": _reduction(long, new, 4)}
    short_z, long_z = (polyval(4, published.TABLE_3["zh_unit_rate"][size, 1.0, 4.5]) for size in (8.0, 10.0))
    remark = (
        f"Table 3c itself has the rate fall by {1 - 10 ** ((long_z - short_z) / 10):.0%} from 10 to 8 mm."
    )
    quantity = "Fall in rain rate (%) at 4 dB, from a largest drop of 8 to 10 mm"
    yield Check("fig8", quantity, about(25), _reduction(new, long, 4), readings, remark)
    error = np.diff(_unit_zh(new, np.arange(1, 4.15, 0.1)))
    quantity = "Largest error in rain rate (dB) from 0.1 dB in Zdr, above 1 dB"
    yield Check("fig9", quantity, about(0.5, 2), error.max())


def _quoted_relations() -> Iterator[Check]:
    quantity = "Eq. 4 less BC (dB) at {} Zdr; ours at {} dB"
    low, high = (published.zh_seliga1986(np.array(zdr)) - _unit_zh(rain("BC"), zdr) for zdr in (0.2, 2.6))
    yield Check("fig9", quantity.format("low", 0.2), near(-1.5, 0.25), low)
    zdr = np.linspace(0.7, 2.6, 20)
    readings = {"The largest gap": np.max(published.zh_seliga1986(zdr) - _unit_zh(rain("BC"), zdr))}
    remark = "The sign agrees; the paper does not say at which Zdr it reads the gap."
    yield Check("fig9", quantity.format("high", 2.6), near(1.5, 0.25), high, readings, remark)
    green = rain("Green", 6.0).query("0.2 <= zdr <= 2.6")
    gap = abs(published.zh_sachidananda1987(green.zdr.to_numpy()) - green.zh_unit_rate).max()
    yield Check(
        "fig9", "Eq. 5 from Green's drops to 6 mm (dB); the paper doubts a fit to 3%", within(0.13), gap
    )


def _resonance() -> Iterator[Check]:
    warm, cold = (select(numbers.resonance(), shape="PP", temperature=t) for t in (20, 0))
    peak = warm.loc[warm.zdr.idxmax()]
    yield Check("resonance", "Diameter (mm) of the peak, PP, 20 °C", near(6, 0.5), peak.diameter)
    yield Check("resonance", "Its Zdr (dB)", about(8, 2), peak.zdr)
    for diameter in (7, 8):
        yield Check(
            "resonance", f"Zdr (dB) at {diameter} mm", near(4, 0.5), read_off(warm, "zdr", diameter=diameter)
        )
    yield Check("resonance", "Peak at 20 °C less peak at 0 °C (dB)", within(0), peak.zdr - cold.zdr.max())
