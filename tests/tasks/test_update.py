"""Editing a config and running it again: `--update` must give what a fresh run gives."""

import copy
import json
import os
import random
from pathlib import Path
from unittest.mock import patch

import h5py
import numpy as np
import pytest

import forcedpp
from forcedpp.analyses.sweeping import grid
from forcedpp.errors import RunError

SEEDS = [int(seed) for seed in os.environ.get("EDIT_SEEDS", "2").split()]

HENON = {
    "model": {
        "kind": "map",
        "parameters": {"a": 1.08, "b": 0.3},
        "equations": {"x": "1 - a*x^2 + y", "y": "b*x"},
        "start": {"x": 0.1, "y": 0.1},
        "region": {"x": [-1.5, 1.5], "y": [-0.5, 0.5]},
    },
    "vary": {"a": {"from": 1.0, "to": 1.1, "points": 11}},
    "simulate": {"keep": 50},
    "sweep": {"keep": 40},
    "cycles": {"periods": [1], "starts": 128},
    "continue": {"search": False, "seeds": [{"state": {"x": 0.7, "y": 0.2}}], "max_period": 2},
    "tabulate": {},
}
# Each key with the values that an edit may give it. None takes it out.
CHOICES = {
    "title": ["One", "Two", None],
    "model.parameters.a": [1.05, 1.08],
    "model.parameters.b": [0.25, 0.3],
    "model.equations.x": ["1 - a*x^2 + y", "1-a*x**2+y", "1.01 - a*x^2 + y"],
    "model.start.x": [0.1, 0.2],
    "model.region.x": [[-1.5, 1.5], [-2, 2]],
    "vary.a.from": [0.8, 0.9, 1.0],
    "vary.a.to": [1.1, 1.2, 1.6],
    "vary.a.points": [6, 11, 21, 31, 41],
    "vary.a.scale": ["log", None],
    "vary.b": [{"from": 0.2, "to": 0.3, "points": 3}, {"values": [0.3, 0.1, 0.25]}, None, None],
    "solver": [{"escape": 100}, None],
    "simulate.keep": [50, 60],
    "sweep.lyapunov": ["spectrum", "none", None],
    "sweep.store_samples": [True, None],
    "sweep.sample": ["maxima", None],
    "sweep.carry": ["both", None, None],
    "cycles": [{"periods": [1], "starts": 128}, {"periods": [1, 2], "starts": 128}, None],
    "continue.seeds": [
        [{"state": {"x": 0.7, "y": 0.2}}],
        [{"state": {"x": 0.7, "y": 0.2}, "at": {"a": 1.05}}],
    ],
    "continue.max_period": [1, 2],
    "tabulate": [{"iterates": [2]}, {}, None],
}

HUNTED = {
    "model": {
        "kind": "map",
        "parameters": {"r": 1.5, "h": 0.3},
        "equations": {"N": "N*exp(r*quality - N)"},
        "start": {"N": 0.5},
        "period": 4,
    },
    "events": [{"at": 1, "set": {"N": "(1 - h)*N"}}],
    "data": {"quality": {"file": "quality.csv", "time": "none", "interpolate": "hold"}},
    "outputs": {"food": {"total": "quality*N"}},
    "vary": {"r": {"from": 1.0, "to": 2.0, "points": 6}},
    "simulate": {"keep": 20},
    "sweep": {"keep": 20},
    "cycles": {"periods": [1], "starts": 32},
    "continue": {"search": False, "seeds": [{"state": {"N": 1}}], "max_period": 1},
    "invasion": {"states": ["N"]},
}
# A key that names a file has its texts.
HUNTED_CHOICES = {
    "events": [
        HUNTED["events"],
        [{"at": 2, "set": {"N": "(1 - h)*N"}}],
        [{"at": 1, "set": {"N": "(0.9 - h)*N"}}],
        [{"when": "N > 1.5", "set": {"N": "(1 - h)*N"}}],
        None,
    ],
    "quality.csv": [f"quality\n1.2\n0.9\n{third}\n0.8\n" for third in (0.5, 0.6, "0.50")],
    "data.quality": [
        HUNTED["data"]["quality"],
        {"values": [1.2, 0.7], "interpolate": "hold"},
        {"values": [1.2, 0.7], "interpolate": "linear"},
        {"values": [1.2, 0.7], "times": [0, 3], "interpolate": "linear"},
    ],
    "outputs": [
        HUNTED["outputs"],
        {"food": "quality*N"},
        {"food": {"total": "2*quality*N"}},
        {"eaten": {"total": "quality*N"}, "crowding": "N/quality"},
        None,
    ],
    "model.parameters.h": [0.2, 0.3],
    "vary.r.from": [0.2, 1.0],
    "vary.r.to": [2.0, 3.0],
    "vary.r.points": [6, 11, 21],
}
# For each edit of a config, the keys that are sure to leave their first values, beside drawn ones.
EDITED = {
    "henon": (HENON, CHOICES, [[]] * 10),
    "hunted": (
        HUNTED,
        HUNTED_CHOICES,
        [["quality.csv"], ["events"], ["outputs"], ["data.quality"]],
    ),
}

PREY = {
    "model": "rosenzweig-macarthur",
    "force": {"K": "K*(1 + eps*sin(2*pi*t))"},
    "parameters": {"eps": 0.3},
    "period": 1,
    "vary": {"eps": {"from": 0.2, "to": 0.6, "points": 5}},
    "sweep": {"transient": 100, "keep": 40, "extend": 200},
}
ROSSLER = {
    "model": {
        "kind": "flow",
        "parameters": {"c": 4},
        "equations": {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"},
        "start": {"x": 1, "y": 1, "z": 0},
    },
    "vary": {"c": {"from": 3, "to": 6, "points": 4}},
    "sweep": {"transient": 200, "keep": 40, "extend": 400},
}
GROWN = {
    "to the left": (HENON, {"vary.a.from": 0.7, "vary.a.points": 41}, 30),
    "refined": (HENON, {"vary.a.points": 31}, 20),
    "narrowed": (HENON, {"vary.a.from": 1.04, "vary.a.points": 7}, 0),
    "into escape": (HENON, {"vary.a.to": 1.6, "vary.a.points": 61}, 50),
    "on a log scale": (
        HENON | {"vary": {"b": {"from": 0.002, "to": 0.2, "points": 7, "scale": "log"}}},
        {"vary.b.from": 0.0002, "vary.b.points": 10},
        3,
    ),
    "a chart with samples, in several tiles": (
        HENON
        | {"vary": HENON["vary"] | {"x": {"from": -0.6, "to": 3, "points": 13}}}
        | {"sweep": {"keep": 20, "store_samples": True, "sample": "maxima"}},
        {"vary.a.points": 21, "vary.x.from": -1.5, "vary.x.points": 16},
        21 * 16 - 11 * 13,
    ),
    "a forced flow": (PREY, {"vary.eps.from": 0, "vary.eps.to": 1, "vary.eps.points": 11}, 6),
    "an unforced flow": (ROSSLER, {"vary.c.to": 9, "vary.c.points": 7}, 3),
}


def contents(path, analysis):
    """Return every byte of an analysis, but for what tells of the run that made it."""
    found = {}

    def add(name, member):
        skipped = ("run_id", "progress", "seeded_by", "DIMENSION_LIST", "REFERENCE_LIST")
        found[name] = {key: str(member.attrs[key]) for key in member.attrs if key not in skipped}
        if isinstance(member, h5py.Dataset):
            values = member[...]
            found[name]["values"] = values.tolist() if values.dtype.hasobject else values.tobytes()

    with h5py.File(path) as file:
        add("", file[analysis])
        file[analysis].visititems(add)
    return found


def run_ids():
    with forcedpp.Results("results.h5") as results:
        return {name: results[name].run_id for name in results}


def edited(config, key, value):
    config = copy.deepcopy(config)
    *path, last = key.split(".")
    section = config
    for step in path:
        section = section[step]
    section.pop(last, None) if value is None else section.update({last: value})
    return config


@pytest.fixture
def orbits(monkeypatch):
    """The number of orbits in each job of the sweeps so far."""
    counts, classify = [], grid.classify_whole

    def counting(system, batch, *more):
        counts.append(len(batch))
        return classify(system, batch, *more)

    monkeypatch.setattr(grid, "classify_whole", counting)
    return counts


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("case", EDITED)
@pytest.mark.long
def test_after_random_edits_an_update_equals_a_fresh_run(fpp, case, seed):
    draw, (config, choices, edits) = random.Random(seed), EDITED[case]
    files = [key for key in choices if key.endswith(".csv")]
    for name in files:
        Path(name).write_text(choices[name][0], encoding="utf-8")
    fpp("run", config=json.dumps(config))
    for sure in edits:
        keys = draw.choice([list(choices), [key for key in choices if key.startswith("vary")]])
        drawn = {key: draw.choice(choices[key]) for key in draw.sample(keys, draw.randint(1, 3))}
        for key, value in (drawn | {key: draw.choice(choices[key][1:]) for key in sure}).items():
            if key in files:
                Path(key).write_text(value, encoding="utf-8")
            else:
                config = edited(config, key, value)
        fpp("run --update", config=json.dumps(config))
        with forcedpp.run("config.yaml", jobs=1) as fresh:
            for name in fresh:
                assert contents("results.h5", name) == contents(fresh.path, name), (name, config)
        before = Path("results.h5").read_bytes()
        fpp("run --update"), fpp("run")
        assert Path("results.h5").read_bytes() == before


@pytest.mark.parametrize("case", GROWN)
def test_a_changed_grid_computes_only_its_new_points(tmp_path, orbits, case):
    config, change, new = GROWN[case]
    path = tmp_path / "results.h5"
    forcedpp.sweep(config, output=path, jobs=1)
    orbits.clear()
    forcedpp.sweep(config, set=change, output=path, update=True, jobs=1)
    assert sum(orbits) == new
    fresh = forcedpp.sweep(config, set=change, jobs=1)
    assert contents(path, "sweep") == contents(fresh.results.path, "sweep")
    assert os.listdir(tmp_path) == ["results.h5"]


def test_an_update_says_why_and_leaves_the_rest(fpp):
    fpp("run", config=json.dumps(HENON))
    before = run_ids()
    said = fpp("run --update --set vary.a.points=21").err
    assert "sweep: out of date:\n    vary.a.points: was 11, now 21\n" in said
    assert "11 of the 21 points are kept, and 10 are new" in said
    assert {name for name, run in run_ids().items() if run != before[name]} == {"sweep", "tabulate"}
    assert "not both" in fpp("run --update --overwrite", status=2).err


def test_the_value_of_what_is_varied_matters_only_where_it_is_visited(fpp):
    config = edited(HENON, "cycles", None) | {"continue": {"max_period": 2}}
    fpp("run", config=json.dumps(config))
    before = run_ids()
    fpp("run --update --set model.parameters.a=0.3")
    assert [name for name, run in run_ids().items() if run != before[name]] == ["simulate"]
    fpp("run -o fresh.h5 --set model.parameters.a=0.3")
    assert all(contents("results.h5", name) == contents("fresh.h5", name) for name in before)


def test_a_new_title_is_stored_and_computes_nothing(fpp):
    fpp("run", config=json.dumps(HENON))
    before = run_ids()
    assert fpp("run --update", config=json.dumps(HENON | {"title": "New"})).out.count("reused") == 5
    with forcedpp.Results("results.h5") as results:
        assert run_ids() == before and all("New" in results[name].config for name in results)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ("vary.k={values: [1, 1e5, 2e5]}", "other scales over the new range (units.x: was 1.0"),
        ("vary.k={values: [3, 4]}", "none lies on the new grid"),
    ],
)
def test_points_that_a_fresh_run_would_not_give_are_not_kept(fpp, change, why):
    model = "{kind: map, parameters: {k: 1}, equations: {x: 3.2*x*(1 - x/k)}, start: {x: 0.3*k}}"
    fpp("sweep", config=f"model: {model}\nvary: {{k: {{values: [1, 2]}}}}")
    assert why in fpp("sweep --update --set", change).err
    fpp("sweep -o fresh.h5 --set", change)
    assert contents("results.h5", "sweep") == contents("fresh.h5", "sweep")


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize(("points", "new"), [(401, 300), (101, 0)])
def test_an_update_that_is_stopped_loses_no_former_point(fpp, orbits, points, new, has_links):
    """It goes on with the same grid, or with the first one again."""
    fpp("sweep", config=json.dumps(edited(HENON, "vary.a.points", 101)))
    orbits.clear()
    counting = grid.classify_whole

    def stopping(*arguments):
        if orbits:
            raise RunError("stopped")
        return counting(*arguments)

    link = os.link if has_links else lambda *paths: os.close(-1)
    with patch.object(grid, "classify_whole", stopping), patch("os.link", link):
        fpp("sweep --update --set vary.a.points=401", status=1)
    assert "unfinished" in fpp("show").out
    if not new:
        orbits.clear()
    fpp(f"sweep --update --set vary.a.points={points}")
    assert sum(orbits) == new and not Path("results.h5.partial").exists()
    fpp(f"sweep -o fresh.h5 --set vary.a.points={points}")
    assert contents("results.h5", "sweep") == contents("fresh.h5", "sweep")


SEEDED = """
model: henon
parameters: {a: 1.08}
vary: {a: {from: 1.0, to: 1.1, points: 20}}
continue: {search: false, max_period: 6}
cycles: {periods: [1]}
"""


def test_continuation_sees_that_its_seeds_have_changed(fpp, exported):
    fpp("run", config=SEEDED)
    fpp("cycles --overwrite")
    assert "reused" in fpp("continue").out
    fpp("cycles --set cycles.periods=[1,6] --overwrite")
    why = "the seeds from cycles have changed, since cycles.periods: was [1], now [1, 6]"
    assert why in fpp("show").out and why in fpp("plot").out and why in fpp("continue").err
    points = exported("continuation/points")
    assert len(set(exported("branches")["branch"])) == 3
    assert points["period"].tolist() == [6, 6]
    # The window of period 6 of the Hénon map at b = 0.3.
    places = dict(zip(points["kind"], points["a"], strict=True))
    assert places == pytest.approx({"fold": 1.0623718, "flip": 1.0710704}, abs=1e-6)
    assert "Note" not in fpp("show").out and "reused" in fpp("continue --update").out


def test_a_stopped_continuation_does_not_go_on_from_old_seeds(fpp, exported):
    assert "continue: roughly" in fpp("check", config=SEEDED).out
    with patch("forcedpp.tasks.continuation.report", side_effect=RunError("stopped")):
        fpp("run", status=1)
    fpp("cycles --set cycles.periods=[1,6] --overwrite")
    assert "resuming" not in fpp("continue").err
    assert len(set(exported("branches")["branch"])) == 3


def test_an_update_of_continuation_first_updates_its_seeds(fpp, exported):
    fpp("run", config=SEEDED)
    said = fpp("continue --update", config=SEEDED.replace("[1]", "[1, 6]")).out
    assert said.startswith("cycles: done") and len(set(exported("branches")["branch"])) == 3


def test_a_result_is_not_given_up_unasked_for_one_from_fewer_seeds(fpp):
    fpp("run", config=SEEDED)
    fpp("cycles --set parameters.b=0.2 --overwrite")
    assert "reused" in fpp("continue").out


def test_a_refusal_shows_where_long_equations_differ(fpp):
    sum_of = " + ".join(["x/1000"] * 30)
    config = f"model: {{kind: map, equations: {{x: {sum_of} + sin(x) + {sum_of}}}}}"
    fpp("simulate", config=config)
    line = fpp("simulate", config=config.replace("sin", "cos"), status=2).err.splitlines()[-2]
    assert "sin(x)" in line and "cos(x)" in line and len(line) < 150


def test_simulate_does_not_depend_on_what_is_varied():
    model = {"kind": "flow", "parameters": {"k": 40}, "equations": {"x": "exp(k*(cos(t) - 1)) - x"}}
    config = {"model": model, "period": "2*pi", "simulate": {"transient": 5, "keep": 5}}
    varied = config | {"vary": {"k": {"from": 1, "to": 4000}}}
    one, other = (forcedpp.simulate(each, jobs=1)["series"]["x"] for each in (config, varied))
    np.testing.assert_array_equal(one, other)
