"""Synthetic sweeps through rain from the simulator, with the truth beside what a radar would measure."""

from functools import cache

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d

import scatsim


@cache
def _drops(wavelength: float) -> "scatsim.Scattering":
    return scatsim.scatter(scatsim.Hydrometeor(scatsim.Water(15.0), "thurai", (0.1, 8.0)), wavelength)


def _rain(random: np.random.Generator, distance: np.ndarray, rays: int) -> tuple[np.ndarray, np.ndarray]:
    """Dm and log10 Nw: light to moderate rain, with three cells of up to 55 dBZ on each ray."""

    def wander(km: float) -> np.ndarray:
        noise = gaussian_filter1d(random.standard_normal((rays, distance.size)), km / np.diff(distance)[0])
        return noise / noise.std()

    centres = random.uniform(distance[0] + 5, distance[-1] - 5, (3, rays, 1))
    widths, strengths = random.uniform(1.5, 4.0, (3, rays, 1)), random.uniform(0.4, 1.0, (3, rays, 1))
    cells = (strengths * np.exp(-(((distance - centres) / widths) ** 2) / 2)).max(axis=0)
    dm = np.clip(1.1 + 0.17 * wander(3.0), 0.6, None) + 1.2 * cells
    return dm, 3.6 + 0.2 * wander(2.0) + 0.35 * cells


def rain_sweep(
    wavelength: float,
    *,
    rays: int = 60,
    gate: float = 0.25,
    reach: float = 60.0,
    elevation: float = 1.5,
    phase_noise: float = 3.0,
    bump: float = 8.0,
    offset: float = 340.0,
    period: float = 360.0,
    zh_bias: float = 0.0,
    zdr_bias: float = 0.0,
    seed: int = 0,
) -> xr.Dataset:
    """DBZH, ZDR, RHOHV and PHIDP as measured, and ``true_zh``, ``true_kdp`` and so on. Lengths are in km.

    The measurements are attenuated, biased and noisy. The phase starts at ``offset``, folds at ``period``,
    and has the drops' own δ and two bumps a ray of up to ``bump`` degrees, which no other moment shows.
    """
    random = np.random.default_rng(seed)
    distance = np.arange(gate / 2, reach, gate)
    dm, log_nw = _rain(random, distance, rays)
    spectra = scatsim.normalized_gamma(10**log_nw, dm=dm, mu=3.0, d_max=np.minimum(3 * dm, 8.0))
    echo = _drops(wavelength).integrate(spectra, scatsim.Gaussian(7.0), elevation)
    places, heights = random.uniform(3, reach - 3, (2, rays, 1)), random.uniform(0.5, 1, (2, rays, 1)) * bump
    delta = echo.delta + (heights * np.exp(-(((distance - places) / 0.5) ** 2) / 2)).sum(axis=0)

    def two_way(specific: np.ndarray) -> np.ndarray:
        return (2 * np.cumsum(specific, axis=1) - specific) * gate

    def noise(deviation: float) -> np.ndarray:
        return random.normal(0, deviation, dm.shape)

    fields = {
        "DBZH": echo.zh - two_way(echo.ah) + zh_bias + noise(1.0),
        "ZDR": echo.zdr - two_way(echo.adp) + zdr_bias + noise(0.2),
        "RHOHV": np.minimum(echo.rhohv - 0.005 + noise(0.003), 1.0),
        "PHIDP": (offset + two_way(echo.kdp) + delta + noise(phase_noise)) % period,
        **{f"true_{name}": getattr(echo, name) for name in ("zh", "zdr", "kdp")},
        "true_phidp": two_way(echo.kdp),
        "true_delta": delta,
    }
    coords = {
        "azimuth": np.linspace(0, 360, rays, endpoint=False),
        "range": distance * 1e3,
        "elevation": ("azimuth", np.full(rays, elevation)),
        "time": (
            "azimuth",
            np.datetime64("2020-06-01T12:00", "ns") + np.arange(rays) * np.timedelta64(50, "ms"),
        ),
        **{"latitude": 45.0, "longitude": 10.0, "altitude": 0.0, "frequency": [299.792458e9 / wavelength]},
    }
    sweep = xr.Dataset({name: (("azimuth", "range"), values) for name, values in fields.items()}, coords)
    return sweep.assign(sweep_mode="azimuth_surveillance", sweep_fixed_angle=elevation, sweep_number=0)
