"""Circles and tangencies from the command line: resuming, families, other columns, and pictures."""

import re
from pathlib import Path

import numpy as np
import pytest

import forcedpp
from forcedpp.engine.journal import Journal
from tests.engine.runs import bits
from tests.explorer.pages import data_of

# Circles have the radius sqrt(p/q) and the multiplier 1 - 0.4 p. The state n only counts.
RING = """
model:
  kind: map
  parameters: {p: 0.25, q: 1, s: 0.2}
  define: {g: 1 + s*(p - q*(x^2 + y^2))}
  equations: {x: g*(x*cos(2.4) - y*sin(2.4)), y: g*(x*sin(2.4) + y*cos(2.4)), n: n + x^2 + y^2}
  start: {x: 0.3, y: 0, n: 0}
outputs: {radius: sqrt(x^2 + y^2)}
vary:
  p: {from: -0.2, to: 0.6}
continue: {curves: [circle], max_period: 1, slices: 1}
"""
HENON = """
model: henon
vary:
  a: {from: 1.3, to: 1.5}
continue: {curves: [tangency], max_period: 1}
"""


def table(name):
    with forcedpp.Results("results.h5") as results:
        return results.table(name).rows()


def test_circles_have_outputs_and_passive_states(fpp):
    fpp("continue", config=RING)
    points = table("circle_points")
    assert points["radius"] == pytest.approx(np.sqrt(points["p"]), abs=1e-9)
    assert points["n"] == pytest.approx(points["p"], abs=1e-9) and 0.25 in points["p"]


@pytest.mark.parametrize("config", [RING, HENON], ids=["circle", "tangency"])
def test_a_stopped_run_resumes_with_the_same_bits(fpp, monkeypatch, config):
    written, add = [], Journal.add

    def counting(*arguments):
        written.append(None)
        return add(*arguments)

    def failing(*arguments):
        if len(written) == whole - 1:
            raise OSError(28, "No space left on device")
        return counting(*arguments)

    monkeypatch.setattr(Journal, "add", counting)
    fpp("continue -o unbroken.h5", config=config)
    whole = len(written)
    written.clear()
    monkeypatch.setattr(Journal, "add", failing)
    fpp("continue", status=1)
    assert len(table("branches")["period"])
    monkeypatch.setattr(Journal, "add", counting)
    assert "resuming" in fpp("continue").err
    assert len(written) == whole and bits("results.h5") == bits("unbroken.h5")


def test_workers_give_the_same_bits(fpp, eager_pool):
    fpp("continue -o one.h5", config=HENON)
    fpp("continue -j 2")
    assert bits("results.h5") == bits("one.h5")


def test_a_family_numbers_its_circles_through(fpp):
    more = "  q: {from: 0.5, to: 2}\n  s: {values: [0.1, 0.2]}\ncontinue"
    text = fpp("continue", config=RING.replace("continue", more)).out
    rows = table("circles")
    assert rows["lyapunov_1"] == pytest.approx(np.log(1 - 2 * rows["s"] * rows["p"]), abs=1e-9)
    first, second = (set(rows["circle"][rows["s"] == s]) for s in (0.1, 0.2))
    assert max(first) < min(second)
    assert {*map(int, re.findall(r"Circle branch (\d+)", text))} == first | second
    assert (table("points")["circle"] == 0).all()


def test_pictures_of_circles(fpp):
    assert "circles" in fpp("continue", config=RING).out + fpp("plot -o both.png").out
    fpp("plot circles results.h5 --states x,y --at p=0.31 -o one.html")
    assert "p = 0.3" in str(data_of(Path("one.html").read_text(encoding="utf-8")))
    fpp("plot branches results.h5 --state radius -o extent.svg")
    assert "invariant circle" in Path("extent.svg").read_text()
    assert "numbered 1 to 1" in fpp("plot circles results.h5 --circles 4", status=2).err


def test_a_tangency_is_marked_on_its_saddles_branch(fpp):
    fpp("continue", config=HENON)
    points, (number,) = table("points"), table("tangencies")["point"]
    a, x = (points[name][points["point"] == number] for name in "ax")
    assert x == pytest.approx((np.sqrt(0.49 + 4 * a) - 0.7) / (2 * a))
    fpp("plot -o marked.svg")
    assert "HT: tangency" in Path("marked.svg").read_text()


def test_a_refusal_names_its_line(fpp):
    config = (
        RING.replace("circle", "tangency").replace("n: n +", "n: 0.5*n +").replace("1 + s", "n + s")
    )
    error = fpp("continue", config=config, status=2).err
    assert "config.yaml:11" in error and "has 3 states" in error
