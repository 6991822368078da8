import pytest

from forcedpp.config.loading import load
from forcedpp.errors import InputError


def problem(term, period, kind="flow", **beside):
    model = {"kind": kind, "equations": {"x": f"-x + {term}"}, "start": {"x": 1}}
    model["parameters"] = {"w": 2, "T": 3, "eps": 0, "share": 0.5}
    model["define"] = {"f(u)": "1/(1 + exp(-u))"}
    return load({"model": model, "period": period, **beside})


def cause(*args, **beside):
    with pytest.raises(InputError) as caught:
        problem(*args, **beside)
    return caught.value.cause


@pytest.mark.parametrize(
    ("term", "period"),
    [
        ("sin(t)", "2*pi"),
        ("sin(t)", 6.283185307),
        ("sin(w*t) + cos(3*w*t/2)", "4*pi/w"),
        ("sin(2*pi*365*t)", 1),
        ("abs(sin(pi*t))", 1),
        ("x*sin(pi*t)*sin(pi*t)", 1),
        ("sin(t - x)", "2*pi"),
        ("tan(t)", "pi"),
        ("sin(t)^2 + cos(t)^2", 1),
        ("20*(1 < mod(t, 2) < 1.05)", 2),
        ("(mod(t, 0.1) < 0.05)", 0.1),
        ("(mod(t, 0.1) < 0.05)", 0.3),
        ("(mod(t, T) < share*T)", "T"),
        ("sign(sin(2*pi*t))", 1),
        ("mod(floor(t), 2)", 2),
        ("sin(2*pi*floor(12*t)/12)", 1),
        ("t - floor(t)", 1),
        ("if(mod(t, 365) < 100, x, 2*x)", 365),
        ("exp(-((mod(t, 1) - 0.5)/1e-4)^2)", 1),
        ("exp(50*cos(t))", "2*pi"),
        ("f(1000*sin(t))", "2*pi"),
        ("max(0, sin(t))^0.3", "2*pi"),
        ("eps*sin(t)", 1),
        ("1", 7),
    ],
)
def test_what_repeats_is_accepted(term, period):
    assert problem(term, period).model.period is not None


@pytest.mark.parametrize(
    ("term", "period", "named"),
    [
        ("sin(t)", 1, "sin(t)"),
        ("sin(t)", 6.2832, "sin(t)"),
        ("sin(2*pi*t) + 1e-12*cos(pi*t)", 1, "cos(pi*t)"),
        ("sin(2*pi*t) + 0.001*t", 1, "0.001*t"),
        ("sin(2*pi*t)*exp(-t/1e6)", 1, "exp(-t/1e6)"),
        ("sin(t - x)", 1, "sin(t - x)"),
        ("f(sin(t/3))", "2*pi", "sin(t/3)"),
        ("(t > 1e9)", 1, "(t > 1e9)"),
        ("(t > 50)*(t < 50.1)", 1, "(t > 50)"),
        ("exp(-(t - 50.5)^2*1e6)", 1, "exp(-(t - 50.5)^2*1e6)"),
        ("(1 < mod(t, 3) < 1.0001)", 2, "mod(t, 3)"),
        ("(50 < mod(t, 365) < 51)", 1, "mod(t, 365)"),
        ("if(x > 1000, t, 0)", 1, "if(x > 1000, t, 0)"),
    ],
)
def test_what_does_not_repeat_is_named(term, period, named):
    assert cause(term, period).startswith(f"'{named}' in the equation for x does not repeat")


def test_the_whole_window_is_checked():
    assert "at eps = 1" in cause("eps*sin(t)", 1, vary={"eps": {"from": 0, "to": 1}})
    assert "at w = " in cause("sin(w*t)", "pi", vary={"w": {"from": 2, "to": 4}})
    assert "inf at w = 0" in cause("sin(w*t)", "2*pi/w", vary={"w": {"from": 0, "to": 4}})
    assert problem("sin(w*t)", "pi", vary={"w": {"values": [2, 4, 6]}})
    assert problem("(mod(t, T) < share*T)", "T", vary={"share": {"from": 0, "to": 1}})


def test_a_map_has_a_whole_period():
    assert problem("sin(2*pi*t/T) + mod(t, T)", "T", "map", vary={"T": {"values": [1, 2, 3, 12]}})
    assert problem("(-1)^t", 2, "map")
    assert "whole number" in cause("1", 2.5, "map")
    assert "at T = 2.5" in cause("1", "T", "map", vary={"T": {"values": [1, 2, 2.5, 3, 4, 5]}})
    assert "mod(t, 3)" in cause("mod(t, 3)", 2, "map")
    assert "t == 50" in cause("(t == 50)", 2, "map")


@pytest.mark.parametrize(
    ("term", "kind", "period"),
    [
        ("cos(w*t + 1)", "flow", "2*pi/w"),
        ("sin(2*pi*t)", "flow", "1"),
        ("sin(2*pi*t/T) + cos(4*pi*t/T)", "flow", "T"),
        ("sin(t/2) + sin(t/3)", "flow", "12*pi"),
        ("sin(2*pi*w*t/1000)", "flow", "1000/w"),
        ("(mod(t, w + T) < 1)", "flow", "(w + T)"),
        ("sin((w - T)*t)", "flow", "abs(2*pi/(w - T))"),
        ("sin(4*pi*t/5)", "map", "5"),
    ],
)
def test_t_without_a_period_asks_for_one_and_offers_what_the_equations_show(term, kind, period):
    assert f"no period. Give the forcing period, such as 'period: {period}'" in cause(
        term, None, kind
    )
    assert problem(term, period, kind)
