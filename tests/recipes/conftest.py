from pathlib import Path

import pytest

SAMPLE = Path(__file__).parents[1] / "samples" / "recipe-v1.toml"


@pytest.fixture(scope="session")
def sample():
    return SAMPLE


@pytest.fixture
def edited(tmp_path):
    """``edited(old, new)``: the path of the sample recipe with one change."""

    def write(old, new):
        text = SAMPLE.read_text(encoding="utf-8")
        assert old in text
        path = tmp_path / "mine.toml"
        path.write_text(text.replace(old, new, 1), encoding="utf-8")
        return path

    return write
