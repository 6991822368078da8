"""Events and tables in the kernels, against closed forms, SciPy and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from forcedpp.kernels.blueprint import at_events
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import Span, System
from forcedpp.model.definition import Model
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE, TIME, state
from forcedpp.model.outputs import with_outputs
from forcedpp.model.tables import Table
from tests.systems import inline, system_from

HARVEST = inline(
    "flow",
    {"x": "x*(1 - x)"},
    {"x": 0.5},
    {"E": 0.3},
    period=1,
    events=[{"at": 0, "set": {"x": "(1 - E)*x"}}],
)
NEURON = inline(
    "flow",
    {"v": "-v + I + 0.5*sin(2*pi*t)"},
    {"v": 0},
    {"I": 1.6},
    period=1,
    events=[{"when": "v > 1", "set": {"v": 0}}],
)
BALL = inline(
    "flow",
    {"z": "v", "v": -1},
    {"z": 3, "v": 0},
    {"G": 1.3, "e": 0.5},
    period="2*pi",
    events=[{"when": "z < G*sin(t)", "set": {"v": "(1 + e)*G*cos(t) - e*v"}}],
)
# It has a reset of every kind: scaled and stocked, at a time and a threshold that follow
# parameters, reading the time, and in a period that follows a parameter too.
FISHERY = inline(
    "flow",
    {"x": "x*(2 + sin(2*pi*t/T) - x - y)", "y": "y*(x - 0.6) - 0.2*max(y - 0.5, 0)"},
    {"x": 0.5, "y": 0.4},
    {"tau": 0.4, "c": 1.0, "T": 1.5},
    period="T",
    events=[
        {"at": "tau", "set": {"x": "x*exp(-y*tau)", "y": "y + 0.1*x*(2 + cos(2*pi*t/T))"}},
        {"when": "x > c", "set": {"x": "x/(2 + y^2)", "y": "y*c + 0.05*sin(2*pi*t/T)^2"}},
    ],
)


def fishery(start, tau, c, period, periods=1):
    """The same by SciPy."""

    def rates(t, u):
        x, y = u
        return [
            x * (2 + np.sin(2 * np.pi * t / period) - x - y),
            y * (x - 0.6) - 0.2 * max(y - 0.5, 0),
        ]

    def threshold(t, u):
        return u[0] - c

    threshold.terminal, threshold.direction = True, 1
    u, t = np.array(start, float), 0.0
    for stop in np.ravel([[k * period + tau, (k + 1) * period] for k in range(periods)]):
        while t < stop:
            run = solve_ivp(rates, (t, stop), u, "DOP853", events=threshold, rtol=1e-13, atol=1e-14)
            t, (x, y) = run.t[-1], run.y[:, -1]
            fired = [x / (2 + y * y), y * c + 0.05 * np.sin(2 * np.pi * t / period) ** 2]
            u = fired if run.status == 1 else [x, y]
        if abs(stop % period - tau) < 1e-9:
            u = [
                u[0] * np.exp(-u[1] * tau),
                u[1] + 0.1 * u[0] * (2 + np.cos(2 * np.pi * t / period)),
            ]
    return np.array(u)


def exponents(system, starts, parameters, tangents, periods=200):
    orbits = system.orbits(starts, parameters)
    orbits.advance(periods, tangents=tangents)
    leg = orbits.advance(periods, tangents=tangents)
    return orbits.states[0], leg.total_growth[0] / periods


def test_a_pulsed_harvest_has_its_cycle_and_multiplier():
    system, starts, parameters = system_from(HARVEST)
    (x,), (exponent,) = exponents(system, starts, parameters, 1)
    assert system.factors[0]
    assert x == pytest.approx((0.7 * np.e - 1) / (np.e - 1), rel=1e-9)
    assert exponent == pytest.approx(-np.log(0.7 * np.e), rel=1e-8)
    assert exponents(system, 0 * starts, parameters, 1)[1] == pytest.approx(np.log(0.7 * np.e))


def test_a_whole_harvest_leaves_nothing_and_has_derivatives():
    system, starts, _ = system_from(HARVEST)
    assert system.advance(starts, np.array([1.0]), 3).states == 0
    slopes = system.linearise(starts, np.array([[1.0]]), (0,)).jacobian
    assert slopes.ravel() == pytest.approx([0, -np.e / (np.e + 1)], abs=1e-9)


def test_a_reset_that_turns_a_sign_takes_the_logarithm_away():
    system, starts, parameters = system_from({**HARVEST, "parameters": {"E": 1.5}})
    assert not system.factors[0]
    assert system.advance(starts, parameters).states == pytest.approx(-0.5 * np.e / (np.e + 1))
    unaware = system_from(HARVEST)[0].advance(starts, parameters)
    assert unaware.status == Status.UNDEFINED


def test_a_neuron_has_the_saltation_in_its_multiplier():
    system, starts, parameters = system_from(NEURON)
    rest, (exponent,) = exponents(system, starts, parameters, 1)
    leg, extent = system.orbits(rest[None], parameters).observe(2, maxima=True, jumps=True)
    assert leg.jumps.times[0, :2] == pytest.approx([0.18805234, 1.18805234], abs=1e-8)
    assert leg.jumps.before[0, :2, 0] == pytest.approx(1, abs=1e-10)
    assert extent.maxima.ravel() == pytest.approx([1, 1], abs=1e-10)
    assert (extent.minimum, extent.maximum) == pytest.approx((0, 1), abs=1e-10)
    assert np.exp(exponent) == pytest.approx(0.71408600, abs=2e-8)
    slope = system.linearise(rest[None], parameters).jacobian
    assert slope.item() == pytest.approx(0.71408600, abs=2e-8)


def test_a_ball_has_its_multipliers():
    system, _, parameters = system_from(BALL)
    phase = np.arccos(np.pi / 3 / 1.3)
    flight = 2 * np.pi - phase
    start = np.array([[1.3 * np.sin(phase) + np.pi * flight - flight**2 / 2, np.pi - flight]])
    found = system.linearise(start, parameters)
    assert found.states == pytest.approx(start, abs=1e-8)
    multiplier = max(np.linalg.eigvals(found.jacobian[0]), key=np.imag)
    assert multiplier == pytest.approx(-0.2415986 + 0.4377558j, abs=1e-7)
    assert exponents(system, start, parameters, 2)[1].sum() == pytest.approx(np.log(0.25))


@pytest.mark.parametrize("tolerance", [1e-6, 1e-9, 1e-12])
def test_a_ball_that_comes_to_rest_stops_for_that_reason(tolerance):
    system, starts, _ = system_from(BALL, tolerance)
    rows = [[g, e] for g in (0, 0.01, 0.2) for e in (0, 1e-3, 0.1, 0.5, 0.8)] + [[0, 0.99]]
    found = system.advance(starts.repeat(len(rows), axis=0), np.array(rows), 200)
    assert (found.status == Status.PILED_UP).all()


@pytest.mark.parametrize("method", ["explicit", "implicit"])
def test_orbits_through_events_agree_with_scipy(method):
    system, starts, parameters = system_from(FISHERY, 1e-10, method=method)
    assert list(system.factors) == [True, False]
    found = system.advance(starts, parameters, 3).states[0]
    assert found == pytest.approx(fishery(starts[0], *parameters[0], 3), rel=2e-8)


def test_derivatives_through_events_agree_with_finite_differences():
    system, _, parameters = system_from(FISHERY, 1e-12)
    random, free, count, h = np.random.default_rng(16), (0, 1, 2), 24, 1e-5
    points = np.hstack([random.uniform(0.2, 0.8, (count, 2)), parameters.repeat(count, axis=0)])
    points[:, 2:] *= random.uniform(0.9, 1.1, (count, 3))
    directions = random.normal(size=(count, 3, 5)) / 3

    def terms(at):
        return system.jet(at[:, :2], at[:, 2:], directions, free, Span(2)).terms

    exact = terms(points)
    leg = system.orbits(points[:, :2], points[:, 2:]).observe(2, jumps=True)[0]
    assert (leg.jumps.events == 1).any(axis=1).mean() > 0.8
    for k in range(3):  # each term of an order is the difference of one of the order below
        slopes = (terms(points + h * directions[:, k]) - terms(points - h * directions[:, k])) / 2
        lower, higher = (1 << k) - 1, (2 << k) - 1
        size = np.abs(exact[:, higher]).max(axis=1, keepdims=True) + 1
        assert np.abs((slopes[:, lower] / h - exact[:, higher]) / size).max() < 1e-5
    jacobians = system.linearise(points[:, :2], points[:, 2:], free, Span(2)).jacobian
    assert np.einsum("bij,bj->bi", jacobians, directions[:, 0]) == pytest.approx(exact[:, 1])
    orbits = system.orbits(points[:, :2], points[:, 2:])
    volumes = orbits.advance(2, tangents=2).total_growth.sum(axis=1)
    volumes += np.log(orbits.states[:, 0] / points[:, 0])  # a population's tangent is relative
    assert volumes == pytest.approx(np.log(np.abs(np.linalg.det(jacobians[..., :2]))), abs=1e-7)


def test_an_orbit_has_the_same_bits_in_any_batch():
    system, starts, parameters = system_from(FISHERY, 1e-10, method="explicit")
    many = starts * np.random.default_rng(1).uniform(0.5, 1.5, (21, 2))
    together = system.advance(many, parameters, 5).states
    assert (together[[3, 20]] == system.advance(many[[3, 20]], parameters, 5).states).all()


def test_a_period_may_begin_at_another_phase():
    system, starts, parameters = system_from(FISHERY, 1e-10, method="explicit")
    path = system.trace(starts, parameters, 12, pieces=4).states[0]
    shifted = replace(system, phase=0.75).advance(path[[2]], parameters, 2).states[0]
    assert shifted == pytest.approx(path[10], rel=1e-8)


def test_a_kick_over_the_threshold_fires_at_once_and_the_period_ends_after_it():
    events = [{"when": "v > 1", "set": {"v": "v - 1"}}, {"at": 0, "set": {"v": "v + 0.8"}}]
    system, starts, parameters = system_from(
        inline("flow", {"v": "-v"}, {"v": 0.9}, period=1, events=events)
    )
    found = system.linearise(starts, parameters)
    assert (found.states.item(), found.jacobian.item()) == pytest.approx(
        (0.9 / np.e - 0.2, 1 / np.e)
    )


def test_a_condition_in_time_comes_once_in_each_period():
    events = [{"when": "sin(2*pi*t) > 0", "set": {"x": "x + 1"}}]
    system, starts, parameters = system_from(
        inline("flow", {"x": 0}, {"x": 0}, period=1, events=events)
    )
    assert system.trace(starts, parameters, 4, pieces=2).states.ravel().tolist() == [0, 1, 1, 2]


def test_an_event_can_be_the_section():
    events = [{"when": "v > 1", "set": {"v": 0, "w": "w + 1"}}]
    config = inline("flow", {"v": "3 - w", "w": "-w"}, {"v": 0, "w": 1.5}, events=events)
    system, starts, parameters = system_from(config)
    found = system.with_section(at_events(0)).linearise(starts, parameters)
    time = brentq(lambda t: 3 * t - 1.5 * (1 - np.exp(-t)) - 1, 0, 2)
    fade = np.exp(-time)
    assert found.times == pytest.approx(time, rel=1e-9)
    assert found.states[0] == pytest.approx([0, 1.5 * fade + 1], abs=1e-9)
    slope = fade - 1.5 * fade * (1 - fade) / (3 - 1.5 * fade)
    assert found.jacobian[0, :, 1] == pytest.approx([0, slope], abs=1e-8)


def test_outputs_follow_their_formulas_and_totals_start_anew():
    outputs = {"square": "x^2", "high": "x > 0.6", "growth": {"total": "x*(1 - x)"}}
    system = System(with_outputs(system_from({**HARVEST, "outputs": outputs})[0].model))
    low = (0.7 * np.e - 1) / (np.e - 1)
    orbits = system.orbits(np.array([[low, 0, 0, 0]]), np.array([0.3]))
    _, extent = orbits.observe(3, maxima=True)
    assert orbits.states[0] == pytest.approx([low, low**2, 0, low / 0.7 - low], rel=1e-8)
    assert extent.maxima[0, :, 1] == pytest.approx([(low / 0.7) ** 2] * 3, rel=1e-8)
    assert extent.mean[0, 2] == pytest.approx(1 - np.log(1.5 * (1 - low) / low), rel=1e-8)


@pytest.mark.parametrize("kind", ["flow", "map"])
def test_a_table_is_looked_up_between_uneven_knots(kind):
    random = np.random.default_rng(2)
    knots = np.append(0, np.sort(random.choice(np.arange(1, 50), 20, replace=False))) / 50
    table = Table(tuple(knots), tuple(map(tuple, random.normal(size=(21, 4)))))
    period = ONE * 50
    value = table.at(TIME / period - 0.2)
    equation = value + (state(0) if kind == "map" else 0)
    system = System(Model(kind, ("x",), (equation,), (), (), (ONE,), period))
    widths = np.diff(knots, append=1)[:, None] ** np.arange(1, 5)
    whole = 50 * (np.array(table.polynomials) * widths / np.arange(1, 5)).sum()
    whole = evaluate([value], time=np.arange(50)).sum() if kind == "map" else whole
    found = system.trace(np.ones((1, 1)), np.empty(0), 2).states.ravel()
    assert found == pytest.approx([1 + whole, 1 + 2 * whole], rel=1e-11)


def test_no_low_bounce_is_stepped_over():
    def flown(z, v, amplitude):
        """Return the state after a period, from the parabolas between the bounces."""
        time = 0.0
        while True:

            def height(s, z=z, v=v, time=time):
                return z + v * s - s * s / 2 - amplitude * np.sin(time + s)

            waits = np.linspace(1e-9, 2 * np.pi - time, 3000)
            if not (below := height(waits) < 0).any():
                return z + v * waits[-1] - waits[-1] ** 2 / 2, v - waits[-1]
            if (first := below.argmax()) <= 1:
                return np.nan, np.nan
            time += (wait := brentq(height, waits[first - 1], waits[first], xtol=1e-15))
            z, v = amplitude * np.sin(time), 1.8 * amplitude * np.cos(time) - 0.8 * (v - wait)

    random, count = np.random.default_rng(0), 600
    amplitudes = random.uniform(1, 3, count)
    starts = np.column_stack([3 * random.random(count) ** 3, random.normal(amplitudes, 1.5)])
    wanted = np.array([flown(*start, g) for start, g in zip(starts, amplitudes, strict=True)])
    rows = np.column_stack([amplitudes, np.full(count, 0.8)])
    found, known = system_from(BALL)[0].advance(starts, rows).states, ~np.isnan(wanted[:, 0])
    assert known.mean() > 0.9
    assert found[known] == pytest.approx(wanted[known], abs=1e-7)
