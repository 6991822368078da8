"""Sensitivities and families as they are typed: updates, resumes, pictures and bad input."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import forcedpp
from forcedpp.engine.journal import Journal
from forcedpp.tasks import continuation
from tests.explorer.pages import data_of

# The fixed point flips at a = 3(1 - b)^2/(4c), and folds at a = -(1 - b)^2/(4c).
MODEL = """\
model:
  kind: map
  parameters: {a: 0.1, b: 0.3, c: 1, k: 2}
  equations: {x: c - a*x^2 + k*y, y: b*x/k}
  start: {x: 0.1, y: 0.1}
"""
LINE = MODEL + "vary: {a: {from: -0.3, to: 0.8}}\ncontinue: {max_period: 1, grid: 32}\n"
FAMILY = f"""{MODEL}vary:
  a: {{from: 0.1, to: 1, points: 8}}
  b: {{from: 0.1, to: 0.4, points: 8}}
  c: {{values: [1, 2]}}
continue: {{max_period: 1, grid: 6, slices: 2}}
"""


def contents(path):
    with forcedpp.Results(path) as results:
        found = results["continue"]
        tables = {
            name: repr({k: v.tolist() for k, v in found[name].rows().items()})
            for name in found.tables
        }
        return tables, found.lines, repr(found.summary)


def test_sensitivities_join_the_points_and_are_ranked(fpp, exported):
    said = fpp("continue --sensitivity", config=LINE).out
    rows, points = exported("sensitivities"), exported("points")
    assert rows["parameter"].tolist() == [*"bck"] * 2
    assert (rows["kind"] == points["kind"][rows["point"] - 1]).all()
    assert points["point"].tolist() == [1, 2]
    assert rows["elasticity"] == approx([-0.6 / 0.7, -1, 0] * 2)
    assert said.count("c -1, b -0.8571\n") == 2


def test_switching_sensitivities_keeps_the_branches(fpp, monkeypatch):
    fpp("continue --sensitivity -o on.h5", config=LINE)
    fpp("continue -o off.h5")
    fpp("continue")
    monkeypatch.setattr(continuation, "explore", None)
    assert "sensitivity" in fpp("continue --sensitivity", status=2).err
    assert "the branches are kept" in fpp("continue --sensitivity --update").err
    assert contents("results.h5") == contents("on.h5")
    fpp("continue --update")
    assert contents("results.h5") == contents("off.h5")


@pytest.mark.long
def test_workers_give_the_same_bits(fpp, eager_pool):
    fpp("continue -q", config=LINE)
    fpp("continue --sensitivity --update -j 2")
    fpp("continue --sensitivity -o alone.h5")
    assert contents("results.h5") == contents("alone.h5")


def test_bars(fpp):
    fpp("continue --sensitivity", config=LINE)
    axes = forcedpp.plot("results.h5", "sensitivities", point=2, measure="derivative", most=2)
    assert [label.get_text() for label in axes.get_yticklabels()] == ["b", "c"]
    lengths = [each.get_paths()[0].vertices[:, 0].min() for each in axes.collections]
    assert lengths == approx([-1.05, -0.3675])
    assert "branches; sensitivities" in fpp("plot results.h5 -o page.html").out
    page = data_of(Path("page.html").read_text(encoding="utf-8"))
    names = page["pictures"][1]["panels"][0]["axes"][1]["categories"]
    assert [name[0][0] for _, name in names] == ["c", "b", "k"]
    layer = "{diagram: sensitivities, config: config.yaml, set: {continue.sensitivity: true}}"
    Path("figure.yaml").write_text(f"panels: [{{layers: [{layer}]}}]", encoding="utf-8")
    fpp("figure figure.yaml -o figure.svg -j 1")
    assert "there is no point 3" in fpp("plot sensitivities results.h5 --point 3", status=2).err


def test_each_member_is_a_run_of_its_own(fpp, exported):
    fpp("continue", config=FAMILY)
    fpp("continue --set vary.c=null --set parameters.c=2 -o own.h5")
    curves, own = exported("curves"), exported("curves", "own.h5")
    assert curves["a"] == approx(0.75 * (1 - curves["b"]) ** 2 / curves["c"])
    assert set(zip(curves["curve"], curves["c"], strict=True)) == {(1, 1), (2, 2)}
    assert all((curves[name][curves["c"] == 2] == own[name]).all() for name in "abxy")
    assert exported("ends")["curve"].tolist() == [1, 1, 2, 2]
    assert "c = 1, 2" in fpp("show results.h5").out
    assert "continue: roughly" in fpp("check").out


def test_points_and_the_summary_are_numbered_through_the_family():
    source = {
        "model": {"kind": "map", "equations": {"x": "x + a + b*x - c*x^3"}, "start": {"x": 0.1}},
        "vary": {
            "a": {"from": -0.1, "to": 0.1},
            "b": {"from": -0.2, "to": 0.3},
            "c": {"values": [1, 2]},
        },
        "continue": {"max_period": 1, "grid": 6, "curves": ["fold"], "max_points": 15},
    }
    found = forcedpp.continuation(source, jobs=1)
    points, ends = found["points"].rows(), found["ends"].rows()
    assert points["point"].tolist() == list(range(1, len(points["c"]) + 1))
    assert set(points["c"]) == {1, 2}
    later = found.lines[found.lines.index("c = 2:") :]
    named = {int(line.split()[1]) for line in later if line.startswith("  Curve ")}
    assert named and named <= set(ends["curve"][ends["c"] == 2])
    assert [member["value"] for member in found.summary["members"]] == [1, 2]


def test_a_new_value_is_all_that_an_update_computes(fpp):
    fpp("continue", config=FAMILY)
    more = "continue --set vary.c.values=[1.5,2,1]"
    assert "2 of the 3 diagrams are kept" in fpp(f"{more} --update").err
    fpp(f"{more} -o fresh.h5")
    assert contents("results.h5") == contents("fresh.h5")
    assert "kept" not in fpp(f"{more} --set parameters.k=3 --update").err


@pytest.mark.parametrize(
    ("config", "first", "then"),
    [(FAMILY, "", "--set vary.c.values=[1,3,2,4]"), (LINE, "", "--sensitivity")],
)
def test_a_stopped_update_resumes(fpp, monkeypatch, config, first, then):
    fpp(f"continue {then} -o fresh.h5", config=config)
    fpp(f"continue {first}")
    add = Journal.add

    def failing(journal, *arguments):
        if len(journal) == (1 if config is LINE else 12):
            raise OSError(28, "No space left on device")
        add(journal, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "add", failing)
        fpp(f"continue {then} --update", status=1)
    assert "resum" in fpp(f"continue {then}").err.lower()
    assert contents("results.h5") == contents("fresh.h5")


def drawn_members(axes):
    lines = [line.get_xydata() for line in axes.lines if line.get_color() != "white"]
    return sorted(
        {round(np.nanmedian(0.75 * (1 - b) ** 2 / a)) for a, b in map(np.transpose, lines)}
    )


def test_pictures_of_a_family(fpp):
    fpp("continue", config=FAMILY)
    axes = forcedpp.plot("results.h5")
    assert drawn_members(axes) == [1, 2]
    assert len({line.get_color() for line in axes.lines}) == 2
    assert [text.get_text() for text in axes.get_legend().texts][:3] == ["c = 1", "c = 2", "flip"]
    assert drawn_members(forcedpp.plot("results.h5", at="c=1")) == [1]
    assert "not to 5" in fpp("plot results.h5 --at c=5", status=2).err
    fpp("sweep")  # a chart shows one value, and gets the curves of that
    for options, value in ({}, 2), ({"at": "c=1"}, 1):
        axes = forcedpp.plot("results.h5", **options)
        assert (drawn_members(axes), axes.get_title("left")) == ([value], f"c = {value}")
    assert drawn_members(forcedpp.plot("results.h5", "curves")) == [1, 2]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("values: [1, 2]", "from: 1, to: 2", 9, "'c' is a range. Write, for example"),
        ("[1, 2]", str(list(range(1, 14))), 9, "at most 12 diagrams"),
        ("c: {values", "x: {values", 9, "'x' is a start value"),
        ("slices: 2", "sensitivity: true", 10, "points along one varied parameter"),
        ("continue:", "  k: {values: [1]}\ncontinue:", 6, "but not 4"),
    ],
)
def test_bad_families(fpp, old, new, line, words):
    said = fpp("continue", config=FAMILY.replace(old, new), status=2).err
    assert said.startswith(f"config.yaml:{line}:") and words in said
