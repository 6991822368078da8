"""Each mistake gets its line, a caret under the right text, and its cause."""

import pytest

from forcedpp.config.limits import MOST_BYTES
from tests.config.samples import CONFIG, marked


def test_the_form_of_a_message(refusal):
    assert str(refusal(CONFIG.replace("z: gamma", "z: gama"))) == (
        "config.yaml:9: unknown name 'gama' in the equation for z. Did you mean 'gamma'?\n"
        "    z: gama*g(x)*z - nu*z\n"
        "       ^^^^"
    )


@pytest.mark.parametrize(
    ("old", "new", "line", "carets", "cause"),
    [
        ("keep:", "kep:", 19, "kep", "Did you mean 'keep'?"),
        ("sweep:", "sweeps:", 18, "sweeps", "Did you mean 'sweep'?"),
        ("  keep: 20", "keep: 20", 19, "keep", "belongs under 'sweep'"),
        ("period: 1", "  period: 1", 13, "period", "not indented like"),
        ("keep: 20", "keep:20", 18, "sweep", "colon needs a space"),
        ("keep: 20", "keep: 2.5", 19, "2.5", "whole number"),
        ("keep: 20", "keep: true", 19, "true", "whole number"),
        ("keep: 20", "keep: 0", 19, "0", "at least 1"),
        ("keep: 20", "keep:", 19, "keep", "has no value"),
        ("keep: 20", "keep: 2,000", 19, "2,0", "decimal comma"),
        ("keep: 20", "carry: upp", 19, "upp", "Did you mean 'up'?"),
        ("  keep: 20", "\tkeep: 20", 19, " ", "a tab"),
        ("keep: 20", "keep: 20\n  keep: 30", 20, "keep", "'keep' in sweep, first on line 19"),
        ("kind: flow", "kind: flo", 3, "flo", "Did you mean 'flow'?"),
        ("  kind: flow\n", "", 2, "model", "has no 'kind'"),
        ("K: 1,", "K: ,", 4, "K", "has no value"),
        ("K: 1,", "K: 1,5,", 4, "1,5", "decimal comma"),
        ("K: 1,", "K: min(1, 2,", 4, "min(1,", "quotes"),
        ("K: 1,", "K: 1e999,", 4, "1e999", "finite"),
        ("K: 1,", "K: .inf,", 4, ".inf", "must be a finite number"),
        ("K: 1,", "K: .NaN,", 4, ".NaN", "must be a finite number"),
        ("K: 1,", "K:1,", 4, "K:1", "write 'K: 1'"),
        ("keep: 20", "keep: 1.500", 19, "1.500", "If 1500 is meant"),
        ("keep: 20", "keep: 1.000.000", 19, "1.000.000", "If 1000000 is meant"),
        ("keep: 20", "keep: 20\ncontinue: {periods: [1, true]}", 20, "true", "whole number"),
        ("keep: 20", "keep: 20\ntabulate: {iterates: [true]}", 20, "true", "whole number"),
        ("K: 1,", "K: 1/0,", 4, "1/0", "not a finite number"),
        ("K: 1,", "K: 9^9^9,", 4, "9^9^9", "not a finite number"),
        ("K: 1,", "K: 2*K,", 4, "K", "depends on itself"),
        ("K: 1,", "K: 1 + sin(t),", 4, "t", "use force"),
        ("K: 1,", "K: 1, t: 2,", 4, "t", "'t' is time"),
        ("K: 1,", "K: 1, x: 2,", 4, "x", "both a state and a parameter"),
        ("1e-3}", "1e-3", 4, "{", "no '}'"),
        ("(0.3 + u)", "(0,3 + u)", 6, "0,3", "decimal comma"),
        ("(0.3 + u)", "(0.3 + u", 6, "(", "never closed"),
        ("(0.3 + u)", "[0.3 + u]", 6, "[", "round brackets"),
        ("(0.3 + u)", "g(u)", 6, "g", "depends on itself (g -> g)"),
        ("  equations:", "    unused: 2*q\n  equations:", 7, "q", "unknown name"),
        ("r*x*(1", "2x*(1", 8, "2x", "Write 2*x"),
        ("r*x*(1", "r x*(1", 8, "r x", "Write r*x"),
        ("r*x*(1", "r*x(1", 8, "x", "not a function"),
        ("- nu*z", "- nu*", 9, "", "missing after '*'"),
        ("- nu*z", "- e^z", 9, "e", "exp(...)"),
        ("- nu*z", "- sinn(z)", 9, "sinn", "Did you mean 'sin'?"),
        ("- nu*z", "- g(x, z)", 9, "g", "takes 1 argument but has 2"),
        ("- nu*z", "- exp(0,5*z)", 9, "exp", "decimal comma"),
        ("- nu*z", "\n      - nu*z\n      - mu*z", 11, "mu", "unknown name"),
        ("z: gamma*g(x)*z - nu*z", "z: >-  # rate\n      gamma\n      - Nu", 11, "Nu", "'nu'?"),
        ("z: gamma*g(x)*z - nu*z", 'z: "gamma - NU"', 9, "NU", "'nu'?"),
        ("    z: gamma", "    dz/dt: gamma", 9, "dz/dt", "Write 'z' alone"),
        ("x: 0.3, z: 0.2", "x: 0.3", 10, "start", "no value for z"),
        ("x: 0.3, z: 0.2", "x: 0.3, Z: 0.2", 10, "Z", "Did you mean 'z'?"),
        ("[0, 2]", "[2, 0]", 11, "[2, 0]", "is empty"),
        ("[0, 2]", "[0, 2, 3]", 11, "[0, 2, 3]", "two numbers"),
        ("{eps: 0.3}", "{eps: 0.3, gama: 1}", 12, "gama", "Did you mean 'gamma'?"),
        ("  K: K*", "  k: K*", 15, "k", "Did you mean 'K'?"),
        ("  eps: {from", "  epss: {from", 17, "epss", "Did you mean 'eps'?"),
        ("to: 0.9", "to: 0", 17, "{from: 0, to: 0, points: 10}", "is empty"),
        ("to: 0.9, ", "", 17, "{from: 0, points: 10}", "has no 'to'"),
        ("to: 0.9", "max: 0.9", 17, "max", "Did you mean 'to'?"),
        ("to: 0.9", "to: 0.9, scale: log", 17, "0", "above 0"),
        ("points: 10", "points: 0", 17, "0", "at least 1"),
        ("points: 10", "points: 1e12", 17, "1e12", "at most 10,000,000"),
        ("points: 10", "values: [1]", 17, "0", "both"),
        ("from: 0, to: 0.9, points: 10", "values: []", 17, "[]", "is empty"),
        ("from: 0, to: 0.9, points: 10", "values: [0,1, 0,2]", 17, "0,1", "decimal comma"),
        ("points: 10}", "points: 1e6}\n  K: {from: 1, to: 2, points: 1e6}", 16, "vary", "limit"),
        ("    x: r*x", "    x' = r*x", 8, "=", "colon in place of ="),
        ("    z: gamma", "    dz/dt = gamma", 9, "=", "colon in place of ="),
        ("keep: 20", "keep = 20", 19, "k", "colon in place of ="),
        ("{eps: 0.3}", "{eps=0.3}", 12, "eps=0.3", "colon in place of ="),
        ("    z: gamma", "    z'': gamma", 9, "z''", "first order"),
        ("kind: flow", "kind: ODE", 3, "ODE", "Did you mean 'flow'?"),
        ("- nu*z", "- nuz", 9, "nuz", "Did you mean nu*z?"),
        ("- nu*z", "- z(t - 1)", 9, "z", "write delay(z, lag)"),
        ("- nu*z", "- np.exp(z)", 9, ".", "not np.exp"),
        ("- nu*z", "- sin^2(z)", 9, "2(", "sin(...)^2"),
        ("- nu*z", "- 1d3*z", 9, "1d3", "1.5e3"),
        ("z: gamma*g(x)*z - nu*z", "z: - Nu*z", 9, "Nu", "'nu'?"),
        ("2*pi*t", "6.2832*t", 15, "sin(6.2832*t)", "Write pi"),
        ("period: 1", "period: 0.5", 15, "sin(2*pi*t)", "'period: 1'"),
        ("x: 0.3, z: 0.2", "x: z, z: x", 10, "z", "depends on itself"),
        ("x: 0.3, z: 0.2", "x: 1/(K - 1), z: 1", 10, "1/(K - 1)", "not a finite number"),
        ("keep: 20", "keep: 20\n---\nperiod: 2", 20, "---", "second YAML document"),
    ],
)  # fmt: skip
def test_mistakes(refusal, old, new, line, carets, cause):
    assert old in CONFIG
    error = refusal(CONFIG.replace(old, new))
    assert cause in error.cause
    assert (error.place.line, marked(error)) == (line, carets)


@pytest.mark.parametrize(
    ("override", "carets", "cause"),
    [
        ("sweep.kep=3", "kep", "Did you mean 'keep'?"),
        ("swep.keep=3", "swep", "Did you mean 'sweep'?"),
        ("K=2", "K", "parameters.K"),
        ("parameters.zeta=2", "zeta", "no parameter 'zeta'"),
        ("parameters.K=2*pii", "pii", "Did you mean 'pi'?"),
        ("parameters.K=0,5", "0,5", "decimal comma"),
        ("period.x=2", "period", "has no keys"),
        ("vary.ep=null", "ep", "Did you mean 'eps'?"),
        ("model.period=2", "model.period", "Set period instead"),
        ("sweep.keep", "sweep.keep", "dotted.key=value"),
        ("simulate.lyapunov=0", "0", "a whole number from 1"),
        ("attractors.lyapunov=0", "0", "a whole number from 1"),
        ("cycles.multipliers=2.5", "2.5", "a whole number from 1"),
        ("continue.multipliers=-1", "-1", "a whole number from 1"),
        ("model=logistik", "logistik", "Did you mean 'logistic'?"),
        ("model=config.yml", "config.yml", "Did you mean 'config.yaml'?"),
    ],
)
def test_mistakes_in_overrides(refusal, override, carets, cause):
    error = refusal(CONFIG, override)
    assert cause in error.cause
    assert (error.place.file, marked(error)) == ("--set", carets)


def test_a_mistake_in_a_model_file_names_that_file(refusal, tmp_path):
    (tmp_path / "mine.yaml").write_text("kind: map\nequations:\n  x: r*x\n")
    place = refusal("model: mine.yaml").place
    assert (place.file, place.line) == ("mine.yaml", 3)


DOUBLING = "".join(f"    f{i}(u): f{i + 1}(sin(u)) + f{i + 1}(cos(u))\n" for i in range(60))
ALIASES = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(15))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#" * (MOST_BYTES + 1), "limit"),
        ("a: " + "[" * 5000, "nesting"),
        (ALIASES, "aliases"),
        ("a: &a [*a]", "alias"),
        (CONFIG.replace("nu*z", "(" * 5000 + "z" + ")" * 5000), "nesting"),
        (CONFIG.replace("nu*z", "-" * 5000 + "z"), "nesting"),
        (CONFIG.replace("u/(0.3 + u)\n", f"f0(u)\n{DOUBLING}    f60(u): u\n"), "operations"),
        ("kind: map\nequations:\n" + "".join(f"  x{i}: 0\n" for i in range(300)), "limit"),
        ("", "empty"),
        ("x,y\n1,2\n", "key: value"),
        (b"\x89HDF\r\n\x1a\n", "results file"),
        (b"PK\x03\x04\x14\x00", "not plain text"),
    ],
    ids=lambda given: str(given)[:10],
)
def test_limits_and_foreign_files(refusal, monkeypatch, text, cause):
    monkeypatch.setattr("forcedpp.config.language.scope.MOST_OPERATIONS", 20_000)
    error = refusal(text)
    assert cause in error.cause and len(str(error)) < 600


@pytest.mark.parametrize(
    "code", ["!!python/object/apply:os.mkdir [made]", "__import__('os').mkdir('made')"]
)
def test_a_config_runs_no_code(refusal, tmp_path, code):
    refusal(CONFIG.replace("u/(0.3 + u)", code))
    assert not (tmp_path / "made").exists()
