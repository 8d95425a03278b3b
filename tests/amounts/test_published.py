"""The published formulas against the simulator. Where one is repaired, the printed form must fail.

The bounds are wide where a formula is an empirical fit: they tell a lost sign or factor, not a few percent.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import scatsim
from hid import amounts
from tests.amounts.simulated import DROPS, drops, ice, ratios

S = {"wavelength": 100.0}
SPECTRA = scatsim.marshall_palmer(np.geomspace(1, 150, 40))
RATE, WATER = SPECTRA.rain_rate(DROPS), SPECTRA.water_content(DROPS)


@pytest.fixture(scope="module")
def rain():
    """Exponential spectra of the linear drop shapes, which the authors of Table 5 assumed."""
    return drops("pruppacher_beard", 100.0).integrate(SPECTRA)


def linear(decibels):
    return 10 ** (decibels / 10)


def test_the_rain_rates_of_table_5(rain):
    for estimate in (
        amounts.rate_marshall_palmer1948(rain.zh, **S),
        amounts.rate_z_zdr_sachidananda_zrnic1987(rain.zh, rain.zdr, **S),
        amounts.rate_kdp_sachidananda_zrnic1987(rain.kdp, **S),
        amounts.rate_kdp_zdr_ryzhkov_zrnic1995(rain.kdp, rain.zdr, **S),
    ):
        assert_allclose(ratios(estimate, RATE), 1, atol=0.3)  # the errors that section 4b expects


def test_gorguccis_factor_is_ten_times_the_printed_one(rain):
    assert_allclose(ratios(amounts.rate_z_zdr_gorgucci1995(rain.zh, rain.zdr, **S), RATE), 1, atol=0.2)
    assert (1.00e-3 * linear(rain.zh) ** 0.92 * 10 ** (-0.369 * rain.zdr) < 0.15 * RATE).all()


def test_the_wsr88d_laws_are_capped():
    """Z = 300 R^1.4 and Z = 250 R^1.2."""
    assert_allclose(amounts.rate_vieux_bedient1998(10 * np.log10(300 * 10**1.4), **S), 10, rtol=0.01)
    tropical = amounts.rate_vieux_bedient1998([10 * np.log10(250 * 10**1.2), 55, 65], tropical=True, **S)
    assert_allclose(tropical, [10, *2 * [(10**5.5 / 250) ** (1 / 1.2)]], rtol=0.01)
    assert_allclose(amounts.rate_vieux_bedient1998(60, **S), (10**5.1 / 300) ** (1 / 1.4), rtol=0.01)


def test_the_water_contents_are_in_grams_and_need_their_minus_signs(rain):
    for estimate in (
        amounts.water_content_dolan2013(rain.zh, **S),
        amounts.water_content_z_zdr_straka2000(rain.zh, rain.zdr, **S),
        amounts.water_content_kdp_straka2000(rain.kdp, **S),
        amounts.water_content_kdp_zdr_straka2000(rain.kdp, rain.zdr, **S),
    ):
        assert_allclose(ratios(estimate, WATER), 1, atol=0.3)
    assert (1.06e-3 * linear(rain.zh) ** 3.32 * linear(rain.zv) ** 4.18 > 1e10 * WATER).all()
    assert (3.11 * rain.kdp**0.918 * rain.zdr**0.764 / WATER).max() > 4


def test_strakas_d0_is_in_mm(rain):
    assert_allclose(
        ratios(amounts.d0_straka2000(rain.zdr, **S), SPECTRA.median_diameter(DROPS)), 1, atol=0.25
    )


def test_dolans_d0_at_c_band():
    spectra = scatsim.normalized_gamma(8000, d0=np.linspace(1, 2.5, 16), mu=3)
    zdr = drops("thurai", 55.0, 25.0).integrate(spectra, scatsim.Gaussian(7)).zdr
    assert_allclose(amounts.d0_dolan2013(zdr, wavelength=55), spectra.median_diameter(DROPS), rtol=0.2)
    assert np.ptp(amounts.d0_dolan2013([1.2499, 1.25], wavelength=55)) < 0.002  # Eqs. 4 and 5 meet


@pytest.mark.parametrize("d_max", [8, 10])
def test_illingworth_and_caylor_recover_their_own_spectra(d_max):
    d0 = np.linspace(1, 2.5, 16)
    spectra, sizes = scatsim.exponential(2000, d0=d0), (0.1, float(d_max))
    echo, options = drops("goddard", 100.0, 0.0, sizes).integrate(spectra), {**S, "d_max": d_max}
    assert_allclose(amounts.d0_illingworth_caylor1989(echo.zdr, **options), d0, rtol=0.1)
    n0 = amounts.n0_illingworth_caylor1989(echo.zh, echo.zdr, **options)
    assert_allclose(10 * np.log10(n0 / 2000), 0, atol=2)
    rate = amounts.rate_illingworth_caylor1989(echo.zh, echo.zdr, **options)
    assert_allclose(ratios(rate, spectra.rain_rate(sizes)), 1, atol=0.1)


@pytest.mark.parametrize("d_max", [8, 10])
def test_table_3_agrees_with_itself(d_max):
    """Its D0 and N0 must give its R, and back the Zh, by the moments of an exponential spectrum."""
    zdr, options = np.linspace(0.2, 3.5, 30), {**S, "d_max": d_max}
    n0, d0 = (
        amounts.n0_illingworth_caylor1989(30, zdr, **options),
        amounts.d0_illingworth_caylor1989(zdr, **options),
    )
    spectra = scatsim.exponential(n0, d0=d0, d_max=d_max)
    assert_allclose(10 * np.log10(spectra.moment(6)), 30, atol=2)
    assert_allclose(
        amounts.rate_illingworth_caylor1989(30, zdr, **options) / spectra.rain_rate(), 1, atol=0.3
    )


def test_dolans_ice_mass_needs_the_720():
    spectra, sizes = scatsim.exponential(4000, d0=np.linspace(0.5, 2, 8)), (0.01, 12.0)
    zh, mass = ice(spectra, 0.917, sizes).zh, spectra.water_content(sizes, 0.917)
    assert_allclose(amounts.ice_content_dolan2013(zh, **S), mass, rtol=0.02)
    printed = 1000 * np.pi * 917 * 4e6**0.4286 * (5.28e-18 * linear(zh)) ** 0.5714
    assert_allclose(printed / mass, 720**0.5714, rtol=0.03)


def test_dolans_ice_mass_agrees_with_csu_radartools():
    from csu_radartools.csu_liquid_ice_mass import calc_liquid_ice_mass

    zh = np.linspace(10, 34, 7)
    _, frozen = calc_liquid_ice_mass(zh, 0 * zh, 0 * zh + 9, Hfrz=4.0)
    assert_allclose(amounts.ice_content_dolan2013(zh, **S), frozen, rtol=1e-4)


def test_graupel_content_allows_for_the_dielectric_factor_of_light_ice():
    spectra, sizes = scatsim.exponential(8000, d0=np.linspace(1.7, 2.5, 8)), (0.05, 18.0)
    zh, mass = ice(spectra, 0.15, sizes).zh, spectra.water_content(sizes, 0.15)
    assert_allclose(ratios(amounts.graupel_content_straka2000(zh, **S), mass), 1, atol=0.05)
    assert (1.26e-3 * linear(zh) ** 0.571 < mass / 7).all()


@pytest.mark.parametrize("wet", [True, False])
def test_hail_content_and_rate_in_the_spectra_of_cheng_and_english(wet):
    slope, sizes = np.linspace(0.4, 0.9, 6), (0.1, 45.0)
    spectra = scatsim.exponential(115 * slope**3.63, slope=slope)
    core = scatsim.Core(scatsim.Ice(0.0, 0.9), coat=0.5)
    stones = scatsim.Hydrometeor(scatsim.Water(0.0), 1.0, (1.5, sizes[1]), core=core)
    zh = (scatsim.scatter(stones, 100.0).integrate(spectra) if wet else ice(spectra, 0.9, sizes)).zh
    content = amounts.hail_content_cheng_english1983(zh, wet=wet, **S)
    assert_allclose(ratios(content, spectra.water_content(sizes, 0.9)), 1, atol=0.15)

    def flux(d, case):  # mm/h for each mm of size, at Table 1's fall speed with a drag coefficient of 0.6
        speed = np.sqrt(4 * 900 * d / 1e3 * 9.81 / (3 * 1.2 * 0.6))
        return 3.6 * speed * 0.9e-3 * np.pi / 6 * d**3 * spectra(d)[case]

    rate = np.array([quad(flux, 5, sizes[1], (case,))[0] for case in range(slope.size)])
    assert_allclose(
        ratios(amounts.hail_rate_torlaschi1984(zh, wet=wet, **S), rate), 1, atol=0.4 if wet else 0.15
    )
    assert (88 * np.exp(3.45 * slope) > 10 * rate).all()


def test_snow_contents_are_in_grams():
    """They are empirical, so flakes of density 0.1 can only show the order of magnitude."""
    spectra, sizes = scatsim.exponential(3000, d0=np.linspace(1.5, 3, 6)), (0.05, 18.0)
    zh, mass = ice(spectra, 0.1, sizes).zh, spectra.water_content(sizes, 0.1)
    for kind in ("snow", "aggregates", "stratiform"):
        assert_allclose(
            np.log10(ratios(amounts.snow_content_straka2000(zh, kind=kind, **S), mass)), 0, atol=0.7
        )


def test_ice_rates_are_content_times_fall_speed():
    """A gram in a cubic metre that falls at 1 m/s brings 3.6 litres an hour to a square metre."""
    graupel = amounts.graupel_rate_straka2000(30, **S) / amounts.graupel_content_straka2000(30, **S)
    snow = amounts.snow_rate_straka2000(30, **S) / amounts.snow_content_straka2000(30, **S)
    assert_allclose([graupel / 3.6, snow / 3.6], [1.23 * 1000**0.103, 0.81 * 1000**0.017])


@pytest.mark.parametrize(("density", "axis_ratio"), [(0.9, 0.2), (0.5, 0.2), (0.3, 0.5), (0.1, 0.2)])
def test_ryzhkovs_ice_content_divides_by_the_zdr_term(density, axis_ratio):
    spectra, sizes = scatsim.exponential(3e4, d0=0.7), (0.05, 3.0)
    echo = ice(spectra, density, sizes, axis_ratio=axis_ratio, wavelength=110.0)
    mass = spectra.water_content(sizes, density)
    estimate = amounts.ice_content_kdp_zdr_ryzhkov1998(echo.kdp, echo.zdr, wavelength=110)
    assert 0.5 < estimate / mass < 1.2  # for any density and shape, as section 4e expects of it
    assert 0.48 * echo.kdp * (1 - linear(-echo.zdr)) < 0.65 * density * mass


def test_ice_content_from_kdp_alone_suits_lightly_aggregated_crystals():
    spectra, sizes = scatsim.exponential(3e4, d0=1.0), (0.05, 4.0)
    kdp = ice(spectra, 0.2, sizes, axis_ratio=0.3, wavelength=110.0).kdp
    estimate = amounts.ice_content_kdp_ryzhkov1998(kdp, wavelength=110)
    assert estimate == pytest.approx(spectra.water_content(sizes, 0.2), rel=0.3)


def test_zdp_is_blind_to_spheres(rain):
    zh, zv = (10 * np.log10(linear(z) + 1e5) for z in (rain.zh, rain.zv))
    assert_allclose(amounts.zdp_golestani1989(zh, zh - zv), 10 * np.log10(linear(rain.zh) - linear(rain.zv)))
    assert np.isnan(amounts.zdp_golestani1989(40, [0, -1])).all()


def test_hdr_and_kdr_tell_rain_from_hail(rain):
    heavy = RATE > 20
    assert (amounts.hdr_aydin1986(rain.zh, rain.zdr, **S) < 0).all()
    assert_allclose(amounts.hdr_aydin1986(55, [-1, 1, 3], **S), [28, 9, -5])
    assert amounts.kdr_straka2000(49, 1, **S) == 0  # on Eq. 7
    assert np.abs(amounts.kdr_straka2000(rain.zh, rain.kdp, **S)[RATE < 100]).max() < 2.5  # not near -20
    assert (amounts.kdr_straka2000(62, rain.kdp[heavy], **S) > 8).all()


@pytest.mark.parametrize("share", [0.8, 0.95])
def test_the_ice_fractions_find_hail_added_to_rain(rain, share):
    heavy = rain[RATE > 20]
    hail = linear(heavy.zh) * share / (1 - share)
    zh, zv = (10 * np.log10(linear(z) + hail) for z in (heavy.zh, heavy.zv))
    assert_allclose(amounts.ice_fraction_zdp_golestani1989(zh, zh - zv, **S), share, atol=0.12)
    assert_allclose(amounts.ice_fraction_kdp_balakrishnan_zrnic1990(zh, heavy.kdp, **S), share, atol=0.12)


def test_the_rain_curve_of_kdp_is_for_two_way_kdp(rain):
    heavy = rain[RATE > 20]
    assert amounts.ice_fraction_kdp_balakrishnan_zrnic1990(heavy.zh, heavy.kdp, **S).max() < 0.25  # Table 6
    assert (1 - 24800 * heavy.kdp**1.386 / linear(heavy.zh)).min() > 0.25
    # It is Z = 200 R^1.6 with Table 5's R(Kdp), which is for one-way Kdp.
    zh = 10 * np.log10(2 * 200 * amounts.rate_kdp_sachidananda_zrnic1987(2, **S) ** 1.6)
    assert amounts.ice_fraction_kdp_balakrishnan_zrnic1990(zh, 2, **S) == pytest.approx(0.5, abs=0.07)


def test_the_large_hail_rule_needs_all_three_signs():
    zh, zdr, rhohv = np.array(
        [[60, -1, 0.9], [60, -0.4, 0.9], [60, -1, 0.95], [20, -1, 0.9], [60, -1, np.nan]]
    ).T
    assert_allclose(amounts.large_hail_balakrishnan_zrnic1990(zh, zdr, rhohv, **S), [1, 0, 0, 0, np.nan])
