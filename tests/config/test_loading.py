import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

from forcedpp.config.editor_schema import json_schema
from forcedpp.config.loading import load
from forcedpp.config.schema import ANALYSES
from forcedpp.model.definition import points_on
from forcedpp.model.evaluation import evaluate
from tests.config.samples import CONFIG, rates


def one_state(equation, kind="flow", define=None, **beside):
    return load({"model": {"kind": kind, "equations": {"x": equation}, "define": define}, **beside})


def test_the_equations_are_those_typed_with_the_forcing_applied(read):
    capacity, eaten = 1 + 0.3 * math.sin(0.4 * math.pi), 0.5 * 0.4 / 0.7 * 0.6
    expected = [2 * math.pi * 0.4 * (1 - 0.4 / capacity) - eaten, eaten - 0.0006]
    assert rates(read(CONFIG), [0.4, 0.6], 0.2) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    "name",
    [
        "lambda",
        "gamma",
        "beta",
        "S",
        "E",
        "I",
        "N",
        "e",
        "is",
        "θ",
        "s0_k",
        "no",
        "y",
        "on",
        "null",
        "true",
        "exp",
        "min",
        "if",
        "and",
        "pi",
        "x₁",
        "被食者",
        "_",
    ],
)
def test_any_name_is_ordinary(read, name):
    as_state = read(f"model:\n  kind: map\n  equations:\n    {name}: 2*{name} + exp(0)")
    assert as_state.model.states == (name,)
    assert rates(as_state, [3]) == [7]
    as_parameter = one_state(f"min({name}, 9)*x + s0", parameters={name: 5, "s0": 1})
    assert rates(as_parameter, [3]) == [16]


def test_definitions_stand_in_any_order_and_arguments_hide_other_names():
    define = {"a": "f(b, 2)", "f(x, t)": "g(x)*t + g", "b": "x + 1", "g(u)": "u*x", "g": 100}
    assert rates(one_state("a", define=define), [3]) == [4 * 3 * 2 + 100]


def test_a_long_chain_of_definitions_needs_no_recursion():
    define = {f"a{i}": f"a{i + 1} + x" for i in range(3000)} | {"a3000": 0}
    assert rates(one_state("a0", define=define), [1]) == [3000]


def test_a_parameter_follows_others_unless_it_is_varied_itself():
    parameters = {"r": "2*K", "K": 3}
    following = one_state("r*x", parameters=parameters, vary={"K": {"from": 1, "to": 2}})
    assert following.model.parameters == ("K",)
    assert rates(following, [1], K=5) == [10]
    varied = one_state("r*x + K", parameters=parameters, vary={"r": {"from": 1, "to": 2}})
    assert varied.model.values == (6, 3)
    assert rates(varied, [1], K=5) == [11]


def test_forcing_reaches_definitions_but_not_other_forcings_or_parameters():
    def at(equation):
        force = {"K": "K*(2 + cos(2*pi*t))", "r": "r + twice"}
        parameters = {"K": 1, "r": 10, "c": "5*K"}
        given = {"parameters": parameters, "force": force, "period": 1, "start": {"x": "K"}}
        problem = one_state(equation, define={"twice": "2*K"}, **given)
        assert problem.model.start_at(np.array(problem.model.values)) == [1]
        return rates(problem, [0])[0]

    assert [at("K"), at("twice"), at("r"), at("c")] == [3, 6, 12, 5]


def test_the_period_and_the_start_follow_a_varied_parameter():
    problem = one_state(
        "cos(omega*t) - x",
        period="2*pi/omega",
        start={"x": "1/omega"},
        vary={"omega": {"values": [2, 0.5]}},
    )
    starts, parameters = points_on(problem.model, problem.axes, problem.axes[0].values[:, None])
    assert evaluate([problem.model.period], parameters)[:, 0] == pytest.approx([np.pi, 4 * np.pi])
    assert starts[:, 0].tolist() == [0.5, 2]


def test_a_start_may_follow_other_starts_but_not_a_varied_one(read, refusal):
    model = read(CONFIG, "start.x=1 - z", "start.z=eps/2").model
    assert model.start_at(np.array(model.values)).tolist() == [0.85, 0.15]
    assert "'z', which changes" in refusal(CONFIG, "start.x=1 - z", "vary.z={values: [1]}").cause


def test_a_range_may_begin_where_a_formula_is_singular():
    given = {"parameters": {"b": "1/a"}, "start": {"x": "b"}, "vary": {"a": {"from": 0, "to": 1}}}
    assert rates(one_state("b*x", **given), [3], a=0.5) == [6]


def test_a_model_may_stand_bare_beside_the_sections(read):
    problem = read("kind: map\nequations:\n  x: - r*x\nvary: {r: {values: [2]}}\nsweep: {keep: 3}")
    assert rates(problem, [1]) == [-2] and problem.config.sweep.keep == 3


def test_axes(read):
    eps, z, nu = read(
        CONFIG,
        "vary.z={values: [3, 1/2, 2]}",
        "vary.nu={from: 1e-3, to: 10*K, points: 5, scale: log}",
    ).axes
    assert eps.values == pytest.approx(np.arange(10) / 10)
    assert (z.target, z.index, z.low, z.high, z.values.tolist()) == (
        "start",
        1,
        0.5,
        3,
        [3, 0.5, 2],
    )
    assert nu.logarithmic and nu.values == pytest.approx([1e-3, 1e-2, 0.1, 1, 10])


def test_keys_beside_the_model_win_name_by_name():
    model = load({"model": "allen-type2", "parameters": {"T": 5}, "start": {"y": 0.1}}).model
    values = np.array(model.values)
    assert evaluate([model.period], values) == [5]
    assert model.start_at(values).tolist() == [0.5, 0.1, 0.5]


def test_a_flow_is_unforced_without_a_period():
    assert load({"model": "rosenzweig-macarthur"}).model.is_unforced_flow
    still = load({"model": "allen-type2", "period": "none", "parameters": {"delta": 0}})
    assert still.model.is_unforced_flow
    assert rates(still, [0.5, 0.5, 0], time=np.nan)[0] == 0.25


def test_overrides_reach_into_a_bundled_model_and_null_takes_a_key_out(read):
    problem = read(
        "model: allen-type2\nvary: {nu: {from: 0, to: 1}}",
        "model.define.g(u)=min(u, 2*xm)",
        "vary.nu=null",
        "sweep.keep=1e3",
        "solver.tolerance=10^-6",
    )
    assert rates(problem, [0, 0.9, 1])[2] == pytest.approx(0.5 * 0.5 - 0.05)
    assert (problem.axes, problem.config.sweep.keep, problem.analyses) == ((), 1000, ("sweep",))
    assert problem.config.solver.tolerance == pytest.approx(1e-6)


def test_a_model_file_is_found_beside_the_config(read):
    Path("my models").mkdir()
    Path("my models/a b.yaml").write_text("kind: map\nequations: {x: 3*x}")
    Path("my models/whole.yaml").write_text(CONFIG, encoding="utf-8")
    assert rates(read("model: a b.yaml", name="my models/config.yaml"), [1]) == [3]
    problem = read(r"model: my models\whole.yaml")
    assert problem.model == read(CONFIG, "vary=null").model
    assert problem.files == (Path("config.yaml"), Path("my models/whole.yaml"))


def test_aliases_are_copies(read):
    text = CONFIG.replace("eps: {from", "eps: &span {from")
    problem = read(
        text.replace("sweep:", "  nu: *span\n  K: {<<: *span, to: 2}\nsweep:"), "vary.nu.to=5"
    )
    assert [axis.high for axis in problem.axes] == [0.9, 5, 2]


@pytest.mark.parametrize("analysis", ANALYSES)
def test_settings_load_again_to_the_same_equations_and_settings(read, analysis):
    problem = read(CONFIG, "parameters.nu=gamma/7", "vary.x={values: [1, 2]}")
    again = load(json.loads(json.dumps(problem.settings(analysis))))
    assert again.settings(analysis) == problem.settings(analysis)
    assert (
        rates(again, [1, 2], 0.3, eps=0.5).tolist() == rates(problem, [1, 2], 0.3, eps=0.5).tolist()
    )


@pytest.mark.parametrize(
    ("change", "affected"),
    [
        ("title=Other", ""),
        ("sweep.transient=500", ""),
        ("parameters.gamma='0.50'", ""),
        ("model.define.g(u)=u / (0.30+u)", ""),
        ("sweep.keep=7", "sweep"),
        ("vary.eps.points=7", "sweep"),
        ("vary.eps.to=0.7", "sweep continue"),
        ("parameters.eps=0.7", "simulate continue cover"),
        ("region.x=[0, 7]", "continue cover"),
        ("parameters.nu=0.7", "simulate sweep continue cover"),
    ],
)
def test_settings_hold_only_what_the_analysis_depends_on(read, change, affected):
    before, after = read(CONFIG), read(CONFIG, change)
    names = ["simulate", "sweep", "continue", "cover"]
    assert [
        name for name in names if before.settings(name) != after.settings(name)
    ] == affected.split()


def test_a_further_expression_has_the_models_functions_and_forcing(read):
    problem = read(CONFIG)
    node = problem.expression("K*g(x)", "sweep", "section")
    assert evaluate([node], problem.model.values, [0.3, 0], 0.25) == pytest.approx([0.65])


def test_the_description_gives_values_and_notes(read):
    text = read(CONFIG, "model.parameters.spare=1").describe()
    for line in ("dz/dt = gamma*g(x)*z - nu*z", "r = 2*pi = 6.283185307", "parameter spare"):
        assert line in text


def test_a_model_can_be_sent_to_a_worker(read):
    model = read(CONFIG).model
    assert pickle.loads(pickle.dumps(model)) == model


def test_the_json_schema_has_the_keys_as_typed_and_their_bounds():
    schema = json_schema()
    assert {"model", "vary", "continue"} <= schema["properties"].keys()
    assert {"from", "to"} <= schema["$defs"]["Range"]["properties"].keys()
    tolerance = schema["properties"]["solver"]["properties"]["tolerance"]
    assert tolerance["maximum"] == 0.01 and "relative error" in tolerance["description"]
