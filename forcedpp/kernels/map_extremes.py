"""The extremes of a map's orbit, gathered in its lanes: over the leg, and in each of its parts."""

import math

from forcedpp.kernels.elementary import exp, log
from forcedpp.kernels.frame import Frame
from forcedpp.kernels.lanes import Lanes, Mask
from forcedpp.kernels.layout import FOLD_PHASE
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.program import Array, Position, Program


class _Range:
    """The highest and lowest of some numbers. NaN is passed over."""

    def __init__(self, program: Program, size: int) -> None:
        self.high = program.variables([-math.inf] * size)
        self.low = program.variables([math.inf] * size)

    def clear(self, where: Mask | None = None) -> None:
        self.high.assign([-math.inf] * self.high.size, where)
        self.low.assign([math.inf] * self.low.size, where)

    def widen(self, i: Position, low: Lanes, high: Lanes, where: Mask | None = None) -> None:
        self.low.view(i, 1).set(self.low[i].at_most(low), where)
        self.high.view(i, 1).set(self.high[i].at_least(high), where)


class MapExtremes:
    """A step widens only the range of the present run of steps, from which the others follow.

    Parts hold the strobes alone, and so in a forced map have to look for themselves.
    """

    def __init__(self, pack: Pack, coordinates: Array, frame: Frame, piece: Lanes) -> None:
        self.pack, self.coordinates, self.frame, self.piece = pack, coordinates, frame, piece
        self.run, self.part, self.leg = (_Range(pack.program, coordinates.size) for _ in range(3))
        self.straight = [i for i in range(coordinates.size) if i not in pack.blueprint.angles]
        self.has_strobes = False  # then no coordinate of a part follows from the run
        self.written = pack.program.variable(0.0)
        self.due = pack.program.variable(self._end_of_part())

    def _end_of_part(self) -> Lanes:
        parts = self.pack.setting("parts")
        pieces = (self.pack["count"].now * (self.written.now + 1) / parts).floor()
        return (self.written.now < parts).select(pieces * self.piece, math.inf)

    def begin_run(self) -> None:
        self.run.clear()

    def take(self, is_strobe: Mask | None) -> None:
        pack, among = self.pack, self.pack.program.among
        self.has_strobes = is_strobe is not None
        for i in among(self.straight):
            x = self.coordinates[i]
            self.run.widen(i, x, x)
            if is_strobe:
                self.part.widen(i, x, x, is_strobe)
        for i in among(pack.blueprint.angles):
            x, turn = self.coordinates[i], pack.of_state(pack.blueprint.turn, i)
            self.run.widen(i, x, x)
            shares = x * (1 / turn) + FOLD_PHASE
            x = turn * abs(shares - shares.floor() - 0.5)
            self.part.widen(i, x, x, is_strobe)

    def end_run(self) -> None:
        among = self.pack.program.among
        for i in among(range(self.coordinates.size)):
            self.leg.widen(i, self.run.low[i], self.run.high[i])
        for i in among(() if self.has_strobes else self.straight):
            self.part.widen(i, self.run.low[i], self.run.high[i])

    def have_escaped(self) -> Mask:
        pack, any_among, run = self.pack, self.pack.program.any_among, self.run
        bound = pack.setting("escape")
        largest_log = log(bound)
        return any_among(
            pack.blueprint.populations,
            lambda i: (run.high[i] > largest_log) & ~pack["sign"][i].equals(0.0),
        ) | any_among(
            pack.blueprint.bounded, lambda i: (run.high[i] > bound) | (run.low[i] < -bound)
        )

    def end_part(self, done: Lanes, running: Mask) -> None:
        pack, ends = self.pack, running & done.equals(self.due.now)
        with pack.program.if_any(ends):
            values = self.part.high.lazily() + self.part.low.lazily()
            values += self.frame.stretches().lazily()
            pack.write("parts", pack.whole_setting("parts"), self.written.now, values, ends)
            self.written.set(self.written.now + 1, ends)
            self.due.set(self._end_of_part())
            self.part.clear(ends)

    def finish(self, where: Mask) -> None:
        """Leave the leg's range in the rows, in the user's coordinates."""
        pack = self.pack
        pack["low"].assign(self.leg.low, where)
        pack["high"].assign(self.leg.high, where)
        for i in pack.program.among(pack.blueprint.populations):
            a, b = (pack["sign"][i] * exp(each[i]) for each in (self.leg.low, self.leg.high))
            pack["low"].view(i, 1).set(a.at_most(b), where)
            pack["high"].view(i, 1).set(a.at_least(b), where)
