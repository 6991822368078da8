"""Points where two kinds of instability meet, and curves on a border, against closed forms."""

import numpy as np
import pytest

FOLD_HOPF = {"x": "(b + z - r)*x - y", "y": "x + (b + z - r)*y", "z": "a - z^2 - r"}
DOUBLE_HOPF = {
    "x": "(a - 0.1 - r - (u^2 + v^2)/2)*x - y",
    "y": "(a - 0.1 - r - (u^2 + v^2)/2)*y + x",
    "u": "(b - 0.2 - u^2 - v^2 - r/2)*u - 1.7*v",
    "v": "(b - 0.2 - u^2 - v^2 - r/2)*v + 1.7*u",
}


def config(kind, equations, low, high, **more):
    start = dict.fromkeys(equations, 0.1)
    model = {"kind": kind, "parameters": {"a": 0, "b": 0}, "equations": equations, "start": start}
    window = {name: {"from": low, "to": high} for name in "ab"}
    return str({"model": model | more, "vary": window, "continue": {"max_period": 1}})


@pytest.mark.parametrize(
    ("kind", "equations", "place"),
    [("fold-hopf", FOLD_HOPF, (0, 0)), ("double-hopf", DOUBLE_HOPF, (0.1, 0.2))],
)
@pytest.mark.long
def test_an_equilibrium_with_two_critical_modes(fpp, exported, kind, equations, place):
    fpp("continue", config=config("flow", equations, -0.3, 0.45, define={"r": "x^2 + y^2"}))
    points = exported("points")
    (row,) = np.flatnonzero(points["kind"] == kind)
    assert (points["a"][row], points["b"][row]) == pytest.approx(place, abs=1e-8)


def test_a_fixed_point_meets_the_kink_along_a_line(fpp, exported):
    fpp("continue", config=config("map", {"x": "min(a*x + b, 2 - x^2/2)"}, 0.1, 0.9))
    curves, kink = exported("curves"), np.sqrt(5) - 1
    assert set(curves["kind"]) == {"border-collision"} and np.ptp(curves["a"]) > 0.6
    assert curves["b"] == pytest.approx((1 - curves["a"]) * kink, abs=1e-9)
