"""The kernel of flows. Each lane has its own time and step, and waits for no other."""

import math
from contextlib import AbstractContextManager, nullcontext

from forcedpp.kernels import variational
from forcedpp.kernels.discontinuity import INSTANT
from forcedpp.kernels.dop853 import DormandPrince
from forcedpp.kernels.elementary import log
from forcedpp.kernels.events import Events
from forcedpp.kernels.extrema import Extrema
from forcedpp.kernels.field import Field
from forcedpp.kernels.frame import Frame
from forcedpp.kernels.jumps import JumpKeeper
from forcedpp.kernels.lanes import Lanes, Mask
from forcedpp.kernels.layout import SMALLEST
from forcedpp.kernels.lowering import lower
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.program import Position
from forcedpp.kernels.radau import Radau
from forcedpp.kernels.recording import Recorder
from forcedpp.kernels.status import Status
from forcedpp.kernels.taylor import Taylor
from forcedpp.kernels.timetable import Timetable
from forcedpp.kernels.walls import Encounter, Walls
from forcedpp.model.graph import Node

# A step this short, in periods, no longer moves the time.
_SHORTEST_STEP = 1e-15
# A state that still grows by this share in such a step is blowing up.
_BLOW_UP = 1e-5
# An orbit that crosses walls this often without getting on is sliding along one.
_MOST_CROSSINGS = 64
# An orbit that stays away from the section for this many intervals is not coming back.
_HORIZON = 1e5
# Nor is one that has stood still for this many steps: more than a stiff orbit gets before it moves
# to the implicit method.
_MOST_STILL_STEPS = 2500
# A jet's logarithmic coordinate beyond this overflows.
_LARGEST_LOG = 700.0


class Integration:
    def __init__(self, pack: Pack) -> None:
        self.pack, self.program = pack, pack.program
        program, blueprint, variant = pack.program, pack.blueprint, pack.variant
        self.field, n = Field(blueprint, variant), blueprint.dimension
        self.values = program.array(len(self.field.components))
        self.fixed = dict(pack.symbols)
        sizes = self._load_orbits() if variant.order is None else self._load_jets()
        method = Radau if variant.implicit else Taylor if variant.taylor else DormandPrince
        self.stepper = method(pack, self.field, self.values, sizes)
        by_volume = variant.taylor and bool(self.field.outputs["trace"])
        self.frame = Frame(program, self.values.view(n, variant.tangents * n), n, by_volume)
        self.walls = Walls(self.stepper)
        self.extrema = Extrema(self.stepper) if variant.observe else None
        self.recorder = None
        if variant.order is None:
            self.recorder = Recorder(pack, self.values.view(0, n), self.frame)
            self.due = program.variable(self.recorder.stride)
        (self.period,) = lower(program, [blueprint.period], pack.symbols)
        self.pieces, self.count = pack.setting("pieces"), pack["count"].now
        first = pack["first"].now
        self.piece = program.variable(first - self.pieces * (first / self.pieces).floor())
        self.time = program.variable(self._time_of(self.piece.now))
        self.status = program.variable(pack["status"].now)
        self.step = program.variable(pack["step"].now)
        self.limit = program.variable(math.inf)
        self.done, self.tries, self.crossings, self.still = map(program.variable, [0.0] * 4)
        self.timetable = Timetable(pack, self.field)
        self.events = Events(self.walls, self.timetable, self._symbols, self.status)
        self.jumps = JumpKeeper(self.stepper, self.frame, self.extrema, self._symbols, self.time)
        self.has_conditions = any(event.when for event in blueprint.events)

    def _time_of(self, piece: Lanes) -> Lanes:
        """Return the time at which a piece of the period begins."""
        time = piece / self.pieces
        is_smooth = not (self.field.walls or self.pack.blueprint.events)
        return time if is_smooth else time + self.pack.setting("phase")

    def _load_orbits(self) -> list[Lanes]:
        pack, n = self.pack, self.pack.blueprint.dimension
        self.values.view(0, n).copy(pack["state"])
        self.values.view(n, pack["frame"].size).copy(pack["frame"])
        self.fixed |= variational.population_symbols(pack)
        return []

    def _load_jets(self) -> list[Lanes]:
        """Start the jets. Return the size of each direction and axis, in the model's units."""
        pack, blueprint = self.pack, self.pack.blueprint
        n, free = blueprint.dimension, len(pack.variant.free)
        self.fixed |= variational.direction_symbols(pack)
        terms, signs = pack["terms"].lazily(is_fixed=True), [*map(variational.sign, range(n))]
        self.values.assign(0.0 if blueprint.logarithmic[k % n] else x for k, x in enumerate(terms))
        self.fixed |= zip(variational.terms_of(signs, pack.variant), terms, strict=True)
        units = [*map(blueprint.unit, range(n)), *map(blueprint.parameter_unit, pack.variant.free)]
        sizes = []
        for d in range(pack.variant.given):
            size = self.program.variable(0.0)
            for i in self.program.among(range(n)):
                share = abs(pack["terms"][i + (n << d)]) / pack.of_state(blueprint.unit, i)
                size.set(size.now.at_least(share))
            for move, unit in zip(pack["directions"].view(d * free, free), units[n:], strict=True):
                size.set(size.now.at_least(abs(move) / pack.symbols[unit]))
            sizes.append(size.now)
        return sizes + [1 / pack.symbols[unit] for unit in units[: pack.variant.axes]]

    def _symbols(self) -> dict[Node, Lanes]:
        return self._given() | self.walls.symbols()

    def _given(self) -> dict[Node, Lanes]:
        """Return the symbols that the sides follow from."""
        given, n = self.fixed | self.timetable.symbols(), self.pack.blueprint.dimension
        scaled = {i: x for i, x in enumerate(self.field.prefactors) if x.value[0] != "sign"}
        terms = self.pack["terms"].lazily() if scaled else []
        for i, prefactor in scaled.items():
            for subset in range(self.pack.variant.terms):
                given[variational.term(prefactor, subset)] = terms[subset * n + i]
        return given

    def _running(self) -> Mask:
        sound = self.pack.present & self.status.now.equals(Status.RUNNING)
        return sound & (self.done.now < self.count)

    def write(self) -> None:
        pack = self.pack
        self.timetable.begin(self.time.now)
        self.walls.fall(self._given(), self.time.now)
        self.jumps.track(self._running())
        self.jumps.clear_tallies(self._running())
        with self.program.while_any(self._running):
            self._try_step(self._running())
        pack["status"].set(self.status.now)
        pack["step"].set(self.step.now)
        if self.recorder:
            self.recorder.finish(pack.present)
        else:
            roots = self.field.jets(self.field.states)
            pack["terms"].assign(
                self.stepper.evaluate(roots, self._given(), self.time.now, self.values)
            )

    def _try_step(self, active: Mask) -> None:
        time = self.time.now
        wanted = self.stepper.propose(self._symbols(), time, self.step.now)
        wanted = wanted.at_most(self.pack.setting("longest_step"))
        goal = end = self._time_of(self.piece.now + 1)
        goal = time.like(_HORIZON) if self.pack.blueprint.section else goal
        if self.timetable:
            goal = (self.timetable.next < end - INSTANT).select(self.timetable.next, end)
        left = goal - time
        step = left / (left / wanted).ceil().at_least(1.0)  # equal steps leave no stub at the end
        if self.field.walls:
            step = (self.limit.now < step - INSTANT).select(self.limit.now, step)
        error = self.stepper.attempt(self._symbols(), time, step)
        accurate = active & (error <= 1.0)
        self.step.set(self.stepper.next_step(wanted, step, error), active)
        accepted, encounter = accurate, None
        if self.field.walls:
            # A slide of this length along the tangent errs by far less than the tolerance.
            reach = 0.1 * self.stepper.tolerance.sqrt() * wanted.at_most(1.0)
            if self.has_conditions:  # or a low bounce would be lost in that error
                reach = reach.at_most(
                    0.1 * self.stepper.tolerance.sqrt() * (self.events.quiet.now + step)
                )
            reach = reach.at_least(4 * INSTANT)
            encounter = self._meet(step, reach, left - step)
            self.limit.set(encounter.limit, accurate)
            accepted &= ~encounter.blocked
            self.crossings.set(0.0, accepted & (step > 4 * reach))
        self._accept(step, accepted)
        arrived = accepted & step.equals(left)
        if encounter:
            landed = accepted & encounter.lands
            arrived &= ~landed
            returned = landed & self.walls.is_return(encounter.wall)
            self._land(encounter, landed)
            if self.has_conditions:
                self.events.watch_crowding(accurate & (encounter.blocked | encounter.lands))
                returned |= landed & (self.events.returned.now > 0.0)
            if self.pack.blueprint.section:
                self.status.set(Status.NO_RETURN, arrived | self._is_at_rest(active))
                arrived = returned
        if self.timetable:
            self._keep_appointments(goal, arrived)
            arrived &= goal.equals(end)
        self._check(step, error, active)
        self._arrive(arrived & self.status.now.equals(Status.RUNNING))

    def _meet(self, step: Lanes, reach: Lanes, room: Lanes) -> Encounter:
        return self.walls.meet(step, reach, room)

    def _accept(self, step: Lanes, accepted: Mask) -> None:
        stepper = self.stepper
        if self.extrema:
            # What an event leaves of a piece may be no time at all, and then it has no slope.
            is_seen = accepted & (step > 4 * INSTANT) if self.has_conditions else accepted
            self.extrema.observe(self._symbols(), self.time.now, step, is_seen)
        mending: AbstractContextManager[None] = nullcontext()
        if isinstance(stepper, Radau) and stepper.fast:
            end = self.time.now + step
            mending = stepper.fast.mending(self.frame, self._symbols(), end, step, accepted)
        with mending:
            self._move(step, accepted)

    def _move(self, step: Lanes, accepted: Mask) -> None:
        stepper, values, blueprint = self.stepper, self.values, self.pack.blueprint
        before = self.program.variables(values.view(0, blueprint.dimension))
        for i in self.program.each(values.size):
            values[i] = accepted.select(values[i] + stepper.increase[i], values[i])
        for i in self.program.among(blueprint.plain if self.recorder else ()):
            held = values[i].at_least(self.pack.of_state(blueprint.floor, i))
            values[i] = ((before[i] > 0.0) & (values[i] > -SMALLEST)).select(held, values[i])
        for i in self.program.among(blueprint.populations if self.recorder else ()):
            top = self.pack["top"].view(i, 1)
            top.set(top.now.at_least(values[i]), accepted)
        self.time.set(self.time.now + step, accepted)
        if self.has_conditions:
            self.events.pass_time(step, accepted)
        self.jumps.track(accepted)
        self.frame.orthogonalise(accepted)
        if self.frame.by_volume:
            self.frame.add_log_volume(stepper.output(stepper.increase, "trace").now, accepted)

    def _land(self, encounter: Encounter, landed: Mask) -> None:
        values, stepper = self.values, self.stepper
        with self.program.if_any(landed):
            for i in self.program.each(values.size):
                values[i] = landed.select(values[i] + encounter.slide * stepper.end[i], values[i])
            if self.extrema:
                states = stepper.output(stepper.end, "integrals")
                for i in self.program.among(range(states.size)):
                    integral = self.pack["integral"].view(i, 1)
                    integral.set(integral.now + encounter.slide * states[i], landed)
            self.time.set(self.time.now + encounter.slide, landed)
            with self._jumping(landed):
                if self.has_conditions:
                    self.events.cross(self.time.now, encounter.wall, landed)
                else:
                    self.events.first.set(-1.0)
                    self.walls.cross(self._symbols(), self.time.now, encounter.wall, landed)
            self.crossings.set(self.crossings.now + 1, landed)
            stop = (self.events.first.now < 0.0).select(Status.SLIDING, Status.PILED_UP)
            self.status.set(stop, landed & (self.crossings.now > _MOST_CROSSINGS))

    def _keep_appointments(self, goal: Lanes, reached: Mask) -> None:
        def is_due() -> Mask:
            is_sound = reached & self.status.now.equals(Status.RUNNING)
            return is_sound & (self.timetable.next < goal + 2 * INSTANT)

        self.time.set(goal, reached)
        with self.program.while_any(is_due):
            self.tries.set(self.tries.now - 1, due := is_due())  # many knots are no stiffness
            with self._jumping(due):
                self.events.keep(goal, due)

    def _jumping(self, where: Mask) -> AbstractContextManager[None]:
        since = (self.time.now - self._time_of(self.piece.now)) * self.period
        return self.jumps.around(self.pack["time"].now + since, self.events.first, where)

    def _is_at_rest(self, active: Mask) -> Mask:
        increase, noise = self.stepper.increase, self.pack.setting("exact_return")
        any_among, blueprint = self.program.any_among, self.pack.blueprint
        moves = any_among(blueprint.populations, lambda i: abs(increase[i]) > noise)
        moves |= any_among(
            blueprint.plain, lambda i: abs(increase[i]) > noise * abs(self.values[i])
        )
        self.still.set(moves.select(0.0, self.still.now + 1))
        return active & (self.still.now > _MOST_STILL_STEPS)

    def _check(self, step: Lanes, error: Lanes, active: Mask) -> None:
        pack, blueprint, any_among = self.pack, self.pack.blueprint, self.program.any_among
        self.tries.set(self.tries.now + 1)
        pack["steps"].set(pack["steps"].now + 1, active)
        self.status.set(Status.EXHAUSTED, active & (self.tries.now > pack["budget"].now))
        if self.recorder:
            is_spent = pack["steps"].now > pack["allowance"].now
            self.status.set(Status.OVER_BUDGET, active & is_spent)
        stuck = active & ~(self.step.now > _SHORTEST_STEP * self.time.now.at_least(1.0))
        with self.program.if_any(stuck):
            rates, values = self.stepper.start, self.values
            soaring = any_among(blueprint.populations, lambda i: step * rates[i] > _BLOW_UP)
            soaring |= any_among(blueprint.plain, lambda i: step * rates[i] / values[i] > _BLOW_UP)
            blows_up = soaring & (error < math.inf)
            self.status.set(blows_up.select(Status.DIVERGED, Status.UNDEFINED), stuck)
        escape = pack.setting("escape")
        largest_log = log(escape) if self.recorder else None
        escaped = any_among(blueprint.populations, lambda i: self._has_outgrown(i, largest_log))
        escaped |= any_among(blueprint.bounded, lambda i: abs(self.values[i]) > escape)
        self.status.set(Status.DIVERGED, active & escaped)

    def _has_outgrown(self, i: Position, largest_log: Lanes | None) -> Mask:
        if largest_log is None:
            return self.values[i] > _LARGEST_LOG
        # An absent population's coordinate is 0, which in small units is beyond the bound.
        return (self.values[i] > largest_log) & ~self.pack["sign"][i].equals(0.0)

    def _arrive(self, arrived: Mask) -> None:
        """End a piece of the period, or a return to the section."""
        pack, recorder = self.pack, self.recorder
        with self.program.if_any(arrived):
            since = (
                self.time.now - self._time_of(self.piece.now) if pack.blueprint.section else None
            )
            elapsed = 1 / self.pieces if since is None else since
            pack["time"].set(pack["time"].now + elapsed * self.period, arrived)
            wraps = arrived & (self.piece.now + 1 >= self.pieces)
            self.piece.set(wraps.select(0.0, self.piece.now + 1), arrived)
            self.time.set(self._time_of(self.piece.now), arrived)
            self.done.set(self.done.now + 1, arrived)
            self.tries.set(0.0, arrived)
            self.timetable.begin(self.time.now, wraps)
            if self.field.walls and not pack.blueprint.section:
                with self._jumping(wraps) if pack.blueprint.tracked else nullcontext():
                    self.events.first.set(-1.0)
                    self.walls.fall(self._given(), self.time.now, wraps)
                self.limit.set(math.inf, wraps)
            if recorder:
                recorder.watch(lambda: self.done.now / self.pieces, wraps)
                is_due = arrived & self.done.now.equals(self.due.now)
                recorder.record(pack["time"].now, is_due)
                self.due.set(self.due.now + recorder.stride, is_due)
            self.jumps.clear_tallies(arrived & self._running())


def integrate(pack: Pack) -> None:
    Integration(pack).write()
