"""The solver may err by what rounding leaves open, so that must not be overrated."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from tests.systems import inline, system_from

CELSIUS = [14, 15, 17, 20, 23, 26, 28, 28, 25, 22, 18, 15]


def test_products_of_a_spline_keep_their_error_control():
    equations = {"x": "1 - death*x*y*y", "y": "death*(x*x - y*y*y)"}
    config = inline(
        "flow", equations, {"x": 1, "y": 1}, period=365, data={"c": {"values": CELSIUS}}
    )
    config["model"]["define"] = {"death": "0.1*(1 + ((c - 26)/10)^2)"}
    system, starts, parameters = system_from(config)
    spline = CubicSpline(np.linspace(0, 365, 13), [*CELSIUS, CELSIUS[0]], bc_type="periodic")

    def rates(t, state):
        (x, y), death = state, 0.1 * (1 + ((spline(t) - 26) / 10) ** 2)
        return 1 - death * x * y * y, death * (x * x - y**3)

    expected = solve_ivp(rates, (0, 365), [1, 1], "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    assert system.advance(starts, parameters).states[0] == pytest.approx(expected, rel=1e-7)
