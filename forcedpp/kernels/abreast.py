"""Vectors across the states, for the kernel that takes one orbit of a large model at a time.

A lone orbit would leave all lanes but one idle. So its kernel has a width of 1, and in the loops
that take the time, the lanes hold neighbouring components. Each component sees the same operations
either way, and so has the same bits. In any other kernel, all of this changes nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from copy import copy

from llvmlite import ir

from forcedpp.kernels.lanes import DOUBLE, INTEGER, Lanes, uniform
from forcedpp.kernels.program import ABREAST, Array, Position, Program


class Abreast:
    def __init__(self, program: Program, is_wanted: bool = True) -> None:
        self.narrow = self.program = program
        self.count = ABREAST if program.is_lone and is_wanted else 1  # the components in a value
        if self.count > 1:
            self.program = copy(program)
            self.program.is_large = self.program.is_lone = False  # it has only a few variables
            self.program.width, self.program.vector = ABREAST, ir.VectorType(DOUBLE, ABREAST)

    def blocks(self, size: int) -> int:
        return -(-size // self.count)

    def of(self, array: Array) -> Array:
        """Return an array in blocks. The last reaches beyond it, so write only to a whole array."""
        if self.count == 1:
            return array
        return Array(self.program, array.lane(0, 0), self.blocks(array.size))

    def spread(self, value: Lanes) -> Lanes:
        """Return one value for all the components of a block."""
        if self.count == 1:
            return value
        builder, order = self.program.builder, ir.VectorType(ir.IntType(32), self.count)
        vector = value.value
        return Lanes(builder, builder.shuffle_vector(vector, vector, uniform(order, 0)))

    def components(self, size: int) -> Iterator[tuple[Abreast, Position]]:
        """Write the loops over exactly so many components: whole blocks, and then the rest."""
        whole, single = size // self.count, Abreast(self.narrow, is_wanted=False)
        for block in self.narrow.each(whole):
            yield self, block
        for i in self.narrow.each(size, whole * self.count):
            yield single, i

    def dot(self, a: Array, b: Array) -> Lanes:
        """Return a scalar product as the sum of interleaved parts, which run side by side."""
        program, builder, whole = self.program, self.program.builder, a.size // ABREAST
        sums = program.variables([0.0] * (ABREAST // self.count))
        first, second = self.of(a), self.of(b)
        for block in program.loop(0, whole * sums.size, sums.size):
            sums.assign(first[block + k].fused(second[block + k], s) for k, s in enumerate(sums))
        parts = list(sums)
        if self.count > 1:
            vector, order = sums.now.value, ir.VectorType(ir.IntType(32), 1)
            lanes = (
                builder.shuffle_vector(vector, vector, uniform(order, k)) for k in range(ABREAST)
            )
            parts = [Lanes(builder, lane) for lane in lanes]
        while len(parts) > 1:
            parts = [x + y for x, y in zip(parts[::2], parts[1::2], strict=True)]
        total = self.narrow.variables(parts)
        for i in self.narrow.loop(whole * ABREAST, a.size):
            total.set(a[i].fused(b[i], total.now))
        return total.now

    def reader(self, places: Sequence[int], is_shared: bool) -> Callable[[Position], Lanes]:
        """Return what reads a block of the values at these places of the scratch or settings."""
        program, builder = self.narrow, self.program.builder
        base = program.buffers["settings" if is_shared else "scratch"]
        if self.count == 1:
            place = program.looked_up(places)
            if is_shared:
                return lambda k: program.broadcast(base, place(k))
            return lambda k: program.scratch[place(k)]
        if not is_shared and list(places) == list(range(places[0], places[0] + len(places))):
            return self.of(program.scratch.view(places[0], len(places))).__getitem__
        place = program.looked_up([*places, *[places[-1]] * (-len(places) % self.count)])

        def gather(k: Position) -> Lanes:
            found = self.program.vector(ir.Undefined)
            for lane in range(self.count):
                number = builder.load(program.address(base, place(k * self.count + lane)))
                found = builder.insert_element(found, number, INTEGER(lane))
            return Lanes(builder, found)

        return gather
