"""The measles page: its configs, its commands on fewer starts, and its cycles against SciPy."""

import re
import shutil
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from forcedpp.plots.figure_file import read_figure

ROOT = Path(__file__).parents[1]
CONFIGS = ROOT / "configs" / "measles"
PAGE = (ROOT / "docs" / "measles.md").read_text(encoding="utf-8")
CUTS = {
    "attractors rates": "--set 'vary.beta={values: [1000, 1500]}' --set attractors.starts=1",
    "attractors basins": "--set attractors.starts=24 --set attractors.basins.points=4",
    "plot": "--dpi 30",
}
SWITCHES = np.array([0, 6, 100, 115, 200, 251, 300, 307, 356, 365]) / 365  # a holiday comes first
MU, SIGMA, GAMMA = 0.02, 365 / 8, 365 / 5


def rates(_, y, beta):
    """Return those of the logarithms of S, E and I, and of three tangents to them."""
    s, e, i = np.exp(y[:3])
    births, infection, onset = MU / s, beta * s * i / e, SIGMA * e / i
    change = [births - beta * i - MU, infection - SIGMA - MU, onset - GAMMA - MU]
    jacobian = [[-births, 0, -beta * i], [infection, -infection, infection], [0, onset, -onset]]
    return [*change, *(jacobian @ y[3:].reshape(3, 3)).ravel()]


def lap(state, years, mean):
    """Return how far an orbit is from closing after so many years, and its largest exponent."""
    levels = 1 + 0.25 * (-1.0) ** np.arange(1, len(SWITCHES))
    levels *= mean / (levels @ np.diff(SWITCHES))
    y = np.r_[np.log(state), np.eye(3).ravel()]
    for span, beta in [*zip(pairwise(SWITCHES), levels, strict=True)] * years:
        y = solve_ivp(rates, span, y, "DOP853", args=(beta,), rtol=1e-11, atol=1e-11).y[:, -1]
    largest = np.abs(np.linalg.eigvals(y[3:].reshape(3, 3))).max()
    return np.abs(y[:3] - np.log(state)).max(), np.log(largest) / years


def test_the_page_shows_the_configs_as_they_are():
    files = [(CONFIGS / f"{name}.yaml").read_text("utf-8") for name in ("seir", "rates", "basins")]
    assert re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL) == files


def test_the_figure_file_draws_those_configs():
    origins = read_figure(CONFIGS / "figure.yaml").origins
    assert {origin.path.name for origin in origins} == {"rates.yaml", "basins.yaml"}


def test_the_commands_run_and_find_the_cycles_that_scipy_has(fpp, exported):
    shutil.copytree(CONFIGS, ".", dirs_exist_ok=True)
    printed = ""
    for command in re.findall(r"^fpp (?!figure)(.*)", PAGE, re.MULTILINE):
        cut = "".join(cut for start, cut in CUTS.items() if command.startswith(start))
        printed += fpp(f"{command} {cut}").out
    assert all(Path(f"{name}.png").stat().st_size for name in ("rates", "basins"))
    assert "cells of (S, I), E = 1.6*I" in printed

    found = exported("attractors", "basins.h5")
    assert sorted(found["period"]) == [1, 3, 4]
    for row, years in enumerate(found["period"]):
        gap, exponent = lap([found[name][row] for name in "SEI"], years, 750)
        assert gap < 1e-7
        assert exponent == pytest.approx(found["lyapunov_1"][row], abs=1e-7)
        assert re.search(rf"period {years}, .* exponents {exponent:.3g},", PAGE)
