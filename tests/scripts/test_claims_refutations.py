"""Where the page contradicts a theorem or a bifurcation's kind, SciPy alone must do so too."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from scripts.claims.leslie_gower.conditions import BOUND, FAST_PREDATOR, PAPERS_CYCLE


def leslie_gower_cycle(w1, w2, w3, w4):
    def rates(t, logs):
        x, y = np.exp(logs)
        return 1 - x - y / (1 + w1 * x), y * (w2 - w3 / (1 + w4 * x))

    times = np.linspace(1800, 2000, 20_000)
    solution = solve_ivp(rates, (0, 2000), np.log([0.5, 0.5]), "DOP853", times, rtol=1e-9)
    x, y = np.exp(solution.y)
    return x, y, w3 / (1 + w4 * x) - w2


def test_the_papers_own_cycle_breaks_condition_3a():
    x, _, alpha = leslie_gower_cycle(**PAPERS_CYCLE)
    assert x.max() == pytest.approx(0.504, abs=1e-3)
    assert np.mean(alpha < 0) == pytest.approx(0.5, abs=0.03)


def test_a_fast_predator_passes_the_bound_of_theorem_1():
    x, y, alpha = leslie_gower_cycle(**FAST_PREDATOR)
    assert BOUND < (x + alpha * y).max() == pytest.approx(3.47, abs=0.02)


def two_years(logs, varied, eps, p0):
    def rates(t, logs):
        p = {"e": 1, "b": 0.3, "d": 2 * np.pi, varied: p0 * (1 + eps * np.sin(2 * np.pi * t))}
        x, y = np.exp(logs)
        intake = 4 * np.pi / (p["b"] + x)
        return 2 * np.pi * (1 - x) - intake * y, p["e"] * intake * x - p["d"]

    return solve_ivp(rates, (0, 2), logs, "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]


@pytest.mark.parametrize(
    ("varied", "eps", "p0", "state", "is_subcritical"),
    [
        ("e", 0.24, 2.343, (0.00063, 0.133), False),
        ("d", 0.9, 3.34, (0.041, 0.062), True),
        ("b", 0.735, 0.1825, (0.188, 0.0323), True),
    ],
    ids=["iii", "iv", "v"],
)
def test_h2_is_subcritical_in_mechanisms_iv_and_v(varied, eps, p0, state, is_subcritical):
    def jacobian(logs, p0):
        pairs = ([two_years(logs + s * h, varied, eps, p0) for s in (1, -1)] for h in steps)
        return np.column_stack([(ahead - behind) / 2e-5 for ahead, behind in pairs])

    def on_h2(unknowns):
        logs, p0 = unknowns[:2], unknowns[2]
        return *(two_years(logs, varied, eps, p0) - logs), np.linalg.det(jacobian(logs, p0)) - 1

    steps = 1e-5 * np.eye(2)
    *cycle, p0 = fsolve(on_h2, [*np.log(state), p0], epsfcn=1e-10, xtol=1e-7)
    orbit = [np.add(cycle, [0, 0.005])]
    for _ in range(120):
        orbit.append(two_years(orbit[-1], varied, eps, p0))
    # The linear part keeps the modulus of this coordinate, so that any drift is the cubic term's.
    vectors = np.linalg.eig(jacobian(np.array(cycle), p0)).eigenvectors
    radii = np.abs(np.linalg.solve(vectors, (np.array(orbit) - cycle).T)[0])
    early, late = (np.average(h, weights=np.hanning(len(h))) for h in np.array_split(radii, 2))
    assert (late > early) == is_subcritical
