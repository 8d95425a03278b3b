"""The Markdown of the page of checks and of the gallery."""

from collections.abc import Iterable, Sequence

import pandas as pd

from scatsim.papers.catalogue import checks, find_papers, item_label
from scatsim.papers.claims import AGREES, DIFFERS, OTHER_READING
from scatsim.papers.model import Paper

_CHECKS_INTRODUCTION = """\
# The papers' numbers beside ours

`scatsim figures -o DIR` generates this page, and `python -m scatsim.papers.gallery docs` renews it in the
manual. It lists the numbers that each paper's text and tables state about the items in the
gallery. The papers' pictures are not compared. Every row that agrees is a test.

"Ours" follows the plainest reading of the paper. Where that fails, the note gives the other readings that
were tried. "Agrees on another reading" shows that the number can be reached, not that the authors computed
it so. The tolerances follow from how a number is stated:

| The paper gives | Tolerance |
|---|---|
| A computed number | One unit of its last digit; more where it rests on rounded inputs, as its section says |
| A number with its own accuracy | That accuracy |
| A rough number, or one off a plot | A tenth of it (of a range's larger end), or half its rounding step |
| A rough correlation | A quarter of its distance from 1 |
| A bound, or a direction of change | None, unless the bound is rough: ours must lie inside |

Kdp is one-way. Diameters are those of the equal-volume sphere, in mm.
"""

_GALLERY_INTRODUCTION = """\
# Gallery

The scattering figures and tables of five papers, computed by scatsim with each paper's own assumptions.
[The papers' numbers beside ours](paper-checks.md) says how close each comes.

| Command | Writes |
|---|---|
| `scatsim figures -o DIR` | Every item as a 300 dpi PNG and a CSV, and `paper-checks.md` |
| `scatsim figures bringi1991 -o DIR` | The same for one paper |
| `scatsim figures bringi1991_fig4 --format pdf -o DIR` | One item, here as a PDF (or `svg`) |
| `python -m scatsim.papers.gallery docs` | This page, its small pictures and the page of checks |

```sh
scatsim figures balakrishnan1990_fig7 -o figures
```

A CSV has one row a point, under `# key: value` lines that give the format version, method and units. Read it
with `pandas.read_csv(path, comment="#")`. In Python, `scatsim.papers` has `names`, `numbers`, `figure`,
`checks` and `write`:

```python
from scatsim import papers

print(papers.names("bringi1991"))
curve = papers.numbers("balakrishnan1990_fig7")  # a DataFrame
papers.figure("balakrishnan1990_fig7").savefig("protuberances.pdf")
```

`notebooks/` has a notebook for each paper, and three on everyday tasks: `one_particle_one_distribution`,
`table_for_a_new_wavelength` and `classify_a_radar_file`. They need no data files.
"""


def checks_page(paper: str | None = None) -> str:
    found = {each: checks(each.name) for each in find_papers(paper)}
    verdicts = (AGREES, OTHER_READING, DIFFERS)
    counts = [
        [each.authors, *(str((rows.verdict == verdict).sum()) for verdict in verdicts)]
        for each, rows in found.items()
    ]
    summary = _table(["Paper", *(verdict.capitalize() for verdict in verdicts)], counts)
    return "\n".join([_CHECKS_INTRODUCTION, summary, *(_section(*entry) for entry in found.items())])


def gallery_page() -> str:
    parts = [_GALLERY_INTRODUCTION]
    for paper in find_papers(None):
        parts.append(_heading(paper))
        for item in paper.items:
            name = f"{paper.name}_{item.name}"
            parts.append(
                f"### {item.title} ({item_label(item.name)})\n\n`{name}`: {item.method}\n\n"
                f"![{item.title}](images/gallery/{name}.png)\n"
            )
    return "\n".join(parts)


def _heading(paper: Paper) -> str:
    return f"## {paper.authors}\n\n{paper.journal}. {paper.assumptions}\n"


def _section(paper: Paper, rows: pd.DataFrame) -> str:
    columns = ["item", "quantity", "stated", "tolerance", "ours", "verdict", "explanation"]
    header = ["Item", "Quantity", "Paper", "Tolerance", "Ours", "Verdict", "Note"]
    note = [paper.note + "\n"] if paper.note else []
    return "\n".join([_heading(paper), *note, _table(header, rows[columns].to_numpy().tolist())])


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |\n" for line in lines)
