"""``scatsim figures``: the papers' figures and tables."""

from pathlib import Path
from typing import Annotated

import typer

PAPER_HELP = (
    "dolan2013, balakrishnan1990, bringi1991, illingworth1989 or straka2000; "
    "or one item, like bringi1991_fig4. All by default."
)


def figures(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Folder to write into.")],
    paper: Annotated[str | None, typer.Argument(metavar="[PAPER]", help=PAPER_HELP)] = None,
    format: Annotated[str, typer.Option(metavar="png|pdf|svg", help="Format of the pictures.")] = "png",
) -> None:
    """Reproduce the figures and tables of five papers.

    Each item becomes a picture and a CSV of its numbers. paper-checks.md compares the numbers that the
    papers state with ours.
    """
    from hid.common.console import progress_bar
    from scatsim.papers import write

    with progress_bar("Figures") as report:
        paths = write(output, paper, format=format, progress=report)
    print(f"Wrote {len(paths)} files to {output}")


def register(app: typer.Typer) -> None:
    app.command()(figures)
