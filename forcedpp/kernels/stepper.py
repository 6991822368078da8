"""What the integration methods share: one trial step of every lane, and its error."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence

from forcedpp.kernels.elementary import rough_exp, rough_log
from forcedpp.kernels.field import Field
from forcedpp.kernels.lanes import Lanes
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
# Tangents and jets may err this much more than the state; they rarely set the step.
DERIVATIVE_SLACK = 10.0
# A wall only has to be seen, since its crossing is located by its own values.
WALL_TOLERANCE = 1e-6

_STEP = symbol("step")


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
        blueprint = field.blueprint
        self.populations = blueprint.populations
        # A jet's terms are compared in the states' units; those of a logarithm have none.
        self.term_weights = self.program.variables([1.0] * (blueprint.dimension if sizes else 0))
        for i in self.program.among(blueprint.plain if sizes else ()):
            self.term_weights[i] = 1 / pack.of_state(blueprint.unit, i)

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
        program, n, variant = self.program, self.field.blueprint.dimension, self.field.variant
        totals = program.variables([0.0] * len(errors))

        def include(i: Position, weight: Lanes) -> None:
            totals.assign(t + _square(e[i] * weight) for t, e in zip(totals, errors, strict=True))

        weights = self.state_weights(symbols, time, step)
        for i in program.among(range(n)):
            include(i, weights[i])
        for i, weight in self.quadrature_weights(step):
            include(i, weight)
        slack = DERIVATIVE_SLACK * self.tolerance
        for subset in range(1, variant.terms):
            weight = 1 / (slack * self.term_size(subset))
            for k in program.each(n):
                include(k + subset * n, self.in_unit(weight, k))
        for k in program.each((variant.tangents + 1) * n, n):
            include(k, 1 / slack)
        return [total * (1 / n) for total in totals]

    def quadrature_weights(
        self, step: Lanes, share: Lanes | None = None
    ) -> Iterator[tuple[Position, Lanes]]:
        """Write loops over the swings and integrals that bound a step, with 1 over their errors.

        Of an integral's estimated error only a `share` may count.
        """
        first, count = self.field.span("swings")
        for i in self.program.among(range(first, first + count)):
            swing = abs(self.increase[i]) + abs(step * self.start[i]) + SMALLEST
            yield i, 1 / (WALL_TOLERANCE * swing)
        # A steady decline is a straight line in logarithms, which alone would allow any step.
        first, count = self.field.span("integrals")
        for i in self.program.among(self.populations if count else ()):
            size = abs(self.pack["integral"][i] + self.increase[first + i]) + SMALLEST
            yield first + i, (share or 1) / (DERIVATIVE_SLACK * self.tolerance * size)

    def state_weights(self, symbols: Values, time: Lanes, step: Lanes) -> Array:
        """Return 1 over the error that each coordinate may make in the step just tried."""
        program, blueprint = self.program, self.field.blueprint
        weights, noises = (program.array(blueprint.dimension) for _ in range(2))
        noises.scatter(self._spread_noise_rates(symbols, time, step))
        for i in program.among(blueprint.populations):
            weights[i] = 1 / self.tolerance
        for i in program.among(blueprint.plain):
            size = self.size_of(i, self.values[i] + self.increase[i])
            weights[i] = 1 / (self.tolerance * size).at_least(step * noises[i])
        return weights

    def size_of(self, i: Position, reached: Lanes | None = None) -> Lanes:
        """Return what a state's error is relative to. An angle's turns don't add to that."""
        blueprint, value = self.field.blueprint, self.values[i]
        of_zero = _SIZE_OF_ZERO * self.pack.of_state(blueprint.unit, i)
        size = value.equals(0.0).select(of_zero, SMALLEST).at_least(abs(value))
        size = size if reached is None else size.at_least(abs(reached))
        turn = self.pack.of_state(blueprint.turn, i)
        if isinstance(i, int):
            return size.at_most(turn) if i in blueprint.angles else size
        return (turn > 0.0).select(size.at_most(turn), size) if blueprint.angles else size

    def noise_rates(self, symbols: Values, time: Lanes) -> dict[int, Lanes]:
        """Return what rounding leaves open of the rate of each state that is no logarithm."""
        found = self.evaluate(self._noises({}), symbols, time, self.values)
        return dict(zip(self.field.blueprint.plain, found, strict=True))

    def _noises(self, blurs: Mapping[Node, Node]) -> list[Node]:
        rates = [self.field.outputs["rates"][i] for i in self.field.blueprint.plain]
        return [_ROUNDING * scale for scale in rounding_scales(rates, blurs)]

    def _spread_noise_rates(self, symbols: Values, time: Lanes, step: Lanes) -> dict[int, Lanes]:
        """Return the same, with the noise that each state's stages pass on to the others.

        A state that follows a velocity at rest would otherwise have to resolve that noise.
        """
        plain, noises = self.field.blueprint.plain, self._noises({})
        if len(plain) > 1:
            pairs = zip(plain, noises, strict=True)
            drifts = {self.field.coordinates[i]: _STEP * (1 / _ROUNDING) * own for i, own in pairs}
            noises = self._noises(drifts)
        found = self.evaluate(noises, {**symbols, _STEP: step}, time, self.values)
        return dict(zip(plain, found, strict=True))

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
