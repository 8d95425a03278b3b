"""Reading and writing radar files."""

from hid.io.reading import group_files, open_radar, write_radar
from hid.io.volume import Volume

__all__ = ["Volume", "group_files", "open_radar", "write_radar"]
