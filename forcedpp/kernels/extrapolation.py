"""The method for stiff flows: linearly implicit Euler steps, extrapolated to order 6.

A step is made with 2, 3, ..., 7 substeps (I - hJ) dy = h f(t + h, y), and the results are
extrapolated to h = 0. The order holds for any matrix J, so tangents and jets, whose equations have
the state's Jacobian on their diagonal, are solved block by block with one factorisation.

No substep looks at the point that it reaches, so a population could leap from nothing past its
capacity unseen. Each trial therefore takes one substep more. Its difference from the last must
extrapolate to 0, and what is left of it counts as error.
"""

from collections.abc import Sequence
from math import prod

from forcedpp.kernels.field import Field
from forcedpp.kernels.lanes import Lanes, summed
from forcedpp.kernels.lowering import Values
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.program import Array, Position, Program
from forcedpp.kernels.stepper import Stepper, hermite
from forcedpp.kernels.variational import Matrix

_SUBSTEPS = (2, 3, 4, 5, 6, 7)
# The share of the further substep's remainder that counts: a smooth step should be set by the usual
# estimate, and a leap is larger by orders.
_SURPRISE = 0.05


def _weights(counts: Sequence[int]) -> list[float]:
    """Return Lagrange's weights for the value at h = 0 from those at h = 1/count."""
    return [prod(j / (j - other) for other in counts if other != j) for j in counts]


class _Factors:
    """The LU factors of I - hJ.

    There is no pivoting, which lanes could not share. A small pivot spoils the error estimate, and
    the shorter step that follows makes the matrix diagonally dominant.
    """

    def __init__(self, program: Program, jacobian: Array, n: int, h: Lanes) -> None:
        self.program, self.n = program, n
        self.entries = lu = program.array(n * n)
        for k in program.each(n * n):
            lu[k] = -h * jacobian[k]
        for i in program.each(n):
            lu[i * (n + 1)] = lu[i * (n + 1)] + 1
        for k in program.each(n):
            lu[k * (n + 1)] = inverse = 1 / lu[k * (n + 1)]
            for i in program.each(n, k + 1):
                lu[i * n + k] = ratio = lu[i * n + k] * inverse
                for j in program.each(n, k + 1):
                    lu[i * n + j] = lu[i * n + j] - ratio * lu[k * n + j]

    def solve(self, vector: Array) -> None:
        program, lu, n = self.program, self.entries, self.n
        for i in program.each(n):
            for j in program.each(i):
                vector[i] = vector[i] - lu[i * n + j] * vector[j]
        for back in program.each(n):
            i = back * -1 + (n - 1)
            for j in program.each(n, i + 1):
                vector[i] = vector[i] - lu[i * n + j] * vector[j]
            vector[i] = vector[i] * lu[i * (n + 1)]


class Extrapolation(Stepper):
    error_order = len(_SUBSTEPS)

    def __init__(self, pack: Pack, field: Field, values: Array, sizes: Sequence[Lanes]) -> None:
        super().__init__(pack, field, values, sizes)
        self.start, self.end = (self.program.array(len(self.roots)) for _ in range(2))

    def matrix(self, matrix: Matrix, symbols: Values, time: Lanes) -> Array:
        entries = [entry for row in matrix for entry in row]
        return self.program.variables(self.evaluate(entries, symbols, time, self.values))

    def attempt(self, symbols: Values, time: Lanes, step: Lanes) -> Lanes:
        program, field, n = self.program, self.field, self.field.blueprint.dimension
        self.start.assign(self.evaluate(self.roots, symbols, time, self.values))
        jacobians = [self.matrix(field.jacobian, symbols, time)]
        if field.variant.tangents:
            jacobians.append(self.matrix(field.tangent_matrix, symbols, time))
        best, lower_order = _weights(_SUBSTEPS), [0.0, *_weights(_SUBSTEPS[1:])]
        counts, weights = program.table(_SUBSTEPS), program.table(best)
        gaps = program.table([a - b for a, b in zip(best, lower_order, strict=True)])
        error, surprise = (program.array(self.increase.size) for _ in range(2))
        for total in (self.increase, error, surprise):
            total.fill(0.0)
        for trial in program.loop(0, len(_SUBSTEPS)):
            h = step / program.broadcast(counts, trial)
            factors = [_Factors(program, jacobian, n, h) for jacobian in jacobians]
            count = program.whole(program.address(counts, trial))
            change, bend = self._euler_steps(symbols, time, h, count, factors)
            for i in program.each(change.size):
                self.increase[i] = self.increase[i] + program.broadcast(weights, trial) * change[i]
                error[i] = error[i] + program.broadcast(gaps, trial) * change[i]
            for i in program.each(n):  # only the state can leap: the rest is linear
                surprise[i] = surprise[i] + _SURPRISE * program.broadcast(weights, trial) * bend[i]
        if self.needs_end:
            point = self._moved(self.increase)
            self.end.assign(self.evaluate(self.roots, symbols, time + step, point))
        return summed(self.squared_norms([error, surprise], symbols, time, step))

    def _moved(self, change: Array) -> Array:
        point = self.program.array(self.values.size)
        for i in self.program.each(point.size):
            point[i] = self.values[i] + change[i]
        return point

    def _euler_steps(
        self, symbols: Values, time: Lanes, h: Lanes, count: Position, factors: list[_Factors]
    ) -> tuple[Array, Array]:
        """Return the change over `count` substeps, and the next substep less the last."""
        program, n = self.program, self.field.blueprint.dimension
        change, latest, bend = (program.array(self.increase.size) for _ in range(3))
        now = program.variable(time)
        change.fill(0.0)
        latest.fill(0.0)
        for _ in program.loop(0, count + 1):
            now.set(now.now + h)
            for i in program.each(change.size):
                change[i] = change[i] + latest[i]
            roots = self.roots[: change.size]
            rates = program.variables(self.evaluate(roots, symbols, now.now, self._moved(change)))
            factors[0].solve(rates)
            for block in program.each(self.values.size // n, 1):
                factors[-1].solve(rates.view(block * n, n))
            for i in program.each(change.size):
                bend[i], latest[i] = h * rates[i] - latest[i], h * rates[i]
        return change, bend

    def prepare_interpolant(self, symbols: Values, time: Lanes, step: Lanes) -> None:
        """The cubic needs only the two ends."""

    def interpolant(self, component: Position, step: Lanes) -> list[Lanes]:
        return hermite(
            self.increase[component], step * self.start[component], step * self.end[component]
        )
