import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from hid import InputError
from hid.archive import convective_steiner1995


def field(background, peak):
    zh = np.full((41, 41), float(background))
    zh[20, 20] = peak
    return zh


def test_even_echo_is_stratiform_until_it_is_intense():
    assert (convective_steiner1995(field(39.9, 39.9), spacing=2000) == 1).all()
    assert (convective_steiner1995(field(40, 40), spacing=2000) == 2).all()


@pytest.mark.parametrize(("peak", "regime"), [(27.5, 1), (28.2, 2)])
def test_a_peak_must_stand_out_by_equation_2(peak, regime):
    # Over 20 dBZ it takes 10 - 400/180 = 7.8 dB, and the peak itself raises the background by 0.2 dB.
    assert convective_steiner1995(field(20, peak), spacing=2000)[20, 20] == regime


@pytest.mark.parametrize(("background", "points"), [(15, 5), (26, 13), (31, 29), (36, 49)])
def test_the_convective_radius_grows_with_the_background(background, points):
    """The counts are those of lattice points within 1, 2, 3 and 4 steps (Gauss's circle problem)."""
    assert (convective_steiner1995(field(background, 41), spacing=1000) == 2).sum() == points


@given(st.integers(0, 2**32 - 1))
def test_turning_the_map_turns_the_answer(seed):
    random = np.random.default_rng(seed)
    zh = np.where(random.random((20, 30)) < 0.3, np.nan, random.normal(25, 7, (20, 30)))
    regime = convective_steiner1995(zh, spacing=2000)
    assert (convective_steiner1995(np.rot90(zh), spacing=2000) == np.rot90(regime)).all()
    assert ((regime == 0) == np.isnan(zh)).all()


def test_a_volume_is_refused():
    with pytest.raises(InputError, match="two-dimensional"):
        convective_steiner1995(np.zeros((2, 5, 5)), spacing=2000)


def by_the_definition(zh, spacing):
    rows, columns = np.nonzero(np.isfinite(zh))
    values, regime = zh[rows, columns].astype(float), np.isfinite(zh).astype(int)
    for row, column, value in zip(rows, columns, values, strict=True):
        distance = spacing * np.hypot(rows - row, columns - column)
        background = 10 * np.log10(np.mean(10 ** (values[distance <= 11_000] / 10)))
        if value >= 40 or value - background >= (10 if background < 0 else max(10 - background**2 / 180, 0)):
            near = distance <= 1000 * np.clip(background // 5 - 3, 1, 5)
            regime[rows[near], columns[near]] = 2
    return regime


def test_it_agrees_with_pyart_on_a_real_grid(data):
    """Py-ART lets no point that is already convective be a centre, and its windows are a row short."""
    import pyart

    path = data / "radar" / "KLBB_pyart_grid.nc"
    theirs = pyart.retrieve.steiner_conv_strat(pyart.io.read_grid(path), intense=40.0, work_level=3000.0)[
        "data"
    ]
    zh = xr.load_dataset(path).reflectivity.isel(time=0).sel(z=3000)
    ours = convective_steiner1995(zh, spacing=1500)
    assert ours.dims == zh.dims
    assert ((ours == 0) == (theirs == 0)).all()
    assert (ours.values == theirs)[theirs > 0].mean() > 0.95
    assert (ours.values == by_the_definition(zh.values, 1500)).all()
