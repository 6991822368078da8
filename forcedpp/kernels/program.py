"""Storage and control flow for a kernel under construction."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain

import numpy as np
from llvmlite import ir

from forcedpp.kernels.lanes import DOUBLE, INTEGER, Lanes, Mask, Number, any_of, intrinsic, uniform

BUFFERS = ("rows", "settings", "records", "maxima", "parts", "scratch")

# Loops up to this length are written out, and arrays up to this size may live in registers.
_UNROLLED = 6
_LOCAL = 48
# In a large model's kernel, that size is this; more values than these are moved by a loop.
_SCATTERED = 8
# It writes out what concerns so few states.
_FEW = 2
# The components that a lone orbit of a large model takes at a time; see `abreast.py`.
ABREAST = 8


class Index:
    """A whole number that all lanes share, known only when the kernel runs."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    def __add__(self, other: Position) -> Index:
        return Index(self.builder, self.builder.add(self.value, _integer(other)))

    def __mul__(self, other: Position) -> Index:
        return Index(self.builder, self.builder.mul(self.value, _integer(other)))

    def __floordiv__(self, other: Position) -> Index:
        return Index(self.builder, self.builder.sdiv(self.value, _integer(other)))

    def at_most(self, other: Index) -> Index:
        return Index(self.builder, self.builder.select(self.below(other), self.value, other.value))

    def at_least(self, other: Index) -> Index:
        return Index(self.builder, self.builder.select(self.below(other), other.value, self.value))

    __radd__ = __add__
    __rmul__ = __mul__

    def below(self, limit: Position) -> ir.Value:
        return self.builder.icmp_signed("<", self.value, _integer(limit))


Position = Index | int


def _integer(position: Position) -> ir.Value:
    return position.value if isinstance(position, Index) else INTEGER(position)


class Literal(Lanes):
    """A number that is known as the kernel is written."""

    def __init__(self, program: Program, number: float) -> None:
        super().__init__(program.builder, uniform(program.vector, number))
        self.number = number


class Stored(Lanes):
    """A value that is read from memory wherever it is used, so that a loop can read it too.

    It lies in the scratch memory, or if all lanes share it, in the settings.
    """

    def __init__(
        self, program: Program, position: int, is_fixed: bool = False, is_shared: bool = False
    ) -> None:
        self.program, self.builder, self.factors = program, program.builder, None
        self.position, self.is_shared = position, is_shared
        self.is_fixed = is_fixed or is_shared  # it stays as it is for a whole pack

    @property
    def value(self) -> ir.Value:
        if self.is_shared:
            return self.program.broadcast(self.program.buffers["settings"], self.position).value
        return self.program.scratch[self.position].value


class Array:
    """A run of mutable `Lanes` in memory."""

    def __init__(self, program: Program, base: ir.Value, size: int, offset: Position = 0) -> None:
        self.program, self.base, self.size, self.offset = program, base, size, offset

    def _pointer(self, index: Position) -> ir.Value:
        address = self.program.address(self.base, (self.offset + index) * self.program.width)
        return self.program.builder.bitcast(address, self.program.vector.as_pointer())

    def __getitem__(self, index: Position) -> Lanes:
        builder = self.program.builder
        return Lanes(builder, builder.load(self._pointer(index), align=8))

    def __setitem__(self, index: Position, value: Number) -> None:
        self.program.builder.store(self.program.lanes(value).value, self._pointer(index), align=8)

    def __iter__(self) -> Iterator[Lanes]:
        return iter([self[index] for index in range(self.size)])

    @property
    def position(self) -> int:
        """Where the array begins in its memory."""
        assert isinstance(self.offset, int)
        return self.offset

    def lazily(self, is_fixed: bool = False) -> list[Lanes]:
        """Return the values, for use before the array next changes. A large model's stay in it."""
        program = self.program
        is_in_reach = self.base is program.scratch.base and isinstance(self.offset, int)
        if not (program.is_large and is_in_reach):
            return list(self)
        return [Stored(program, self.position + i, is_fixed) for i in range(self.size)]

    def view(self, offset: Position, size: int) -> Array:
        return Array(self.program, self.base, size, self.offset + offset)

    def lane(self, index: Position, lane: Position) -> ir.Value:
        """Return the address of one lane's number."""
        return self.program.address(self.base, (self.offset + index) * self.program.width + lane)

    def assign(self, values: Iterable[Number], where: Mask | None = None) -> None:
        if self.program.is_large and isinstance(values, Array) and values.size > _SCATTERED:
            self.view(0, values.size).copy(values, where)
        else:
            self.scatter(dict(enumerate(values)), where)

    def scatter(self, values: Mapping[int, Number], where: Mask | None = None) -> None:
        """Set some entries. In a large model, what is a number or lies in memory moves by loops."""
        program = self.program
        stored, numbers = dict[int, int](), dict[float, list[int]]()
        has_loops = program.is_large and len(values) > _SCATTERED

        def put(index: Position, value: Number) -> None:
            self[index] = value if where is None else where.select(value, self[index])

        for index, value in values.items():
            if has_loops and isinstance(value, Stored) and not value.is_shared:
                stored[index] = value.position
            elif has_loops and not isinstance(value, Lanes):
                numbers.setdefault(value, []).append(index)
            elif has_loops and isinstance(value, Literal):
                numbers.setdefault(value.number, []).append(index)
            else:
                put(index, value)
        for number, indices in numbers.items():
            for at in program.among(indices):
                put(at, number)
        if program.is_lone and stored and where is None:
            shift = Counter(place - index for index, place in stored.items()).most_common(1)[0][0]
            run = [index for index, place in stored.items() if place - index == shift]
            if len(run) == run[-1] - run[0] + 1 and run == sorted(run):
                self.view(run[0], len(run)).copy(program.scratch.view(run[0] + shift, len(run)))
                stored = {i: place for i, place in stored.items() if place - i != shift}
        if stored:
            target, source = map(program.looked_up, (list(stored), list(stored.values())))
            for k in program.loop(0, len(stored)):
                put(target(k), program.scratch[source(k)])

    def copy(self, source: Array, where: Mask | None = None) -> None:
        program, builder = self.program, self.program.builder
        whole = self.size - self.size % ABREAST if program.is_lone and where is None else 0
        block = ir.VectorType(DOUBLE, ABREAST).as_pointer()
        for first in program.loop(0, whole, ABREAST) if whole else ():
            old, new = (builder.bitcast(each.lane(first, 0), block) for each in (source, self))
            builder.store(builder.load(old, align=8), new, align=8)
        for index in program.each(self.size, whole):
            value = source[index]
            self[index] = value if where is None else where.select(value, self[index])

    def fill(self, value: Number) -> None:
        for index in self.program.each(self.size):
            self[index] = value

    @property
    def now(self) -> Lanes:
        """Return the value of an array of one, which serves as a variable."""
        return self[0]

    def set(self, value: Number, where: Mask | None = None) -> None:
        self.assign([value], where)


class Program:
    """The function `kernel(orbits, *BUFFERS)`, with a vector of `width` doubles as its number."""

    def __init__(self, width: int, is_large: bool = False) -> None:
        """The code of a large model is made of loops, and a small one's is written out."""
        self.width, self.is_large, self.is_lone = width, is_large, is_large and width == 1
        self.vector = ir.VectorType(DOUBLE, width)
        self.module = ir.Module()
        pointers = [DOUBLE.as_pointer()] * len(BUFFERS)
        signature = ir.FunctionType(ir.VoidType(), [INTEGER, *pointers])
        function = ir.Function(self.module, signature, "kernel")
        function.attributes.add("nounwind")
        for pointer in function.args[1:]:
            pointer.add_attribute("noalias")
        self._entry = ir.IRBuilder(function.append_basic_block())
        self._body = function.append_basic_block()
        self.builder = ir.IRBuilder(self._body)
        self.orbits = Index(self.builder, function.args[0])
        self.buffers = dict(zip(BUFFERS, function.args[1:], strict=True))
        self.scratch = Array(self, self.buffers["scratch"], 0)
        self._scratch_used = 0
        self._prologue = self._body

    def finish(self) -> str:
        """Return the module's text. Its `scratch_size` is the doubles that `scratch` must hold."""
        self._entry.branch(self._body)
        self.builder.ret_void()
        used = self._scratch_used + ABREAST * self.is_lone  # a last block is read as a whole
        size = ir.Function(self.module, ir.FunctionType(INTEGER, []), "scratch_size")
        ir.IRBuilder(size.append_basic_block()).ret(INTEGER(used * self.width))
        return str(self.module)

    def lanes(self, number: Number) -> Lanes:
        if isinstance(number, Lanes):
            return number
        return Literal(self, float(number))

    def address(self, base: ir.Value, offset: Position) -> ir.Value:
        return self.builder.gep(base, [_integer(offset)], inbounds=True)

    def broadcast(self, base: ir.Value, offset: Position) -> Lanes:
        """Return one stored double in every lane."""
        builder, undefined = self.builder, self.vector(ir.Undefined)
        number = builder.load(self.address(base, offset))
        first = builder.insert_element(undefined, number, INTEGER(0))
        order = uniform(ir.VectorType(ir.IntType(32), self.width), 0)
        return Lanes(builder, builder.shuffle_vector(first, undefined, order))

    def gather(self, base: ir.Value, positions: Lanes, offset: int = 0) -> Lanes:
        """Return the stored double at each lane's own position, which is a whole number."""
        builder, found = self.builder, self.vector(ir.Undefined)
        indices = builder.fptosi(positions.value, ir.VectorType(ir.IntType(32), self.width))
        for lane in map(INTEGER, range(self.width)):
            position = Index(builder, builder.sext(builder.extract_element(indices, lane), INTEGER))
            number = builder.load(self.address(base, position + offset))
            found = builder.insert_element(found, number, lane)
        return Lanes(builder, found)

    def whole(self, address: ir.Value) -> Index:
        """Return a stored double that holds a whole number."""
        return Index(self.builder, self.builder.fptosi(self.builder.load(address), INTEGER))

    def counted(self, index: Index) -> Lanes:
        """Return a whole number in every lane."""
        slot = self._entry.alloca(DOUBLE)
        self.builder.store(self.builder.sitofp(index.value, DOUBLE), slot)
        return self.broadcast(slot, 0)

    def least(self, counts: Lanes) -> Index:
        """Return the least of the lanes' whole numbers."""
        name = f"llvm.vector.reduce.fmin.v{self.width}f64"
        value = intrinsic(self.builder, name, DOUBLE, counts.value)
        return Index(self.builder, self.builder.fptosi(value, INTEGER))

    def table(self, numbers: Collection[float]) -> ir.Value:
        """Return the address of constants that are looked up by an `Index`."""
        layout = ir.ArrayType(DOUBLE, len(numbers))
        table = ir.GlobalVariable(self.module, layout, self.module.get_unique_name("table"))
        table.initializer = layout([float(number) for number in numbers])
        table.global_constant, table.linkage = True, "private"
        return self.builder.bitcast(table, DOUBLE.as_pointer())

    def looked_up(self, numbers: Sequence[int]) -> Callable[[Position], Position]:
        """Return the numbers as a function of their position. Even steps need no table."""
        steps = np.diff(numbers)
        if not len(steps) or (steps == steps[0]).all():
            step = int(steps[0]) if len(steps) else 0
            return lambda k: k * step + numbers[0] if step else numbers[0]
        content = bytearray(np.array(numbers, np.int32).tobytes())
        layout = ir.ArrayType(ir.IntType(8), len(content))
        table = ir.GlobalVariable(self.module, layout, self.module.get_unique_name("places"))
        table.initializer, table.align = layout(content), 4
        table.global_constant, table.linkage = True, "private"

        def look_up(k: Position) -> Position:
            if isinstance(k, int):
                return numbers[k]
            builder = self.builder
            entry = self.address(builder.bitcast(table, ir.IntType(32).as_pointer()), k)
            return Index(builder, builder.sext(builder.load(entry), INTEGER))

        return look_up

    def _padded(self, size: int) -> int:
        return -(-size // ABREAST) * ABREAST if self.is_lone else size

    def memory(self, size: int) -> Array:
        """Return an array in the scratch memory."""
        first = self._scratch_used
        self._scratch_used += self._padded(size)
        return self.scratch.view(first, size)

    def array(self, size: int) -> Array:
        if size > (_SCATTERED if self.is_large else _LOCAL):
            return self.memory(size)
        storage = self._entry.alloca(ir.ArrayType(self.vector, max(self._padded(size), 1)))
        return Array(self, self._entry.bitcast(storage, DOUBLE.as_pointer()), size)

    def variable(self, value: Number) -> Array:
        return self.variables([value])

    def variables(self, values: Iterable[Number]) -> Array:
        values = values if isinstance(values, Array) else list(values)
        array = self.array(values.size if isinstance(values, Array) else len(values))
        array.assign(values)
        return array

    @contextmanager
    def with_prologue(self) -> Iterator[None]:
        """Surround a pack's code, from which `once_for_a_pack` can add to what comes before."""
        self._prologue, body = self.builder.block, self.builder.append_basic_block()
        self.builder.position_at_end(body)
        yield
        with self.once_for_a_pack():
            self.builder.branch(body)

    @contextmanager
    def once_for_a_pack(self) -> Iterator[None]:
        block = self.builder.block
        self.builder.position_at_end(self._prologue)
        yield
        self._prologue = self.builder.block
        self.builder.position_at_end(block)

    @contextmanager
    def _while(self, condition: Callable[[], ir.Value]) -> Iterator[None]:
        head, body, after = (self.builder.append_basic_block() for _ in range(3))
        self.builder.branch(head)
        self.builder.position_at_end(head)
        self.builder.cbranch(condition(), body, after)
        self.builder.position_at_end(body)
        yield
        self.builder.branch(head)
        self.builder.position_at_end(after)

    @contextmanager
    def while_any(self, condition: Callable[[], Mask]) -> Iterator[None]:
        with self._while(lambda: condition().any()):
            yield

    @contextmanager
    def if_any(self, mask: Mask) -> Iterator[None]:
        """Skip work that no lane needs. The body must leave the other lanes as they are."""
        with self.builder.if_then(mask.any()):
            yield

    def loop(self, start: Position, stop: Position, step: int = 1) -> Iterator[Index]:
        """Write a counted loop: the body of `for index in program.loop(...)` is traced once."""
        counter = self._entry.alloca(INTEGER)
        self.builder.store(_integer(start), counter)
        with self._while(lambda: Index(self.builder, self.builder.load(counter)).below(stop)):
            index = Index(self.builder, self.builder.load(counter))
            yield index
            self.builder.store((index + step).value, counter)

    def each(self, stop: Position, start: Position = 0) -> Iterator[Position]:
        """Write a short loop out, and a long one as a loop."""
        if isinstance(start, int) and isinstance(stop, int) and stop - start <= _UNROLLED:
            return iter(range(start, stop))
        return self.loop(start, stop)

    def among(self, indices: Sequence[int]) -> Iterator[Position]:
        """Go through some states: written out in a small model, and as a loop in a large one."""
        if not self.is_large or len(indices) <= _FEW:
            return iter(indices)
        return map(self.looked_up(indices), self.loop(0, len(indices)))

    def each_row(self, rows: Sequence[Sequence[Lanes]]) -> Iterator[tuple[Position, list[Lanes]]]:
        """Go through rows of one length likewise, each with its number."""
        if not self.is_large or len(rows) <= _FEW:
            yield from enumerate(map(list, rows))
            return
        table, length = self.variables(chain(*rows)), len(rows[0])
        for k in self.loop(0, len(rows)):
            yield k, list(table.view(k * length, length))

    def any_among(self, indices: Sequence[int], holds: Callable[[Position], Mask]) -> Mask:
        if indices and not self.is_large:
            return any_of(map(holds, indices))
        found = self.variable(0.0)
        for i in self.among(indices):
            found.set(1.0, holds(i))
        return found.now > 0.0

    def lanes_of(self, mask: Mask) -> Iterator[Index]:
        """Write a loop over the lanes in which the mask holds."""
        builder, packed = self.builder, mask.packed()
        left = self._entry.alloca(INTEGER)
        builder.store(builder.zext(packed, INTEGER), left)
        with self._while(lambda: builder.icmp_unsigned("!=", builder.load(left), INTEGER(0))):
            bits = builder.load(left)
            builder.store(builder.and_(bits, builder.sub(bits, INTEGER(1))), left)
            lowest = intrinsic(builder, "llvm.cttz.i64", INTEGER, bits, ir.IntType(1)(1))
            yield Index(builder, lowest)

    def move(self, source: ir.Value, target: ir.Value) -> None:
        self.builder.store(self.builder.load(source), target)
