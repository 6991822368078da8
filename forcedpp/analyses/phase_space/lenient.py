"""Models that are smooth at grazing, since every touch of a threshold in them goes the same way.

Newton's method for a grazing cycle tries states on both sides of it. So it takes a model in which
every touch is a miss, or one in which every touch is a hit. A solution is a true cycle.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from enum import IntEnum

from forcedpp.analyses.phase_space.thresholds import (
    Threshold,
    borders_of,
    comparisons_in,
    distance_beyond,
    is_at_border,
    just_after,
    kicked_over,
    moving_edges,
    thresholds_of,
    times_to_corners,
    touch_span,
)
from forcedpp.kernels.blueprint import at_events, events_of
from forcedpp.kernels.system import System
from forcedpp.model.definition import Event, Model
from forcedpp.model.graph import (
    ONE,
    ZERO,
    Node,
    apply,
    number,
    state,
    substitute,
    where,
)

# The state that records a touch starts at this, which no level reaches.
UNTOUCHED = 1e25


class Touch(IntEnum):
    """What becomes of a touch."""

    AS_IT_FALLS = 0
    MISS = 1
    HIT = 2  # the event happens at the turning point
    BEYOND = 3  # a border's comparison is true; in the other two it is false


def lenient(system: System, touch: Touch, free: Collection[int], recording: bool = False) -> System:
    """Return the system in which touches go as stated, with an event at each turning point.

    Each edge of the forcing that the `free` parameters move gets one too. With `recording` the
    system has one more state, which takes the level of the closest touch.
    """
    model, span, n = system.model, touch_span(system), system.dimension
    events, turnings, thresholds = list(model.events), list[Event](), thresholds_of(model, span)
    if touch != Touch.AS_IT_FALLS:
        events = _held_at_borders(model, thresholds, touch == Touch.BEYOND)
    section = list(events_of(system.section))
    still = tuple(state(i) for i in range(n))
    for each in thresholds:
        event, is_near = events[each.event], each.is_touched(each.level, span)
        if touch != Touch.AS_IT_FALLS:
            events[each.event] = replace(event, when=_receding(each, event, span))
        images = event.images if touch == Touch.HIT else still
        if touch != Touch.HIT:  # a miss is seen from any distance
            is_near = where(apply("less", ZERO, each.level), each.decides, is_near)
        if recording:
            images += (_closest(state(n), [each.level]),)
        if touch == Touch.HIT and each.event in section:
            section.append(len(events) + len(turnings))
        turnings.append(Event(images, when=apply("step", each.pace), guard=is_near))
    kept = (*still, state(n)) if recording else still
    turnings += [Event(kept, when=edge) for edge in moving_edges(model, free)]
    system = system.with_section(at_events(*section)) if section else system
    if not recording:
        return replace(system, model=replace(model, events=(*events, *turnings)))
    for k, own in enumerate(model.events):
        levels = borders_of(own, thresholds)
        if touch == Touch.AS_IT_FALLS:  # a corner may reach a threshold, or an event a corner
            levels += [each.level for each in thresholds if each.event != k]
            levels += times_to_corners(model) if own.when else []
        events[k] = replace(events[k], images=(*events[k].images, _closest(state(n), levels)))
    scales = system.scales and replace(
        system.scales,
        sizes=(*system.scales.sizes, 1.0),
        amounts=(*system.scales.amounts, False),
        mortal=(*system.scales.mortal, False),
    )
    model = replace(
        model,
        states=(*model.states, ""),
        equations=(*model.equations, ZERO),
        start=(*model.start, number(UNTOUCHED)),
        region=None,
        events=(*events, *turnings),
    )
    return replace(system, model=model, scales=scales, escape=max(system.escape, 2 * UNTOUCHED))


def _receding(each: Threshold, event: Event, span: Node) -> Node:
    """Return the condition in which the threshold gives way to an orbit that would touch it."""
    assert event.when
    if each.bend is ZERO:
        return event.when
    tip = each.level - each.pace * each.pace / (2 * each.bend)
    room = apply("frozen", where(each.is_touched(tip, span), each.bend * span * span / 4, ZERO))
    moved = apply("step", each.comparison.args[0] - each.sense * room)
    return substitute([event.when], {each.comparison: moved})[0]


def _held_at_borders(model: Model, thresholds: list[Threshold], is_beyond: bool) -> list[Event]:
    events, side = list(model.events), ONE if is_beyond else ZERO
    for k, event in enumerate(model.events):
        steps = comparisons_in(event.images, len(model.states))
        sides = {
            step: where(is_at_border(distance_beyond(step.args[0])), side, step) for step in steps
        }
        images = substitute(event.images, sides)
        for each in kicked_over(event, thresholds):
            # An orbit that has only just been carried over, and is on its way back, is let go.
            is_back = is_at_border(distance_beyond(each.level)) * apply("less", ZERO, each.pace)
            other = events[each.event]
            events[each.event] = replace(other, guard=where(is_back, ZERO, other.guard))
            both = (just_after(event, image) for image in model.events[each.event].images)
            is_reset = side * just_after(event, is_back)
            images = [where(is_reset, *pair) for pair in zip(both, images, strict=True)]
        events[k] = replace(events[k], images=tuple(images))
    return events


def _closest(record: Node, levels: Iterable[Node]) -> Node:
    for level in levels:
        record = where(
            apply("less", *(apply("magnitude", x) for x in (level, record))), level, record
        )
    return record
