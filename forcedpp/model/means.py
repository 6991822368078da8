"""The mean of a formula over one period, as an expression in the parameters.

The formula is a sum of products, whose factors without time are taken out exactly. What is left of
each product is integrated by the first of these that applies:

- With no parameter in it, numerically.
- If time enters through one shape, such as a series, by the Gauss rule for the distribution of that
  shape's values. It has a few nodes, however many knots the series has.
- Piece by piece, between break points that are numbers or that follow the parameters, by the
  Gauss-Legendre rule. A map's steps are summed.

If that comes out too large or wrong, parameters that are not varied are held at their values, and
after that the mean is interpolated in the varied one. Each result is compared with an adaptive
quadrature all over the window, and is not vouched for outside it. `about` restores the
derivatives by the parameters that were held.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import (
    ONE,
    TIME,
    ZERO,
    Node,
    apply,
    number,
    parameter,
    substitute,
    total,
    walk,
    where,
)
from forcedpp.model.quadrature import (
    NoIntegral,
    Rule,
    adapted_rule,
    break_points,
    gauss_for,
    gauss_legendre,
    jumps_in,
)
from forcedpp.model.separation import (
    lines_in,
    separated,
    shapes_in,
    slope_and_intercept,
    unshifted,
    with_plain_lines,
    with_symbols,
)

TOLERANCE = 1e-11  # of the mean of the absolute value; below that of the solver
_COUNTS = (16, 24, 32, 48, 64, 96, 128)  # of the nodes of a rule, in the order tried
_DEGREE = 64  # of the polynomial in a varied parameter, at most
_NEGLIGIBLE = (
    1e-14  # of its largest coefficient: the rest is noise, which derivatives would magnify
)
_STEEP = 1e3  # a ratio of values beyond which that noise would pass the tolerance in the least
_FEWEST_NODES = 4  # on a short piece
_MOST_PIECES = 400  # a map's year of days passes
_LARGEST = 3000  # nodes of the graph, which a kernel holds with their third derivatives
# The step, as a share of a parameter, of the differences that show what a moving jump adds to the
# slope of a mean. Those from the two sides must agree to the same share.
_STEP = 1e-4
_NONE = np.zeros(0)


class NoMean(ValueError):
    """No expression of a fair size gives the mean all over the window."""


@dataclass(frozen=True, eq=False)
class Mean:
    """`window` has rows of parameters: first those given, then others that differ in the varied."""

    formula: Node
    period: Node
    is_map: bool
    window: np.ndarray

    @cached_property
    def node(self) -> Node:
        """Raises `NoMean`, or `NoIntegral` if there is no mean to find."""
        for node in self._attempts():
            if self._is_exact or self._agrees(node, self.window, self._exact):
                return node
        raise NoMean

    @cached_property
    def _is_exact(self) -> bool:
        return not any(with_symbols([shape]) for shape in separated(self._integrand))

    def about(self, row: np.ndarray) -> tuple[Node, set[int]]:
        """Return `node` with the true slopes at this row, and the parameters that have none."""
        node, kinked, steps = self.node, set(), walk([self.period] * self.is_map)
        symbols = [
            s for s in walk([self.formula, self.period]) if s.op == "symbol" and s is not TIME
        ]
        values = tuple(row[symbol.value[1]] for symbol in symbols)
        for symbol in () if self._is_exact else symbols:
            if symbol not in self._held or symbol in steps:
                continue
            if (j := symbol.value[1], values) not in self._slopes:
                self._slopes[j, values] = self._slope(row, j)
            slope, size = self._slopes[j, values]
            lack = slope - evaluate(derivative([self.node], {symbol: ONE}), row)[0]
            if not math.isfinite(lack):
                kinked.add(j)
            elif abs(lack) > TOLERANCE * size:
                node += float(lack) * (symbol - float(row[j]))
        return node, kinked

    @cached_property
    def _slopes(self) -> dict[tuple[int, tuple[float, ...]], tuple[float, float]]:
        return {}

    def _slope(self, row: np.ndarray, j: int) -> tuple[float, float]:
        """Return the derivative by a parameter, or NaN, and the size of what it is made of.

        It is the mean of the formula's derivative, unless the parameter moves a jump.
        """
        stretch, unit = ONE if self.is_map else self.period, abs(row[j]) or 1.0
        (formula,) = substitute([self.formula], {TIME: stretch * TIME})
        (rate,) = derivative([formula], {parameter(j): ONE})
        length = float(evaluate([self.period / stretch], row)[0])
        try:
            # The formula's own rule serves: a derivative may be all rounding, which none resolves.
            times, weights = _fine_rule(formula, row, 0, length, self.is_map)
            rates, values = evaluate([rate, formula], row, time=times).T * weights / length
            slope, size = float(rates.sum()), float((np.abs(rates) + np.abs(values) / unit).sum())
            if parameter(j) not in walk(jumps_in(formula)):
                return slope, size
            rows = row + _STEP * unit * np.arange(-2, 3)[:, None] * (np.arange(len(row)) == j)
            means = np.array([self._measured(each)[0] for each in rows])
        except NoIntegral:
            return math.nan, math.nan
        rules = np.array([[6, -24, 18, 0, 0], [0, 0, -18, 24, -6], [1, -8, 0, 8, -1]]) / 12
        left, right, central = rules @ means / (_STEP * unit)
        size += abs(central)
        if not abs(left - right) <= _STEP * size:
            return math.nan, math.nan
        return (slope if abs(slope - central) <= _STEP * size else central), size

    def holds_at(self, rows: np.ndarray) -> bool:
        """Tell whether `node` is right at other parameters too."""
        return self._agrees(self.node, rows, np.array([self._measured(row) for row in rows]))

    def _agrees(self, node: Node, rows: np.ndarray, exact: np.ndarray) -> bool:
        means, sizes = exact.T
        with np.errstate(invalid="ignore"):
            errors = np.abs(evaluate([node], rows)[:, 0] - means)
        return bool((errors <= TOLERANCE * sizes)[np.isfinite(sizes)].all())

    @cached_property
    def _exact(self) -> np.ndarray:
        return np.array([self._measured(row) for row in self.window])

    def _measured(self, row: np.ndarray) -> tuple[float, float]:
        """Return the mean by adaptive quadrature, and that of the absolute value."""
        period = float(evaluate([self.period], row)[0])
        if not 0 < period < math.inf:
            return math.nan, math.nan
        times, weights = _fine_rule(self.formula, row, 0, period, self.is_map)
        with np.errstate(all="ignore"):
            terms = weights * evaluate([self.formula], row, time=times)[:, 0] / period
            return float(terms.sum()), float(np.abs(terms).sum())

    @cached_property
    def _held(self) -> dict[Node, Node]:
        is_held = (self.window == self.window[0]).all(axis=0)
        return {parameter(j): number(v) for j, v in enumerate(self.window[0]) if is_held[j]}

    @cached_property
    def length(self) -> float:
        """A flow's time is counted in periods, and a map's goes on to its longest period."""
        return float(evaluate([self.period], self.window).max().round()) if self.is_map else 1.0

    @cached_property
    def _integrand(self) -> Node:
        if not self.is_map:
            stretched = substitute([self.formula], {TIME: self.period * TIME})[0]
            return with_plain_lines(stretched, self.window.shape[1])
        held = {
            symbol: self._held[symbol] for symbol in walk([self.period]) if symbol in self._held
        }
        formula, period = substitute([self.formula, self.period], held)
        if period.op != "number":
            formula = where(apply("less", TIME + 0.5, period), formula, ZERO)
        return formula / period

    def _attempts(self) -> Iterator[Node]:
        terms = separated(self._integrand)
        held = dict(zip(terms, substitute([*terms], self._held), strict=True))
        partly_held = total(terms[shape] * held[shape] for shape in terms)
        for integrand in dict.fromkeys([self._integrand, partly_held]):
            for count in _COUNTS:
                try:
                    yield _Integrator(self, count).whole(integrand)
                except NoMean:  # which more nodes would not mend
                    break
        yield total(terms[shape] * self._interpolated(held[shape]) for shape in terms)

    def _interpolated(self, shape: Node) -> Node:
        """Return Chebyshev's interpolant of an integral in its one parameter.

        One that grows by orders of magnitude is interpolated by its logarithm.
        """
        symbols = [node for node in walk([shape]) if node.op == "symbol" and node is not TIME]
        integrator = partial(_Integrator, self, _COUNTS[0])
        if len(symbols) > 1:
            raise NoMean
        if not symbols:
            return integrator().whole(shape)
        values = self.window[:, symbols[0].value[1]]
        centre, radius = (values.max() + values.min()) / 2, np.ptp(values) / 2
        places = chebyshev.chebpts1(_DEGREE + 1)
        shapes = (substitute([shape], {symbols[0]: number(centre + radius * x)}) for x in places)
        integrals = np.array([integrator().whole(*each).value for each in shapes])
        if not np.isfinite(integrals).all():
            raise NoMean
        is_steep = 0 < _STEEP * integrals.min() < integrals.max()
        series = chebyshev.chebfit(places, np.log(integrals) if is_steep else integrals, _DEGREE)
        first, *others = chebyshev.chebtrim(series, _NEGLIGIBLE * np.abs(series).max()).tolist()
        x, near, far = (symbols[0] - centre) / radius, ZERO, ZERO
        for coefficient in reversed(others):  # Clenshaw's sum
            near, far = coefficient + 2 * x * near - far, near
        return apply("exp", first + x * near - far) if is_steep else first + x * near - far


def _fine_rule(formula: Node, row: np.ndarray, low: float, high: float, is_map: bool) -> Rule:
    if is_map:
        return Rule(np.arange(float(round(high))), np.ones(round(high)))
    return adapted_rule(formula, row, low, high)


class _Integrator:
    """One attempt, with rules of so many nodes."""

    def __init__(self, mean: Mean, count: int) -> None:
        self.is_map, self.window, self.length = mean.is_map, mean.window, mean.length
        self.count, self.pieces, self.nodes = count, 0, set[Node]()

    def whole(self, formula: Node) -> Node:
        return self.integral(formula, ZERO, number(self.length))

    def integral(self, formula: Node, low: Node, high: Node) -> Node:
        self.pieces += 1
        if self.pieces > _MOST_PIECES:
            raise NoMean
        terms = separated(with_plain_lines(formula, self.window.shape[1]))
        result = total(factor * self._of(shape, low, high) for shape, factor in terms.items())
        self.nodes.update(walk([result]))
        if len(self.nodes) > _LARGEST:
            raise NoMean
        return result

    def _of(self, formula: Node, low: Node, high: Node) -> Node:
        if TIME not in walk([formula]):
            return (high - low) * formula
        if low is ZERO and high is ONE and not self.is_map:
            formula = unshifted(formula)
        jumps, symbolic = jumps_in(formula), with_symbols([formula])
        fixed = [jump for jump in jumps if jump not in symbolic]
        if low.op == high.op == "number":
            if result := self._by_values(formula, low.value, high.value, fixed == jumps):
                return result
            if fixed:
                return self._between_numbers(formula, fixed, low.value, high.value)
        if jumps:
            return self._around(formula, jumps[0], low, high)
        share = (high - low).value if (high - low).op == "number" else 1
        nodes, weights = gauss_legendre(max(_FEWEST_NODES, round(self.count * share**0.5)))
        times = (low + (high - low) * node for node in nodes.tolist())
        values = (substitute([formula], {TIME: time})[0] for time in times)
        return (high - low) * total(map(Node.__mul__, values, weights.tolist()))

    def _by_values(self, formula: Node, low: float, high: float, is_smooth: bool) -> Node | None:
        """Sum over the values that the formula's shapes take, if they are few or there is one."""
        shapes = shapes_in(formula)
        times, weights = _fine_rule(total(shapes), _NONE, low, high, self.is_map)
        values = evaluate(shapes, time=times)
        if shapes == [formula]:
            with np.errstate(invalid="ignore"):
                return number((weights * values[:, 0]).sum())
        if not np.isfinite(values).all():
            raise NoMean
        values, rows = np.unique(values, axis=0, return_inverse=True)
        weights = np.bincount(rows.ravel(), weights)
        if len(values) > self.count and len(shapes) == 1 and is_smooth and TIME not in shapes:
            nodes, weights = gauss_for(Rule(values[:, 0], weights), self.count)
            values = nodes[:, None]
        if len(values) > _MOST_PIECES:
            if self.is_map:
                raise NoMean
            return None
        points = (dict(zip(shapes, map(number, row), strict=True)) for row in values)
        terms = [substitute([formula], point)[0] for point in points]
        if any(node.op == "coefficient" for node in walk(terms)):  # a kernel looks up by time
            raise NoMean
        return total(map(Node.__mul__, terms, weights.tolist()))

    def _between_numbers(self, formula: Node, jumps: list[Node], low: float, high: float) -> Node:
        result = ZERO
        for left, right in pairwise(break_points(jumps, _NONE, low, high).tolist()):
            sides = map(number, evaluate(jumps, time=(left + right) / 2))
            piece = substitute([formula], dict(zip(jumps, sides, strict=True)))[0]
            result += self.integral(piece, number(left), number(right))
        return result

    def _around(self, formula: Node, switch: Node, low: Node, high: Node) -> Node:
        """Split at the times, in the parameters, at which a switch of a line in time changes."""
        if switch.op == "coefficient" or switch.args[0] not in lines_in(switch):
            raise NoMean
        slope, intercept = slope_and_intercept(switch.args[0])
        slopes = evaluate([slope], self.window)[:, 0]
        if not ((slopes > 0).all() or (slopes < 0).all()) or np.abs(slopes).max() > _MOST_PIECES:
            raise NoMean
        sides, levels = [ZERO, ONE], [ZERO]
        if switch.op == "floor":
            least = apply("floor", slope * high + intercept)
            if slopes[0] > 0:  # a change at `low` itself belongs to this piece
                least = -apply("floor", -(slope * low + intercept)) - 1
            sides = [least + k for k in range(math.ceil(np.abs(slopes).max()) + 1)]
            levels = sides[1:]
        times = [_clipped((level - intercept) / slope, low, high) for level in levels]
        order = 1 if slopes[0] > 0 else -1
        pieces = zip(sides[::order], pairwise([low, *times[::order], high]), strict=True)
        return total(
            self.integral(substitute([formula], {switch: side})[0], left, right)
            for side, (left, right) in pieces
            if left is not right
        )


def _clipped(time: Node, low: Node, high: Node) -> Node:
    """A time between two pieces moves with the later one only, or its derivative counts twice."""
    return where(apply("less", time, low), low, where(apply("less", time, high), time, high))
