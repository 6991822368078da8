"""States on a circle."""

import numpy as np
import pytest

import forcedpp
from tests.systems import inline, measured_from, table_of

PENDULUM = {"theta": "v", "v": "-0.1*v - (1 + p*cos(2*t))*sin(theta)"}
CIRCLE = {"theta": "mod(theta + w - K/(2*pi)*sin(2*pi*theta), 1)"}


@pytest.mark.parametrize(
    ("kind", "equations", "turns"),
    [
        ("flow", {"x": "y", "y": "-sin(x)"}, [2 * np.pi, 0]),
        ("flow", {"x": "1e12*y", "y": "-1e-12*(x + sin(x)) - y"}, [0, 0]),
        ("flow", {"x": "1 + sin(2*x) + cos(3*x)"}, [2 * np.pi]),
        ("flow", {"x": "1 + sin(y - x)", "y": "2 + sin(x - y)"}, [2 * np.pi] * 2),
        ("map", {"x": "x + 0.3 + 0.1*sin(2*pi*x)"}, [1]),
        ("map", {"x": "0.9*sin(pi*x)"}, [0]),
        ("map", {"x": "mod(x + y + sin(x), 2*pi)", "y": "y/2 + sin(x)"}, [2 * np.pi, 0]),
        ("map", {"x": "mod(2.5*x, 1)"}, [0]),
    ],
)
def test_the_equations_show_their_angles(kind, equations, turns):
    model = forcedpp.load(inline(kind, equations, dict.fromkeys(equations, 0.1))).model
    assert model.turns == pytest.approx(turns)


def test_a_given_angle_overrules_them_unless_it_cannot_be(fpp):
    config = inline("flow", {"x": "y", "y": "-sin(x)"}, {"x": 1, "y": 0})
    assert not forcedpp.load(config | {"angles": {"x": "none"}}).model.angles
    assert forcedpp.load(config | {"angles": {"x": "4*pi"}}).model.turns[0] == 4 * np.pi
    text = "model: {kind: flow, equations: {x: y, y: -sin(x)}}\nangles:\n  x: 6.28"
    message = fpp("simulate", config=text, status=2).err
    assert "config.yaml:3" in message and "don't repeat when x gains 6.28" in message


def test_a_region_of_many_turns_keeps_a_state_on_the_line():
    config = inline("map", {"x": "x - 0.1*sin(2*pi*x)"}, {"x": 0.1})
    wide = forcedpp.load(config | {"region": {"x": [-0.4, 10.4]}})
    assert not wide.model.angles and "spans 10.8 such turns" in wide.notes[0]
    assert not forcedpp.load(wide.settings("sweep")).model.angles
    assert forcedpp.load(config | {"region": {"x": [-1.5, 1.5]}}).model.angles
    assert forcedpp.load(config | {"region": {"x": [0, 9]}, "angles": {"x": 1}}).model.angles


def test_a_rotating_pendulum_is_periodic_with_its_winding():
    config = inline("flow", PENDULUM, {"theta": 0, "v": 2.8}, {"p": 0.8}, period="pi")
    table = table_of("sweep", config | {"vary": {"p": {"values": [0.6, 0.8, 1.0]}}})
    assert list(table["period"]) == list(table["winding"]) == [1] * 3
    assert table["lyapunov_1"] == pytest.approx(-0.05, abs=1e-7)
    cycles = table_of("cycles", config, **{"cycles.periods": [1], "cycles.region.v": [-4, 4]})
    assert sorted(cycles["winding"][cycles["stable"]]) == [-1, 1]


@pytest.mark.parametrize("pull", ["(1 + 0.2*cos(t))", "1.1"])
@pytest.mark.parametrize(("rate", "method"), [(7, "explicit"), (1e5, "implicit")])
def test_a_state_that_follows_a_velocity_at_rest_does_not_resolve_its_noise(rate, method, pull):
    equations = {"theta": "v", "v": f"-0.5*v - {pull}*sin(theta)", "w": f"{rate}*(v - w)"}
    config = inline("flow", equations, {"theta": 100, "v": 1, "w": 0}, period="2*pi")
    system = measured_from(config | {"solver": {"method": method}})[0]
    orbits = system.orbits([[100, 1, 0]], np.array(system.model.values))
    orbits.allow_steps(40_000)
    orbits.advance(40)
    assert orbits.states[0] == pytest.approx([32 * np.pi, 0, 0], abs=1e-11)


def test_a_fixed_point_on_the_seam_has_period_one_and_lives():
    vary = {"K": {"values": [1.5, 1.6, 1.7, 1.8]}}
    table = table_of("sweep", inline("map", CIRCLE, {"theta": 0.2}, {"w": 0}, vary=vary))
    assert list(table["period"]) == [1] * 4 and not table["theta_extinct"].any()
    assert table["theta_max"] == pytest.approx(0, abs=1e-12)
    assert table["lyapunov_1"] == pytest.approx(np.log(table["K"] - 1))


def test_the_seam_is_no_border():
    vary = {"w": {"from": -0.2, "to": 0.2}}
    config = inline("map", CIRCLE, {"theta": 0.2}, {"K": 0.8}, vary=vary)
    points = table_of("continuation", config, "points", **{"continue.max_period": 1})
    assert list(points["kind"]) == ["fold"] * 2
    assert sorted(points["w"]) == pytest.approx([-0.4 / np.pi, 0.4 / np.pi])


def test_the_flip_curve_of_a_tongue_is_whole():
    """At w = 1/2 the 2-cycle is {0, 1/2}, with the multiplier 1 - K^2."""
    vary = {"w": {"from": 0.3, "to": 0.7}, "K": {"from": 1, "to": 2}}
    config = inline("map", CIRCLE, {"theta": 0.2}, vary=vary)
    curves = forcedpp.continuation(config, ["flip"], [2], jobs=1).table("curves").rows()
    assert set(curves["curve"]) == set(curves["winding"]) == {1}
    assert list(curves["K"][[0, -1]]) == [2, 2] and curves["K"].min() == pytest.approx(
        2**0.5, abs=1e-3
    )


def test_a_clock_written_as_a_state_is_taken_as_time():
    found = forcedpp.simulate(inline("flow", {"x": "cos(s) - x", "s": 1}, {"x": 0, "s": 0}), jobs=1)
    row, strobe = found.table("simulate").rows(), found.table("strobe").rows()
    assert row["period"] == 1 and row["time_period"] == pytest.approx(2 * np.pi)
    assert strobe["x"] == pytest.approx(0.5) and np.diff(strobe["t"]) == pytest.approx(2 * np.pi)
    assert any(line.startswith("s is a clock") for line in found.lines)
