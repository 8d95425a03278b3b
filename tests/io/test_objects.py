"""Data in memory comes back as it was given, with the classes added."""

import numpy as np
import pyart
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import hid
from hid.io import open_radar, write_radar
from tests.io.builders import grid, odim, sweep

pytestmark = pytest.mark.filterwarnings("ignore::hid.DataWarning")


def classify(data):
    return hid.classify(data, table="dolan2013", any_wavelength=True, freezing_level=3000, mask=False)


@pytest.fixture(scope="module")
def expected():
    classes = classify(sweep())["HID"]
    assert (classes.notnull() == sweep()["DBZH"].notnull()).all()
    return classes


@pytest.mark.parametrize(
    "change",
    [
        lambda s: s,
        lambda s: s.chunk(azimuth=10),
        lambda s: s.transpose("range", "azimuth"),
        lambda s: s.swap_dims(azimuth="time").sortby("time"),
        lambda s: s.swap_dims(azimuth="time").reset_coords(["azimuth", "elevation"]),
        lambda s: s.fillna(-9999),
        lambda s: s.drop_vars(["time", "elevation"]).assign(sweep_fixed_angle=1.0),
        lambda s: s.assign_coords(range=("range", s["range"].values / 1e3, {"units": "km"})),
        lambda s: s.expand_dims("volume_time"),
    ],
    ids=["plain", "dask", "transposed", "by time", "angles as data", "fill", "bare", "km", "extra dimension"],
)
def test_dataset(change, expected):
    given = change(sweep()).assign_attrs(project="mine")
    before = given.copy(deep=True)
    result = classify(given)
    xr.testing.assert_identical(given, before)
    xr.testing.assert_equal(result.drop_vars([n for n in result if n.startswith("HID")]), before)
    assert (result.attrs["project"], result["DBZH"].chunks) == ("mine", given["DBZH"].chunks)
    classes = result["HID"].squeeze().transpose(..., "range").values
    assert_array_equal(classes[np.argsort(result["azimuth"].values)], expected)


def test_series_of_sweeps_and_a_single_ray(expected):
    series = xr.concat([sweep(), sweep() * np.nan], "volume_time")
    classes = classify(series)["HID"]
    assert_array_equal(classes[0], expected)
    assert classes[1].isnull().all()
    assert_array_equal(classify(sweep().isel(azimuth=3))["HID"], expected[3])


def test_tree_keeps_its_groups(expected):
    root = xr.Dataset(coords={"altitude": 100.0}, attrs={"title": "mine"})
    tree = xr.DataTree.from_dict(
        {"/": root, "radar_parameters": xr.Dataset({"frequency": 5.6e9}), "sweep_3": sweep().chunk()}
    )
    assert open_radar(tree).wavelength == pytest.approx(53.53, abs=0.01)
    result = classify(tree)
    assert (list(result.children), result.attrs["title"]) == (["radar_parameters", "sweep_3"], "mine")
    assert_array_equal(result["sweep_3"]["HID"], expected)
    assert_array_equal(classify(tree["sweep_3"])["HID"], expected)
    assert "HID" not in tree["sweep_3"]


def test_classifying_again_replaces_the_classes(expected):
    stale = classify(sweep())
    stale["HID"].values[:] = 9
    assert_array_equal(classify(stale)["HID"], expected)


def test_pyart_radar(tmp_path, expected):
    write_radar(sweep().assign(frequency=5.6e9), tmp_path / "a.nc", format="cfradial1")
    radar = pyart.io.read(str(tmp_path / "a.nc"))
    assert (open_radar(radar).wavelength, open_radar(radar).altitude) == pytest.approx((53.53, 100), abs=0.01)
    assert_array_equal(classify(radar)["sweep_0"]["HID"], expected)
    assert "HID" not in radar.fields


def test_pyart_grid(tmp_path):
    source = pyart.testing.make_target_grid()
    result = classify(source)
    assert result["HID"].shape == (1, *source.fields["reflectivity"]["data"].shape)
    write_radar(result, tmp_path / "a.nc")
    assert_array_equal(xr.load_dataset(tmp_path / "a.nc")["HID"], result["HID"])


def test_grid_has_temperatures_by_its_heights():
    result = classify(grid().assign(origin_altitude=1000.0).chunk())
    assert result["HID_TEMPERATURE"][:, 0, 0].values == pytest.approx([9.75, 3.25, -29.25])


def test_grid_without_heights_says_so():
    with pytest.warns(hid.DataWarning, match="no heights"):
        open_radar(grid().isel(z=0, drop=True))


def test_tree_from_a_file_suits_xradar(tmp_path):
    tree = classify(odim(tmp_path / "a.h5")).xradar.georeference()
    assert float(tree["sweep_0"]["z"][0, 0]) == pytest.approx(100 + 125 * np.sin(np.radians(0.5)), abs=0.01)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.zeros(3), "ndarray is not radar data"),
        ([], "paths of one volume"),
        (sweep().drop_vars("elevation"), "no elevation"),
        (sweep().isel(azimuth=slice(0)), "no rays"),
        (xr.DataTree.from_dict({"a": xr.Dataset()}), "holds no sweeps"),
    ],
)
def test_unusable_objects(data, message):
    with pytest.raises(hid.InputError, match=message):
        open_radar(data)
