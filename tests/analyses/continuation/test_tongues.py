"""Resonance tongues of every ratio, from their roots to their tips."""

import numpy as np
import pytest
from pytest import approx

from tests.analyses.continuation.diagrams import Diagram, config

BRUSSELATOR = {"X": "0.4 + X^2*Y - 2.2*X + a*cos(omega*t)", "Y": "1.2*X - X^2*Y"}
# Of the unforced limit cycle of van der Pol's oscillator at mu = 1.
FREQUENCY = 0.9429558474


def forced(equations, start, ranges, settings=None):
    return Diagram(config(equations, start, ranges, settings, "flow", period="2*pi/omega"))


@pytest.mark.parametrize("low", [0, 0.005], ids=["from the axis", "from the 1:3 point"])
def test_a_tongue_of_four_laps_in_three_periods(low):
    """The folds at a = 0.012 are from independent shooting."""
    ranges = {"omega": (0.27, 0.29), "a": (low, 0.02)}
    found = forced(BRUSSELATOR, {"X": 0.5, "Y": 2.5}, ranges, {"max_period": 3, "grid": 8})
    for omega in (0.2797510456, 0.2809934017):
        assert found.distance([omega, 0.012], kind="fold", period=3) < 1e-3
    assert found.summary["check"]["complete"]
    if not low:
        (tip,) = found.places("roots", label="4:3")
        ends = found.places("ends", kind="fold", period=3, reason="it ends at a bifurcation point")
        assert tip == approx([0.75 * 0.3750375035, 0]) and ends == approx(np.array([tip, tip]))


@pytest.mark.long
def test_a_tongue_too_thin_to_resolve_reaches_its_tip():
    """Below F = 0.1 the multiplier is within about 1e-10 of 1 at every phase."""
    equations = {"x": "v", "v": "(1 - x^2)*v - x + F*cos(omega*t)"}
    ranges = {"omega": (0.72, 0.78), "F": (0, 0.15)}
    found = forced(equations, {"x": 2, "v": 0}, ranges, {"grid": 4, "slices": 1})
    assert list(found.rows("roots")["label"]) == ["5:4"]
    ends = found.places("ends", kind="fold", period=4)
    assert len(ends) == 2 and ends[0] == approx([0.8 * FREQUENCY, 0]) and ends[1, 1] == 0.15


def test_a_second_forcing_that_is_switched_off_leaves_the_roots():
    equations = {"x": "v", "v": "(1 - x^2)*v - (1 + G*sin(omega*t))*x + F*cos(omega*t)"}
    ranges, settings = {"omega": (0.9, 1), "F": (0, 0.1)}, {"max_period": 1, "grid": 4}
    source = config(
        equations, {"x": 2, "v": 0}, ranges, settings, "flow", {"G": 0}, period="2*pi/omega"
    )
    assert Diagram(source).places("roots", label="T1") == approx(np.array([[FREQUENCY, 0]]))


def test_the_tongues_of_the_circle_map_end_at_their_fractions():
    equations = {"theta": "mod(theta + Omega - K/(2*pi)*sin(2*pi*theta), 1)"}
    found = Diagram(config(equations, {"theta": 0.2}, {"Omega": (0.1, 0.9), "K": (0, 0.5)}))
    roots = found.rows("roots")
    assert sorted(roots["label"]) == ["1:2", "1:3", "1:4", "2:3", "3:4"]
    fractions = [int(label[0]) / int(label[2]) for label in roots["label"]]
    assert roots["Omega"] == approx(fractions, abs=1e-12) and not roots["K"].any()
    assert (found.count(kind="fold"), found.summary["failed_ends"]) == (10, 0)


GOODWIN = {
    "X": "0.7/(1 + Z^4) - 0.35*X/(1 + X) + if(mod(t, T) < T/2, L, 0)",
    "Y": "0.7*X - 0.35*Y/(1 + Y)",
    "Z": "0.7*Y - 0.35*Z/(1 + Z)",
}


@pytest.mark.long
def test_both_edges_of_a_narrow_tongue_under_a_square_wave():
    """They are 4e-4 apart at L = 0.001, by independent shooting."""
    start, ranges = {"X": 0.1, "Y": 0.3, "Z": 2}, {"T": (15, 16), "L": (0, 0.001)}
    settings = {"max_period": 3, "grid": 4, "slices": 1}
    found = Diagram(config(GOODWIN, start, ranges, settings, "flow", period="T"))
    edges = found.places("ends", kind="fold", period=3, L=0.001)[:, 0]
    assert np.sort(edges) == approx([15.6349050898, 15.6353108134], abs=1e-8)


@pytest.mark.long
def test_a_tongue_of_eight_laps_in_three_periods():
    """The folds at F = 54/59 are from independent shooting."""
    equations = {"x": "v", "v": "(1 - x^2)*v - x + F*cos(omega*t)"}
    ranges, settings = {"omega": (0.35, 0.37), "F": (0, 54 / 59)}, {"max_period": 3, "grid": 4}
    edges = forced(equations, {"x": 2, "v": 0}, ranges, settings).places("ends", period=3)
    for omega in (0.3585036371, 0.3616905350):
        assert np.abs(edges - [omega, 54 / 59]).max(axis=1).min() < 1e-8


def test_a_flip_of_the_circle_map_passes_the_seam():
    """Its place at K = 1.5 is from independent shooting."""
    equations = {"theta": "mod(theta + Omega - K/(2*pi)*sin(2*pi*theta), 1)"}
    found = Diagram(config(equations, {"theta": 0.2}, {"Omega": (0.6, 0.8), "K": (1, 1.5)}))
    ends = found.places("ends", kind="flip", period=4, K=1.5)[:, 0]
    assert np.abs(ends - 0.7165403640).min() < 1e-9 and not found.count(kind="border-collision")
