"""What the integration methods share: one trial step of every lane, and its error."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence

from forcedpp.kernels.elementary import rough_exp, rough_log
from forcedpp.kernels.field import Field
from forcedpp.kernels.lanes import Lanes, summed
from forcedpp.kernels.layout import SMALLEST, SMALLEST_TERM
from forcedpp.kernels.lowering import Values, lower
from forcedpp.kernels.pack import Pack
from forcedpp.kernels.program import Array, Position
from forcedpp.model.graph import TIME, Node, symbol
from forcedpp.model.rounding import rounding_scales

# The step controller: a margin below the predicted step, and bounds on its change.
_SAFETY, _LEAST_FACTOR, MOST_FACTOR = 0.77, 0.2, 6.0
# Error control is relative, so that a state may be as small as it likes. It can't ask for more than
# rounding gives, and a state that is exactly 0 is given this share of its unit.
_ROUNDING = 2e-15
_SIZE_OF_ZERO = 1e-6
# The implicit method's weights magnify the noise of its substeps by about this factor.
_EXTRAPOLATED_NOISE = 100.0
# Tangents and jets may err this much more than the state; they rarely set the step.
DERIVATIVE_SLACK = 10.0
# A wall only has to be seen, since its crossing is located by its own values.
WALL_TOLERANCE = 1e-6


class Stepper(ABC):
    """After `attempt`, `increase` holds the change in all that is integrated.

    `start` and `end` hold the field's outputs at the two ends; `end` is filled only if the kernel
    has walls or observes.
    """

    start: Array
    end: Array
    error_order: int  # the power of the step that the estimated error grows with

    def __init__(self, pack: Pack, field: Field, values: Array, sizes: Sequence[Lanes]) -> None:
        self.pack, self.program, self.field, self.values = pack, pack.program, field, values
        self.direction_sizes = sizes
        self.roots = [root for roots in field.outputs.values() for root in roots]
        self.increase = self.program.array(field.integrated)
        self.needs_end = bool(field.walls) or field.variant.observe
        self.tolerance = pack.setting("tolerance")
        self.populations = [i for i, is_log in enumerate(field.blueprint.logarithmic) if is_log]
        # A jet's terms are compared in the states' units; those of a logarithm have none.
        self.term_weights = self.program.variables(
            1.0 if is_log else 1 / pack.symbols[field.blueprint.unit(i)]
            for i, is_log in enumerate(field.blueprint.logarithmic if sizes else ())
        )

    def propose(self, symbols: Values, time: Lanes, foreseen: Lanes) -> Lanes:
        """Return the longest step to try, given what `next_step` foresaw."""
        return foreseen

    def next_step(self, wanted: Lanes, step: Lanes, error: Lanes) -> Lanes:
        """Return the step to try after one that was tried in place of `wanted`."""
        factor = _SAFETY * rough_exp(rough_log(error) * (-0.5 / self.error_order))
        was_cut_short = (error <= 1.0) & (step < 0.5 * wanted)
        return was_cut_short.select(
            wanted, step * factor.at_least(_LEAST_FACTOR).at_most(MOST_FACTOR)
        )

    @abstractmethod
    def attempt(self, symbols: Values, time: Lanes, step: Lanes) -> Lanes:
        """Try a step, and return its squared error in units of the tolerance."""

    @abstractmethod
    def prepare_interpolant(self, symbols: Values, time: Lanes, step: Lanes) -> None:
        """Do the further work that `interpolant` needs of the step just tried."""

    @abstractmethod
    def interpolant(self, component: Position, step: Lanes) -> list[Lanes]:
        """Return a component's change as a polynomial in the share of the step, from power 1."""

    def evaluate(
        self, roots: Sequence[Node], symbols: Values, time: Lanes, at: Array
    ) -> list[Lanes]:
        point = zip(self.field.components, at.lazily(), strict=False)
        return lower(self.program, roots, {**symbols, **dict(point), TIME: time})

    def output(self, outputs: Array, name: str) -> Array:
        return outputs.view(*self.field.span(name))

    def squared_norms(
        self, errors: Sequence[Array], symbols: Values, time: Lanes, step: Lanes
    ) -> list[Lanes]:
        """Return the mean square of each error vector, in units of the tolerance."""
        n, variant = self.field.blueprint.dimension, self.field.variant
        weights = dict(enumerate(self.state_weights(symbols, time, step)))
        first, count = self.field.span("swings")
        for i in range(first, first + count):
            swing = abs(self.increase[i]) + abs(step * self.start[i]) + SMALLEST
            weights[i] = 1 / (WALL_TOLERANCE * swing)
        # A steady decline is a straight line in logarithms, which alone would allow any step.
        first, count = self.field.span("integrals")
        for i in self.populations if count and not variant.implicit else ():
            size = abs(self.pack["integral"][i] + self.increase[first + i]) + SMALLEST
            weights[first + i] = 1 / (DERIVATIVE_SLACK * self.tolerance * size)
        totals = self.program.variables(
            summed(_square(error[i] * weight) for i, weight in weights.items()) for error in errors
        )

        def include(i: Position, weight: Lanes) -> None:
            totals.assign(t + _square(e[i] * weight) for t, e in zip(totals, errors, strict=True))

        slack = DERIVATIVE_SLACK * self.tolerance
        for subset in range(1, variant.terms):
            weight = 1 / (slack * self.term_size(subset))
            for k in self.program.each(n):
                include(k + subset * n, self.in_unit(weight, k))
        if not variant.implicit:  # a stiff tangent dies within the step, and is measured otherwise
            for k in self.program.each((variant.tangents + 1) * n, n):
                include(k, 1 / slack)
        return [total * (1 / n) for total in totals]

    def state_weights(self, symbols: Values, time: Lanes, step: Lanes) -> list[Lanes]:
        """Return 1 over the error that each coordinate may make in the step just tried."""
        weights = [1 / self.tolerance] * self.field.blueprint.dimension
        for i, noise in self._spread_noise_rates(symbols, time, step).items():
            size = self.size_of(i, self.values[i] + self.increase[i])
            weights[i] = 1 / (self.tolerance * size).at_least(step * noise)
        return weights

    def size_of(self, i: int, reached: Lanes | None = None) -> Lanes:
        """Return what a state's error is relative to. An angle's turns don't add to that."""
        blueprint, symbols, value = self.field.blueprint, self.pack.symbols, self.values[i]
        of_zero = _SIZE_OF_ZERO * symbols[blueprint.unit(i)]
        size = value.equals(0.0).select(of_zero, SMALLEST).at_least(abs(value))
        size = size if reached is None else size.at_least(abs(reached))
        return size.at_most(symbols[blueprint.turn(i)]) if i in blueprint.angles else size

    def noise_rates(self, symbols: Values, time: Lanes) -> dict[int, Lanes]:
        """Return what rounding leaves open of the rate of each state that is no logarithm."""
        plain = [i for i, is_log in enumerate(self.field.blueprint.logarithmic) if not is_log]
        scales = rounding_scales([self.field.outputs["rates"][i] for i in plain])
        found = self.evaluate(scales, symbols, time, self.values)
        return {i: _ROUNDING * scale for i, scale in zip(plain, found, strict=True)}

    def _spread_noise_rates(self, symbols: Values, time: Lanes, step: Lanes) -> dict[int, Lanes]:
        """Return the same, with the noise that each state's stages pass on to the others.

        A state that follows a velocity at rest would otherwise have to resolve that noise.
        """
        field, own = self.field, self.noise_rates(symbols, time)
        if len(own) < 2:
            return own
        drifts = {i: step * (1 / _ROUNDING) * noise for i, noise in own.items()}
        if field.variant.implicit:  # a stiff state forgets its noise within the step
            slopes = self.evaluate([field.jacobian[i][i] for i in own], symbols, time, self.values)
            for i, slope in zip(own, slopes, strict=True):
                drifts[i] = drifts[i] / (1 / _EXTRAPOLATED_NOISE + abs(step * slope))
        blurs = {field.coordinates[i]: symbol("drift", i) for i in own}
        scales = rounding_scales([field.outputs["rates"][i] for i in own], blurs)
        known = {**symbols, **{symbol("drift", i): drift for i, drift in drifts.items()}}
        found = self.evaluate(scales, known, time, self.values)
        spread = dict(zip(own, found, strict=True))
        if field.variant.implicit:  # its estimate of the error holds the magnified noise too
            spread = {i: scale.at_least(drifts[i] / step) for i, scale in spread.items()}
        return {i: _ROUNDING * scale for i, scale in spread.items()}

    def in_unit(self, weight: Lanes, k: Position) -> Lanes:
        """Return a term's weight for one state. A term of 0 in a tiny unit would overflow it."""
        return (weight * self.term_weights[k]).at_most(sys.float_info.max)

    def term_size(self, subset: int, has_stepped: bool = True) -> Lanes:
        """Return what the error of a jet's term is relative to."""
        n = self.field.blueprint.dimension
        least = self.program.lanes(SMALLEST_TERM)
        given = self.field.variant.given
        for direction, size in enumerate(self.direction_sizes[:given]):
            least = least * size if subset >> direction & 1 else least
        if axis := subset >> given:
            least = least * self.direction_sizes[given + axis - 1]
        largest = self.program.variable(least + SMALLEST)
        for k in self.program.each(n):
            i = k + subset * n
            size = abs(self.values[i])
            size = size.at_least(abs(self.values[i] + self.increase[i])) if has_stepped else size
            largest.set(largest.now.at_least(size * self.term_weights[k]))
        return largest.now


def _square(x: Lanes) -> Lanes:
    return x * x


def hermite(change: Lanes, first: Lanes, last: Lanes) -> list[Lanes]:
    """Return powers 1 to 3 of the cubic with this change over [0, 1] and these end slopes."""
    return [first, 3 * change - 2 * first - last, first + last - 2 * change]
