"""Plain runs against closed forms. Numbers are no part of a kernel, so these models share a few."""

import math

import numpy as np
import pytest

import forcedpp
from tests.systems import inline

DOSE = {"set": {"x": "x + 2"}}


def plain(config, time, **settings):
    found = forcedpp.simulate(config | {"simulate": {"time": time, **settings}}, jobs=1)
    return found, found.table("series").rows(), found.table("simulate").rows()


def jumps(series, name="x"):
    """Return the times, and the values before and after."""
    assert (np.diff(series["t"]) >= 0).all()
    rows = np.flatnonzero(np.diff(series["t"]) == 0)
    return series["t"][rows], series[name][rows], series[name][rows + 1]


def test_a_step_from_several_starts_over_a_time_that_is_no_whole_number_of_rows():
    config = inline("flow", {"x": "3*(t > 50) - 0.1*x"}, {"x": 1})
    found, series, row = plain(config, 80.25, resolution=2, starts=[{}, {"x": -4}])
    t, start = series["t"], np.array([1, -4])[series["orbit"] - 1]
    assert t[series["orbit"] == 2].tolist() == [*np.arange(161) / 2, 80.25]
    exact = start * np.exp(-0.1 * t) - 30 * np.expm1(-0.1 * np.maximum(t - 50, 0))
    assert series["x"] == pytest.approx(exact, rel=1e-9)
    # What came in is 3 for 30.25, and what went out 0.1 times the integral.
    assert row["x_mean"] == pytest.approx(10 * (90.75 + np.array([1, -4]) - row["x"]) / 80.25)
    assert row["x_min"] == pytest.approx([math.exp(-5), -4]) and row["t"].tolist() == [80.25] * 2
    assert "regime" not in row and "strobe" not in found.tables


@pytest.mark.parametrize(("time", "rows"), [(365, 36_500), (2e-3, 2000), (3e7, 300_000)])
def test_the_rows_suit_the_length_of_the_run(time, rows):
    config = inline("flow", {"x": f"3*(t > {2 * time}) - {1 / time}*x"}, {"x": 1})
    series = plain(config, time)[1]
    assert len(series["t"]) == rows + 1 and series["x"][-1] == pytest.approx(1 / math.e, rel=1e-8)


@pytest.mark.parametrize("width", [3, 1e-2, 1e-4, 1e-7])
def test_a_narrow_pulse_is_not_stepped_over_in_silence(width):
    config = inline("flow", {"x": "exp(-((t - 537.123)/w)^2)/w"}, {"x": 0}, {"w": width})
    found, _, row = plain(config, 1000, resolution=1)
    if width > 1e-5:
        assert row["x"] == pytest.approx(math.sqrt(math.pi), rel=1e-9)
    assert any("may be wrong" in line for line in found.lines) == (width < 1e-5)


def test_events_with_no_period_happen_once_and_outputs_follow_the_orbit():
    doses = np.array([0, 8, 16.3, 24])
    config = inline(
        "flow", {"x": "-0.1*x"}, {"x": 0}, events=[{"at": [*doses.tolist(), 30]} | DOSE]
    )
    config["outputs"] = {"area": {"total": "x"}, "late": "t*x", "root": "sqrt(x - 1.5)"}
    _, series, row = plain(config, 24, resolution=1)
    times, before, after = jumps(series)
    assert times == pytest.approx(doses, abs=1e-12) and after - before == pytest.approx([2] * 4)
    since = np.maximum(series["t"][:, None] - doses, 0)
    area = -20 * np.expm1(-0.1 * since).sum(axis=1)
    assert np.cumsum(series["area"]) == pytest.approx(area, rel=1e-9)
    assert row["area"] == pytest.approx(area[-1]) and row["x_mean"] == pytest.approx(area[-1] / 24)
    assert series["late"] == pytest.approx(series["t"] * series["x"])
    assert (np.isnan(series["root"]) == (series["x"] < 1.5)).all()
    assert row["late_max"] == pytest.approx(24 * after[-1]) and np.isnan(row["root_mean"])


@pytest.mark.long
def test_events_and_data_keep_their_period_beside_a_trend():
    period, data = 2 * math.pi, {"r": {"values": [1, 3], "interpolate": "hold"}}
    events = [{"at": [0, 0.25]} | DOSE, {"when": "t >= 100", "set": {"x": "x + 0.5"}}]
    config = inline("flow", {"x": "r + 0.01*t"}, {"x": 0}, period=period, data=data, events=events)
    found, series, row = plain(config, end := 200.25 * period, resolution=3)
    due = [*period * np.arange(1, 201), *period * np.arange(201) + 0.25, 100]
    assert jumps(series)[0] == pytest.approx(np.sort(due), rel=1e-12)
    assert row["x"] == pytest.approx(400.25 * period + 0.005 * end**2 + 2 * 401 + 0.5, rel=1e-10)
    strobe = found.table("strobe").rows()
    assert strobe["x"][0] == pytest.approx(2 * period + 0.005 * period**2 + 4)
    assert strobe["t"] == pytest.approx(period * np.arange(1, 201))


def test_a_map_reads_a_record_and_says_where_the_run_outlasts_it():
    data = {"r": {"values": [5, 1, 4], "interpolate": "hold", "repeat": False}}
    config = inline("map", {"x": "x + r"}, {"x": 0}, data=data, events=[{"at": [0, 2]} | DOSE])
    config["outputs"] = {"sum": {"total": "x"}}
    series = plain(config, 5)[1]
    assert series["x"].tolist() == [2, 7, 10, 14, 18, 22]
    assert series["sum"].tolist() == [0, 2, 7, 10, 14, 18]
    assert "keeps its last value" in forcedpp.load(config | {"simulate": {"time": 5}}).notes[0]


def test_a_run_that_blows_up_keeps_what_it_has_and_says_when():
    found, series, row = plain(inline("flow", {"x": "x^2"}, {"x": 0.3}), 10, resolution=1)
    assert row["stopped"] == "diverged" and row["t"] == pytest.approx(1 / 0.3, abs=1e-3)
    assert series["x"] == pytest.approx(1 / (1 / 0.3 - series["t"]), rel=1e-4)
    assert "ended at t = 3.333 of 10" in found.lines[0] and len(series["t"]) == 5


@pytest.mark.long
def test_so_does_a_ball_that_comes_to_rest():
    events = [{"when": "x < 0", "set": {"v": "-0.8*v"}}]
    found, series, row = plain(
        inline("flow", {"x": "v", "v": "-2"}, {"x": 1, "v": 0}, events=events), 20
    )
    times, before, after = (each[:20] for each in jumps(series, "v"))
    assert times == pytest.approx(9 - 8 * 0.8 ** np.arange(20)) and after == pytest.approx(
        -0.8 * before
    )
    assert row["stopped"] == "piled_up" and row["t"] == pytest.approx(9, abs=1e-5)
    assert "pile up" in found.lines[0]
