"""``volumes.csv``: what became of each volume. It is written row by row, so it takes no memory."""

import csv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from hid.archive.periods import Periods
from hid.archive.summary import Summary
from hid.common.output import atomic_output
from hid.common.text import as_text

_COLUMNS = ("file", "status", "cause", "time", "groups", "warnings")


@contextmanager
def open_ledger(path: Path, periods: Periods) -> Iterator[Callable[[list[Path], Summary | str], None]]:
    """Yield ``note(files, summary or cause of failure)``."""
    with (
        atomic_output(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream,
    ):
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(_COLUMNS)
        yield lambda files, outcome: writer.writerow(map(as_text, _row(files, outcome, periods)))


def _row(files: list[Path], outcome: Summary | str, periods: Periods) -> list[str]:
    names = " | ".join(map(str, files))
    if isinstance(outcome, str):
        return [names, "failed", outcome, "", "", ""]
    groups = periods.at(np.datetime64(outcome.time, "s"))
    time = "" if outcome.time == "NaT" else outcome.time
    return [names, "counted", "", time, " | ".join(groups), " | ".join(outcome.warnings)]
