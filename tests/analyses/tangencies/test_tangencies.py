"""Tangencies from a window alone, against closed forms and values from an independent solver."""

import numpy as np
import pytest
from scipy.optimize import fsolve

from forcedpp.errors import InputError
from tests.analyses.continuation.diagrams import Diagram, bundled, config

TANGENCIES = {"curves": ["tangency"], "max_period": 1}
HENON = {"x": "1 - a*x^2 + y", "y": "b*x"}
LOZI = {"x": "1 - a*abs(x) + y", "y": "b*x"}
ORIGIN = {"x": 0, "y": 0}
HENON_HOMOCLINIC, HENON_CRISIS = 1.153569811177, 1.426921110802


def at(found, value, within=1e-9):
    """Return the only tangency at a value."""
    rows = found.rows("tangencies")
    (near,) = (np.abs(rows[found.axes[0]] - value) < within).nonzero()
    assert len(near) == 1, found.text
    return {name: column[near[0]] for name, column in rows.items()}


@pytest.fixture(scope="module")
def henon():
    return Diagram(config(HENON, ORIGIN, {"a": (1, 1.5)}, TANGENCIES, fixed={"b": 0.3}))


def test_henon_has_a_homoclinic_tangency_and_a_boundary_crisis(henon):
    assert henon.values("tangency") == pytest.approx([HENON_HOMOCLINIC, HENON_CRISIS], abs=1e-11)
    first, crisis = at(henon, HENON_HOMOCLINIC), at(henon, HENON_CRISIS)
    assert (first["connection"], first["effect"]) == ("homoclinic", "touch")
    assert (crisis["connection"], crisis["effect"]) == ("heteroclinic", "boundary crisis")
    assert crisis["crossing"] == "above" and crisis["role"] == "first" and crisis["error"] < 1e-10
    assert crisis["branch"] != crisis["target_branch"] and 0 < crisis["bracket"] < 0.01


def test_a_connecting_orbit_runs_from_one_saddle_to_the_other(henon):
    rows = henon.rows("connecting_orbits", tangency=at(henon, HENON_CRISIS)["tangency"])
    x, y, a = rows["x"], rows["y"], rows["a"][0]
    assert x[1:] == pytest.approx((1 - a * x**2 + y)[:-1], abs=1e-12)
    assert x[[0, -1]] == pytest.approx(
        (-0.7 + np.array([1, -1]) * (0.49 + 4 * a) ** 0.5) / (2 * a), abs=1e-5
    )


def test_units_change_nothing():
    equations = {"x": "1e6 - 1e-9*a*x^2 + 1e10*y", "y": "3e-11*x"}
    found = Diagram(config(equations, {"x": 1e5, "y": 1e-6}, {"a": (1000, 1500)}, TANGENCIES))
    assert at(found, 1000 * HENON_CRISIS, 1e-6)["effect"] == "boundary crisis"


def test_the_window_of_period_7_ends_in_an_interior_crisis():
    settings = {"curves": ["tangency"], "periods": [7]}
    found = Diagram(config(HENON, ORIGIN, {"a": (1.22, 1.28)}, settings, fixed={"b": 0.3}))
    row = at(found, 1.272, 5e-4)
    assert row["effect"] == "interior crisis"
    a, (x, y), seen = row["a"] + np.array([-2e-5, 2e-5]), (row["x"], row["y"]), []
    for _ in range(70_000):
        x, y = 1 - a * x**2 + y, 0.3 * x
        seen.append(x)
    before, after = np.ptp(seen[35_000::7], axis=0)
    assert before < 0.3 and after > 2


def test_the_last_tangency_completes_the_horseshoe():
    found = Diagram(config({"x": "y - a + x^2", "y": "-x"}, ORIGIN, {"a": (5, 6.5)}, TANGENCIES))
    row = at(found, 5.7, 1e-3)
    assert (row["role"], row["crossing"], row["effect"]) == ("last", "above", "none")

    def fold(unknowns):
        """The orbit solves x[t+1] + x[t-1] = x[t]² - a, and that has a null vector v."""
        (x, v), a = unknowns[:-1].reshape(2, -1), unknowns[-1]
        ends = np.pad(x, 1, constant_values=1 + np.sqrt(1 + a)), np.pad(v, 1)
        sums = [each[2:] + each[:-2] for each in ends]
        return np.r_[sums[0] - x**2 + a, sums[1] - 2 * x * v, v @ v - 1]

    x = found.rows("connecting_orbits")["x"]
    values, vectors = np.linalg.eigh(np.diag(-2 * x) + np.eye(len(x), k=-1))
    guess = np.r_[x, vectors[:, np.abs(values).argmin()], 5.7]
    assert row["a"] == pytest.approx(fsolve(fold, guess, xtol=1e-12)[-1], abs=1e-9)


def test_a_map_with_no_inverse():
    equations = {"x": "r*x*(1 - y)", "y": "x"}
    found = Diagram(config(equations, {"x": 0.4, "y": 0.3}, {"r": (1.9, 2.3)}, TANGENCIES))
    assert at(found, 2.271012000373, 1e-11)["effect"] == "boundary crisis"


def test_the_hilltop_of_duffings_oscillator():
    equations = {"x": "v", "v": "x - x^3 - 0.25*v + F*cos(t)"}
    source = config(
        equations, {"x": 1, "v": 0}, {"F": (0.1, 0.19)}, TANGENCIES, "flow", period="2*pi"
    )
    row = at(Diagram(source), 0.1887384768)
    assert (row["connection"], row["effect"]) == ("homoclinic", "none")


@pytest.mark.parametrize("window", [(0.25, 0.5), (0.3166, 0.3168)])
def test_rinaldis_torus_is_lost_in_a_narrow_zone(window):
    settings, force = {**TANGENCIES, "max_period": 2}, {"b": "b*(1 + 0.2*sin(2*pi*t))"}
    found = Diagram(bundled("rosenzweig-macarthur", {"b": window}, settings, period=1, force=force))
    lost, last = at(found, 0.31668622408), at(found, 0.31667561794)
    assert (lost["period"], lost["crossing"], lost["effect"]) == (2, "below", "boundary crisis")
    assert (last["period"], last["crossing"], last["effect"]) == (2, "above", "none")


def test_lozis_crisis_is_a_corner_on_a_straight_line():
    ranges, settings = {"a": (1.72, 1.95), "b": (0.2, 0.5)}, {**TANGENCIES, "slices": 1}
    found = Diagram(config(LOZI, ORIGIN, ranges, settings))
    rows = found.rows("curves", kind="tangency", connection="heteroclinic")
    assert rows["a"] == pytest.approx(2 - rows["b"] / 2, abs=1e-9)
    assert np.ptp(rows["b"]) == pytest.approx(0.3) and (rows["effect"] == "boundary crisis").all()
    assert found.rows("tangencies")["corner"].all()


def test_a_curve_of_crises_explains_the_edge_of_chaos_and_leaves_the_others():
    ranges, settings = {"a": (0.8, 1.9), "b": (0.1, 0.35)}, {"max_period": 1, "slices": 1}
    fixed = {"b": 0.3}
    plain = Diagram(config(HENON, ORIGIN, ranges, settings, fixed=fixed))
    assert "`--curve tangency` follows those" in plain.text
    found = Diagram(config(HENON, ORIGIN, ranges, settings | TANGENCIES, fixed=fixed))
    edges = plain.summary["check"]["unexplained_edges"]
    assert found.summary["check"]["unexplained_edges"] < edges / 4
    rows = found.rows("curves", kind="tangency")
    on_line = np.abs(rows["b"] - 0.3) < 1e-12
    *first, last = np.sort(rows["a"][on_line])
    assert first == pytest.approx([HENON_HOMOCLINIC, HENON_CRISIS], abs=1e-8)
    # By homotopy from the full horseshoe, the real orbits of periods 14 and 15 grow in number after
    # a = 1.61, and no more from 1.6125 on. At a = 1.35 they grow up to the window's edge.
    assert 1.61 < last < 1.6125
    assert found.rows("tangencies", role="last")["along"].tolist() == ["a"]
    assert "No bifurcation of a cycle" in found.text  # its saddles are cycles
    for table in "curves", "points", "ends":
        for name, column in plain.rows(table).items():
            np.testing.assert_array_equal(found.rows(table)[name][: len(column)], column)


def test_a_search_that_finds_none_names_its_saddles():
    found = Diagram(config(HENON, ORIGIN, {"a": (0.5, 0.9)}, TANGENCIES, fixed={"b": 0.3}))
    assert (
        "No tangency was found" in found.text and found.text.count("of period 1, 0.5 to 0.9") == 2
    )


def test_a_spent_budget_is_reported():
    settings = {**TANGENCIES, "budget": 1e-4}
    found = Diagram(config(HENON, ORIGIN, {"a": (1, 1.5)}, settings, fixed={"b": 0.3}))
    assert found.summary["tangencies"]["cut_short"] and "Raise continue.budget" in found.text


@pytest.mark.parametrize(
    ("model", "name", "cause"),
    [
        ("food-chain", "M0", r"has 3 states \(X, U, Z\)"),
        ("logistic", "r", "has 1 state"),
        ("rosenzweig-macarthur", "K", "is an unforced flow"),
    ],
)
def test_other_models_are_refused(model, name, cause):
    with pytest.raises(InputError, match=cause):
        Diagram(bundled(model, {name: (1, 3)}, TANGENCIES))
