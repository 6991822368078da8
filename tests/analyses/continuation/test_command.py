"""`fpp continue` as it is typed: selection, seeds from other analyses, plots and bad input."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

HENON = """
model:
  kind: map
  parameters: {alpha: 0, beta: 0.3}
  equations: {x: y, y: alpha - beta*x - y^2}
  start: {x: 0, y: 0}
vary:
  alpha: {from: -1.5, to: 4, points: 20}
  beta: {from: -0.5, to: 1.5, points: 20}
continue: {max_period: 2, grid: 16}
"""
LOGISTIC = """
model: {kind: map, parameters: {r: 3.84}, equations: {x: r*x*(1 - x)}, start: {x: 0.3}}
region: {x: [0, 1]}
vary: {r: {from: 2.8, to: 3.9}}
"""


def test_the_three_lines_after_init(fpp, exported):
    fpp("init")
    small = "--set vary.eps.points=12 --set vary.K.points=12"
    fpp(f"sweep config.yaml {small}")
    fpp("continue --curve flip --set continue.max_period=2")
    fpp("plot results.h5")
    curves = exported("curves")
    assert set(zip(curves["kind"], curves["period"], strict=True)) == {("flip", 1), ("flip", 2)}
    assert len(list(Path().glob("*.png"))) == 1


def test_curve_and_period_select(fpp, exported):
    fpp("continue --curve flip --period 2", config=HENON)
    curves = exported("curves")
    assert (set(curves["kind"]), set(curves["period"])) == ({"flip"}, {2})
    beta = curves["beta"]
    assert curves["alpha"] == approx((5 + 6 * beta + 5 * beta**2) / 4, abs=1e-10)


def test_tongues_grow_from_rational_angles(fpp, exported):
    config = """
    model:
      kind: map
      parameters: {r: 2, s: 0}
      equations: {x: r*x*(1 - y) + s, y: x}
      start: {x: 0.4, y: 0.5}
    vary: {r: {from: 1.5, to: 1.8}, s: {from: 0.15, to: 0.35}}
    continue: {max_period: 5, grid: 8, slices: 2}
    """
    fpp("continue", config=config)
    roots, ends = exported("roots"), exported("ends")
    (r,), (s,), (x,) = (roots[name][roots["label"] == "1:5"] for name in "rsx")
    assert (r * x, r - 1) == approx((1, 2 * np.cos(2 * np.pi / 5)))
    at_root = (np.hypot(ends["r"] - r, ends["s"] - s) < 1e-9) & (ends["period"] == 5)
    assert list(ends["kind"][at_root]) == ["fold", "fold"]


def test_the_self_check_finds_what_the_lines_miss(fpp, exported):
    """The doubled cycle lives on a disc that lies between the two lines of the search."""
    config = """
    model:
      kind: map
      parameters: {a: 0, b: 0}
      equations: {x: "(3.2 - 0.5*tanh(8*(a^2 + b^2)))*x*(1 - x)"}
      start: {x: 0.3}
    vary: {a: {from: -0.5, to: 1.5}, b: {from: -0.5, to: 1.5}}
    continue: {max_period: 2, slices: 1}
    """
    assert "nothing is left open" in fpp("continue", config=config).out
    curves = exported("curves")
    assert curves["a"] ** 2 + curves["b"] ** 2 == approx(np.arctanh(0.4) / 8, abs=1e-10)
    assert list(exported("ends")["reason"]) == ["it closes"] * 2


def test_cycles_in_the_results_file_are_seeds(fpp, exported):
    fpp("cycles --set cycles.periods=[5]", config=LOGISTIC)
    fpp("continue --set continue.search=false --set continue.max_period=5")
    points = exported("points")
    assert points["r"][points["kind"] == "fold"] == approx([3.738172375], abs=1e-9)


def test_two_workers_give_the_same_bits(fpp, eager_pool):
    fpp("continue -o one.h5", config=HENON)
    fpp("continue -o two.h5 -j 2")
    assert fpp("export one.h5 curves").out == fpp("export two.h5 curves").out


@pytest.mark.parametrize(
    ("config", "diagram"),
    [(HENON, "curves --attracting"), (LOGISTIC, "branches"), (LOGISTIC, "branches --sample range")],
)
def test_diagrams_are_drawn(fpp, config, diagram):
    fpp("continue --set continue.max_period=2", config=config)
    fpp(f"plot {diagram} results.h5 -o picture.png")
    assert Path("picture.png").stat().st_size > 10_000


def test_a_seed_that_fails_leaves_the_rest(fpp, exported):
    seed = "continue: {max_period: 2, seeds: [{period: 3, at: {r: 2.9}, state: {x: 0.5}}]}"
    assert "Seed 1 did not converge" in fpp("continue", config=LOGISTIC + seed).out
    assert set(exported("branches")["period"]) == {1, 2}


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ("{seeds: [{state: {z: 1}}]}", "unknown state 'z'"),
        ("{seeds: [{state: {x: 1}, at: {r: 9}}]}", "outside the window"),
        ("{periods: [8], max_period: 2}", "max_period is 2"),
        ("{maxima_of: z}", "unknown state 'z'"),
    ],
)
def test_bad_settings_name_their_line(fpp, section, cause):
    message = fpp("continue", config=f"{LOGISTIC}continue: {section}\n", status=2).err
    assert "config.yaml:5" in message and cause in message


def test_check_gives_an_estimate(fpp):
    assert "continue: roughly" in fpp("check config.yaml", config=HENON).out


def test_limits_are_reported(fpp):
    limits = "--set continue.max_curves=1 --set continue.max_points=10"
    said = fpp(f"continue {limits}", config=LOGISTIC).out
    assert "max_curves = 1" in said and "Raise continue.max_points" in said
