"""Flows beyond the papers': unforced, stiff, large, and with a period that follows a parameter."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import forcedpp
from tests.analyses.continuation.diagrams import Diagram, bundled, config

AT_THE_START = {"max_period": 1, "search": False, "seeds": [{"state": {}, "period": 0}]}
SQUARE = {"x": (-1, 1), "y": (-1, 1)}


def flow(equations, start, ranges, settings=None, **rest):
    settings = {"grid": 8, "starts": 1} | (settings or {})
    return config(equations, start, ranges, settings, "flow", **rest)


def test_equilibria_and_limit_cycles_of_a_predator_and_its_prey():
    found = Diagram(bundled("rosenzweig-macarthur", {"K": (0.1, 1.2)}, {"grid": 8}))
    found.point("transcritical", 0.3, period=0, within=1e-10)
    hopf = found.point("hopf", 0.9, period=0, within=1e-10)
    assert (hopf["criticality"], hopf["angle"]) == ("supercritical", approx(2 * np.pi / 3**0.5))
    cycle = found.rows("branches", period=1, K=1.2)

    def rates(_, state):
        x, y = state
        intake = 2 * x / (0.3 + x)
        return 2 * np.pi * np.array([x * (1 - x / 1.2) - intake * y, (intake - 1) * y])

    start, times = [cycle["x"][0], cycle["y"][0]], np.linspace(0, cycle["time_period"][0], 5000)
    lap = solve_ivp(rates, times[[0, -1]], start, "DOP853", times, rtol=1e-12, atol=1e-14).y
    assert lap[:, -1] == approx(start, abs=1e-9)
    assert (cycle["y_min"][0], cycle["y_max"][0]) == approx((lap[1].min(), lap[1].max()), rel=1e-5)


def test_lorenz_pitchfork_and_hopf_points():
    equations = {"x": "10*(y - x)", "y": "x*(rho - z) - y", "z": "x*y - 8/3*z"}
    settings = {"max_period": 1, "max_points": 150}
    found = Diagram(flow(equations, {"x": 1, "y": 1, "z": 1}, {"rho": (0, 30)}, settings))
    found.point("pitchfork", 1, period=0, within=1e-10)
    assert found.values("hopf", 0) == approx([470 / 19] * 2, abs=1e-10)
    assert set(found.rows("points", kind="hopf")["criticality"]) == {"subcritical"}
    assert found.count(period=1) == 2 and not found.rows("branches", period=1)["stable"].any()


def test_rossler_doubles_where_a_sweep_says():
    equations = {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"}
    source = flow(equations, {"x": 1, "y": 1, "z": 0}, {"c": (2.5, 4.15)}, {"max_period": 4})
    found = Diagram(source)
    flips = np.concatenate([found.values("flip", period) for period in (1, 2, 4)])
    beside = (flips[:, None] + [-0.01, 0.01]).ravel().tolist()
    sweep = forcedpp.sweep(source | {"vary": {"c": {"values": beside}}}, jobs=1)
    assert list(sweep.table("sweep")["period"]) == [1, 2, 2, 4, 4, 8]


def test_generalized_hopf_and_its_fold_of_cycles():
    gain = "(a + b*(x^2 + y^2) - (x^2 + y^2)^2)"
    equations = {"x": f"{gain}*x - y", "y": f"x + {gain}*y"}
    ranges = {"a": (-0.3, 0.2), "b": (-0.5, 0.8)}
    found = Diagram(flow(equations, {"x": 0, "y": 0}, ranges, AT_THE_START, region=SQUARE))
    found.point("generalized-hopf", (0, 0), period=0)
    rows = found.rows("curves", kind="hopf")
    assert rows["coefficient"] == approx(2 * rows["b"], abs=1e-9)
    rows = found.rows("curves", kind="fold", period=1)
    assert rows["a"] == approx(-(rows["b"] ** 2) / 4, abs=1e-9)
    assert (rows["b"].min(), rows["b"].max()) == approx((0, 0.8), abs=1e-8)


def test_bogdanov_takens_and_its_hopf_curve():
    equations = {"x": "y", "y": "a + b*x + x^2 - x*y"}
    ranges = {"a": (-0.05, 0.1), "b": (-0.4, 0.3)}
    found = Diagram(flow(equations, {"x": -0.1, "y": 0}, ranges, AT_THE_START, region=SQUARE))
    point = found.point("bogdanov-takens", (0, 0), period=0)
    assert point["coefficient"] * point["second_coefficient"] == approx(-1)
    rows = found.rows("curves", kind="fold", period=0)
    assert 4 * rows["a"] == approx(rows["b"] ** 2, abs=1e-10)
    rows = found.rows("curves", kind="hopf")
    assert (rows["a"], rows["angle"] ** 2) == (approx(0, abs=1e-10), approx(-rows["b"], abs=1e-9))


def test_a_period_that_follows_the_varied_frequency():
    equations = {"x": "v", "v": "-0.1*v - x + cos(omega*t)"}
    source = flow(equations, {"x": 0, "v": 0}, {"omega": (0.5, 2)}, period="2*pi/omega")
    rows = Diagram(source | {"continue": {"max_period": 1, "grid": 8}}).rows("branches")
    omega = rows["omega"]
    assert rows["x_max"] == approx(1 / np.hypot(1 - omega**2, 0.1 * omega), rel=1e-6)
    assert rows["modulus_1"] == approx(np.exp(-0.1 * np.pi / omega), rel=1e-8)


@pytest.mark.parametrize("pieces", [1, 4])
def test_multipliers_far_below_rounding(pieces):
    """The rates are -55 and -p along two skew directions."""
    equations = {"x": "-55*x + (55 - p)*y", "y": "-p*y + cos(2*pi*t)"}
    settings = {"max_period": 1, "pieces": pieces}
    found = Diagram(flow(equations, {"x": 0, "y": 0}, {"p": (0.5, 1)}, settings, period=1))
    rows = found.rows("branches")
    assert rows["modulus_1"] == approx(np.exp(-rows["p"]), rel=1e-8)
    assert rows["modulus_2"] == approx(np.exp(-55), rel=1e-6, abs=0)


def predator_and_prey(x, y, intake=None, capacity="K"):
    intake = intake or f"4*pi*{x}/(0.3 + {x})"
    growth = f"2*pi*{x}*(1 - {x}/({capacity}*(1 + 0.7*sin(2*pi*t))))"
    return {x: f"{growth} - {intake}*{y}", y: f"({intake} - 2*pi)*{y}"}


@pytest.fixture(scope="module")
def first_flip():
    source = flow(predator_and_prey("x", "y"), {"x": 0.3, "y": 0.2}, {"K": (0.7, 0.9)}, period=1)
    (flip,) = Diagram(source).values("flip")
    return flip


@pytest.mark.long
def test_a_stiff_model_tends_to_its_slow_limit(first_flip):
    equations = predator_and_prey("x", "y", "w") | {"w": "(4*pi*x/(0.3 + x) - w)/1e-6"}
    start, settings = {"x": 0.3, "y": 0.2, "w": 6}, {"max_period": 1}
    found = Diagram(flow(equations, start, {"K": (0.7, 0.9)}, settings, period=1))
    assert found.point("flip", first_flip, within=1e-5)["criticality"] == "supercritical"
    assert "implicit method" in found.text


def test_ten_patches_in_step_flip_like_one(first_flip):
    equations, start = {}, {}
    for i in range(10):
        for name, rate in predator_and_prey(f"x{i}", f"y{i}").items():
            left, right = (f"{name[0]}{(i + side) % 10}" for side in (-1, 1))
            equations[name] = f"{rate} + 2*({left} + {right} - 2*{name})"
            start[name] = 0.25 + 0.01 * i
    settings = {"max_period": 1, "search": False, "seeds": [{"state": {}}], "step": 0.1}
    found = Diagram(flow(equations, start, {"K": (0.7, 0.85)}, settings, period=1))
    assert found.values("flip") == approx([first_flip], abs=1e-9)


@pytest.mark.long
def test_a_disease_free_branch_is_whole_however_fast_the_disease_would_grow():
    equations = {
        "S": "0.02*(1 - S) - 480*(1 + eps*cos(2*pi*t))*S*I",
        "I": "480*(1 + eps*cos(2*pi*t))*S*I - 28*I",
    }
    start, ranges = {"S": 0.06, "I": 5e-4}, {"eps": (0, 0.04)}
    found = Diagram(config(equations, start, ranges, {"max_period": 1}, "flow", period=1))
    assert set(found.rows("ends")["reason"]) == {"it leaves the window"}
    assert np.log(found.rows("branches", I=0)["modulus_1"]) == pytest.approx(452, rel=1e-8)
