"""Carrying out a flow's events, in the lanes that have come to one."""

import math
from collections.abc import Callable, Sequence

from forcedpp.kernels import discontinuity, resets, variational
from forcedpp.kernels.discontinuity import INSTANT
from forcedpp.kernels.field import side
from forcedpp.kernels.lanes import Lanes, Mask, any_of
from forcedpp.kernels.lowering import Values
from forcedpp.kernels.program import Array
from forcedpp.kernels.status import Status
from forcedpp.kernels.timetable import Timetable
from forcedpp.kernels.walls import Walls
from forcedpp.model.graph import TIME, ZERO, Node, parameter, symbol, total, walk, where

# Events pile up if so many set each other off at one instant,
MOST_AT_ONCE = 64
# or if so many trial steps meet a wall, each within this share of a period after an event.
_MOST_CROWDED, _CROWDED = 256, 1e-5


class Events:
    """Events that are due together are carried out in the order of their listing.

    One that makes a condition true sets off that condition's event at the same instant.
    """

    def __init__(
        self,
        walls: Walls,
        timetable: Timetable,
        symbols: Callable[[], dict[Node, Lanes]],
        status: Array,
    ) -> None:
        self.walls, self.timetable, self.symbols, self.status = walls, timetable, symbols, status
        self.stepper, self.program, self.field = walls.stepper, walls.program, walls.field
        self.events = self.field.blueprint.events
        self.pending = self.program.variables([0.0] * len(self.events))
        self.first = self.program.variable(-1.0)  # the event that began the latest jump, if any
        self.returned = self.program.variable(0.0)  # 1 if one of that jump's events is the section
        self.quiet = self.program.variable(math.inf)  # the time since a condition's last event
        self.crowded = self.program.variable(0.0)

    def _evaluate(self, roots: Sequence[Node], time: Lanes, known: Values) -> list[Lanes]:
        return self.stepper.evaluate(roots, {**self.symbols(), **known}, time, self.stepper.values)

    def pass_time(self, step: Lanes, accepted: Mask) -> None:
        self.quiet.set(self.quiet.now + step, accepted)
        self.crowded.set(0.0, self.quiet.now >= _CROWDED)

    def watch_crowding(self, meets_wall: Mask) -> None:
        self.crowded.set(self.crowded.now + 1, meets_wall & (self.quiet.now < _CROWDED))
        self.status.set(Status.PILED_UP, meets_wall & (self.crowded.now > _MOST_CROWDED))

    def cross(self, time: Lanes, wall: Lanes, landed: Mask) -> None:
        """Cross a wall. Where a condition becomes true there, its event is carried out."""
        walls, field = self.walls, self.field
        known = walls.crossing(wall)
        beyond = self._evaluate(discontinuity.sides_after(field), time, known)
        truths = self._truths(time, {})
        self._enter(time, truths, {side(j): value for j, value in enumerate(beyond)}, landed)
        fires = any_of(each > 0.0 for each in self.pending)
        self.first.set(-1.0, landed)
        self.returned.set(0.0, landed)
        with self.program.if_any(landed & ~fires):
            walls.cross(self.symbols(), time, wall, landed & ~fires)
        with self.program.if_any(fires):
            level = discontinuity.crossed([each.distance for each in field.walls])
            known |= self._slide_to(level, time, known, fires)
            known |= self._arguments(time)
            walls.sides.assign(beyond, fires)
            self._jump(time, known, self._truths(time, {}), fires, is_at_wall=True)

    def keep(self, time: Lanes, due: Mask) -> None:
        """Turn the tables' pages, and carry out the first event that is due at this time."""
        timetable, variant = self.timetable, self.field.variant
        known: dict[Node, Lanes] = {}
        phases, waiting = [], due
        for position, k in enumerate(timetable.events):
            is_due = waiting & (timetable.due[position] < time + 2 * INSTANT)
            timetable.due[position] = timetable.due[position] + is_due.select(1.0, 0.0)
            self.pending[k] = known[symbol("due", k)] = is_due.select(1.0, 0.0)
            phases.append(where(symbol("due", k), self.events[k].at or ZERO, ZERO))
            waiting &= ~is_due
        if any(parameter(j) in walk(phases) for j in variant.free):
            known |= self._slide_to(TIME - total(phases), time, known, due)
        known |= self._arguments(time)
        truths = self._truths(time, {})
        timetable.turn_page(time, due)
        self.first.set(-1.0, due)
        self._jump(time, known, truths, due, is_at_wall=False)

    def _slide_to(self, level: Node, time: Lanes, known: Values, chosen: Mask) -> dict[Node, Lanes]:
        """Move the neighbours to their own events, and return their lags."""
        terms, lags = resets.to_event(self.field, level)
        found = self._evaluate([*terms, *lags], time, known)
        self._derivatives(len(terms)).assign(found[: len(terms)], chosen)
        return dict(zip(resets.lags(self.field), found[len(terms) :], strict=True))

    def _derivatives(self, count: int) -> Array:
        return self.stepper.values.view(self.field.blueprint.dimension, count)

    def _arguments(self, time: Lanes) -> dict[Node, Lanes]:
        switches = range(len(self.field.switches))
        names = [*map(resets.was, switches), *map(resets.pace_was, switches)]
        return dict(zip(names, self._evaluate(resets.arguments(self.field), time, {}), strict=True))

    def _truths(self, time: Lanes, known: Values) -> list[Lanes]:
        return self._evaluate(self.field.in_coordinates(self.field.conditions), time, known)

    def _enter(self, time: Lanes, truths: Sequence[Lanes], known: Values, chosen: Mask) -> None:
        """Mark the events whose conditions hold now, and did not."""
        guards = self.field.in_coordinates([event.guard for event in self.events])
        columns = zip(
            truths, self._truths(time, known), self._evaluate(guards, time, {}), strict=True
        )
        for k, (before, now, guard) in enumerate(columns):
            if self.events[k].when:
                rises = chosen & before.equals(0.0) & ~now.equals(0.0) & ~guard.equals(0.0)
                self.pending[k] = rises.select(1.0, self.pending[k])

    def _jump(
        self, time: Lanes, known: Values, truths: list[Lanes], chosen: Mask, is_at_wall: bool
    ) -> None:
        """Carry out what is pending, and what that sets off. `truths` are those from before."""
        program, field, sides = self.program, self.field, self.walls.sides
        has_lag = any(lag in known for lag in resets.lags(field))
        if not any(event.when for event in self.events):
            self._reset(time, known, has_lag)
            sides.assign(self._evaluate(resets.sides_after(field, False), time, known), chosen)
        else:
            known = {**known, **self.walls.symbols()}
            latest, count = program.variables(truths), program.variable(0.0)
            going = program.variable(chosen.select(1.0, 0.0))
            with program.while_any(lambda: going.now > 0.0):
                is_going = going.now > 0.0
                self._reset(time, known, has_lag)
                after = self._evaluate(resets.sides_after(field, is_at_wall), time, known)
                sides.assign(after, is_going)
                self._enter(time, list(latest), {}, is_going)
                latest.assign(self._truths(time, {}))
                count.set(count.now + 1)
                waits = any_of(each > 0.0 for each in self.pending)
                self.status.set(Status.PILED_UP, waits & (count.now > MOST_AT_ONCE))
                going.set((waits & (count.now <= MOST_AT_ONCE)).select(1.0, 0.0))
            self.pending.fill(0.0)
        if has_lag:
            lags = {lag: known[lag] for lag in resets.lags(field)}
            terms = self._evaluate(resets.to_present(field), time, lags)
            self._derivatives(len(terms)).assign(terms, chosen & self.returned.now.equals(0.0))

    def _reset(self, time: Lanes, known: Values, has_lag: bool) -> None:
        """Carry out each lane's first pending event. Events with one reset share its code."""
        blueprint, taken = self.field.blueprint, self.first.now < -math.inf
        masks: dict[tuple[Node, ...], list[Mask]] = {}
        for k, event in enumerate(self.events):
            fires = (self.pending[k] > 0.0) & ~taken
            self.pending[k] = fires.select(0.0, self.pending[k])
            self.first.set(float(k), fires & (self.first.now < 0.0))
            if event.when:
                self.quiet.set(0.0, fires)
            if k in blueprint.section_events:
                self.returned.set(1.0, fires)
            masks.setdefault(event.images, []).append(fires)
            taken |= fires
        lags = {lag: known[lag] for lag in resets.lags(self.field) if has_lag}
        for images, each in masks.items():
            with self.program.if_any(fires := any_of(each)):
                found = self._evaluate(resets.reset(self.field, images, has_lag), time, lags)
                self._store(found, fires)

    def _store(self, components: list[Lanes], fires: Mask) -> None:
        field, values, n = self.field, self.stepper.values, self.field.blueprint.dimension
        moved, scaled = dict(enumerate(components)), {}
        for position in list(moved) if field.variant.order is not None else ():
            if field.blueprint.logarithmic[i := position % n]:
                value = moved.pop(position)
                if field.prefactors[i] is not variational.sign(i):
                    scaled[position] = value
        values.scatter(moved, fires)
        if scaled:
            self.stepper.pack["terms"].scatter(scaled, fires)
        images = self.program.variables(components[:n])
        is_lost = self.program.any_among(range(n), lambda i: ~(abs(images[i]) < math.inf))
        self.status.set(Status.UNDEFINED, fires & is_lost)
