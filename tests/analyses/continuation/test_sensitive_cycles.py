"""Cycles that one segment can't hold: very unstable ones, canards, and a year of daily steps."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.analyses.continuation.diagrams import Diagram, config


@pytest.mark.long
def test_the_unstable_cycles_of_a_neuron_lead_to_both_folds():
    """Morris and Lecar's model is bistable from I = 88.3, and up to 216.9."""
    equations = {
        "V": "(I - 2*(V + 60) - 8*w*(V + 84) - 2.2*(1 + tanh((V + 1.2)/18))*(V - 120))/20",
        "w": "0.04*(0.5*(1 + tanh((V - 2)/30)) - w)*cosh((V - 2)/60)",
    }
    found = Diagram(config(equations, {"V": -20, "w": 0.1}, {"I": (0, 250)}, kind="flow"))
    assert found.values("fold") == approx([88.3, 216.9], abs=0.05)
    assert list(found.rows("ends", period=1)["reason"]) == ["it ends at a bifurcation point"] * 2


@pytest.mark.long
def test_the_fold_of_cycles_from_a_generalized_hopf_point():
    """At alpha = 0.95 the fold is only 2.4e-6 above the Hopf point, and the cycle is a canard."""
    equations = {
        "x": "x - x*y/(1 + alpha*x) - 0.01*x^2",
        "y": "-y + x*y/(1 + alpha*x) - delta*y^2",
    }
    ranges = {"alpha": (0.948, 0.985), "delta": (0.0002, 0.002)}
    found = Diagram(config(equations, {"x": 2, "y": 1}, ranges, {"grid": 6, "slices": 1}, "flow"))
    alpha, delta = found.places("curves", kind="fold", period=1).T
    assert (alpha[0], delta[0]) == approx((0.9566231980, 0.0009504482))
    assert np.interp(0.95, alpha[::-1], delta[::-1]) == approx(0.00124116, abs=2e-8)


def plankton(ranges, settings):
    season = "(1 - eps*cos(2*pi*t/365))/(1 + eps)"
    equations = {
        "A": "0.5*s*A*(1 - A/(10*s)) - 0.4*s*Z*A/(A + 0.6) + 0.01*(10*s - A)",
        "Z": "s*(0.24*Z*A/(A + 0.6) - 0.15*Z - F*Z^2/(Z^2 + 0.25))",
    }
    equations = {name: text.replace("s", f"({season})") for name, text in equations.items()}
    return Diagram(config(equations, {"A": 1, "Z": 1}, ranges, settings, "flow", period=365))


@pytest.mark.long
def test_both_edges_of_a_slow_fast_tongue_reach_its_tip():
    """Beside the axis the phase is lost in noise while the tongue is still wide."""
    found = plankton({"F": (0.076, 0.08), "eps": (0, 0.1)}, {"max_period": 1, "grid": 4})
    (tip,) = found.places("roots", label="2:1")
    assert (np.abs(found.places("ends", kind="fold") - tip).max(axis=1) < 1e-8).sum() == 2
    assert found.summary["failed_ends"] == 0


@pytest.mark.long
def test_a_slow_fast_season_needs_no_pieces():
    """The two curves are under 1e-6 long, among canards."""
    found = plankton({"F": (0.01, 0.06), "eps": (0.4, 0.65)}, {"max_period": 1})
    for place in ([0.0335215, 0.4821898], [0.0573877, 0.4181227]):
        assert found.distance(place, kind="neimark-sacker") < 1e-5
    assert found.summary["failed_ends"] == 0


def test_a_year_of_daily_steps_says_where_rounding_takes_over():
    """The cycle x = 1 flips where the product of 1 - r(t) over the year is -1."""
    equations = {"x": "x*exp(r*(1 + 0.3*sin(2*pi*t/365))*(1 - x))"}
    more = {"period": 365, "region": {"x": [0, 3]}}
    found = Diagram(config(equations, {"x": 0.3}, {"r": (0.5, 3)}, **more))
    season = 1 + 0.3 * np.sin(2 * np.pi * np.arange(365) / 365)
    flip = brentq(lambda r: np.log(abs(1 - r * season)).sum(), 2, 2.2, xtol=1e-14)
    assert found.values("flip") == approx([flip], abs=1e-10)
    assert found.rows("unstarted")["r"].min() > flip - 1e-9 and "double precision" in found.text


def test_a_homoclinic_orbit_ends_a_branch_early():
    """In the Bogdanov-Takens form the loop lies near b = -6/25 of the other parameter squared."""
    equations = {"x": "y", "y": "b - 0.2*x + x^2 - x*y"}
    found = Diagram(config(equations, {"x": 0.01, "y": 0}, {"b": (-0.02, 0.005)}, kind="flow"))
    end = found.rows("ends", reason="the cycle's time period grows without bound")
    assert end["b"] == approx([-6 / 25 * 0.04], rel=0.1)
    assert len(found.rows("branches", period=1)["b"]) < 300
