"""Models far from states and rates of 1, and states in any order."""

import numpy as np
import pytest

import forcedpp
from tests.systems import inline, table_of

CIRCUIT = inline("flow", {"x": "w*y", "y": "w*((1 - x^2)*y - x)"}, {"x": 1, "y": 0}, {"w": 1e6})
LAP = 6.6632868593  # of van der Pol's oscillator at mu = 1


@pytest.mark.parametrize("rate", [1e6, 2e4, 1e-5])
def test_the_default_lengths_follow_an_unforced_flows_own_time(rate):
    row = table_of("simulate", CIRCUIT, **{"parameters.w": rate})
    assert row["period"] == 1 and row["time_period"] * rate == pytest.approx(LAP, rel=1e-9)


def test_given_lengths_are_in_model_time():
    lengths = {"simulate.transient": 1e-3, "simulate.keep": 2e-5}
    series = table_of("simulate", CIRCUIT, "series", **lengths)
    assert series["t"][[0, -1]] == pytest.approx([1e-3, 1.02e-3])
    with pytest.raises(forcedpp.InputError, match="lengths are in model time"):
        table_of("simulate", CIRCUIT, **{"simulate.keep": 2000})
    with pytest.raises(forcedpp.InputError, match="must be a whole number"):
        forcedpp.load({"model": "logistic", "simulate": {"transient": 1e-3}})


def test_a_state_may_be_larger_than_the_default_escape():
    vary = {"r": {"from": 2.55, "to": 3.55, "points": 6}}
    config = inline("map", {"x": "r*x*(1 - x/K)"}, {"x": "0.3*K"}, {"r": 3.2, "K": 1e31}, vary=vary)
    config["region"] = {"x": [0, "K"]}
    assert list(table_of("sweep", config)["period"]) == [1, 1, 1, 2, 2, 8]
    assert list(table_of("cycles", config)["period"]) == [1, 1, 2]
    points = table_of("continuation", config, "points", **{"continue.max_period": 2})
    assert sorted(points["r"]) == pytest.approx([3, 1 + 6**0.5])
    with pytest.raises(forcedpp.InputError, match="x starts beyond solver.escape"):
        table_of("sweep", config, **{"solver.escape": 1e20})


@pytest.mark.long
def test_a_limit_cycle_is_found_though_the_first_state_rests():
    equations = {"w": "1 - w", "x": "(m - x^2 - y^2)*x - y", "y": "(m - x^2 - y^2)*y + x"}
    config = inline("flow", equations, {"w": 0.5, "x": 0.3, "y": 0.1}, {"m": 0.5})
    cycles = table_of("cycles", config, **{"cycles.periods": [1]})
    assert cycles["time_period"][cycles["stable"]] == pytest.approx([2 * np.pi])
    settings = {"vary.m": {"from": -0.5, "to": 1}, "continue.max_period": 1}
    branches = table_of("continuation", config, "branches", **settings)
    cycling = branches["period"] == 1
    assert branches["m"][cycling].max() == 1
    assert branches["x_max"][cycling] ** 2 == pytest.approx(branches["m"][cycling], abs=1e-8)


@pytest.mark.long
def test_a_cycle_far_slower_than_the_rest_of_its_window_is_found():
    equations = {"x": "x - x*y/(1 + a*x) - 0.01*x^2", "y": "x*y/(1 + a*x) - y - d*y^2"}
    vary = {"d": {"values": [0, 0.8]}, "a": {"values": [0.5, 0.9]}}
    table = table_of("sweep", inline("flow", equations, {"x": 2, "y": 1}, vary=vary))
    assert list(table["regime"]) == ["periodic"] * 2 + ["equilibrium"] * 2
    assert table["time_period"][0] == pytest.approx(140.6554442611, rel=1e-9)


def test_a_cycle_is_found_though_the_first_state_has_a_plateau():
    """The periods are from SciPy, in logarithms."""
    equations = {"x": "x - x*y/(1 + a*x) - 0.01*x^2", "y": "x*y/(1 + a*x) - y"}
    vary = {"a": {"values": [0.35, 0.4, 0.5]}}
    table = table_of("sweep", inline("flow", equations, {"x": 2, "y": 1}, vary=vary))
    assert table["time_period"] == pytest.approx(
        [122.5803016558, 127.7122924794, 140.6554442611], rel=1e-9
    )
