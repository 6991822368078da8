"""The key `data`: series against SciPy and closed forms, and what is said of bad ones."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from forcedpp.config.loading import load
from forcedpp.errors import InputError
from forcedpp.model.evaluation import evaluate

RATES = [-2, -1, 0, 2, 4, 6, 5, 3, 1, 0, -1, -2]
TIMES = np.random.default_rng(1).uniform(-400, 800, 200)


def driven(entry, period=365, kind="flow", **more):
    model = {"kind": kind, "equations": {"x": "r"}, "start": {"x": 1}, "period": period}
    return load({"model": model, "data": {"r": entry}, **more})


def sampled(problem, times=TIMES, parameters=None):
    model = problem.model
    return evaluate(model.equations, parameters or model.values, [0], times)[..., 0]


@pytest.mark.parametrize(
    ("method", "start"), [("hold", 1.02091723), ("linear", 0.90470513), ("spline", 0.89608415)]
)
def test_the_logistic_cycle_under_monthly_rates(method, start):
    """1/x follows a linear equation, which gives the start, and r - x has the mean 0."""
    model = {"kind": "flow", "equations": {"x": "x*(r - x)", "area": "x"}, "period": 1}
    problem = load(model | {"data": {"r": {"values": RATES, "interpolate": method}}})
    x = problem.advance([1, 0], 30)[0]
    assert x == pytest.approx(start, abs=1e-8)
    assert problem.advance([x, 0])[1] == pytest.approx(1.25, abs=1e-8)
    assert problem.jacobian([x, 0])[0, 0] == pytest.approx(np.exp(-1.25), abs=1e-8)


def test_a_map_reads_one_value_at_each_step():
    factors = 1 + np.array(RATES) / 10
    model = {"kind": "map", "equations": {"x": "r*x"}, "period": 12}
    problem = load(model | {"data": {"r": {"values": factors}}})
    assert problem.advance([1], 3)[0] == pytest.approx(factors.prod() ** 3, rel=1e-13)
    held = driven({"values": RATES, "interpolate": "hold"}, 12, "map")
    assert sampled(held, np.arange(12_000)).tolist() == RATES * 1000


def test_uneven_times_that_begin_after_0_go_round_the_period():
    times, values = np.array([15, 50, 170, 200, 340]), np.array([3, 5, 21, 19, 4])
    entry = {"times": times, "values": values}
    spline = CubicSpline([*times, 380], [*values, 3], bc_type="periodic")
    assert sampled(driven(entry)) == pytest.approx(spline(TIMES))
    straight = np.interp(TIMES, times, values, period=365)
    assert sampled(driven(entry | {"interpolate": "linear"})) == pytest.approx(straight)
    held = values[np.searchsorted(times, TIMES % 365) - 1]
    assert sampled(driven(entry | {"interpolate": "hold"})) == pytest.approx(held)
    in_years = driven(entry | {"unit": "1/365"}, period=1)
    assert sampled(in_years, TIMES / 365) == pytest.approx(spline(TIMES))


def test_values_without_times_stretch_with_a_varied_period():
    varied = {"period": "T", "parameters": {"T": 1}, "vary": {"T": {"from": 1, "to": 3}}}
    problem = driven({"values": RATES}, **varied)
    assert sampled(problem, np.arange(12) / 4, [3]) == pytest.approx(RATES)
    with pytest.raises(InputError, match="r has set times, and the period follows T"):
        driven({"values": [1, 2], "times": [0, 0.5]}, **varied)


def test_a_last_row_that_is_the_first_again_is_dropped():
    closed = driven({"times": list(range(13)), "values": [*RATES, RATES[0]]}, 12)
    assert sampled(closed) == pytest.approx(sampled(driven({"values": RATES}, 12)))


def test_a_series_serves_in_forcing_events_and_outputs(read):
    problem = read(
        "kind: flow\nequations: {x: g(x)}\ndefine: {g(u): a*u}\nparameters: {a: 2}\nperiod: 4\n"
        "start: {x: 1}\nforce: {a: a*r}\ndata: {r: {values: [3, 5], interpolate: hold}}\n"
        "events: [{at: 3, set: {x: x + r}}]\noutputs: {y: r*x, z: {total: r}}"
    )
    model = problem.model
    nodes = [*model.equations, *model.events[0].images, *(each.formula for each in model.outputs)]
    assert evaluate(nodes, [2], [7], 3).tolist() == [70, 12, 35, 5]
    assert not problem.notes
    for line in ("r: 2 values from 3 to 5, at t = 0 to 2, each held", "z = the total of r"):
        assert line in problem.describe()


@pytest.mark.parametrize("method", ["hold", "linear", "spline"])
@pytest.mark.parametrize("period", [None, 1])
def test_a_record_is_for_plain_runs_alone(method, period):
    """It lies beyond all the times at which the check of the period looks."""
    entry = {"times": [5000, 5001, 5003, 5004], "values": [1, 2, 4, 5], "repeat": False}
    entry["interpolate"] = method
    with pytest.raises(InputError, match=r"'r' in the equation for x (depends on t|does not rep)"):
        driven(entry, period)
    problem = driven(entry, period, simulate={"time": 6000})
    inside = 2 if method == "hold" else 3
    assert sampled(problem, [0, 5002, 5004, 9000]) == pytest.approx([1, inside, 5, 5])
    assert "begins at t = 5000" in problem.notes[0]
    assert "ends at t = 5004" in problem.notes[1]


MONTHS = list(range(1, 13))


@pytest.mark.parametrize(
    ("entry", "more", "said"),
    [
        ({"values": RATES}, {"period": None}, "r repeats with the period, and there is no period"),
        ({"values": RATES}, {"parameters": {"a": "2*r"}}, "a depends on 'r', which changes"),
        ({"values": RATES}, {"start": {"x": "r"}}, "start of x depends on 'r', which changes"),
        ({"values": RATES}, {"period": "r"}, "the period depends on 'r', which changes"),
        ({"values": RATES}, {"parameters": {"r": 1}}, "'force: {r: r_data}'"),
        ({"values": RATES, "repeat": False}, {}, "so it needs times"),
        ({"values": RATES, "file": "a.csv"}, {}, "has 'values', so it can't have 'file'"),
        ({"values": RATES, "times": [1]}, {}, "as many times as values, and has 1 and 12"),
        ({"interpolate": "hold"}, {}, "needs 'values'"),
        (RATES, {}, "must be {values: [...]}"),
        ({"values": [1, 2, 3], "times": [0, 9, 4]}, {}, "must rise, and 4 comes after 9"),
        ({"values": [1, 2, 3], "times": [0, 9, 9]}, {}, "has the time 9 twice"),
        ({"values": [1, 2, 3], "times": [0, 1e-300, 9]}, {}, "times too near"),
        ({"values": [1, 1e308]}, {}, "too large"),
        ({"values": RATES, "times": MONTHS}, {}, "'unit: 365/12'"),
        ({"values": RATES, "times": MONTHS}, {"period": 1}, "makes 12 periods of 1"),
        ({"values": RATES[1:], "times": MONTHS[1:]}, {"period": 12}, "does not fill the period"),
        ({"values": range(366), "times": range(1, 367)}, {}, "366 is one period after 1"),
    ],
)
def test_a_bad_series_is_refused(entry, more, said):
    with pytest.raises(InputError) as caught:
        driven(entry, **more)
    assert said in caught.value.cause


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"values": [0, 0, 0, 9, 0, 0]}, "its spline falls to -1.2"),
        ({"values": [*RATES, -2]}, "If the last is the first again"),
        ({"values": [1, 2, 3, 2], "times": [1, 2, 3, 4], "interpolate": "hold"}, "not fill"),
        ({"values": [0, 1, 0, 1], "times": [0, 6, 100, 115], "interpolate": "hold"}, None),
        ({"values": [1, 0], "times": [0, 2], "interpolate": "hold"}, None),
        ({"values": RATES}, None),
    ],
)
def test_what_may_not_be_meant_is_noted(entry, said):
    assert [said in note for note in driven(entry).notes] == ([True] if said else [])


def test_one_key_of_the_models_series_can_be_set(read):
    text = f"kind: flow\nequations: {{x: r}}\nperiod: 1\ndata: {{r: {{values: {RATES}}}}}"
    assert sampled(read(text, "data.r.interpolate=hold"), [0.3]).tolist() == [2]


@pytest.mark.long
def test_a_model_without_data_imports_nothing_for_it():
    program = (
        "import sys; from forcedpp.config.loading import load; load({'model': 'henon'});"
        "print([m for m in sys.modules if m.startswith(('scipy', 'forcedpp.config.data'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
