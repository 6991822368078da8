"""Damping times and transient periods, against closed forms and SciPy."""

from math import log, pi, sqrt

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.systems import inline, rinaldi, table_of

NAN = np.nan


def transients(table, rows=slice(None)):
    return np.column_stack([table["damping_time"], table["transient_period"]])[rows]


def swept(config, name, values, **settings):
    return table_of("sweep", config | {"vary": {name: {"values": list(values)}}}, **settings)


def same(found, expected, rel=1e-6):
    np.testing.assert_allclose(found, np.broadcast_to(expected, np.shape(found)), rtol=rel)
    assert np.size(found)


def oscillator(**more):
    equations = {"x": "v/u", "v": "u*(cos(2*pi*t/T) - c*v/u - k*x)"}
    parameters = {"c": 0.2, "k": 25, "T": 1, "u": 1}
    return inline("flow", equations, {"x": 0.1, "v": 0}, parameters | more, period="T")


def ringing(k, c=0.2):
    k = np.asarray(k, float)
    return np.column_stack([np.full(k.shape, 2 / c), 2 * pi / np.sqrt(k - c * c / 4)])


def test_a_forced_oscillator_rings_at_its_own_period_however_fast():
    # From the third on, each is an alias of a slow swing on 8, 32 or 128 pieces.
    stiffness = [0.02, 25, *((2 * pi * f) ** 2 for f in (8.2, 15.9, 32.3, 128.1))]
    found = swept(oscillator(), "k", stiffness)
    same(transients(found), ringing(stiffness))
    assert found["transient_period"][1] == pytest.approx(1.25689, abs=5e-6)
    assert set(found["transient_kind"]) == {"oscillating"}


def test_a_real_multiplier_may_have_a_mode_that_oscillates():
    periods = np.array([2, 2 / 3, 1 / 2])
    same(swept(oscillator(), "k", (2 * pi / periods) ** 2 + 0.01)["transient_period"], periods)


def test_critical_damping_and_more_are_monotone():
    found = swept(oscillator(k=1), "c", [2, 2.5])
    same(transients(found), [[1, NAN], [2, NAN]], 1e-3)
    assert set(found["transient_kind"]) == {"monotone"}


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_units_do_not_matter(unit):
    same(transients(swept(oscillator(u=unit), "k", [25])), ringing([25]))


def test_cycles_and_branches_have_them_where_stable():
    config = oscillator() | {"region": {"x": [-1, 1], "v": [-1, 1]}, "cycles": {"periods": [1]}}
    same(transients(table_of("cycles", config)), ringing([25]))
    config |= {"vary": {"c": {"from": -0.1, "to": 0.3}}, "continue": {"max_period": 1}}
    branch = table_of("continue", config, "branches")
    stable, c = branch["stable"], branch["c"]
    same(branch["damping_time"][c > 0.01], 2 / c[c > 0.01])
    same(branch["transient_period"][c > 0.01], 2 * pi / np.sqrt(25 - c[c > 0.01] ** 2 / 4))
    assert (~stable).any() and np.isnan(transients(branch, ~stable)).all()
    assert set(branch["transient_kind"][~stable]) == {""}


def test_the_logistic_map_is_monotone_then_alternates_then_swings_in_four_steps():
    found = swept({"model": "logistic"}, "r", [1.5, 2.8, 3.1, 3.4, 3.9])
    doubled = [-2 / log(abs(4 + 2 * r - r * r)) for r in (3.1, 3.4)]
    same(found["damping_time"], [1 / log(2), -1 / log(0.8), *doubled, NAN])
    same(found["transient_period"], [NAN, 2, 2, 4, NAN])
    assert found["transient_kind"].tolist() == ["monotone", *["oscillating"] * 3, ""]


def test_a_forced_map_is_followed_step_by_step():
    equations = {"x": "0.9*(cos(a)*x - sin(a)*y) + cos(2*pi*t/T)", "y": "0.9*(sin(a)*x + cos(a)*y)"}
    config = inline("map", equations, {"x": 0, "y": 0}, {"a": 2.5, "T": 5}, period="T")
    same(transients(swept(config, "T", [1, 3, 5, 12])), [-1 / log(0.9), 2 * pi / 2.5])


def test_two_modes_that_decay_alike_leave_the_period_undecided():
    config = inline("map", {"x": "1 + a*y", "y": "a*x"}, {"x": 1, "y": 0}, {"a": 0.5})
    found = swept(config, "a", [0.5])
    same(transients(found), [1 / log(2), NAN])
    assert found["transient_kind"].tolist() == ["undecided"]


HOPF = {"x": "m*x - 3*y - x*(x^2 + y^2)", "y": "3*x + m*y - y*(x^2 + y^2)"}


def test_an_equilibrium_and_its_limit_cycle_in_every_table():
    config = inline("flow", HOPF, {"x": 0.5, "y": 0}, {"m": 0.5})

    def expected(m):
        return np.column_stack([np.where(m < 0, -1 / m, 0.5 / m), np.full(len(m), 2 * pi / 3)])

    m = np.array([-0.5, 0.1, 20])
    same(transients(swept(config, "m", m)), expected(m))
    cycles = table_of("cycles", config | {"cycles": {"periods": [1], "starts": 64}})
    same(transients(cycles), [[NAN, NAN], [1, 2 * pi / 3]])
    config |= {"vary": {"m": {"from": -1, "to": 1}}, "continue": {"max_period": 1}}
    branch = table_of("continue", config, "branches")
    clear = branch["stable"] & (np.abs(branch["m"]) > 0.01)
    assert set(branch["period"][clear]) == {0, 1}
    same(transients(branch, clear), expected(branch["m"][clear]), 1e-5)


def test_a_limit_cycle_may_have_a_slower_mode_of_another_period():
    equations = HOPF | {"z": "w", "w": "x - 0.2*w - k*z"}
    config = inline("flow", equations, {"x": 0.5, "y": 0, "z": 0, "w": 0}, {"m": 1, "k": 1})
    same(transients(swept(config, "k", [0.5, 60])), ringing([0.5, 60]))


def test_events_a_passive_state_and_data():
    """Shrinking both states once a period adds to the decay, and leaves the swing."""
    equations = {"x": "v", "v": "f - 0.2*v - k*x", "work": "v^2"}
    config = inline("flow", equations, {"x": 0, "v": 0, "work": 0}, {"k": 25}, period=1)
    config["data"] = {"f": {"values": [0, 1, 3, -1], "interpolate": "hold"}}
    config["events"] = [{"at": 0.25, "set": {"x": "x/2", "v": "v/2"}}]
    same(transients(swept(config, "k", [25])), [1 / (0.1 + log(2)), ringing([25])[0, 1]])


def test_a_locked_rotation():
    """About theta = 2 pi t it is a pendulum."""
    equations = {"theta": "w", "w": "0.2*(2*pi - w) - k*sin(theta - 2*pi*t)"}
    config = inline("flow", equations, {"theta": 0.3, "w": 6}, {"k": 25}, period=1)
    found = swept(config, "k", [25])
    assert found["winding"].tolist() == [1]
    same(transients(found), ringing([25]))


def test_a_stiff_model():
    equations = {"x": "v", "v": "cos(2*pi*t) - 0.2*v - k*z", "z": "1e7*(x - z)"}
    config = inline("flow", equations, {"x": 0, "v": 0, "z": 0}, {"k": 25}, period=1)
    k = np.array([25, 400])
    expected = np.vstack([ringing([each], 0.2 - each / 1e7) for each in k])
    same(transients(swept(config, "k", k)), expected, 1e-4)


def test_a_multiplier_below_the_solvers_noise():
    same(transients(swept(oscillator(c=200), "k", [5e4])), ringing([5e4], 200), 1e-3)


def sirs(season):
    infections = f"b*(1 + {season})*S*I"
    equations = {"S": f"0.5*R - {infections}", "I": f"{infections} - 20*I", "R": "20*I - 0.5*R"}
    return inline("flow", equations, {"S": 0.3, "I": 0.01, "R": 0.69}, {"b": 80})


@pytest.mark.parametrize("is_forced", [False, True])
def test_a_conserved_sum_is_no_mode(is_forced):
    config = sirs("1e-6*cos(2*pi*t)") | {"period": 1} if is_forced else sirs(0)
    force = 80 * 0.75 * 0.5 / 20.5
    half = (force + 0.5) / 2
    expected = [1 / half, 2 * pi / sqrt(force * 20.5 - half * half)]
    same(transients(swept(config, "b", [80])), expected, 1e-5)
    if not is_forced:
        branch = table_of("continue", config | {"vary": {"b": {"from": 80, "to": 90}}}, "branches")
        same(transients(branch, branch["stable"] & (np.abs(branch["b"] - 80) < 1e-9)), expected)


def test_an_extinct_predator_fades_without_a_swing():
    equations = {"x": "9*x*(1 - x) - x*y", "y": "y*(x - d + 8*sin(2*pi*t))"}
    config = inline("flow", equations, {"x": 1, "y": 0.1}, {"d": 1.25}, period=1)
    found = swept(config, "d", [1.25])
    assert found["y_extinct"].all() and found["transient_kind"].tolist() == ["monotone"]
    same(found["damping_time"], 4)


@pytest.mark.parametrize("delta", [0.05, 0.2])
def test_the_period_is_that_of_a_disturbed_orbit(delta):
    """Measles on its annual and its biennial cycle: the peak of the deviation's spectrum."""

    def rates(t, logs):
        s, i = np.exp(logs)
        beta = 1250 * (1 + delta * np.cos(2 * pi * t))
        return [0.02 / s - 0.02 - beta * i, beta * s - 73.02]

    infections = "1250*(1 + delta*cos(2*pi*t))*S*I"
    equations = {"S": f"0.02*(1 - S) - {infections}", "I": f"{infections} - 73.02*I"}
    config = inline("flow", equations, {"S": 0.06, "I": 2e-4}, {"delta": 0.1}, period=1)
    found = swept(config, "delta", [delta])
    times, start = np.arange(0, 48, 1 / 8), np.log([found["S"][0], found["I"][0]])
    near, on = (
        solve_ivp(rates, (0, 48), start + push, "DOP853", times, rtol=1e-11, atol=1e-11).y[0]
        for push in (1e-5, 0)
    )
    deviation = (near - on) * np.exp(times / found["damping_time"][0]) * np.hanning(len(times))
    peak = np.fft.rfftfreq(2**15, 1 / 8)[np.abs(np.fft.rfft(deviation, 2**15)).argmax()]
    same(found["transient_period"], 1 / peak, 0.01)


def test_a_complex_pair_that_turns_by_a_right_angle_in_a_leg_has_one_exponent():
    equations = {"theta": "v", "v": "-v/1.5 - sin(theta) + g*cos(2/3*t)"}
    config = inline("flow", equations, {"theta": 0.2, "v": 0}, {"g": 1}, period="3*pi")
    found = swept(config | {"sweep": {"lyapunov": "spectrum"}}, "g", [0.9705426356589147])
    same([found["lyapunov_1"], found["lyapunov_2"], -1 / found["damping_time"]], -1 / 3, 1e-5)


def test_a_relaxation_cycle_has_its_damping_time():
    equations = {"x": "y", "y": "m*(1 - x^2)*y - x"}
    found = swept(inline("flow", equations, {"x": 2, "y": 0}, {"m": 1}), "m", [10, 1000])

    def rates(t, s):
        return [s[1], 10 * (1 - s[0] ** 2) * s[1] - s[0], 10 * (1 - s[0] ** 2)]

    lap, start = found["time_period"][0], [found["x"][0], found["y"][0], 0]
    divergence = solve_ivp(rates, (0, lap), start, "DOP853", rtol=1e-10, atol=1e-10).y[2, -1]
    same(found["damping_time"][0], -lap / divergence)
    # Along the slow branches of the limit, the mean of m (1 - x^2) has a closed form.
    exponent = -1000 * (0.75 + np.log(2)) / (1.5 - np.log(2))
    assert found["damping_time"][1] == pytest.approx(-1 / exponent, rel=2e-3)


def test_a_points_bits_do_not_depend_on_the_others():
    values = np.linspace(0.3, 1.6, 14)
    whole, part = (transients(swept(rinaldi(), "K", some)) for some in (values, values[3::5]))
    np.testing.assert_array_equal(whole[3::5], part)
