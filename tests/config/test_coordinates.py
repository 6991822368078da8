"""Ranges and points of states as expressions in the parameters."""

import json
import math
from pathlib import Path

import h5py
import pytest

import forcedpp
from forcedpp.config.editor_schema import json_schema
from forcedpp.config.loading import load

# The logistic map in counts. Its fixed points are 0 and N (1 - 1/r).
COUNTS = """\
model:
  kind: map
  parameters: {r: 2.5, N: 100}
  define: {half: N/2, crowding: x/N}
  equations: {x: r*x*(1 - crowding)}
  start: {x: N/3}
  region: {x: [0, N]}
"""
PLACES = [
    "simulate: {starts: [{x: %s}]}",
    "continue: {seeds: [{state: {x: %s}}]}",
    "continue: {seeds: [{state: {x: 1}, at: {r: %s}}]}",
    "cycles: {region: {x: [0, %s]}}",
    "attractors: {region: {x: [%s, 99]}}",
    "attractors: {basins: {plane: {x: [0, %s]}}}",
    "cover: {region: {x: [0, %s]}}",
    "manifolds: {region: {x: [0, %s]}}",
    "manifolds: {saddles: [{near: {x: %s}}]}",
    "manifolds: {curves: [{through: [{x: 0}, {x: %s}]}]}",
    "manifolds: {stable_set: {region: {x: [0, %s]}}}",
    "manifolds: {stable_set: {radius: %s}}",
    "reduce: {radius: %s}",
]


@pytest.mark.parametrize("place", PLACES)
def test_a_formula_means_its_number_and_follows_a_change_to_stored_settings(read, place):
    section = place.partition(":")[0]
    problem = read(COUNTS + place % "half/r + 1")
    assert problem.config == read(COUNTS + place % 21).config
    again = load(json.loads(json.dumps(problem.settings(section))), ["parameters.N=200"])
    attribute = problem.config.section_key(section)[0]
    assert getattr(again.config, attribute) == getattr(read(COUNTS + place % 41).config, attribute)


@pytest.mark.parametrize(
    ("given", "value"), [("parameters.r=3", 3), ("model.parameters.r=null", 2)]
)
def test_a_varied_parameter_counts_as_in_the_model_s_region(read, given, value):
    text = "vary: {r: {from: 2, to: 4}}\nregion: {x: [0, r]}\ncycles: {region: {x: [0, r]}}"
    problem = read(COUNTS + text, given)
    assert problem.config.cycles.region["x"] == problem.model.region[0] == (0, value)


def test_a_seed_is_worked_out_at_its_own_place(read):
    seeds = "[{state: {x: N*(1 - 1/r)}, at: {r: 2*r - 1}}, {state: {x: N*(1 - 1/r)}}]"
    problem = read(f"{COUNTS}vary: {{r: {{from: 2, to: 4}}}}\ncontinue: {{seeds: {seeds}}}")
    assert [seed.state["x"] for seed in problem.config.continuation.seeds] == [75, 60]


def test_a_constant_is_stored_as_a_number_even_beside_a_parameter_pi(read):
    problem = read(COUNTS + "parameters: {pi: 1}\ncycles: {region: {x: [0, 2*pi]}}")
    assert problem.settings("cycles")["cycles"]["region"] == {"x": [0, 2 * math.pi]}


def test_a_parameter_that_only_a_range_uses_can_be_set(read):
    text = COUNTS + "parameters: {top: 1}\ncycles: {region: {x: [0, top]}}"
    assert read(text, "parameters.top=7").config.cycles.region == {"x": (0, 7)}


def test_python_data_may_hold_tuples_and_share_them(read):
    shared = {"x": (0, "r")}
    problem = load({"model": "logistic", "cycles": {"region": shared}, "cover": {"region": shared}})
    assert problem.config.cover.region == {"x": (0, problem.parameter_values["r"])}
    assert shared == {"x": (0, "r")}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2*hlaf", "Did you mean 'half'?"),
        ("2*crowding", "which changes"),
        ("1/(N - 100)", "not a finite number"),
    ],
)
def test_a_bad_formula_is_refused_at_its_line(refusal, place, text, cause):
    error = refusal(COUNTS + place % text)
    assert cause in error.cause
    assert error.place.line == 8


@pytest.mark.parametrize(
    ("command", "section", "cause"),
    [
        ("reduce", "{radius: 1 - r}", "reduce.radius must be above 0, not"),
        ("cycles", "{region: {x: [N, half]}}", "x runs from 100 to 50"),
        ("cycles", "{region: {x: [0, 2N]}}", "2*N"),
        ("cycles", "{region: {x: [0, t]}}", "depends on 't'"),
    ],
)
def test_a_value_is_checked_as_if_it_had_been_typed(fpp, command, section, cause):
    message = fpp(command, config=f"{COUNTS}{command}: {section}", status=2).err
    assert message.startswith("config.yaml:8: ") and cause in message


def test_runs_follow_the_parameters_from_a_config_and_from_results(fpp, exported):
    config = COUNTS + "cycles: {periods: [1], region: {x: [half, N]}}"
    fpp("cycles", config=config)
    assert exported("cycles")["x"] == pytest.approx([60])
    assert ": reused" in fpp("cycles --update", config=config.replace("half, N", "50, N*1")).out
    said = fpp("cycles --update --set parameters.N=1000", config=config).err
    assert "cycles.region.x: was [50.0, 100.0], now [500.0, 1000.0]" in said
    assert exported("cycles")["x"] == pytest.approx([600])
    fpp("cycles results.h5 -o other.h5 --set parameters.N=10 --set cycles.region=null")
    with forcedpp.Results("other.h5") as results:
        assert results["cycles"].summary["region"] == {"x": [0, 10]}


def test_a_file_with_the_region_in_numbers_does_not_look_edited(fpp):
    fpp("cycles", config=COUNTS + "cycles: {periods: [1]}")
    with h5py.File("results.h5", "r+") as file:
        stored = json.loads(file["cycles"].attrs["settings"])
        file["cycles"].attrs["settings"] = json.dumps(stored | {"region": {"x": [0.0, 100.0]}})
    before = Path("results.h5").read_bytes()
    assert ": reused" in fpp("cycles").out and ": reused" in fpp("cycles --update").out
    assert Path("results.h5").read_bytes() == before


def test_the_editor_s_schema_allows_text_and_keeps_the_bound():
    radius = json_schema()["properties"]["reduce"]["properties"]["radius"]
    assert radius["anyOf"] == [{"exclusiveMinimum": 0, "type": "number"}, {"type": "string"}]
