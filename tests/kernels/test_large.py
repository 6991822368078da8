"""The kernels of large models, which are loops: against closed forms, SciPy and plain code."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import forcedpp
from forcedpp.kernels import blueprint, kernel
from forcedpp.kernels.layout import Variant
from forcedpp.tasks import progress
from tests.ensembles import ensemble, has_mean, has_variance
from tests.systems import inline, system_from, table_of


def summed(row, term="x{}"):
    return " + ".join(f"({float(a)!r})*{term.format(j)}" for j, a in enumerate(row))


def of_rows(kind, rates, start, parameters=None, **rest):
    names = [f"x{i}" for i in range(len(rates))]
    start = dict(zip(names, np.broadcast_to(start, len(names)).tolist(), strict=True))
    return inline(kind, dict(zip(names, rates, strict=True)), start, parameters, **rest)


def competition(n):
    return np.eye(n) + np.random.default_rng(n).uniform(0, 2 / n, (n, n))


def community(n, kind="flow", **rest):
    """Lotka and Volterra's competitors under seasons, or Ricker's."""
    if kind == "map":
        rates = [f"x{i}*exp(r - ({summed(a)}))" for i, a in enumerate(competition(n))]
        return of_rows(kind, rates, np.linspace(0.2, 0.6, n), {"r": 2.9})
    growth = "r*(1 + 0.3*cos(2*pi*t))"
    rates = [f"x{i}*({growth} - ({summed(a)}))" for i, a in enumerate(competition(n))]
    return of_rows(kind, rates, np.linspace(0.2, 0.6, n), {"r": 2}, period=1, **rest)


def with_spectrum(eigenvalues):
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(len(eigenvalues),) * 2))[0]
    return basis * eigenvalues @ basis.T


def test_a_dense_flow_agrees_with_scipy():
    system, start, values = system_from(community(21))
    matrix = competition(21)

    def image(x, r=2.0):
        def rates(t, x):
            return x * (r * (1 + 0.3 * np.cos(2 * np.pi * t)) - matrix @ x)

        return solve_ivp(rates, (0, 1), x, "DOP853", rtol=1e-13, atol=1e-15).y[:, -1]

    found, x, h = system.linearise(start, values, (0,)), start[0], 1e-5
    assert found.states[0] == pytest.approx(image(x), rel=1e-8)
    along = np.linspace(-1, 1, 21)
    by_state = (image(x + h * along) - image(x - h * along)) / (2 * h)
    assert found.jacobian[0, :, :21] @ along == pytest.approx(by_state, abs=1e-7)
    by_rate = (image(x, 2 + h) - image(x, 2 - h)) / (2 * h)
    assert found.jacobian[0, :, 21] == pytest.approx(by_rate, abs=1e-7)


def test_a_stiff_dense_flow_has_its_exponential():
    matrix = with_spectrum(-np.logspace(-1, 5, 13))
    config = of_rows("flow", list(map(summed, matrix)), np.linspace(1, 2, 13))
    system, start, values = system_from(config, method="implicit")
    found = system.linearise(start, values)
    assert found.states[0] == pytest.approx(expm(matrix) @ start[0], abs=1e-8)
    assert found.jacobian[0] == pytest.approx(expm(matrix), abs=1e-7)


@pytest.mark.parametrize("kind", ["flow", "map"])
def test_an_orbit_has_the_same_bits_alone_and_in_a_pack(kind):
    system, start, values = system_from(community(21, kind))
    starts = start * np.linspace(1, 2, 9)[:, None]
    alone, packed = (system.orbits(x, values).advance(30, 1, 2) for x in (starts[3:4], starts))
    assert (alone.coordinates[0] == packed.coordinates[3]).all()
    assert (alone.growth[0] == packed.growth[3]).all()


def test_a_chaotic_map_has_the_same_bits_without_its_tangents():
    system, start, values = system_from(community(21, "map"))
    bare, full = (system.orbits(start, values).advance(2000, 2000, k) for k in (0, 2))
    assert full.total_growth[0, 0] > 100
    assert (bare.coordinates == full.coordinates).all()


def test_loops_agree_with_written_out_code_through_switches_and_events(monkeypatch):
    events = [
        {"at": 0.3, "set": {"x0": "0.8*x0", "x1": "x1 + 0.1*x2"}},
        {"when": "x3 > 0.45", "set": {"x4": "x4*(0.5 + x5)"}},
    ]
    config = community(11, events=events)
    config["model"]["equations"]["x6"] += " - 0.3*x6*(x7 > 0.55)"

    def results():
        system, start, values = system_from(config, 1e-11)
        leg, extent = system.orbits(start, values).observe(3, 1, 3)
        jet = system.jet(start, values, np.linspace(-1, 1, 12)[None, None], (0,))
        found = leg.coordinates, leg.growth, extent.mean, extent.maximum, jet.terms
        return system.solver.blueprint.is_large, np.concatenate([a.ravel() for a in found])

    was_large, looped = results()
    monkeypatch.setattr(blueprint, "MOST_WRITTEN_OUT", 11)
    is_large, written = results()
    assert (was_large, is_large) == (True, False)
    assert looped == pytest.approx(written, abs=1e-8)


def test_equations_that_have_no_like_are_right():
    rng, n = np.random.default_rng(0), 40
    names = ["tanh", "sin", "cos", "atan", "exp"]
    rates = [
        " + ".join(
            "*".join(
                f"{rng.choice(names)}(x{rng.integers(n)}*x{i})" for _ in range(rng.integers(1, 4))
            )
            for _ in range(rng.integers(1, 5))
        )
        for i in range(n)
    ]
    system, start, values = system_from(of_rows("map", rates, np.linspace(-1, 1, n)))
    known = vars(math) | {f"x{i}": x for i, x in enumerate(start[0])}
    expected = [eval(rate, known) for rate in rates]
    assert system.advance(start, values).states[0] == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize(
    ("kind", "variant"),
    [
        ("flow", lambda n: Variant(n, observe=True)),
        ("flow", lambda n: Variant(2, implicit=True)),
        ("flow", lambda n: Variant(order=3, free=(0,))),
        ("map", lambda n: Variant(n, sums=True)),
    ],
)
def test_the_code_does_not_grow_with_the_states(kind, variant):
    def lines(n):
        structure = system_from(community(n, kind))[0].solver.blueprint
        return kernel.source(structure, variant(n), 8).count("\n")

    assert lines(64) < 1.2 * lines(32)


def test_other_entries_of_a_matrix_need_no_other_kernel():
    def description(seed):
        matrix = np.random.default_rng(seed).normal(size=(12, 12))
        return system_from(of_rows("map", list(map(summed, matrix)), 1.0))[0]

    first, second = (description(seed).solver.blueprint.description for seed in (0, 1))
    assert first == second


def test_more_than_32_states_get_the_leading_exponents_and_all_on_request():
    multipliers = 0.9 * 0.95 ** np.arange(33)
    config = of_rows("map", [f"1 + {summed(a)}" for a in with_spectrum(multipliers)], 0.0)
    found = forcedpp.compute("simulate", config, jobs=1)
    assert found.summary["orbits"][0]["lyapunov"] == pytest.approx(np.log(multipliers[:6]))
    assert any("the 6 largest of 33 exponents" in line for line in found.lines)
    whole = table_of("simulate", config, **{"simulate.lyapunov": "spectrum"})
    exponents = [whole[f"lyapunov_{k + 1}"][0] for k in range(33)]
    assert exponents == pytest.approx(np.log(multipliers))


@pytest.mark.parametrize(("count", "dimension"), [(2, math.nan), (3, 2 + math.log(4, 10))])
def test_a_part_of_a_spectrum_gives_a_dimension_only_if_its_sum_is_negative(count, dimension):
    """Each logistic map has the exponent log 2."""
    rates = ["4*x0*(1 - x0)", "4*x1*(1 - x1)", "0.1*x2 + x0", "0.01*x3 + x1"]
    config = of_rows("map", rates, [0.123, 0.314, 0, 0], simulate={"lyapunov": count})
    found = table_of("simulate", config)["kaplan_yorke"][0]
    assert found == pytest.approx(dimension, abs=0.01, nan_ok=True)


def test_noise_on_each_of_many_states_has_its_moments():
    """Each is a process of Ornstein and Uhlenbeck, or of Feller, and all are independent."""
    names, time = [f"x{i}" for i in range(12)], 1.0
    noise = {x: f"{0.1 + 0.02 * i}" + f"*sqrt({x})" * (i % 2) for i, x in enumerate(names)}
    rates, start = {x: f"1 - {x}" for x in names}, dict.fromkeys(names, 1)
    runs = ensemble(rates, start, noise=noise, runs=2000, time=time, step=0.05).table("runs")
    for i, x in enumerate(names):
        assert has_mean(runs[x], 1)
        assert has_variance(runs[x], (0.1 + 0.02 * i) ** 2 * (1 - math.exp(-2 * time)) / 2)
    assert has_mean((runs["x0"] - 1) * (runs["x2"] - 1), 0)


def test_a_long_compilation_is_reported(monkeypatch, capsys, tmp_path):
    monkeypatch.setenv("FORCEDPP_CACHE", str(tmp_path))
    monkeypatch.setattr(progress, "FIRST_LINE_SECONDS", 1e-3)
    system, start, values = system_from(community(13, "map"))
    with progress.reporting("simulate", True):
        system.advance(start, values)
    assert "simulate: compiling kernel 1, " in capsys.readouterr().err
