"""The tutorial's blocks in order: YAML is added to the config, and commands are run as printed."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"


def multipliers(eps, r0, state):
    """Return those of a yearly cycle of the tutorial's model, by SciPy, and its closing error."""
    gamma, mu = 365 / 13, 0.02

    def rates(t, y):
        s, i = y[:2]
        beta = r0 * (gamma + mu) * (1 + eps * np.cos(2 * np.pi * t))
        jacobian = np.array([[-mu - beta * i, -beta * s], [beta * i, beta * s - gamma - mu]])
        change = [mu * (1 - s) - beta * s * i, (beta * s - gamma - mu) * i]
        return [*change, *(jacobian @ y[2:].reshape(2, 2)).ravel()]

    end = solve_ivp(rates, (0, 1), [*state, 1, 0, 0, 1], "DOP853", rtol=1e-11, atol=1e-15).y[:, -1]
    return np.linalg.eigvals(end[2:].reshape(2, 2)), np.abs(end[:2] / state - 1).max()


def test_the_tutorial_runs_as_printed(fpp, exported):
    page = TUTORIAL.read_text(encoding="utf-8")
    config, printed = "", ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "yaml":
            config += block
        elif language == "sh":
            printed = ""
            for line in block.splitlines():
                command, _, target = line.removeprefix("fpp ").partition(" > ")
                printed += (out := fpp(command, config=config).out)
                if target:
                    Path(target).write_text(out)
        else:
            assert [line for line in block.splitlines() if line not in printed] == [], printed
    for name in re.findall(r"(?<![/\w])\w+\.(?:png|pdf|csv)", page):
        assert Path(name).stat().st_size > 1000

    curves = exported("curves")
    flips = np.flatnonzero((curves["kind"] == "flip") & (curves["period"] == 1))
    for row in flips[[0, len(flips) // 2, -1]]:
        state = [curves["S"][row], curves["I"][row]]
        found, gap = multipliers(curves["eps"][row], curves["R0"][row], state)
        assert gap < 1e-7 and found.real.min() == pytest.approx(-1, abs=1e-6)
