"""What the text states about the figures and the estimators."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import scatsim
from scatsim.papers.bringi1991 import ray
from scatsim.papers.bringi1991.rain import WAVELENGTHS, Rain, at_reflectivity, triplets
from scatsim.papers.claims import Check, Stated, about, near, within
from scatsim.papers.drawing import PLAIN_LABELS
from scatsim.papers.model import select, span
from scatsim.signals import Estimates, alternating_estimates, time_series


def checks() -> Iterator[Check]:
    for group in (_ranges, _rain, _ray, _estimators):
        yield from group()


def _range(item: str, band: str, variable: str, zh: float, stated: Stated, remark: str = "") -> Check:
    def ours(rain: Rain, normalized: bool = False) -> tuple[float, float]:
        return span(getattr(at_reflectivity(rain, zh, normalized), variable))

    rain = Rain(WAVELENGTHS[band])
    readings = {
        "At 20 °C": ours(replace(rain, temperature=20.0)),
        "Drops to 6 mm": ours(replace(rain, largest=6.0)),
        "Drops to 10 mm": ours(replace(rain, largest=10.0)),
        "N0 as the normalised intercept": ours(rain, normalized=True),
    }
    return Check(
        item, f"{PLAIN_LABELS[variable]} at {zh:g} dBZ, {band} band", stated, ours(rain), readings, remark
    )


def _ranges() -> Iterator[Check]:
    remark = "The low end needs more small drops than the printed range of N0 allows."
    yield _range("fig1", "S", "zdr", 50, about((1.5, 3), 2), remark)
    yield _range("fig1", "C", "zdr", 50, about((1.5, 4), 2), remark)
    yield _range("fig1", "S", "zdr", 55, about((1.75, 3), 2), remark)
    yield _range("fig2", "S", "kdp", 50, near((1.5, 2), 0.25))
    yield _range("fig2", "C", "kdp", 50, near((2, 4), 0.5))


def _rate_at(kdp: float, rain: Rain) -> float:
    sizes = scatsim.marshall_palmer(np.arange(10.0, 300))
    return float(np.interp(kdp, rain.scattering.integrate(sizes).kdp, sizes.rain_rate((0, rain.largest))))


def _rain() -> Iterator[Check]:
    for kdp, stated in ((2.8, 97), (4, 132)):
        quantity = f"Rain rate (mm/h) at {kdp} °/km and CP-2's 10.7 cm; ours for Marshall–Palmer sizes"
        readings = {"Drops to 6 mm": _rate_at(kdp, Rain(107.0, largest=6.0))}
        remark = "The paper quotes 40.5 Kdp^0.85, a fit to other distributions."
        yield Check("fig2", quantity, about(stated), _rate_at(kdp, Rain(107.0)), readings, remark)
    s_band, c_band = (select(triplets(), band=band) for band in "SC")
    yield Check("fig3", "Lowest ρhv at S band", within(0.99, decimals=4), s_band.rhohv.min())
    quantity = "Largest δ (°) of rain at C band, below the 13–18° that the paper puts down to melting hail"
    yield Check("fig4", quantity, within(high=13, decimals=1), c_band.delta.max())


def _ray() -> Iterator[Check]:
    frame = ray.fig13()
    core = frame[frame.range.between(57, 58.5) & (frame.zdr_true >= 4)]
    remark = "The paper's is measured, probably in melting hail; ours follows from the drops that we chose."
    quantity = "δ (°) at 57–58.5 km, where Zdr is 4 dB or more"
    yield Check("fig13", quantity, about((13, 18)), span(core.delta_true), remark=remark)
    yield Check("fig13", "Zh (dBZ) there", within(45, 55, 1), span(core.zh_true), remark=remark)
    phidp = ray.measure(200).phidp
    spread = phidp.std(axis=0)[frame.rhohv_true > 0.95]
    yield Check(
        "fig13", "Largest standard error of Phidp (°), 64 pairs, ρhv > 0.95", within(2, 4), spread.max()
    )
    errors = {
        f"Cut at {cutoff:g} km": ray.kdp_eq11(ray.iir_filter(phidp, cutoff)).std(axis=0).mean()
        for cutoff in (ray.KEEP_TREND, 3.0, 2.0)
    }
    trend = errors.pop(f"Cut at {ray.KEEP_TREND:g} km")
    quantity = "Standard error of Kdp (°/km) after the filter that keeps the trend"
    yield Check("fig13", quantity, near(0.4, 0.1), trend, errors, "The paper does not give its filter.")


def _typical(width: float, pairs: int = 150, rhohv: float = 0.9925) -> Estimates:
    """By default the middle of the ranges in section 3, for CP-2 at 1000 pulses a second and 20 dB SNR."""
    h, v = time_series(
        2 * pairs + 1,
        spectrum_width=width,
        nyquist_velocity=26.75,
        rhohv=rhohv,
        noise=0.01,
        shape=1000,
        seed=3,
    )
    return alternating_estimates(h[:, 0::2], v[:, 1::2])


def _estimators() -> Iterator[Check]:
    found = _typical(2.5)
    where = "2.5 m/s wide, 150 pairs, ρhv 0.9925, SNR 20 dB"
    zh = (10 * np.log10(found.power_h)).std()
    yield Check("eqs", f"Standard error of Zh (dB); {where}", near(1, 0.5), zh)
    yield Check("eqs", "Standard error of Zdr (dB), the same", within(0.1, 0.2), found.zdr.std())
    poorest = {"At the poor end of the ranges (1 m/s, 100 pairs, 0.99)": _typical(1.0, 100, 0.99).phidp.std()}
    remark = "Within the stated ranges the error is nearer one degree than a few."
    quantity = "Standard error of Phidp (°), the same; “a few”"
    yield Check("eqs", quantity, within(1, 5), found.phidp.std(), poorest, remark)
