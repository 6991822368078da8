"""`fpp ensemble` as a user runs it: its bits, its basins, and bad input."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import forcedpp
from forcedpp.analyses.jobs import SerialRunner
from forcedpp.tasks import ensemble as task
from tests.engine.runs import bits
from tests.ensembles import STANDARD_ERRORS, config

# Chaos magnifies any difference in the last bit.
CHAOTIC = """
model:
  kind: flow
  parameters: {F: 0.4, sigma: 0.05}
  equations: {x: v, v: x - x^3 - 0.25*v + F*cos(t), N: -0.1*N}
  start: {x: 0.1, v: 0, N: 1}
period: 2*pi
events: [{at: 1, set: {N: N + 0.5}}, {when: v > 0.9, set: {v: 0.8}}]
ensemble:
  runs: 150
  time: 100
  step: 0.1
  noise: {v: sigma, N: 0.5*sqrt(N)}
  redraw: {F: F*(1 + 0.1*normal)}
  until: {far: x > 1.52}
"""


def test_a_run_depends_on_the_seed_and_its_number_alone(fpp, exported):
    def last(output, *changes):
        fpp("ensemble -o", output, *(f"--set={each}" for each in changes), config=CHAOTIC)
        runs = exported("runs", output)
        return np.column_stack([runs[name] for name in ("x", "v", "N", "time")])

    usual = last("usual.h5")
    assert 10 < (usual[:, 3] < 100).sum() < 140 and len(np.unique(usual[:, 0])) > 10
    assert (last("few.h5", "ensemble.runs=3", "ensemble.paths=0") == usual[:3]).all()
    assert (last("more.h5", "ensemble.runs=300", "ensemble.samples=7")[:150] == usual).all()
    assert (last("varied.h5", "vary.sigma={values: [0.2, 0.05]}")[150:] == usual).all()
    assert (last("other.h5", "ensemble.seed=4294967296")[:, 1] != usual[:, 1]).all()
    paths = exported("paths", "usual.h5")
    is_last = np.diff(paths["run"], append=0) != 0
    assert (paths["x"][is_last] == usual[:10, 0]).all()
    assert (paths["time"][is_last] == usual[:10, 3]).all()


def test_workers_give_the_same_bits(fpp, eager_pool):
    fpp("ensemble -o one.h5", config=CHAOTIC)
    fpp("ensemble -o two.h5 -j 2")
    assert bits("one.h5") == bits("two.h5")


def test_the_chosen_step_does_not_depend_on_the_number_of_runs():
    given = config({"x": "x - x^3"}, {"x": -1}, noise={"x": 0.5}, time=50)
    few, more = (forcedpp.ensemble(given, set={"ensemble.runs": n}, jobs=1) for n in (5, 500))
    assert (few["runs"]["x"] == more["runs"]["x"][:5]).all()


def test_memory_does_not_grow_with_the_length_of_the_runs():
    def peak(time):
        given = config({"x": "x/2"}, {"x": 0}, "map", noise={"x": 1}, time=time, runs=16)
        tracemalloc.start()
        assert list(task.run(forcedpp.load(given), SerialRunner()))
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10)
    assert peak(1_000_000) < 1.2 * peak(50_000)


# Each step lands on one of the two attractors, and the basins part at 0.
COIN = """
model:
  kind: map
  parameters: {bias: 0.2, sigma: 0.6}
  equations: {x: "if(x > 0, 1, -1) + bias"}
  start: {x: 1}
  region: {x: [-1, 3]}
attractors: {vary: false, basins: false}
ensemble: {runs: 100, time: 2000, noise: {x: sigma}, attractor: 2}
"""


def test_runs_switch_between_basins_as_a_markov_chain_does(fpp, exported):
    fpp("run", config=COIN)
    assert exported("attractors")["x"] == pytest.approx([1.2, -0.8])
    down, up = norm.cdf(-1.2 / 0.6), norm.cdf(-0.8 / 0.6)
    table = exported("switching")
    between = table["to_fate"] == "attractor"
    assert table["from_attractor"][between].tolist() == [1, 2]
    rates, errors = table["rate"][between], table["rate_error"][between]
    assert (np.abs(rates - [down, up]) < STANDARD_ERRORS * errors).all()
    assert errors == pytest.approx(rates / table["switches"][between] ** 0.5, rel=0.2)
    assert (table["lasting_switches"] <= table["switches"]).all()
    assert exported("runs")["switches"].sum() == table["switches"].sum()
    shares = exported("residence")
    assert abs(shares["share"][0] - up / (up + down)) < STANDARD_ERRORS * shares["share_error"][0]
    paths, occupancy = exported("paths"), exported("occupancy")
    assert (paths["attractor"] == np.where(paths["x"] > 0, 1, 2)).all()
    assert occupancy["share"][:2].tolist() == [0, 1] and paths["x"][0] == pytest.approx(-0.8)


def test_the_census_serves_other_sizes_of_noise_and_no_other_model(fpp, exported):
    fpp("attractors", config=COIN)
    assert "basin of attractor 2" in fpp("ensemble --set parameters.sigma=0.1").out
    fpp("ensemble --update --set 'vary.sigma={values: [0.1, 1]}'")
    assert exported("residence")["share"][1] == 1 > exported("residence")["share"][5]
    assert "no attractor 3" in fpp("ensemble --update --set ensemble.attractor=3", status=2).err
    refused = fpp("ensemble --overwrite --set parameters.bias=0", status=2).err
    assert "config.yaml:9" in refused and "needs a census" in refused


def test_the_lasting_rate_in_a_double_well_is_that_of_passages_between_its_cores(fpp, exported):
    """From one bottom to the other takes 40.8 on average, and to the other's core a little less."""
    text = """
model: {kind: flow, equations: {x: x - x^3}, start: {x: -1}, region: {x: [-2, 2]}}
attractors: {basins: false}
ensemble: {runs: 100, time: 1000, noise: {x: 0.5}, interval: 0.25}
"""
    fpp("run", config=text)
    table = exported("switching")
    between = table["to_fate"] == "attractor"
    rates, errors = table["lasting_rate"][between], table["lasting_rate_error"][between]
    assert (rates > 1 / 38 - STANDARD_ERRORS * errors).all()
    assert (rates < 1 / 33 + STANDARD_ERRORS * errors).all()
    assert (table["rate"][between] > 2 * rates).all()


def test_runs_start_on_an_attractor_at_any_phase(fpp, exported):
    text = """
model: {kind: flow, equations: {x: cos(2*pi*t) - x, n: 1}, start: {x: 5, n: 3}}
period: 1
attractors: {starts: 20, basins: false}
ensemble: {time: 2, attractor: 1, phase: 0.37}
"""
    fpp("run", config=text)
    paths = exported("paths")
    angle = 2 * np.pi * (paths["time"] + 0.37)
    cycle = (np.cos(angle) + 2 * np.pi * np.sin(angle)) / (1 + 4 * np.pi**2)
    assert paths["x"] == pytest.approx(cycle, abs=1e-7)
    assert paths["n"] == pytest.approx(3 + paths["time"])


MODEL = """\
model:
  kind: flow
  parameters: {r: 1, T: 1}
  equations: {x: r*x*(1 - x)}
  start: {x: 0.5}
period: T
ensemble:
  time: 20
"""


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("noise: {y: 0.1}", "'y' under noise is no state"),
        ("noise: {r: 0.1}", "made random under redraw"),
        ("noise: {x: 0.1*xx}", "unknown name 'xx' in the noise of x"),
        ("noise: {x: 0.1*x*dW}", "Write only the factor"),
        ("noise: {x: 0.1*normal}", "Write only the factor"),
        ("redraw: {x: normal}", "under noise"),
        ("redraw: {r: 2*r}", "no random number"),
        ("redraw: {r: normal(1)}", "write mean + sd*normal"),
        ("redraw: {r: x*normal}", "depends on the state 'x'"),
        ("redraw: {T: 1 + uniform}", "the period follows T"),
        ("correlation: 0.5", "which has none"),
        ("correlation: 1.5\n  redraw: {r: normal}", "from -1 to 1"),
        ("drift: {r: 2}", "does not depend on t"),
        ("until: {low: x < 1}", "the condition low, 'x < 1', holds at the start"),
        ("until: {low: x}", "is no condition"),
        ("until: {none: x < 0.1}", "can't name a condition"),
        ("phase: 90", "a share of the period"),
        ("attractor: 1", "needs a census"),
        ("interval: 2", "only for unforced flows"),
        ("transient: 20", "leaves nothing"),
    ],
)
def test_bad_input_is_named_with_its_line(fpp, line, words):
    said = fpp("ensemble", config=f"{MODEL}  {line}\n", status=2).err
    assert "config.yaml:9" in said and words in said and not Path("results.h5").exists()


def test_runs_that_end_at_once_or_leave_the_domain_are_counted_and_named(fpp, exported):
    text = MODEL.replace("r*x*(1 - x)", "-r*sqrt(x)") + "  noise: {x: 0.3}\n  runs: 50\n"
    text += "  until: {high: x > 9}\nvary: {x: {values: [0.5, 10]}}\n"
    said = fpp("ensemble", config=text).out
    assert "the condition high, 'x > 9', holds at the start of 50 runs" in said
    assert "50 runs left the domain" in said and "run 1 at x = 0.5" in said
    runs = exported("runs")
    assert runs["outcome"].tolist() == ["diverged"] * 50 + ["high"] * 50
    assert (runs["stopped"][:50] == "undefined").all() and (runs["time"][50:] == 0).all()
    assert exported("ensemble")["high_share"].tolist() == [0, 1]


def test_the_window_of_a_drifting_parameter_is_no_grid(fpp):
    text = MODEL + "  drift: {r: r + t}\nvary: {r: {from: 1, to: 21}}\n"
    assert "1 run over a time of 20, with r drifting" in fpp("ensemble", config=text).out
    assert "reused" in fpp("ensemble --set vary.r.to=30").out
    assert "each of 3 points" in fpp("ensemble --update --set vary.r.points=3").out


def test_no_other_analysis_sees_the_section(fpp):
    fpp("simulate", config=MODEL)
    said = fpp("simulate", config=MODEL + "  noise: {x: 0.1}\n  drift: {r: r + t}\n").out
    assert "reused" in said


def test_check_estimates_an_ensemble_and_knows_the_parameters_of_its_noise(fpp):
    said = fpp("check", config=MODEL + "  noise: {x: s*x}\nvary: {s: {values: [0.1, 0.2]}}\n").out
    assert "ensemble: roughly" in said and "don't depend" not in said
