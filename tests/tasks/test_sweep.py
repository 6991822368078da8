"""`fpp sweep` and `fpp simulate` as a user runs them."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import forcedpp
from forcedpp.analyses.classification import lengths
from forcedpp.analyses.sweeping import carrying, grid

BISTABLE = """
model: {kind: map, parameters: {p: 0}, equations: {x: x + 0.1*(p + x - x^3)}, start: {x: 0.1}}
vary: {p: {from: -0.6, to: 0.6, points: 241}}
sweep: {carry: both, transient: 2000, keep: 10}
"""
CHART = """
model: rosenzweig-macarthur
parameters: {eps: 0}
period: 1
force: {b: b*(1 + eps*sin(2*pi*t))}
vary: {eps: {from: 0.05, to: 0.9, points: 9}, b: {from: 0.25, to: 0.6, points: 8}}
sweep: {transient: 100, keep: 100, extend: 1200}
"""
CARRIED = """
model: leslie-gower
vary: {w1: {from: 2, to: 2.7, points: 8}}
sweep: {carry: down, first_transient: 7, transient: 4, keep: 3, extend: 0}
"""


def differing(first, second):
    return [name for name in first if first[name].tobytes() != second[name].tobytes()]


def test_hysteresis_lies_between_the_folds(fpp, exported):
    assert "Hysteresis for p from -0.38 to 0.38" in fpp("sweep", config=BISTABLE).out
    table = exported("sweep")
    for direction, jump in (("up", 0.385), ("down", -0.38)):
        p, x = (table[name][table["direction"] == direction] for name in ("p", "x"))
        assert p[x > 0].min() == pytest.approx(jump)
    interval = exported("hysteresis")
    assert (interval["from"], interval["to"]) == pytest.approx((-0.38, 0.38))


def test_one_chaotic_attractor_seen_twice_is_no_hysteresis(fpp):
    config = """
    model: logistic
    vary: {r: {from: 3.88, to: 3.9, points: 21}}
    sweep: {carry: both, keep: 30}
    """
    assert "No hysteresis" in fpp("sweep", config=config).out


def test_a_carried_sweep_is_the_true_sequence_in_any_chunks(fpp, exported, monkeypatch):
    def rates(t, z, w1):
        (x, y), season = z, np.sin(0.5 * t)
        return [
            x * (1 - x - y / (1 + w1 * x) + season / 2),
            y * y * (0.3 - 0.4 / (1 + x) + season / 5),
        ]

    state, ends = [0.5, 0.5], []
    for k, w1 in enumerate(np.linspace(2.7, 2, 8)):
        span = (0, 4 * np.pi * (7 if k else 10))
        state = solve_ivp(rates, span, state, "DOP853", args=(w1,), rtol=1e-12, atol=1e-14).y[:, -1]
        ends.append(state[0])
    fpp("sweep", config=CARRIED)
    whole = exported("sweep")
    assert whole["x"] == pytest.approx(ends[::-1], rel=1e-6)
    monkeypatch.setattr(carrying, "_MOST_LINKS", 3)
    fpp("sweep -o cut.h5")
    assert differing(whole, exported("sweep", "cut.h5")) == []


def test_skipping_the_laps_of_a_cycle_keeps_its_phase(fpp, exported):
    lengths = "--set sweep.first_transient=501 --set sweep.transient=303"
    fpp(f"sweep {lengths} --set vary.w1={{values:\\ [2.6,2.7]}}", config=CARRIED)
    fpp("simulate --set parameters.w1=2.7 --set simulate={transient:\\ 501,keep:\\ 3} -o a.h5")
    x, y = (exported("strobe", "a.h5")[name][-1] for name in "xy")
    settings = f"--set parameters.w1=2.6 --set start.x={x} --set start.y={y}"
    fpp(f"simulate {settings} --set simulate={{transient:\\ 303,keep:\\ 3}} -o b.h5")
    assert exported("sweep")["x"][0] == pytest.approx(exported("strobe", "b.h5")["x"][-1], rel=1e-7)


def test_a_carried_sweep_restarts_after_an_escape(fpp, exported):
    config = "{model: logistic, vary: {r: {values: [3.2, 3.5, 4.2, 4.4]}}, sweep: {carry: down}}"
    assert "2 diverged" in fpp("sweep", config=config).out
    assert list(exported("sweep")["period"]) == [2, 4, 0, 0]


def test_a_charts_bits_do_not_depend_on_its_tiles(fpp, exported, monkeypatch):
    fpp("sweep", config=CHART)
    whole = exported("sweep")
    assert {"periodic", "quasi-periodic", "chaotic"} <= set(whole["regime"])
    assert "no table" in fpp("export results.h5 samples", status=2).err
    monkeypatch.setattr(grid, "_SMALLEST_TILE", 1)
    monkeypatch.setattr(lengths, "_MOST_NUMBERS", 4000)
    fpp("sweep -o cut.h5")
    assert differing(whole, exported("sweep", "cut.h5")) == []


def test_a_start_and_three_axes_can_be_varied(fpp, exported):
    axes = "{x: {values: [-1, 1]}, p: {values: [0, 0.2, 0.6]}, h: {values: [0.1, 0.2]}}"
    model = "{kind: map, parameters: {p: 0, h: 0.1}, equations: {x: x + h*(p + x - x^3)}}"
    fpp("sweep", config=f"{{model: {model}, vary: {axes}}}")
    table = exported("sweep")
    assert list(table["x_"] > 0) == [False] * 4 + [True] * 8
    assert table["x_"] ** 3 - table["x_"] == pytest.approx(table["p"], abs=1e-12)


def test_a_failure_is_counted_with_its_cause(fpp, exported):
    model = "{kind: map, parameters: {p: 0}, equations: {x: sqrt(x + p)}, start: {x: 1}}"
    out = fpp("sweep", config=f"{{model: {model}, vary: {{p: {{values: [-0.5, 2]}}}}}}").out
    assert "1 failed: the equations gave no number" in out
    assert list(exported("sweep")["regime"]) == ["failed", "periodic"]


def test_a_forced_map_is_sampled_once_a_period(fpp, exported):
    config = """
    model: {kind: map, parameters: {a: 0.5}, equations: {x: "a*x + mod(t, 3)"}, start: {x: 0}}
    period: 3
    vary: {a: {values: [0.25, 0.5]}}
    """
    fpp("sweep", config=config)
    table = exported("sweep")
    assert table["x"] == pytest.approx((table["a"] + 2) / (1 - table["a"] ** 3))
    assert table["lyapunov_1"] == pytest.approx(np.log(table["a"]))


def test_a_narrow_smooth_pulse_is_not_stepped_over(fpp, exported):
    equation = "exp(-(sin(pi*(t - 0.37))/w)^2)"
    config = f"""
    model: {{kind: flow, parameters: {{w: 0.003}}, equations: {{x: "{equation}"}}, start: {{x: 1}}}}
    period: 1
    simulate: {{transient: 0, keep: 5, extend: 0}}
    """
    fpp("simulate", config=config)
    area = 0.003 / np.sqrt(np.pi) * (1 + 0.003**2 / 4)
    assert exported("strobe")["x"] == pytest.approx(1 + area * np.arange(1, 6), rel=1e-7)


def test_simulate_gives_the_series_and_the_spectrum(fpp, exported):
    config = """
    model: {kind: flow, equations: {x: -x + cos(t)}, start: {x: 3}}
    period: 2*pi
    simulate: {transient: 0, keep: 50, series: 2}
    """
    assert "periodic, period 1" in fpp("simulate", config=config).out
    t, x = (exported("series")[name] for name in "tx")
    assert x == pytest.approx((np.cos(t) + np.sin(t)) / 2 + 2.5 * np.exp(-t), abs=1e-8)
    assert exported("simulate")["lyapunov_1"] == pytest.approx([-1])


def test_an_exponent_of_minus_infinity_is_a_number_in_the_summary():
    config = {"model": "logistic", "parameters": {"r": 2}, "start": {"x": 0.5}}
    assert forcedpp.simulate(config, jobs=1).summary["orbits"][0]["lyapunov"] == [-np.inf]


def test_a_poincare_section_of_an_unforced_flow(fpp, exported):
    config = """
    model:
      kind: flow
      parameters: {a: 1}
      equations: {x: x*(a - x^2 - y^2) - y, y: y*(a - x^2 - y^2) + x}
      start: {x: 0.1, y: 0.3}
    vary: {a: {values: [0.25, 4]}}
    sweep: {section: x - y, keep: 20}
    """
    fpp("sweep", config=config)
    samples = exported("samples")
    assert samples["x"] == pytest.approx(-np.sqrt(samples["a"] / 2))
    assert exported("sweep")["time_period"] == pytest.approx(2 * np.pi)


def test_ten_coupled_patches_in_step_behave_as_one(fpp, exported):
    def config(patches):
        equations = {}
        for i in range(patches):
            x, y, intake = f"x{i}", f"y{i}", f"4*pi*x{i}/(b*(1 + 0.7*sin(2*pi*t)) + x{i})"
            around = f"x{(i + 1) % patches} + x{(i - 1) % patches} - 2*{x}"
            equations[x] = f"2*pi*{x}*(1 - {x}) - {intake}*{y} + 3*({around})"
            equations[y] = f"({intake} - 2*pi)*{y}"
        start = {name: 0.3 + 0.001 * k for k, name in enumerate(equations)}
        model = {"kind": "flow", "parameters": {"b": 0.6}, "equations": equations, "start": start}
        return str({"model": model, "period": 1, "vary": {"b": {"values": [0.65, 0.7]}}})

    fpp("sweep -o one.h5", config=config(1))
    fpp("sweep", config=config(10))
    assert exported("sweep")["y7"] == pytest.approx(exported("sweep", "one.h5")["y0"], rel=1e-7)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("sweep: {}", "a sweep needs something to vary"),
        ("vary: {r: {values: [1, 3, 2]}}\nsweep: {carry: up}", "must rise or fall in order"),
        ("vary: {r: {values: [1]}}\nsweep: {first_transient: 5}", "config.yaml:3"),
        ("vary: {r: {values: [1]}}\nsweep: {section: x}", "is for unforced flows"),
    ],
)
def test_settings_that_make_no_sense_are_refused(fpp, settings, message):
    assert message in fpp("sweep", config=f"model: logistic\n{settings}", status=2).err


def test_a_start_of_an_unknown_state_is_refused_at_its_line(fpp):
    message = fpp("simulate", config="model: henon\nsimulate: {starts: [{X: 1}]}", status=2).err
    assert "config.yaml:2" in message and "no state 'X'. Did you mean 'x'?" in message


def test_transients_can_be_left_out(fpp, exported):
    config = "model: logistic\nvary: {r: {values: [2.5, 3.2]}}\n"
    fpp("sweep -o whole.h5", config=config)
    fpp("sweep --set sweep.damping=false")
    whole, bare = exported("sweep", "whole.h5"), exported("sweep")
    assert whole.keys() - bare.keys() == {"damping_time", "transient_period", "transient_kind"}
    assert (bare["lyapunov_1"] == whole["lyapunov_1"]).all()


def test_a_forced_disease_dies_out_beside_a_conserved_sum(fpp, exported):
    config = """
model:
  kind: flow
  equations: {S: R/2 - beta*S*I, I: beta*S*I - 30*I, R: 30*I - R/2}
  start: {S: 0.9, I: 0.01, R: 0.09}
period: 1
force: {beta: beta*(1 + 0.2*cos(2*pi*t))}
vary: {beta: {values: [20, 29, 31]}}
"""
    fpp("sweep", config=config)
    found = exported("sweep")
    assert set(found["regime"]) == {"periodic"} and found["S"][:2] == pytest.approx(1)
    assert found["I_extinct"].tolist() == [True, True, False]
