"""What the text states about the figures and the estimators."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import signal

import scatsim
from scatsim.papers.bringi1991 import ray
from scatsim.papers.bringi1991.rain import WAVELENGTHS, Rain, at_reflectivity, triplets
from scatsim.papers.claims import Check, Stated, about, near, within
from scatsim.papers.model import select, span
from scatsim.signals import Estimates, alternating_estimates, time_series


def checks() -> Iterator[Check]:
    for group in (_ranges, _rain, _ray, _estimators):
        yield from group()


def _range(item: str, band: str, variable: str, zh: float, stated: Stated, remark: str = "") -> Check:
    def ours(rain: Rain, ulbrich: bool = False) -> tuple[float, float]:
        return span(getattr(at_reflectivity(rain, zh, ulbrich), variable))

    rain = Rain(WAVELENGTHS[band])
    readings = {
        "At 20 °C": ours(replace(rain, temperature=20.0)),
        "Drops to 6 mm": ours(replace(rain, largest=6.0)),
        "N0 tied to m as by Ulbrich (1983)": ours(rain, ulbrich=True),
    }
    name = {"zdr": "Zdr (dB)", "kdp": "Kdp (°/km)"}[variable]
    return Check(item, f"{name} at {zh:g} dBZ, {band} band", stated, ours(rain), readings, remark)


def _ranges() -> Iterator[Check]:
    yield _range("fig1", "S", "zdr", 50, about((1.5, 3), 2))
    yield _range("fig1", "C", "zdr", 50, about((1.5, 4), 2))
    yield _range("fig1", "S", "zdr", 55, about((1.75, 3), 2))
    yield _range("fig2", "S", "kdp", 50, near((1.5, 2), 0.25))
    yield _range("fig2", "C", "kdp", 50, near((2, 4), 0.5))


def _rain() -> Iterator[Check]:
    rate = np.arange(10.0, 300)
    kdp = Rain(WAVELENGTHS["S"]).scattering.integrate(scatsim.marshall_palmer(rate)).kdp
    for given, stated in ((2.8, 97), (4, 132)):
        quantity = f"Rain rate (mm/h) at an S-band Kdp of {given} °/km; ours is Marshall–Palmer"
        yield Check("fig2", quantity, about(stated), np.interp(given, kdp, rate))
    lowest = select(triplets(), band="S").rhohv.min()
    yield Check("fig3", "Lowest ρhv at S band", within(0.99, decimals=4), lowest)


def _ray() -> Iterator[Check]:
    frame = ray.fig13()
    core = frame[frame.range.between(57, 58.5) & (frame.zdr_true >= 4)]
    yield Check("fig13", "δ (°) at 57–58.5 km where Zdr is 4 dB or more", about((13, 18)), span(core.delta_true))
    yield Check("fig13", "Zh (dBZ) there", within(45, 55, 1), span(core.zh_true))
    bumps = (frame.phidp_filtered - frame.phidp_true).to_numpy()
    peaks = signal.find_peaks(bumps, distance=round(1 / ray.GATE))[0]
    highest = np.sort(frame.range.to_numpy()[peaks[np.argsort(bumps[peaks])[-len(ray.CELLS) :]]])
    for found, centre in zip(highest, ray.CELLS, strict=True):
        quantity = "Range (km) of a bump that the filter keeps; the cell is put there"
        yield Check("fig13", quantity, near(centre, 0.25), found)
    phidp = ray.measure(200).phidp
    spread = phidp.std(axis=0)[frame.rhohv_true > 0.95]
    yield Check("fig13", "Largest standard error of Phidp (°), 64 pairs, ρhv > 0.95", within(2, 4), spread.max())
    error = ray.kdp_eq11(ray.iir_filter(phidp, ray.KEEP_TREND)).std(axis=0).mean()
    yield Check("fig13", "Standard error of Kdp (°/km) after the filter", near(0.4, 0.1), error)


def _typical(width: float, pairs: int = 150, rhohv: float = 0.9925) -> Estimates:
    """By default the middle of the ranges in section 3, for CP-2 at 1000 pulses a second and 20 dB SNR."""
    h, v = time_series(
        2 * pairs + 1, spectrum_width=width, nyquist_velocity=26.75, rhohv=rhohv, noise=0.01, shape=1000, seed=3
    )
    return alternating_estimates(h[:, 0::2], v[:, 1::2])


def _estimators() -> Iterator[Check]:
    found = _typical(2.5)
    where = "2.5 m/s wide, 150 pairs, ρhv 0.9925, SNR 20 dB"
    zh = (10 * np.log10(found.power_h)).std()
    yield Check("eqs", f"Standard error of Zh (dB); {where}", near(1, 0.5), zh)
    yield Check("eqs", "Standard error of Zdr (dB), the same", within(0.1, 0.2), found.zdr.std())
    yield Check("eqs", "Standard error of Phidp (°), the same; “a few”", within(1, 5), found.phidp.std())
