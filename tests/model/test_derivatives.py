"""The kernels' values and derivatives against SymPy and mpmath."""

import mpmath
import numpy as np
import pytest
import sympy

from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE, state
from tests.systems import inline, system_from

SMOOTH = [
    "exp(-x)*sin(3*x)/(1 + x^2)",
    "log(x)*sqrt(x) + x^a + a^x",
    "tan(x) + cos(x)^3 - atan(2*x)",
    "sinh(x) + cosh(x)*tanh(x)",
    "asin(x) + acos(x/2) + asinh(x)",
    "log(1 + x)/x + sin(x)/x + (1 - exp(-a*x))/(a*x)",
]


def jets(formulas, x, a=2.5):
    """Return each formula's value and three derivatives at each x: (x, order, formula)."""
    names = ["x", *(f"f{k}" for k in range(len(formulas)))]
    equations = dict(zip(names, ["x", *formulas], strict=True))
    system, _, values = system_from(inline("map", equations, dict.fromkeys(names, 0), {"a": a}))
    states = np.zeros((len(x), len(names)))
    states[:, 0] = x
    directions = np.tile(np.eye(len(names))[0], (len(x), 3, 1))
    return system.jet(states, values, directions).terms[:, [0, 1, 3, 7], 1:]


def exact(formula, x, order, a=2.5):
    symbol = sympy.Symbol("x")
    expression = sympy.sympify(formula).subs("a", sympy.Rational(a)).diff(symbol, order)
    with mpmath.workdps(120):
        return float(sympy.lambdify(symbol, expression, "mpmath")(mpmath.mpf(x)))


def test_three_derivatives_of_each_function():
    points = [0.05, 0.3, 0.9]
    expected = [[[exact(f, x, order) for f in SMOOTH] for order in range(4)] for x in points]
    assert jets(SMOOTH, points) == pytest.approx(np.array(expected), rel=1e-11)


def test_a_removable_singularity_is_accurate_up_to_and_at_zero():
    formula, points = "(1 - exp(-x))/x", [1e-300, 1e-17, -1e-9, 1e-4, 0.2499, 0.2501, 3]
    found = jets([formula], [0, *points])[..., 0]
    assert found[:3] == pytest.approx(np.tile([1, -1 / 2, 1 / 3, -1 / 4], (3, 1)), rel=1e-14)
    expected = [[exact(formula, x, order) for order in range(4)] for x in points[2:]]
    assert found[3:] == pytest.approx(np.array(expected), rel=1e-11)


@pytest.mark.parametrize("formula", ["1 - (1 + x/a)^(-a)", "1 - 1/(1 + x)^a", "(1 - x)^a - 1"])
def test_a_power_near_one_keeps_its_distance_from_one(formula):
    points = [0, 1e-40, -1e-12, 0.3, 1, 7]
    expected = [[exact(formula, x, order, 4) for order in range(4)] for x in points]
    found = jets([formula], points, 4)[..., 0]
    assert found == pytest.approx(np.array(expected), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("a", "expected"), [(1, [0, 1, 0, 0]), (2, [0, 0, 2, 0]), (3, [0, 0, 0, 6]), (3.5, [0] * 4)]
)
def test_a_power_at_zero(a, expected):
    assert jets(["x^a"], [0], a)[0, :, 0].tolist() == expected


def test_a_power_at_zero_has_no_slope_in_its_exponent():
    system, start, values = system_from(inline("map", {"x": "x^a/(1 + x^a)"}, {"x": 0}, {"a": 2}))
    assert system.linearise(start, values, (0,)).jacobian.tolist() == [[[0, 0]]]


def test_the_interpreter_agrees_with_the_kernels():
    equations = {"x": " + ".join(SMOOTH)}
    system, start, values = system_from(inline("map", equations, {"x": 0.4}, {"a": 2.5}))
    (root,) = system.model.equations
    found = evaluate([root, *derivative([root], {state(0): ONE})], values, start)[0]
    assert found == pytest.approx(jets(SMOOTH, [0.4])[0, :2].sum(axis=1), rel=1e-13)


@pytest.mark.parametrize(
    ("function", "points"),
    [
        ("exp", np.linspace(-700, 60, 4001)),
        ("expm1", np.sinh(np.linspace(-9, 9, 4001)) / 100),
        ("expm1", np.geomspace(1e-300, 1, 4001)),
        ("log", np.geomspace(1e-320, 1e300, 4001)),
        ("sin", np.linspace(-1000, 1000, 4001)),
        ("cos", np.linspace(-1000, 1000, 4001)),
        ("atan", np.sinh(np.linspace(-40, 40, 4001))),
        ("tanh", np.sinh(np.linspace(-8, 8, 4001)) / 100),
    ],
)
def test_elementary_functions_err_by_a_few_roundings_of_value_and_argument(function, points):
    system, _, values = system_from(inline("map", {"x": f"{function}(x)"}, {"x": 1}))
    found = system.jet(points[:, None], values, np.zeros((len(points), 0, 1))).terms[:, 0, 0]
    true = getattr(np, function.replace("atan", "arctan"))
    moved = np.abs(true(points * (1 + 1e-15)) - true(points)) / 4
    assert (np.abs(found - true(points)) <= 1e-15 * np.abs(found) + moved).all()
