"""What `make claims-check` takes for the same, and what for a difference."""

import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from scripts.claims.__main__ import main, paper_named
from scripts.claims.allowances import ALLOWANCES, allowance_for
from scripts.claims.comparison import NUMBER, differences, rows_on

PAGE = Path(__file__).parents[2] / "docs" / "claims.md"
PAPERS = ["rinaldi", "allen", "leslie-gower", "food-chain", "neubert-kot"]
PLAIN = "A claim."
RANGE = "φ = 0: the attractors from w1 = 3.155 to 3.165."
RANKED = "Type 2 locks least."
CROSSING = "The unstable manifold of U1_8 crosses the stable one of U2_8."


def page_rows(name):
    return rows_on(PAGE.read_text(encoding="utf-8"), paper_named(name).title)


def compared(claim, old, new):
    return list(differences([[claim, "", old, "holds"]], [[claim, "", new, "holds"]]))


@pytest.mark.parametrize(
    ("claim", "old", "close", "far"),
    [
        (PLAIN, "period 1.84577", "period 1.84578", "period 1.84579"),
        (PLAIN, "1.8598, 0.76013", "1.85981, 0.76013", "1.85985, 0.76013"),
        (PLAIN, "least 1e-04", "least 9e-05", "least 5e-05"),
        (PLAIN, "-1.802e-23", "-1.803e-23", "1.802e-23"),
        (PLAIN, "-4, 2", "-4, 2.0001", "-4, 3"),
        (PLAIN, "90% period 4", "91% period 4", "92% period 4"),
        (PLAIN, "90% period 4", "89% period 4", "90% period 5"),
        (PLAIN, "S1_16 at 0.50", "S1_16 at 0.51", "S2_16 at 0.50"),
        (PLAIN, "0.50, subcritical", "0.49, subcritical", "0.50, supercritical"),
        (PLAIN, "-1.3e-06 ± 5e-06", "3.0e-06 ± 2e-06", "4.0e-06 ± 9e-06"),
        (PLAIN, "-1.5e-04 ± 2e-12", "-1.6e-04 ± 7e-12", "-1.7e-04 ± 2e-12"),
        (PLAIN, "0.91614 ± 0.18321i", "0.91614 ± 0.18322i", "0.91624 ± 0.18321i"),
        (PLAIN, "0.91614 ± 0.18321i", "0.91615 ± 0.18321i", "0.91614 ± 0.18331i"),
        (
            RANGE,
            "52% period 12, 48% chaotic",
            "54% chaotic, 45% period 12, 1% period 24",
            "70% chaotic, 30% period 12",
        ),
        (
            RANGE,
            "95% period 5, 5% chaotic",
            "100% period 5",
            "95% period 6, 5% chaotic",
        ),
        (
            RANGE,
            "70% chaotic, 12% period 4, …",
            "70% chaotic, 13% period 8, …",
            "58% chaotic, 40% period 8, …",
        ),
        (
            RANGE,
            "90% period 4, 10% period 8",
            "89% period 4, 11% period 8",
            "87% period 4, 13% period 8",
        ),
        (
            RANKED,
            "along γ: Type 1 52%; linear 50%<br>along xm: Type 1 99%; Type 2 45%",
            "along γ: linear 52%; Type 1 51%<br>along xm: Type 1 99%; Type 2 42%",
            "along γ: Type 1 52%; linear 50%<br>along xm: Type 2 99%; Type 1 45%",
        ),
        (CROSSING, "44 times between 2", "50 times between 2", "44 times between 3"),
        (CROSSING, "44 times between 2", "38 times between 2", "20 times between 2"),
    ],
)
def test_a_cell_may_move_by_its_error_and_no_further(claim, old, close, far):
    assert compared(claim, old, close) == []
    (difference,) = compared(claim, old, far)
    assert old in difference and far in difference


def test_every_difference_is_listed():
    old = [["A.", "", "0.10, 0.20", "holds"], ["B.", "", "same", "holds"], ["C.", "", "", "fails"]]
    new = [["A.", "", "0.15, 0.25", "holds"], ["B.", "", "same", "fails"], ["D.", "", "", "fails"]]
    numbers, verdict, lost, added = differences(old, new)
    assert "0.10 became 0.15" in numbers and "0.20 became 0.25" in numbers
    assert 'was "holds", and is "fails"' in verdict
    assert lost.startswith("C.") and "not checked" in lost
    assert added.startswith("D.") and "not on the page" in added


def test_each_allowance_reaches_a_number_of_the_page():
    used = {
        allowance
        for name in PAPERS
        for claim, _, ours, _ in page_rows(name)
        if (allowance := allowance_for(claim, ours))
        and any(re.match(allowance.number, ours[n.start() :]) for n in NUMBER.finditer(ours))
    }
    assert used == set(ALLOWANCES)


@pytest.mark.parametrize("name", PAPERS)
def test_the_command_fails_on_a_difference_and_leaves_the_page(name, tmp_path):
    before, rows, checked = PAGE.read_bytes(), page_rows(name), tmp_path / "claims.json"
    paper = paper_named(name)
    assert len(rows) == len(paper.claims) + len(paper.explanations)

    def run():
        checked.write_text(json.dumps({"paper": name, "rows": rows}), encoding="utf-8")
        return CliRunner().invoke(main, ["compare", str(PAGE), str(checked)])

    assert run().exit_code == 0
    rows[-1][-1] = "undecided"
    failed = run()
    assert failed.exit_code == 1 and rows[-1][0] in failed.output
    assert PAGE.read_bytes() == before
