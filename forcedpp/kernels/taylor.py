"""The Taylor method, for long orbits and for Jacobians.

The series is taken first, and the step is then as long as its last two terms allow, so hardly any
is repeated. It needs one `exp` for each population where a Runge-Kutta step needs twelve.
"""

import math
from collections.abc import Sequence
from functools import reduce

from forcedpp.kernels.elementary import polynomial, rough_exp, rough_log
from forcedpp.kernels.field import Field
from forcedpp.kernels.lanes import Lanes, Mask, any_of, summed
from forcedpp.kernels.layout import SMALLEST
from forcedpp.kernels.lowering import Values
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.program import Array, Position
from forcedpp.kernels.recurrences import Recurrences
from forcedpp.kernels.series_field import series_field
from forcedpp.kernels.stepper import DERIVATIVE_SLACK, MOST_FACTOR, Stepper
from forcedpp.model.graph import TIME, ZERO, Node

# The cost of a period hardly changes from order 12 to 16, and the code is shorter at the low end.
_ORDER = 13
# Tangents may err more than the state, and so need fewer terms.
_TANGENT_ORDER = _ORDER - 1
# Noise cuts the steps short, and a looser tolerance serves beside it.
_NOISY_ORDER = 7
# The last terms kept are this share of the tolerance. The error is then that of DOP853, or less.
_SHARE = 0.5
# A population or an exponential that changes by more e-folds in a step may have been too small to
# show in the series at its start. The rates at the end must then be those of the series.
_LEAP = 4.0
# An exponent may move by a leap and by this share of its distance from 0, so that no pulse fits
# between the ends of a step. Its move is judged by so many terms of its series.
_APPROACH, _EXPONENT_TERMS = 0.5, 3


class Taylor(Stepper):
    """Without walls, `start` and `end` hold the rates of the state alone."""

    def __init__(self, pack: Pack, field: Field, values: Array, sizes: Sequence[Lanes]) -> None:
        super().__init__(pack, field, values, sizes)
        disturbances = field.blueprint.disturbances
        self.order = _NOISY_ORDER if disturbances and disturbances.sources else _ORDER
        self.error_order = self.order
        equations = series_field(field.blueprint, field.variant)
        assert equations
        self.equations, self.n = equations, field.blueprint.dimension
        outputs = len(self.roots) if field.walls else self.n
        self.start, self.end = (self.program.array(outputs) for _ in range(2))
        self.powers = self.program.array(self.n * self.order if field.variant.observe else 0)
        self.ceiling = self.program.variable(math.inf)  # on the step after one that has failed
        self.rates: dict[int, list[Lanes]] = {}  # the series, by their places in `increase`
        self.steady: Lanes | None = None  # the log of the longest step with no exponent's leap

    def _integrands(self) -> dict[int, tuple[Node, int]]:
        field, equations = self.field, self.equations
        found = {i: (rate, _TANGENT_ORDER) for i, rate in enumerate(equations.rates)}
        found |= {i: (rate, self.order) for i, rate in enumerate(equations.rates[: self.n])}
        means = field.blueprint.states if field.variant.observe else []
        found |= {i: (x, self.order) for i, x in enumerate(means, field.span("integrals")[0])}
        return found | {field.span("trace")[0]: (each, _TANGENT_ORDER) for each in equations.trace}

    def propose(self, symbols: Values, time: Lanes, foreseen: Lanes) -> Lanes:
        n, integrands = self.n, self._integrands()
        starts = list(self.values)
        if self.equations.populations:
            starts[:n] = self.evaluate(self.field.states, symbols, time, self.values)
        known = {**symbols, TIME: time, **dict(zip(self.equations.variables, starts, strict=False))}
        recurrences = Recurrences(self.program, self.equations, known)
        recurrences.expand(dict(sorted(integrands.values(), key=lambda each: each[1])))
        self.rates = {
            i: [(recurrences.at(node, k) or time.like(0.0)).rounded() for k in range(count)]
            for i, (node, count) in integrands.items()
        }
        self.start.assign(self.rates[i][0] for i in range(n))
        logs = [*self._plain_bounds(symbols, time), *self._other_bounds(foreseen)]
        logs += self._exponent_bounds(recurrences)
        longest = rough_exp(reduce(Lanes.at_most, logs) + math.log(_SHARE) / self.order)
        return longest.at_most((MOST_FACTOR * foreseen).at_most(self.ceiling.now))

    def _plain_bounds(self, symbols: Values, time: Lanes) -> list[Lanes]:
        """Return logs of the steps that keep each state's error below its size or its change."""
        bounds = []
        for i, noise in self.noise_rates(symbols, time).items():
            series = self.rates[i]
            size = rough_log(self.tolerance * self.size_of(i))
            change = rough_log((self.tolerance * abs(series[0])).at_least(noise))
            for k in (self.order - 1, self.order):
                term = rough_log(series[k - 1]) - math.log(k)
                bounds.append(((size - term) * (1 / k)).at_least((change - term) * (1 / (k - 1))))
        return bounds

    def _other_bounds(self, foreseen: Lanes) -> list[Lanes]:
        """Return the same for logarithms, tangents, jets, and the integrals of populations."""
        populations, (first, count) = self.populations, self.field.span("integrals")
        terms: dict[int, list[Lanes]] = {}
        weights = dict.fromkeys(populations, 1 / self.tolerance)
        slack = DERIVATIVE_SLACK * self.tolerance
        if self.field.variant.order is None:
            tangents = (i for i in self.rates if i >= self.n and not first <= i < first + count)
            weights |= dict.fromkeys(tangents, 1 / slack)
        for subset in range(1, self.field.variant.terms):
            weight = 1 / (slack * self.term_size(subset, has_stepped=False))
            weights |= {subset * self.n + i: self.in_unit(weight, i) for i in range(self.n)}
        for i, weight in weights.items():
            for k in (len(self.rates[i]) - 1, len(self.rates[i])):
                terms.setdefault(k, []).append(abs(self.rates[i][k - 1]) * (weight * (1 / k)))
        for i in populations if count else ():
            series = self.rates[first + i]
            size = abs(self.pack["integral"][i] + foreseen * series[0]) + SMALLEST
            terms[self.order].append(abs(series[-1]) / (size * (self.order * self.tolerance)))
        return [rough_log(summed(each)) * (-1 / k) for k, each in terms.items()]

    def _exponent_bounds(self, recurrences: Recurrences) -> list[Lanes]:
        """Return logs of the steps that keep each exponent on its side of 0, or near 0."""
        bounds, steady = [], []
        for exponent in self.equations.exponents:
            level = None if exponent.level is ZERO else recurrences.at(exponent.level, 0)
            room = rough_log(_APPROACH * abs(level) + _LEAP) if level else math.log(_LEAP)
            for k in range(1, _EXPONENT_TERMS + 1):
                if rate := recurrences.at(exponent.rate, k - 1):
                    term = rough_log(rate) - math.log(k)
                    bounds.append((room - term) * (1 / k))
                    steady.append((math.log(_LEAP) - term) * (1 / k))
        self.steady = reduce(Lanes.at_most, steady) if steady else None
        return bounds

    def attempt(self, symbols: Values, time: Lanes, step: Lanes) -> Lanes:
        ratios = [(step * ((k + 1) / (k + 2))).rounded() for k in range(self.order - 1)]
        self.increase.fill(0.0)
        for i, series in self.rates.items():  # Horner's rule for the integral
            total = series[-1]
            for k in reversed(range(len(series) - 1)):
                total = total.fused(ratios[k], series[k])
            self.increase[i] = total * step
        if self.field.walls:
            self.start.assign(self.evaluate(self.roots, symbols, time, self.values))
            self.end.assign(self.evaluate(self.roots, symbols, time + step, self._reached()))
        elif self.needs_end:
            self.end.assign(polynomial(step, self.rates[i]) for i in range(self.n))
        # This is 0, or NaN where the series is not finite.
        error = self.program.variable(summed(self.increase[i] for i in self.rates) * 0.0)
        leaps = [abs(self.increase[i]) > _LEAP for i in self.populations]
        leaps += [rough_log(step) > self.steady] if self.steady else []
        if self.equations.has_roots:
            error.set(error.now + self._defect(symbols, time, step))
        elif leaps:
            with self.program.if_any(has_leapt := any_of(leaps)):
                error.set(error.now + self._defect(symbols, time, step), has_leapt)
        return error.now

    def _reached(self) -> Array:
        return self.program.variables(x + self.increase[i] for i, x in enumerate(self.values))

    def _defect(self, symbols: Values, time: Lanes, step: Lanes) -> Lanes:
        """Return the squared error that the gap between field and series at the end implies."""
        true = self.evaluate(self.field.velocity, symbols, time + step, self._reached())
        errors = (
            (rate - polynomial(step, series)) * (step * (weight * (1 / self.order)))
            for rate, series, weight in zip(
                true, self.rates.values(), self.state_weights(symbols, time, step), strict=False
            )
        )
        return summed(error * error for error in errors)

    def next_step(self, wanted: Lanes, step: Lanes, error: Lanes) -> Lanes:
        failed: Mask = ~(error <= 1.0)
        self.ceiling.set(failed.select(0.5 * step, math.inf))
        return failed.select(0.5 * step, wanted)

    def prepare_interpolant(self, symbols: Values, time: Lanes, step: Lanes) -> None:
        power = step
        for k in range(self.order):
            for i in range(self.n):
                self.powers[i * self.order + k] = self.rates[i][k] * (power * (1 / (k + 1)))
            power = power * step

    def interpolant(self, component: Position, step: Lanes) -> list[Lanes]:
        return list(self.powers.view(component * self.order, self.order))
