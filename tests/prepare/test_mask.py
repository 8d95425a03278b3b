import numpy as np
import pytest

import hid
from hid.prepare import mask_echo

# Mean and gate-to-gate noise of zh, zdr, rhohv and phidp; height; temperature.
WEATHER = {
    "drizzle": ((5, 1), (0.1, 0.4), (0.98, 0.01), (30, 4), 500, 10),
    "bright band": ((33, 2), (1.5, 0.8), (0.87, 0.03), (30, 8), 2500, 1),
    "hail": ((62, 2), (0, 1), (0.75, 0.04), (30, 12), 1000, 15),
    "plates": ((5, 1), (5, 0.5), (0.94, 0.02), (30, 4), 3000, -15),
}
OTHER = {
    "insects": ((8, 2), (6, 0.7), (0.9, 0.03), (30, 6), 500, 20),
    "birds": ((15, 3), (1, 3), (0.65, 0.1), (90, 35), 1000, 10),
    "clutter": ((40, 10), (0, 4), (0.7, 0.15), (180, 70), 100, 15),
    "noise": ((0, 3), (0, 3), (0.25, 0.1), (180, 100), 6000, -20),
}


def kept(rays, echo):
    random = np.random.default_rng(0)
    zh, zdr, rhohv, phidp = (random.normal(*pair, (24, 200)) for pair in echo[:4])
    sweep = rays(
        zh=zh, zdr=zdr, rhohv=rhohv.clip(0, 1), phidp=phidp % 360, height=echo[4], temperature=echo[5]
    )
    return float(mask_echo(sweep)["zh"].notnull().mean())


@pytest.mark.parametrize("name", WEATHER)
def test_weather_is_kept_even_where_rhohv_is_low(rays, name):
    assert kept(rays, WEATHER[name]) > 0.98


@pytest.mark.parametrize("name", OTHER)
def test_other_echo_is_removed(rays, name):
    assert kept(rays, OTHER[name]) < 0.03


def test_a_phase_on_the_fold_is_not_texture(rays):
    assert kept(rays, (*WEATHER["drizzle"][:3], (0, 4), 500, 10)) > 0.98


def test_reflectivity_alone_is_not_masked(rays):
    assert mask_echo(rays(zh=-5.0))["zh"].notnull().all()


def test_a_real_bright_band_is_kept_and_its_zdr_bias_is_named(data):
    with pytest.warns(hid.DataWarning, match=r"Zdr in light echo is 2\.\d dB too low"):
        sweep = hid.classify(data / "radar/SUR210819000847.RAWKPL0", freezing_level="2.5km")["sweep_0"]
    height = sweep["range"] * np.sin(np.radians(sweep["elevation"]))
    band = (abs(height - 2200) < 300) & (sweep["DBZH"] > 15) & (sweep["RHOHV"] < 0.93)
    assert band.sum() > 100
    assert (band & sweep["HID"].notnull()).sum() > 0.97 * band.sum()
    assert "unsettled" in sweep.parent.attrs["hid_phase"]
