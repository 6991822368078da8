"""Each point of codimension two where it is known, and the curves that issue from it."""

import numpy as np
import pytest
from pytest import approx

from tests.analyses.continuation.diagrams import Diagram, config

# Planted points lie at (0.1, 0.2), away from the middle and from any line of the search.
PLANTED = (0.1, 0.2)
A, B = "(a - 0.1 + 0.3*(b - 0.2))", "(b - 0.2)"
RANGES = {"a": (-0.13, 0.31), "b": (-0.1, 0.47)}


def planted(equations, max_period=1, **settings):
    start, region = dict.fromkeys(equations, 0.05), dict.fromkeys(equations, (-0.6, 0.6))
    settings = {"max_period": max_period, "grid": 12, **settings}
    return Diagram(config(equations, start, RANGES, settings, region=region))


def unfolding(rows):
    return rows["a"] - 0.1 + 0.3 * (rows["b"] - 0.2), rows["b"] - 0.2


def rotation(x, y, angle, gain):
    c, s = np.cos(angle), np.sin(angle)
    return {x: f"({gain})*({c}*{x} - {s}*{y})", y: f"({gain})*({s}*{x} + {c}*{y})"}


def henon(r, max_period):
    equations = {"x": "y", "y": "alpha - beta*x - y^2 + R*x*y"}
    ranges = {"alpha": (-1.5, 4), "beta": (-1.5 if r else -0.5, 1.5)}
    settings = {"max_period": max_period}
    return Diagram(config(equations, {"x": 0, "y": 0}, ranges, settings, fixed={"R": r}))


@pytest.fixture(scope="module")
def generalised_henon():
    return henon(-0.1, 2)


def test_henon_has_its_curves_and_resonances_and_no_chenciner_point():
    found = henon(0, 1)
    for kind, factor in (("fold", -0.25), ("flip", 0.75)):
        rows = found.rows("curves", kind=kind)
        assert rows["alpha"] == approx(factor * (1 + rows["beta"]) ** 2, abs=1e-10)
        assert (rows["attracting"] == (rows["beta"] < 1))[np.abs(rows["beta"] - 1) > 1e-6].all()
    for order, alpha in ((1, -1), (4, 0), (3, 1.25), (2, 3)):
        found.point(f"resonance-1:{order}", (alpha, 1))
    assert "(C1, D1) = (-, 0)" in found.text
    assert sum(found.summary["points"].values()) == 4
    assert np.sort(found.rows("ends", kind="neimark-sacker")["alpha"]) == approx([-1, 3])
    for beta in np.linspace(-0.45, 1.25, 50):
        assert found.distance((0.75 * (1 + beta) ** 2, beta), kind="flip") < 1e-3


@pytest.mark.parametrize(("order", "cosine"), [(1, 1), (2, -1), (3, -0.5), (4, 0)])
def test_strong_resonances(generalised_henon, order, cosine):
    """At the fixed point x the trace is (R - 2) x and the determinant is beta - R x."""
    r = -0.1
    x = 2 * cosine / (r - 2)
    beta = 1 + r * x
    generalised_henon.point(f"resonance-1:{order}", ((1 + beta) * x + (1 - r) * x**2, beta))


def test_fold_flip_and_the_curves_of_the_doubled_cycle(generalised_henon):
    generalised_henon.point("fold-flip", (0, -1))
    ends = generalised_henon.places("ends", kind="neimark-sacker", period=2)
    for origin in ((0, -1), (2.811791383, 0.904761905)):
        assert np.abs(ends - origin).max(axis=1).min() < 1e-8


@pytest.mark.parametrize(("c", "d", "signs"), [(1, 0.5, "(+, -)"), (-1, 0.5, "(-, +)")])
def test_the_normal_form_of_the_resonance_1_2(c, d, signs):
    equations = {"v": "-v + w", "w": f"{A}*v + ({B} - 1)*w + C*v^3 + D*v^2*w"}
    source = config(equations, {"v": 0, "w": 0}, RANGES, {"max_period": 1}, fixed={"C": c, "D": d})
    found = Diagram(source)
    point = found.point("resonance-1:2", PLANTED)
    assert (point["coefficient"], point["second_coefficient"]) == approx((4 * c, -2 * d - 6 * c))
    assert f"(C1, D1) = {signs}" in found.text


def test_cusp():
    found = planted({"x": f"x + {A} + {B}*x - 0.7*x^3"})
    assert found.point("cusp", PLANTED)["coefficient"] == approx(-0.7)
    a, b = unfolding(found.rows("curves"))
    assert 27 * 0.7 * a**2 == approx(4 * b**3, abs=1e-10)
    assert found.count() == 1


def test_generalized_flip_and_its_fold_of_twice_the_period():
    found = planted({"x": f"-(1 + {A})*x + {B}*x^3 + x^5"}, max_period=2)
    found.point("generalized-flip", PLANTED)
    flips = found.rows("curves", kind="flip", period=1)
    assert flips["coefficient"] == approx(unfolding(flips)[1], abs=1e-9)
    a, b = unfolding(found.rows("curves", kind="fold", period=2))
    assert a == approx(-(b**2) / 4, abs=1e-10)
    assert (b.min(), b.max()) == approx((-0.3, 0), abs=1e-8)


def test_chenciner():
    gain = f"1 + {A} + {B}*(x^2 + y^2) - (x^2 + y^2)^2"
    found = planted(rotation("x", "y", 1.0, gain))
    assert found.point("chenciner", PLANTED)["angle"] == approx(1)
    rows = found.rows("curves", kind="neimark-sacker")
    assert rows["coefficient"] == approx(2 * unfolding(rows)[1], abs=1e-9)


def test_a_zero_is_found_among_values_that_are_within_their_noise():
    """The quadratic and cubic terms cancel, as they do for a linear map in bent coordinates."""
    found = planted({"x": f"-(1 + {A})*x + x^2 + (2e-8*{B} - 1)*x^3"})
    assert 0 in found.rows("curves", kind="flip", x=0)["coefficient"]
    found.point("generalized-flip", PLANTED, within=1e-6)


def test_fold_neimark_sacker():
    pair = rotation("y", "z", 1.0, f"1 + {B} + 0.5*x - y^2 - z^2")
    found = planted({"x": f"x + {A} - x^2 + y^2 + z^2", **pair})
    found.point("fold-neimark-sacker", PLANTED)
    a, b = unfolding(found.rows("curves", kind="neimark-sacker"))
    assert a == approx(4 * b**2, abs=1e-10)


def test_flip_neimark_sacker_and_the_curve_of_the_doubled_cycle():
    pair = rotation("y", "z", 1.0, f"1 + {B} - 0.5*x^2 - y^2 - z^2")
    found = planted({"x": f"-(1 + {A})*x + x^3", **pair}, max_period=2)
    found.point("flip-neimark-sacker", PLANTED)
    rows = found.rows("curves", kind="neimark-sacker", period=2)
    a, b = unfolding(rows)
    assert (b, rows["angle"]) == (approx(a / 2, abs=1e-10), approx(2))
    assert a.min() == approx(0, abs=1e-8)


def test_double_neimark_sacker():
    first = rotation("x", "y", 1.0, f"1 + {A} - x^2 - y^2")
    found = planted(first | rotation("u", "v", 2.3, f"1 + {B} - u^2 - v^2"))
    found.point("double-neimark-sacker", PLANTED)
    assert found.count(kind="neimark-sacker") == 2
