"""The rules of the verdicts, and one claim from its config to the page."""

from pathlib import Path

import numpy as np
import pytest

from scripts.claims.__main__ import paper_named
from scripts.claims.comparison import rows_on
from scripts.claims.neubert_kot.collapse import schwarzian
from scripts.claims.page import page
from scripts.claims.paper import Claims, Paper
from scripts.claims.runs import Rows, Runs
from scripts.claims.verdicts import (
    Finding,
    Missing,
    Verdict,
    coordinates,
    digits,
    each,
    formula,
    misprint,
    mostly,
    number,
    together,
)

PAGE = Path(__file__).parents[2] / "docs" / "claims.md"


@pytest.mark.parametrize(
    ("printed", "ours", "verdict"),
    [
        ("2.93", 2.9296, Verdict.HOLDS),
        ("0.6492", 0.64925, Verdict.HOLDS),
        ("2.99", 3.0, Verdict.ROUGHLY),
        ("2.90", 3.0, Verdict.FAILS),
        ("0.20656e-3", 0.206558, Verdict.FAILS),
    ],
)
def test_a_number_is_judged_by_its_printed_digits(printed, ours, verdict):
    assert number(printed, ours, plotted=3) == verdict


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        ("1.934 0.20656", Verdict.HOLDS),
        ("1.934 0.20656e-3", Verdict.MISPRINT),
        ("19.34 0.20656", Verdict.MISPRINT),
        ("1.934 0.20756e-3", Verdict.FAILS),
        ("1.934 -0.20656", Verdict.FAILS),
        ("19.34 2.0656", Verdict.FAILS),
    ],
)
def test_one_moved_decimal_point_is_a_misprint(printed, verdict):
    assert coordinates(printed.split(), [1.93364, 0.206558]) == verdict


def test_a_misprint_needs_a_correction_that_holds():
    assert misprint(Verdict.FAILS, Verdict.HOLDS) == Verdict.MISPRINT
    assert misprint(Verdict.FAILS, Verdict.ROUGHLY) == Verdict.FAILS
    assert misprint(Verdict.HOLDS, Verdict.HOLDS) == Verdict.HOLDS


def test_cases_and_ranges_can_hold_in_part():
    assert [each(cases) for cases in ([1, 1], [1, 0], [0, 0])] == [
        "holds",
        "holds in part",
        "fails",
    ]
    assert [mostly(np.arange(10) < k) for k in (9, 5, 1)] == ["holds", "holds in part", "fails"]
    assert together([Verdict.HOLDS, Verdict.ROUGHLY]) == Verdict.ROUGHLY
    assert together([Verdict.HOLDS, Verdict.FAILS]) == Verdict.IN_PART
    assert digits(["1.0", "2.0"], [1.0, 2.2]) == Verdict.FAILS


@pytest.mark.parametrize("judge", [lambda: each([]), lambda: formula([1.0], [np.nan])])
def test_nothing_is_judged_without_a_result(judge):
    with pytest.raises(Missing):
        judge()


@pytest.mark.parametrize("name", ["rinaldi", "allen", "leslie-gower", "food-chain", "neubert-kot"])
def test_the_page_has_each_papers_claims_in_their_order(name):
    paper, text = paper_named(name), PAGE.read_text(encoding="utf-8")
    expected = [[words, theirs] for words, theirs, _ in (*paper.claims, *paper.explanations)]
    assert [row[:2] for row in rows_on(text, paper.title)] == expected


def test_an_explanation_of_ours_is_shown_and_compared_but_not_counted(tmp_path):
    claims, explanations = Claims(), Claims()
    claims.add("It dies out.", "always")(lambda runs: Finding("never", Verdict.FAILS))
    explanations.add("It blows up.", "that")(lambda runs: Finding("at t = 5", Verdict.HOLDS))
    paper = Paper("A paper", "Its preface.", claims, explanations)
    rows = list(paper.checked(Runs(tmp_path)))
    text = page([(paper, rows)])
    assert "| Paper | fails |\n|---|---|\n| A paper | 1 |" in text
    assert "It blows up." in text.partition("| Our explanation |")[2]
    assert rows_on(text, paper.title) == rows


def test_a_claim_whose_result_is_lacking_is_undecided_on_the_page(tmp_path):
    claims = Claims()
    empty = Rows("points", {"kind": np.array(["fold"])})
    claims.add("It has a flip.")(lambda runs: Finding(str(empty.some(kind="flip")), Verdict.HOLDS))
    claims.add("The Schwarzians.")(schwarzian)
    paper = Paper("A paper", "Its preface.", claims)
    text = page([(paper, list(paper.checked(Runs(tmp_path, jobs=1))))])
    assert "| It has a flip. |  | the table points has no such row | **undecided** |" in text
    assert "| The Schwarzians. |  | -4, 2 | holds |" in text
    assert "| A paper | 1 | 1 |" in text
