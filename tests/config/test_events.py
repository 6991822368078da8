"""The key `events`: what is read, what is refused, and a map's events."""

import numpy as np
import pytest

import forcedpp
from forcedpp import InputError

MODEL = """\
model:
  kind: {kind}
  parameters: {{r: 2, tau: 0.5}}
  equations: {{x: r*x*(1 - x)}}
  start: {{x: 0.25}}
{period}
events:
  - {event}
"""


def written(folder, event, kind="flow", period="period: 1", more=""):
    path = folder / "config.yaml"
    path.write_text(MODEL.format(kind=kind, period=period, event=event) + more)
    return path


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ("{at: 0, set: {y: 0}}", "an event sets 'y', which is no state"),
        ("{at: 0, set: {r: 0}}", "make it a state"),
        ("{set: {x: 0}}", "needs 'at', a time of the period, or 'when'"),
        ("{at: 0}", "has no 'set'"),
        ("{at: 1.5, set: {x: 0}}", "must lie from 0 to the period, and is 1.5 in a period of 1"),
        ("{at: [0, x], set: {x: 0}}", "the time of an event depends on 'x'"),
        ("{when: x - 1, set: {x: 0}}", "'x - 1' is no condition"),
        ("{when: x == 1, set: {x: 0}}", "for an instant only"),
        ("{when: r > 1, set: {x: 0}}", "never becomes true"),
        ("{when: x > 1, set: {x: z}}", "unknown name 'z' in the reset of x"),
        ("{when: x > t, set: {x: 0}}", "does not repeat with the period"),
        ("{at: 0, set: {x: x*exp(-t)}}", "does not repeat with the period"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, event, cause):
    with pytest.raises(InputError, match=cause) as caught:
        forcedpp.load(written(tmp_path, event))
    assert "config.yaml:8:" in str(caught.value)


def test_a_time_must_stay_within_the_period_over_the_window(tmp_path):
    path = written(tmp_path, "{at: tau, set: {x: 0}}", more="vary: {tau: {from: 0, to: 2}}")
    with pytest.raises(InputError, match="is 2 in a period of 1 at tau = 2"):
        forcedpp.load(path)


def test_a_set_time_needs_a_period(tmp_path):
    with pytest.raises(InputError, match="there is no period"):
        forcedpp.load(written(tmp_path, "{at: 0.5, set: {x: 0}}", period=""))


def test_a_condition_that_holds_at_the_start_gets_a_note(tmp_path):
    problem = forcedpp.load(written(tmp_path, "{when: x < 0.5, set: {x: 0.9}}"))
    assert any("'x < 0.5' holds at the start" in note for note in problem.notes)
    assert "when x < 0.5: x -> 0.9" in problem.describe()


def test_events_beside_a_model_follow_its_own_and_are_stored(tmp_path):
    written(tmp_path, "{at: 0, set: {x: x/2}}")
    (tmp_path / "more.yaml").write_text("model: config.yaml\nevents: [{at: 0, set: {x: x + 1}}]")
    settings = forcedpp.load(tmp_path / "more.yaml").settings("sweep")
    assert [event["set"]["x"].replace(" ", "") for event in settings["events"]] == ["x/2", "x+1"]
    assert len(forcedpp.load(settings).model.events) == 2


@pytest.mark.parametrize(
    ("event", "wanted"),
    [
        ("{at: [0, 2], set: {x: x/2}}", [1, 0.5, 0.5]),
        ("{at: 1, when: x > 0.4, set: {x: x/2}}", [1, 1, 1]),
        ("{when: x > 0.4, set: {x: x/2}}", [1, 0.5, 1]),
    ],
)
def test_a_map_ends_its_step_with_the_events(tmp_path, event, wanted):
    x = 0.25
    for factor in wanted:
        x = factor * 2 * x * (1 - x)
    problem = forcedpp.load(written(tmp_path, event, "map", "period: 3"))
    assert problem.advance(np.array([0.25])) == pytest.approx([x])
