"""The estimates of `fpp check`, against the runs that they foretell."""

import pytest

import forcedpp
from forcedpp.tasks.registry import task_named
from forcedpp.tasks.trial_estimate import estimate_by_trial

AXES = {"a": {"from": 0.2, "to": 1, "points": 600}, "b": {"values": [0.1, 0.2, 0.3]}}
CASES = [
    ("sweep", {"vary": AXES, "sweep": {"keep": 64, "store_samples": True}}),
    ("simulate", {"simulate": {"keep": 50_000}}),
    ("tabulate", {"vary": AXES | {"x": {"from": 0, "to": 1, "points": 50}}}),
]


@pytest.mark.parametrize(("name", "config"), CASES)
def test_the_size_of_the_file_is_foretold_from_a_small_trial(name, config):
    problem = forcedpp.load({"model": "henon", **config})
    estimate = estimate_by_trial(task_named(name), problem)
    results = forcedpp.compute(name, problem, jobs=1).results
    assert estimate.file_size == pytest.approx(results.path.stat().st_size, rel=0.25)


def test_a_run_of_years_is_estimated_at_once(fpp):
    axis = "{from: 1.3, to: 1.4, points: 10000}"
    config = f"model: henon\nvary: {{a: {axis}, x: {axis}}}\nsweep: {{transient: 1000000000}}"
    verdict = fpp("check", config=config).out.splitlines()[-1]
    assert " days on " in verdict and verdict.endswith("GB on disk")


def test_an_estimate_that_guesses_what_there_is_to_find_says_so(fpp):
    config = "model: henon\nsimulate: {keep: 10}\n"
    assert "rough" not in fpp("check", config=config).out
    more = "vary: {a: {from: 0, to: 1}}\ncycles: {}\ncontinue: {max_period: 2}"
    simulate, cycles, branches, note = fpp("check", config=config + more).out.splitlines()[-4:]
    assert "simulate: about " in simulate and "cycles: about " in cycles
    assert "continue: roughly " in branches and "a guess" in note
