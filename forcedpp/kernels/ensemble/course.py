"""What the runs of a flow and of a map share: periods and their draws, stops, and records.

All lanes take the same steps of a grid that has `pieces` to a period. A run that begins or ends
within a step takes only its own part of it.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from forcedpp.kernels.discontinuity import INSTANT
from forcedpp.kernels.ensemble.philox import Normals, Purpose, Stream
from forcedpp.kernels.lanes import Lanes, Mask
from forcedpp.kernels.lowering import lower
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.program import Index, Position, Stored
from forcedpp.kernels.status import Status
from forcedpp.kernels.variational import sign
from forcedpp.model.graph import TIME, Node, apply, parameter, state, walk


class Course(ABC):
    """A row's `lap` counts its periods, and `phase` is the share of the present one gone by."""

    def __init__(self, pack: Pack) -> None:
        self.pack, self.program, self.blueprint = pack, pack.program, pack.blueprint
        assert self.blueprint.disturbances
        self.disturbances, self.stream = self.blueprint.disturbances, Stream(pack)
        self.state, self.phase, self.status = pack["state"], pack["phase"], pack["status"]
        self.pieces = pack.setting("pieces")
        each = len(self.disturbances.sources) * (2 if self.blueprint.is_flow else 1)
        self.noise = Normals(self.stream, Purpose.NOISE, each)
        count = sum(draw.is_normal for draw in self.disturbances.draws)
        self.normal_draws = Normals(self.stream, Purpose.NORMAL_DRAW, count)
        (self.period,) = lower(self.program, [self.blueprint.period], pack.symbols)

    @abstractmethod
    def take_step(self, step: Lanes, piece: Lanes) -> None:
        """Advance the runs to the end of the step of this number, which is this of its period."""

    @abstractmethod
    def time(self) -> Lanes:
        """Return the runs' phase as the formulas read it."""

    def truths(self) -> list[Lanes]:
        """Return what `after_draws` must know of the time before."""
        return []

    def after_draws(self, truths: list[Lanes], where: Mask) -> None:
        self.stop_if_due(where)

    def write(self) -> None:
        pack, program = self.pack, self.program
        first, last = pack.whole_setting("first_step"), pack.whole_setting("last_step")
        pieces, stride = pack.whole_setting("pieces"), pack.setting("stride")
        self.written = program.variable(0.0)
        self.due = program.variable(((pack.setting("first_step") / stride).floor() + 1) * stride)
        was_running = self.is_sound()
        for lap in program.loop(first // pieces, (last + -1).at_least(first) // pieces + 1):
            with program.if_any(self.is_sound()):
                self._enter(program.counted(lap))
                self._take_steps(lap * pieces, first, last)
        self._read_draws()
        pack["values"].assign(self._values(), was_running)

    def _take_steps(self, origin: Index, first: Index, last: Index) -> None:
        program, end = self.program, origin + self.pack.whole_setting("pieces")
        for index in program.loop(origin.at_least(first), end.at_most(last)):
            step = program.counted(index)
            piece = step - program.counted(origin)
            self.take_step(step, piece)
            with program.if_any((step + 1).equals(self.due.now)):
                is_there = abs(self.phase.now - (piece + 1) / self.pieces) <= INSTANT
                room, where = self.pack.whole_setting("records"), self.is_sound() & is_there
                self.pack.write("records", room, self.written.now, self._values(), where)
                self.written.set(self.written.now + 1)
                self.due.set(self.due.now + self.pack.setting("stride"))

    def is_sound(self) -> Mask:
        """Return the runs that have neither met a stop nor failed."""
        has_none = self.pack["outcome"].now.equals(0.0) & self.status.now.equals(Status.RUNNING)
        return self.pack.present & has_none

    def _enter(self, lap: Lanes) -> None:
        """Begin a period, in the lanes that are not within it yet and still have time left."""
        pack = self.pack
        is_first = pack["lap"].now < 0.0
        enters = self.is_sound() & (pack["lap"].now < lap) & (is_first | (pack["end"].now > lap))
        self._read_draws()
        truths = self.truths()
        pack["lap"].set(lap, enters)
        self.phase.set(0.0, enters & ~is_first)
        self._draw(lap, is_first, enters)
        self._read_draws()
        self.after_draws([is_first.select(1.0, truth) for truth in truths], enters)

    def _draw(self, lap: Lanes, is_first: Mask, where: Mask) -> None:
        """A normal number is autoregressive. A uniform one is kept, or mirrored, or drawn anew.

        Either way its distribution stays as it is, and its correlation falls geometrically.
        """
        normals = iter(self.normal_draws.at(lap))
        for k, draw in enumerate(self.disturbances.draws):
            (given,) = lower(self.program, [draw.correlation], self.pack.symbols)
            before, memory = self.pack["draws"][k], is_first.select(0.0, given)
            if draw.is_normal:
                fresh = is_first.select(1.0, (1 - given * given).sqrt()) * next(normals)
                new = (memory * before).rounded() + fresh
            else:
                fresh, chance, *_ = self.stream.uniforms(lap, 0.0, Purpose.UNIFORM_DRAW, k)
                kept = (memory > 0.0).select(before, 1 - before)
                new = (chance < abs(memory)).select(kept, fresh)
            self.pack["draws"][k] = where.select(new, before)

    def _read_draws(self) -> None:
        pack, disturbances = self.pack, self.disturbances
        pack.symbols[parameter(disturbances.beginning)] = (pack["lap"].now * self.period).rounded()
        for draw, value in zip(disturbances.draws, pack["draws"], strict=True):
            pack.symbols[parameter(draw.parameter)] = value

    def snapshot(self) -> list[Lanes]:
        return self.program.variables(self.state).lazily()

    def evaluate(
        self,
        roots: Sequence[Node],
        coordinates: Sequence[Lanes] | None = None,
        time: Lanes | None = None,
        known: Mapping[Node, Lanes] | None = None,
    ) -> list[Lanes]:
        """Return the values of formulas, by default where the runs are now."""
        blueprint = self.blueprint
        coordinates = self.state.lazily() if coordinates is None else coordinates
        symbols = self.pack.symbols | {TIME: time or self.time(), **(known or {})}
        symbols |= zip(blueprint.states, coordinates, strict=True)
        read = set(walk(roots))
        logarithms = [i for i in blueprint.populations if state(i) in read]
        symbols |= {sign(i): value for i, value in enumerate(self.pack["sign"].lazily())}
        sizes = lower(self.program, [sign(i) * apply("exp", state(i)) for i in logarithms], symbols)
        for i, size in zip(logarithms, sizes, strict=True):
            symbols[state(i)] = size if isinstance(size, Stored) else size.rounded()
        return lower(self.program, roots, symbols)

    def stop_if_due(self, where: Mask) -> None:
        outcome, where = self.pack["outcome"], where & self.is_sound()
        truths = self.evaluate(self.disturbances.stops)
        for k, truth in reversed(list(enumerate(truths, 1))):
            outcome.set(float(k), where & ~truth.equals(0.0))

    def move_to(
        self, coordinates: Sequence[Lanes], where: Mask, states: Sequence[Position] | None = None
    ) -> None:
        """Set all states, or some. A run for which the formulas gave no number stays, and fails."""
        values, any_among = self.program.variables(coordinates), self.program.any_among
        is_lost = any_among(range(values.size), lambda k: values[k].is_nan())
        if states is None:
            self.state.assign(values, where & ~is_lost)
        for k, i in enumerate(states or ()):
            self.state.view(i, 1).set(values[k], where & ~is_lost)
        self.status.set(Status.UNDEFINED, where & is_lost)
        is_infinite = any_among(range(values.size), lambda k: abs(values[k]).equals(math.inf))
        self.status.set(Status.DIVERGED, where & is_infinite & ~is_lost)

    def add_up(self, where: Mask) -> None:
        """Add what the totals have gained in a leg."""
        totals = self.pack["totals"]
        for k, i in enumerate(self.blueprint.tallies):
            totals[k] = where.select(totals[k] + self.state[i], totals[k])
            self.state[i] = 0.0

    def _values(self) -> list[Lanes]:
        values = self.evaluate([*self.blueprint.states, *self.disturbances.reported])
        for i, total in zip(self.blueprint.tallies, self.pack["totals"], strict=True):
            values[i] = total
        return values
