"""Orbits that look like something else, and those that would never end."""

import pytest

import forcedpp
from tests.systems import inline, table_of


def test_an_orbit_that_creeps_towards_a_saddle_is_not_chaotic():
    equations = {"x": "0.005*(1 - x) + 0.05*tanh(x - y)", "y": "0.005*(1 - y) + 0.05*tanh(y - x)"}
    config = inline("flow", equations, {"x": 0, "y": 0})
    for lengths in ({}, {"simulate.keep": 2000}):
        row = table_of("simulate", config, **lengths)
        assert row["regime"] == "equilibrium"
        assert [row["lyapunov_1"][0], row["lyapunov_2"][0]] == pytest.approx([0.095, -0.005])


def test_an_absent_invader_makes_no_torus_chaotic_and_no_chaos_regular():
    equations = {"x": "r*x*(1 - y)", "y": "x", "z": "z*exp(0.5 - z)"}
    torus = inline("map", equations, {"x": 0.3, "y": 0.3, "z": 0}, {"r": 2.05})
    assert table_of("simulate", torus)["regime"] != "chaotic"
    assert table_of("simulate", torus, **{"parameters.r": 2.27})["regime"] == "chaotic"


def test_chaos_in_thin_bands_is_chaos_beside_an_absent_species():
    """The logistic map's cascade accumulates at 3.569946."""
    config = inline("map", {"x": "3.57*x*(1 - x) - x*y", "y": "x*y"}, {"x": 0.5, "y": 0})
    assert table_of("simulate", config, **{"simulate.keep": 10000})["regime"] == "chaotic"


def test_a_slow_death_beside_chaos_is_waited_for():
    equations = {"x": "4*x*(1 - x)", "z": "z*exp(0.02*x - 0.013 - 0.001*z)"}
    config = inline("map", equations, {"x": 0.3, "z": 1}, vary={"x": {"values": [0.3]}})
    table = table_of("sweep", config, **{"sweep.lyapunov": "spectrum"})
    assert table["regime"] == "chaotic" and table["z_extinct"]
    assert abs(table["lyapunov_2"] + 0.003) <= table["lyapunov_2_error"] < 0.003


def test_an_alternation_at_the_level_of_rounding_is_no_period_two():
    equations = {
        "L": "6.598*A*exp(-0.01209*L - 0.01155*A)",
        "P": "0.7945*L",
        "A": "P*exp(-c*A) + A",
    }
    vary = {"c": {"values": [0.5, 1]}}
    table = table_of("sweep", inline("map", equations, {"L": 250, "P": 5, "A": 100}, vary=vary))
    assert list(table["period"]) == [1, 1] and table["L"] == pytest.approx(79.5010027808, abs=1e-9)


def test_a_point_that_uses_up_its_budget_is_undecided_and_says_so():
    equations = {"x": "w*v", "v": "w*(cos(t) - x - 0.1*v)"}
    config = inline("flow", equations, {"x": 0, "v": 0}, period="2*pi")
    config |= {"vary": {"w": {"values": [2, 3e3]}}, "sweep": {"budget": 20_000}}
    config |= {"solver": {"method": "explicit"}}
    found = forcedpp.sweep(config, jobs=1)
    table = found.table("sweep").rows()
    assert list(table["regime"]) == ["periodic", "undecided"]
    assert list(table["stopped"]) == ["", "over_budget"]
    assert any("used up its solver steps" in line for line in found.lines)


@pytest.mark.parametrize(("r", "a", "period"), [(0.2, 0.02, 48), (0.21, 0.017, 122)])
def test_a_rare_parasitoid_with_clumped_attacks_is_not_rounded(r, a, period):
    """The periods are those of plain iteration in 60 digits."""
    escape = "(1 + a*P/k)^(-k)"
    equations = {"H": f"H*exp(r*(1 - H/500))*{escape}", "P": f"H*(1 - {escape})"}
    config = inline("map", equations, {"H": 200, "P": 30}, {"r": r, "a": a, "k": 3})
    row = table_of("simulate", config)
    assert row["period"] == period and not row["P_extinct"]
