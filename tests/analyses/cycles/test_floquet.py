"""Every multiplier has its error, and the error holds the truth."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import forcedpp
from forcedpp.analyses.classification.classify import classify
from forcedpp.analyses.classification.verdicts import Schedule
from forcedpp.analyses.cycles.shooting import polish
from tests.systems import inline, measured_from, table_of


def test_multipliers_of_1e90_and_1e_minus_38_on_one_cycle():
    """On the face z = 0 the Jacobian is triangular, so each is the exponential of a mean rate."""
    rates = {"x": "cos(2*pi*t) - 87.5*x + z", "y": "x - y", "z": "z*(207 + 30*sin(2*pi*t) - z)"}
    system, starts, parameters = measured_from(
        inline("flow", rates, dict.fromkeys(rates, 0), period=1)
    )
    (cycle,) = polish(system, parameters[0], starts, 1)
    assert (np.abs(cycle.moduli - np.exp([207, -1, -87.5])) <= cycle.spectrum.errors).all()
    assert cycle.spectrum.relative_errors.max() < 1e-5


def test_the_sweeps_fast_path_agrees_with_the_general_one():
    system, starts, parameters = measured_from({"model": "henon", "parameters": {"a": 1.04}})
    found = classify(system, starts, parameters, Schedule(exponents=2))
    (cycle,) = polish(system, parameters[0], found.state, int(found.period[0]))
    exponents, errors = cycle.exponents
    assert cycle.period == found.period[0] == 8
    assert (np.abs(exponents - found.exponents[0]) <= errors + found.errors[0]).all()
    assert abs(exponents.sum() - np.log(0.3)) <= errors.sum() < 1e-9


def test_an_exponent_that_one_step_of_a_map_drowns_is_resolved_or_has_no_bound():
    equations = {"w": "1e-60*w + x + y", "x": "1 - a*x^2 + y", "y": "0.3*x"}
    vary = {"a": {"values": [0.5, 1.4]}}
    config = inline("map", equations, dict.fromkeys(equations, 0.1), vary=vary)
    table = table_of("sweep", config, **{"sweep.lyapunov": "spectrum"})
    assert list(table["regime"]) == ["periodic", "chaotic"]
    assert (np.abs(table["lyapunov_3"] - np.log(1e-60)) <= table["lyapunov_3_error"]).all()
    assert table["lyapunov_3_error"][0] < 1e-9


@pytest.mark.long
def test_two_analyses_resolve_the_multiplier_of_a_relaxation_cycle_alike():
    config = inline("flow", {"x": "y", "y": "m*(1 - x^2)*y - x"}, {"x": 2, "y": 0}, {"m": 5})
    cycles = table_of("cycles", config, **{"cycles.periods": [1]})
    settings = {"vary.m": {"from": 4.9, "to": 5}, "continue.max_period": 1}
    branches = table_of("continuation", config, "branches", **settings)
    (row,) = np.flatnonzero(cycles["period"])
    lap = solve_ivp(
        lambda t, z: [z[1], 5 * (1 - z[0] ** 2) * z[1] - z[0], 5 * (1 - z[0] ** 2)],
        (0, cycles["time_period"][row]),
        [cycles["x"][row], cycles["y"][row], 0],
        "DOP853",
        rtol=1e-13,
        atol=1e-13,
    )
    by_liouville = np.exp(lap.y[2, -1])
    assert by_liouville == pytest.approx(7.7e-38, rel=0.01, abs=0)
    for table, rows in (
        (cycles, [row]),
        (branches, (branches["period"] == 1) & (branches["m"] == 5)),
    ):
        (modulus,), (error,) = table["modulus_1"][rows], table["modulus_1_error"][rows]
        assert abs(modulus - by_liouville) <= error < 1e-4 * modulus


def test_a_limit_cycles_exponents_sum_to_the_mean_trace():
    rossler = {"x": "-y - z", "y": "x + 0.2*y", "z": "1.2 + z*(x - 5.7)"}
    config = inline(
        "flow", rossler, dict.fromkeys(rossler, 6), {"a": 0}, vary={"x": {"values": [6]}}
    )
    row = forcedpp.sweep(config, jobs=1, set={"sweep.lyapunov": "spectrum"}).table("sweep").rows()
    exponents, errors = (
        [row[f"lyapunov_{k}{end}"][0] for k in (1, 2, 3)] for end in ("", "_error")
    )
    assert exponents == pytest.approx([0, -0.11556, -5.2165], abs=5e-5)
    assert abs(sum(exponents) - (row["x_mean"][0] - 5.5)) <= sum(errors) < 1e-5
