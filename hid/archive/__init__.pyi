from .grid import Grid
from .run import ArchiveResult, run_archive
from .statistics import open_statistics
from .steiner import convective_steiner1995

__all__ = ["ArchiveResult", "Grid", "convective_steiner1995", "open_statistics", "run_archive"]
