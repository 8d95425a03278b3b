"""The papers' own formulas and our readings of them, against closed forms and the exact averages."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scatsim
from scatsim import papers
from scatsim.papers.balakrishnan1990 import media
from scatsim.papers.bringi1991 import ray
from scatsim.papers.illingworth1989 import drops


@pytest.mark.parametrize("ratio", [0.6, 0.8])
def test_eq10_is_the_exact_average_for_small_stones(ratio):
    stones, small = media.Stones("wet", ratio), np.array([0.3])
    eq10, exact = media.lying(stones, small), media.lying(stones, small, exact=True)
    for name, tolerance in (("zh", 0.005), ("zdr", 0.005), ("rhohv", 1e-4)):
        assert getattr(eq10, name) == pytest.approx(getattr(exact, name), abs=tolerance)


@given(st.floats(0, 0.3))
def test_eq11_is_a_ratio_of_gaussian_moments(roughness):
    """Appendix B: the amplitudes are cubes of independent Gaussian diameters."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(4)
    amplitude = (1 + roughness * nodes) ** 3
    expected = np.average(amplitude, weights=weights) ** 2 / np.average(amplitude**2, weights=weights)
    assert media.rhohv_eq11(np.array(roughness)) == pytest.approx(expected)


def test_the_mixtures_have_the_reflectivities_of_their_captions():
    assert papers.numbers("balakrishnan1990_fig10").zh.to_numpy() == pytest.approx(65)
    assert papers.numbers("balakrishnan1990_fig8").zh.max() <= 70


def test_the_rounder_drops_have_the_zdr_of_section_1():
    sizes = np.array([6.0, 8.0])
    zdr = drops.zdr_of_drop(sizes, drops.SHAPES["PP of section 1"](sizes), rayleigh=True)
    assert zdr == pytest.approx([3.8, 4.7], abs=0.01)


def test_greens_shapes_are_close_to_those_of_pruppacher_and_pitter():
    """Illingworth and Caylor (1989), section 1, which gives the latter an error of 0.03."""
    sizes = np.arange(1.0, 8.1)
    assert drops.ratio_green1975(sizes) == pytest.approx(
        scatsim.axis_ratio("pruppacher_pitter", sizes), abs=0.03
    )


def test_the_ray_has_the_papers_zdr_peaks_and_phase_bumps_there():
    truth, rays = papers.numbers("bringi1991_fig13"), ray.measure(200)
    assert np.interp(list(ray.CELLS), ray.RANGE, rays.zdr.mean(axis=0)) == pytest.approx([6, 4, 3], abs=0.1)
    bumps = rays.phidp.mean(axis=0) - truth.phidp_true
    assert bumps.to_numpy() == pytest.approx(truth.delta_true.to_numpy(), abs=1)
    kept = np.interp(list(ray.CELLS), ray.RANGE, truth.phidp_filtered - truth.phidp_true)
    assert kept == pytest.approx(np.interp(list(ray.CELLS), ray.RANGE, truth.delta_true), abs=3)


@pytest.mark.parametrize("cutoff", [1.0, 6.0])
def test_the_filter_halves_a_wave_of_its_cutoff_without_shifting_it(cutoff):
    wave = np.sin(2 * np.pi * np.arange(600) * ray.GATE / cutoff)
    assert ray.iir_filter(wave, cutoff)[200:400] == pytest.approx(wave[200:400] / 2, abs=1e-6)


def test_dolans_stones_are_every_combination_of_table_2():
    stones = papers.numbers("dolan2013_fig4")
    inputs = ["band", "diameter", "axis_ratio", "density", "water_fraction", "canting"]
    assert len(stones.drop_duplicates(inputs)) == len(stones) == 2 * 46 * 4 * 3 * 2 * 4


def test_dolans_membership_is_a_half_at_the_ends_of_our_range():
    ranges = papers.numbers("dolan2013_tablea1").set_index(["class", "variable"])
    curve = papers.numbers("dolan2013_membership").query("`class` == 'hail' and variable == 'zh'")
    ends = ranges.loc[("hail", "zh"), ["min", "max"]].to_numpy(float)
    assert np.interp(ends, curve.value, curve.ours) == pytest.approx(0.5, abs=0.01)


def test_strakas_regions_are_his_thresholds():
    """Tables 2 and 6."""
    regions = papers.numbers("straka2000_fig2").query("kind == 'region'").set_index("class")
    edges = regions[["zh_min", "zh_max", "zdr_min", "zdr_max"]]
    assert edges.loc["hail"].tolist() == [45, 80, -2, 0.5]
    assert edges.loc["large_drop_rain"].tolist() == [44, 60, 2, np.inf]
