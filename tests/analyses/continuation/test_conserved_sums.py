"""A conserved sum takes one state out, which comes back in the tables."""

import numpy as np
from pytest import approx

from tests.analyses.continuation.diagrams import Diagram, config

INFECTION = "b*(1 + 0.3*cos(2*pi*t))*S*I/1000"


def test_an_epidemic_with_its_recovered_class_kept():
    whole = {"S": f"2*R - {INFECTION}", "I": f"{INFECTION} - 20*I", "R": "20*I - 2*R"}
    reduced = {"S": f"2*(800 - S - I) - {INFECTION}", "I": whole["I"]}
    found, by_hand = (
        Diagram(config(equations, start, {"b": (10, 90)}, {"max_period": 1}, "flow", period=1))
        for equations, start in (
            (whole, {"S": 500, "I": 100, "R": 200}),
            (reduced, {"S": 500, "I": 100}),
        )
    )
    assert found.values("transcritical") == approx([25])
    rows, theirs = (each.rows("branches", b=90, stable=True) for each in (found, by_hand))
    for name in ("S", "I", "I_max", "modulus_1", "modulus_2"):
        assert rows[name] == approx(theirs[name], rel=1e-7)
    assert rows["R"] == approx(800 - rows["S"] - rows["I"])
    assert rows["R_min"] < rows["R"] < rows["R_max"] < 800 - rows["S_min"]
    assert "S + I + R is conserved" in found.text


def test_a_weighted_budget_whose_level_follows_a_varied_parameter():
    """Algae of yield 4 take up a nutrient. They invade where the total passes m / 4."""
    equations = {"N": "m*A/4 - N*A", "A": "4*N*A - m*A"}
    ranges = {"total": (0.1, 2), "m": (0.5, 3)}
    found = Diagram(config(equations, {"N": "0.9*total", "A": "0.4*total"}, ranges, kind="flow"))
    rows = found.rows("curves", kind="transcritical")
    assert len(rows["m"]) > 10 and rows["total"] == approx(rows["m"] / 4)
    assert rows["N"] + rows["A"] / 4 == approx(rows["total"])


def test_two_sums_leave_one_state_of_a_binding_reaction():
    equations = {"A": "k*C - A*B", "B": "k*C - A*B", "C": "A*B - k*C"}
    found = Diagram(config(equations, {"A": 3, "B": 2, "C": 0}, {"k": (0.5, 4)}, kind="flow"))
    rows = found.rows("branches", feasible=True)
    assert rows["C"] == approx((5 + rows["k"] - np.sqrt((5 + rows["k"]) ** 2 - 24)) / 2)
    assert (rows["A"], rows["B"]) == (approx(3 - rows["C"]), approx(2 - rows["C"]))
