"""The runs of a flow, by Strang's splitting: half a leg's noise, the equations, the other half.

The equations are left to the adaptive solver. The sources of noise act one after another, and the
second time in the reverse order. So the method has the weak order 2 even where they don't commute:
Ninomiya and Victoir (2008), Weak approximation of stochastic differential equations and
application to derivative pricing. A leg is a step, or as much of it as lies between two events.
"""

import math
from functools import partial, reduce

from forcedpp.kernels.discontinuity import INSTANT
from forcedpp.kernels.elementary import exp
from forcedpp.kernels.ensemble.bridge import Bridge, Leg
from forcedpp.kernels.ensemble.course import Course
from forcedpp.kernels.ensemble.increments import Increments
from forcedpp.kernels.ensemble.kicks import (
    DURATION,
    Edges,
    Kick,
    alike,
    changes,
    increment,
    kicks,
    of_moved,
)
from forcedpp.kernels.ensemble.philox import Purpose
from forcedpp.kernels.ensemble.stretch import Stretch
from forcedpp.kernels.events import MOST_AT_ONCE
from forcedpp.kernels.lanes import Lanes, Mask, any_of
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.resets import gain
from forcedpp.kernels.status import Status
from forcedpp.model.graph import ZERO, Node, dependents

# Events pile up if those that noise sets off cut one step into this many legs.
_MOST_LEGS = 1024


class FlowCourse(Course):
    def __init__(self, pack: Pack) -> None:
        super().__init__(pack)
        disturbances = self.disturbances
        self.events = disturbances.events
        self.timed = [k for k, event in enumerate(self.events) if event.at]
        self.conditions = [event.when or ZERO for event in self.events]
        noisy = dependents([*disturbances.stops, *self.conditions], disturbances.noisy_states)
        self.watched_stops = [k for k, each in enumerate(disturbances.stops) if each in noisy]
        self.watched_events = [k for k, each in enumerate(self.conditions) if each in noisy]
        watched = [disturbances.stops[k] for k in self.watched_stops]
        watched += [self.conditions[k] for k in self.watched_events]
        self.bridge = Bridge(self, watched, len(self.watched_stops)) if watched else None
        self.pending = self.program.variables([0.0] * len(self.events))

    def time(self) -> Lanes:
        return self.phase.now

    def truths(self) -> list[Lanes]:
        return self.evaluate(self.conditions)

    def after_draws(self, truths: list[Lanes], where: Mask) -> None:
        if self.disturbances.draws and any(event.when for event in self.events):
            self._carry_out(truths, where)
        self.stop_if_due(where)

    def take_step(self, step: Lanes, piece: Lanes) -> None:
        pack, program = self.pack, self.program
        end = ((piece + 1) / self.pieces).rounded()
        left = pack["end"].now - pack["lap"].now
        end = (left < end - INSTANT * pack["end"].now.at_least(1.0)).select(left, end)
        is_within = (pack["lap"].now * self.pieces).equals(step - piece)
        legs, increments = program.variable(0.0), Increments(self, step, bool(self.timed))

        def is_due() -> Mask:
            return self.is_sound() & is_within & (self.phase.now < end - INSTANT)

        if not (self.timed or self.watched_events):
            with program.if_any(is_due()):
                self._take_leg(step, legs.now, end, increments, is_due())
            return
        with program.while_any(is_due):
            self._take_leg(step, legs.now, end, increments, is_due())
            legs.set(legs.now + 1)
            self.status.set(Status.PILED_UP, is_due() & (legs.now >= _MOST_LEGS))

    def _take_leg(
        self, step: Lanes, number: Lanes, last: Lanes, increments: Increments, active: Mask
    ) -> None:
        begin, before = self.phase.now, self.snapshot()
        coming = [(turn > begin + INSTANT).select(turn, math.inf) for turn in self._turns()]
        end = reduce(Lanes.at_most, coming, last)
        end = (end < last - INSTANT).select(end, last)
        half = 0.5 * (end - begin) * self.period
        halves = increments.of_leg(number, 2 * half, (last - begin) * self.period)
        first, second = ([pair[k] for pair in halves] for k in (0, 1))
        groups = alike(self.blueprint)
        for group in groups:
            self._kick(group, first, half, begin + 2 * INSTANT, step, 2 * number, active)
        self._drift(begin, end, active & self.is_sound())
        for group in reversed(groups):
            self._kick(group, second, half, end - 2 * INSTANT, step, 2 * number + 1, active)
        self.pending.fill(0.0)
        if self.bridge:
            leg = Leg(step, number, before, self.snapshot(), begin, self.phase.now)
            increments.forget(self._watch(self.bridge, leg, active))
        self.add_up(active)
        has_arrived = active & self.is_sound() & self.phase.now.equals(end)
        for k, due in zip(self.timed, coming, strict=True):
            self.pending[k] = (has_arrived & (due <= end + INSTANT)).select(1.0, 0.0)
        if self.timed or self.watched_events:
            with self.program.if_any(jumps := any_of(each > 0.0 for each in self.pending)):
                truths, earlier = self.truths(), self.evaluate(self.conditions, before, begin)
                for k in self.watched_events:  # several may have become true at one threshold
                    truths[k] = truths[k] * earlier[k]
                self._carry_out(truths, jumps)
        # Late in a run, rounding can put a condition on t between two legs.
        if self.disturbances.located or (self.bridge and not self.bridge.sees_all):
            self.stop_if_due(active)

    def _turns(self) -> list[Lanes]:
        """Return the phases of the events at set times. One at 0 comes at the period's end."""
        phases = self.evaluate([event.at for event in self.events if event.at])
        grid = self.pack.setting("event_grid")
        phases = [(grid > 0.0).select((p * grid + 0.5).floor() / grid, p) for p in phases]
        return [phase - (phase - INSTANT).floor() for phase in phases]

    def _drift(self, begin: Lanes, end: Lanes, active: Mask) -> None:
        stretch = Stretch(self.pack, begin, end, active)
        stretch.write()
        self.phase.set((stretch.done.now > 0.0).select(end, stretch.time.now), active)

    def _kick(
        self,
        group: list[int],
        increments: list[Lanes],
        duration: Lanes,
        time: Lanes,
        step: Lanes,
        half: Lanes,
        active: Mask,
    ) -> None:
        sources = {k: self.disturbances.sources[k] for k in group}
        known = {increment(k): increments[k] for k in group} | {DURATION: duration}

        def formulas(k: int) -> list[list[Node]]:
            source = sources[k]
            slopes = of_moved(source, source.slopes) if source.edges else []
            return [changes(source, increment(k)), [edge.level for edge in source.edges], slopes]

        evaluate = partial(self.evaluate, time=time, known=known)
        for kick in kicks(self.program, sources, formulas, evaluate, increments):
            before, (moves, levels, slopes) = [self.state[i] for i in kick.states], kick.values
            after = self._changed(kick, before, moves)
            if levels:
                root = duration.sqrt()
                deviations = [slope * root for slope in slopes]
                edges = Edges(self.program, kick.like, before, levels, deviations)
                uniform = partial(self.stream.uniform, step, half, Purpose.EDGE, kick.number)
                move = partial(self._displaced, kick, before, deviations)
                after = edges.guarded(before, after, kick.random / root, uniform, move)
                self.pack["was_near"].set(1.0, edges.is_near & active)
            self.move_to(after, active & self.is_sound(), kick.states)

    def _displaced(
        self, kick: Kick, coordinates: list[Lanes], deviations: list[Lanes], number: Lanes
    ) -> list[Lanes]:
        columns = zip(deviations, of_moved(kick.like, kick.like.relative), strict=True)
        moves = [d * (number - 0.5 * d if share else number) for d, share in columns]
        return self._changed(kick, coordinates, moves)

    def _changed(self, kick: Kick, coordinates: list[Lanes], moves: list[Lanes]) -> list[Lanes]:
        """Add the moves, of which some are those of logarithms. An absent population stays put."""
        found = []
        for like, i, u, move in zip(kick.like.moved, kick.states, coordinates, moves, strict=True):
            if self.blueprint.logarithmic[like]:
                found.append(self.pack["sign"][i].equals(0.0).select(u, u + move))
            else:
                found.append((u * exp(move)).rounded() if kick.like.relative[like] else u + move)
        return found

    def _watch(self, bridge: Bridge, leg: Leg, active: Mask) -> Mask:
        """Enter what noise has set off within the leg, and return where that has cut it short.

        A run that has failed or stopped on the way may have met a condition before.
        """
        found, outcome = bridge.watch(leg, active).now, self.pack["outcome"]
        is_cut = found >= 0.0
        self.status.set(Status.RUNNING, is_cut)
        outcome.set(0.0, is_cut)
        for position, k in enumerate(self.watched_stops):
            outcome.set(k + 1.0, found.equals(position))
        for position, k in enumerate(self.watched_events, len(self.watched_stops)):
            (guard,) = self.evaluate([self.events[k].guard])
            self.pending[k] = (found.equals(position) & ~guard.equals(0.0)).select(1.0, 0.0)
        return is_cut

    def _carry_out(self, truths: list[Lanes], where: Mask) -> None:
        """Carry out the pending events in the order of their listing, and those they set off."""
        program, pending = self.program, self.pending
        latest, count = program.variables(truths), program.variable(0.0)

        def waits() -> Mask:
            guards = self.evaluate([event.guard for event in self.events])
            self.stop_if_due(where)
            for k, (now, guard) in enumerate(zip(self.truths(), guards, strict=True)):
                rises = where & latest[k].equals(0.0) & ~now.equals(0.0) & ~guard.equals(0.0)
                pending[k], latest[k] = rises.select(1.0, pending[k]), now
            return self.is_sound() & any_of(each > 0.0 for each in pending)

        with program.while_any(waits):
            free = self.is_sound()
            for k, event in enumerate(self.events):
                with program.if_any(fires := free & (pending[k] > 0.0)):
                    pairs = zip(event.images, self.blueprint.logarithmic, strict=True)
                    found = self.evaluate([gain(e) if is_log else e for e, is_log in pairs])
                    images = program.variables(found)
                    for i in program.among(self.blueprint.populations):
                        is_absent = self.pack["sign"][i].equals(0.0)
                        images[i] = self.state[i] + is_absent.select(0.0, images[i])
                    self.move_to(images.lazily(), fires)
                    pending[k] = fires.select(0.0, pending[k])
                free &= ~fires
            count.set(count.now + 1)
            self.status.set(Status.PILED_UP, self.is_sound() & ~free & (count.now > MOST_AT_ONCE))
        pending.fill(0.0)
