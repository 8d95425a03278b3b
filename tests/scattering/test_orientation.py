"""Orientation averages against brute force on a dipole, and against symmetry."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from scatsim import Gaussian, Horizontal, InputError, Particle, PartlyAligned, Planar, Random, Water, echo
from tests.scattering.closed_forms import rayleigh_amplitudes

INDEX = 8.6 + 1.7j
DIPOLE = Particle(0.02 * np.cbrt(0.4), 0.4, INDEX)
STONE = Particle(30, 0.6, 1.78 + 0.01j)


def assert_averages(found, tilt, azimuth, weight, elevation):
    across, along = rayleigh_amplitudes(110, (0.01, 0.004), INDEX)
    up = np.radians(elevation)
    h, v = (
        np.sin(tilt) * np.sin(azimuth),
        np.cos(tilt) * np.cos(up) - np.sin(tilt) * np.cos(azimuth) * np.sin(up),
    )
    hh, vv, hv = (
        across + (along - across) * h * h,
        across + (along - across) * v * v,
        (along - across) * h * v,
    )
    weight = np.broadcast_to(weight, hh.shape)
    for ours, samples in zip(
        (found.hh, found.vv, found.hv, found.hhvv, found.forward_h * across, found.forward_v * across),
        (abs(hh) ** 2, abs(vv) ** 2, abs(hv) ** 2, hh * vv.conj(), hh * across, vv * across),
        strict=True,
    ):
        assert ours == approx(np.average(samples, weights=weight), rel=0, abs=5e-5 * abs(across) ** 2)


AZIMUTHS = np.arange(16) * np.pi / 8


@given(st.floats(1, 120), st.floats(0, 180), st.floats(-90, 90), st.sampled_from([None, 20.0]))
def test_gaussian(std, mean, elevation, limit):
    low, high = max(mean - (limit or 180), 0), min(mean + (limit or 180), 180)
    tilt = (low + (high - low) * (np.arange(8000) + 0.5) / 8000)[:, None]
    weight = np.exp(-0.5 * ((tilt - mean) / std) ** 2) * np.sin(np.radians(tilt))
    found = echo(DIPOLE, 110, Gaussian(std, mean, limit), elevation)
    assert_averages(found, np.radians(tilt), AZIMUTHS, weight, elevation)


def test_horizontal_and_planar():
    assert_averages(echo(DIPOLE, 110, Horizontal(), 30), np.pi / 2, AZIMUTHS, 1, 30)
    tilt = np.radians(np.arange(-200, 200))
    weight = np.exp(-0.5 * ((np.degrees(tilt) - 10) / 25) ** 2)
    assert_averages(echo(DIPOLE, 110, Planar(25, 10)), tilt, np.pi / 2, weight, 0)


@given(st.floats(-90, 90))
def test_random_particles_obey_the_relation_between_rhohv_and_ldr(elevation):
    found = echo(STONE, 32, Random(), elevation)
    assert (found.zdr, found.kdp, found.delta) == approx((0, 0, 0), abs=1e-9)
    assert found.rhohv == approx(1 - 2 * 10 ** (found.ldr / 10))


def test_a_very_wide_gaussian_is_random():
    assert echo(STONE, 32, Gaussian(1e5)).hv == approx(echo(STONE, 32, Random()).hv)


def test_no_canting_gives_no_cross_polar_power():
    found = echo(STONE, 32, Gaussian(0), [0, 30, 90])
    assert (found.ldr == -np.inf).all()
    assert found.rhohv == approx(1)


@pytest.mark.parametrize("orientation", [Gaussian(0), Gaussian(15), Horizontal()])
def test_vertical_incidence_cannot_tell_the_polarisations_apart(orientation):
    found = echo(STONE, 32, orientation, 90)
    assert (found.zdr, found.kdp, found.delta, found.adp) == approx((0, 0, 0, 0), abs=1e-9)


def test_partly_aligned_is_the_mixture_of_its_parts():
    mixed = 0.3 * echo(STONE, 32, Gaussian(5)) + 0.7 * echo(STONE, 32, Random())
    np.testing.assert_allclose(echo(STONE, 32, PartlyAligned(0.3, Gaussian(5))).to_frame(), mixed.to_frame())


def test_the_sign_of_delta_and_the_zdr_of_balakrishnan1990():
    assert echo(Particle(6, "beard_chuang", Water(10)), 55).delta > 0
    assert echo(Particle(4, "pruppacher_beard", 9.0585 + 1.3421j), 100).zdr == approx(2.48, abs=0.05)


def test_refusals():
    for make in (
        lambda: Gaussian(-1),
        lambda: Gaussian([1, 2]),
        lambda: PartlyAligned(2),
        lambda: Gaussian(1, 200),
    ):
        with pytest.raises(InputError):
            make()
    with pytest.raises(InputError, match="an orientation is"):
        echo(STONE, 32, 10)
    with pytest.raises(InputError, match="elevation"):
        echo(STONE, 32, elevation=91)
