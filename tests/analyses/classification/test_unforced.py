"""Verdicts on unforced flows."""

import numpy as np
import pytest

from forcedpp.analyses.classification.verdicts import Regime, kaplan_yorke
from tests.systems import inline

HOPF = {"x": "x*(a - x^2 - y^2) - w*y", "y": "y*(a - x^2 - y^2) + w*x"}
LORENZ = {"x": "10*(y - x)", "y": "x*(rho - z) - y", "z": "x*y - 8/3*z"}
ROSSLER = {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"}


@pytest.mark.parametrize("scale", [1, 2 * np.pi, 40, 0.02])
def test_an_equilibrium_and_a_limit_cycle_on_any_time_scale(verdicts, scale):
    equations = {name: f"s*({rate})" for name, rate in HOPF.items()}
    config = inline("flow", equations, {"x": 1, "y": 0}, {"a": 1, "w": 1, "s": scale})
    found = verdicts(config, {"a": [-0.3, 0.25]}, samples="maxima")
    assert list(found.regime) == [Regime.EQUILIBRIUM, Regime.PERIODIC]
    assert found.period[1] == 1 and found.duration[1] == pytest.approx(2 * np.pi / scale)
    assert found.exponents / scale == pytest.approx(np.array([[-0.3, -0.3], [0, -0.5]]), abs=1e-6)
    assert found.samples[1, :100, 0] == pytest.approx(0.5)


def test_the_lorenz_spectrum(verdicts):
    config = inline("flow", LORENZ, {"x": 1, "y": 1, "z": 20}, {"rho": 28})
    found = verdicts(config, {"rho": [10, 28, 160]}, keep=4000)
    assert list(found.regime) == [Regime.EQUILIBRIUM, Regime.CHAOTIC, Regime.PERIODIC]
    assert found.errors[1].max() < 0.03
    assert (np.abs(found.exponents[1] - [0.9056, 0, -14.5723]) <= found.errors[1]).all()
    assert found.exponents.sum(axis=1) == pytest.approx(-41 / 3, abs=1e-5)
    assert kaplan_yorke(found)[1] == pytest.approx(2.062, abs=0.003)


def test_rosslers_cascade(verdicts):
    config = inline("flow", ROSSLER, {"x": 1, "y": 1, "z": 0}, {"c": 3})
    found = verdicts(config, {"c": [2.5, 3.5, 4, 4.17, 5.7]})
    assert list(found.period) == [1, 2, 4, 8, 0]
    assert found.regime[-1] == Regime.CHAOTIC


def test_two_oscillators_make_a_torus_unless_their_ratio_is_rational(verdicts):
    other = {"u": "u*(1 - u^2 - v^2) - v", "v": "v*(1 - u^2 - v^2) + u"}
    start = {"x": 1, "y": 0, "u": 0.5, "v": 0}
    found = verdicts(inline("flow", HOPF | other, start, {"a": 1, "w": 1}), {"w": [2**0.5, 1.5]})
    assert list(found.regime) == [Regime.QUASI_PERIODIC, Regime.PERIODIC]
    assert found.exponents[0] == pytest.approx([0, 0, -2, -2], abs=1e-4)
    assert found.period[1] == 2 and found.duration[1] == pytest.approx(4 * np.pi)  # maxima of u


def test_a_saddle_on_a_heteroclinic_cycle_is_no_verdict(verdicts):
    rates = {x: f"{x}*(1 - {x} - 0.8*{y} - b*{z})" for x, y, z in ("xyz", "yzx", "zxy")}
    config = inline("flow", rates, {"x": 0.5, "y": 0.4, "z": 0.1}, {"b": 1})
    found = verdicts(config, {"b": [1.1, 1.3, 1.4, 1.5]})  # May and Leonard: a cycle beyond 1.2
    assert list(found.regime) == [Regime.EQUILIBRIUM] + [Regime.UNDECIDED] * 3


def test_a_relaxation_oscillation_has_its_period(verdicts):
    equations = {"x": "v", "v": "1000*(1 - x^2)*v - x"}
    found = verdicts(inline("flow", equations, {"x": 2, "v": 0}))
    assert found.regime[0] == Regime.PERIODIC
    asymptotic = (3 - 2 * np.log(2)) * 1000 + 3 * 2.33811 * 1000 ** (-1 / 3)  # Dorodnitsyn
    assert found.duration[0] == pytest.approx(asymptotic, abs=0.02)
