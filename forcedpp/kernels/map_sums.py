"""Weighted sums over the records of a map's orbit, gathered in its lanes."""

import math

from forcedpp.kernels.elementary import sin
from forcedpp.kernels.frame import Frame
from forcedpp.kernels.lanes import Mask
from forcedpp.kernels.layout import WEIGHTINGS
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.program import Array, Index


class MapSums:
    """The quantities are each coordinate's offset from the first record, the squares of those,
    and each tangent's stretch since the record before. An angle counts by a sinusoid of it.

    The weights follow the constants and tables in the settings, record by record.
    """

    def __init__(self, pack: Pack, coordinates: Array, frame: Frame) -> None:
        program, n = pack.program, coordinates.size
        self.pack, self.coordinates, self.frame = pack, coordinates, frame
        self.sums = program.array((2 * n + frame.count) * WEIGHTINGS)
        self.sums.fill(0.0)
        self.first, self.stretches = (program.variables([0.0] * k) for k in (n, frame.count))
        self.seen = program.variable(0.0)

    def add(self, where: Mask) -> None:
        """Take in a record. Lanes are at the same one, unless their periods differ."""
        pack, program, blueprint = self.pack, self.pack.program, self.pack.blueprint
        points, stretches = program.variables(self.coordinates), self.frame.stretches()
        for i in program.among(blueprint.angles):
            radius = pack.of_state(blueprint.turn, i) * (0.5 / math.pi)
            points[i] = radius * sin(points[i] * (1 / radius) + 1)
        self.first.assign(points, where & self.seen.now.equals(0.0))
        n, quantities = points.size, program.array(self.sums.size // WEIGHTINGS)
        for i in program.among(range(n)):
            quantities[i] = offset = points[i] - self.first[i]
            quantities[i + n] = offset * offset
        for j in program.among(range(stretches.size)):
            quantities[j + 2 * n] = stretches[j] - self.stretches[j]
        waiting = program.variable(where.select(self.seen.now, math.inf))
        with program.while_any(lambda: waiting.now < math.inf):
            record = program.least(waiting.now)
            self._weigh(quantities, record, is_at := waiting.now.equals(program.counted(record)))
            waiting.set(math.inf, is_at)
        self.stretches.copy(stretches, where)
        self.seen.set(self.seen.now + 1, where)

    def _weigh(self, quantities: Array, record: Index, where: Mask) -> None:
        program = self.pack.program
        at = record * WEIGHTINGS + self.pack.after_tables()
        weights = [
            program.broadcast(program.buffers["settings"], at + j) for j in range(WEIGHTINGS)
        ]
        for q in program.each(quantities.size):
            sums, quantity = (
                self.sums.view(q * WEIGHTINGS, WEIGHTINGS),
                where.select(quantities[q], 0.0),
            )
            sums.assign(s + w * quantity for s, w in zip(sums, weights, strict=True))

    def finish(self, where: Mask) -> None:
        """Write the first record's coordinates and then the sums, as the only record."""
        program, values = self.pack.program, [*self.first.lazily(), *self.sums.lazily()]
        self.pack.write("records", 1, program.lanes(0.0), values, where)
