"""The map interface against closed forms and SciPy."""

import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from forcedpp.kernels.status import Status
from forcedpp.kernels.system import Batch, Scales, Span
from forcedpp.model.graph import state
from tests.systems import inline, rinaldi, system_from


def rinaldi_rates(t, z):
    x, y = z
    intake = 4 * np.pi * x / (0.3 + x)
    capacity = 1 + 0.7 * np.sin(2 * np.pi * t)
    return [2 * np.pi * x * (1 - x / capacity) - intake * y, (intake - 2 * np.pi) * y]


def allen_rates(t, v):
    x, y, z = v
    growth = (1 + 0.5 * np.cos(np.pi * t / 5)) * x * (1 - x)
    return [growth - 0.5 * min(x, 0.25) * z, (x - y) / 4, (0.5 * min(y, 0.25) - 0.1) * z]


ALLEN = {"model": "allen-type1", "parameters": {"gamma": 0.5, "nu": 0.1, "xm": 0.25}}


def precise(rates, end, start):
    return solve_ivp(rates, (0, end), start, "DOP853", rtol=3e-14, atol=1e-18, max_step=0.05).y[
        :, -1
    ]


@pytest.mark.parametrize("method", ["explicit", "implicit"])
@pytest.mark.parametrize("tolerance", [1e-6, 1e-9, 1e-11])
@pytest.mark.usefixtures("either_method")
def test_the_error_follows_the_tolerance(method, tolerance):
    system, start, values = system_from(rinaldi(), tolerance, method=method)
    image = system.advance(start, values, 2)
    assert image.states[0] == pytest.approx(precise(rinaldi_rates, 2, start[0]), rel=30 * tolerance)
    assert image.times[0] == pytest.approx(2)


@pytest.mark.usefixtures("either_method")
def test_it_takes_no_more_steps_than_scipys_dop853():
    system, start, values = system_from(rinaldi())
    peer = solve_ivp(rinaldi_rates, (0, 20), start[0], "DOP853", rtol=1e-9, atol=1e-30)
    assert system.orbits(start, values).advance(20).steps[0] <= peer.nfev / 12


@pytest.mark.usefixtures("either_method")
def test_kinks_cost_no_accuracy():
    system, start, values = system_from(ALLEN)
    image = system.advance(start, values, 7)
    assert image.states[0] == pytest.approx(precise(allen_rates, 70, start[0]), rel=3e-8)


@pytest.mark.parametrize(
    ("pulse", "begin", "end"),
    [
        ("(1 < mod(t, 2))*(mod(t, 2) < 1.05)", 1, 1.05),
        ("abs(mod(t, 2) - 1) < 1e-6", 1 - 1e-6, 1 + 1e-6),
        ("heaviside(sin(pi*t))", 0, 1),
        ("sin(pi*t) > 0.9999", np.arcsin(0.9999) / np.pi, 1 - np.arcsin(0.9999) / np.pi),
        ("mod(t, 2) > 1.999", 1.999, 2),
    ],
)
@pytest.mark.usefixtures("either_method")
def test_a_pulse_is_not_stepped_over(pulse, begin, end):
    system, start, values = system_from(
        inline("flow", {"x": f"-x + 20*({pulse})"}, {"x": 1}, period=2)
    )
    gain = 20 * (np.exp(end - 2) - np.exp(begin - 2))
    first = np.exp(-2) + gain
    found = system.trace(start, values, 2).states[0, :, 0]
    assert found == pytest.approx([first, first * np.exp(-2) + gain], rel=1e-8)


def test_a_fast_square_wave_on_a_constant_field():
    system, start, values = system_from(
        inline("flow", {"x": "sin(74*pi*t) > 0.5"}, {"x": 0}, period=1)
    )
    assert system.advance(start, values, 3).states[0, 0] == pytest.approx(1, rel=1e-8)


@pytest.mark.usefixtures("either_method")
def test_a_jump_in_the_state_corrects_tangents_and_jets():
    # x rises at the rate a to 1, and then as x' = x^2.
    config = inline("flow", {"x": "if(x < 1, a, x^2)"}, {"x": 0.4}, {"a": 1.0}, period=1)
    system, start, values = system_from(config, 1e-12)
    rest = 1 - 0.4  # the image is 1/(1 - (1 - (1 - x)/a))
    jet = system.jet(start, values, np.array([[[1.0, 0]] * 3]), free=(0,)).terms[0, :, 0]
    assert jet[[0, 1, 3, 7]] == pytest.approx([1 / rest, rest**-2, 2 * rest**-3, 6 * rest**-4])
    by_rate = system.linearise(start, values, (0,)).jacobian[0, 0, 1]
    assert by_rate == pytest.approx(1 / rest, rel=1e-9)
    growth = system.orbits(start, values).advance(1, tangents=1).total_growth[0, 0]
    assert growth == pytest.approx(-2 * np.log(rest), rel=1e-9)


@pytest.mark.usefixtures("either_method")
def test_sliding_along_a_jump_is_reported():
    config = inline("flow", {"x": "-sign(x) + 0.1*sin(2*pi*t)"}, {"x": 0.5}, period=1)
    system, start, values = system_from(config)
    assert system.advance(start, values, 3).status[0] == Status.SLIDING


@pytest.mark.parametrize(
    "config", [rinaldi(), ALLEN, {"model": "leslie-gower"}, {"model": "food-chain"}], ids=str
)
def test_each_order_of_the_jet_is_the_slope_of_the_one_before(config):
    system, start, values = system_from(config, 1e-13)
    n, free = system.dimension, (0, values.shape[1] - 2)
    directions = 0.1 * np.random.default_rng(1).normal(size=(1, 3, n + 2))
    terms = system.jet(start, values, directions, free, Span(2)).terms[0]
    for order in range(3):
        h = np.array([[1e-4], [-1e-4]])
        moved = np.repeat(values, 2, axis=0)
        moved[:, free] += h * directions[0, order, n:]
        lower = np.repeat(directions[:, :order], 2, axis=0)
        ends = system.jet(start + h * directions[0, order, :n], moved, lower, free, Span(2)).terms
        slope = (ends[0, -1] - ends[1, -1]) / 2e-4
        assert terms[2 ** (order + 1) - 1] == pytest.approx(slope, rel=1e-5, abs=1e-8)


@pytest.mark.parametrize("given", [0, 1])
@pytest.mark.parametrize("free", [(0, 1), (1,)])
@pytest.mark.parametrize(
    "config",
    [
        rinaldi(),
        ALLEN,
        {"model": "food-chain"},
        inline("flow", {"x": "if(x < 1, a, b*x^2)"}, {"x": 0.4}, {"a": 1, "b": 0.9}, period=1),
    ],
    ids=["populations", "a kink", "a map", "a jump"],
)
def test_a_gradient_is_the_jets_along_each_axis(config, free, given):
    system, start, values = system_from(config, 1e-12, method="explicit", batch=Batch(8, (0, 1)))
    width = system.dimension + len(free)
    directions = np.random.default_rng(2).normal(size=(1, given, width))
    each = np.concatenate([directions.repeat(width, axis=0), np.eye(width)[:, None]], axis=1)
    terms = system.jet(start, values, each, free).terms
    found = system.gradient(start, values, directions, free)
    assert found.states[0] == pytest.approx(terms[0, 0], rel=1e-9)
    assert found.slopes[0] == pytest.approx(terms[:, -1], rel=1e-7, abs=1e-9)


def test_a_jet_along_a_direction_of_zero_has_the_image_in_tiny_units():
    config = inline("flow", {"x": "-x + 1e-12*cos(2*pi*t)"}, {"x": 1e-12}, {}, period=1)
    scales = Scales((1e-12,), (), 1.0, (False,), (False,))
    system, start, values = system_from(config, 1e-11, scales=scales)
    image, slope = system.jet(start, values, np.zeros((1, 1, 1))).terms.ravel()
    assert image == pytest.approx(system.advance(start, values).states[0, 0], rel=1e-8, abs=0)
    assert slope == 0


def test_pieces_of_a_period_compose():
    system, start, values = system_from(rinaldi(), 1e-12)
    first = system.linearise(start, values, span=Span(1, 0, 3))
    second = system.linearise(first.states, values, span=Span(5, 1, 3))
    whole = system.linearise(start, values, span=Span(2))
    assert second.jacobian @ first.jacobian == pytest.approx(whole.jacobian, rel=1e-9)


def test_an_axis_is_kept_and_has_its_invasion_multiplier():
    system, _, values = system_from(rinaldi(eps=0))
    found = system.linearise(np.array([[1.0, 0.0]]), values)
    assert found.states[0, 1] == 0
    assert found.jacobian[0, 1, 1] == pytest.approx(np.exp(4 * np.pi / 1.3 - 2 * np.pi), rel=1e-8)


@pytest.mark.usefixtures("either_method")
def test_a_population_recovers_from_below_any_double():
    config = inline("flow", {"x": "-5000*sin(2*pi*t)*x"}, {"x": 0.5}, period=1)
    system, start, values = system_from(config)
    assert system.advance(start, values).states[0, 0] == pytest.approx(0.5, rel=1e-7)


@pytest.mark.usefixtures("either_method")
def test_blow_up_stops_one_lane_quickly_and_leaves_the_others():
    system, _, values = system_from({"model": "leslie-gower", "parameters": {"phi": 0}})
    rows = np.repeat(values, 3, axis=0)
    rows[:, system.model.parameters.index("w1")] = 3.7, 3.703, 3
    orbits = system.orbits(np.ones((3, 2)), rows)
    steps = orbits.advance(3).steps
    assert list(orbits.status) == [Status.RUNNING, Status.DIVERGED, Status.RUNNING]
    assert steps[1] < 1000
    assert (orbits.states[2] == system.advance(np.ones((1, 2)), rows[2], 3).states[0]).all()


@pytest.mark.parametrize(
    ("kind", "equation", "status"),
    [
        ("flow", "exp(x)", Status.DIVERGED),
        ("flow", "1 + x^3", Status.DIVERGED),
        ("flow", "-1/x", Status.UNDEFINED),
        ("flow", "-1 - sqrt(x)", Status.UNDEFINED),
        ("map", "4.5*x*(1 - x)", Status.DIVERGED),
        ("map", "log(x)", Status.UNDEFINED),
    ],
)
def test_each_way_to_stop_is_named(kind, equation, status):
    system, start, values = system_from(inline(kind, {"x": equation}, {"x": 0.5}))
    image = system.advance(start, values, 1000)
    assert image.status[0] == status
    assert np.isnan(image.states).all()


@pytest.mark.parametrize("config", [rinaldi(K=1.4), ALLEN, {"model": "food-chain"}], ids=str)
@pytest.mark.usefixtures("either_method")
def test_bits_do_not_depend_on_the_batch(config):
    system, start, values = system_from(config)
    starts = start * np.linspace(0.5, 1, 77)[:, None]
    together = system.orbits(starts, values).advance(300, 300, tangents=2)
    alone = pickle.loads(pickle.dumps(system)).orbits(starts[70:71], values).advance(300, 300, 2)
    assert (together.coordinates[70] == alone.coordinates[0]).all()
    assert (together.growth[70] == alone.growth[0]).all()


@pytest.mark.usefixtures("either_method")
def test_exponents_sum_to_the_mean_trace_under_strong_contraction():
    equations = {"x": "-x + 30*y", "y": "-(170 + 9*sin(2*pi*t))*y + z", "z": "-60*z + sin(2*pi*t)"}
    system, start, values = system_from(
        inline("flow", equations, dict.fromkeys("xyz", 1), period=1)
    )
    orbits = system.orbits(start, values)
    orbits.advance(2, tangents=3)
    assert orbits.advance(1, tangents=3).total_growth[0] == pytest.approx([-1, -60, -170], rel=1e-7)


def test_a_forced_map_counts_its_steps():
    config = inline("map", {"x": "(0.5 + mod(t, T))*x + 1"}, {"x": 1}, {"T": 3}, period="T")
    system, start, _ = system_from(config)
    found = system.trace(np.ones((2, 1)), np.array([[3.0], [2.0]]), 2)
    assert found.states[:, :, 0].tolist() == [[9.125, 24.359375], [3.25, 4.9375]]
    assert found.times.tolist() == [[3, 6], [2, 4]]
    assert system.linearise(start, [3.0], span=Span(2, 1, 3)).jacobian[0, 0, 0] == 1.5 * 2.5


def test_a_switch_of_a_map_can_be_held():
    system, start, values = system_from(inline("map", {"x": "min(2*x, 3 - x)"}, {"x": 2}))
    jet = system.jet(np.full((2, 1), 2.0), values, np.ones((2, 1, 1)), sides=[[np.nan], [0]])
    assert jet.terms[:, :, 0].tolist() == [[1, -1], [4, 2]]
    assert jet.switches[0, :, 0].tolist() == [3, 3]
    assert jet.sides[:, 0].tolist() == [1, 0]


@pytest.mark.usefixtures("either_method")
def test_a_stiff_flow_changes_method_and_keeps_its_exponent():
    config = inline("flow", {"x": "-1e5*(x - cos(t))"}, {"x": 0}, period="2*pi")
    system, start, values = system_from(config)
    orbits = system.orbits(start, values)
    leg = orbits.advance(10, tangents=1)
    assert orbits.states[0, 0] == pytest.approx(1e10 / (1 + 1e10), rel=1e-8)
    assert leg.total_growth[0, 0] / leg.duration[0] == pytest.approx(-1e5, rel=1e-9)
    assert leg.steps[0] < 2000


def test_a_slow_fast_predator_and_prey_agree_with_radau():
    equations = {"x": "1e4*x*(1 - x - y/(0.3 + x))", "y": "y*(x/(0.3 + x) - 0.7 - 0.1*sin(t))"}
    system, start, values = system_from(
        inline("flow", equations, {"x": 0.7, "y": 0.2}, period="2*pi")
    )

    def rates(t, z):
        x, y = z
        return [1e4 * x * (1 - x - y / (0.3 + x)), y * (x / (0.3 + x) - 0.7 - 0.1 * np.sin(t))]

    def radau(z):
        return solve_ivp(rates, (0, 2 * np.pi), z, "Radau", rtol=1e-11, atol=1e-14).y[:, -1]

    orbits = system.orbits(start, values)
    orbits.advance(1)
    assert orbits.is_implicit[0]
    assert orbits.states[0] == pytest.approx(radau(start[0]), rel=1e-7)
    nudge = np.array([0, 1e-4])
    slope = (radau(start[0] + nudge) - radau(start[0] - nudge)) / 2e-4
    assert system.linearise(start, values).jacobian[0, :, 1] == pytest.approx(slope, rel=1e-5)


def test_the_return_map_of_a_circular_limit_cycle():
    equations = {"x": "x*(a - x^2 - y^2) - 2*y", "y": "y*(a - x^2 - y^2) + 2*x"}
    system, _, values = system_from(inline("flow", equations, {"x": 1, "y": 0}, {"a": 0.25}), 1e-12)
    returns = system.with_section(state(1))
    for start in ([0.5, 1e-9], [0.5, -1e-9]):
        found = returns.linearise(np.array([start]), values, (0,))
        contraction = np.exp(-0.5 * np.pi)
        assert found.times[0] == pytest.approx(np.pi)
        expected = [[contraction, 0, 1 - contraction], [0, 0, 0]]
        assert found.jacobian[0] == pytest.approx(np.array(expected), abs=1e-8)
    assert system.with_section(state(1) - 9).advance([[0.5, 0]], values).status[0] != Status.RUNNING


@pytest.mark.usefixtures("either_method")
def test_an_orbit_that_comes_to_rest_is_soon_given_up():
    equations = {"x": "-50*(x - 1) + y", "y": "2 - y"}
    system, start, values = system_from(inline("flow", equations, {"x": 0, "y": 0}))
    orbits = system.with_section(state(1) - 3).orbits(start, values)
    assert orbits.advance(1).steps[0] < 5000
    assert orbits.status[0] == Status.NO_RETURN


@pytest.mark.usefixtures("either_method")
def test_range_mean_and_maxima_lie_between_the_strobe_samples():
    equations = {"x": "3*cos(3*t)", "y": "y*cos(t)"}
    system, start, values = system_from(inline("flow", equations, {"x": 2, "y": -1}, period="2*pi"))
    extent = system.orbits(start, values).observe(2, maxima=True)[1]
    assert extent.minimum[0] == pytest.approx([1, -np.e], rel=1e-8)
    assert extent.maximum[0] == pytest.approx([3, -1 / np.e], rel=1e-8)
    assert extent.mean[0] == pytest.approx([2, -np.i0(1.0)], rel=1e-8)
    assert extent.maxima[0, :, 0] == pytest.approx([3] * 6, rel=1e-8)
    assert extent.maxima[0, :, 1] == pytest.approx([-1 / np.e] * 2 + [np.nan] * 4, nan_ok=True)


@pytest.mark.usefixtures("either_method")
def test_the_mean_of_a_steady_decline():
    system, start, values = system_from(inline("flow", {"x": "-30*x"}, {"x": 1}, period=1))
    extent = system.orbits(start, values).observe(2)[1]
    assert extent.mean[0, 0] == pytest.approx(1 / 60, rel=1e-8)


def test_a_start_that_turns_round_short_of_the_section_does_not_creep():
    """The section's level rises at first, but has a crest at -0.2 before it comes to 0."""
    config = inline("flow", {"x": "-y", "y": "x"}, {"x": np.cos(0.5), "y": np.sin(0.5)})
    system, start, values = system_from(config)
    y = state(1)
    orbits = system.with_section(y * y - 0.6 - 0.6 * y).orbits(start, values)
    leg = orbits.advance(1)
    assert orbits.states[0, 1] == pytest.approx(0.3 - 0.69**0.5) and leg.steps[0] < 100
