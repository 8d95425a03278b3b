"""The shipped tables of Dolan et al. (2013) and Straka et al. (2000), against their papers."""

import numpy as np
import pytest

import hid
from hid.table import beta

STRAKA = hid.load_table("straka2000")
OPEN = np.nan


def test_table_a2_has_its_edges_on_table_a1(dolan):
    """The two tables were printed apart, so each checks the copying of the other."""
    rows = dolan.rows
    digits = rows["variable"].map({"rhohv": 0.0011, "zh": 0.11}).fillna(0.051)
    for edge, printed in ((rows["m"] - rows["a"], rows["min"]), (rows["m"] + rows["a"], rows["max"])):
        assert not ((edge - printed).abs() > digits).any()
    assert rows["min"].count() + rows["max"].count() == 92


def test_dolans_misprints_are_corrected_and_noted(dolan):
    rows = dolan.rows.set_index(["class", "variable"])
    assert rows["a"]["big_drops", "temperature"] == 51
    assert rows["b"]["low_density_graupel", "zh"] == 8
    assert "printed as 21" in dolan.header["misprint"] and "printed as 0.8" in dolan.header["misprint"]
    assert [dolan.weights[name] for name in ("zdr", "kdp", "rhohv")] == [0.8, 1.0, 0.1]
    assert list(dolan.classes.values()) == list(range(1, 11)) and dolan.wavelength == 55


def test_every_row_of_strakas_tables_is_a_class():
    tables = STRAKA.rows.drop_duplicates("class")["source"].str.extract(r"Table (\d+)")[0].astype(int)
    assert tables.value_counts().to_dict() == {2: 6, 4: 3, 6: 8, 7: 4, 8: 8, 10: 7}


@pytest.mark.parametrize(
    ("name", "variable", "low", "high"),
    [
        ("hail", "zh", 45, 80),
        ("dry_hail", "ldr", -26, -18),
        ("large_wet_hail", "rhohv", 0.90, 0.92),
        ("giant_wet_hail", "abs_delta", 15, 30),
        ("giant_wet_hail", "kdr", 8, OPEN),
        ("high_density_graupel", "temperature", 258.15 - 273.15, OPEN),
        ("medium_drop_rain", "kdp", 0.03, 0.6),
        ("small_drop_rain", "hdr", OPEN, 0),
        ("rain_giant_wet_hail", "rhohv", OPEN, 0.88),
        ("rain_small_wet_hail", "ice_fraction_kdp", 0.25, 0.75),
        ("wet_snow", "delta", -5, 10),
        ("aggregates", "zdr", 0, 1),
        ("vertical_ice", "kdp", -0.6, 0),
        ("plate_dendrite_crystals", "zdr", 2, 6),
        ("column_thick_plate_crystals", "ldr", OPEN, -30),
        ("basic_graupel", "zh", 35, 50),
    ],
)
def test_thresholds_as_printed(name, variable, low, high):
    row = STRAKA.rows.set_index(["class", "variable"]).loc[name, variable]
    np.testing.assert_allclose([row["min"], row["max"]], [low, high])


def test_membership_is_a_half_on_every_threshold():
    for side in ("min", "max"):
        rows = STRAKA.rows.dropna(subset=side)
        np.testing.assert_allclose(beta(rows[side], rows["m"], rows["a"], rows["b"]), 0.5, atol=1e-9)


def test_an_open_side_holds_to_the_end_of_what_radars_measure():
    ends = {"zh": (-60, 100), "zdr": (-12, 15), "kdp": (-20, 40), "rhohv": (0, 1.1), "ldr": (-80, 10)}
    ends |= {"temperature": (-100, 60), "abs_delta": (0, 180), "hdr": (-120, 75), "kdr": (-50, 50)}
    ends |= {"ice_fraction_zdp": (0, 1), "ice_fraction_kdp": (0, 1)}
    for index, side in enumerate(("min", "max")):
        rows = STRAKA.rows[STRAKA.rows[side].isna()]
        far = [ends[variable][index] for variable in rows["variable"]]
        assert (beta(far, rows["m"], rows["a"], rows["b"]) > 0.999).all()


#: A gate inside each class's thresholds: zh, zdr, kdp, rhohv, ldr, delta, temperature.
INSIDE = {
    "dry_hail": (56, -0.3, 0.25, 0.98, -22, 3, -20),
    "small_wet_hail": (55, 0, 0, 0.935, -22, -3, 10),
    "large_wet_hail": (61, -0.6, 0.3, 0.91, -18, -10, 10),
    "giant_wet_hail": (70, -1, 0.3, 0.85, -13, -22, 10),
    "wet_hail": (70, -1.5, 0.3, 0.935, -22, 3, 10),
    "hail": (72, -1.5, 0.3, 0.96, -22, 3, -40),
    "low_density_graupel": (31, -0.2, 0.3, 0.99, -30, 0, -25),
    "high_density_graupel": (44, 0.1, 0.15, 0.98, -25, 0, -5),
    "graupel": (43, -0.1, 0.12, 0.98, -25, 0, -30),
    "small_drop_rain": (20, 0.35, 0.015, 0.995, -36, 0, 20),
    "medium_drop_rain": (38, 1.3, 0.2, 0.99, -31, 0, 20),
    "large_drop_rain": (50, 2.6, 1.5, 0.98, -27.5, 0, 20),
    "rain": (22, 1.5, 0.3, 0.99, -31, 0, 20),
    "sparse_large_drops": (22, 4, 0.2, 0.98, -21, 4, 15),
    "zdr_column": (40, 2.6, 0.3, 0.98, -21, 4, -4),
    "kdp_column": (53, 1.6, 1.2, 0.95, -19, 0, -15),
    "ldr_cap": (45, 1.4, 0.5, 0.94, -22, 0, -15),
    "rain_small_wet_hail": (54, 1, 1.9, 0.93, -22, 3, 15),
    "rain_large_wet_hail": (62, 1.2, 6, 0.9, -19, 10, 15),
    "rain_giant_wet_hail": (68, 0.7, 9, 0.85, -14, 22, 15),
    "aggregates": (22, 0.5, 0.1, 0.99, -30, 0, -15),
    "wet_snow": (38, 1.5, 0.25, 0.8, -15, 3, 3),
    "vertical_ice": (15, 0, -0.3, 0.99, -30, 0, -30),
    "plate_dendrite_crystals": (15, 5, 0.3, 0.98, -33, 0, -15),
    "column_thick_plate_crystals": (15, 2.5, 0.3, 0.98, -45, 0, -15),
    "needle_sheath_crystals": (15, 0.6, 0.4, 0.98, -30, 0, -15),
    "ice_crystals": (15, 5, 0.3, 0.98, -27.9, 0, -15),
    "snow": (25, 3, -0.3, 0.98, -23, 0, -30),
}


@pytest.mark.parametrize("name", INSIDE)
def test_a_gate_inside_a_class_gets_it(name):
    gate = dict(zip(("zh", "zdr", "kdp", "rhohv", "ldr", "delta", "temperature"), INSIDE[name], strict=True))
    assert hid.classify_gates(**gate, table=STRAKA).names == name


def test_warm_rain_is_not_graupel_without_ldr():
    """These values fit wet graupel too; Hdr and the ice fraction tell them apart."""
    result = hid.classify_gates(zh=38, zdr=1.3, kdp=0.2, rhohv=0.99, temperature=20, table=STRAKA)
    assert result.names == "medium_drop_rain"


def test_light_rain_with_noisy_zdr_and_kdp_is_no_special_signature():
    gate = {"zh": [20, 33], "zdr": -0.2, "kdp": -0.3, "rhohv": 0.99, "temperature": 20}
    assert not {"sparse_large_drops", "zdr_column"} & set(hid.classify_gates(**gate, table=STRAKA).names)


def test_table_10_serves_where_only_zh_and_temperature_exist():
    zh, temperature = [30, 52.5, 57.5, 65, 58, 42, 20], [15, 15, 15, 15, -25, -15, -15]
    names = ["rain", "rain_small_hail", "rain_hail", "hail_with_rain", "hail", "graupel", "snow"]
    result = hid.classify_gates(zh=zh, temperature=temperature, table=STRAKA)
    assert result.names.tolist() == [f"basic_{name}" for name in names]
    mixed = hid.classify_gates(zh=38, zdr=[1.3, np.nan], temperature=20, table=STRAKA)
    assert mixed.names.tolist() == ["medium_drop_rain", "basic_rain"]
    assert hid.classify_gates(zh=35, temperature=-30, table=STRAKA).score == pytest.approx(0.5, abs=1e-5)
