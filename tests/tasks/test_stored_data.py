"""A results file holds its data, and knows when a data file has changed."""

from pathlib import Path

import numpy as np
import pytest

import forcedpp

CONFIG = """
model: {kind: map, equations: {x: a*x + r}, parameters: {a: 0.5}, period: 3, start: {x: 0}}
region: {x: [0, 90]}
data: {r: {file: rain.csv, time: day, column: rain}}
vary: {a: {values: [0.25, 0.5]}}
sweep: {transient: 40, keep: 4}
"""
RAIN = "day,rain\n0,1.5\n1,2\n2,4\n"


@pytest.fixture
def swept(fpp):
    Path("rain.csv").write_text(RAIN)
    fpp("sweep config.yaml", config=CONFIG)
    return fpp


def cycle(a):
    return (1.5 * a**2 + 2 * a + 4) / (1 - a**3)


def test_results_run_again_without_the_file(swept, exported):
    Path("rain.csv").unlink()
    swept("run results.h5 -o again.h5")
    assert np.unique(exported("samples", "again.h5")["x"]) == pytest.approx(
        cycle(np.array([0.25, 0.5]))
    )
    swept("sweep results.h5 -o other.h5 --set vary.a.values=[0.1] --set data.r.interpolate=hold")
    assert exported("samples", "other.h5")["x"] == pytest.approx(cycle(0.1))
    problem = forcedpp.load("results.h5")
    assert problem.advance([0], 40) == pytest.approx(cycle(0.5))
    assert problem.model.region == ((0, 90),)


def test_other_numbers_make_results_stale(swept):
    Path("rain.csv").write_text(RAIN.replace("1,2", "1,2.5"))
    assert "data.r: the value at t = 1 was 2, now 2.5\n" in swept("sweep config.yaml", status=2).err
    assert "analyses of another model" in swept("simulate config.yaml", status=2).err
    Path("rain.csv").write_text(RAIN.replace("1,2\n", ""))
    assert "data.r: was 3 values, now 2 values\n" in swept("sweep config.yaml", status=2).err


def test_the_same_numbers_in_another_file_do_not(swept):
    before = Path("results.h5").read_bytes()
    Path("rain.csv").unlink()
    Path("moved.csv").write_text("Rain\n\nrain (mm);day\n1,50;0\n2,00;1\n4,00;2\n")
    swept("sweep config.yaml", config=CONFIG.replace("rain.csv", "moved.csv"))
    assert Path("results.h5").read_bytes() == before
