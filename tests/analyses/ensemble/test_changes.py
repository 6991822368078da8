"""Redrawn and drifting parameters against closed forms."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import i0

from tests.ensembles import ensemble, has_mean, has_median, has_variance

RUNS = 100_000


def test_the_mean_grows_while_the_median_falls():
    section = {"redraw": {"lam": "exp(-0.05 + 0.4*normal)"}, "time": 10, "runs": RUNS}
    found = ensemble({"N": "lam*N"}, {"N": 1}, "map", {"parameters": {"lam": 1}}, **section)
    assert has_mean(found["runs"]["N"], np.exp(0.3)) and has_median(
        found["runs"]["N"], np.exp(-0.5)
    )
    paths = found["paths"]
    first = paths["run"] == 1
    assert paths["N"][first][1:] == pytest.approx(paths["lam"][first][1:].cumprod())


def test_a_drift_tips_only_if_it_is_fast_enough():
    beside = {"parameters": {"p": 0}, "vary": {"r": {"values": [0.99, 1.01, 2]}}}
    section = {"drift": {"p": "r*t"}, "until": {"tip": "x + p > 2"}, "time": 100}
    runs = ensemble({"x": "(x + p)^2 - 1"}, {"x": -1}, "flow", beside, **section)["runs"]
    assert runs["outcome"].tolist() == ["none", "tip", "tip"]
    times = [100, 10 * (np.arctan(20) + np.arctan(10)), np.pi / 4 + np.arctan(2)]
    assert runs["time"] == pytest.approx(times, rel=1e-6)
    assert runs["time"][2] == pytest.approx(times[2], rel=1e-9)
    assert (runs["x"] + runs["p"])[1:] == pytest.approx(2, rel=1e-9)


@pytest.mark.parametrize("correlation", [0.0, 0.7, -0.5])
def test_draws_have_their_correlation_from_period_to_period(correlation):
    beside = {"parameters": {"a": 0, "b": 0}, "period": 2}
    section = {"redraw": {"a": "normal", "b": "uniform"}, "correlation": correlation}
    equations, start = {"x": "a", "y": "b"}, {"x": 0, "y": 0}
    runs = ensemble(equations, start, "flow", beside, time=10, runs=20_000, **section)["runs"]
    factor = 4 * (correlation ** np.abs(np.subtract.outer(range(5), range(5)))).sum()
    assert has_mean(runs["x"], 0) and has_variance(runs["x"], factor)
    assert has_mean(runs["y"], 5) and has_variance(runs["y"], factor / 12)
    assert has_variance(runs["a"], 1) and has_mean(runs["b"] < 0.1, 0.1)
    assert has_mean(runs["a"] * (runs["b"] - 0.5), 0)


def test_followers_forcing_and_means_take_the_changed_value():
    beside = {
        "parameters": {"a": 1, "b": "2*a", "c": "b + 1", "k": 1},
        "period": 1,
        "force": {"c": "c*exp(k*cos(2*pi*t))/mean(exp(k*cos(2*pi*t)))"},
        "outputs": {"crest": "c"},
    }
    section = {"drift": {"a": "a + floor(t)"}, "redraw": {"b": "b*uniform", "k": "3*uniform"}}
    runs = ensemble({"x": "c"}, {"x": 0}, "flow", beside, time=2.0, runs=5000, **section)["runs"]
    assert has_mean(runs["x"], 2 + 1 + 2) and has_variance(runs["x"], (4 + 16) / 12)
    runs = ensemble({"x": "c"}, {"x": 0}, "flow", beside, time=0.5, runs=50, **section)["runs"]
    assert runs["x"] == pytest.approx((runs["b"] + 1) / 2, rel=1e-7)
    assert runs["crest"] == pytest.approx((runs["b"] + 1) * np.exp(-runs["k"]) / i0(runs["k"]))


def test_a_drifting_run_from_a_phase_with_a_pulse_is_scipys():
    beside = {
        "parameters": {"r": 1, "phi": 0.25},
        "period": 2,
        "force": {"r": "r*(1 + 0.5*sin(pi*t))"},
        "events": [{"at": 0.3, "set": {"x": "x/2"}}],
        "vary": {"phi": {"values": [0.1, 0.27]}},
    }
    section = {"drift": {"r": "r + 0.1*t"}, "phase": "phi", "time": 3.1}
    found = ensemble({"x": "r*x*(1 - x)"}, {"x": 0.2}, "flow", beside, **section)

    def rate(t, x):
        return (1 + 0.1 * t) * (1 + 0.5 * np.sin(np.pi * t)) * x * (1 - x)

    for times, end in zip(
        ([0.2, 0.3, 2.3, 3.3], [0.54, 2.3, 3.64]), found["runs"]["x"], strict=True
    ):
        x = 0.4
        for span in zip(times, times[1:], strict=False):
            x = solve_ivp(rate, span, [x / 2], rtol=1e-12, atol=1e-14).y[0, -1]
        assert end == pytest.approx(x, rel=1e-8)
    paths = found["paths"]
    assert paths["r"] == pytest.approx(1 + 0.1 * (paths["time"] + 2 * paths["phi"]))


def test_the_time_of_an_event_may_be_redrawn():
    beside = {"parameters": {"day": 0.5}, "period": 1, "events": [{"at": "day", "set": {"x": 0}}]}
    section = {"redraw": {"day": "uniform"}, "time": 3, "runs": 100}
    runs = ensemble({"x": "1"}, {"x": 0}, "flow", beside, **section)["runs"]
    assert runs["x"] == pytest.approx(1 - runs["day"]) and np.ptp(runs["day"]) > 0.9


def test_a_brief_pulse_of_a_drift_and_input_that_never_repeats_are_followed():
    beside = {
        "parameters": {"a": 0},
        "events": [{"at": 0, "set": {"x": 1}}, {"at": 7, "set": {"x": "2*x"}}],
    }
    section = {"drift": {"a": "exp(-((t - 61.3)/0.05)^2)"}, "time": 100}
    runs = ensemble({"x": "a + t/100"}, {"x": 0}, "flow", beside, **section)["runs"]
    assert runs["x"] == pytest.approx([2 + 0.245 + 50 + 0.05 * np.pi**0.5], rel=1e-7)


def test_a_forced_map_redraws_once_a_period_and_counts_its_steps():
    beside = {"parameters": {"a": 0}, "period": 4, "outputs": {"sum": {"total": "t*0 + 1"}}}
    section = {"redraw": {"a": "normal"}, "phase": 0.5, "time": 7, "runs": 20_000}
    runs = ensemble({"x": "x + a"}, {"x": 0}, "map", beside, **section)["runs"]
    assert has_variance(runs["x"], 2**2 + 4**2 + 1) and (runs["sum"] == 7).all()
    section |= {"until": {"late": "t >= 5"}}
    assert (ensemble({"x": "x + a"}, {"x": 0}, "map", beside, **section)["runs"]["time"] == 3).all()


def test_the_totals_along_a_path_add_up_to_that_of_its_run():
    beside = {"outputs": {"distance": {"total": "1"}}}
    found = ensemble({"x": "1"}, {"x": 0}, "flow", beside, until={"far": "x > 3.21"}, time=10)
    assert [*found["runs"]["distance"], found["paths"]["distance"].sum()] == pytest.approx(
        [3.21] * 2
    )


def test_a_parameter_called_normal_keeps_its_meaning():
    section = {"redraw": {"a": "normal + uniform"}, "time": 1, "runs": 1000}
    beside = {"parameters": {"a": 0, "normal": 7}}
    values = ensemble({"x": "a"}, {"x": 0}, "map", beside, **section)["runs"]["x"]
    assert 7 < values.min() < 7.01 and 7.99 < values.max() < 8
