import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import hid

RANGES = {
    "zh": (-20, 75),
    "zdr": (-3, 7),
    "kdp": (-2, 8),
    "rhohv": (0.6, 1.02),
    "ldr": (-40, -5),
    "delta": (-20, 20),
    "temperature": (-55, 35),
}


@pytest.fixture(scope="session")
def dolan():
    return hid.load_table("dolan2013")


@pytest.fixture(scope="session")
def sample():
    """A table file of format version 1."""
    return Path(__file__).resolve().parents[1] / "samples" / "table-v1.csv"


@pytest.fixture(scope="session")
def random_gates():
    def make(shape, missing=0.0, seed=1, without=("ldr", "delta")):
        generator = np.random.default_rng(seed)
        return {
            name: np.where(generator.random(shape) < missing, np.nan, generator.uniform(*limits, shape))
            for name, limits in RANGES.items()
            if name not in without
        }

    return make


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Run ``hid`` in this process, in an empty folder. ``error`` is the line that it ends with."""
    from hid.cli import main

    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["hid", *map(str, arguments)])
        out, err = io.StringIO(), io.StringIO()
        with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as end:
            main()
        return SimpleNamespace(error=end.value.code or None, out=out.getvalue(), err=err.getvalue())

    return call
