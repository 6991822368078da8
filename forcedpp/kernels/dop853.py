"""Dormand and Prince's explicit method of order 8, with SciPy's coefficients.

The stages are a loop, so the model's code is written once, and compiles in a moment.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from forcedpp.kernels.abreast import Abreast
from forcedpp.kernels.field import Field
from forcedpp.kernels.lanes import Lanes, summed
from forcedpp.kernels.lowering import Values
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.program import Array, Position
from forcedpp.kernels.stepper import Stepper

# Twelve stages make a step, a thirteenth lies at its end, and three more give dense output.
_STAGES, _WITH_END, _WITH_DENSE = 12, 13, 16
# Components that are summed together: enough to hide the latency, few enough for the registers.
_BLOCK = 6


class _Tableau(NamedTuple):
    a: np.ndarray
    c: np.ndarray
    errors: tuple[np.ndarray, np.ndarray]  # of the embedded methods of order 5 and 3
    dense: np.ndarray  # the stages' weights for each power of the interpolant, from power 1


@cache
def _tableau() -> _Tableau:
    from scipy.integrate import DOP853 as method

    a = np.zeros((_WITH_DENSE, _WITH_DENSE))
    a[:_STAGES, :_STAGES], a[_STAGES, :_STAGES], a[_WITH_END:] = method.A, method.B, method.A_EXTRA
    first, last, b = np.eye(_WITH_DENSE)[0], np.eye(_WITH_DENSE)[_STAGES], a[_STAGES]
    nested = [b, first - b, 2 * b - first - last, *method.D]
    dense, basis = np.zeros((len(nested) + 1, _WITH_DENSE)), np.ones(1)
    for k, weights in enumerate(nested):  # the basis is s, s(1 - s), s^2(1 - s), s^2(1 - s)^2, ...
        basis = np.convolve(basis, [1, -1] if k % 2 else [0, 1])
        dense[: len(basis)] += np.outer(basis, weights)
    c = np.concatenate([method.C, [1], method.C_EXTRA])
    return _Tableau(a, c, (method.E5, method.E3), dense[1:])


class DormandPrince(Stepper):
    error_order = 8

    def __init__(self, pack: Pack, field: Field, values: Array, sizes: Sequence[Lanes]) -> None:
        super().__init__(pack, field, values, sizes)
        self.abreast = Abreast(self.program)
        self.size = self.abreast.blocks(len(self.roots)) * self.abreast.count
        stages = _WITH_DENSE if field.variant.observe else _WITH_END
        self.slopes = self.program.array(stages * self.size)
        self.start, self.end = self._stage(0), self._stage(_STAGES)

    def _stage(self, stage: Position) -> Array:
        return self.slopes.view(stage * self.size, self.size)

    def attempt(self, symbols: Values, time: Lanes, step: Lanes) -> Lanes:
        program, tableau = self.program, _tableau()
        self._take_stages(0, _STAGES + self.needs_end, symbols, time, step)
        errors = [program.array(self.increase.size) for _ in tableau.errors]
        of, length = self.abreast.of, self.abreast.spread(step)
        stages = [of(self._stage(j)) for j in range(_WITH_END)]
        rows = [tableau.a[_STAGES], *tableau.errors]
        for i in program.each(of(self.increase).size):
            for total, weights in zip([self.increase, *errors], rows, strict=True):
                of(total)[i] = length * _weighted(weights, stages, i)
        fifth, third = self.squared_norms(errors, symbols, time, step)
        return fifth * (fifth / (fifth + 0.01 * third + 1e-300))

    def prepare_interpolant(self, symbols: Values, time: Lanes, step: Lanes) -> None:
        self._take_stages(_WITH_END, _WITH_DENSE, symbols, time, step)

    def _take_stages(
        self, first: int, stop: int, symbols: Values, time: Lanes, step: Lanes
    ) -> None:
        program = self.program
        point, nodes = program.array(self.values.size), program.table(_tableau().c)
        if first:
            self._combine(first, step, point)
        else:
            point.copy(self.values)
        for stage in program.loop(first, stop):
            now = time + step * program.broadcast(nodes, stage)
            self._stage(stage).assign(self.evaluate(self.roots, symbols, now, point))
            with program.builder.if_then((stage + 1).below(stop)):
                self._combine(stage + 1, step, point)

    def _combine(self, stage: Position, step: Lanes, point: Array) -> None:
        """Set the point at which a stage is evaluated. Each row of A starts with a run of zeros."""
        program, a, of = self.abreast.program, _tableau().a, self.abreast.of
        point, values, step = of(point), of(self.values), self.abreast.spread(step)
        weights = program.table(a.ravel())
        resumes = program.table([1 + int(np.argmax(row[1:] != 0)) for row in a])
        resume = program.whole(program.address(resumes, stage))
        whole, rest = divmod(point.size, _BLOCK)

        def combine_block(first: Position, count: int) -> None:
            weight = program.broadcast(weights, stage * _WITH_DENSE)
            sums = program.variables(weight * slope for slope in of(self.start).view(first, count))
            for earlier in program.loop(resume, stage):
                weight = program.broadcast(weights, stage * _WITH_DENSE + earlier)
                slopes = of(self._stage(earlier)).view(first, count)
                sums.assign(
                    total + weight * slope for total, slope in zip(sums, slopes, strict=True)
                )
            for i, total in enumerate(sums):
                point[first + i] = values[first + i] + step * total

        for block in program.each(whole):
            combine_block(block * _BLOCK, _BLOCK)
        if rest:
            combine_block(whole * _BLOCK, rest)

    def interpolant(self, component: Position, step: Lanes) -> list[Lanes]:
        stages = [self._stage(j) for j in range(_WITH_DENSE)]
        return [step * _weighted(weights, stages, component) for weights in _tableau().dense]


def _weighted(weights: np.ndarray, stages: Sequence[Array], i: Position) -> Lanes:
    return summed(stages[j][i] * float(weights[j]) for j in np.flatnonzero(weights).tolist())
