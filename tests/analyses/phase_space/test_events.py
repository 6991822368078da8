"""What resets do to logarithms, faces, sums, passive states, angles and sections."""

import numpy as np
import pytest

import forcedpp
from forcedpp.analyses.phase_space.conservation import Elimination
from forcedpp.analyses.phase_space.faces import amounts_and_mortals, invariant_faces
from forcedpp.kernels.system import Scales, System
from forcedpp.model.dependence import passive_states
from tests.systems import inline, table_of

PAIR = {"x": "x*(1 - x - y)", "y": "y*(x - 0.5)"}


def system_of(equations, *events):
    """The sizes are given, so that no kernel is needed."""
    config = inline("flow", equations, dict.fromkeys(equations, 0.4), period=1, events=list(events))
    plain, n = System(forcedpp.load(config).model), len(equations)
    amounts, mortal = amounts_and_mortals(plain, np.empty((1, 0)), np.zeros(n, bool))
    return System(plain.model, scales=Scales((1.0,) * n, (), 1.0, tuple(amounts), tuple(mortal)))


def faces(system):
    return invariant_faces(system, np.empty((1, 0))).astype(int).tolist()


@pytest.mark.parametrize(
    ("event", "logarithms", "wanted"),
    [
        ({"at": 0, "set": {"y": "y/2"}}, [True, True], [[1, 0], [0, 1], [1, 1]]),
        ({"at": 0, "set": {"y": "y + 0.1"}}, [True, False], [[1, 0]]),
        ({"at": 0, "set": {"y": "y + 0.1*x"}}, [True, False], [[1, 0], [1, 1]]),
        ({"at": 0, "set": {"y": "y - 0.1"}}, [True, False], [[1, 0]]),
        ({"when": "x > 0.8", "set": {"x": 0.3}}, [False, True], [[1, 0], [0, 1], [1, 1]]),
        ({"when": "x > 0.8", "set": {"y": "y + 0.1"}}, [True, False], [[1, 0], [1, 1]]),
    ],
)
def test_a_stocked_population_leaves_zero(event, logarithms, wanted):
    system = system_of(PAIR, event)
    assert (list(system.factors), faces(system)) == (logarithms, wanted)


@pytest.mark.parametrize(
    ("reset", "sums"), [({"S": "S/2", "R": "R + S/2"}, [[1, 1, 1]]), ({"S": "S/2"}, None)]
)
def test_a_sum_is_conserved_only_if_the_events_keep_it(reset, sums):
    equations = {"S": "R - 9*S*I", "I": "9*S*I - 2*I", "R": "2*I - R"}
    found = Elimination.of(system_of(equations, {"at": 0, "set": reset}), np.empty((1, 0)), [])
    assert (found and found.weights.tolist()) == sums


@pytest.mark.parametrize(
    ("event", "passive"),
    [
        ({"at": 0, "set": {"x": "x/2", "catch": "catch + x/2"}}, (1,)),
        ({"at": 0, "set": {"x": "x/2", "catch": "x/2"}}, ()),
        ({"at": 0, "set": {"x": "x/(1 + catch)", "catch": "catch + x"}}, ()),
        ({"when": "catch > 1", "set": {"x": "x/2", "catch": "catch + x"}}, ()),
    ],
)
def test_a_catch_is_passive_if_events_only_add_to_it(event, passive):
    assert passive_states(system_of({"x": "x*(1 - x)", "catch": 0}, event).model) == passive


@pytest.mark.parametrize(
    ("event", "turns"),
    [
        ({"at": 0, "set": {"p": "p/2 + sin(theta)"}}, [2 * np.pi, 0]),
        ({"at": 0, "set": {"p": "sin(theta) - theta"}}, [0, 0]),
        ({"when": "theta > 1", "set": {"p": "sin(theta)"}}, [0, 0]),
    ],
)
def test_an_angle_must_be_one_for_the_events_too(event, turns):
    assert system_of({"theta": "p", "p": "-p"}, event).model.turns == pytest.approx(turns)


@pytest.mark.long
def test_an_unforced_neuron_has_its_period_and_its_rate_of_firing():
    events = [{"when": "v > 1", "set": {"v": 0, "n": "n + 1"}}]
    config = inline("flow", {"v": "I - v", "n": 0}, {"v": 0, "n": 0}, {"I": 2}, events=events)
    rows = table_of("sweep", {**config, "vary": {"I": {"values": [0.5, 1.5, 3]}}})
    assert list(rows["regime"]) == ["equilibrium", "periodic", "periodic"]
    assert rows["time_period"][1:] == pytest.approx(np.log([3, 1.5]), rel=1e-8)
    assert rows["n_gain"] == pytest.approx([0, 1 / np.log(3), 1 / np.log(1.5)], rel=1e-7)


@pytest.mark.long
def test_a_census_has_no_attractor_beyond_a_threshold():
    events = [{"when": "v > 1", "set": {"v": 0}}]
    config = inline("flow", {"v": "1.6 - v + 0.5*sin(2*pi*t)"}, {"v": 0}, period=1, events=events)
    rows = table_of("attractors", {**config, "region": {"v": [0, 2]}})
    assert np.exp(rows["lyapunov_1"]) == pytest.approx([0.71408600], abs=1e-7)


@pytest.mark.long
def test_a_reset_to_a_fixed_value_erases_a_direction():
    events = [{"at": 0.5, "set": {"x": "x + y", "y": "x + y"}}]
    equations = {"x": "1 - x", "y": "-y"}
    rows = table_of(
        "simulate", inline("flow", equations, {"x": 1, "y": 0}, period=1, events=events)
    )
    assert (rows["lyapunov_1"][0], rows["lyapunov_2"][0]) == pytest.approx((np.log(2) - 1, -np.inf))


@pytest.mark.long
def test_a_planar_flow_with_a_reset_can_be_chaotic():
    events = [{"when": "s > 1", "set": {"s": 0, "x": "4*x*(1 - x)"}}]
    rows = table_of("simulate", inline("flow", {"s": 1, "x": 0}, {"s": 0, "x": 0.3}, events=events))
    assert rows["regime"][0] == "chaotic"
    assert rows["lyapunov_1"][0] == pytest.approx(np.log(2), abs=0.01)
