"""Writing pictures, their numbers and the page of checks into a folder."""

from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from hid.common.delimited import write_delimited
from hid.common.errors import InputError
from hid.common.output import PathLike, atomic_output, check_output
from scatsim.papers.catalogue import figure, find_item, item_label, names, numbers
from scatsim.papers.pages import checks_page

FORMAT_VERSION = 1
PICTURE_FORMATS = ("png", "pdf", "svg")
CHECKS_PAGE = "paper-checks.md"
UNITS = "mm, °C, degrees; zh dBZ; zdr, ldr dB; kdp °/km one-way; rates mm/h; velocities m/s; range km"


def write(
    folder: PathLike,
    selection: str | None = None,
    *,
    format: str = "png",
    progress: Callable[[int, int], None] | None = None,
) -> list[Path]:
    """Write a picture and a CSV for one item, one paper or (by default) all papers; return the paths.

    A paper, or all of them, also gets ``paper-checks.md``. The folder is made if it is missing.
    """
    suffix = format.lower()
    if suffix not in PICTURE_FORMATS:
        raise InputError(f"format {format}: choose one of {', '.join(PICTURE_FORMATS)}")
    single = selection is not None and "_" in selection
    items = [_full_name(str(selection))] if single else names(selection)
    files = [f"{name}.{ending}" for name in items for ending in (suffix, "csv")]
    paths = _prepare(Path(folder), files if single else [*files, CHECKS_PAGE])
    for done, path in enumerate(paths, start=1):
        if path.name == CHECKS_PAGE:
            write_text(path, checks_page(selection))
        else:
            (_write_numbers if path.suffix == ".csv" else _write_picture)(path)
        if progress:
            progress(done, len(paths))
    return paths


def write_text(path: Path, text: str) -> None:
    with atomic_output(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def _full_name(name: str) -> str:
    paper, item = find_item(name)
    return f"{paper.name}_{item.name}"


def _prepare(folder: Path, files: list[str]) -> list[Path]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; give a folder")
    folder.mkdir(parents=True, exist_ok=True)
    return [check_output(folder / file) for file in files]


def _write_picture(path: Path) -> None:
    with atomic_output(path) as scratch:
        figure(path.stem).savefig(scratch, dpi=300)


def _write_numbers(path: Path) -> None:
    paper, item = find_item(path.stem)
    frame = numbers(path.stem)
    for column in frame.select_dtypes(float):
        frame[column] = frame[column].map(lambda value: float(f"{value:.7g}"))
    header = {
        "format_version": FORMAT_VERSION,
        "software": f"scatsim {version('scatsim')}",
        "after": f"{paper.authors}, {item_label(item.name)}",
        "title": item.title,
        "method": item.method,
        "assumptions": paper.assumptions,
        "units": UNITS,
    }
    write_delimited(path, frame, comments=[f"{key}: {value}" for key, value in header.items()])
