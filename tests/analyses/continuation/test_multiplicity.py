"""Rings and cliques of identical patches, whose modes are those of the graph's Laplacian."""

import numpy as np
import pytest
from pytest import approx

from tests.analyses.continuation.diagrams import Diagram, config


def ring(size):
    return [[(i - 1) % size, (i + 1) % size] for i in range(size)]


def clique(size):
    return [[j for j in range(size) if j != i] for i in range(size)]


def modes(graph):
    """Return the eigenvalues of minus the Laplacian, rising, with their multiplicities."""
    matrix = np.diag([float(len(others)) for others in graph])
    for i, others in enumerate(graph):
        matrix[i, others] = -1
    values, counts = np.unique(np.linalg.eigvalsh(matrix).round(11), return_counts=True)
    return values, counts.tolist()


def patches(graph, equations, start, ranges, period=1, **rest):
    """Follow the synchronous cycle. `{x}` is a patch's own state, and `{Lx}` its Laplacian."""
    every, states = {}, {}
    for i, others in enumerate(graph):
        names = {x: f"{x}{i}" for x in equations}
        for x in equations:
            names[f"L{x}"] = f"({' + '.join(f'{x}{j}' for j in others)} - {len(others)}*{x}{i})"
        every |= {names[x]: formula.format(**names) for x, formula in equations.items()}
        states |= {names[x]: value for x, value in start.items()}
    places = rest.pop("at", [{}])
    seeds = [{"state": states, "period": period, "at": at} for at in places]
    settings = {"search": False, "seeds": seeds, "max_period": 1} | rest.pop("settings", {})
    if forcing := rest.pop("forcing", None):
        rest["period"] = forcing
    return Diagram(config(every, states, ranges, settings, **rest))


def along(found, branch=1):
    rows = found.rows("points", branch=branch)
    order = np.argsort(rows[found.axes[0]])
    return {name: column[order] for name, column in rows.items()}


def check(points, kinds, values, name, counts):
    assert points["kind"].tolist() == kinds and points["multiplicity"].tolist() == counts
    assert points[name] == approx(values, abs=1e-8)
    assert np.isnan(points["coefficient"]).tolist() == [count > 1 for count in counts]
    assert not any(points["criticality"][np.array(counts) > 1])


RICKER = {"x": "{x}*exp(r*(1 - {x})) + d*{Lx}"}, {"x": 1}


@pytest.mark.parametrize("graph", [ring(3), ring(5), ring(6), clique(4), clique(5)])
def test_multipliers_that_pass_minus_one_together_are_one_flip(graph):
    found, (rates, counts) = (
        patches(graph, *RICKER, {"r": (1.5, 2.1)}, fixed={"d": 0.06}),
        modes(graph),
    )
    check(along(found), ["flip"] * len(counts), 2 - 0.06 * rates[::-1], "r", counts[::-1])
    assert f"multiplicity {max(counts)}" in found.text and not found.summary["unconfirmed"]
    assert found.summary["multiple_points"] == sum(count > 1 for count in counts)


def test_no_doubled_cycle_is_guessed_at_a_multiple_flip_and_the_summary_says_so():
    options = {"fixed": {"d": 0.06}, "settings": {"max_period": 2}}
    found = patches(ring(3), *RICKER, {"r": (1.5, 1.9)}, **options)
    assert found.count(period=2) == 0
    assert found.rows("unstarted", source="flip", period=2)["r"] == approx([1.82])
    assert "the multiplier is multiple there" in found.text


def test_patches_that_differ_slightly_have_simple_flips():
    equations = {"x": "x*exp(r*(1 - x))", "y": "y*exp((r + 1e-4)*(1 - y))"}
    settings = {"search": False, "seeds": [{"state": {}}], "max_period": 1}
    found = Diagram(config(equations, {"x": 1, "y": 1}, {"r": (1.5, 2.1)}, settings))
    check(along(found), ["flip"] * 2, [2 - 1e-4, 2], "r", [1, 1])


BRUSSELATOR = (
    {"u": "2 - (b + 1)*{u} + {u}^2*{v} + d*{Lu}", "v": "b*{u} - {u}^2*{v} + e*{Lv}"},
    {"u": 2, "v": 1},
)


def turing(rate, d, e):
    return (1 + d * rate) * (1 + 4 / (e * rate))


@pytest.mark.parametrize(
    ("graph", "kinds"),
    [
        (ring(3), ["transcritical"]),
        (ring(5), ["pitchfork", "pitchfork"]),
        (clique(4), ["transcritical"]),
    ],
)
def test_turing_points_break_the_symmetry(graph, kinds):
    """The quadratic term survives on a triangle and in a clique, and not on a pentagon."""
    options = {"kind": "flow", "fixed": {"d": 0.2, "e": 3}}
    found, (rates, counts) = patches(graph, *BRUSSELATOR, {"b": (2, 4)}, 0, **options), modes(graph)
    check(along(found), kinds, np.sort(turing(rates[1:], 0.2, 3)), "b", counts[1:])


def test_a_double_hopf_pair_is_one_point():
    options = {"kind": "flow", "fixed": {"d": 0.1, "e": 0.1}}
    found = patches(ring(4), *BRUSSELATOR, {"b": (2, 6)}, 0, **options)
    check(along(found), ["hopf"] * 3, [5, 5.4, 5.8], "b", [1, 2, 1])


def test_a_curve_of_turing_points_is_followed():
    options = {"kind": "flow", "fixed": {"d": 0.2}, "at": [{"e": 3}]}
    found = patches(ring(3), *BRUSSELATOR, {"b": (2, 4), "e": (1.2, 4)}, 0, **options)
    rows = found.rows("curves")
    assert found.count() == 1 and set(rows["kind"]) == {"transcritical"}
    assert rows["b"] == approx(turing(3, 0.2, rows["e"]), abs=1e-9) and np.ptp(rows["e"]) > 2.79
    assert set(rows["multiplicity"]) == {2} and rows["attracting"].all()
    assert np.ptp([rows[f"u{i}"] for i in range(3)]) < 1e-9


def test_curves_of_flips_cross_with_no_resonance():
    ranges, places = {"r": (1.5, 2.3), "d": (-0.05, 0.1)}, [{"d": 0.05}]
    found, rates = patches(ring(5), *RICKER, ranges, at=places), modes(ring(5))[0]
    assert found.count() == found.count(kind="flip") == 3 and not found.summary["failed_ends"]
    for number in (1, 2, 3):
        rows = found.rows("curves", curve=number)
        misses = np.abs(rows["r"] - 2 + rates[:, None] * rows["d"]).max(axis=1)
        assert misses.min() < 1e-8 and np.ptp(rows["d"]) == approx(0.15)
        assert set(rows["multiplicity"]) == {2 if misses.argmin() else 1}
    assert len(found.rows("points")["kind"]) == 1
    assert found.point("flip", (2, 0), within=1e-6)["multiplicity"] == 5


def test_a_double_triangle_of_stability_with_its_resonances():
    """The double mode has the trace a - 0.3 and the determinant b + 0.6."""
    equations = {"x": "{y}", "y": "a*{y} - b*{x} - {y}^3 + 0.1*{Ly} + 0.2*{Lx}"}
    ranges = {"a": (-2.2, 2.6), "b": (-0.3, 0.6)}
    found = patches(ring(3), equations, {"x": 0, "y": 0}, ranges, at=[{"a": 0, "b": 0}])
    for kind, line in {
        "flip": lambda a, b: a + b + 1.3,
        "pitchfork": lambda a, b: b - a + 1.9,
        "neimark-sacker": lambda a, b: b - 0.4,
    }.items():
        rows = found.rows("curves", kind=kind, multiplicity=2)
        at_rest = np.abs([rows[f"y{i}"] for i in range(3)]).max(axis=0) < 1e-9
        a, b, numbers = (rows[name][at_rest] for name in ("a", "b", "curve"))
        assert len(set(numbers)) == 1 and np.ptp(a) > 0.89 and np.abs(line(a, b)).max() < 1e-8
    assert not len(found.rows("curves", kind="neimark-sacker", multiplicity=1)["a"])
    for order, a in ((1, 2.3), (2, -1.7), (3, -0.7), (4, 0.3)):
        point = found.point(f"resonance-1:{order}", (a, 0.4), within=1e-6)
        assert point["multiplicity"] == 2 and np.isnan(point["coefficient"])
    assert sum(kind.startswith("resonance") for kind in found.rows("points")["kind"]) == 4


def test_double_pairs_of_a_forced_flow():
    """A mode's multipliers are exp(a - d λ ± 2i)."""
    rate = "(a + 0.5*cos(2*pi*t) - {x}^2 - {y}^2)"
    equations = {"x": rate + "*{x} - 2*{y} + d*{Lx}", "y": rate + "*{y} + 2*{x} + d*{Ly}"}
    start, options = {"x": 0, "y": 0}, {"kind": "flow", "forcing": 1}
    found = patches(ring(3), equations, start, {"a": (-0.2, 0.5)}, fixed={"d": 0.1}, **options)
    check(along(found), ["neimark-sacker"] * 2, [0, 0.3], "a", [1, 2])
    assert along(found)["angle"] == approx([2, 2])
    found = patches(ring(3), equations, start, {"a": (-0.2, 0.5), "d": (0.05, 0.15)}, **options)
    rows = found.rows("curves", multiplicity=2)
    assert found.count() == 2 and rows["a"] == approx(3 * rows["d"], abs=1e-8)
    assert np.ptp(rows["d"]) == approx(0.1) and not len(found.rows("points")["kind"])


def test_a_forced_flow_breaks_its_symmetry():
    """The synchronous cycle has the mean a, and a mode's exponent is -a - d λ."""
    equations = {"x": "{x}*(a + 0.8*cos(2*pi*t) - {x}) + d*{Lx}"}
    options = {"kind": "flow", "forcing": 1, "fixed": {"d": -0.2}}
    found = patches(ring(3), equations, {"x": 0.3}, {"a": (0.3, 1)}, **options)
    check(along(found), ["transcritical"], [0.6], "a", [2])


def test_uncoupled_folds_are_one_point_and_no_curve():
    equations = {"x": "{x} + 0.5*(a + b - {x}^2) + 0*{Lx}"}, {"x": 0.5}
    found = patches(ring(3), *equations, {"a": (-0.2, 0.3)}, fixed={"b": 0}, at=[{"a": 0.25}])
    assert found.point("fold", 0)["multiplicity"] == 3 and found.summary["points"] == {"fold": 1}
    ranges, places = {"a": (-0.2, 0.3), "b": (-0.1, 0.1)}, [{"a": 0.25, "b": 0}]
    found = patches(ring(3), *equations, ranges, at=places)
    assert found.count() == 0 and "fold together" in found.text


def test_identical_invaders_arrive_together():
    equations = {"x": "x*exp(0.5*(1 - x - y - z))"}
    equations |= {name: f"{name}*exp(a + b - 0.3*x - {name})" for name in "yz"}
    start, settings = {"x": 1, "y": 0, "z": 0}, {"search": False, "seeds": [{"state": {}}]}
    found = Diagram(config(equations, start, {"a": (0, 0.5), "b": (0, 0.1)}, settings))
    rows = found.rows("curves", kind="transcritical", multiplicity=2)
    assert found.count() == 1 and rows["a"] + rows["b"] == approx(0.3) and np.ptp(rows["b"]) > 0.099


def test_a_curve_stands_for_its_turns_round_the_ring():
    """The only species that is present flips at a + b = 2, whichever of the five it is."""
    equations = {f"x{i}": f"x{i}*exp(a + b - x{i} - 2*x{(i + 1) % 5})" for i in range(5)}
    empty = dict.fromkeys(equations, 0)
    seeds = [{"state": empty | {name: 1.8}} for name in ("x0", "x3")]
    settings = {"search": False, "seeds": seeds, "max_period": 1}
    found = Diagram(config(equations, empty, {"a": (1.8, 2.3), "b": (0, 0.1)}, settings))
    rows = found.rows("curves", kind="flip")
    assert found.count() == 1 and set(rows["copies"]) == {5} and rows["a"] + rows["b"] == approx(2)
