"""One varied parameter: maps whose bifurcations are known in closed form."""

import numpy as np
import pytest
from pytest import approx

from tests.analyses.continuation.diagrams import Diagram, bundled, config

LOGISTIC = {"x": "r*x*(1 - x)"}


def scalar(equation, start, low, high, **settings):
    return Diagram(config({"x": equation}, {"x": start}, {"p": (low, high)}, settings))


@pytest.fixture(scope="module")
def logistic():
    return Diagram(config(LOGISTIC, {"x": 0.3}, {"r": (0.5, 4)}))


def test_the_logistic_map_from_its_range_alone(logistic):
    assert logistic.values("flip") == approx([3], abs=1e-10)
    assert logistic.values("flip", 2) == approx([1 + 6**0.5], abs=1e-10)
    assert logistic.values("flip", 4)[0] == approx(3.544090359552, abs=1e-10)
    assert logistic.values("fold", 3) == approx([1 + 8**0.5], abs=1e-10)
    flip = logistic.point("flip", 3)
    assert (flip["coefficient"], flip["criticality"]) == (approx(9), "supercritical")


def test_both_branches_pass_through_the_transcritical_point(logistic):
    logistic.point("transcritical", 1, within=1e-10)
    rows = logistic.rows("branches", period=1)
    assert logistic.count(period=1) == 2
    for branch in np.unique(rows["branch"]):
        r, x, modulus, stable = (
            rows[name][rows["branch"] == branch] for name in ("r", "x", "modulus_1", "stable")
        )
        is_zero = np.abs(x).max() < 1e-12
        assert (r.min(), r.max()) == (0.5, 4)
        assert x == approx(0 * r if is_zero else 1 - 1 / r, abs=1e-10)
        assert modulus == approx(r if is_zero else np.abs(2 - r), abs=1e-9)
        clear = np.abs(modulus - 1) > 1e-6
        assert (stable == (modulus < 1))[clear].all()


@pytest.mark.parametrize(("low", "high", "step"), [(0.3495, 3.9, 0.06), (0.5129, 3.87, 0.01)])
def test_a_crossing_is_no_fold_wherever_the_steps_fall(low, high, step):
    settings = {"max_period": 1, "step": step, "grid": 64}
    found = Diagram(config(LOGISTIC, {"x": 0.3}, {"r": (low, high)}, settings))
    assert found.summary["points"] == {"transcritical": 1, "flip": 1}


def test_the_cascade_gives_feigenbaum_ratios(logistic):
    (cascade,) = (c for c in logistic.summary["cascades"] if c["periods"][0] == 1)
    assert cascade["ratios"] == approx([4.7514, 4.6563, 4.6682], abs=1e-4)
    assert "Feigenbaum ratios 4.7514" in logistic.text


def test_a_flip_close_behind_another_is_not_stepped_over(logistic):
    """In the narrow window of period 5, the 10-cycle is stable for only 0.0015."""
    gaps = logistic.values("flip", 10) - logistic.values("flip", 5)[0]
    assert gaps[gaps > 0][0] == approx(0.00145, abs=1e-5)


def test_two_flips_within_one_step():
    found = scalar("(p^2 - 1.0001)*x", 0.3, -1, 1, max_period=1)
    assert found.values("flip") == approx([-0.01, 0.01], abs=1e-10)


def test_a_stretch_of_stability_within_one_step():
    found = scalar("3000*(p - 0.3137)*x + x^3", 0, 0, 1, max_period=1, grid=4)
    rows = found.rows("points", x=0)
    assert np.sort(rows["p"]) == approx(0.3137 + np.array([-1, 1]) / 3000, abs=1e-10)
    assert rows["attracting"].all() and found.rows("branches", x=0)["stable"].any()


def test_a_closed_branch_is_one_lap():
    found = scalar("x + 0.1*(1 - x^2 - p^2)", 0.3, -2, 2)
    rows = found.rows("branches")
    assert found.values("fold") == approx([-1, 1], abs=1e-10)
    assert list(found.rows("ends")["reason"]) == ["it closes"] * 2
    turned = np.unwrap(np.arctan2(rows["x"], rows["p"]))
    assert abs(turned[-1] - turned[0]) == approx(2 * np.pi)


def test_branches_that_join_outside_the_window():
    found = scalar("x + 0.1*(p + x - x^3)", 0.3, -0.2, 0.2)
    ends = found.rows("ends", p=0.2, period=1)
    assert found.count(period=1) == 3
    assert np.sort(ends["x"]) == approx(np.sort(np.roots([-1, 0, 1, 0.2])))


def test_a_pitchfork_met_from_its_side_branch():
    found = scalar("x - 0.1*(x^3 + p*x)", 1, -1, 1, search=False, seeds=[{"state": {"x": 1}}])
    point = found.point("pitchfork", 0, within=1e-10)
    assert (point["coefficient"], point["criticality"]) == (approx(-0.1), "supercritical")
    assert (found.count(), found.summary["points"]) == (2, {"pitchfork": 1})


@pytest.mark.parametrize("r", [2, 3, 3.4], ids=["edge", "bifurcation", "other edge"])
def test_a_seed_on_an_edge_or_a_bifurcation(r):
    seeds = [{"state": {"x": 1 - 1 / r}, "at": {"r": r}}]
    found = Diagram(
        config(LOGISTIC, {"x": 0.3}, {"r": (2, 3.4)}, {"search": False, "seeds": seeds})
    )
    assert found.values("flip") == approx([3], abs=1e-10)
    assert (found.count(period=1), found.count(period=2)) == (1, 1)


def test_a_seed_on_a_fold():
    seeds = [{"state": {"x": 0}, "at": {"p": 1}}]
    found = scalar("x + 0.1*(1 - x^2 - p^2)", 0.3, -2, 2, search=False, seeds=seeds)
    assert found.values("fold") == approx([-1, 1], abs=1e-10)


def test_a_bifurcation_on_the_edge():
    found = Diagram(config(LOGISTIC, {"x": 0.3}, {"r": (3, 3.4)}))
    assert found.values("flip") == approx([3], abs=1e-10)
    assert found.count(period=2) == 1


def test_a_cycle_seeded_at_each_of_its_points_is_listed_once():
    seeds = [{"state": {"x": x}, "at": {"r": 3.84}, "period": 3} for x in (0.149, 0.488, 0.959)]
    settings = {"search": False, "seeds": seeds, "max_period": 3}
    found = Diagram(config(LOGISTIC, {"x": 0.3}, {"r": (3.8, 3.9)}, settings))
    assert (found.count(), found.summary["points"]) == (1, {"fold": 1, "flip": 1})


def test_a_neutral_saddle_is_no_bifurcation():
    found = Diagram(config({"x": "2*x", "y": "p*y"}, {"x": 0, "y": 0}, {"p": (0.2, 0.8)}))
    assert (found.count(), found.summary["points"]) == (1, {})


def test_the_delayed_logistic_map():
    equations = {"x": "r*x*(1 - y)", "y": "x"}
    found = Diagram(config(equations, {"x": 0.3, "y": 0.3}, {"r": (1.5, 2.1)}, {"max_period": 1}))
    point = found.point("neimark-sacker", 2, within=1e-10)
    assert (point["coefficient"], point["angle"]) == approx((-1, np.pi / 3))
    assert point["criticality"] == "supercritical"


def test_a_border_collision_starts_the_branch_of_twice_the_period():
    found = scalar("p + if(x < 0, 0.5*x, -1.5*x)", 0.1, -1, 1, max_period=2)
    assert found.summary["points"] == {"border-collision": 1}
    found.point("border-collision", 0, within=1e-10)
    rows = found.rows("branches", period=2, stable=True)
    assert rows["x_max"] == approx(rows["p"] * 1.5 / 1.75, abs=1e-10)


def test_a_window_with_nothing_in_it():
    found = scalar("x + 1 + p^2", 0, -1, 1)
    assert found.count() == 0
    assert "No cycle of period up to 16" in found.text and "Try another window" in found.text


def test_a_branch_that_leaves_the_domain():
    found = scalar("sqrt(p - x)", 0.5, -1, 2, max_period=1)
    assert found.values("flip") == approx([0.75], abs=1e-10)
    assert found.rows("ends", reason="the equations are undefined beyond")["p"] == approx(
        [0], abs=1e-5
    )
    assert "the equations are undefined beyond" in found.text


def test_an_invasion_of_a_two_cycle_and_a_subcritical_flip():
    """Neubert and Kot's Fig. 5, where the 2-cycles cross at r = (c² + c √(c² + 8))/2."""
    c, settings = 1.1, {"max_period": 2}
    found = Diagram(
        bundled("neubert-kot-logistic", {"r": (1.9, 2.35)}, settings, parameters={"c": c})
    )
    found.point("transcritical", (c**2 + c * (c**2 + 8) ** 0.5) / 2, period=2, within=1e-10)
    assert found.point("flip", 4 * c / (3 - c), within=1e-10)["criticality"] == "subcritical"
