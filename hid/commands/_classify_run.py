"""What ``hid classify`` does: plan the outputs, classify each input, write and report."""

import os
import re
import sys
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from hid.commands._radar_options import RadarOptions
from hid.common.errors import InputError
from hid.common.output import check_output
from hid.gates import is_gate_file

if TYPE_CHECKING:
    import pandas as pd

    from hid.table import Table

_FOR_GATES = ("--table", "--band", "--any-wavelength", "--weights", "--min-score", "--amounts")
_ENDINGS = re.compile(r"(\.(gz|bz2|nc4?|cdf|h5|hdf5?|uf|m?vol|csv|tsv|txt))+$", re.IGNORECASE)


@dataclass(frozen=True)
class Request:
    files: list[Path]
    output: str
    plot: str | None
    plot_sweep: int | None
    format: str | None
    options: RadarOptions


def run(request: Request) -> None:
    for path in request.files:
        if not path.is_file():
            folder = f"is a folder; name its files, like {path / '*'}"
            raise InputError(f"{path}: {folder if path.is_dir() else 'no such file'}")
    gates = [path for path in request.files if is_gate_file(path)]
    if not gates:
        from hid.commands._classify_radar import classify_radar_files

        classify_radar_files(request)
    elif len(gates) == len(request.files):
        _classify_gate_files(request)
    else:
        raise InputError(
            f"{gates[0]}: is text among radar files; if it is a sounding, put --sounding before it"
        )


def targets(given: str, firsts: list[Path], suffix: str, option: str) -> list[Path]:
    """``given`` itself for one input, or a name in that folder for each."""
    place = Path(given)
    if not (place.is_dir() or given.endswith(("/", os.sep))):
        if len(firsts) == 1:
            return [place]
        if place.suffix or place.exists():
            raise InputError(
                f"{option} {given}: the files hold {len(firsts)} volumes or lists; give a folder"
            )
    owners: dict[Path, Path] = {}
    for first in firsts:
        target = place / f"{_ENDINGS.sub('', first.name)}_hid{suffix}"
        if owners.setdefault(target, first) != first:
            raise InputError(
                f"{owners[target]} and {first} would both be written to {target}; run them apart"
            )
    place.mkdir(exist_ok=True)
    return list(owners)


def for_each(count: int, work: Callable[[int], None]) -> None:
    """Do ``work`` for each input. Among several, a bad one is reported and the rest go on."""
    if count == 1:
        return work(0)
    failed = 0
    for index in range(count):
        try:
            work(index)
        except InputError as error:
            failed += 1
            print(f"error: {error}", file=sys.stderr)
    if failed:
        raise InputError(f"{failed} of {count} could not be classified")
    return None


def print_summary(title: str, rows: dict[str, str], counts: dict[str, int]) -> None:
    total = sum(counts.values())
    print(title)
    for name, text in {**rows, "classes": f"of {total:,} gates with echo"}.items():
        wrapped = (
            textwrap.wrap(part, 95, break_long_words=False, break_on_hyphens=False)
            for part in text.split(" | ")
        )
        print(f"  {name:<12} " + f"\n{'':15}".join(line for lines in wrapped for line in lines))
    width = max(map(len, counts), default=0)
    for name, count in counts.items():
        if count:
            print(f"{'':15}{name:<{width}} {count / total:7.1%}")


def _classify_gate_files(request: Request) -> None:
    import numpy as np

    from hid.classifier import DEFAULT_MIN_SCORE
    from hid.gates import classify_gate_file
    from hid.prepare.tables import choose_table

    own = {"--plot": request.plot, "--plot-sweep": request.plot_sweep, "--format": request.format}
    given = [*request.options.given(), *(flag for flag, value in own.items() if value is not None)]
    if refused := [flag for flag in given if flag not in _FOR_GATES]:
        raise InputError(
            f"{', '.join(refused)}: for radar files only, and {request.files[0]} is a list of gates"
        )
    settings = request.options.settings()
    choice = choose_table(settings, None, str(request.files[0]))
    outputs = targets(request.output, request.files, ".csv", "-o")
    for output in outputs:
        check_output(output, [*request.files, *settings.files])

    def classify(index: int) -> None:
        result = classify_gate_file(
            request.files[index],
            outputs[index],
            table=choice.table,
            weights=settings.weights,
            min_score=DEFAULT_MIN_SCORE if settings.min_score is None else settings.min_score,
            more_columns=_amounts_hook(choice.table, choice.wavelength) if settings.amounts else None,
        )
        codes = {"unclassified": 0, **result.classes}
        counts = {name: int(np.sum(result.codes.filled(-1) == code)) for name, code in codes.items()}
        print_summary(f"{request.files[index]} -> {outputs[index]}", {"table": choice.table.identity}, counts)

    for_each(len(outputs), classify)


def _amounts_hook(
    table: "Table", wavelength: float | None
) -> Callable[["pd.DataFrame", "Table"], "pd.DataFrame"]:
    from hid.amounts import gate_amounts
    from hid.amounts.fields import relations_table

    relations_table(table, wavelength)

    def amounts(gates: "pd.DataFrame", table: "Table") -> "pd.DataFrame":
        names = [name for name in ("zh", "zdr", "kdp", "temperature", "elevation") if name in gates]
        values = {name: gates[name].to_numpy() for name in names}
        return gate_amounts(gates["hid"].to_numpy(), **values, table=table, wavelength=wavelength)

    return amounts
