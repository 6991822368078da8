"""The method for stiff flows: Radau IIA collocation of order 9.

Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.8. The stages come from
simplified Newton iterations, which the eigenvectors of the tableau part into one real and two
complex linear systems. Tangents and jets have the state's Jacobian on their diagonal, so they are
iterated along with the state, block by block, and are the derivatives of the very step taken.
"""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from forcedpp.kernels.discontinuity import BLUR
from forcedpp.kernels.elementary import polynomial, rough_exp, rough_log
from forcedpp.kernels.field import Field
from forcedpp.kernels.lanes import Lanes, Mask, summed
from forcedpp.kernels.lowering import Values
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.program import Array, Position
from forcedpp.kernels.radau_tableau import STAGES, tableau
from forcedpp.kernels.shifted_lu import ComplexArray, Elimination, ShiftedFactors
from forcedpp.kernels.stepper import DERIVATIVE_SLACK, Stepper
from forcedpp.kernels.stiff_growth import FastTangents
from forcedpp.kernels.variational import Matrix
from forcedpp.model.graph import ZERO

# Newton's method may leave this share of the tolerance, or the second figure if that is more.
_REMAINDER, _ROUNDING = 0.01, 10 * sys.float_info.epsilon
_MOST_ITERATIONS = 12
# A prediction is wild if it misses by this share of a state.
_WILD = 0.1
# A logarithm's error is absolute, but for what rounding leaves of a change of many e-folds.
_LOG_SHARE = 1e-2
# A wall's distance must settle to so many tolerances of itself.
_WALL_SLACK = 100.0
# Its rate is off if field and stages differ by this share, and by more than their noise.
_OFF, _OFF_BLURS = 0.01, 1e3 * BLUR
# A step grows only so far as to need about this many.
_USUAL_ITERATIONS = 9
# The iterations must settle well within the allowed error, so that is this many times the noise.
_ABOVE_NOISE = 5.0
# The estimate is of order 5 and the step of order 9, so where nothing is stiff the estimate may be
# this share of tolerance^(6/10). What is stiff has order 5 only, and errs by the second figure
# times its estimate.
_SMOOTH_SHARE, _STIFF_ERROR = 0.2, 2.0


class Radau(Stepper):
    error_order = STAGES + 1

    def __init__(self, pack: Pack, field: Field, values: Array, sizes: Sequence[Lanes]) -> None:
        super().__init__(pack, field, values, sizes)
        program, self.n = self.program, field.blueprint.dimension
        # The last vector of a full frame is what the others leave, and is not solved for.
        self.size = values.size - self.n * field.span("trace")[1]
        self.increase.fill(0.0)
        self.blocks, tangents = self.size // self.n, field.variant.tangents
        self.outputs = program.array((STAGES + 1) * len(self.roots))
        self.start, self.end = self._outputs_at(0), self._outputs_at(STAGES)
        self.offsets = program.array(STAGES * self.size)  # of the stages, from the start
        self.estimate = program.array(self.size)
        self.first_weights, self.weights = program.array(self.n), program.array(self.size)
        # The last polynomial found predicts the next. Tangents are turned between steps.
        self.predicted = self.n if tangents else self.size
        self.powers = program.array(STAGES * self.predicted)
        self.powers.fill(0.0)
        self.last_time, self.last_step = program.variable(0.0), program.variable(0.0)
        self.iterations, self.refusals = program.variable(0.0), program.variable(0.0)
        self.has_converged = program.variable(0.0)
        self.fast = FastTangents(self) if tangents else None

    def _outputs_at(self, stage: Position) -> Array:
        return self.outputs.view(stage * len(self.roots), len(self.roots))

    def _stages_of(self, array: Array, i: Position) -> list[Lanes]:
        return [array[i + stage * (array.size // STAGES)] for stage in range(STAGES)]

    def _rates_of(self, i: Position) -> list[Lanes]:
        return [self._outputs_at(stage + 1)[i] for stage in range(STAGES)]

    def _moved(self, change: Array) -> Array:
        point = self.program.array(change.size)
        for i in self.program.each(change.size):
            point[i] = self.values[i] + change[i]
        return point

    def attempt(self, symbols: Values, time: Lanes, step: Lanes) -> Lanes:
        program, table = self.program, tableau()
        is_predicted = self._predict(time, step)
        factors = self._factorise(symbols, time, step)
        self._weigh(symbols, time, step, factors[0])
        converged = self._solve_stages(symbols, time, step, factors, is_predicted)
        self.has_converged.set(converged.select(1.0, 0.0))
        if self.fast:
            self.fast.begin((time > self.last_time.now).select(self.last_step.now, 0.0))
        self.last_time.set(time)
        self.last_step.set(converged.select(step, 0.0))
        for i in program.loop(0, self.predicted):
            for k, power in enumerate(_times(table.powers, self._stages_of(self.offsets, i))):
                self.powers[i + k * self.predicted] = power
        for i in program.loop(0, self.size):
            offsets = self._stages_of(self.offsets, i)
            self.increase[i] = offsets[-1]
            self.estimate[i] = step * self.start[i] - _dot(table.powers[0], offsets)
            # The field itself would magnify what Newton's method has left by the stiffness.
            self.end[i] = (step > 0.0).select(_dot(table.slopes[-1], offsets) / step, self.end[i])
        for extra in program.each(self.increase.size, self.values.size):
            self.increase[extra] = step * _dot(table.weights, self._rates_of(extra))
        error = self._error(factors) + self._quadrature_error(step)
        if self.field.walls:
            self._end_at_walls(symbols, time, step)
        # Where the field has a value at the start, a failure is only that of too long a step.
        failure = 2.0 + 0.0 * summed(self.start.view(0, self.n))
        error = converged.select(error, failure)
        self.refusals.set((error <= 1.0).select(0.0, self.refusals.now + 1))
        return error

    def next_step(self, wanted: Lanes, step: Lanes, error: Lanes) -> Lanes:
        """Each iteration gains digits in proportion to the logarithm of the step."""
        spare = (_USUAL_ITERATIONS + self._lag) / self.iterations.now
        longest = (step * spare * spare).at_least((step < 0.5 * wanted).select(wanted, 0.0))
        following = super().next_step(wanted, step, error).at_most(longest)
        following = (self.has_converged.now > 0.0).select(following, 0.4 * step)
        return self.fast.clear_of_gap(step, following, error <= 1.0) if self.fast else following

    @property
    def _lag(self) -> int:
        """Each order of derivatives converges one iteration after those that it reads."""
        return self.field.variant.order or bool(self.field.variant.tangents)

    def _predict(self, time: Lanes, step: Lanes) -> Mask:
        """Start from the last polynomial, where this step follows or repeats that one."""
        begin, ratio = (time - self.last_time.now) / self.last_step.now, step / self.last_step.now
        is_known = (begin >= 0.0) & (begin < 1.001) & (ratio < 10.0)
        self.offsets.fill(0.0)
        for i in self.program.loop(0, self.predicted):
            curve = [step.like(0.0), *self._stages_of(self.powers, i)]
            first = polynomial(begin, curve).rounded()
            for stage, node in enumerate(tableau().nodes):
                offset = polynomial(begin + ratio * float(node), curve) - first
                self.offsets[i + stage * self.size] = is_known.select(offset, 0.0)
        return is_known

    def _factorise(self, symbols: Values, time: Lanes, step: Lanes) -> list[ShiftedFactors]:
        """Take the Jacobian at the middle stage, from which the others differ least."""
        table, middle, matrices = tableau(), STAGES // 2, [self.field.jacobian]
        if self.fast and self.fast.count and self.field.tangent_matrix != self.field.jacobian:
            matrices.append(self.field.tangent_matrix)
        point = self._moved(self.offsets.view(middle * self.size, self.n))
        now = time + step * float(table.nodes[middle])
        return [
            ShiftedFactors(
                *self._matrix(each, symbols, now, point), step, table.real_shift, table.shifts
            )
            for each in matrices
        ]

    def _matrix(
        self, matrix: Matrix, symbols: Values, time: Lanes, point: Array
    ) -> tuple[Elimination, Array]:
        pattern = np.array([[entry is not ZERO for entry in row] for row in matrix])
        entries, places = self.program.array(pattern.size), np.flatnonzero(pattern).tolist()
        order = Elimination(self.program, pattern)
        for k in order.entries():
            entries[k] = 0.0
        roots = [entry for row in matrix for entry in row if entry is not ZERO]
        entries.scatter(dict(zip(places, self.evaluate(roots, symbols, time, point), strict=True)))
        return order, entries

    def _each_block(
        self, factors: list[ShiftedFactors]
    ) -> Iterator[tuple[Position, ShiftedFactors]]:
        """Write a loop over the state and each tangent or term: its place, and its factors."""
        if len(factors) > 1:
            yield 0, factors[0]
        for block in self.program.loop(len(factors) - 1, self.blocks):
            yield block * self.n, factors[-1]

    def _weigh(self, symbols: Values, time: Lanes, step: Lanes, factors: ShiftedFactors) -> None:
        """Set 1 over the error that each state may make, as far as its start tells.

        Rounding blurs the rates. The step passes that on as it does any push, so a stiff state
        forgets it, and a sum that a fast exchange conserves does not.
        """
        noise, rates = self.program.array(self.n), self.noise_rates(symbols, time)
        noise.assign(rates.get(i, 0.0) for i in range(self.n))
        own = self.program.array(self.n)
        own.copy(noise)
        if rates:
            factors.solve(noise)
        weights, reach = self.first_weights, step * (_ABOVE_NOISE * tableau().real_shift)
        weights.fill(1.0)
        for i in self.program.among(list(rates)):
            weights[i] = self.size_of(i)
        for i in self.program.each(self.n):
            blur = abs(noise[i]).at_least(own[i] * abs(factors.inverse_pivot(i)))
            weights[i] = 1 / (self.tolerance * weights[i]).at_least(reach * blur)

    def _reweigh(self) -> None:
        """Set all weights, given where the step now seems to lead."""
        program, n, size = self.program, self.n, self.size
        self.increase.view(0, size).copy(self.offsets.view((STAGES - 1) * size, size))
        shares = program.table(
            [_LOG_SHARE if each else 1 for each in self.field.blueprint.logarithmic]
        )
        for i in program.each(n):
            by_change = 1 / (self.tolerance * program.broadcast(shares, i) * abs(self.increase[i]))
            self.weights[i] = self.first_weights[i].at_most(by_change)
        slack = DERIVATIVE_SLACK * self.tolerance
        if self.fast:
            self.weights.view(n, size - n).fill(1 / slack)
        for subset in range(1, self.field.variant.terms):
            weight = 1 / (slack * self.term_size(subset))
            for k in program.each(n):
                self.weights[k + subset * n] = self.in_unit(weight, k)

    def _solve_stages(
        self,
        symbols: Values,
        time: Lanes,
        step: Lanes,
        factors: list[ShiftedFactors],
        is_predicted: Mask,
    ) -> Mask:
        """Iterate, and return where that has converged. No lane's result waits on another's."""
        program, nodes = self.program, self.program.table([0.0, *tableau().nodes])
        is_open, converged, before = map(program.variable, (1.0, 0.0, 0.0))
        passes, point = program.variable(0.0), program.array(self.values.size)
        distances = program.array(len(self.field.walls))
        distances.fill(math.inf)
        self.iterations.set(0.0)
        remainder = (_ROUNDING / self.tolerance).at_least(_REMAINDER)
        with program.while_any(lambda: is_open.now > 0.0):
            going = is_open.now > 0.0
            point.copy(self.values)
            # The start is evaluated in the first pass alone.
            for stage in program.loop(program.least(passes.now.at_most(1.0)), STAGES + 1):
                with program.builder.if_then((stage * -1).below(0)):
                    for i in program.each(self.size):
                        point[i] = self.values[i] + self.offsets[i + (stage + -1) * self.size]
                now, outputs = (
                    time + step * program.broadcast(nodes, stage),
                    self._outputs_at(stage),
                )
                outputs.assign(self.evaluate(self.roots, symbols, now, point), going)
            self._reweigh()
            changes = self._correct(step, factors, going)
            size = self._square(changes, 0, self.size).sqrt()
            # A Jacobian from a wild prediction may be so large that anything would pass.
            miss = self.tolerance * (self.n * self._square(changes, 0, self.n)).sqrt()
            is_wild = is_predicted & passes.now.equals(0.0) & (miss > _WILD)
            passes.set(passes.now + 1)
            self.iterations.set(passes.now, going & converged.now.equals(0.0))
            rate = size / before.now
            is_close = (size <= remainder) | (size * rate <= remainder * (1 - rate))
            is_done = (size <= 1.0) & is_close
            left = _MOST_ITERATIONS + self._lag - passes.now
            is_hopeless = (passes.now > 1 + self._lag) & ~(
                rough_log(size) + left * rough_log(rate) < 0.0
            )
            converged.set(1.0, going & is_done)
            is_over = is_hopeless | is_wild | size.is_nan()
            if self.field.walls:
                is_done = converged.now > 0.0
                is_over &= ~is_done
                is_done &= self._have_settled(distances)
            is_open.set(0.0, is_done | is_over | (left <= 0.0))
            before.set(size)
        return converged.now > 0.0

    def _have_settled(self, before: Array) -> Mask:
        """Tell whether the last pass has left the walls' distances at the end as they were.

        A wall may be made of a stiff rate, which magnifies all that the iterations leave.
        """
        starts, ends = (self.output(each, "distances") for each in (self.start, self.end))
        moved, blurs = self.program.variable(0.0), self.output(self.end, "blurs")
        for k in self.program.each(before.size):
            size = abs(starts[k]).at_least(abs(ends[k]))
            allowed = _WALL_SLACK * self.tolerance * size + BLUR * blurs[k]
            moved.set(1.0, ~(abs(ends[k] - before[k]) <= allowed))
            before[k] = ends[k]
        return moved.now.equals(0.0)

    def _end_at_walls(self, symbols: Values, time: Lanes, step: Lanes) -> None:
        """Set the distances at the very end, and their rates from the stages, as for the states."""
        first, point = self.increase.size, self._moved(self.increase.view(0, self.n))
        found = self.evaluate(self.roots[first:], symbols, time + step, point)
        self.end.view(first, len(found)).assign(found)
        approaches, blurs = (self.output(self.end, name) for name in ("approaches", "blurs"))
        for k in self.program.each(approaches.size):
            changes = [each - self.start[first + k] for each in self._rates_of(first + k)]
            slope = _dot(tableau().slopes[-1], changes)
            # Where the two agree as well as the stages allow, the field is the more exact.
            is_off = abs(slope - step * approaches[k]) > _OFF * abs(slope) + _OFF_BLURS * blurs[k]
            approaches[k] = is_off.select(slope / step, approaches[k])

    def _correct(self, step: Lanes, factors: list[ShiftedFactors], where: Mask) -> Array:
        """Take one of Newton's steps, and return its mean size in each component."""
        program, table, n, size = self.program, tableau(), self.n, self.size
        parted, inverse = program.array(STAGES * size), np.linalg.inv(table.basis)
        for i in program.loop(0, size):
            slopes = _times(table.slopes, self._stages_of(self.offsets, i))
            gaps = [step * f - u for f, u in zip(self._rates_of(i), slopes, strict=True)]
            for k, part in enumerate(_times(inverse, gaps)):
                parted[i + k * size] = part
        for first, each in self._each_block(factors):
            each.solve(parted.view(first, n))
            for which in program.loop(0, STAGES // 2):
                parts = (parted.view(first + (which * 2 + k) * size, n) for k in (1, 2))
                each.solve_complex(which, ComplexArray(*parts))
        sizes = program.array(size)
        for i in program.loop(0, size):
            changes = _times(table.basis, self._stages_of(parted, i))
            sizes[i] = summed(map(abs, changes)) * (1 / STAGES)
            for stage, change in enumerate(changes):
                offset = self.offsets.view(i + stage * size, 1)
                offset.set(offset.now + change, where)
        return sizes

    def _square(self, vector: Array, first: Position, count: int) -> Lanes:
        """Return the squared norm of some components, in units of the tolerance."""
        total = self.program.variable(0.0)
        for i in self.program.each(count):
            share = vector[first + i] * self.weights[first + i]
            total.set(total.now + share * share)
        return total.now * (1 / self.n)

    def _error(self, factors: list[ShiftedFactors]) -> Lanes:
        """Return the squared error, from the collocation polynomial's defect at the start.

        With z = hJ and the real shift γ, the defect over γ - z is Hairer and Wanner's estimate.
        Four factors z/(z - γ) leave of it the part that is stiff, whose true error it is.
        """
        program, n, shift = self.program, self.n, tableau().real_shift
        stiff, solved, total = program.array(self.size), program.array(n), program.variable(0.0)
        # A start that is off the slow manifold shows in the defect at any step, but is damped.
        is_damped = self.refusals.now >= 2
        counted = program.array(self.blocks)
        counted.fill(1.0)
        if self.fast:
            self.fast.mark_slow(counted.view(1, self.blocks - 1))
        for first, each in self._each_block(factors):
            estimate, part = self.estimate.view(first, n), stiff.view(first, n)
            each.solve(estimate)
            part.copy(estimate)
            for _ in program.loop(0, STAGES - 1):
                solved.copy(part)
                each.solve(solved)
                for i in program.each(n):
                    part[i] = part[i] - shift * solved[i]
            with program.if_any(is_damped):
                solved.copy(part)
                each.solve(solved)
                for i in program.each(n):
                    part[i] = is_damped.select(shift * solved[i], part[i])
            smooth = self._square(self.estimate, first, n) * (
                self._smooth_weight * self._smooth_weight
            )
            square = smooth + self._square(stiff, first, n) * _STIFF_ERROR**2
            total.set(total.now + square, counted[first // n] > 0.0)
        if self.fast:
            self.fast.note_errors(self.estimate.view(n, self.size - n))
        return total.now

    @property
    def _smooth_weight(self) -> Lanes:
        """Return the share of the estimate that counts as error where nothing is stiff."""
        power = 1 - (STAGES + 1) / (2 * STAGES)
        return rough_exp(power * rough_log(self.tolerance)) * (1 / _SMOOTH_SHARE)

    def _quadrature_error(self, step: Lanes) -> Lanes:
        """Return the same for walls that swing in time, and for the integrals of populations."""
        table, total = tableau(), self.program.variable(0.0)
        to_start = table.powers[0] @ np.linalg.inv(table.slopes)
        for i, weight in self.quadrature_weights(step, self._smooth_weight):
            error = (self.start[i] - _dot(to_start, self._rates_of(i))) * step * weight
            total.set(total.now + error * error)
        return total.now * (1 / (self.n * table.real_shift**2))

    def prepare_interpolant(self, symbols: Values, time: Lanes, step: Lanes) -> None:
        """The collocation polynomial is at hand."""

    def interpolant(self, component: Position, step: Lanes) -> list[Lanes]:
        """Take the defect out of the collocation polynomial, which gains an order."""
        defect = tableau().real_shift * self.estimate[component]
        powers = [*self._stages_of(self.powers, component), step.like(0.0)]
        return [p + defect * float(b) for p, b in zip(powers, tableau().bulge, strict=True)]


def _dot(row: Iterable[float], column: Sequence[Lanes]) -> Lanes:
    return summed(x * float(a) for a, x in zip(row, column, strict=True))


def _times(matrix: np.ndarray, column: Sequence[Lanes]) -> list[Lanes]:
    return [_dot(row, column) for row in matrix]
