"""The thresholds at which a flow's events happen: states beyond them, and touches of them.

An orbit touches a threshold where it turns back close to it, or crosses it so slowly that it would
soon have turned back. The map is singular there, at grazing.

A comparison within a reset, as in a harvest that is made only above some stock, is a border. So
is a threshold over which a reset may carry the state. An event close to a border is a touch too.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from forcedpp.kernels.system import System
from forcedpp.model.definition import Event, Model
from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import (
    ONE,
    TIME,
    ZERO,
    Node,
    apply,
    dependents,
    number,
    parameter,
    rebuild,
    state,
    substitute,
    transform,
    walk,
    where,
)
from forcedpp.model.operations import SWITCHES
from forcedpp.model.rounding import rounding_scales

# A touch spends less than this share of a period beyond the threshold, or misses it by as little.
TOUCH = 0.02
# Distances from a border count in this share of the terms that are compared.
_BORDER_UNIT = 0.1


class Touches(NamedTuple):
    """How near some events of a `lenient` system are to grazing."""

    # The share of a period that the orbit would have spent beyond the threshold. For a turning
    # point before the threshold it is the negative of the like share, and far from any infinite.
    dwells: np.ndarray
    is_flat: np.ndarray  # the orbit is near an inflection
    is_border: np.ndarray  # and the dwell is the relative distance beyond that


@dataclass(frozen=True)
class Threshold:
    event: int
    comparison: Node  # a `step` of the event's condition
    sense: float  # 1 if its turning true makes the condition true, and -1 if false
    level: Node  # positive before the threshold
    pace: Node  # its first three derivatives along the flow
    bend: Node
    jerk: Node
    decides: Node  # not 0 where no other comparison of the condition overrules this one

    def is_touched(self, depth: Node, span: Node) -> Node:
        """A parabola whose tip is this far from the threshold is within it for less than `span`."""
        return apply("less", 8 * apply("magnitude", depth), self.bend * span * span) * self.decides


@lru_cache(maxsize=64)
def thresholds_of(model: Model, span: Node) -> list[Threshold]:
    """Return the comparisons of states in the conditions. `span` is the time of a touch."""
    states = [state(i) for i in range(len(model.states))]
    flow = dict(zip(states, model.equations, strict=True)) | {TIME: ONE}
    earlier = {x: x - span * rate for x, rate in flow.items()}
    found = []
    for k, event in enumerate(model.events):
        if not event.when or list(event.images) == states:
            continue
        steps = [node for node in walk([event.when]) if node.op == "step"]
        for step in comparisons_in([event.when], len(states)):
            off, on = (substitute([event.when], {step: side})[0] for side in (ZERO, ONE))
            change = where(on, ONE, ZERO) - where(off, ONE, ZERO)
            level = -(sense := _sense(change, steps)) * step.args[0]
            (pace,) = derivative([level], flow)
            (bend,) = derivative([pace], flow)
            (jerk,) = derivative([bend], flow)
            decides = apply("magnitude", _unheld(substitute([change], earlier)[0]))
            found.append(Threshold(k, step, sense, level, pace, bend, jerk, decides))
    return found


def distance_beyond(argument: Node) -> Node:
    return argument / apply("frozen", _BORDER_UNIT * rounding_scales([argument])[0])


def is_at_border(beyond: Node) -> Node:
    return apply("less", apply("magnitude", beyond), number(TOUCH))


def comparisons_in(roots: Sequence[Node], count: int) -> list[Node]:
    moving = dependents(roots, map(state, range(count)))
    return [node for node in walk(roots) if node.op == "step" and node in moving]


def just_after(event: Event, formula: Node) -> Node:
    return substitute([formula], {state(i): image for i, image in enumerate(event.images)})[0]


def kicked_over(event: Event, thresholds: list[Threshold]) -> list[Threshold]:
    """Return the thresholds over which an event at a set time could carry the state."""
    return [t for t in thresholds if event.at and just_after(event, t.level) is not t.level]


def borders_of(event: Event, thresholds: list[Threshold]) -> list[Node]:
    """Return the distances beyond an event's borders, from the state before it."""
    own = [step.args[0] for step in comparisons_in(event.images, len(event.images))]
    return [
        *map(
            distance_beyond,
            own + [just_after(event, -t.level) for t in kicked_over(event, thresholds)],
        )
    ]


def _unheld(formula: Node) -> Node:
    """Return a formula whose comparisons are no switches, and so cost the solver no steps."""

    def rule(node: Node, args: list[Node]) -> Node:
        return apply("less", ZERO, args[0]) if node.op == "step" else rebuild(node, args)

    return transform([formula], rule)[0]


def _sense(change: Node, steps: list[Node]) -> float:
    """Return a comparison's effect on the condition where the others let it have one."""
    changes = (substitute([change], dict.fromkeys(steps, side))[0] for side in (ONE, ZERO))
    return next((each.value for each in changes if each.op == "number" and each.value), 1.0)


def touch_span(system: System) -> Node:
    return TOUCH * (system.model.period or number(2 * np.pi * system.time_scale))


def moving_edges(model: Model, free: Collection[int]) -> list[Node]:
    """Return conditions that come true at the edges of the forcing which these parameters move."""
    if model.kind == "map" or not model.period:
        return []
    varied = {parameter(j) for j in free} - set(walk([model.period]))
    moved, edges = dependents(model.equations, varied), []
    for node in _timed_switches(model):
        if node in moved:
            is_early = node if node.op == "step" else apply("step", node + 0.5 - node.args[0])
            edges += [is_early, ONE - is_early]
    return edges


def _timed_switches(model: Model) -> list[Node]:
    timed = dependents(model.equations, [TIME])
    timed -= dependents(model.equations, map(state, range(len(model.states))))
    return [node for node in walk(model.equations) if node.op in SWITCHES and node in timed]


def times_to_corners(model: Model) -> list[Node]:
    """Return a formula in time that vanishes at each edge of the forcing and each set time."""
    switches = _timed_switches(model)
    laps = [(TIME - event.at) / (model.period or ONE) for event in model.events if event.at]
    laps += [node.args[0] for node in switches if node.op != "step"]
    steps = [node.args[0] for node in switches if node.op == "step"]
    return steps + [apply("sin", np.pi * each) for each in laps]


def has_stretched_edges(model: Model, free: Collection[int]) -> bool:
    """Tell whether the forcing has edges that these parameters may move by way of the period."""
    own = [j for j in free if parameter(j) in walk([model.period or ONE])]
    return bool(moving_edges(replace(model, period=ONE), own))


def has_passages(system: System, free: Collection[int]) -> bool:
    """Tell whether a reset has a border, or a jump's phase follows the state or the parameters."""
    model, varied = system.model, {parameter(j) for j in free}
    phases = [event.at / (model.period or ONE) for event in model.events if event.at]
    is_moving = len(phases) < len(model.events) or not varied.isdisjoint(walk(phases))
    return (
        is_moving
        or bool(moving_edges(model, free))
        or any(borders_of(event, []) for event in model.events)
    )


def touches(
    system: System,
    events: np.ndarray,
    states: np.ndarray,
    parameters: np.ndarray,
    times: np.ndarray,
) -> Touches:
    """Measure some events of a `lenient` system, from the states just before them."""
    span, dwells = touch_span(system), np.full(events.shape, np.inf)
    is_flat, is_border = np.zeros((2, *events.shape), bool)
    for j, each in enumerate(thresholds := thresholds_of(system.model, span)):
        roots = [each.level, each.pace, each.bend, each.jerk * span, each.decides, span / TOUCH]
        found = evaluate(roots, parameters, states, times)
        level, pace, bend, change, decides, period = np.moveaxis(found, -1, 0)
        with np.errstate(all="ignore"):
            tip = level - pace * pace / (2 * bend)
            dwell = -np.sign(tip) * np.sqrt(8 * np.abs(tip) / bend) / period
            is_crossing = (events == each.event) & (np.abs(level) <= np.abs(tip - level))
            is_own = (is_crossing | (events == len(system.model.events) + j)) & (decides != 0)
            is_own &= np.abs(dwell) < np.abs(dwells)
        dwells[is_own], is_flat[is_own] = dwell[is_own], (bend < np.abs(change))[is_own]
    for k, event in enumerate(system.model.events):
        for beyond in borders_of(event, thresholds):
            dwell = evaluate([beyond], parameters, states, times)[..., 0]
            is_own = (events == k) & (np.abs(dwell) < np.abs(dwells))
            dwells[is_own], is_border[is_own] = dwell[is_own], True
    return Touches(dwells, is_flat & ~is_border, is_border)


def after_overdue_events(model: Model, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """Return states at t = 0, with a reset for those that lie beyond a threshold.

    A condition that holds from the start has not become true, so its event does not happen. But if
    the reset would make the condition false, no orbit from elsewhere ever stays there.
    """
    for event in model.events:
        if event.when:
            images = evaluate(event.images, parameters, states)
            before, after = (evaluate([event.when], parameters, x) != 0 for x in (states, images))
            states = np.where(before & ~after, images, states)
    return states


def is_overdue(model: Model, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """Tell which states lie beyond a threshold in that sense."""
    return (np.abs(after_overdue_events(model, states, parameters) - states) > 0).any(axis=-1)
