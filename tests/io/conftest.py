import functools

import pytest

from hid.io import open_radar


@pytest.fixture(scope="session")
def radar(data):
    return data / "radar"


@pytest.fixture(scope="module")
def opened(radar):
    """``opened("jma/*")`` is the volume in the files that match, read once."""
    return functools.cache(lambda pattern: open_radar(sorted(radar.glob(pattern))))
