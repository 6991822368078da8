"""The power spectrum of `fpp simulate`, against closed forms."""

import numpy as np
import pytest

import forcedpp
from tests.systems import inline, rinaldi


def simulated(config, **settings):
    found = forcedpp.simulate(config | {"simulate": settings}, jobs=1)
    return found.table("power_spectrum").rows(), found.summary["orbits"][0]["dominant_period"]


def power_near(table, name, frequency=0.0, width=np.inf):
    near = np.abs(table["frequency"] - frequency) <= width
    return table[name][near].sum() * table["frequency"][1]


def test_a_forced_flow_has_its_harmonics_in_model_time():
    """The solution is x = 5 + 2 sin wt + sin 3wt, with w = 2 pi / 365."""
    rate = "2*w*cos(w*t) + 3*w*cos(3*w*t) + 5 + 2*sin(w*t) + sin(3*w*t) - x"
    equations = {"x": rate, "still": "1 - still", "count": "x"}
    config = inline("flow", equations, {"x": 5, "still": 1, "count": 0}, {"w": "2*pi/365"})
    config |= {"period": 365, "outputs": {"double": "2*x", "sum": {"total": "3*x"}}}
    table, dominant = simulated(config, transient=1, keep=64)
    assert power_near(table, "x", 1 / 365, 0.5 / 365) == pytest.approx(2, rel=1e-6)
    assert power_near(table, "x", 3 / 365, 0.5 / 365) == pytest.approx(0.5, rel=1e-6)
    powers = [power_near(table, name) for name in ("x", "still", "double", "sum")]
    assert powers == pytest.approx([2.5, 0, 10, 22.5], rel=1e-6)
    assert table["period"][1:] == pytest.approx(1 / table["frequency"][1:])
    assert dominant == pytest.approx(dict.fromkeys(("x", "count", "double", "sum"), 365), rel=1e-3)


def test_a_cycle_of_period_eight_has_lines_at_eighths_and_nothing_between():
    table, _ = simulated(rinaldi(K=1.275))
    lines = [power_near(table, "x", k / 8, 0.01) for k in range(1, 9)]
    between = [power_near(table, "x", (k + 0.5) / 8, 0.01) for k in range(8)]
    assert max(between) < 1e-9 * min(lines)


def test_the_logistic_map_at_four_is_white_noise():
    table, _ = simulated({"model": "logistic", "parameters": {"r": 4}}, keep=40_000)
    # Each quarter has the mean of 625 frequencies and 15 segments, good to about 1.5 %.
    assert table["x"][1:].reshape(4, -1).mean(axis=1) == pytest.approx(2 / 8, rel=0.07)
    assert table["frequency"][-1] == 0.5


def test_a_torus_of_an_unforced_flow_and_its_angle():
    equations = {"a": "2.1", "x": "cos(a) - y", "y": "0.49*x"}
    config = inline("flow", equations, {"a": 0, "x": 3, "y": 0})
    table, dominant = simulated(config, transient=0, keep=800, extend=0, resolution=10)
    assert dominant["a"] == pytest.approx(2 * np.pi / 2.1, rel=1e-4)
    assert dominant["x"] == pytest.approx(2 * np.pi / 0.7, rel=1e-4)
    forced = power_near(table, "x", 2.1 / (2 * np.pi), 0.05)
    assert forced == pytest.approx((2.1 / (2.1**2 - 0.49)) ** 2 / 2, rel=0.01)


def test_a_plain_run_takes_its_even_rows_alone():
    """Between the jumps, x is the time since the last: a sawtooth."""
    config = inline("flow", {"x": 1}, {"x": 0}, period=2, events=[{"at": 0.511, "set": {"x": 0}}])
    table, dominant = simulated(config, time=100)
    times = np.arange(5000) / 50
    teeth = np.where(times < 0.511, times, (times - 0.511) % 2)
    assert power_near(table, "x") == pytest.approx(teeth.var())
    assert dominant["x"] == pytest.approx(2, rel=1e-3)


def test_an_alias_is_no_dominant_period():
    config = inline("flow", {"x": "v", "v": "-25*x"}, {"x": 1, "v": 0})
    assert simulated(config, time=200, resolution=3)[1]["x"] == pytest.approx(0.4 * np.pi, 1e-4)
    found = forcedpp.simulate(config | {"simulate": {"time": 200, "resolution": 1}}, jobs=1)
    assert not found.summary["orbits"][0]["dominant_period"]
    assert "raise `resolution`" in found.lines[-1]


def test_a_decay_has_no_dominant_period_and_a_blow_up_no_spectrum():
    config = inline("flow", {"x": "x^2"}, {"x": -1})
    assert simulated(config, time=10)[1] == {}
    table, dominant = simulated(config, time=10, starts=[{"x": 1}])
    assert not len(table["x"]) and dominant == {}
