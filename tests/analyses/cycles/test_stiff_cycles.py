"""Equilibria and limit cycles of stiff flows, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.systems import inline, table_of

MU = 1000


def test_a_relaxation_oscillator_has_its_source_and_no_multiplier_of_noise():
    def rates(_, u):
        return [u[1], MU * (1 - u[0] ** 2) * u[1] - u[0]]

    turns = solve_ivp(
        rates, (0, 2500), [2, -1e-3], "LSODA", events=lambda _, u: u[0], rtol=1e-12, atol=1e-14
    ).t_events[0]
    config = inline("flow", {"x": "y", "y": f"{MU}*(1 - x^2)*y - x"}, {"x": 2, "y": 0})
    found = table_of("cycles", config | {"cycles": {"max_period": 1, "starts": 64}})
    assert found["period"].tolist() == [0, 1]
    assert found["real_1"][0] == pytest.approx(MU / 2 + np.sqrt(MU**2 / 4 - 1), rel=1e-10)
    assert found["time_period"][1] == pytest.approx(turns[2] - turns[0], rel=1e-9)
    assert found["modulus_1"][1] < 1e-300


def test_the_oregonator_has_two_equilibria_and_one_cycle():
    q = 8.375e-6
    rates = {
        "x": f"77.27*(y + x*(1 - {q}*x - y))",
        "y": "(z - (1 + x)*y)/77.27",
        "z": "0.161*(x - z)",
    }
    config = inline("flow", rates, {"x": 1, "y": 2, "z": 3}, cycles={"max_period": 1})
    found = table_of("cycles", config)
    assert found["period"].tolist() == [0, 0, 1] and found["isolated"].all()
    assert found["x"][1] == pytest.approx((np.sqrt(1 + 8 / q) - 1) / 2, rel=1e-10)
