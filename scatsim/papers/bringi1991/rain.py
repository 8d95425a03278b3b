"""Figs. 1-4: gamma distributions of upright oblate drops at S and C band."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.stats import qmc

import scatsim
from hid.common.units import LIGHT_MM_GHZ
from scatsim.papers.model import stack

#: The paper's "S-band (10 GHz)" is 10 cm.
WAVELENGTHS = {"S": 100.0, "C": LIGHT_MM_GHZ / 5.5}
N0_RANGE, D0_RANGE, MU_RANGE = (200.0, 2e4), (0.5, 2.5), (0.0, 5.0)


@dataclass(frozen=True)
class Rain:
    """The paper states neither the temperature nor the largest drop."""

    wavelength: float
    temperature: float = 10.0
    largest: float = 8.0

    @property
    def scattering(self) -> scatsim.Scattering:
        return _drops(self)


@cache
def _drops(rain: Rain) -> scatsim.Scattering:
    water = scatsim.Water(rain.temperature, model="ray")
    drops = scatsim.Hydrometeor(water, "pruppacher_beard", sizes=(0.1, rain.largest))
    return scatsim.scatter(drops, rain.wavelength)


@cache
def triplets() -> pd.DataFrame:
    """2048 evenly spread triplets of log N0, D0 and the shape parameter, at both bands."""
    low, high = zip(np.log(N0_RANGE), D0_RANGE, MU_RANGE, strict=True)
    log_n0, d0, mu = qmc.scale(qmc.Sobol(3, scramble=False).random(2048), low, high).T
    parts = []
    for band, wavelength in WAVELENGTHS.items():
        echo = Rain(wavelength).scattering.integrate(scatsim.gamma(np.exp(log_n0), mu, d0=d0))
        variables = {name: getattr(echo, name) for name in ("zh", "zdr", "kdp", "rhohv", "delta")}
        parts.append({"band": band, "n0": np.exp(log_n0), "d0": d0, "mu": mu} | variables)
    return stack(parts)


def at_reflectivity(rain: Rain, zh: float, normalized: bool = False) -> scatsim.Echo:
    """The distributions of a fine grid that reach ``zh`` with an N0 inside the paper's range.

    With ``normalized``, that range is the intercept Nw's, whose unit does not depend on the shape parameter.
    """
    d0, mu = (grid.ravel() for grid in np.meshgrid(np.linspace(*D0_RANGE, 101), np.linspace(*MU_RANGE, 21)))
    sizes = scatsim.normalized_gamma(1.0, mu=mu, d0=d0) if normalized else scatsim.gamma(1.0, mu, d0=d0)
    unit = rain.scattering.integrate(sizes)
    n0 = 10 ** ((zh - unit.zh) / 10)
    return (unit * n0)[(n0 >= N0_RANGE[0]) & (n0 <= N0_RANGE[1])]
