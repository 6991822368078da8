"""Slices with tied states, on a map whose basins are the two signs of one state."""

import numpy as np
import pytest

import forcedpp
from forcedpp.tasks.attractors import estimate

# z ends at the sign of its start. Of the others, `total` is passive and only p is a population.
SIGNS = """
model:
  kind: map
  parameters: {k: 2}
  define: {gap: y - x}
  equations:
    total: total + x
    x: x/2 + 0.1
    y: y/2 + 0.1
    z: z/2 + tanh(4*z)/2
    p: p*exp(1 - p)
  start: {total: 3, x: 0.5, y: 0.25, z: 1, p: 1}
  region: {total: [0, 1], x: [0.01, 1], y: [0.01, 1], z: [-2, 2], p: [0, 2]}
attractors:
  starts: 16
  transient: 50
  basins:
    points: 12
"""


@pytest.fixture
def problem(tmp_path):
    def load(*changes):
        (tmp_path / "config.yaml").write_text(SIGNS)
        return forcedpp.load(tmp_path / "config.yaml", changes)

    return load


def signs(result):
    """Return the axes of the picture, and the sign of z on the attractor of each cell."""
    basins, attractors = result.table("basins"), result.table("attractors")
    sign = dict(zip(attractors["attractor"], np.sign(attractors["z"]), strict=True))
    axes = [grid.ravel() for grid in np.meshgrid(*basins.axes.values(), indexing="ij")]
    return axes, np.array([sign[number] for number in basins["attractor"].ravel()])


@pytest.mark.parametrize(
    ("at", "more", "height"),
    [
        ("{z: y - k*x^2}", [], lambda x, y: y - 2 * x**2),
        ("{z: y - k*x^2}", ["attractors.spacing=log"], lambda x, y: y - 2 * x**2),
        ("{z: p - 0.7, p: x + k*y}", [], lambda x, y: x + 2 * y - 0.7),
        ("{z: total - 0.7, total: x*y + 0.5}", [], lambda x, y: x * y - 0.2),
        ("{z: total*x - 1}", [], lambda x, y: 3 * x - 1),
        ("{z: gap}", ["attractors.basins.plane=[x]"], lambda x: 0.25 - x),
        ("{z: gap, y: 1 - x^2}", ["attractors.basins.plane=[x]"], lambda x: 1 - x**2 - x),
        ("{z: gap}", ["vary.y={from: 0, to: 0.9, points: 7}"], lambda y: y - 0.5),
    ],
)
def test_each_cell_starts_where_its_ties_put_it(problem, at, more, height):
    result = forcedpp.attractors(problem(f"attractors.basins.at={at}", *more), jobs=1)
    axes, found = signs(result)
    assert set(found) == {-1, 1}
    assert found.tolist() == np.sign(height(*axes)).tolist()


def test_a_population_that_rounding_makes_negative_is_absent(problem):
    tied = problem("attractors.basins.at.p=0.7 - y + 0.1", "vary.y={values: [0, 0.8]}")
    assert 0.7 - 0.8 + 0.1 < 0
    fates = forcedpp.attractors(tied, jobs=1).table("basins")["fate"]
    assert fates.tolist() == ["attractor", "saddle"]


def test_an_angle_may_be_tied_to_any_turn():
    # The even multiples of pi attract, and so do the odd ones.
    model = {"kind": "map", "equations": {"x": "x/2 + 0.1", "z": "z - sin(2*z)/4"}}
    basins = {"plane": {"x": [0, 1]}, "at": {"z": "-20*x"}, "points": 40}
    config = {"model": model, "angles": {"z": "2*pi"}, "region": {"x": [0, 1], "z": [0, "2*pi"]}}
    result = forcedpp.attractors(config | {"attractors": {"starts": 16, "basins": basins}}, jobs=1)
    cells, attractors = result.table("basins"), result.table("attractors")
    ends = np.cos(attractors["z"])[cells["attractor"].ravel() - 1]
    assert ends == pytest.approx(np.sign(np.cos(20 * cells.axes["x"])))


def test_the_summary_keeps_numbers_and_formulas_apart(problem):
    tied = problem("attractors.basins.at={z: y-k * x, p: k/4, total: x}")
    result = forcedpp.attractors(tied, jobs=1)
    assert result.summary["basins"]["at"] == {"p": 0.5}
    assert result.summary["basins"]["tied"] == {"z": "y - k*x"}
    assert "cells of (x, y), z = y - k*x, p = 0.5" in "".join(result.lines)
    again = forcedpp.attractors(forcedpp.load(result.settings, ["parameters.k=0.7"]), jobs=1)
    (x, y), found = signs(again)
    assert found.tolist() == np.sign(y - 0.7 * x).tolist()


def test_the_estimate_takes_a_tied_slice(problem):
    assert estimate(problem("attractors.basins.at.z=y - x", "attractors.basins.points=150")).seconds


@pytest.mark.parametrize(
    ("at", "cause"),
    [
        ("{z: log(x - 0.5)}", "z has no finite value at x = 0.05125, y = 0.05125"),
        ("{z: 1/(p - 1)}", "z has no finite value"),
        ("{z: 1/(k - 2)}", "is not a finite number"),
        ("{p: 1 - x - y}", "p can't be negative, but is -0.01 at x = 0.05125, y = 0.95875"),
        ("{p: 1 - k}", "p can't be negative, but is -1."),
        ("{z: p, p: 2*z}", "depends on itself (p -> z -> p)"),
        ("{z: x*t}", "depends on 't'"),
        ("{total: 2*gab}", "Did you mean 'gap'?"),
        ("{k: 2*x}", "no state 'k'"),
        ("{z: 2x}", "2*x"),
    ],
)
def test_a_bad_tie_is_refused_at_its_line(fpp, tmp_path, at, cause):
    message = fpp("attractors", config=f"{SIGNS}    at: {at}\n", status=2).err
    assert "config.yaml:19: " in message
    assert cause in message
    assert not (tmp_path / "results.h5").exists()
