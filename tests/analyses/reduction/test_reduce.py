import numpy as np
import pytest

from forcedpp.results.reading import Results

NEUBERT_KOT = """
model: neubert-kot-logistic
parameters: {c: 1.5, r: 3.7}
start: {x: 1/c + 0.01, y: r*(c - 1)/c^2}
reduce: {multiplier: -1, state: x, radius: 0.02, points: 5}
"""
# y = x^2 is invariant, and x goes to -x + x^3 on it.
PLANTED = """
model:
  kind: map
  equations: {x: -x + x*y, y: (-x + x*y)^2 + 0.3*(y - x^2)}
  start: {x: 0, y: 0}
"""


@pytest.mark.parametrize(
    ("r", "printed"),
    [(3.7, (-0.696884, -10.0029, 155.033)), (4.2, (-0.651669, -3.17159, 0.690623))],
)
def test_the_series_is_that_of_neubert_and_kot(fpp, exported, r, printed):
    fpp(f"reduce --set parameters.r={r}", config=NEUBERT_KOT)
    series = exported("expansion")
    assert series["x"] == pytest.approx([1 / 1.5, 1, 0, 0])
    assert series["y"][1:] == pytest.approx(printed, rel=5e-6)


def test_a_planted_centre_manifold_and_its_schwarzian(fpp, exported):
    assert "y = u^2" in fpp("reduce", config=PLANTED).out.replace("1*u", "u")
    series, graph = exported("expansion"), exported("reduced")
    assert series["y"] == pytest.approx([0, 0, 1, 0], abs=1e-12)
    assert series["reduced_map"] == pytest.approx([0, -1, 0, 1], abs=1e-12)
    once = -graph["offset"] + graph["offset"] ** 3
    assert graph["iterate_2"] == pytest.approx(-once + once**3, abs=1e-12)
    with Results("results.h5") as results:
        assert results["reduction"].summary["schwarzian"] == pytest.approx(-6)


def test_the_defect_is_of_fourth_order(fpp, exported):
    fpp("reduce --set reduce.radius=0.001", config=NEUBERT_KOT)
    defect = exported("reduced")["defect"]
    assert np.log2(defect[4] / defect[3]) == pytest.approx(4, abs=0.1)


def test_a_flow_is_reduced_through_its_period_map(fpp, exported):
    flow = "model: {kind: flow, equations: {x: -0.1*x, y: x^2 - y}, start: {x: 0, y: 0}}\nperiod: 1"
    fpp("reduce", config=flow)
    assert exported("expansion")["y"] == pytest.approx([0, 0, 1 / 0.8, 0], abs=1e-7)


@pytest.mark.parametrize(
    ("equations", "change", "message"),
    [
        ("{x: 0.5*y, y: -0.5*x}", "period=1", "no multiplier is real"),
        ("{x: 0.5*x, y: 0.25*y + x^2}", "period=1", "to the power 2"),
        ("{x: 0.9*x, y: 0.2*y}", "state=y", "does not move along this state"),
        ("{x: 0.9*x, y: 0.2*y}", "state=z", "there is no state 'z'"),
        ("{x: x + 1, y: 0.2*y}", "period=1", "found no cycle"),
    ],
)
def test_what_has_no_series_is_refused(fpp, equations, change, message):
    config = f"model: {{kind: map, equations: {equations}, start: {{x: 0, y: 0}}}}"
    assert message in fpp(f"reduce --set reduce.{change}", config=config, status=2).err
