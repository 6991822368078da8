"""No point is reported that is not there."""

from dataclasses import replace

import numpy as np
import pytest

import forcedpp
from forcedpp.analyses.continuation.bifurcations.confirmation import confirmed, is_possible
from forcedpp.analyses.continuation.bifurcations.kinds import Kind
from forcedpp.analyses.continuation.bifurcations.records import Mesh
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.continuation.diagram.exploration import explore
from forcedpp.analyses.jobs import SerialRunner
from forcedpp.tasks.continuation import plan_of
from tests.systems import inline, table_of

NEW = "R0*30.025*(1 + 0.1*cos(2*pi*t))*S*I"
SIR = inline(
    "flow",
    {"S": f"0.025*(1 - S) - {NEW}", "I": f"{NEW} - 30.025*I"},
    {"S": 0.2, "I": 0.001},
    period=1,
    vary={"R0": {"from": 0.5, "to": 8}},
) | {"continue": {"max_period": 1}}


def test_the_cycle_without_disease_has_one_point_and_both_its_multipliers():
    found = forcedpp.continuation(SIR, jobs=1)
    points, branches = found.table("points").rows(), found.table("branches").rows()
    assert (list(points["kind"]), points["R0"]) == (["transcritical"], pytest.approx(1))
    assert found.summary["unconfirmed"] == 0
    empty = (branches["I"] == 0) & (branches["R0"] > 1.1)
    truth = np.exp((branches["R0"][empty] - 1) * 30.025), np.exp(-0.025)
    assert truth[0].max() > 1e90
    for rank, exact in enumerate(truth, 1):
        moduli, errors = (branches[f"modulus_{rank}{end}"][empty] for end in ("", "_error"))
        assert (np.abs(moduli - exact) <= errors).all() and (errors < 1e-5 * moduli).all()


def test_a_second_calculation_bears_out_only_what_is_there():
    *_, findings = explore(plan_of(forcedpp.load(SIR)), SerialRunner())
    (true,), shooting = findings.diagram.points(), Shooting(findings.diagram.study, Mesh(1))
    others = [replace(true, kind=Kind.FLIP), replace(true, place=true.place + 0.01)]
    assert confirmed(shooting, [true, *others]) == [True, False, False]
    assert is_possible(shooting, Kind.RESONANCE_2) and not is_possible(shooting, Kind.FOLD_FLIP)


@pytest.mark.long
def test_a_step_between_two_close_curves_makes_no_cusp():
    """Two folds of period 4 nearly coincide near omega = 0.89, p = 0.3."""
    equations = {"theta": "v", "v": "-0.1*v - (1 + p*cos(omega*t))*sin(theta)"}
    vary = {"omega": {"from": 0.8, "to": 3}, "p": {"from": 0, "to": 2}}
    config = inline("flow", equations, {"theta": 0.5, "v": 0}, period="2*pi/omega", vary=vary)
    points = table_of("continuation", config, "points")
    is_near = (abs(points["omega"] - 0.89) < 0.1) & (abs(points["p"] - 0.3) < 0.1)
    assert "cusp" not in points["kind"][is_near]
    assert "generalized-flip" in points["kind"]


def test_a_limit_cycle_on_a_face_has_none():
    """The cycle's time period and multipliers at K = 3.2 are from SciPy."""
    equations = {
        "n": "0.1*(n*(1 - n/K) - n*p/(1 + n) + 0.1*w*n)",
        "p": "0.1*(n*p/(1 + n) - 0.5*p)",
        "w": "w*(1 - w) - 0.05*w*n",
    }
    config = inline(
        "flow", equations, {"w": 0.5, "n": 1, "p": 0.5}, vary={"K": {"from": 2.5, "to": 3.2}}
    )
    found = forcedpp.continuation(config | {"continue": {"max_period": 1}}, jobs=1)
    points, table = found.table("points").rows(), found.table("branches").rows()
    assert set(points["kind"]) == {"hopf"} and found.summary["unconfirmed"] == 0
    end = (table["period"] == 1) & (table["w"] == 0) & (table["K"] == 3.2)
    assert table["time_period"][end] == pytest.approx([159.83709], abs=1e-5)
    assert np.log(table["modulus_1"][end]) == pytest.approx([151.037], abs=1e-3)
    assert table["modulus_2"][end] == pytest.approx([0.600259], abs=1e-6)


@pytest.mark.parametrize("a", [0.01, 0.02, 0.06, 0.07])
def test_a_limit_cycle_between_two_hopf_points_has_none_at_its_ends(a):
    selkov = {"x": "a*y + x^2*y - x", "y": "b - a*y - x^2*y"}
    config = inline("flow", selkov, {"x": 1, "y": 1}, {"a": a}, vary={"b": {"from": 0.1, "to": 6}})
    points = table_of("continuation", config, "points")
    assert list(points["kind"]) == ["hopf"] * 2
    squares = (1 - 2 * a + np.array([-1, 1]) * (1 - 8 * a) ** 0.5) / 2
    assert sorted(points["b"]) == pytest.approx(squares**0.5, abs=1e-9)
