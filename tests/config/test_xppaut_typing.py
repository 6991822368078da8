"""Files as people type them. What XPPAUT is said to do here is what version 6.11 does."""

from pathlib import Path

import numpy as np
import pytest

from forcedpp.config.loading import load
from forcedpp.config.xppaut.importing import import_ode
from tests.config.samples import rates

OLDER = """\
3
# prey, predator and their sum
variables prey=3,pred=1
f eaten
p r=1,k=6 a=0.5
n m=2
u grow 2 arg1*(1-arg1/arg2)
a total
o r*grow(prey,k)-eaten
  ode eaten-m*pred
o a*prey*pred
o prey+pred
b prey-1
d
o anything
"""


@pytest.fixture
def ode(read):
    return lambda text, name="model.ode": read(text, name=name)


def start_and_rate(problem):
    """Return the last state's start, and its rate there."""
    start = problem.model.start_at(np.array(problem.model.values))
    return start[-1], rates(problem, start)[-1]


def remarks(problem):
    return [note for note in problem.notes if "don't depend" not in note]


@pytest.mark.parametrize(
    ("text", "start", "rate"),
    [
        ("# logistic, \\mu\ninit x=3\nx'=-x", 3, -3),
        ("% a remark\n%% x'=5, see [1]\n%\nx'=2", 0, 2),
        ("% cells\n%[1..2]\nx[j]'=[j]\n% end\n% more", 0, 2),
        ("x'=2\n-----\nend", 0, 2),
        ("x'=2\ndone.\ninit x=1", 0, 2),
        ("#included in the paper\nx'=2", 0, 2),
        ("parameters: a=2; b=3;\nx'=a*b", 0, 6),
        ("par a=2 (per day), b=3 % rates\nx'=a*b", 0, 6),
        ("par a=2, b=3 # a rate, was b=4\nx'=a*b", 0, 6),
        ("par a=2,\tb=3\nx(0) = 4\nx'=a*b", 4, 6),
        ("x(0)=-4 # mV\nx'(t)=1", -4, 1),
        ("dx/dz=2\naux y(t)=x", 0, 2),
        ("x[2..1]'=[j]", 0, 1),
        ("x'=1\n  @ total=3\n@ t0 = 0", 0, 1),
        ("x(t+1)=1\n@ meth = discrete\n  @ meth=discrete", 0, 1),
        ("par a=1\nnumber k=5\npar b=2\nx'=shift(a,1)", 0, 5),
        ("number k=5\n!c=2*k\nx'=shift(k,1)", 0, 10),
        ("q=7\nx'=shift(x,1)", 0, 7),
        ("x'=sum(1,2)of(i'*sum(1,3)of(i'))", 0, 18),
        ("f(u, v)=u-v\nx'=f(5,1)", 0, 4),
        ("!a=2*b\n!b=c\n!c=3\nx'=a", 0, 6),
        ("x'=1&(not(0))", 0, 1),
        ("\ufeff# é\xa0\r\ninit x=1 # a\xa0b\r\nx'=2\r\ndone\r\n\xa0text", 1, 2),
    ],
)
def test_plain_files_get_no_note(ode, text, start, rate):
    problem = ode(text)
    assert start_and_rate(problem) == (start, rate)
    assert remarks(problem) == []


@pytest.mark.parametrize(
    ("line", "start", "rate", "note"),
    [
        ("par a= 2\nx'=a", 0, 2, "takes 0 for a, because of the space"),
        ("par a=1e−3\nx'=a", 0, 1e-3, "takes 1 for a, because of the typeset"),
        ("init x=−1\nx'=1", -1, 1, "takes 0 for the start of x"),
        ("x(0) = -60\nx'=1", -60, 1, "takes 0 for the start of x, because of the space"),
        ("x(0)=+2\nx'=1", 2, 1, "the plus sign"),
        ("x(0)=2 # mM\nx'=1", 2, 1, "what follows the number"),
        ("init\tx=2\nx'=1", 2, 1, "no tab for a space"),
        ("init y=1# x=2\ny'=1\nx'=1", 0, 1, "a start in this comment"),
        ("init\xa0x=2\nx'=1", 2, 1, "U+00A0"),
        ("# start\rinit x=2\nx'=1", 2, 1, "U+000D"),
        ("x'=1" + " " * 1100 + "+2", 0, 3, "1,023 bytes"),
        ("x[1](0)=2\nx1'=1", 2, 1, "skips a line"),
        ("x[1..2](0)=[j] # ramp\nx[1..2]'=1", 2, 1, "drops this formula"),
        ("x[1..2]( 0 )=[j]/4\nx[1..2]'=1", 0.5, 1, "without spaces"),
        ("x[1..2]'=[ j]", 0, 2, "as 0"),
        ("x'=sum(1,2)of(sum(1,3)of(i')*i')", 0, 18, "another value"),
        ("x'=sum(1,2)of(f(1)*i')\nf(u)=sum(1,3)of(u*i')", 0, 18, "another value"),
        ("x'=shift(a,1)\npar a=1 # rate\npar b=2", 0, 2, "counts '#' on line 3"),
        ("x'=2*not(0)*3", 0, 6, "straight after '*'"),
        ("f(u, x)=u-x\nx'=f(2,7)", 0, -5, "the model's own 'x'"),
        ("!a=q\nq=3\nx'=a", 0, 3, "before what it uses"),
        ("!a=b\n!b=c\n!c=d\n!d=3\nx'=a", 0, 3, "before what it uses"),
        ("delta \t= 2\nx'=delta", 0, 2, "for a command"),
        ("%y'=3\nx'=1", 0, 1, "one more state"),
        ("x'=mod(5,x)\ninit x=-3", -3, -1, "negative divisor"),
        ("x'=1/x", 0, np.inf, "divides by zero"),
        (" @ t0=1\nx'=cos(pi*t)", 0, -1, "ignores an indented"),
        ("@ t0=−1\nx'=cos(pi*t)", 0, -1, "takes 0 for t0"),
        ("@ dt=-.1\nx'=1", 0, 1, "backwards"),
        ("par cap=inf, a=3\nx'=min(a,cap)", 0, 3, "cap is infinite"),
        ("par K=-Infinity\n!c=K^2\nx'=1-x/K+1/c", 0, 1, "-1e100 stands for"),
        ("param x(0)=1\nx'=1", 0, 1, "sets no start"),
        ("par a=2 # b=3\nx'=a*b", 0, 6, "b=3 is taken"),
        ("   lost its mark, k=5 [3]\npar k=2\nx'=k", 0, 2, "is skipped"),
        ("parameter values of Smith (1999)\nx'=1", 0, 1, "is skipped"),
        ("% rate \\mu\ninit x=2\nx'=1", 0, 1, "backslash"),
    ],
)
def test_a_doubtful_line_gets_one_note(ode, line, start, rate, note):
    problem = ode(f"# title\n{line}\ndone\n")
    assert start_and_rate(problem) == (start, rate)
    (remark,) = remarks(problem)
    assert remark.startswith("model.ode:2: ") and note in remark


@pytest.mark.parametrize(
    ("name", "option", "kind", "note"),
    [
        ("model.dif", "", "map", None),
        ("model.dis", "@ meth=euler", "map", None),
        ("model.ODE", "", "flow", None),
        ("model.DIF", "", "map", "runs a flow for the ending"),
        ("model.v2.dif", "", "map", "runs a flow for the ending"),
        ("model.ode", "  @ meth=discrete", "map", "ignores an indented '@' line, and runs a flow"),
        ("model.ode", "@ total=3 # meth=discrete", "flow", "after a '#' too, and runs a map"),
        ("model.ode", "@ meth=dopri5", "map", "means discrete"),
    ],
)
def test_the_files_name_and_its_options_give_its_kind(ode, read, name, option, kind, note):
    problem = ode(f"x'=x/2\n{option}\n", name)
    assert problem.model.kind == read(import_ode(name)).model.kind == kind
    assert [note in remark for remark in problem.notes] == [True] * bool(note)


def test_a_statement_on_line_one_goes_on_with_a_note(ode):
    problem = ode("x'=1+\\\n2")
    assert rates(problem, [0]) == [3] and "does not continue line 1" in problem.notes[0]


def test_notes_reach_a_config_and_an_import_once_each(read):
    Path("m.ode").write_text("x'=1\nstray words\nmore words\nx(0)= -1\n")
    notes = read("model: m.ode").notes
    assert len(notes) == 2 and notes[0].endswith("is skipped. Likewise line 3.")
    assert all(f"# Note: {note}\n" in import_ode("m.ode") for note in notes)
    assert notes[1] in load("m.ode").describe()


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("x'=r\n# \\mu\npar r=1", 1, "unknown name 'r'. See line 2: a backslash"),
        ("const r=1\nx'=r", 2, "See line 1: this line is no command"),
        ("decay of x\nx'=-x", None, "See line 1: the file ends here"),
        ("par a=1 # b is a rate\nx'=b", 2, "unknown name 'b'"),
        ("x'=-x\n  - x^2", 2, "end the line above with a backslash"),
        ("x'=1\nb '=1", 2, "without spaces"),
        ("x'=1\ntabular f % 3 0 1", 2, "a table is written"),
        ("x'=1\ninit x=inf", 2, "must be a finite number"),
        ("x'=1\nx(0)=2 y(0)=3", 2, "as 0"),
        ("x'=a\npar a=0x10", 2, "as 16"),
        ("2\nv x=1\no -x\nd", 1, "asks for 2 formulas"),
        ("1\nv x=1\nw z\no -x+z\nd", 3, "noise"),
        ("1\nv x=1\nu f arg1\no -x\nd", 3, "a name, a count and a formula"),
        ("1\nv x=1\no-x\no 1\nd", 3, "a space and a formula"),
    ],
)
def test_refusals_give_the_true_cause(refusal, text, line, cause):
    error = refusal(text, name="model.ode")
    assert cause in error.cause and error.place.line == line


def test_the_older_layout(ode, read):
    problem = ode(OLDER)
    model = problem.model
    assert model.states == ("prey", "pred") and problem.notes == ()
    assert [output.name for output in model.outputs] == ["total"]
    assert model.start_at(np.array(model.values)).tolist() == [3, 1]
    assert rates(problem, [3, 2]).tolist() == [1.5 - 3, 3 - 4]
    assert read(import_ode("model.ode")).model == model


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("# title\n1\nv x=1\no 2*x", "count on line 1"),
        ("1\nf q\nv x=1\no 2*q\no x", "mixes up"),
        ("1\nv x=1 # start\no 2*x", "one more name"),
        ("2\nv x=1 \t\no 2*x\no x", "a tab for one more name"),
        ("1\nv x=1\no\t3*x - x", "because of the tab"),
        ("1\nv x=1\no 2*x\no 5", "all the formulas"),
        ("1\nv x=1\n,y'=3\no 2*x", "is skipped"),
        ("2024 version\ninit x=1\nx'=2*x", "is skipped"),
    ],
)
def test_notes_on_the_older_layout(ode, text, note):
    problem = ode(text)
    assert start_and_rate(problem) == (1, 2)
    assert [note in remark for remark in problem.notes] == [True]
