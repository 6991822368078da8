"""Writing the code of a `fused` function, by running it on arrays of lanes in place of numbers.

Only operations that IEEE 754 rounds exactly are known, and no product is fused into a sum. A sum
along an axis is left out, since NumPy chooses its order.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partialmethod
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.lib.mixins import NDArrayOperatorsMixin

from forcedpp.kernels.fusing import Operand
from forcedpp.kernels.lanes import DOUBLE, INTEGER, Lanes, Mask, uniform
from forcedpp.kernels.program import Index, Program

_BYTE = ir.IntType(8)

_ON_NUMBERS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": lambda a, b: (a * b).rounded(),
    "divide": operator.truediv,
    "negative": operator.neg,
    "absolute": abs,
    "sqrt": Lanes.sqrt,
    "maximum": lambda a, b: b.is_nan().select(b, a.at_least(b)),
    "minimum": lambda a, b: b.is_nan().select(b, a.at_most(b)),
    "fmax": lambda a, b: a.is_nan().select(b, a.at_least(b)),
    "fmin": lambda a, b: a.is_nan().select(b, a.at_most(b)),
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": Lanes.equals,
    "not_equal": lambda a, b: ~a.equals(b),
    "isnan": Lanes.is_nan,
}
_ON_FLAGS: dict[str, Callable[..., Any]] = {
    "bitwise_and": operator.and_,
    "bitwise_or": operator.or_,
    "invert": operator.invert,
}


class Traced(NDArrayOperatorsMixin):
    """An array of `Lanes` or of `Mask`. If it has rows, one of them stands for all."""

    def __init__(self, program: Program, cells: Any) -> None:
        self.program, self.cells = program, np.asarray(cells, object)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.cells.shape

    def __getitem__(self, index: Any) -> Traced:
        return Traced(self.program, self.cells[index])

    def _number(self, cell: Any) -> Lanes:
        return cell.select(1.0, 0.0) if isinstance(cell, Mask) else self.program.lanes(cell)

    def _flag(self, cell: Any) -> Mask:
        return cell if isinstance(cell, Mask) else self._number(cell) > 0.0

    def _elementwise(self, name: str, count: int) -> np.ufunc:
        kind, table = (self._flag, _ON_FLAGS) if name in _ON_FLAGS else (self._number, _ON_NUMBERS)
        return np.frompyfunc(lambda *cells: table[name](*map(kind, cells)), count, 1)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **out: Any) -> Traced:
        """An operation in place returns a new array, which Python then assigns."""
        assert method == "__call__"
        with np.errstate(all="ignore"):
            cells = self._elementwise(ufunc.__name__, ufunc.nin)(*map(_cells, operands))
        return Traced(self.program, cells)

    def __array_function__(self, function: Any, _: Any, operands: Any, options: Any) -> Traced:
        if function is np.where:
            return Traced(self.program, np.frompyfunc(self._choose, 3, 1)(*map(_cells, operands)))
        assert function is np.stack
        return Traced(self.program, np.stack([_cells(each) for each in operands[0]], **options))

    def _choose(self, condition: Any, a: Any, b: Any) -> Lanes | Mask:
        holds = self._flag(condition)
        if isinstance(a, Mask | bool) and isinstance(b, Mask | bool):
            return (holds & self._flag(a)) | (~holds & self._flag(b))
        return holds.select(self._number(a), self._number(b))

    def _reduced(self, name: str, axis: int) -> Traced:
        return Traced(self.program, self._elementwise(name, 2).reduce(self.cells, axis=axis))

    max, min = partialmethod(_reduced, "maximum"), partialmethod(_reduced, "minimum")
    any, all = partialmethod(_reduced, "bitwise_or"), partialmethod(_reduced, "bitwise_and")


def _cells(operand: Any) -> np.ndarray:
    return operand.cells if isinstance(operand, Traced) else np.asarray(operand, object)


class _Table:
    """Reads and writes the arrays, of which the first buffer has the addresses and row steps."""

    def __init__(self, program: Program, first: Index) -> None:
        self.program, self.builder, self.used = program, program.builder, 0
        last = (program.orbits + -1).value  # the lanes beyond the last row repeat it
        self.rows = [
            self.builder.select((first + lane).below(program.orbits), (first + lane).value, last)
            for lane in range(program.width)
        ]

    def _next_rows(self) -> list[ir.Value]:
        builder, program = self.builder, self.program
        address, step = (
            builder.bitcast(builder.load(program.address(program.buffers["rows"], at)), INTEGER)
            for at in (2 * self.used, 2 * self.used + 1)
        )
        self.used += 1
        start = builder.inttoptr(address, _BYTE.as_pointer())
        return [builder.gep(start, [builder.mul(row, step)]) for row in self.rows]

    def _at(self, row: ir.Value, offset: int, element: ir.Type) -> ir.Value:
        return self.builder.bitcast(self.builder.gep(row, [INTEGER(offset)]), element.as_pointer())

    def read(self, operand: Operand) -> Traced:
        builder, rows, cells = self.builder, self._next_rows(), np.empty(operand.shape, object)
        element = DOUBLE if operand.kind == "d" else _BYTE
        for index in np.ndindex(operand.shape):
            offset = sum(map(operator.mul, index, operand.strides))
            vector = ir.VectorType(element, len(rows))(ir.Undefined)
            for lane, row in enumerate(rows[:1] * len(rows) if operand.is_shared else rows):
                value = builder.load(self._at(row, offset, element))
                vector = builder.insert_element(vector, value, INTEGER(lane))
            if element is DOUBLE:
                cells[index] = Lanes(builder, vector)
            else:
                is_set = builder.icmp_unsigned("!=", vector, uniform(vector.type, 0))
                cells[index] = Mask(builder, is_set)
        return Traced(self.program, cells if operand.is_shared else cells[None])

    def write(self, result: Traced) -> tuple[str, tuple[int, ...]]:
        """Return the result's kind, and the shape of its rows."""
        builder, rows = self.builder, self._next_rows()
        is_flag = isinstance(result.cells.flat[0], Mask)
        element, size = (_BYTE, 1) if is_flag else (DOUBLE, 8)
        for position, cell in enumerate(result.cells.flat):
            vector = cell.value if is_flag else self.program.lanes(cell).value
            vector = builder.zext(vector, ir.VectorType(_BYTE, len(rows))) if is_flag else vector
            for lane, row in enumerate(rows):
                value = builder.extract_element(vector, INTEGER(lane))
                builder.store(value, self._at(row, position * size, element))
        return "?" if is_flag else "d", result.shape[1:]


def traced_source(
    function: Callable[..., Any], signature: tuple[Any, ...], width: int
) -> tuple[str, list[tuple[str, tuple[int, ...]]]]:
    """Return LLVM's intermediate code, and each result's kind and shape."""
    program = Program(width)
    for first in program.loop(0, program.orbits, width):
        table = _Table(program, first)
        found = function(*(table.read(s) if isinstance(s, Operand) else s for s in signature))
        results = [table.write(each) for each in (found if isinstance(found, tuple) else [found])]
    return program.finish(), results
