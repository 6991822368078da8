"""Reading `delay`, and what is refused of it."""

import numpy as np
import pytest

from forcedpp.errors import InputError

FLOW = """\
model:
  kind: flow
  parameters: {r: 2, tau: 1}
  equations:
    x: r*x*(1 - delay(x, tau))
  start: {x: 0.5}
"""
MAP = FLOW.replace("flow", "map").replace("tau: 1", "tau: 3")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FLOW.replace("tau: 1", "tau: 0"), "the lag 'tau' must be above 0, and is 0. With no lag"),
        (FLOW.replace("x, tau", "x, -tau"), "the lag '-tau' must be above 0, and is -1"),
        (FLOW + "vary: {tau: {from: 0, to: 2}}", "is 0 at tau = 0"),
        (FLOW.replace("x, tau", "x, tau + x/2"), "the lag 'tau + x/2' depends on the state 'x'"),
        (FLOW.replace("x, tau", "tau, x"), "The state comes first"),
        (FLOW.replace("x, tau", "x"), "delay takes 2 arguments"),
        (FLOW.replace("x, tau", "x, 1 + sin(2*pi*t)/2") + "period: 1", "grows faster than time"),
        (FLOW.replace("x, tau", "x, 1 + (sin(2*pi*t) > 0)") + "period: 1", "jumps in time"),
        (FLOW.replace("x, tau", "x, 1 + sin(t)/2") + "period: 1", "does not repeat"),
        (MAP.replace("tau: 3", "tau: 1.5"), "must be a whole number of steps, and is 1.5"),
        (MAP + "vary: {tau: {from: 1, to: 3, points: 5}}", ".5 at tau = "),
        (MAP.replace("tau: 3", "tau: 1e9"), "and the limit is 256"),
    ],
)
def test_a_lag_is_refused_at_its_line(refusal, text, cause):
    error = refusal(text)
    assert cause in error.cause
    assert error.place.line == 5


def test_a_parameter_or_an_angle_is_not_delayed(refusal):
    assert "which changes" in refusal(FLOW.replace("r: 2", "r: 'delay(x, 1)'")).cause
    assert "can't be an angle" in refusal(FLOW + "angles: {x: 1}").cause


def test_a_name_of_the_users_own_keeps_its_meaning(read):
    own = MAP.replace("  equations:", "  define: {'delay(a, b)': a/b}\n  equations:")
    assert read(own).advance([0.5]) == pytest.approx([1 - 0.5 / 3])
    assert not read(MAP.replace("delay(x, tau)", "delay*x") + "parameters: {delay: 1}").model.delays


def test_a_maps_lags_are_exact_and_may_be_varied(read):
    text = MAP.replace("delay(x, tau)", "delay(x, tau)/2 - delay(delay(x, 1), 1)/4")
    problem, lags = read(text + "vary: {tau: {values: [1, 2, 5]}}"), [1, 2, 5]
    for lag, found in zip(lags, problem.advance([0.5], 12, {"tau": lags}), strict=True):
        x = [0.5] * 6
        for _ in range(12):
            x.append(2 * x[-1] * (1 - x[-1 - lag] / 2 - x[-3] / 4))
        assert found == pytest.approx([x[-1]], rel=1e-12)
    with pytest.raises(InputError, match="from 1 to 5"):
        problem.advance([0.5], 1, {"tau": 6})


def test_a_delayed_formula_has_its_time_delayed_too(read):
    text = MAP.replace("r*x*(1 - delay(x, tau))", "delay(x*(2 + cos(2*pi*t/5)), 1)") + "period: 5"
    assert read(text).advance([1.0], 1) == pytest.approx(
        [np.prod(2 + np.cos(2 * np.pi * np.array([-1, 1, 3]) / 5))]
    )


def test_the_description_and_the_settings_have_only_the_models_own_states(read):
    problem = read(FLOW + "region: {x: [0, 4]}")
    assert problem.states == ("x",)
    assert "with 1 state\n" in problem.describe() and "x by tau" in problem.describe()
    assert "(history" not in problem.describe() + str(problem.settings("cycles"))
    assert (
        "history_accuracy"
        not in read(FLOW.replace("delay(x, tau)", "x")).settings("cycles")["solver"]
    )


def test_xppauts_delay_is_imported_with_a_note_on_its_past(read):
    ode = "par tau=2\nx'=-DELAY(x,tau)\n{}\n@ delay=5\ndone\n"
    same, zero = (read(ode.format(start), name="lag.ode") for start in ("x(0)=1", "init x=1"))
    assert same.model.delays[0].reach == (2, 2) and not same.notes
    assert "XPPAUT takes x to be 0 before the run" in zero.notes[0]
