"""The numbers that the papers state. Each row of docs/paper-checks.md is a test."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from scatsim.papers.catalogue import PAPERS, find_paper, numbers
from scatsim.papers.claims import AGREES, DIFFERS, OTHER_READING, Check, about, near, rhohv_about, within
from scatsim.papers.pages import checks_page

PAGE = (Path(__file__).parents[2] / "docs" / "paper-checks.md").read_text(encoding="utf-8")
RENEW = "if the change is meant, run `python -m scatsim.papers.gallery docs`"
NUMBER = re.compile(r"−?\d+(?:\.(\d+))?")


def rows_of(page, paper):
    section = page.split(f"## {find_paper(paper).authors}\n")[1].split("\n## ")[0]
    return [line[2:-2].split(" | ") for line in section.splitlines() if line.startswith("| ")][2:]


@cache
def computed(paper):
    return list(find_paper(paper).checks())


@cache
def current_rows(paper):
    return rows_of(checks_page(paper), paper)


@pytest.mark.parametrize(
    ("paper", "place"),
    [
        pytest.param(paper, place, id=f"{paper}-{place}")
        for paper in PAPERS
        for place, row in enumerate(rows_of(PAGE, paper))
        if row[5] == AGREES
    ],
)
def test_a_stated_number_is_reproduced(paper, place):
    check = computed(paper)[place]
    assert check.quantity == rows_of(PAGE, paper)[place][1], RENEW
    assert check.stated.holds_for(check.ours), f"{check.quantity}: {check.ours}, not {check.stated.text}"


@pytest.mark.parametrize("name", ["ice_crystals", "aggregates", "wet_snow", "vertical_ice", "big_drops"])
def test_zh_bounds_are_within_3_db_of_table_a1(name):
    row = numbers("dolan2013_tablea1").set_index(["class", "variable"]).loc[name, "zh"]
    assert [row["min"], row["max"]] == pytest.approx([row["min_paper"], row["max_paper"]], abs=3)


@pytest.mark.parametrize("paper", PAPERS)
def test_what_does_not_agree_is_explained(paper):
    assert [
        check.quantity for check in computed(paper) if check.verdict != AGREES and not check.explanation
    ] == []
    assert all(np.isfinite(check.ours).all() for check in computed(paper))


@pytest.mark.parametrize("paper", PAPERS)
def test_the_page_shows_todays_numbers(paper):
    """To one unit of the last digit, which another machine may round the other way."""
    shown, current = rows_of(PAGE, paper), current_rows(paper)
    assert len(shown) == len(current), RENEW
    for old, new in zip(map("|".join, shown), map("|".join, current), strict=True):
        assert NUMBER.sub("", old) == NUMBER.sub("", new), RENEW
        for was, now in zip(NUMBER.finditer(old), NUMBER.finditer(new), strict=True):
            gap = float(was[0].replace("−", "-")) - float(now[0].replace("−", "-"))
            assert abs(gap) <= 1.01 * 10.0 ** -len(was[1] or ""), f"{new}: {RENEW}"


@pytest.mark.parametrize(
    ("stated", "inside", "outside"),
    [
        (near(2.5, 0.1), 2.6, 2.61),
        (near((1.5, 3), 0.3), (1.3, 3.2), (3, 1.5)),
        (about(50), 45, 44.9),
        (rhohv_about(0.9), 0.92, 0.93),
        (within(0), (0, 7), (-0.01, 7)),
        (within(-2, -0.5, slack=0.25), -0.3, -0.2),
        (within(high=1), 1, np.nan),
        (within(), 0, []),
    ],
)
def test_verdicts(stated, inside, outside):
    assert Check("fig1", "x", stated, inside, {"Other": outside}).verdict == AGREES
    assert Check("fig1", "x", stated, outside, {"Other": inside}).verdict == OTHER_READING
    assert Check("fig1", "x", stated, outside, {"Other": outside}).verdict == DIFFERS
