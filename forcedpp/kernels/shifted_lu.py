"""Solving (μI - hJ) x = b on lanes, for a real or a complex shift μ.

Only the entries that elimination can reach are touched, so a chain or a ring of patches costs in
proportion to its length. There is no pivoting, which lanes could not share. The factors only guide
Newton's method: a small pivot makes that fail, and the shorter step that follows makes the matrix
diagonally dominant.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from forcedpp.kernels.lanes import Lanes
from forcedpp.kernels.program import Array, Position, Program

# Up to this many states the elimination is written out.
_WRITTEN_OUT = 4


@dataclass(frozen=True)
class Complex:
    real: Lanes
    imag: Lanes

    def __mul__(self, other: Complex) -> Complex:
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return Complex(a * c - b * d, a * d + b * c)

    def __add__(self, other: Complex) -> Complex:
        return Complex(self.real + other.real, self.imag + other.imag)

    def __rtruediv__(self, numerator: float) -> Complex:
        scale = numerator / (self.real * self.real + self.imag * self.imag)
        return Complex(self.real * scale, -self.imag * scale)


@dataclass(frozen=True)
class ComplexArray:
    real: Array
    imag: Array

    def __getitem__(self, index: Position) -> Complex:
        return Complex(self.real[index], self.imag[index])

    def __setitem__(self, index: Position, value: Complex) -> None:
        self.real[index], self.imag[index] = value.real, value.imag


class Elimination:
    """The order of the pivots, by least degree, and the states that each is then coupled with."""

    def __init__(self, program: Program, pattern: np.ndarray) -> None:
        self.program, self.n = program, len(pattern)
        self.steps: list[tuple[int, list[int]]] = []
        coupled, left = pattern | pattern.T | np.eye(self.n, dtype=bool), np.arange(self.n)
        while len(left):
            pivot = int(left[coupled[np.ix_(left, left)].sum(axis=1).argmin()])
            left = left[left != pivot]
            others = left[coupled[pivot, left]]
            coupled[np.ix_(others, others)] = True
            self.steps.append((pivot, others.tolist()))
        self.reached = np.flatnonzero(coupled).tolist()
        if self.n > _WRITTEN_OUT:
            self._order = program.looked_up([pivot for pivot, _ in self.steps])
            self._bounds = program.looked_up([0, *accumulate(len(each) for _, each in self.steps)])
            self._others = program.looked_up([i for _, each in self.steps for i in each] or [0])
            self._reached = program.looked_up(self.reached)

    def entries(self) -> Iterator[Position]:
        """Write a loop over the places in a matrix that the factors may fill."""
        if self.n <= _WRITTEN_OUT:
            yield from self.reached
            return
        for k in self.program.loop(0, len(self.reached)):
            yield self._reached(k)

    def pivots(self, backwards: bool = False) -> Iterator[tuple[Position, Position]]:
        """Write a loop over the steps of the elimination, each with its pivot."""
        if self.n <= _WRITTEN_OUT:
            yield from [(k, each[0]) for k, each in enumerate(self.steps)][:: 1 - 2 * backwards]
            return
        for count in self.program.loop(0, self.n):
            k = count * -1 + (self.n - 1) if backwards else count
            yield k, self._order(k)

    def others(self, step: Position) -> Iterator[Position]:
        if isinstance(step, int):
            yield from self.steps[step][1]
            return
        for k in self.program.loop(self._bounds(step), self._bounds(step + 1)):
            yield self._others(k)


class ShiftedFactors:
    """The factors for one real shift and several complex ones. The diagonal holds reciprocals."""

    def __init__(
        self, order: Elimination, jacobian: Array, h: Lanes, real: float, shifts: np.ndarray
    ) -> None:
        self.order, self.program, size = order, order.program, order.n**2
        program = self.program
        self._real, self._complex = program.array(size), program.array(2 * size * len(shifts))
        for k in order.entries():
            self._real[k] = -h * jacobian[k]
        parts = program.table(shifts.real), program.table(shifts.imag)
        for which in program.loop(0, len(shifts)):
            entries = self._entries(which)
            for k in order.entries():
                entries[k] = Complex(self._real[k], h.like(0.0))
            self._factorise(entries, Complex(*(program.broadcast(each, which) for each in parts)))
        self._factorise(self._real, h.like(real))

    def _entries(self, which: Position) -> ComplexArray:
        size = self.order.n**2
        return ComplexArray(*(self._complex.view((which * 2 + k) * size, size) for k in (0, 1)))

    def _factorise(self, lu: Any, shift: Any) -> None:
        order, n = self.order, self.order.n
        for step, k in order.pivots():
            lu[k * (n + 1)] = inverse = 1 / (lu[k * (n + 1)] + shift)
            for i in order.others(step):
                lu[i * n + k] = ratio = lu[i * n + k] * inverse
                for j in order.others(step):
                    lu[i * n + j] = _less(lu[i * n + j], ratio, lu[k * n + j])

    def inverse_pivot(self, i: Position) -> Lanes:
        return self._real[i * (self.order.n + 1)]

    def solve(self, vector: Array) -> None:
        """Solve in place, for the real shift."""
        self._substitute(self._real, vector)

    def solve_complex(self, which: Position, vector: ComplexArray) -> None:
        self._substitute(self._entries(which), vector)

    def _substitute(self, lu: Any, vector: Any) -> None:
        order, n = self.order, self.order.n
        for step, k in order.pivots():
            known = vector[k]
            for i in order.others(step):
                vector[i] = _less(vector[i], lu[i * n + k], known)
        for step, k in order.pivots(backwards=True):
            for j in order.others(step):
                vector[k] = _less(vector[k], lu[k * n + j], vector[j])
            vector[k] = vector[k] * lu[k * (n + 1)]


def _less(total: Any, a: Any, b: Any) -> Any:
    """Return total - a b, real or complex, with every product fused."""
    if isinstance(total, Lanes):
        return total - a * b
    real = total.real - a.real * b.real + a.imag * b.imag
    return Complex(real, total.imag - a.real * b.imag - a.imag * b.real)
