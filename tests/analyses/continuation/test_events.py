"""Branches and curves of flows with events, against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.analyses.continuation.diagrams import Diagram, config

SHORT = {"max_period": 1}
GRAZES = "the cycle grazes the threshold of an event"


def flow(equations, start, ranges, events, period=1, fixed=None, settings=SHORT):
    forced = {"period": period} if period else {}
    return Diagram(
        config(equations, start, ranges, settings, "flow", fixed, events=events, **forced)
    )


def harvested(reset, ranges, at=0, **event):
    return flow({"x": "x*(1 - x)"}, {"x": 0.8}, ranges, [{"at": at, "set": {"x": reset}, **event}])


def neuron(ranges, fixed=None):
    equations, events = {"v": "-v + I + a*sin(2*pi*t)"}, [{"when": "v > 1", "set": {"v": 0}}]
    return flow(equations, {"v": 0}, ranges, events, fixed=fixed)


def at_a_wall(ranges, fixed=None):
    equations = {"x": "v", "v": "-0.1*v - x + A*cos(w*t)"}
    events = [{"when": "x > 1", "set": {"v": "-0.8*v"}}]
    return flow(equations, {"x": 0, "v": 0}, ranges, events, "2*pi/w", fixed)


def test_a_harvested_share_has_a_transcritical_point():
    found = harvested("(1 - E)*x", {"E": (0, 0.9)})
    assert found.values("transcritical") == pytest.approx([1 - 1 / np.e], abs=1e-9)
    rows = found.rows("branches", stable=True)
    alive = rows["x"] > 0
    assert rows["x"][alive] == pytest.approx(((1 - rows["E"][alive]) * np.e - 1) / (np.e - 1))
    assert rows["modulus_1"][alive] == pytest.approx(1 / (np.e * (1 - rows["E"][alive])))


@pytest.mark.long
def test_a_quota_has_a_fold_whatever_its_time():
    found = harvested("x - h", {"h": (0.05, 0.4), "tau": (0, 1)}, at="tau")
    places = found.places("curves", kind="fold")
    assert places[:, 0] == pytest.approx(np.tanh(1 / 4), abs=1e-9)
    assert np.ptp(places[:, 1]) == 1


@pytest.mark.long
def test_pulse_vaccination_fails_beyond_an_interval():
    equations = {"S": "0.02 - 1800*S*I - 0.02*S", "I": "1800*S*I - 100.02*I"}
    events = [{"at": 0, "set": {"S": "S/2"}}]
    found = flow(equations, {"S": 0.05, "I": 1e-4}, {"T": (1.5, 2)}, events, "T")
    assert found.values("transcritical") == pytest.approx([1.95694451], abs=1e-8)
    assert np.abs(found.rows("branches", T=2, I=0)["S"] - 0.03773110).min() < 1e-8


@pytest.mark.long
def test_a_birth_pulse_has_a_threshold_and_a_flip():
    events = [{"at": 0, "set": {"x": "x + exp(c)*y*exp(-x - y)"}}]
    found = flow({"x": "-0.6*x", "y": "0.4*x - 0.2*y"}, {"x": 1, "y": 1}, {"c": (-2, 10)}, events)
    assert np.exp(found.values("transcritical")) == pytest.approx([0.30300401], abs=1e-8)
    flip = found.point("flip", [np.log(9233.69)], within=1e-6)
    assert (flip["x"], flip["y"]) == pytest.approx((5.066399, 7.544125), abs=1e-6)


def test_a_branch_closes_though_its_event_passes_through_every_phase():
    found = neuron({"I": (1.45, 1.7)}, {"a": 0.5})
    half = 0.5 / np.sqrt(1 + 4 * np.pi**2)
    assert found.values("fold") == pytest.approx(1 / (1 - 1 / np.e) + np.array([-half, half]))
    assert set(found.rows("ends")["reason"]) == {"it closes"}
    strobes = found.rows("branches")["v"]
    assert 0 <= strobes.min() < 0.1 and 0.9 < strobes.max() <= 1


@pytest.mark.long
def test_a_ball_has_its_fold_and_flip():
    events = [{"when": "z < G*sin(t)", "set": {"v": "1.5*G*cos(t) - 0.5*v"}}]
    found = flow({"z": "v", "v": -1}, {"z": 3.5, "v": -2}, {"G": (1, 1.55)}, events, "2*pi")
    found.point("fold", [np.pi / 3])
    found.point("flip", [1.52682370])


@pytest.mark.long
def test_the_cycles_with_and_without_impacts_end_at_one_grazing_point():
    found = at_a_wall({"A": (0.1, 1)}, {"w": 1.3})
    assert found.values("grazing") == pytest.approx([np.hypot(1 - 1.3**2, 0.13)], abs=1e-9)
    assert list(found.rows("ends")["reason"]).count(GRAZES) == 2


@pytest.mark.long
def test_a_grazing_curve_is_followed_unaided():
    found = at_a_wall({"A": (0.3, 1), "w": (1.1, 1.5)})
    amplitude, frequency = found.places("curves", kind="grazing").T
    assert amplitude == pytest.approx(np.hypot(1 - frequency**2, 0.1 * frequency), abs=1e-8)
    assert np.ptp(amplitude) == pytest.approx(0.7)
    assert found.rows("curves", kind="grazing")["attracting"].all()


@pytest.mark.long
def test_a_firing_that_vanishes_and_one_that_appears_have_their_curves():
    def clearance(current, amplitude, phase):
        """Return how far below 1 the neuron is at its top, after a firing at this phase."""

        def steady(t):
            swing = np.sin(2 * np.pi * t) - 2 * np.pi * np.cos(2 * np.pi * t)
            return current + amplitude * swing / (1 + 4 * np.pi**2)

        def voltage(t):
            return steady(t) - steady(phase) * np.exp(phase - t)

        def rate(t):
            return -voltage(t) + current + amplitude * np.sin(2 * np.pi * t)

        return 1 - voltage(
            brentq(rate, *(np.ceil(phase) + np.array([0.3, 0.75]) - 1 + (phase % 1 > 0.3)))
        )

    found = neuron({"I": (1.3, 1.9), "a": (1.2, 2)})
    rows = found.rows("curves", kind="grazing")
    assert set(rows["attracting"]) == {True, False}
    for current, amplitude, attracts in zip(rows["I"], rows["a"], rows["attracting"], strict=True):
        share = (1 / (1 - 1 / np.e) - current) * np.sqrt(1 + 4 * np.pi**2) / amplitude
        angle = np.arcsin(share) if attracts else np.pi - np.arcsin(share)
        phase = (angle + np.arctan(2 * np.pi)) / (2 * np.pi) % 1
        if attracts:
            assert clearance(current, amplitude, phase) == pytest.approx(0, abs=1e-7)
        else:  # it reaches 1 with no speed
            assert current - 1 + amplitude * np.sin(2 * np.pi * phase) == pytest.approx(0, abs=1e-6)


def test_a_harvest_above_a_stock_has_a_border():
    found = harvested("0.6*x", {"c": (0.2, 0.9)}, when="x > c")
    assert found.values("grazing") == pytest.approx([(0.6 * np.e - 1) / (np.e - 1) / 0.6], abs=1e-9)


@pytest.mark.long
def test_an_unforced_neuron_returns_to_its_event():
    events = [{"when": "v > 1", "set": {"v": 0}}]
    found = flow({"v": "I - v"}, {"v": 0}, {"I": (1.2, 3)}, events, None)
    rows = found.rows("branches", period=1)
    assert rows["time_period"] == pytest.approx(np.log(rows["I"] / (rows["I"] - 1)), rel=1e-8)
    assert np.ptp(rows["I"]) == pytest.approx(1.8)
    assert not len(found.rows("branches", period=0)["I"])  # v = I lies beyond the threshold


@pytest.mark.long
def test_a_kick_that_just_reaches_a_threshold_has_its_curve():
    events = [{"at": 0, "set": {"v": "v + w"}}, {"when": "v > 1", "set": {"v": 0}}]
    found = flow({"v": "-v"}, {"v": 0}, {"w": (0.2, 0.9), "T": (0.5, 2)}, events, "T")
    kick, period = found.places("curves", kind="grazing").T
    assert kick == pytest.approx(1 - np.exp(-period), abs=1e-8)
    assert np.ptp(period) == pytest.approx(1.5)


@pytest.mark.long
def test_a_branch_goes_on_where_the_end_of_a_season_passes_a_node():
    equations = {"x": "x*(4*(mod(t - 0.8, 1) < length) - 2 - x)"}
    found = Diagram(config(equations, {"x": 1}, {"length": (0.1, 0.9)}, SHORT, "flow", period=1))
    assert set(found.rows("ends")["reason"]) == {"it leaves the window"}
    assert found.values("transcritical") == pytest.approx([0.5], abs=1e-9)
