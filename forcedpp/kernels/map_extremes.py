"""The extremes of a map's orbit, gathered in its lanes: over the leg, and in each of its parts."""

import math

from forcedpp.kernels.elementary import exp, log
from forcedpp.kernels.frame import Frame
from forcedpp.kernels.lanes import Lanes, Mask, any_of
from forcedpp.kernels.layout import FOLD_PHASE
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.program import Array, Program


class _Range:
    """The highest and lowest of some numbers. NaN is passed over."""

    def __init__(self, program: Program, size: int) -> None:
        self.high = program.variables([-math.inf] * size)
        self.low = program.variables([math.inf] * size)

    def clear(self, where: Mask | None = None) -> None:
        self.high.assign([-math.inf] * self.high.size, where)
        self.low.assign([math.inf] * self.low.size, where)

    def widen(self, i: int, low: Lanes, high: Lanes, where: Mask | None = None) -> None:
        self.low.view(i, 1).set(self.low[i].at_most(low), where)
        self.high.view(i, 1).set(self.high[i].at_least(high), where)


class MapExtremes:
    """A step widens only the range of the present run of steps, from which the others follow.

    Parts hold the strobes alone, and so in a forced map have to look for themselves.
    """

    def __init__(self, pack: Pack, coordinates: Array, frame: Frame, piece: Lanes) -> None:
        self.pack, self.coordinates, self.frame, self.piece = pack, coordinates, frame, piece
        self.run, self.part, self.leg = (_Range(pack.program, coordinates.size) for _ in range(3))
        self.apart: list[int] = []  # the coordinates of the part that don't follow from the run
        self.written = pack.program.variable(0.0)
        self.due = pack.program.variable(self._end_of_part())

    def _end_of_part(self) -> Lanes:
        parts = self.pack.setting("parts")
        pieces = (self.pack["count"].now * (self.written.now + 1) / parts).floor()
        return (self.written.now < parts).select(pieces * self.piece, math.inf)

    def begin_run(self) -> None:
        self.run.clear()

    def take(self, is_strobe: Mask | None) -> None:
        blueprint = self.pack.blueprint
        for i, x in enumerate(self.coordinates):
            self.run.widen(i, x, x)
            if i in blueprint.angles:
                turn = self.pack.symbols[blueprint.turn(i)]
                shares = x * (1 / turn) + FOLD_PHASE
                x = turn * abs(shares - shares.floor() - 0.5)
            if is_strobe or i in blueprint.angles:
                self.part.widen(i, x, x, is_strobe)
                self.apart.append(i)

    def end_run(self) -> None:
        for i in range(self.coordinates.size):
            self.leg.widen(i, self.run.low[i], self.run.high[i])
            if i not in self.apart:
                self.part.widen(i, self.run.low[i], self.run.high[i])

    def have_escaped(self) -> Mask:
        pack, bound = self.pack, self.pack.setting("escape")
        escaped = [
            (self.run.high[i] > log(bound)) & ~pack["sign"][i].equals(0.0)
            if is_log
            else (self.run.high[i] > bound) | (self.run.low[i] < -bound)
            for i, is_log in enumerate(pack.blueprint.logarithmic)
            if i not in pack.blueprint.angles
        ]
        return any_of([bound < 0.0, *escaped])

    def end_part(self, done: Lanes, running: Mask) -> None:
        pack, ends = self.pack, running & done.equals(self.due.now)
        with pack.program.if_any(ends):
            values = [*self.part.high, *self.part.low, *self.frame.stretches()]
            pack.write("parts", pack.whole_setting("parts"), self.written.now, values, ends)
            self.written.set(self.written.now + 1, ends)
            self.due.set(self._end_of_part())
            self.part.clear(ends)

    def finish(self, where: Mask) -> None:
        """Leave the leg's range in the rows, in the user's coordinates."""
        pack = self.pack
        for i, is_log in enumerate(pack.blueprint.logarithmic):
            low, high = self.leg.low[i], self.leg.high[i]
            if is_log:
                a, b = (pack["sign"][i] * exp(each) for each in (low, high))
                low, high = a.at_most(b), a.at_least(b)
            pack["low"].view(i, 1).set(low, where)
            pack["high"].view(i, 1).set(high, where)
