"""The package as it is installed, and what its commands share."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

from hid import InputError
from hid.common.output import atomic_output
from hid.common.units import length_m, wavelength_mm

ROOT = Path(__file__).resolve().parents[1]


def python(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, done.stderr
    return done


def test_a_wheel_works_outside_the_checkout_where_nothing_can_be_written(tmp_path):
    """A file in the place of each cache folder stops even the superuser from writing there."""
    site = tmp_path / "site"
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    python(
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-compile",
        "--no-index",
        "--target",
        site,
        *tmp_path.glob("*.whl"),
    )
    for package in site.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    (tmp_path / "gates.csv").write_text("zh,zdr,kdp,rhohv,temperature\n45,1.8,1,0.99,15\n")
    (tmp_path / "no_home").touch()
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "no_home")}

    def run(program, *arguments):
        return python(site / "bin" / program, *arguments, cwd=tmp_path, env=environment)

    assert str(site) in python("-c", "import hid; print(hid.__file__)", cwd=tmp_path, env=environment).stdout
    assert "Compiling" in run("hid", "classify", "gates.csv", "--table", "C", "-o", "out.csv").stderr
    assert ",rain," in (tmp_path / "out.csv").read_text()
    listed = run("hid", "tables", "list").stdout.split()
    assert {"S", "C", "X", "dolan2013", "straka2000"} <= set(listed)
    run("scatsim", "recipe", "dolan2013", "-o", "recipe.toml")
    assert "wet_snow" in (tmp_path / "recipe.toml").read_text()


@pytest.mark.parametrize("program", ["scatsim", "hid"])
def test_help_loads_no_numerical_library(program):
    done = python("-X", "importtime", "-m", program, "--help")
    assert "Commands:" in done.stdout
    assert not {"numpy", "pandas", "numba", "xarray"} & set(done.stderr.split())


def test_a_terminal_without_a_users_letters_is_no_fault(tmp_path):
    text = (ROOT / "tests" / "samples" / "recipe-v1.toml").read_text(encoding="utf-8")
    (tmp_path / "mine.toml").write_text(text.replace("showers", "giboulées"), encoding="utf-8")
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    assert (
        r"giboul\xe9es" in python("-m", "scatsim", "recipe", tmp_path / "mine.toml", env=environment).stdout
    )


@pytest.mark.parametrize("name", ["scatsim", "hid"])
def test_every_public_name_exists(name):
    package = importlib.import_module(name)
    assert all(callable(getattr(package, public)) for public in package.__all__)


def test_lengths_and_frequencies_carry_their_unit():
    assert wavelength_mm("5.5cm", None, None) == wavelength_mm(None, None, "c") == 55
    assert wavelength_mm(None, "2997.92458 MHz", None) == pytest.approx(100)
    assert length_m("4.1km", "--freezing-level") == pytest.approx(4100)
    for options in (("55", None, None), ("5cm", None, "C"), (None, "0GHz", None), (None, None, "L")):
        with pytest.raises(InputError):
            wavelength_mm(*options)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    target = tmp_path / "out.csv"
    target.write_text("old")
    with pytest.raises(RuntimeError), atomic_output(target) as scratch:
        scratch.write_text("half")
        raise RuntimeError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
