"""A pack of orbits inside a kernel: their rows turned into lanes, and their records turned back."""

from collections.abc import Callable, Iterator, Sequence

from llvmlite import ir

from forcedpp.kernels.blueprint import Blueprint, constant
from forcedpp.kernels.lanes import Lanes, Mask
from forcedpp.kernels.layout import Settings, Variant, row_type
from forcedpp.kernels.program import Array, Index, Position, Program, Stored
from forcedpp.model.graph import Node, parameter


class Pack:
    """As many orbits as there are lanes. The last pack is filled up with copies of its first."""

    def __init__(self, program: Program, blueprint: Blueprint, variant: Variant, first: Index):
        self.program, self.blueprint, self.variant = program, blueprint, variant
        self._first = first
        self._type = row_type(blueprint, variant)
        self._row = program.array(self._type.itemsize // 8)
        present = program.variable(0.0)
        for lane in program.loop(0, program.width):
            builder, exists = program.builder, (first + lane).below(program.orbits)
            builder.store(builder.uitofp(exists, ir.DoubleType()), present.lane(0, lane))
            orbit = Index(builder, builder.select(exists, (first + lane).value, first.value))
            for entry in program.loop(0, self._row.size):
                program.move(self._stored(orbit, entry), self._row.lane(entry, lane))
        self.present = present.now > 0.0
        parameters = self["parameters"].lazily(is_fixed=True)
        self.symbols = {parameter(j): value for j, value in enumerate(parameters)}
        self.symbols |= {constant(k): self._constant(k) for k in range(blueprint.constant_count)}
        self.symbols |= {matrix: self._constant(k) for matrix, k in blueprint.matrices}

    def _constant(self, k: Position) -> Lanes:
        program, position = self.program, k + len(Settings._fields)
        if program.is_large and isinstance(position, int):
            return Stored(program, position, is_shared=True)
        return program.broadcast(program.buffers["settings"], position)

    def of_state(self, kind: Callable[[int], Node], i: Position) -> Lanes:
        """Return the constant that the blueprint's `unit`, `turn` or `floor` names for a state."""
        return self.symbols[kind(i)] if isinstance(i, int) else self._constant(i + kind(0).value[1])

    def _stored(self, orbit: Index, entry: Position) -> ir.Value:
        return self.program.address(self.program.buffers["rows"], orbit * self._row.size + entry)

    def __getitem__(self, name: str) -> Array:
        """Return a field of the rows."""
        assert self._type.fields
        field, offset = self._type.fields[name][:2]
        return self._row.view(offset // 8, field.itemsize // 8)

    def setting(self, name: str) -> Lanes:
        return self.program.broadcast(
            self.program.buffers["settings"], Settings._fields.index(name)
        )

    def whole_setting(self, name: str) -> Index:
        program = self.program
        return program.whole(
            program.address(program.buffers["settings"], Settings._fields.index(name))
        )

    def after_tables(self) -> Position:
        """Return where the settings go on after the constants and the tables."""
        end = len(Settings._fields) + self.blueprint.constant_count
        if not self.blueprint.has_tables:
            return end + self.blueprint.entry_count
        return self.program.whole(self.program.address(self.program.buffers["settings"], end - 1))

    def write(
        self, buffer: str, room: Position, slot: Lanes, values: Sequence[Lanes], where: Mask
    ) -> None:
        """Store the values in the given slot of each orbit's `room` slots of a buffer."""
        program = self.program
        staged = program.variables([*values, slot])
        for lane in program.lanes_of(where):
            first = (self._first + lane) * room * len(values)
            place = first + program.whole(staged.lane(len(values), lane))
            for entry in program.each(len(values)):
                target = program.address(program.buffers[buffer], place + room * entry)
                program.move(staged.lane(entry, lane), target)

    def store(self) -> None:
        for lane in self.program.lanes_of(self.present):
            for entry in self.program.loop(self["parameters"].size, self._row.size):
                self.program.move(
                    self._row.lane(entry, lane), self._stored(self._first + lane, entry)
                )


def packs(program: Program, blueprint: Blueprint, variant: Variant) -> Iterator[Pack]:
    """Write the loop over all packs."""
    for first in program.loop(0, program.orbits, program.width):
        pack = Pack(program, blueprint, variant, first)
        with program.with_prologue():
            yield pack
        pack.store()
