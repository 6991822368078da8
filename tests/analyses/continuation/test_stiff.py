"""A stiff model's bifurcation points are as accurate as any other's."""

import numpy as np
import pytest

from tests.analyses.continuation.diagrams import Diagram, config

INTAKE, GROWTH = "4*pi*x/(0.3 + x)", "2*pi*x*(1 - x/(K*(1 + 0.7*sin(2*pi*t))))"
SETTINGS = {"grid": 8, "starts": 1, "max_period": 1}


def flip_of(equations, start):
    found = Diagram(config(equations, start, {"K": (0.7, 0.9)}, SETTINGS, "flow", period=1))
    return found, found.rows("points", kind="flip", period=1)


@pytest.mark.long
def test_a_fast_state_that_is_exactly_slaved_moves_no_flip():
    """The equation of w makes w - INTAKE decay at 1e7, and so changes nothing else."""
    start = {"x": 0.3, "y": 0.2}
    _, plain = flip_of({"x": f"{GROWTH} - {INTAKE}*y", "y": f"({INTAKE} - 2*pi)*y"}, start)
    prey = f"({GROWTH} - w*y)"
    follower = f"1e7*({INTAKE} - w) + 1.2*pi*{prey}/(0.3 + x)^2"
    found, stiff = flip_of({"x": prey, "y": "(w - 2*pi)*y", "w": follower}, start | {"w": 6})
    assert "implicit method" in found.text
    for name in "Kxy":
        assert stiff[name] == pytest.approx(plain[name], abs=1e-10)
    assert stiff["criticality"] == plain["criticality"]


def test_the_multiplier_of_a_stiff_limit_cycle_has_its_closed_form():
    """The radius obeys r' = r(a - r^2), and z is drawn to x at the rate 1e6."""
    equations = {"x": "x*(a - x^2 - y^2) - y", "y": "y*(a - x^2 - y^2) + x", "z": "1e6*(x - z)"}
    start = {"x": 0.3, "y": 0, "z": 0}
    found = Diagram(config(equations, start, {"a": (-0.1, 0.4)}, SETTINGS, "flow"))
    found.point("hopf", 0, period=0, within=1e-10)
    cycles = found.rows("branches", period=1)
    grown = cycles["a"] > 0.01
    assert grown.sum() > 10 and cycles["time_period"][grown] == pytest.approx(2 * np.pi, rel=1e-10)
    expected = np.exp(-4 * np.pi * cycles["a"][grown])
    assert cycles["modulus_1"][grown] == pytest.approx(expected, rel=1e-9)
