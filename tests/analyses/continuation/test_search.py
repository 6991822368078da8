"""What the search finds with no start given: faces, subharmonics, far branches and images."""

import numpy as np
import pytest
from pytest import approx

from tests.analyses.continuation.diagrams import Diagram, config

CHAIN = {
    "x": "x*(1 + eps*sin(2*pi*t/20) - x) - 5*x*y/(1 + b1*x)",
    "y": "5*x*y/(1 + b1*x) - 0.1*y*z/(1 + 2*y) - 0.4*y",
    "z": "0.1*y*z/(1 + 2*y) - 0.01*z",
}
SWITCH = {"x": "a/(1 + 25*y^2) - x", "y": "440/(1 + 25*x^2) - y"}


def flow(equations, start, ranges, settings=None, **rest):
    return Diagram(config(equations, start, ranges, settings, "flow", **rest))


@pytest.mark.parametrize("eps", [(0, 0.8), (0.3, 0.5)], ids=["wide", "narrow"])
@pytest.mark.long
def test_a_face_has_its_own_curves_in_any_window(eps):
    """The places are from independent shooting."""
    start, ranges = {"x": 0.8, "y": 0.2, "z": 8}, {"eps": eps, "b1": (1.5, 3)}
    found = flow(CHAIN, start, ranges, {"max_period": 2, "grid": 12}, period=20)
    assert found.distance([0.35, 1.6730291886], kind="transcritical", period=1) < 1e-3
    assert found.distance([0.5, 2.0421039794], kind="transcritical", period=2) < 1e-3
    assert found.distance([0.4640992883, 1.7], kind="flip", period=1) < 1e-3


def test_an_invasion_curve_starts_where_a_flip_on_the_face_meets_it():
    """The resident flips at r = 3. The lines through the seed never let y invade."""
    equations = {"x": "r*x*(1 - x)", "y": "y*(a*(r - 2) - y)"}
    seed = {"period": 1, "at": {"r": 2.6, "a": 0.6}, "state": {"x": 0.615, "y": 0}}
    settings = {"max_period": 1, "search": False, "seeds": [seed]}
    ranges = {"r": (2.5, 3.2), "a": (0.5, 1.5)}
    found = Diagram(config(equations, {"x": 0.5, "y": 0.1}, ranges, settings))
    r, a = found.places("curves", kind="transcritical").T
    assert a * (r - 2) == approx(1) and np.ptp(r) > 0.5 and not len(found.places("unstarted"))


def test_a_cycle_that_is_negative_between_its_strobes_is_not_feasible():
    seed = {"period": 1, "at": {"r": 0.5}, "state": {"x": 2.2}}
    settings = {"max_period": 1, "search": False, "seeds": [seed]}
    equations = {"x": "x*(1 + r*(1 - x^2 - 0.1*x))"}
    rows = Diagram(config(equations, {"x": 0.5}, {"r": (0.4, 0.6)}, settings, period=2)).rows(
        "branches"
    )
    assert (rows["x"] > 0).all() and (rows["x_min"] < 0).all() and not rows["feasible"].any()


@pytest.mark.long
def test_an_invader_that_grows_by_many_decades_in_a_year():
    equations = {
        "S": "0.02*(3e6 - S) - R0*43*(1 + eps*cos(2*pi*t))*S*I/3e6",
        "I": "R0*43*(1 + eps*cos(2*pi*t))*S*I/3e6 - 43*I",
    }
    ranges = {"eps": (0, 0.15), "R0": (0.5, 29)}
    found = flow(equations, {"S": 2.6e5, "I": 1e3}, ranges, {"max_period": 1}, period=1)
    rows = found.rows("curves", kind="transcritical")
    assert rows["R0"] == approx(1, abs=1e-9) and np.ptp(rows["eps"]) == 0.15


@pytest.mark.long
def test_an_isolated_cycle_of_three_years():
    """Its fold and flip on the edge are from independent shooting."""
    infection = "R0/7.3*(1 + beta1*cos(2*pi*t/365))*I*S/5e5"
    equations = {"S": f"(5e5 - S - I)/1460 - {infection}", "I": f"{infection} - I/7.3"}
    ranges = {"beta1": (0, 0.3), "R0": (0.5, 16)}
    found = flow(equations, {"S": 5e4, "I": 1e3}, ranges, {"max_period": 3}, period=365)
    for kind, value in (("fold", 2.7535450553), ("flip", 2.5461401020)):
        assert abs(found.rows("ends", kind=kind, period=3)["R0"] - value).min() < 1e-8


@pytest.mark.parametrize("region", [{}, {"region": {"x": [0, 500], "y": [0, 500]}}])
def test_a_branch_far_from_every_orbit_of_the_start(region):
    found = flow(SWITCH, {"x": 0, "y": 400}, {"a": (0, 500)}, **region)
    assert found.count() == 2 and found.values("fold", 0) == approx([16.45899781])
    assert set(found.rows("ends")["reason"]) == {"it leaves the window"}
    assert "The search looked in x in [0, " in found.text


@pytest.mark.parametrize("unit", [1, 1e12])
def test_the_saddle_between_two_wells_and_both_mirror_images(unit):
    """The values are from SciPy."""
    equations = {"x": "v", "v": "-0.3*v + x - x^3/K^2 + K*F*cos(1.2*t)"}
    more = {"fixed": {"K": unit}, "period": "2*pi/1.2"}
    found = flow(equations, {"x": unit, "v": 0}, {"F": (0.2, 0.5)}, {"max_period": 2}, **more)
    assert abs(found.rows("ends", F=0.2, period=1)["x"] / unit + 0.08038543).min() < 1e-8
    assert (abs(found.values("fold", 2) - 0.4960715109) < 1e-9).sum() == 2


@pytest.mark.long
def test_mirror_images_and_turns_are_one_curve():
    """The pendulum rotates either way. The places are from independent shooting."""
    equations = {"theta": "v", "v": "-0.1*v - (1 + p*cos(omega*t))*sin(theta)"}
    ranges = {"omega": (1.6, 2.2), "p": (0, 1.5)}
    found = flow(equations, {"theta": 0.5, "v": 0}, ranges, {"max_period": 1}, period="2*pi/omega")
    assert found.count(kind="fold") == 1 and set(found.rows("curves", kind="fold")["copies"]) == {2}
    assert found.distance([2, 0.4167875728], kind="fold") < 1e-3
    assert found.distance([2, 1.3468585225], kind="flip", copies=2) < 1e-3
    assert found.distance([2, 0.2], kind="flip", copies=1) < 1e-2


def test_a_rest_state_that_repels_the_start():
    equations = {"y": "v", "v": "-0.1*v - (a - cos(2*t))*y"}
    found = flow(equations, {"y": 1, "v": 0}, {"a": (0, 3)}, {"max_period": 1}, period="pi")
    assert found.values("flip") == approx([0.4809698357, 1.456491375])


@pytest.mark.long
def test_a_hopf_cycle_on_a_face_gets_its_own_section():
    """The time period and the peak are from SciPy."""
    equations = {
        "w": "w*(1 - w) - 0.05*w*n",
        "n": "0.1*(n*(1 - n/K) - n*p/(1 + n) + 0.1*w*n)",
        "p": "0.1*(n*p/(1 + n) - 0.5*p)",
    }
    settings = {"max_period": 1, "maxima_of": "w"}
    found = flow(equations, {"w": 0.5, "n": 1, "p": 0.5}, {"K": (1.5, 4)}, settings)
    last = found.rows("branches", period=1, K=4, w=0)
    assert (last["time_period"], last["n_max"]) == (approx([184.36294]), approx([3.156552]))
    assert "counts the maxima of" in found.text
