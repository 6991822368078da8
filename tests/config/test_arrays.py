"""Models with indices, against the same models typed out, and against closed forms."""

import json
from pathlib import Path

import numpy as np
import pytest

from forcedpp.config.editor_schema import json_schema
from forcedpp.config.loading import load
from forcedpp.errors import InputError
from forcedpp.model.evaluation import evaluate
from tests.config.samples import marked

AGES = """\
model:
  kind: flow
  indices: {i: [child, adult], j: i}
  parameters:
    C: [[3, 1], [0.5, 2]]
    gamma[i]: 5
    a: 0.1
  define:
    L[i]: sum(j, C[i,j]*I[j])
  equations:
    S[i]: a*S[i-1] - L[i]*S[i]
    S[child]: a - L[1]*S[1]
    I[i]: L[i]*S[i] - gamma[i]*I[i]
  start: {S[i]: 0.1*i, I: [0.01, 0.02]}
period: 1
force: {C[child, child]: C[1,1]*(1 + cos(2*pi*t))}
outputs: {cases: {total: sum(i, L[i]*S[i])}, share[i]: I[i]/sum(j, I[j])}
events:
  - {at: 0.5, set: {S[i]: 0.9*S[i]}}
  - {when: I[i] > i, set: {I[i]: 0.5}}
"""
TYPED_OUT = """\
model:
  kind: flow
  parameters: {C11: 3, C12: 1, C21: 0.5, C22: 2, g1: 5, g2: 5, a: 0.1}
  define: {L1: C11*I1 + C12*I2, L2: C21*I1 + C22*I2}
  equations:
    S1: a - L1*S1
    S2: a*S1 - L2*S2
    I1: L1*S1 - g1*I1
    I2: L2*S2 - g2*I2
  start: {S1: 0.1, S2: 0.2, I1: 0.01, I2: 0.02}
period: 1
force: {C11: C11*(1 + cos(2*pi*t))}
outputs: {cases: {total: L1*S1 + L2*S2}, share1: I1/(I1 + I2), share2: I2/(I1 + I2)}
events:
  - {at: 0.5, set: {S1: 0.9*S1, S2: 0.9*S2}}
  - {when: I1 > 1, set: {I1: 0.5}}
  - {when: I2 > 2, set: {I2: 0.5}}
"""
X = np.array([2.0, 3.0, 5.0, 7.0])


def images(problem, states):
    return evaluate(problem.model.equations, np.array(problem.model.values), states)


def test_it_is_the_model_typed_out(read):
    problem, typed = read(AGES), read(TYPED_OUT).model
    model = problem.model
    assert model.states == ("S[child]", "S[adult]", "I[child]", "I[adult]") and not problem.notes
    assert model.parameters[1] == "C[child,adult]" and model.values == typed.values
    assert (model.equations, model.events, model.start) == (
        typed.equations,
        typed.events,
        typed.start,
    )
    assert [o.formula for o in model.outputs] == [o.formula for o in typed.outputs]


@pytest.mark.parametrize(
    ("index", "equations", "expected"),
    [
        ("4", "x[i]: i*x[i]", X * [1, 2, 3, 4]),
        ("n", "x[i]: x[n + 1 - i]", X[::-1]),
        ("4", "x[i]: x[last+1-i]", X[::-1]),
        ("{ring: 4}", "x[i]: x[i-1] - x[i+5]", np.roll(X, 1) - np.roll(X, -1)),
        ("{ring: [a, b, c, d]}", "x[i]: x[i+1] + (i == c)", [3, 5, 8, 2]),
        ("4", "x[1]: 0, x[i]: x[i-1] + x[i+1], x[last]: x[1]", [0, 7, 10, 2]),
        ("4", "x[i]: if(i > 1, x[i-1], 0) + if(1 < i < n, x[i+1], 0)", [0, 7, 10, 5]),
        ("4", "x[i]: 2*(i > 1)*x[i-1] + x[i+1]*(i < last)", [3, 9, 13, 10]),
        ("4", "x[i]: x[to[i]]", X[[1, 1, 3, 0]]),
        ("4", "x[i]: x[mod(i, 4) + 1]", np.roll(X, -1)),
        ("4", "x[i]: sum(j, (j < i)*x[j])", [0, 2, 5, 10]),
        ("4", "x[i]: x[i]/sum(i, x[i])", X / 17),
        ("4", "x[i]: sum(j, x[j]*sum(i, i*x[i]))", [17 * 51] * 4),
        ("4", "x[i]: sum(i, j, x[i]*x[j])", [17**2] * 4),
        (
            "4",
            "x[i]: prod(j, x[j]) + max(j, x[j]) - min(j, x[j]) + max(i, 2)",
            [217, 217, 218, 219],
        ),
        ("4", "x[i]: g(x[i])", X * 17),
        ("4", "x[i]: sum(j, D[i,j]*x[j])", [0, 15, 12, 10]),
    ],
)
def test_formulas(read, index, equations, expected):
    problem = read(
        f"kind: map\nindices: {{i: {index}, j: i}}\nequations: {{{equations}}}\n"
        "define: {g(i): sum(j, i*x[j])}\n"
        "parameters: {n: 4, to: [2, 2, 4, 1],"
        " D[i,i]: 0, D[i,j]: 1, D[1,j]: 0, D[1,1]: 0, D[2,2]: 1/3}"
    )
    np.testing.assert_allclose(images(problem, X), expected, rtol=1e-15)


def test_two_indices_and_some_of_the_classes(read):
    problem = read(
        "kind: map\nindices: {age: [young, old], p: 2, k: [old]}\nparameters: {w: [10, 100]}\n"
        "equations: {N[age,p]: w[age]*N[age,p], N[k,p]: sum(age, N[age,p])}\n"
        "start: {N: [[1, 2], [3, 4]]}"
    )
    assert problem.states == ("N[young,1]", "N[young,2]", "N[old,1]", "N[old,2]")
    assert images(problem, problem.model.start_at(np.ones(2))).tolist() == [10, 20, 4, 6]


def test_a_linear_flow_follows_the_matrix_exponential():
    from scipy.linalg import expm

    n = 12
    matrix = np.random.default_rng(1).normal(size=(n, n)) / 3
    model = {
        "kind": "flow",
        "indices": {"i": n, "j": n},
        "parameters": {"A": matrix, "A[2,3]": 0.25},
        "equations": {"x[i]": "sum(j, A[i,j]*x[j])"},
    }
    problem = load({"model": model, "period": 1})
    assert problem.model.parameters == ("A[2,3]",)
    matrix[1, 2] = -0.5
    found = problem.advance(np.ones(n), parameters={"A[2,3]": -0.5})
    np.testing.assert_allclose(found, expm(matrix) @ np.ones(n), rtol=1e-7)


def test_a_large_array_is_numbers_but_follows_what_is_varied(read):
    text = "kind: map\nindices: {i: 8, j: 8}\nequations: {x[i]: sum(j, C[i,j]*x[j])}\n"
    text += "parameters: {s: 2, C[i,j]: s*i/j}\nvary: {s: {values: [1]}, C[1,8]: {values: [0]}}"
    model = read(text).model
    matrix = 3 * np.divide.outer(*[np.arange(1, 9)] * 2)
    matrix[0, 7] = 11
    assert model.parameters == ("s", "C[1,8]")
    found = evaluate(model.equations, np.array([3.0, 11]), np.ones(8))
    np.testing.assert_allclose(found, matrix.sum(axis=1), rtol=1e-14)


def test_elements_are_set_and_varied(read):
    changes = "parameters.C[1, 2]=7", "parameters.gamma=4", "start.I[last]=0.5"
    problem = read(AGES + "vary: {gamma[2]: {from: 1, to: 2}, S[child]: {values: [1]}}", *changes)
    assert problem.model.values == (3, 7, 0.5, 2, 4, 4, 0.1)
    assert problem.model.start[3].value == 0.5
    assert [(a.name, a.index) for a in problem.axes] == [("gamma[adult]", 5), ("S[child]", 0)]


SECTIONS = """\
region: {S: [0, 1], I[i]: [0, i]}
simulate: {starts: [{I[i]: 0.1*a*i}, {S: [0.3, 0.4]}]}
invasion: {states: [I], new_cases: {I[i]: L[i]*S[i]}}
ensemble:
  noise: {I[i]: 0.1*i*I[i]}
  redraw: {gamma[i]: gamma[i]*uniform}
  until: {lost[i]: I[i] < 1e-9}
attractors: {basins: {plane: [S[1], I[2]], at: {I[i]: 0.1*S[1], S: 0.2}}}
tabulate: {expressions: {next[i]: L[i]/gamma[i]}}
continue: {maxima_of: I[2]}
vary: {C[2,1]: {from: 0, to: 1}}
"""


def test_sections_take_arrays(read):
    problem = read(AGES + SECTIONS)
    config = problem.config
    assert problem.model.region == ((0, 1), (0, 1), (0, 1), (0, 2))
    assert config.simulate.starts[0] == pytest.approx({"I[child]": 0.01, "I[adult]": 0.02})
    assert config.simulate.starts[1] == {"S[child]": 0.3, "S[adult]": 0.4}
    assert config.invasion.states == ["I[child]", "I[adult]"]
    assert list(config.attractors.basins.at) == ["I[child]", "S[adult]"]
    assert config.continuation.maxima_of == "I[adult]"
    stored = problem.settings("ensemble")["ensemble"]
    assert stored["noise"] == {"I[child]": "0.1*1*I[child]", "I[adult]": "0.1*2*I[adult]"}
    assert stored["until"]["lost[adult]"] == "I[adult] < 1e-09"


@pytest.mark.parametrize(
    "analysis", ["simulate", "sweep", "continue", "attractors", "invasion", "ensemble", "tabulate"]
)
def test_settings_load_by_themselves(read, analysis):
    problem = read(AGES + SECTIONS, "parameters.gamma[2]=6")
    settings = json.loads(json.dumps(problem.settings(analysis)))
    again = load(settings)
    assert again.settings(analysis) == settings
    assert again.model.formulas == problem.model.formulas
    assert again.parameter_values == problem.parameter_values


def test_a_model_keeps_its_own_sum(read):
    own = read("kind: map\ndefine: {sum(a, b): a - b}\nequations: {x: sum(x, 2)}")
    assert images(own, X[:1]) == 0
    both = "kind: map\nindices: {i: 4}\nparameters: {sum: 2}\nequations: {x[i]: sum*sum(i, x[i])}"
    assert images(read(both), X).tolist() == [34] * 4


def test_it_is_described_as_typed(read):
    text = read(AGES).describe()
    assert "dS[i]/dt = a*S[i-1] - L[i]*S[i]" in text and "C = [[3, 1], [0.5, 2]]" in text
    assert "when I[i] > i: I[child], I[adult] -> 0.5" in text


def test_the_editors_schema_allows_arrays(read):
    jsonschema = pytest.importorskip("jsonschema")
    typed = read(AGES + SECTIONS).builder.statement.indexed.typed.data
    jsonschema.validate(typed, json_schema())
    jsonschema.validate(typed | {"parameters": {"C": {"file": "c.csv"}}}, json_schema())


@pytest.mark.parametrize(
    ("old", "new", "line", "carets", "cause"),
    [
        ("    S[child]: a - L[1]*S[1]\n", "", 11, "S[i-1]", "0 of S is out of range at i"),
        ("L[1]*", "L[3]*", 12, "L[3]", "runs over child, adult"),
        ("L[1]*", "L[1.5]*", 12, "L[1.5]", "no whole number"),
        ("L[1]*", "L[chld]*", 12, "chld", "Did you mean 'child'?"),
        ("L[1]*", "L[end]*", 12, "end", "[last]"),
        ("L[1]*", "L[t]*", 12, "t", "can't follow"),
        ("L[1]*", "L*", 12, "L", "Write L[i]"),
        ("L[1]*", "L[j]*", 12, "j", "inside sum(j, ...)"),
        ("L[1]*", "M[1]*", 12, "M[1]", "unknown array"),
        ("L[1]*", "a[1]*", 12, "a[1]", "takes no subscript"),
        ("L[1]*", "L[1,1]*", 12, "L[1,1]", "takes 1 subscript but has 2"),
        ("L[1]*", "L[1)*", 12, "[1)", "closed by"),
        ("C[i,j]*", "C[i][j]*", 9, "[", "one pair"),
        ("sum(j, C", "sum(k, C", 9, "k", "no index"),
        ("sum(j, C", "sum(C", 9, "sum(C[i,j]*I[j])", "needs an index"),
        ("[0.5, 2]]", "[0.5]]", 5, "[0.5]", "row 2 of C has 1 value"),
        ("[0.5, 2]]", "[0.5, 2], [1, 1]]", 5, "C", "3 rows of 2, but its first subscript i"),
        ("[[3, 1], [0.5, 2]]", "[3, 1]", 5, "C", "used with 2 subscripts"),
        ("[0.5, 2]]", "[0.5, q]]", 5, "q", "unknown name"),
        ("[0.01, 0.02]", "[0.01]", 14, "[0.01]", "needs 2 values, but has 1 value"),
        ("gamma[i]: 5", "gamma[1]: 5", 6, "gamma[1]", "nothing for gamma[adult]"),
        ("gamma[i]: 5", "gamma[i]: S[i]", 6, "S[i]", "which changes"),
        ("a: 0.1", "a: 0.1\n    gamma[j]: 1", 8, "gamma[j]", "both gamma[i] and gamma[j]"),
        ("a: 0.1", "a: 0.1\n    i: 1", 8, "i", "both an index and a parameter"),
        ("S[child]: a", "S[0]: a", 12, "S[0]", "out of range"),
        ("[child, adult]", "[0-4, 5-9]", 3, "0-4", "age0_4"),
        ("[child, adult]", "0", 3, "0", "whole number"),
        ("[child, adult]", "j", 3, "j", "refers to itself"),
        ("[child, adult]", "200", 10, "equations", "400 states"),
        ("period: 1", "period: 1\nvary: {gamma: {values: [1]}}", 16, "gamma", "Vary one"),
        ("period: 1", "period: 1\nvary: {C[1,3]: {values: [1]}}", 16, "C[1,3]", "out of range"),
        ("{cases:", "{I:", 17, "I", "I_total"),
    ],
)  # fmt: skip
def test_mistakes(refusal, old, new, line, carets, cause):
    assert old in AGES
    error = refusal(AGES.replace(old, new, 1))
    assert cause in error.cause
    assert (error.place.line, marked(error)) == (line, carets)


def test_python_takes_whole_arrays_and_positions():
    model = {
        "kind": "map",
        "indices": {"i": ["a", "b"], "j": "i"},
        "parameters": {"C": np.eye(2)},
        "equations": {"x[i]": "sum(j, C[i,j]*x[j])"},
    }
    problem, matrices = load(model), np.arange(12.0).reshape(3, 2, 2)
    assert (problem.advance([1, 10], parameters={"C": matrices}) == matrices @ [1, 10]).all()
    assert problem.advance([1, 10], parameters={"C[1, 2]": 2}).tolist() == [21, 10]
    with pytest.raises(InputError, match="must end in"):
        problem.advance([1, 10], parameters={"C": [1, 2]})


def test_a_range_is_changed_under_either_name(read):
    problem = read(AGES + "vary: {C[1, 2]: {from: 0, to: 1}}", "vary.C[child,adult].points=3")
    assert problem.axes[0].values.tolist() == [0, 0.5, 1]


def test_a_count_that_falls_short_is_noted(read):
    problem = read("kind: map\nindices: {i: 3, j: 2}\nequations: {x[i]: sum(j, x[j])}")
    assert "j runs from 1 to 2, and so over only a part of x" in problem.notes[0]


def test_a_count_is_not_varied(refusal):
    text = "kind: map\nindices: {i: n}\nparameters: {n: 3}\nequations: {x[i]: x[i]/n}\n"
    assert "n can't change" in refusal(text + "vary: {n: {values: [2, 3]}}").cause


def test_a_misspelt_array_is_not_set(refusal):
    assert "Did you mean 'gamma" in refusal(AGES, "parameters.gama[2]=1").cause


FILED = AGES.replace("[[3, 1], [0.5, 2]]", "{file: c.csv}")


@pytest.mark.parametrize(
    "content",
    [
        b"3,1\n0.5,2",
        b"3 1\r\n0.5   2\r\n",
        b"3;1\n0,5;2\n",
        b'"3","1"\n"0,5","2"\n',
        ",child,adult\nchild,3,1\nadult,0.5,2\n".encode("utf-16"),
        b"Contacts in 2020\n\nage\tAdult\tChild\nadult\t2\t0.5\nchild\t1\t3\n\nSource: ours\n",
        b'"X1" "X2"\n"1" 3 1\n"2" 0.5 2\n',
        b'"","V1","V2"\n"1",3,1\n"2",0.5,2\n',
        b",0,1\n0,3,1\n1,0.5,2\n",
        b"0,1\n3,1\n0.5,2\n",
        b"age,0,15\n0,3,1\n15,0.5,2\n",
        "Größe;15+;0-14\n0-14;1;3\n15+;2;0,5\n".encode("cp1252"),
        b"child,age,adult,total\n3,child,1,4\n0.5,adult,2,2.5\n3.5,total,3,6.5\n",
        b"# ours\n3,1\n# next\n0.5,2\n",
    ],
)
def test_a_matrix_from_a_file(read, content):
    Path("c.csv").write_bytes(content)
    problem = read(FILED)
    assert problem.model.values[:4] == (3, 1, 0.5, 2) and Path("c.csv") in problem.files
    assert problem.settings("simulate")["parameters"]["C"] == [[3, 1], [0.5, 2]]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("4.5\n6\n", ""),
        ("4.5,6\n", ""),
        ("rate\n4,5\n6,0\n", ", decimal: comma"),
        ("adult,child\n6,4.5\n", ""),
        ("age,rate\nadult,6\nchild,4.5\n", ""),
        ("child,4.5\nadult,6\n", ""),
        ("age,rate\n-,1/day\nchild,4.5\nadult,6\n", ", column: rate"),
        ("age;size;rate\nchild;1;4,5\nadult;2;6\n", ", column: rate"),
    ],
)
def test_a_vector_from_a_file(read, content, options):
    Path("g.csv").write_text(content)
    problem = read(AGES, f"parameters.gamma={{file: g.csv{options}}}")
    assert problem.model.values[4:6] == (4.5, 6)


@pytest.mark.parametrize(
    ("content", "file", "line", "cause"),
    [
        (
            "1,2,3\n4,5,6\n7,8,9\n",
            "config.yaml",
            5,
            "needs 2 rows of 2, but 'c.csv' has 3 rows of 3",
        ),
        ("a,b\n3,1\n,2\n", "c.csv", 3, "missing"),
        ("3,1\n0.5,two\n", "c.csv", 2, "not a number"),
        (",adult,kid\nchild,1,3\nadult,2,0.5\n", "c.csv", 1, "child"),
    ],
)
def test_mistakes_in_a_file(refusal, content, file, line, cause):
    Path("c.csv").write_text(content)
    error = refusal(FILED)
    assert (error.place.file, error.place.line) == (file, line) and cause in error.cause


def test_a_series_for_each_class(read):
    Path("rain.csv").write_text("t,south,north\n0,1,2\n0.5,1,2\n")
    problem = read(
        "kind: flow\nindices: {p: [north, south]}\nequations: {x[p]: rain[p] - x[p]}\nperiod: 1\n"
        "data: {rain[p]: {file: rain.csv, column: p}}"
    )
    again = load(problem.settings("simulate"))
    np.testing.assert_allclose(images(again, np.zeros(2)), [2, 1])


def test_any_damage_gives_a_model_or_a_message(read):
    text, random = AGES + SECTIONS, np.random.default_rng(0)
    scraps = ["[", "]", ",", "i", "[i]", "[]", "{}", "null", "0", ": ", "[[1]]", "last", "true", ""]
    refused = 0
    for at in random.integers(len(text), size=250):
        try:
            problem = read(text[:at] + random.choice(scraps) + text[at + random.integers(4) :])
            assert problem.describe() and problem.settings("ensemble")
        except InputError as error:
            refused += error.place is not None
    assert refused > 150


def test_a_delay_within_a_sum_is_the_one_typed_out():
    indexed = {
        "indices": {"i": 2, "j": 2},
        "parameters": {"C": [[3, 1], [0.5, 2]], "tau": [1, 2]},
        "equations": {"x[i]": "x[i]*exp(1 - sum(j, C[i,j]*delay(x[j], tau[i])))"},
    }
    typed = {
        "equations": {
            "x": "x*exp(1 - (3*delay(x, 1) + delay(y, 1)))",
            "y": "y*exp(1 - (0.5*delay(x, 2) + 2*delay(y, 2)))",
        }
    }
    one, other = (load({"kind": "map", **each}).advance([0.1, 0.2], 7) for each in (indexed, typed))
    np.testing.assert_allclose(one, other, rtol=1e-12)
