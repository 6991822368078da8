"""Models with delays, against closed forms and values from independent solvers."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import lambertw

import forcedpp
from forcedpp.config.histories import with_history
from forcedpp.kernels.system import System


def flow(equations, parameters, start, rest=""):
    model = {"kind": "flow", "equations": equations, "parameters": parameters, "start": start}
    return f"model: {json.dumps(model)}\n{rest}\n"


HUTCHINSON = flow({"x": "r*x*(1 - delay(x, tau))"}, {"r": 2, "tau": 1}, {"x": 0.5})
LINEAR = "period: 1\nregion: {x: [-1, 1]}\ncycles: {max_period: 1, starts: 32}\n"


def shows_no_history(path="results.h5"):
    with forcedpp.Results(path) as results:
        for analysis in map(results.__getitem__, results.analyses):
            columns = [list(analysis.table(name).columns) for name in analysis.tables]
            said = [columns, analysis.summary, analysis.lines, analysis.states]
            if "(history" in str(said):
                return False
    return True


def by_steps(rate, lag, shortest, start, end):
    """Return x(t) by the method of steps, with SciPy's interpolants as the past."""
    pieces, edges = [], np.append(np.arange(0, end, shortest), end)

    def x(t):
        return start if t <= 0 else pieces[min(int(t / shortest), len(pieces) - 1)](t)[0]

    for a, b in zip(edges, edges[1:], strict=False):
        options = {"dense_output": True, "rtol": 1e-11, "atol": 1e-13}
        found = solve_ivp(
            lambda t, y: rate(t, y, x(t - lag(t))), (a, b), [x(a)], "DOP853", **options
        )
        pieces.append(found.sol)
    return np.vectorize(x)


def test_hutchinsons_cycle_and_the_roots_at_its_equilibria(fpp, exported):
    fpp("simulate", config=HUTCHINSON)
    row = exported("simulate")
    assert row["time_period"] == pytest.approx(4.402744, abs=1e-6)
    assert (*row["x_min"], *row["x_max"]) == pytest.approx((0.068530, 2.901815), abs=1e-6)
    assert 0 < row["history_error"] < 1e-5
    fpp("cycles --set cycles.max_period=1 --set cycles.starts=64")
    found = exported("cycles")
    ((empty,), (full,)) = (
        np.flatnonzero((found["period"] == 0) & (np.abs(found["x"] - x) < 1e-9)) for x in (0, 1)
    )
    # At x = 0 the past has no effect, so every further root would be spurious.
    assert found["real_1"][empty] == pytest.approx(2) and np.isnan(found["real_2"][empty])
    for rank, branch in ((1, 0), (3, 1)):
        miss = abs(found[f"real_{rank}"][full] - lambertw(-2, branch).real)
        assert miss <= found[f"real_{rank}_error"][full] < 1e-4
    assert "real_6" not in found and shows_no_history()


def test_the_hopf_point_its_sensitivity_and_its_curve(fpp, exported):
    window = "vary: {r: {from: 1, to: 2}}\ncontinue: {max_period: 1, sensitivity: true}"
    fpp("continue", config=HUTCHINSON + window)
    points = exported("points")
    assert list(points["kind"]) == ["hopf"] and list(points["criticality"]) == ["supercritical"]
    assert points["r"] == pytest.approx(np.pi / 2, abs=1e-9)
    assert np.nanmax(exported("branches")["history_error"]) < 1e-5
    assert exported("sensitivities")["elasticity"] == pytest.approx(-1, abs=1e-6)
    assert shows_no_history()
    window = (
        "vary: {r: {from: 1, to: 2}, tau: {from: 0.5, to: 1.2}}\ncontinue: {max_period: 1, grid: 6}"
    )
    fpp("continue -o plane.h5", config=HUTCHINSON + window)
    curves = exported("curves", "plane.h5")
    assert set(curves["kind"]) == {"hopf"} and curves["history_error"].max() < 1e-7
    assert curves["r"] * curves["tau"] == pytest.approx(np.pi / 2, abs=1e-8)


def test_a_coarse_history_states_how_far_a_point_is_off(fpp, exported):
    window = "vary: {r: {from: 1, to: 2}}\ncontinue: {max_period: 1}\nsolver: {history_order: 3}"
    assert "located only to" in fpp("continue", config=HUTCHINSON + window).out
    points = exported("points")
    assert 1e-3 < (miss := abs(points["r"] - np.pi / 2)) < points["history_shift"] < 5 * miss


def test_a_neimark_sacker_point_in_the_lag(fpp, exported):
    rest = "period: 1\nvary: {tau: {from: 0.4, to: 0.415}}\ncontinue: {max_period: 1, grid: 8}"
    equations = {"h": "-tanh(11*delay(h, tau)) + cos(2*pi*t)"}
    fpp("continue", config=flow(equations, {"tau": 0.4}, {"h": 0.1}, rest))
    points = exported("points")
    assert list(points["kind"]) == ["neimark-sacker"]
    assert points["tau"] == pytest.approx(0.4109787151, abs=1e-8)
    assert points["angle"] == pytest.approx(2.1401376462, abs=1e-7)


@pytest.mark.parametrize(
    ("shape", "event", "multiplier", "error", "limit"),
    [
        ("sin(2*pi*t)", "", 1.45473322, 1e-6, None),
        ("sign(sin(2*pi*t))", "", 1.45473322, 5e-4, "the switches in the equations"),
        ("0", "events: [{at: 0, set: {x: x/2}}]", 1.11170355, 3e-3, "the jumps at events"),
    ],
)
def test_a_leading_multiplier_is_within_its_error(
    fpp, exported, shape, event, multiplier, error, limit
):
    equations = {"x": f"-x + 2*(1 + {shape})*delay(x, 1)"}
    said = fpp("cycles", config=flow(equations, {}, {"x": 0}, LINEAR + event)).out
    found = exported("cycles")
    # The known values have eight decimals.
    assert abs(found["modulus_1"] - multiplier) - 5e-9 <= found["modulus_1_error"] < error
    assert f"It is limited by {limit}" in said if limit else "limited" not in said


@pytest.mark.long
def test_the_exponents_of_mackey_and_glass(fpp, exported):
    equations = {"x": "0.2*delay(x/(1 + x^10), 17) - 0.1*x"}
    fpp("simulate --set simulate.lyapunov=3", config=flow(equations, {}, {"x": 0.9}))
    row = exported("simulate")
    assert list(row["regime"]) == ["chaotic"]
    for rank, (value, band) in enumerate([(0.0052, 1e-4), (0, 0), (-0.0389, 4e-4)], 1):
        assert abs(row[f"lyapunov_{rank}"] - value) <= band + row[f"lyapunov_{rank}_error"] < 2e-3


@pytest.mark.long
def test_a_plain_run_with_a_seasonal_lag_is_within_its_error(fpp, exported):
    rest = "force: {tau: tau*(1 + 0.3*sin(t))}\nperiod: 2*pi\nsimulate: {time: 12, resolution: 16}"
    fpp("simulate", config=HUTCHINSON + rest)
    series = exported("series")
    true = by_steps(lambda t, x, y: 2 * x * (1 - y), lambda t: 1 + 0.3 * np.sin(t), 0.5, 0.5, 12)
    misses = np.abs(series["x"] - true(series["t"])) / np.maximum.accumulate(series["x"])
    assert misses.max() <= series["history_error"].max() + 1e-8 < 1e-4
    assert shows_no_history()


def test_a_population_that_breeds_with_a_lag_dies_out_at_the_known_rate(fpp, exported):
    rest = "period: 1\nvary: {p: {values: [0.3, 0.6, 3]}}\nsweep: {transient: 300, keep: 20}"
    said = fpp("sweep", config=flow({"N": "p*delay(N*exp(-N), 1) - N"}, {"p": 1}, {"N": 1}, rest))
    rows = exported("sweep")
    assert list(rows["N_extinct"]) == [True, True, False] and "N dies out in 2" in said.out
    assert rows["lyapunov_1"][:2] == pytest.approx(
        lambertw(rows["p"][:2] * np.e).real - 1, abs=1e-6
    )
    assert rows["N"][2] == pytest.approx(np.log(3)) and shows_no_history()


@pytest.mark.long
def test_a_census_starts_from_steady_pasts_and_seeds_continuation(fpp, exported):
    rest = "period: 1\nregion: {x: [-1, 2]}\nvary: {a: {from: 0.1, to: 0.3}}\n"
    rest += "attractors: {vary: false, starts: 300, basins: {points: 30}}\n"
    rest += "continue: {search: false, max_period: 1}"
    equations = {"x": "delay(x, 0.5) - x^3 + a*sin(2*pi*t)/100"}
    fpp("run", config=flow(equations, {"a": 0.2}, {"x": 0.5}, rest))
    found, basins = exported("attractors"), exported("basins")
    assert found["x"] == pytest.approx([1, -1], abs=1e-3)
    assert found["basin_fraction"] == pytest.approx([2 / 3, 1 / 3], abs=0.01)
    assert ((basins["attractor"] == 1) == (basins["x"] > 0)).all()
    assert len(set(exported("branches")["branch"])) == 2 and shows_no_history()
    for diagram in ("basins", "attractors", "branches"):
        fpp(f"plot {diagram} results.h5 -o {diagram}.svg")
        assert "history" not in Path(f"{diagram}.svg").read_text(encoding="utf-8")


def test_a_lag_may_drift_in_an_ensemble(fpp, exported):
    rest = "ensemble: {time: 20, drift: {tau: 0.5 + t/40, r: r - t/100}}"
    assert "in 0 of 1 run made again" in fpp("ensemble", config=HUTCHINSON + rest).out
    true = by_steps(
        lambda t, x, y: (2 - t / 100) * x * (1 - y), lambda t: 0.5 + t / 40, 0.5, 0.5, 20
    )
    assert exported("runs")["x"] == pytest.approx(true([20]), rel=1e-5)
    assert shows_no_history()


@pytest.mark.long
def test_noise_gives_the_variance_of_kuechler_and_mensch(fpp, exported):
    rest = "ensemble: {time: 30, runs: 4000, seed: 1, noise: {x: 1}, samples: 0}"
    fpp("ensemble", config=flow({"x": "-delay(x, 1)"}, {}, {"x": 0}, rest))
    variance = (1 + np.sin(1)) / (2 * np.cos(1))
    assert exported("runs")["x"].var() == pytest.approx(variance, rel=3 * np.sqrt(2 / 4000))


def test_a_delayed_map_turns_at_the_known_point(fpp, exported):
    model = flow({"x": "x*exp(r*(1 - delay(x, k)))"}, {"r": 0.5, "k": 2}, {"x": 0.5})
    config = (
        model.replace("flow", "map")
        + "vary: {r: {from: 0.2, to: 0.7}}\ncontinue: {max_period: 1}\n"
    )
    fpp("continue", config=config)
    assert exported("points")["r"] == pytest.approx(2 * np.cos(2 * np.pi / 5))
    assert "modulus_3" in (branches := exported("branches")) and "modulus_4" not in branches
    lags = "--set vary.r=null --set 'vary.k={values: [1, 2, 4]}'"
    fpp(f"sweep {lags} --set sweep.lyapunov=spectrum")
    rows = exported("sweep")
    assert [
        np.isfinite([rows[f"lyapunov_{k}"][i] for k in range(1, 6)]).sum() for i in range(3)
    ] == [2, 3, 5]
    assert "a map's lag is a whole number" in fpp(f"continue {lags} -o k.h5", status=2).err
    assert shows_no_history()


@pytest.mark.parametrize("command", ["cover", "manifolds", "reduce", "invasion"])
def test_an_analysis_that_has_no_place_for_a_history_says_so(fpp, command):
    said = fpp(command, config=HUTCHINSON, status=2).err
    assert f"config.yaml:1: `fpp {command}` takes no model with a delay" in said


def test_a_mode_that_a_short_series_misplaces_is_not_listed(fpp, exported):
    equations = {"S": "(1 - S)/1e4 - S*I", "I": "3.4*delay(S*I, 8) - 0.2*I"}
    rest = "period: 365\nvary: {c: {from: 0, to: 1}}\nsolver: {history_order: 4}\n"
    rest += "continue: {search: false, max_period: 1, seeds: [{period: 1, state: {S: 1, I: 0}}]}"
    equations["S"] += " + c*(1 - S)/1e4"
    fpp("continue", config=flow(equations, {"c": 0.5}, {"S": 0.06, "I": 1e-4}, rest))
    rows = exported("branches")
    true = np.exp(365 * (lambertw(3.4 * 8 * np.exp(1.6)).real / 8 - 0.2))
    assert (np.abs(rows["modulus_1"] - true) <= rows["modulus_1_error"]).all()
    assert np.isnan(rows["modulus_2"]).all()  # the series makes it a hundred times too large


def test_only_a_lag_that_is_short_for_the_orbit_gets_the_implicit_method():
    model = {"kind": "flow", "parameters": {"tau": 5}, "start": {"x": 1}}
    model["equations"] = {"x": "3*sin(delay(x, tau)) - x + sin(2*pi*t/1000)/10"}
    problem = with_history(forcedpp.load({"model": model, "period": 1000}), (16,))
    lags = np.array([[5.0], [0.01]])
    orbits = System(problem.model).orbits(problem.model.start_at(lags), lags)
    assert orbits.advance(1).steps[0] > 2000  # beyond which stiffness is suspected
    assert list(orbits.is_implicit) == [False, True]
