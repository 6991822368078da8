"""The row, the strobe and the series of `fpp simulate` are one orbit."""

import numpy as np
import pytest

import forcedpp
from tests.systems import inline, table_of

OUTBREAK = inline(
    "flow", {"S": "-b*S*I/5000", "I": "b*S*I/5000 - 0.25*I"}, {"S": 4990, "I": 10}, {"b": 0.6}
)
THRESHOLD = 5000 * 0.25 / 0.6
PEAK = 5000 - THRESHOLD * (1 + np.log(4990 / THRESHOLD))


def test_ranges_are_those_of_the_stretch_that_was_named():
    found = forcedpp.simulate(OUTBREAK | {"simulate": {"transient": 0, "keep": 150}}, jobs=1)
    row = found.table("simulate").rows()
    assert row["I_max"] == pytest.approx(PEAK, rel=1e-8) and row["I_extinct"]
    assert row["regime"] == "equilibrium" and row["verdict_from"] >= 150
    assert any("later stretch" in line for line in found.lines)


def test_so_are_a_sweeps_where_it_drops_nothing():
    settings = {"vary": {"b": {"values": [0.6]}}, "sweep": {"transient": 0, "keep": 150}}
    assert table_of("sweep", OUTBREAK | settings)["I_max"] == pytest.approx(PEAK, rel=1e-8)


def test_a_chaotic_transient_is_the_same_in_all_three_tables():
    eaten, capacity = "4*pi*x/(0.4 + x)", "2.45*(1 + 0.65*sin(2*pi*t))"
    equations = {
        "x": f"2*pi*x*(1 - x/({capacity}))*(x - 0.0002)/(x + 0.01) - {eaten}*y",
        "y": f"({eaten} - 2*pi)*y",
    }
    settings = {"transient": 0, "keep": 600, "series": 400, "resolution": 4}
    config = inline("flow", equations, {"x": 0.35, "y": 0.2}, period=1, simulate=settings)
    found = forcedpp.simulate(config, jobs=1)
    row, strobe, series = (found.table(name)["x"] for name in ("simulate", "strobe", "series"))
    assert row[0] == strobe[-1] and (series[4::4] == strobe[:400]).all()
    assert found.table("simulate")["x_min"][0] <= min(series.min(), strobe.min()) * (1 + 1e-12)


def test_the_returns_of_a_chaotic_flow_lie_on_its_series():
    lorenz = {"z": "x*y - 8/3*z", "x": "10*(y - x)", "y": "x*(28 - z) - y"}
    settings = {"transient": 10, "keep": 100, "resolution": 2000}
    found = forcedpp.simulate(
        inline("flow", lorenz, {"x": 1, "y": 1, "z": 20}, simulate=settings), jobs=1
    )
    series, strobe = found.table("series").rows(), found.table("strobe").rows()
    z = series["z"]
    peaks = 1 + np.flatnonzero((z[1:-1] > z[:-2]) & (z[1:-1] > z[2:]))
    # A maximum that the stretch begins by rising to is no whole return.
    assert len(peaks) - len(strobe["z"]) in (0, 1)
    assert strobe["z"] == pytest.approx(z[peaks[-len(strobe["z"]) :]], abs=1e-3)


def test_a_harvest_has_both_its_sides_in_the_series_and_no_total_counts_twice():
    events = [{"at": [0, 0.3], "set": {"x": "0.8*x"}}]
    settings = {"transient": 60, "keep": 2, "series": 3, "resolution": 4}
    config = inline("flow", {"x": "x*(1 - x)"}, {"x": 1}, period=1, events=events)
    config |= {"outputs": {"catch": {"total": "x"}, "room": "1 - x"}, "simulate": settings}
    found = forcedpp.simulate(config, jobs=1)
    series, strobe = found.table("series").rows(), found.table("strobe").rows()
    t, x = series["t"], series["x"]
    rows = np.flatnonzero(np.diff(t) == 0)
    assert t[rows] == pytest.approx([60.3, 61, 61.3, 62, 62.3, 63]) and len(t) == 13 + 9
    assert x[rows + 1] == pytest.approx(0.8 * x[rows]) and (x[rows[1:4:2] + 1] == strobe["x"]).all()
    # Between jumps, (ln x)' = 1 - x.
    steps = np.where(np.diff(t) > 0, np.diff(t) - np.diff(np.log(x)), 0)
    assert series["catch"] == pytest.approx([0, *steps], abs=1e-8)
    assert strobe["catch"] == pytest.approx([1 + 2 * np.log(0.8)] * 2)
    assert series["room"] == pytest.approx(1 - x) and strobe["room"] == pytest.approx(
        1 - strobe["x"]
    )
    assert found.table("simulate")["catch"] == pytest.approx(strobe["catch"][-1])
