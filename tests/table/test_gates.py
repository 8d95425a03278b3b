"""``hid classify`` and ``hid explain`` on lists of gates."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hid

GATES = """id,zh,zdr,kdp,rhohv,temperature
007,42.5,2.0,1.5,0.99,25
"Bern, north",62.5,0.1,0.5,0.95,-5.25
=1+1,,0.2,0.0,0.99,3
Genève,20.25,,0.05,0.95,-15
#5,95,0.3,0.01,0.999,8
"""
NAMES = ["rain", "hail", "", "aggregates", "unclassified"]


@pytest.fixture
def classify(run):
    def call(text, *options, encoding="utf-8", table="dolan2013"):
        Path("gates.csv").write_bytes(text.encode(encoding))
        result = run("classify", "gates.csv", "--table", table, "-o", "out.csv", *options)
        if result.error is None:
            result.frame = pd.read_csv("out.csv", dtype=str, keep_default_na=False)
        return result

    return call


def test_columns_are_kept_and_four_added(classify):
    frame = classify(GATES).frame
    assert list(frame.columns) == [*GATES.split()[0].split(","), "hid", "hid_name", "hid_score", "hid_margin"]
    assert frame["id"].tolist() == ["007", "Bern, north", "'=1+1", "Genève", "#5"]
    assert frame["hid"].tolist() == ["2", "9", "", "4", "0"]
    assert frame["hid_name"].tolist() == NAMES
    assert frame["hid_score"][2] == frame["hid_margin"][2] == ""


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (GATES.replace("\n", "\r\n"), "utf-8-sig"),
        (GATES.replace(",", "\t"), "utf-16"),
        (GATES.replace(",", ";").replace(".", ","), "cp1252"),
        ("Storm of 24 May\n\n" + GATES.replace("\n007", "\n\n007") + ",,,,,\n", "utf-8"),
        (GATES.replace("zh,zdr,kdp,rhohv,temperature", "Zh (dBZ), ZDR,KDP [deg/km],RhoHV,Temp"), "utf-8"),
        (GATES.replace("-", "−").replace(",,", ",NaN,"), "utf-8"),
    ],
)
def test_files_as_people_save_them(classify, text, encoding):
    results = ["hid", "hid_name", "hid_score", "hid_margin"]
    assert classify(text, encoding=encoding).frame[results].equals(classify(GATES).frame[results])


def test_a_gate_with_no_values_keeps_its_row(classify):
    assert classify("zh,zdr\n62,0\n,\n62,0\n").frame["hid"].tolist() == ["9", "", "9"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("zh,zdr\n", "no gates"),
        ("zdr,kdp\n1,1\n", "no column zh"),
        ("zh,zdr\n40,1\n41,high\n", "line 3, column zdr: 'high' is not a number"),
        ("zh,temperature\n40,288\n", "kelvin"),
        ("zh,temperature (K)\n40,288\n", "give the values in °C"),
        ("zh,rhohv\n40,98.5\n", "percent"),
        ("zh,ZH\n40,41\n", "both give zh"),
    ],
)
def test_a_bad_file_is_named_and_nothing_is_written(classify, text, cause):
    error = classify(text).error
    assert "gates.csv" in error and cause in error and "\n" not in error
    assert not Path("out.csv").exists()


def test_absent_columns_are_named(classify):
    assert "has no kdp, rhohv, temperature" in classify("zh,zdr,kpd\n62,0,1\n").err


def test_the_input_is_never_overwritten(run):
    Path("gates.csv").write_text(GATES)
    assert "is also an input" in run("classify", "gates.csv", "--table", "C", "-o", "gates.csv").error
    assert Path("gates.csv").read_text() == GATES


def test_earlier_results_are_kept_beside_the_new(classify):
    result = classify("zh,zdr,hid\n62,0,mine\n")
    assert result.frame[["hid_input", "hid"]].values.tolist() == [["mine", "9"]] and "hid_input" in result.err


def test_options_and_optional_columns_reach_the_classifier(classify, random_gates):
    gates = random_gates(300, 0.1, without=()) | {"elevation": np.linspace(0, 90, 300)}
    options = "--weights", "ldr=0.5,delta=0.25", "--min-score", "0.3"
    frame = classify(pd.DataFrame(gates).to_csv(index=False), *options, table="X").frame
    expected = hid.classify_gates(**gates, table="X", weights={"ldr": 0.5, "delta": 0.25}, min_score=0.3)
    assert frame["hid_name"].tolist() == expected.names.tolist()
    np.testing.assert_allclose(pd.to_numeric(frame["hid_score"]), expected.score, atol=1e-6)


@pytest.mark.parametrize("table", ["dolan2013", "S", "straka2000"])
def test_amounts(classify, table):
    """Marshall and Palmer's Z = 200 R^1.6 gives 8.6 mm/h at 38 dBZ; typical rain is within a factor of 2."""
    result = classify(
        "zh,zdr,kdp,rhohv,temperature\n38,1.2,0.2,0.99,20\n,1,1,1,1\n", "--amounts", table=table
    )
    assert 4.3 < float(result.frame["RATE"][0]) < 17.2
    assert result.frame["RATE"][1] == "" and "no amounts" not in result.err


def test_a_table_for_another_band_needs_the_flag(classify):
    assert "scatsim tables --wavelength 11cm" in classify(GATES, "--band", "S").error
    assert classify(GATES, "--band", "S", "--any-wavelength").frame["hid_name"].tolist() == NAMES


def test_explain_shows_every_class(run, dolan):
    """On the edge of hail's Zdr, and at the centre of its other memberships: (0.4 + 1 + 0.1) / 1.9."""
    gate = "--zh 62.3 --zdr 0.7 --kdp 0.6 --rhohv 0.97 --temperature -0.5"
    out = run("explain", "--table", "dolan2013", *gate.split()).out
    assert re.search(r"hail +9 +1.000 +0.500 +1.000 +1.000 +1.000 +0.789", out)
    assert all(re.search(f"^{name} ", out, re.MULTILINE) for name in dolan.classes)
    assert out.splitlines()[-1].startswith("hail: score 0.789")


def test_explain_a_row(run):
    Path("gates.csv").write_text(GATES)

    def explain(*options):
        return run("explain", "gates.csv", "--table", "dolan2013", *options)

    assert "\naggregates: score" in explain("--row", 4).out
    assert "\nunclassified: the best score" in explain("--row", 5).out
    assert "zh is missing" in explain("--row", 3).error
    assert "\nhail: score" in explain("--row", 3, "--zh", 62).out
    assert "rows 1 to 5" in explain("--row", 0).error
    assert "--row" in explain().error
    assert "kelvin" in explain("--row", 1, "--temperature", 290).error


def test_the_command_in_a_process_of_its_own(command, tmp_path):
    (tmp_path / "gates.csv").write_text(GATES)
    done = command("hid", "classify", "gates.csv", "--table", "dolan2013", "-o", "out.csv", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert pd.read_csv(tmp_path / "out.csv")["hid_name"].fillna("").tolist() == NAMES
