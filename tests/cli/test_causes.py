"""Messages that must name the true cause, where that shows only in a command."""

import pytest

import forcedpp

FORCED = "model: {kind: flow, equations: {x: -x + sin(t)}, start: {x: 0}}\nperiod: 2*pi\n"
FREE = "model: {kind: flow, equations: {x: 1 - x}, start: {x: 0}}\n"
BARE = "model: {kind: map, equations: {x: 3.2*x*(1 - x)}}\n"
SEASONS = "model: {kind: map, parameters: {w: 1}, equations: {x: x/2 + cos(2*pi*w*t)}}\n"
CHART = "model: henon\nvary: {a: {from: 0.1, to: 1, points: 4}, b: {from: 0, to: 0.3, points: 4}}"


@pytest.mark.parametrize(
    ("command", "config", "said"),
    [
        ("simulate", FORCED + "solver: {max_step: 1e-300}", ":3: solver.max_step is 1e-300, so"),
        ("simulate", FORCED + "solver: {max_step: 1e-6}", "would take 6.28e+06 steps"),
        ("simulate", FREE + "solver: {max_step: 1e-300}", ":2: solver.max_step is 1e-300"),
        ("continue", BARE, "this model has no parameters"),
        ("continue", BARE + "vary: {x: {from: 0, to: 1}}", "this model has no parameters"),
        ("check", SEASONS + "period: 1/w\nvary: {w: {values: [1, 0]}}", "is inf at w = 0"),
    ],
)
def test_a_refusal_names_the_cause(fpp, command, config, said):
    assert said in fpp(command, config=config, status=2).err


def test_a_count_that_may_mean_thousands_gets_a_note(fpp):
    config = "model: henon\nparameters: {a: 1.000}\nvary: {b: {from: 0, to: 1.000, points: 2.000}}"
    said = fpp("simulate --set simulate.transient=1.000", config=config).err.splitlines()
    assert said == [
        "Note: vary.b.points is read as 2. If 2000 is meant, write it without points.",
        "Note: simulate.transient is read as 1. If 1000 is meant, write it without points.",
    ]


def test_a_logarithmic_axis_leaves_out_what_it_cannot_show(fpp):
    fpp("sweep", config=CHART)
    assert "Note: the axis of b is logarithmic" in fpp("plot chart --log y --dpi 30").out
    with pytest.warns(UserWarning, match="values up to 0 are left out"):
        (mesh,) = forcedpp.plot("results.h5", "chart", log="y").collections
    assert mesh.get_array().shape[:2] == (3, 4)
    assert mesh.get_coordinates()[0, 0, 1] == pytest.approx(0.1 / 2**0.5)
    fpp("simulate -o below.h5", config=FREE.replace("1 - x", "-1 - x"))
    assert "nowhere above 0" in fpp("plot series below.h5 --log y", status=2).err


def test_an_orbit_diagram_over_a_start_has_the_starts_on_its_axis(fpp):
    fpp("sweep", config="model: logistic\nparameters: {r: 2}\nvary: {x: {values: [0.1, 0.9]}}")
    dots = forcedpp.plot("results.h5", "orbit-diagram").lines[0].get_xydata()
    assert {tuple(dot) for dot in dots.round(9)} == {(0.1, 0.5), (0.9, 0.5)}
