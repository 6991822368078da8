"""The Taylor method: which flows get it, and that they lose nothing by it."""

import operator

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erf, expit, i0, lambertw

from forcedpp.kernels.layout import Variant
from forcedpp.kernels.products import with_few_products
from forcedpp.kernels.series_field import series_field
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import dependents, number, parameter, state
from tests.systems import inline, rinaldi, system_from

LORENZ = {"x": "10*(y - x)", "y": "x*(28 + sin(2*pi*t) - z) - y", "z": "x*y - 8/3*z"}


def forced(equation, start=0.5):
    return system_from(inline("flow", {"x": equation}, {"x": start}, period=1))


def is_taylor(system, **variant):
    return series_field(system.solver.blueprint, Variant(**variant)) is not None


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("x*(1 - x)/(2 + cos(2*pi*t + 1))", True),
        ("min(x, 0.3) - x^2", True),
        ("exp(0.3) - x", True),
        ("1 - exp(x)", True),
        ("sqrt(1 + x^2) - x", True),
        ("sin(sin(2*pi*t)) - x", True),
        ("sin(x + 2*pi*t)", True),
        ("1 - exp(-3*x) - x", True),  # per capita it is (1 - exp(-3x))/x - 1
        ("1 - sin(x - 1)/(x - 1)", False),  # this 0/0 is not at a population's 0
        ("sin(2*pi*t)^40 - x", False),
        ("1 - 2^x", False),
        ("heaviside(sin(2*pi*t)) - x", False),
    ],
)
def test_which_fields_get_the_series(equation, expected):
    assert is_taylor(forced(equation)[0]) == expected


@pytest.mark.parametrize(
    ("equation", "start", "end"),
    [
        ("-x^2", 3, 3 / 4),
        ("1 + x^2", 0, np.tan(1)),  # every other coefficient is 0 at the start
        ("1/(1 + x)", 0, np.sqrt(3) - 1),
        ("sin(2*pi*t)^8", 0, 35 / 128),  # and here the first eight are
        ("1/(1.001 + cos(2*pi*t))", 0, (1.001**2 - 1) ** -0.5),  # a pulse, between two near poles
        ("1e-7*sin(202*pi*t + 1) + 1", 0, 1),
        ("60*x*(1 - x)", 1e-20, expit(60 + np.log(1e-20))),
        ("600*x*(1 - x)", 1e-260, expit(600 + np.log(1e-260))),  # x is unseen until the very end
        ("exp(-x)", 0, np.log(2)),
        ("-x*log(x)", 1e-30, 1e-30 ** np.exp(-1)),
        ("1 - exp(-x)", 1e-40, 1e-40 * np.e),
        ("1 - exp(-x)", 2, np.log1p(np.expm1(2) * np.e)),
        ("1/log(1 + x)", np.e - 1, 1 / lambertw(1 / np.e).real - 1),
        ("sin(x)", 1, 2 * np.arctan(np.tan(0.5) * np.e)),
        ("cos(x)^2", 0, np.pi / 4),
        ("tanh(x)", 0.1, np.arcsinh(np.sinh(0.1) * np.e)),
        ("(1 + x^2)*atan(x)", 0.2, np.tan(np.arctan(0.2) * np.e)),
        ("sqrt(1 + x^2)", 0, np.sinh(1)),
        ("x^1.5", 0.25, 1 / 1.5**2),
        ("(1 + x)^-0.3", 0, 2.3 ** (1 / 1.3) - 1),
        ("exp(200*(cos(2*pi*t + 2) - 1))", 0, i0(200) * np.exp(-200)),
    ],
)
def test_closed_forms(equation, start, end):
    system, starts, values = forced(equation, start)
    assert is_taylor(system)
    assert system.advance(starts, values).states[0, 0] == pytest.approx(end, rel=1e-8)


@pytest.mark.parametrize(
    ("rate", "gain"),
    [
        ("exp(-(300*(x - 0.6))^2)", np.sqrt(np.pi) / 300 * erf(120)),
        ("1 - tanh(300*(x - 0.6))^2", 2 / 300),
        ("1/(1 + (0.6/x)^80.5)", 1 - 0.6 * (np.pi / 80.5) / np.sin(np.pi / 80.5)),
        ("1/(1 + exp(3000*(0.6 - x)))", 0.4),  # at first the exponential overflows
        ("sqrt((x - 0.6)^2)", 0.26),  # a kink that is not written as one
        ("sqrt(x)", 2 / 3),  # no series at the start
    ],
)
def test_what_a_series_cannot_foresee_is_not_stepped_over(rate, gain):
    config = inline("flow", {"x": "1", "y": rate}, {"x": 0, "y": 1}, period=1)
    system, start, values = system_from(config)
    assert is_taylor(system)
    assert system.advance(start, values).states[0, 1] == pytest.approx(1 + gain, rel=1e-7)


@pytest.mark.parametrize(
    "equations",
    [
        {"x": "y", "y": "-y/4 - sin(x) + a*cos(2*pi*t)"},
        {"x": "x*(1 - a*y)", "y": "y*(x - 1 + sin(2*pi*t))"},
        {"x": "-x + exp(-y)", "y": "a*x - min(y, 0.45)"},
    ],
)
def test_a_jacobian_by_series_is_the_one_by_runge_kutta(equations, monkeypatch):
    config = inline("flow", equations, {"x": 0.7, "y": 0.3}, {"a": 1.2}, period=1)
    system, start, values = system_from(config, 1e-11)
    assert is_taylor(system, order=1, free=(0,), axes=3)
    by_series = system.linearise(start, values, (0,)).jacobian
    monkeypatch.setattr("forcedpp.kernels.solver._usual", lambda blueprint, variant: variant)
    assert by_series == pytest.approx(system.linearise(start, values, (0,)).jacobian, abs=1e-9)


def test_a_population_that_returns_from_a_deep_trough_is_seen_in_time():
    equations = {"x": "100*x", "y": "x/(1 + x)"}
    system, start, values = system_from(inline("flow", equations, {"x": 1e-40, "y": 1}, period=1))
    gain = np.log1p(1e-40 * np.exp(100)) / 100
    assert system.advance(start, values).states[0, 1] == pytest.approx(1 + gain, rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_a_random_food_web_agrees_with_scipy(seed):
    r, a, b, c, d, e = np.random.default_rng(seed).uniform(0.2, 2, 6).tolist()

    def rates(t, v):
        x, y, z = v
        first, second = 5 * a * x / (1 + 3 * b * x), c * y * y / (1 + y * y + z)
        season = 1 + 0.8 * np.cos(t + e)
        return [r * season * x * (1 - x) - first * y, (first - d / 4) * y - second * z, second - z]

    first, second = f"5*{a}*x/(1 + 3*{b}*x)", f"{c}*y^2/(1 + y^2 + z)"
    equations = {
        "x": f"{r}*(1 + 0.8*cos(t + {e}))*x*(1 - x) - {first}*y",
        "y": f"({first} - {d}/4)*y - {second}*z",
        "z": f"{second} - z",
    }
    config = inline("flow", equations, dict.fromkeys("xyz", 0.4), period="2*pi")
    system, start, values = system_from(config)
    assert is_taylor(system)
    true = solve_ivp(rates, (0, 6 * np.pi), start[0], "DOP853", rtol=1e-13, atol=1e-40).y[:, -1]
    assert system.advance(start, values, 3).states[0] == pytest.approx(true, rel=1e-8)


def test_the_exponents_of_a_cycle_are_those_of_its_multipliers():
    system, start, values = system_from(rinaldi(eps=0.2, K=0.6))
    assert is_taylor(system, tangents=2)
    orbits = system.orbits(start, values)
    orbits.advance(2000, tangents=2)
    jacobian = system.linearise(orbits.states, values).jacobian[0]
    leg = orbits.advance(20_000, tangents=2)
    expected = np.sort(np.log(np.abs(np.linalg.eigvals(jacobian))))[::-1]
    assert leg.total_growth[0] / 20_000 == pytest.approx(expected, abs=1e-4)
    assert leg.total_growth[0].sum() / 20_000 == pytest.approx(expected.sum(), rel=1e-8)


def test_an_exponent_from_the_volume_is_the_one_that_its_vector_gives(monkeypatch):
    config = inline("flow", LORENZ, {"x": 1, "y": 2, "z": 20}, period=1)
    system, start, values = system_from(config, 1e-11)
    assert series_field(system.solver.blueprint, Variant(3)).trace
    by_volume = system.orbits(start, values).advance(4, tangents=3).total_growth[0]
    monkeypatch.setattr("forcedpp.kernels.solver._usual", lambda blueprint, variant: variant)
    by_vector = system.orbits(start, values).advance(4, tangents=3).total_growth[0]
    assert by_volume == pytest.approx(by_vector, abs=1e-7)
    assert by_volume.sum() == pytest.approx(-4 * (11 + 8 / 3), rel=1e-12)


def test_rewriting_with_few_products_keeps_the_value():
    random = np.random.default_rng(7)
    variables = [state(i) for i in range(3)]
    operations = (operator.add, operator.sub, operator.mul, operator.truediv)
    for _ in range(200):
        nodes = [*variables, parameter(0), parameter(1), number(2.5)]
        for _ in range(10):
            a, b = (nodes[i] for i in random.choice(len(nodes), 2, replace=False))
            if a is not b:
                nodes.append(operations[random.integers(4)](a, b))
        roots, point = nodes[-4:], (random.uniform(1, 2, 2), random.uniform(1, 2, 3))
        expected = evaluate(roots, *point)
        if np.abs(evaluate(nodes, *point)).min() > 1e-4:  # nothing has cancelled
            rewritten = with_few_products(roots, dependents(roots, variables))
            assert evaluate(rewritten, *point) == pytest.approx(expected, rel=1e-9)
