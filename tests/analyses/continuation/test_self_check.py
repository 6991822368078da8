"""What the self-check says of diagrams that are whole, and of those that are not."""

import pytest

from tests.analyses.continuation.diagrams import Diagram, config

RICKER = {"x": "x*exp(r*(1 + eps*cos(pi*t))*(1 - x))"}


def ricker(**settings):
    return Diagram(
        config(RICKER, {"x": 0.5}, {"r": (1, 2.9), "eps": (0.05, 0.3)}, settings, period=2)
    )


@pytest.mark.long
def test_a_weakly_damped_focus_has_no_change_of_period():
    """At (0.01, 506.25) the multipliers are 0.10295 ± 0.95265i, which looks like period 4."""
    infection = "beta*(1 + delta*cos(2*pi*t))*S*I"
    equations = {
        "S": f"0.02 - 0.02*S - {infection}",
        "E": f"{infection} - 35.862*E",
        "I": "35.842*E - 100.02*I",
    }
    start, ranges = {"S": 0.06, "E": 0.001, "I": 0.001}, {"delta": (0, 0.02), "beta": (400, 700)}
    found = Diagram(config(equations, start, ranges, {"grid": 12}, "flow", period=1))
    check = found.summary["check"]
    assert (check["boundaries"], check["undecided"], check["complete"]) == (0, 0, True)


def test_a_change_of_who_survives_is_a_change():
    equations = {"x": "x*exp(0.5*(1 - x - a*y))", "y": "y*exp(0.5*(1 - y - b*x))"}
    ranges = {"a": (0.2, 1.9), "b": (0.2, 1.9)}
    found = Diagram(config(equations, {"x": 0.3, "y": 0.4}, ranges, {"grid": 10}))
    check = found.summary["check"]
    # Each of the lines a = 1 and b = 1 passes between ten pairs. Beyond both the start decides.
    assert (check["explained"], check["unexplained"]) == (20, 0) and check["coexisting"] > 0
    assert "attractors coexist" in found.text


@pytest.mark.parametrize("most", [1, 2, 5])
def test_max_curves_is_a_bound_and_the_low_periods_come_first(most):
    found = ricker(max_curves=most)
    assert found.count() == most and found.count(period=1) == min(most, ricker().count(period=1))
    assert not found.summary["check"]["complete"] and "is not whole" in found.text


def test_an_end_by_failure_is_never_called_well():
    found = ricker(max_period=1, max_points=10)
    assert found.summary["failed_ends"] and "by numerical failure" in found.text
    assert not found.summary["check"]["complete"]


def test_a_longer_period_loses_no_curve():
    short, longer = ricker(max_period=2), ricker(max_period=4)
    assert short.summary["check"]["complete"] and short.count() >= 2
    for kind, period in {
        *zip(short.rows("ends")["kind"], short.rows("ends")["period"], strict=True)
    }:
        for place in short.places("curves", kind=kind, period=period)[::10]:
            assert longer.distance(place, kind=kind, period=period) < 1e-3


def test_what_is_not_started_is_listed_with_its_reason():
    """Beside three unstable directions, the doubled cycle of the fourth state is left alone."""
    equations = {"x": "r*x*(1 - x)", "u": "2*u", "v": "3*v", "w": "4*w"}
    settings = {"max_period": 2, "search": False, "seeds": [{"state": {"x": 0.6}}]}
    found = Diagram(
        config(equations, {"x": 0.6, "u": 0, "v": 0, "w": 0}, {"r": (2.5, 3.3)}, settings)
    )
    assert found.count(period=2) == 1  # the three are absent, and so do not count
    equations |= {"u": "2*u - 1", "v": "3*v - 2", "w": "4*w - 3"}
    found = Diagram(
        config(equations, {"x": 0.6, "u": 1, "v": 1, "w": 1}, {"r": (2.5, 3.3)}, settings)
    )
    rows = found.rows("unstarted")
    assert (list(rows["source"]), list(rows["period"])) == (["flip"], [2])
    assert "more than two unstable multipliers" in found.text
