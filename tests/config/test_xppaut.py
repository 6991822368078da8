"""The values expected here are those that XPPAUT 6.11 gives for the same lines."""

import contextlib
import random
import shutil
from pathlib import Path

import numpy as np
import pytest

import forcedpp
from forcedpp.config.loading import load
from forcedpp.config.xppaut.importing import import_ode
from forcedpp.errors import InputError
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import walk
from scripts.xppaut_examples import AGREEMENT, difference, their_orbit
from tests.config.samples import marked, rates

PATCHES = """\
# three patches in a ring, with seasons
" a comment that XPPAUT shows
Param R=1.5, half=0.4 mix=.05
p Year=2,amp=0.3
number two=2
!w=two*PI/year
season=1+AMP*cos(w*T)
u0=u3
u4=u1
%[1..3]
du[j]/dt=r*season*u[j]*(1-u[j])-eat(u[j])*v[j] \\
  +mix*(u[j-1]+u[j+1]-2*u[j])
v[j]'=(eat(u[j])-0.1*[j])*v[j]
%
EAT(x)=x/(half+X)
load'=sum(0,2)of(shift(u1,0*i')*i')-load*if(load>1)then(2)else(1)
init u[1..3]=0.5 v1=.2
v[2..3](0)=0.1*[j]
aux season=season
set calm {amp=0}
@ total=50, dt=.01, xp=u1
done
anything may follow
"""


@pytest.fixture
def ode(read):
    return lambda text, *overrides: read(text, *overrides, name="model.ode")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2^3^2", 64), ("2**3**2", 64), ("-2^2", -4), ("1+2>2", 1), ("2*3>2", 2), ("3>2^2", 1),
        ("2^3>7", 1), ("3>2>1", 0), ("-a>(-5)", -1), ("1|0&0", 1), ("2+0|0", 1), ("0|1+2", 3),
        ("1&3*2", 2), ("1+1&0", 1), ("not(2)^0", 0), ("not(0)*3", 3), ("heav(0)", 1),
        ("log(exp(2))", 2), ("flr(-1.5)", -2), ("mod(-1,3)", 2), ("8/(4/2)", 4), ("8-(4-2)", 6),
        ("2*if(0)then(2)else(3)^2", 18), ("sum(1,3)of(i')*2", 12), ("sum(3,1)of(i')", 0),
        ("sum(1,2)of(sum(1,3)of(i'))", 12), ("shift(a,1)", 3), ("A*B", 6), ("(-a)^2", 4),
    ],
)  # fmt: skip
def test_expressions_mean_what_they_do_in_xppaut(ode, text, expected):
    assert rates(ode(f"par a=2,b=3\nx'={text}"), [0]) == pytest.approx([expected])


def test_a_word_is_a_command_only_before_a_space_and_no_equals_sign(ode):
    problem = ode("p a=1\nP=1e8\nd = 3\ni=2\nx'=a+p+d+i\ndummy\ny'=1")
    assert problem.model.states == ("x",)
    assert rates(problem, [0]) == [1e8 + 6]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("x'=x", "flow"),
        ("x(t+1)=x", "map"),
        ("x'=x\n@ total=9,METHOD=Disc", "map"),
        ("x'=x\n@ meth=d\n@ meth=euler", "flow"),
    ],
)
def test_maps_and_flows(ode, text, kind):
    assert ode(text).model.kind == kind


def test_arrays_starts_and_a_period_that_follows_a_derived_parameter(read):
    Path("patches.ode").write_text(PATCHES)
    problem = read("model: patches.ode\nvary: {Year: {from: 1, to: 3}}")
    model = problem.model
    assert model.states == ("u1", "v1", "u2", "v2", "u3", "v3", "load")
    assert model.start_at(np.array(model.values)) == pytest.approx(
        [0.5, 0.2, 0.5, 0.2, 0.5, 0.3, 0]
    )
    assert problem.settings("sweep")["period"] == "2*pi/w" and "w" not in model.parameters
    rate = rates(problem, [0.4, 1, 0.2, 0, 0.1, 0, 2], 1.5, Year=3)
    assert rate[[0, 1, 6]] == pytest.approx([1.5 * 0.7 * 0.24 - 0.5 - 0.025, 0.4, 1.2 - 4])


@pytest.mark.parametrize(
    ("lines", "start"),
    [
        ("x[1..2](0)=2*[j]\ninit x1=5", [2, 4]),
        ("init x[1..2]=[j]\nx1(0)=7", [7, 2]),
        ("x1(0)=7\ninit x1=5", [5, 0]),
    ],
)
def test_the_last_start_wins_unless_an_array_has_a_formula(ode, lines, start):
    model = ode(f"x[1..2]'=0\n{lines}").model
    assert model.start_at(np.array(model.values)).tolist() == start


def test_a_formula_that_xppaut_would_cut_short_in_a_block_is_refused(refusal):
    assert "as 2" in refusal("%[1..2]\nx[j]'=0\nx[j](0)=2*[j]\n%", name="model.ode").cause


def test_time_counts_from_t0(ode):
    assert rates(ode("x'=sin(2*t)\n@ t0=5"), [0], 1) == pytest.approx([np.sin(12)])


def test_import_writes_the_same_model(read):
    Path("patches.ode").write_text(PATCHES)
    assert read(import_ode("patches.ode")).model == load("patches.ode").model


def test_a_period_that_the_equations_do_not_show_may_be_given(read):
    Path("two.ode").write_text("par a=2,b=3\nx'=sin(a*t)+sin(b*t)")
    assert "--period" in import_ode("two.ode")
    with pytest.raises(InputError, match="two.ode:2: .*does not repeat"):
        import_ode("two.ode", "5")
    assert read(import_ode("two.ode", "2*pi")).model == read("model: two.ode\nperiod: 2*pi").model


@pytest.mark.parametrize(
    ("line", "carets", "cause"),
    [
        ("y'=DEL_SHFT(x,1,1)", "DEL_SHFT", "a delay of a shifted"),
        ("y'=normal(0,1)", "normal", "noise"),
        ("wiener w", "wiener", "noise"),
        ("table f % 1 0 1 t", "1", "from 2 to"),
        ("table f % 3 0 2*pi t", "2*pi", "a plain number"),
        ("table f @ two.tab", "f @ two.tab", "is written"),
        ("global 2 x-1 {x=0}", "2", "1, -1 or 0"),
        ("global 1 x-1 {y=0}", "y", "sets states and parameters"),
        ("global 1 x-1 {arret=1}", "arret", "ending the run"),
        ("global 1 x-1 x=0", "1 x-1 x=0", "is written"),
        ("global 1 x-1 {x=0}\n@ meth=discrete", "x-1", "in a map"),
        ("global 1 x-1 {x=0;x=f(1)}\nf(u)=u+x", "f(1)", "has just set"),
        ("markov z 2", "markov", "Markov"),
        ("y(t)=int{exp(-t)#y}", "int{", "integral equation"),
        ("0=x+y", "0=", "algebraic"),
        ("#include more.ode", "#include", "not supported"),
        ("y'=erf(x)", "erf", "not supported"),
        ("par a=2*pi", "2*pi", "as 2"),
        ("x(0)=1/2", "1/2", "as 1"),
        ("par a=1,5", "5", "decimal point"),
        ("init y=1", "y", "no equation"),
        ("X=2", "X", "declared twice"),
        ("par T=2", "T", "keeps the name"),
        ("@ meth = discrete", "meth = discrete", "ignores"),
        ("y[1..2]'=[j/2]", "[j/2]", "reads only"),
        ("y[1..2]'=y[j+1]", "y[j+1]", "unknown name 'y3'"),
        ("y[1..999999999]'=0", "y[1..999999999]'=0", "limit"),
        ("y'=mod(x,-3)", "mod(x,-3)", "positive"),
        ("y[1..2]'=[j", "[j", "never closed"),
        ("f(a,A)=a", "a,A", "one name"),
        ("y'=2x", "2x", "2*x"),
    ],
)
def test_refusals_give_the_name_and_the_line(refusal, line, carets, cause):
    error = refusal(f"x'=-x\n{line}\ndone", name="model.ode")
    assert cause in error.cause
    assert (error.place.file, error.place.line, marked(error)) == ("model.ode", 2, carets)


def test_a_fixed_quantity_that_xppaut_would_lag_is_not_passed_in_silence(ode, refusal):
    text = "x'=b\nb=c+1\nc=x+2\n"
    assert rates(ode(text), [1]) == [4] and "before its line" in ode(text).notes[0]
    assert "before its line" in refusal(text + "@ meth=discrete", name="model.ode").cause


def test_damaged_files_give_a_model_or_a_message(ode):
    rng, read = random.Random(5), 0
    for _ in range(200):
        at = rng.randrange(len(PATCHES))
        scrap = rng.choice([*"\n ,=()[]%!@#'\\.-dj0", "", "..", "[1..2]", "sum(", "not"])
        try:
            read += bool(ode(PATCHES[:at] + scrap + PATCHES[at + rng.choice([0, 1, 4]) :]))
        except InputError as error:
            assert error.place.file == "model.ode"
    assert 10 < read < 190


needs_xppaut = pytest.mark.skipif(not shutil.which("xppaut"), reason="XPPAUT is not installed")


def random_expression(rng, depth):
    """Return text in which nothing but XPPAUT's own precedence says how the operators group."""

    def operand():
        if depth == 0 or rng.random() < 0.6:
            return rng.choice(["a", "B", "c", "2", "3", ".7", "1e0"])
        forms = "({}) (-{}) heav({}) SIN({}) max({},{}) mod({},1.37) atan2({},c) (not({})) f({},{})"
        form = rng.choice([*forms.split(), "if({})then({})else({})"])
        return form.format(*(random_expression(rng, depth - 1) for _ in range(3)))

    signs = [*"++--**/^<>&|", ">=", "<=", "**"]
    return operand() + "".join(rng.choice(signs) + operand() for _ in range(rng.randint(0, 3)))


@needs_xppaut
def test_random_expressions_have_xppauts_own_values(ode):
    rng, kept = random.Random(6), {}
    heading = "par a=1.31,b=0.43,c=2.17\nf(u,A)=u-a*b\n@ meth=discrete\n"
    while len(kept) < 150:
        text = random_expression(rng, 2)
        with contextlib.suppress(InputError):
            model = ode(f"{heading}x'={text}").model
            parts = evaluate(walk(model.equations), model.values)
            if (np.abs(parts) < 1e6).all():  # XPPAUT has its own rules for 1/0 and NaN
                kept[text] = parts[-1]
    model = ode(heading + "".join(f"x{i}'={text}\n" for i, text in enumerate(kept))).model
    theirs = their_orbit(Path("model.ode"), model, 1.0, None)[1]
    assert dict(zip(kept, theirs, strict=True)) == pytest.approx(kept, rel=1e-6, abs=1e-9)


@needs_xppaut
def test_the_orbit_is_xppauts_own(ode):
    assert difference(Path("model.ode"), ode(PATCHES)) < AGREEMENT


def events_at(problem, states):
    """Return for each event whether its condition holds, and its images."""
    model = problem.model
    return [evaluate([e.when, *e.images], model.values, states).tolist() for e in model.events]


def test_aux_lines_become_outputs_under_names_that_tables_can_hold(ode):
    problem = ode("x'=-x\nq=3*x\naux q=q\naux x=x^2\naux P.E.=q+1\naux y[1..2]=[j]\naux e=erf(x)")
    outputs = problem.model.outputs
    assert [each.name for each in outputs] == ["q", "x_2", "P_E", "y1", "y2"]
    assert evaluate([each.formula for each in outputs], (), [2.0]).tolist() == [6, 4, 7, 1, 2]
    assert problem.notes == (
        "model.ode:7: aux e is left out: the function 'erf' is not supported.",
    )


def test_an_aux_that_does_not_repeat_is_kept_for_a_plain_run_alone(ode):
    problem = ode(text := "x'=-x\naux y=2*x\naux hours=t/60")
    assert [each.name for each in problem.model.outputs] == ["y"] and not problem.aperiodicity
    assert "hours is left out" in problem.notes[0]
    assert len(ode(text, "simulate.time=5").model.outputs) == 2


def test_a_global_assigns_in_turn_while_fixed_quantities_and_parameters_wait(ode):
    text = "x'=k\ny'=0\nz'=0\npar a=1\n!k=2*a\nq=x\nglobal -1 {x-1} {x=5;a=7;y=x+a;z=q;out_put=1}"
    problem = ode(text)
    assert problem.model.states == ("x", "y", "z", "a") and rates(problem, [0, 0, 0, 4])[0] == 8
    assert events_at(problem, [0.5, 0, 0, 1]) == [[1, 5, 6, 0.5, 7]]
    # A condition that holds at the start, as it does on the zero, sets nothing off.
    assert [events_at(problem, [x, 0, 0, 1])[0][0] for x in (1.5, 1)] == [0, 1]


def test_the_sign_0_acts_at_the_start_or_at_each_passage(ode):
    model = ode("x'=y\ny'=-x\npar a=3\ninit x=1\nglobal 0 t {x=x+a;y=2*x}").model
    assert model.start_at(np.array(model.values)).tolist() == [4, 8] and not model.events
    problem = ode("x'=y\ny'=-x\nn'=0\ninit x=1\nglobal 0 x-.5 {n=n+1}", "simulate.time=12")
    assert "every passage" in problem.notes[0]
    assert forcedpp.simulate(problem, jobs=1).table("simulate")["n"] == [4]


LINES = "3\n1\n2\n1\n3\n2\n"


@pytest.mark.parametrize(
    ("table", "content", "use", "values", "is_data"),
    [
        ("w.tab", LINES, "w(t)", [-3, -1, 0, 2, 2.5, 1, 0.5], True),
        ("w.tab", "i" + LINES, "w(t)", [-3, -1, 1, 1, 3, 1, 0.5], True),
        ("w.tab", LINES, "w(t/4+1)", [1, 1.5, 1.75, 2.25, 2.75, 2.75, 2.625], True),
        ("w.tab", LINES, "w(1+mod(t+.5,1))", [3, 1, 2, 2.5, 2, 1, 2], True),
        ("w.tab", "i" + LINES, "w(1+mod(t+.5,1))", [3, 1, 1, 3, 1, 1, 1], True),
        ("w.tab", LINES, "f(t)\nf(t)=w(t)", [-3, -1, 0, 2, 2.5, 1, 0.5], True),
        ("% 3 1 2 t^2", "", "f(x)\nf(t)=w(t)", [3.125] * 7, False),
        ("% 3 1 2 t^2", "", "w(t)", [-1.5, -0.25, 0.375, 1.625, 3.125, 5.75, 6.625], True),
        ("% 3 1 2 a*t^2", "", "w(t)", [-1.5, -0.25, 0.375, 1.625, 3.125, 5.75, 6.625], False),
        ("% 3 1 2 t^2", "", "w(x)", [3.125] * 7, False),
    ],
)
def test_tables(read, table, content, use, values, is_data):
    Path("w.tab").write_text(content)
    Path("model.ode").write_text(f"par a=1\ntable w {table}\nx'={use}\n@ total=3")
    text, times = import_ode("model.ode"), np.array([0, 0.5, 0.75, 1.25, 1.75, 2.5, 2.75])
    Path("w.tab").unlink()
    problem = read(text)
    assert rates(problem, [1.75], times)[:, 0] == pytest.approx(values, abs=1e-12)
    assert ("data:" in text) == is_data
    assert problem.config.simulate.time == (None if "mod" in use or "x" in use else 3)


@pytest.mark.parametrize(
    ("content", "use", "file", "line", "cause"),
    [
        (LINES, "w(x)", "model.ode", 2, "only as a function of time"),
        ("s" + LINES, "w(t)", "w.tab", 1, "cubic"),
        (LINES[:-2], "w(t)", "w.tab", 1, "has 2 values"),
        (LINES.replace("3\n2\n", "3,5\n2\n"), "w(t)", "w.tab", 5, "a plain number"),
    ],
)
def test_faults_in_tables(refusal, content, use, file, line, cause):
    Path("w.tab").write_text(content)
    error = refusal(f"table w w.tab\nx'={use}", name="model.ode")
    assert (error.place.file, error.place.line) == (file, line) and cause in error.cause


@needs_xppaut
@pytest.mark.long
def test_so_are_resets_tables_and_outputs(ode):
    Path("w.tab").write_text(LINES)
    text = """\
table w w.tab
table g % 7 0 3 sin(t)
par k=1.3
v'=k-v+.1*w(t/3)+.2*g(v)
u'=-u
global 1 v-1 {v=-.5;u=u+v+2}
global -1 u-.9 {k=k+.1}
aux both=u+v*w(1+t/9)
@ total=9
"""
    assert difference(Path("model.ode"), ode(text)) < AGREEMENT
