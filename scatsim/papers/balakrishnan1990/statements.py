"""What the text states about the figures."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import scatsim
from scatsim.papers.balakrishnan1990 import media, numbers
from scatsim.papers.balakrishnan1990.media import Stones
from scatsim.papers.claims import Check, about, near, rhohv_about, within
from scatsim.papers.model import read_off, select, span
from scatsim.signals import time_series


def checks() -> Iterator[Check]:
    for group in (_rain, _phase, _canting, _lying, _mixtures, _size_classes, _estimator):
        yield from group()


def _model(frame, phase, ratio, low=0, high=60):
    rows = select(frame, hail=phase, axis_ratio=ratio)
    return rows[rows.diameter.between(low, high)]

def _lowest(curve, y="rhohv", x="diameter"):
    return curve[x][curve[y].idxmin()]


def _rain() -> Iterator[Check]:
    drops = media.drops().particles(np.array([2.0, 4.0, 6.0]))
    mix = (drops * np.array([200, 1, 0.01])).sum(0)
    yield Check("fig1a", "Zdr of 4 mm drops (dB)", near(2.5, 0.1), drops.zdr[1])
    yield Check("fig1a", "Zdr of 2, 4 and 6 mm drops in numbers 200:1:0.01 (dB)", near(2.5, 0.1), mix.zdr)
    yield Check("fig1a", "ρhv of that mixture", near(0.988, 0.001, 4), mix.rhohv)
    yield Check("fig1a", "Lowest ρhv of rain up to 200 mm/h", within(0.99, decimals=4), media.rain(np.arange(1, 201)).rhohv.min())
    yield Check("fig1a", "Lowest ρhv of the curves (pure rain)", within(0.97, decimals=4), numbers.fig1a().rhohv.min())

def _phase():
    f = numbers.fig3()
    yield Check("fig3", "Range of δ, spongy hail (°)", about((-50, 90)), span(select(f, hail="spongy").delta))
    yield Check("fig3", "Range of δ, wet hail (°)", about((-10, 45)), span(select(f, hail="wet").delta))
    yield Check("fig3", "δ of dry 60 mm hail (°)", near(8.25, 0.01), select(f, hail="dry").delta.iloc[-1])
    yield Check("fig3", "δ of 6 mm drop", near(0.2, 0.05), abs(media.drops().particles(6.0).delta))
