"""States that no equation reads."""

import numpy as np
import pytest

import forcedpp
from tests.systems import inline, table_of

NEW = "b*(1 + 0.3*cos(2*pi*t))*I*(1 - I)"
SIS = inline(
    "flow", {"cases": NEW, "I": f"{NEW} - 2*I"}, {"I": 0.1, "cases": 0}, {"b": 3}, period=1
)
STROBE, YEARLY = 0.3371956, 0.6651911  # from SciPy


def test_a_count_of_cases_is_set_aside_and_still_adds_up():
    found = forcedpp.simulate(SIS, jobs=1)
    row, strobe = found.table("simulate").rows(), found.table("strobe").rows()
    assert (row["period"], row["I"]) == (1, pytest.approx(STROBE, abs=1e-7))
    assert row["lyapunov_1"] == pytest.approx(-1) and np.isnan(row["lyapunov_2"])
    assert row["cases_gain"] == pytest.approx(YEARLY, abs=1e-7)
    assert np.diff(strobe["cases"]) == pytest.approx(YEARLY, abs=1e-6)
    assert row["cases"] == strobe["cases"][-1]
    assert any("No equation reads cases" in line for line in found.lines)


def test_the_searches_report_its_gain():
    config = SIS | {"vary": {"b": {"from": 1, "to": 3}}, "continue": {"max_period": 1}}
    found = forcedpp.continuation(config, jobs=1)
    points, branches = found.table("points").rows(), found.table("branches").rows()
    assert (list(points["kind"]), points["b"]) == (["transcritical"], pytest.approx(2))
    assert branches["cases_gain"][(branches["b"] == 3) & branches["stable"]] == pytest.approx(
        [YEARLY], abs=1e-7
    )
    assert np.isnan(branches["modulus_2"]).all()


def test_a_maps_total_is_that_of_the_orbit_as_it_ran():
    equations = {"x": "r*x*(1 - x)", "catch": "catch + x"}
    config = inline("map", equations, {"x": 0.3, "catch": 0}, vary={"r": {"values": [2.5, 3.2]}})
    table = table_of("sweep", config)
    x, catch = np.full(2, 0.3), 0
    for _ in range(700):
        x, catch = table["r"] * x * (1 - x), catch + x
    assert list(table["period"]) == [1, 2] and table["catch"] == pytest.approx(catch)
    assert table["catch_gain"] == pytest.approx([0.6, 4.2 / 6.4])
