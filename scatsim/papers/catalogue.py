"""Finding a paper or an item by name, and what can be asked of it."""

import importlib

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from hid.common.errors import InputError
from scatsim.papers.drawing import STYLE
from scatsim.papers.model import Item, Paper

PAPERS = ("dolan2013", "balakrishnan1990", "bringi1991", "illingworth1989", "straka2000")


def find_paper(name: str) -> Paper:
    key = name.strip().lower()
    if key not in PAPERS:
        raise InputError(f"{name}: no such paper; choose one of {', '.join(PAPERS)}")
    return importlib.import_module(f"scatsim.papers.{key}").PAPER


def find_item(name: str) -> tuple[Paper, Item]:
    paper_name, _, item_name = name.strip().lower().partition("_")
    paper = find_paper(paper_name)
    for item in paper.items:
        if item.name == item_name:
            return paper, item
    raise InputError(f"{name}: no such item; choose one of {', '.join(names(paper.name))}")


def find_papers(name: str | None) -> list[Paper]:
    return [find_paper(each) for each in (PAPERS if name is None else [name])]


def names(paper: str | None = None) -> list[str]:
    """The items of one paper or of all, named like ``dolan2013_fig4``."""
    return [f"{each.name}_{item.name}" for each in find_papers(paper) for item in each.items]


def numbers(name: str) -> pd.DataFrame:
    """The numbers of an item, as in its CSV."""
    return find_item(name)[1].compute().copy()


def figure(name: str) -> Figure:
    """The picture of an item."""
    paper, item = find_item(name)
    with mpl.rc_context(STYLE):
        picture = item.draw(item.compute())
        picture.suptitle(f"{item.title}\nscatsim, after {paper.authors}, {item_label(item.name)}")
    return picture


def checks(paper: str | None = None) -> pd.DataFrame:
    """Each number stated by one paper or by all, with ours and the verdict, as text."""
    rows = [
        {
            "paper": each.name,
            "item": item_label(check.item),
            "quantity": check.quantity,
            "stated": check.stated.text,
            "tolerance": check.stated.rule,
            "ours": check.stated.show(check.ours),
            "verdict": check.verdict,
            "explanation": check.explanation,
        }
        for each in find_papers(paper)
        for check in each.checks()
    ]
    return pd.DataFrame(rows)


def item_label(name: str) -> str:
    """``Fig. A1`` for ``figa1``."""
    for prefix, word in (("fig", "Fig."), ("table", "Table")):
        if name.startswith(prefix):
            return f"{word} {name.removeprefix(prefix).capitalize()}"
    return {"membership": "Table A2", "resonance": "section 2c", "eqs": "Eqs. 8–12"}[name]
