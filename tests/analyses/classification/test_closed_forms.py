"""Verdicts on maps and forced flows whose answers are known exactly."""

import numpy as np
import pytest

from forcedpp.analyses.classification.verdicts import Regime, kaplan_yorke
from tests.systems import inline, rinaldi

LOGISTIC = {"model": "logistic", "start": {"x": 0.3}}


def test_the_logistic_map_has_its_periods_and_exponents(verdicts):
    found = verdicts(LOGISTIC, {"r": [2.5, 3.2, 3.5, 3.56, 3.835, 4]}, keep=20_000)
    assert list(found.period) == [1, 2, 4, 8, 3, 0]
    assert found.regime[-1] == Regime.CHAOTIC
    exact = np.log([0.5, abs(4 + 2 * 3.2 - 3.2**2) ** 0.5, 2])
    rows = [0, 1, 5]
    assert (np.abs(found.exponents[rows, 0] - exact) <= found.errors[rows, 0]).all()
    assert found.errors[:2].max() < 1e-8 and found.errors[5] < 1e-3


def test_no_bit_of_a_verdict_depends_on_its_batch(verdicts):
    values = np.linspace(3.4, 4, 20)
    together = verdicts(LOGISTIC, {"r": values}, keep=3000)
    for row, value in enumerate(values):
        alone = verdicts(LOGISTIC, {"r": [value]}, keep=3000)
        for name, column in vars(together).items():
            assert column[row].tobytes() == getattr(alone, name)[0].tobytes(), name


def test_the_period_is_right_on_both_sides_of_a_flip(verdicts):
    found = verdicts(LOGISTIC, {"r": [2.999, 3.001, 1 + 6**0.5 - 5e-4, 1 + 6**0.5 + 5e-4]})
    assert list(found.period) == [1, 2, 2, 4]


def test_a_point_on_the_flip_itself_is_undecided_or_has_the_old_period(verdicts):
    found = verdicts(LOGISTIC, {"r": [3.0]})
    assert (found.regime[0], found.period[0]) in [(Regime.UNDECIDED, 0), (Regime.PERIODIC, 1)]


def test_a_superstable_cycle_has_the_exponent_minus_infinity(verdicts):
    found = verdicts({"model": "logistic", "start": {"x": 0.5}}, {"r": [2]})
    assert (found.period[0], found.exponents[0, 0]) == (1, -np.inf)


def test_an_escape_is_found_early_and_leaves_its_neighbours(verdicts):
    found = verdicts(LOGISTIC, {"r": [3.2, 4.1, 3.5]})
    assert list(found.regime) == [Regime.PERIODIC, Regime.DIVERGED, Regime.PERIODIC]
    assert found.periods_run[1] < 200
    assert np.isnan(found.exponents[1]).all() and np.isnan(found.state[1]).all()


def test_a_slow_spiral_is_no_torus_and_a_slow_escape_no_chaos(verdicts):
    turn = {"x": "m*(cos(1)*x - sin(1)*y)", "y": "m*(sin(1)*x + cos(1)*y)"}
    config = inline("map", turn, {"x": 1, "y": 0}, {"m": 1})
    found = verdicts(config, {"m": [0.9999, 1, 1.001]}, extend=5000)
    assert list(found.regime) == [Regime.UNDECIDED, Regime.QUASI_PERIODIC, Regime.UNDECIDED]
    assert found.rotation[1] == pytest.approx(1 / (2 * np.pi), abs=1e-9)


def test_the_circle_map_turns_as_its_lift_does(verdicts):
    equations = {"x": "mod(x + w - 0.8/(2*pi)*sin(2*pi*x), 1)"}
    w = np.array([0.05, 0.2, 0.345, 0.5, 0.62, 0.8])
    lift = np.full(len(w), 0.1)
    for _ in range(20_000):
        lift += w - 0.8 / (2 * np.pi) * np.sin(2 * np.pi * lift)
    found = verdicts(inline("map", equations, {"x": 0.1}, {"w": 0}), {"w": w})
    assert found.rotation == pytest.approx(np.minimum(lift / 20_000, 1 - lift / 20_000), abs=1e-4)
    assert list(found.period[[0, 1, 3]]) == [1, 0, 2]


def test_henon_exponents_sum_to_the_log_determinant(verdicts):
    found = verdicts({"model": "henon"}, keep=200_000)
    assert found.exponents[0].sum() == pytest.approx(np.log(0.3), abs=1e-10)
    assert found.exponents[0, 0] == pytest.approx(0.41922, abs=found.errors[0, 0])  # Sprott
    assert kaplan_yorke(found)[0] == pytest.approx(1.258, abs=0.003)


def test_a_forced_oscillator_follows_its_frequency(verdicts):
    equations = {"x": "v", "v": "-0.1*v - x + cos(w*t)"}
    config = inline("flow", equations, {"x": 0, "v": 0}, {"w": 1}, period="2*pi/w")
    w = np.array([0.3, 0.9, 1, 2.5])
    found = verdicts(config, {"w": w})
    assert list(found.period) == [1] * 4
    assert found.maximum[:, 0] == pytest.approx(((1 - w**2) ** 2 + 0.01 * w**2) ** -0.5, rel=1e-7)
    assert found.mean[:, 0] == pytest.approx(0, abs=1e-7)
    assert found.duration == pytest.approx(2 * np.pi / w)
    assert (np.abs(found.exponents + 0.05) <= found.errors).all() and found.errors.max() < 1e-6
    assert not found.extinct.any()


def test_multipliers_of_1e_minus_74_keep_their_exponents(verdicts):
    equations = {"x": "-x + y", "y": "-(170 + 9*sin(2*pi*t))*y + cos(2*pi*t)"}
    found = verdicts(inline("flow", equations, {"x": 1, "y": 1}, period=1))
    assert found.exponents[0] == pytest.approx([-1, -170], rel=1e-7)


def test_a_predator_that_cannot_invade_dies_out_at_its_invasion_rate(verdicts):
    found = verdicts(rinaldi(eps=0), {"K": [0.25, 0.35]})
    assert found.extinct.tolist() == [[False, True], [False, False]]
    assert found.state[0] == pytest.approx([0.25, 0])
    assert found.exponents[0] == pytest.approx([4 * np.pi * 0.25 / 0.55 - 2 * np.pi, -2 * np.pi])


def test_a_start_on_an_axis_stays_on_it(verdicts):
    found = verdicts(rinaldi() | {"start": {"x": 0.3, "y": 0}}, samples="strobe")
    assert (found.samples[0, :, 1] == 0).all() and found.extinct[0].tolist() == [False, True]
    assert found.period[0] == 1 and found.exponents[0, 0] > 0


def test_a_stiff_flow_gets_its_verdict(verdicts):
    found = verdicts(inline("flow", {"x": "-1e5*(x - cos(t))"}, {"x": 0}, period="2*pi"))
    assert found.period[0] == 1
    assert found.maximum[0, 0] == pytest.approx(1, abs=1e-5)
    assert found.exponents[0, 0] == pytest.approx(-1e5, abs=found.errors[0, 0])


def test_prey_that_leaps_from_nothing_to_its_capacity_does_so_alike_each_period(verdicts):
    rates = {"x": "1e4*x*(1 - x - y/(0.3 + x))", "y": "y*(x/(0.3 + x) - 0.5433 - 0.1*sin(t))"}
    config = inline("flow", rates, {"x": 0.7, "y": 0.2}, period="2*pi")
    found = verdicts(config, transient=50, keep=600, extend=0, samples="strobe")
    assert np.ptp(found.samples[0, :, 1]) < 1e-6
    assert found.regime[0] != Regime.CHAOTIC and found.exponents[0, 0] < 0
    assert 0.5 < found.maximum[0, 0] < 1 and not found.extinct.any()


def test_samples_keep_the_phase_of_the_orbit_that_was_cut_short(verdicts):
    x, orbit = 0.3, []
    for _ in range(1003 + 8):
        orbit.append(x := 3.5 * x * (1 - x))
    found = verdicts(LOGISTIC, {"r": [3.5]}, transient=1003, keep=8, samples="strobe")
    assert found.periods_run[0] < 1003
    assert found.samples[0, :, 0] == pytest.approx(orbit[-8:], abs=1e-12)
    assert found.state[0, 0] == pytest.approx(orbit[-1], abs=1e-12)
