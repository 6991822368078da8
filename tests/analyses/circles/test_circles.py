"""Branches of invariant circles, against closed forms and values from an independent solver."""

import numpy as np
import pytest

from tests.analyses.continuation.diagrams import Diagram, bundled, config

CIRCLES = {"curves": ["circle"], "max_period": 2}
SQUARE = "(x^2 + y^2)"
TURN = 0.381966


def turning(growth, angle=f"2*pi*{TURN}"):
    """Return a map that multiplies the radius by `growth`, and turns by `angle`."""
    return {
        "x": f"({growth})*(x*cos({angle}) - y*sin({angle}))",
        "y": f"({growth})*(x*sin({angle}) + y*cos({angle}))",
    }


def with_normal(equations, ranges, **start):
    """The unit circle attracts in its plane, with the multiplier 0.4."""
    start = {"x": 1, "y": 0.3} | start
    return Diagram(config(turning(f"1 + 0.3*(1 - {SQUARE})") | equations, start, ranges, CIRCLES))


def only(rows):
    assert len(rows["period"]) == 1
    return {name: column[0] for name, column in rows.items()}


@pytest.fixture(scope="module")
def delayed_logistic():
    equations, start = {"x": "r*x*(1 - y)", "y": "x"}, {"x": 0.4, "y": 0.3}
    return Diagram(config(equations, start, {"r": (1.9, 2.2)}, {**CIRCLES, "max_period": 7}))


@pytest.mark.parametrize(
    ("r", "rotation", "exponent"),
    [(2.05, 0.161772445531, -0.055711170445), (2.1, 0.156106018817, -0.126767212510)],
)
def test_the_delayed_logistic_map(delayed_logistic, r, rotation, exponent):
    row = only(delayed_logistic.rows("circles", r=r))
    assert row["rotation_number"] == pytest.approx(rotation, abs=1e-11)
    assert row["lyapunov_1"] == pytest.approx(exponent, abs=1e-10)
    assert row["stable"] and row["normal_bundle"] == "two-sided" and row["error"] < 1e-9


def test_stored_points_map_onto_their_circle(delayed_logistic):
    rows = delayed_logistic.rows("circle_points", r=2.1)
    x, y = rows["x"], rows["y"]
    gaps = np.hypot((2.1 * x * (1 - y))[:, None] - x, x[:, None] - y).min(axis=1)
    assert gaps.max() < np.hypot(np.diff(x), np.diff(y)).max() / 2 + 1e-6
    assert only(delayed_logistic.rows("circles", r=2.1))["x_max"] == pytest.approx(x.max(), 1e-4)


def test_harmonics_grow_until_the_circle_meets_a_wide_tongue(delayed_logistic):
    harmonics = delayed_logistic.rows("circles")["harmonics"]
    assert harmonics[1] <= 32 and harmonics[-1] >= 128
    ends = delayed_logistic.rows("ends", kind="circle")
    assert ends["reason"][1] == "the circle enters a wide tongue" and "1:7" in delayed_logistic.text
    assert 0 < delayed_logistic.values("fold", 7)[0] - ends["r"][1] < 2e-3


def test_a_planted_fold_and_a_two_sided_doubling():
    # Circles have R = r² with p = R² - 2R, and the radial multiplier 1 + 0.8 R (1 - R).
    growth, angle = f"1 + 0.2*(p + 2*{SQUARE} - {SQUARE}^2)", f"1.7 + 0.3*{SQUARE}"
    found = Diagram(config(turning(growth, angle), {"x": 1, "y": 0.3}, {"p": (-1.5, 0.5)}, CIRCLES))
    assert found.values("circle-fold") == pytest.approx([-1], abs=1e-10)
    doubling = only(found.rows("points", kind="circle-doubling"))
    flipping = (1 + 11**0.5) / 2
    assert doubling["p"] == pytest.approx(flipping**2 - 2 * flipping, abs=1e-10)
    assert doubling["normal_bundle"] == "two-sided"
    rows = found.rows("circles", circle=1)
    squares = rows["x"] ** 2 + rows["y"] ** 2
    assert rows["p"] == pytest.approx(squares**2 - 2 * squares, abs=1e-9)
    assert rows["rotation_number"] == pytest.approx((1.7 + 0.3 * squares) / (2 * np.pi), abs=1e-9)
    multipliers = np.abs(1 + 0.8 * squares * (1 - squares))
    assert np.exp(rows["lyapunov_1"]) == pytest.approx(multipliers, abs=1e-8)
    is_clear = np.abs(multipliers - 1) > 1e-6
    assert (rows["stable"] == (multipliers < 1))[is_clear].all() and not rows["stable"].all()
    doubled = found.rows("circles", period=2)
    assert doubled["stable"].all() and doubled["p"].max() == 0.5


def test_a_planted_doubling_on_a_moebius_band():
    # Across the unit circle, w is along the direction at half its angle, and goes to (p - w²) w.
    define = {
        "r": f"sqrt{SQUARE}",
        "u": "r - 1",
        "c": "(x*cos(h) - y*sin(h))/r",
        "s": "(x*sin(h) + y*cos(h))/r",
        "m": "p - (u^2 + z^2 + (u^2 - z^2)*x/r + 2*u*z*y/r)/2",
        "radius": "1 + (m + 0.3)/2*(u*cos(h) - z*sin(h)) + (m - 0.3)/2*(u*c + z*s)",
    }
    equations = turning("radius/r", "2*h")
    equations["z"] = "(m + 0.3)/2*(u*sin(h) + z*cos(h)) + (m - 0.3)/2*(u*s - z*c)"
    start, fixed = {"x": 1.05, "y": 0, "z": 0.05}, {"h": np.pi * TURN}
    source = config(equations, start, {"p": (0.8, 1.1)}, CIRCLES, fixed=fixed)
    source["model"]["define"] = define
    found = Diagram(source)
    doubling = only(found.rows("points", kind="circle-doubling"))
    assert doubling["p"] == pytest.approx(1, abs=1e-9) and doubling["normal_bundle"] == "one-sided"
    saddle = only(found.rows("circles", p=1.1, stable=False))
    assert [saddle["lyapunov_1"], saddle["lyapunov_2"]] == pytest.approx(np.log([1.1, 0.3]))
    assert saddle["rotation_number"] == pytest.approx(TURN) and saddle["period"] == 1
    edge = only(found.rows("circles", p=1.1, stable=True))
    assert edge["rotation_number"] == pytest.approx(TURN / 2) and edge["period"] == 1
    assert edge["lyapunov_1"] == pytest.approx(np.log(0.8)) and edge["normal_bundle"] == "two-sided"
    assert edge["z_max"] == pytest.approx(0.1**0.5, 1e-4)


def test_a_population_invades_on_a_circle():
    found = with_normal({"z": "z*exp(p + 0.5*x - z)"}, {"p": (-0.2, 0.2)}, z=0.1)
    assert found.values("circle-branch-point") == pytest.approx([0], abs=1e-8)
    assert only(found.rows("circles", p=0.2, z=0.0))["lyapunov_1"] == pytest.approx(0.2)
    end = only(found.rows("ends", kind="circle", reason="a population dies out"))
    assert end["p"] == pytest.approx(0, abs=1e-6)


def test_a_complex_pair_crosses():
    growth = "(p - u^2 - v^2)"
    pair = {"u": f"{growth}*(0.6*u - 0.8*v)", "v": f"{growth}*(0.8*u + 0.6*v)"}
    found = with_normal(pair, {"p": (0.9, 1.07)}, u=0.1, v=0)
    assert found.values("circle-neimark-sacker") == pytest.approx([1], abs=1e-8)
    assert found.summary["circles"]["points"] == {"circle-neimark-sacker": 1}


def test_no_circle_starts_from_a_double_pair():
    # Both planes turn alike and share one radius, so every plane between them has a circle too.
    growth = f"(p - {SQUARE} - u^2 - v^2)"
    cos, sin = (f"{name}(2*pi*{TURN})" for name in ("cos", "sin"))
    second = {"u": f"{growth}*(u*{cos} - v*{sin})", "v": f"{growth}*(u*{sin} + v*{cos})"}
    start = {"x": 0.1, "y": 0, "u": 0.1, "v": 0.05}
    found = Diagram(
        config(turning(growth) | second, start, {"p": (0.9, 1.05)}, CIRCLES | {"budget": 0.01})
    )
    assert found.values("neimark-sacker") == pytest.approx([1], abs=1e-8)
    assert "from a neimark-sacker point" not in found.text
    assert "beside the bifurcation point" not in found.text


def test_a_torus_of_a_forced_flow_has_exponents_per_unit_of_time():
    growth, speed = f"(p - {SQUARE})", "(0.7 + cos(pi*t))"
    equations = {"x": f"{growth}*x - {speed}*y", "y": f"{growth}*y + {speed}*x"}
    source = config(equations, {"x": 0.3, "y": 0}, {"p": (-0.2, 0.4)}, CIRCLES, "flow", period=2)
    rows = Diagram(source).rows("circles")
    assert rows["lyapunov_1"] == pytest.approx(-2 * rows["p"], abs=1e-8)
    assert rows["rotation_number"] == pytest.approx(1.4 / (2 * np.pi), abs=1e-9)
    assert rows["x_max"] == pytest.approx(np.sqrt(np.abs(rows["p"])), abs=1e-4)


def test_the_summary_tells_of_both_stabilities_in_any_unit_of_time():
    # Tori have R = r² with p = R² - 2R. The inner ones repel, and meet the outer ones at p = -1.
    growth = f"0.2*(p + 2*{SQUARE} - {SQUARE}^2)"
    equations = {"x": f"1e12*({growth}*x - 0.7*y)", "y": f"1e12*({growth}*y + 0.7*x)"}
    start, window = {"x": 1, "y": 0.3}, {"p": (-1.2, 0.2)}
    found = Diagram(config(equations, start, window, CIRCLES, "flow", period=1e-12))
    assert found.values("circle-fold") == pytest.approx([-1], abs=1e-6)
    assert "stable in part" in found.text


def test_a_circle_round_an_angle_ends_on_the_edge_of_a_tongue():
    equations = {"a": "a + w + 0.02*sin(a)", "v": "0.5*v + cos(a)"}
    source = config(equations, {"a": 1, "v": 0}, {"w": (0, 0.2)}, CIRCLES, angles={"a": "2*pi"})
    found = Diagram(source)
    ends = found.rows("ends", kind="circle")
    assert ends["reason"].tolist() == ["the circle enters a wide tongue", "it leaves the window"]
    assert ends["w"][0] == pytest.approx(0.02, abs=1e-3)
    rows = found.rows("circles")
    assert (np.abs(rows["lyapunov_1"] - np.log(0.5)) <= rows["lyapunov_1_error"]).all()


def test_a_narrow_tongue_is_passed_and_its_rows_are_locked():
    # The tongue 1:4 reaches 1e-3 to each side of a quarter turn.
    angle = f"pi/2 + p + 1e-3*4*x*y*(x^2 - y^2)/{SQUARE}^2"
    equations = turning(f"1 + 0.3*(1 - {SQUARE})", angle)
    found = Diagram(config(equations, {"x": 1, "y": 0.3}, {"p": (-0.05, 0.05)}, CIRCLES))
    assert found.rows("ends", kind="circle")["p"].tolist() == [-0.05, 0.05]
    rows = found.rows("circles")
    is_inside = np.abs(rows["p"]) < 1e-3
    assert is_inside.any() and (rows["locked"] == 4 * is_inside).all()
    assert (rows["rotation_number"][is_inside] == 0.25).all()


def test_two_parameters_give_the_points_on_lines():
    equations = turning(f"1 + 0.2*(p + 2*q*{SQUARE} - {SQUARE}^2)")
    ranges, settings = {"p": (-1.2, 0.1), "q": (0.4, 1)}, {**CIRCLES, "slices": 2}
    found = Diagram(config(equations, {"x": 1, "y": 0.3}, ranges, settings))
    p, q = found.places("points", kind="circle-fold").T
    assert len(p) >= 3 and p == pytest.approx(-(q**2), abs=1e-9)


def test_the_food_chain_with_its_kink():
    found = Diagram(bundled("food-chain", {"M0": (3.2, 3.4001)}, CIRCLES))
    doubling = only(found.rows("points", kind="circle-doubling"))
    assert doubling["M0"] == pytest.approx(3.36709, abs=3e-5)
    assert doubling["normal_bundle"] == "one-sided"
    for m0, rotation, exponents in (
        (3.2, 0.108947154, [-0.11263, -0.28470]),
        (3.4001, 0.109099696, [0.01164, -0.40025]),
    ):
        row = only(found.rows("circles", M0=m0, circle=doubling["circle"]))
        assert row["rotation_number"] == pytest.approx(rotation, abs=1e-7)
        assert [row["lyapunov_1"], row["lyapunov_2"]] == pytest.approx(exponents, abs=2e-5)
        assert row["stable"] == (m0 < 3.3) and 1e-5 < row["error"] < 1e-3
    doubled = only(found.rows("circles", M0=3.4001, stable=True))
    assert doubled["rotation_number"] == pytest.approx(0.109099696 / 2, abs=1e-3)


def test_a_search_that_finds_none_says_so():
    found = Diagram(bundled("logistic", {"r": (2.5, 3.4)}, CIRCLES))
    assert "No invariant circle was found" in found.text
    assert not len(found.places("circles")) and found.values("flip") == pytest.approx([3])
