"""Noisy flows and maps against closed forms, within their sampling errors."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.special import gammainc

import forcedpp
from forcedpp.tasks.ensemble_settings import plan
from tests.ensembles import config, ensemble, has_mean, has_median, has_variance

RUNS = 100_000


def test_the_variance_of_a_linear_decay():
    found = ensemble({"x": "-x"}, {"x": 0}, noise={"x": 0.5}, time=1, runs=RUNS)
    assert has_variance(found["runs"]["x"], (1 - np.exp(-2)) / 8)
    moments, levels = found["moments"], found["quantiles"]
    spreads = np.sqrt((1 - np.exp(-2 * moments["time"])) / 8)
    assert moments["x_std"] == pytest.approx(spreads, rel=4 / (2 * RUNS) ** 0.5)
    assert moments["x_std"][-1] == pytest.approx(found["runs"]["x"].std(ddof=1), rel=1e-12)
    last = levels["time"] == 1
    ranks = np.searchsorted(np.sort(found["runs"]["x"]), levels["x"][last]) / RUNS
    assert ranks == pytest.approx(levels["quantile"][last], abs=1e-3)
    assert "Itô" in found.lines[0] and not found.summary["step_is_doubtful"]


def test_the_time_in_which_a_declining_population_falls_to_a_hundredth():
    section = {"noise": {"x": "0.5*x"}, "until": {"low": "x < 0.01"}, "runs": RUNS}
    runs = ensemble({"x": "-0.1*x"}, {"x": 1}, time=400, **section)["runs"]
    assert (runs["outcome"] == "low").all() and runs["x"] == pytest.approx(0.01, rel=1e-9)
    assert has_mean(runs["time"], np.log(100) / 0.225)
    assert has_variance(runs["time"], np.log(100) * 0.25 / 0.225**3)
    growing = ensemble({"x": "0.2*x"}, {"x": 1}, time=1000, **section)
    assert has_mean(growing["runs"]["outcome"] == "low", 0.01**0.6)
    assert np.isnan([growing["ensemble"][name][0] for name in ("mean_time", "median_time")]).all()


def test_the_time_to_leave_a_double_well():
    def inner(y):
        return quad(lambda z: np.exp(8 * (z**2 - y**2) / 2 - 8 * (z**4 - y**4) / 4), -4, y)[0]

    mean = 8 * quad(inner, -1, 0.5)[0]
    assert mean == pytest.approx(35.027, abs=5e-4)
    section = {"noise": {"x": 0.5}, "until": {"over": "x > 0.5"}, "time": 1e8, "runs": 40_000}
    found = ensemble({"x": "x - x^3"}, {"x": -1}, **section)
    assert has_mean(found["runs"]["time"], mean)
    assert found["ensemble"]["mean_time"] == pytest.approx([found["runs"]["time"].mean()])


def test_a_threshold_is_not_found_late_even_with_long_steps():
    """Looking only after each step would add 0.58 σ √dt / drift = 0.58 to the time."""
    section = {"noise": {"x": 1}, "until": {"up": "x > 2"}, "time": 100, "runs": RUNS, "step": 1}
    times = ensemble({"x": "1"}, {"x": 0}, **section)["runs"]["time"]
    assert has_mean(times, 2) and has_variance(times, 2)


def test_a_crest_between_two_steps_is_met_under_weak_noise_and_under_none():
    """Going by the chords of these steps, the shares would be 0 and 0.091."""
    beside = {"period": 1, "vary": {"s": {"values": [0, 0.03]}}}
    section = {"noise": {"x": "s"}, "until": {"top": "x > if(s, 1.02, 0.99999)"}, "time": 0.5}
    model = {"x": "2*pi*cos(2*pi*t + 0.3)"}, {"x": "sin(0.3)"}, "flow", beside
    long, short = (
        ensemble(*model, runs=50_000, step=step, **section)["runs"]["outcome"].reshape(2, -1)
        for step in (1 / 64, 1 / 1024)
    )
    assert (long[0] == "top").all() and has_mean((long[1] == "top") * 1.0 - (short[1] == "top"), 0)


def test_a_noise_of_0_is_none():
    section = {"noise": {"x": "s*x"}, "until": {"low": "x < 0.1"}, "time": 5}
    runs = ensemble({"x": "-x^2"}, {"x": 0.18}, "flow", {"parameters": {"s": 0}}, **section)["runs"]
    assert runs["time"] == pytest.approx([10 - 1 / 0.18], rel=1e-9)


def test_the_exit_from_a_disc_and_a_condition_of_two_parts():
    until = {"upper": "x^2 + y^2 > 1 and y > 0.5", "lower": "x^2 + y^2 > 1 and y <= 0.5"}
    section = {"noise": {"x": 1, "y": 1}, "until": until, "time": 40, "runs": RUNS}
    runs = ensemble({"x": "0", "y": "0"}, {"x": 0, "y": 0}, **section)["runs"]
    assert has_mean(runs["time"], 0.5) and has_mean(runs["outcome"] == "upper", 1 / 3)


def order_of(errors):
    return -np.polyfit(np.arange(len(errors)), np.log2(np.abs(errors)), 1)[0]


def test_the_weak_order_is_2_in_a_double_well():
    weight = lambda x, power: x**power * np.exp(x**2 - x**4 / 2)  # noqa: E731
    square = quad(weight, -4, 4, args=2)[0] / quad(weight, -4, 4, args=0)[0]
    errors = []
    for step in (1 / 4, 1 / 8, 1 / 16):
        section = {"noise": {"x": 1}, "time": 400, "runs": 8000, "step": step, "samples": 400}
        moments = ensemble({"x": "x - x^3"}, {"x": 1}, **section)["moments"]
        late = moments["time"] > 10
        errors.append((moments["x_std"] ** 2 + moments["x_mean"] ** 2)[late].mean() - square)
    assert order_of(errors) == pytest.approx(2, abs=0.25)


def test_the_weak_order_is_2_for_noises_that_do_not_commute():
    drift = np.array([[0, 0], [0, -3]])
    noises = np.array([[[0, 1], [0, 0]], [[0, 0], [1, 0.3]]])
    squares = np.kron(drift, np.eye(2)) + np.kron(np.eye(2), drift)
    squares = squares + sum(np.kron(each, each) for each in noises)
    exact = (expm(squares) @ [1, 0, 0, 0])[3]
    noise = {"x": "y", "y": "x + 0.3*y"}
    given = config({"x": "0", "y": "-3*y"}, {"x": 1, "y": 0}, noise=noise, time=1, interval=1)
    planned, changes = plan(forcedpp.load(given)), []
    for pieces in (4, 8, 16):  # what halving changes falls as the error does
        coarse = planned.experiment.start(planned.points, np.arange(1_000_000), pieces)
        fine = coarse.refined()
        coarse.advance(pieces), fine.advance(2 * pieces)
        first, second = (each.rows["values"][:, 1] ** 2 for each in (coarse, fine))
        changes.append((first - second).mean())
    assert order_of(changes) == pytest.approx(2, abs=0.25)
    assert has_mean(second - changes[-1] / 3, exact)


def test_a_step_that_is_too_long_is_found_out_by_halving():
    found = ensemble({"x": "-x"}, {"x": 0}, noise={"x": 0.5}, time=8, runs=RUNS, step=0.5)
    error = (0.5 / np.tanh(0.5)) ** 0.5 - 1  # of the spread, for this splitting
    assert has_variance(found["runs"]["x"], (1 + error) ** 2 / 8)
    assert found.summary["step_error"] == pytest.approx(error, rel=0.25)
    assert found.summary["step_is_doubtful"] and "Lower ensemble.step" in found.lines[-1]


def test_strong_proportional_noise_leaves_a_population_positive():
    for rate, mean in (("0", 1), ("1 - x", 1)):  # the second has no logarithm
        runs = ensemble({"x": rate}, {"x": 1}, noise={"x": "1.2*x"}, time=1, runs=RUNS)["runs"]
        assert runs["x"].min() > 0 and has_mean(runs["x"], mean)
    runs = ensemble({"x": "0"}, {"x": 1}, noise={"x": "5*x"}, time=1, runs=RUNS, step=1)["runs"]
    assert runs["x"].min() > 0 and has_median(runs["x"], np.exp(-12.5))


@pytest.mark.parametrize("condition", ["x < 0", "x <= 0", "x < 1e-9"])
def test_demographic_noise_ends_at_0_as_fellers_diffusion_does(condition):
    section = {"noise": {"x": "sqrt(x)"}, "until": {"gone": condition}, "time": 4, "runs": 50_000}
    runs = ensemble({"x": "0.5*x"}, {"x": 1}, **section)["runs"]
    for time in (0.5, 1, 4):
        is_gone = (runs["outcome"] == "gone") & (runs["time"] <= time)
        assert has_mean(is_gone, np.exp(-1 / (1 - np.exp(-time / 2))))
    assert has_mean(runs["x"], np.exp(2))


def test_immigration_raises_a_population_from_0_to_a_gamma_distribution():
    found = ensemble({"x": "0.2 - x"}, {"x": 0}, noise={"x": "sqrt(x)"}, time=10, runs=20_000)
    for level in (0.01, 0.1, 1):
        assert has_mean(found["runs"]["x"] < level, gammainc(0.4, 2 * level))
    assert found.summary["step"] > 1e-3 and not any("Warning" in line for line in found.lines)


def test_an_allele_is_fixed_with_kimuras_probability():
    section = {"noise": {"p": "sqrt(p*(1 - p))"}, "time": 20, "runs": 20_000}
    runs = ensemble({"p": "0.5*p*(1 - p)"}, {"p": 0.2}, **section)["runs"]
    assert set(runs["p"]) == {0, 1} and has_mean(runs["p"], np.expm1(-0.2) / np.expm1(-1))


def test_shared_noise_keeps_a_total_and_listed_noises_add_their_variances():
    move = "sqrt(2*a)"
    noise = {"a": {"move": f"-{move}"}, "b": {"move": move}, "z": [0.3, 0.4]}
    equations, start = {"a": "-2*a", "b": "2*a", "z": "0"}, {"a": 5, "b": 0, "z": 0}
    runs = ensemble(equations, start, noise=noise, time=1, runs=20_000)["runs"]
    assert runs["a"] + runs["b"] == pytest.approx(5, rel=1e-9) and runs["a"].min() == 0
    assert has_variance(runs["a"], 5 * np.exp(-2) * (1 - np.exp(-2)))
    assert has_variance(runs["z"], 0.25)


def test_noise_carries_a_run_along_a_jump_of_the_equations():
    runs = ensemble({"x": "-sign(x)"}, {"x": 0}, noise={"x": 1}, time=15, runs=10_000)["runs"]
    assert (runs["outcome"] == "none").all() and has_mean(np.abs(runs["x"]), 0.5)


def test_noise_with_data_an_event_within_a_step_and_outputs():
    beside = {
        "period": 1,
        "data": {"u": {"times": [0, 0.5], "values": [0, 2], "interpolate": "hold"}},
        "events": [{"at": 0.3, "set": {"x": 0}}],
        "outputs": {"double": "2*x", "input": {"total": "u"}},
    }
    found = ensemble({"x": "u - x"}, {"x": 0}, "flow", beside, noise={"x": 1}, time=3, runs=RUNS)
    runs = found["runs"]
    assert has_mean(runs["x"], 2 * (1 - np.exp(-0.5)))
    assert has_variance(runs["x"], (1 - np.exp(-1.4)) / 2)
    assert runs["double"] == pytest.approx(2 * runs["x"]) and runs["input"] == pytest.approx(3)
    assert found["moments"]["input_mean"].sum() == pytest.approx(3)


def test_noise_sets_off_events():
    """Each passage takes 1 on average, with the variance 1/4. The counts are a renewal process."""
    beside = {
        "events": [{"when": "v > 1", "set": {"v": 0}}, {"when": "v > 1", "set": {"n": "n+1"}}]
    }
    section = {"noise": {"v": 0.5}, "time": 10, "runs": 20_000, "step": 1 / 16}
    runs = ensemble({"v": "1", "n": "0"}, {"v": 0, "n": 0}, "flow", beside, **section)["runs"]
    assert runs["v"].max() < 1 and has_mean(runs["n"], 10 - (1 - 0.25) / 2)


def test_a_condition_on_a_state_without_noise_is_located_by_the_solver():
    section = {"noise": {"x": 1}, "until": {"old": "a > 2"}, "time": 3, "runs": 20_000}
    runs = ensemble({"x": "0", "a": "a"}, {"x": 0, "a": 1}, **section)["runs"]
    assert runs["time"] == pytest.approx(np.log(2), rel=1e-6)
    assert has_variance(runs["x"], np.log(2))


@pytest.mark.long
def test_a_stiff_follower_of_a_noisy_state():
    section = {"noise": {"x": 1}, "time": 3, "runs": 2000, "accuracy": 0.01}
    runs = ensemble({"x": "-x", "y": "1e7*(x - y)"}, {"x": 0, "y": 0}, **section)["runs"]
    assert (runs["outcome"] == "none").all() and has_variance(runs["y"], 0.5)


def test_the_power_spectrum_of_a_noisy_oscillator():
    section = {"noise": {"v": 1}, "time": 2000, "runs": 64, "transient": 50}
    table = ensemble({"x": "v", "v": "-4*x - 0.4*v"}, {"x": 0, "v": 0}, **section)["power_spectrum"]
    omega = 2 * np.pi * table["frequency"]
    ratios = table["x"] * ((4 - omega**2) ** 2 + (0.4 * omega) ** 2) / 2
    assert ratios[(omega > 0.2) & (omega < 4)].mean() == pytest.approx(1, abs=0.02)
    assert table["period"][table["x"].argmax()] == pytest.approx(np.pi, rel=0.05)


def test_a_map_gains_its_noise_times_a_normal_number():
    runs = ensemble({"x": "0.5*x"}, {"x": 8}, "map", noise={"x": 1}, time=3, runs=RUNS)["runs"]
    assert has_mean(runs["x"], 1) and has_variance(runs["x"], 1 + 1 / 4 + 1 / 16)
    assert has_mean(runs["x"] - 1 > (21 / 16) ** 0.5, 0.158655)


def test_a_maps_population_keeps_its_sign_with_the_same_mean_and_variance():
    runs = ensemble({"x": "x/2"}, {"x": 2}, "map", noise={"x": "0.4*x"}, time=1, runs=RUNS)["runs"]
    assert runs["x"].min() > 0 and has_mean(runs["x"], 1) and has_variance(runs["x"], 0.64)


def test_a_maps_event_comes_after_its_noise():
    beside = {"events": [{"when": "x > 1", "set": {"x": 0}}]}
    paths = ensemble({"x": "x"}, {"x": 0}, "map", beside, noise={"x": 0.5}, time=200)["paths"]
    assert paths["x"].max() <= 1 and (paths["x"][paths["time"] > 0] == 0).any()
