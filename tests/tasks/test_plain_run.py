"""What may run a model whose input does not repeat, and what may not."""

from pathlib import Path

import pytest

import forcedpp
from forcedpp.tasks.registry import TASKS

MODEL = """\
model:
  kind: flow
  equations:
    x: 3*(t > 50) - a*x
  parameters: {a: 0.1}
  start: {x: 1}
vary: {a: {from: 0.1, to: 0.2, points: 3}}
"""
PLAIN = MODEL + "simulate: {time: 60, resolution: 1}\n"


def is_refusal(message):
    return "config.yaml:4: '(t > 50)' in the equation" in message and "simulate.time" in message


@pytest.mark.parametrize("command", [task.command for task in TASKS if task.name != "simulate"])
def test_every_other_analysis_names_the_term_and_points_to_plain_runs(fpp, command):
    assert is_refusal(fpp(command, config=PLAIN, status=2).err)


@pytest.mark.parametrize("command", ["simulate", "check"])
def test_so_does_each_command_where_no_time_is_given(fpp, command):
    assert is_refusal(fpp(command, config=MODEL, status=2).err)


def test_no_other_route_runs_it_as_a_periodic_model(fpp):
    for command in ("run", "check"):
        assert is_refusal(fpp(command, config=PLAIN + "sweep: {}\n", status=2).err)
    assert not Path("results.h5").exists()
    Path("figure.yaml").write_text(
        "panels:\n  - layers:\n    - {config: config.yaml, diagram: orbit-diagram}\n"
    )
    assert is_refusal(fpp("figure figure.yaml", status=2).err)
    problem = forcedpp.load("config.yaml")
    for call in (problem.advance, problem.jacobian):
        with pytest.raises(forcedpp.InputError) as caught:
            call([1.0])
        assert is_refusal(str(caught.value))


def test_it_is_checked_run_drawn_and_run_again_from_its_results(fpp):
    checked = fpp("check", config=PLAIN).out
    assert "Only a plain run or an ensemble is possible. config.yaml:4: '(t > 50)'" in checked
    assert "A plain run to t = 60" in fpp("run").out
    fpp("plot results.h5 -o series.png")
    assert "t = 70" in fpp("simulate results.h5 --set simulate.time=70 -o longer.h5").out
    assert "simulate.time" in fpp("sweep results.h5", status=2).err


def test_each_kind_of_run_stores_its_own_settings_alone(fpp):
    Path("config.yaml").write_text(MODEL.replace("(t > 50)", "a") + "simulate: {keep: 5}\n")
    assert "time" not in forcedpp.load("config.yaml").settings("simulate")["simulate"]
    problem = forcedpp.load("config.yaml", {"simulate.time": 7})
    assert problem.settings("simulate")["simulate"] == {"time": 7, "starts": None, "budget": None}
    assert "no use for keep" in problem.notes[0]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("simulate.time=0", "must be above 0"),
        ("simulate.time=1e9", "1e+09 points"),
        ("simulate.time=2.5 --set model.kind=map", "a whole number"),
        ("solver.max_step=1e-9", "Raise it"),
        ("'events=[{at: -1, set: {x: 0}}]'", "0 or later"),
        ("period=1 --set 'events=[{at: 30, set: {x: 0}}]'", "'when: t >= 30'"),
    ],
)
def test_bad_settings(fpp, settings, cause):
    assert cause in fpp(f"simulate --set {settings}", config=PLAIN, status=2).err
