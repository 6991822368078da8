"""The Taylor coefficients of a field along its orbit, order by order.

A product's coefficients are the convolution of its factors', and a quotient q = a/b solves q b = a
for its newest one. A variable or a function's value is the integral of its rate of change. So a
population x = exp(u) follows from x' = u' x, and its logarithm costs nothing.
"""

from collections.abc import Mapping

from forcedpp.kernels.lanes import Lanes
from forcedpp.kernels.lowering import Values, lower
from forcedpp.kernels.program import Program
from forcedpp.kernels.series_field import SeriesField, frequency
from forcedpp.model.derivatives import derivative
from forcedpp.model.graph import ONE, TIME, Node, apply, symbol, walk

# None is a coefficient that is known to be 0.
Coefficient = Lanes | None
Series = list[Coefficient]

# Orders whose convolutions are begun together, so that a coefficient once loaded serves them all.
_TOGETHER = 3


def _plus(a: Coefficient, b: Coefficient) -> Coefficient:
    return (a + b).rounded() if a and b else a or b


def _times(a: Coefficient, b: Coefficient) -> Coefficient:
    return a and b and a * b


class _Convolution:
    """The sums of a[i] b[k - i] over all i, for two series that are still growing."""

    def __init__(self, a: Series, b: Series) -> None:
        self.a, self.b = a, b
        self.sums: dict[int, Lanes] = {}
        self.taken: set[tuple[int, int]] = set()

    def take(self, i: int, k: int) -> None:
        """Add a term to the sum of order k, if both its factors are there."""
        if self.a is self.b and 2 * i >= k:  # a square has each term twice
            return
        if i < len(self.a) and k - i < len(self.b) and (i, k) not in self.taken:
            self.taken.add((i, k))
            if (a := self.a[i]) and (b := self.b[k - i]):
                self.sums[k] = a.fused(b, self.sums[k]) if k in self.sums else (a * b).rounded()

    def sum(self, k: int) -> Coefficient:
        for i in [*range(1, k), 0, k]:  # the newest coefficients last, as they must be waited for
            self.take(i, k)
        if self.a is not self.b:
            return self.sums.get(k)
        half, middle = self.sums.get(k), None if k % 2 else self.a[k // 2]
        return _plus(_plus(half, half), _times(middle, middle))


class Recurrences:
    """The coefficients of the field's nodes, in powers of the time gone by."""

    def __init__(self, program: Program, field: SeriesField, symbols: Values) -> None:
        """The symbols include the time, and the field's variables at that time."""
        self.program, self.field, self.symbols = program, field, symbols
        self.series: dict[Node, Series] = {node: [] for node in field.nodes}
        self.sums: dict[Node, _Convolution] = {}
        self.inverses: dict[Node, Lanes] = {}
        for x in field.variables:
            self.series[x].append(symbols[x].rounded())
        for node in field.convolutions:
            first = node.args[0] if node.op == "multiply" else node
            self.sums[node] = _Convolution(self.series[first], self.series[node.args[1]])

    def expand(self, counts: Mapping[Node, int]) -> None:
        """Find at least so many coefficients of these nodes, among which are all the rates."""
        highest = max(counts.values())
        self._expand_known(highest + 1)
        needed: dict[Node, int] = {}
        for root, count in counts.items():
            needed |= {node: max(needed.get(node, 0), count) for node in walk([root])}
        for k in range(highest):
            if k % _TOGETHER == 0:
                self._begin_sums(k, needed, highest - 1)
            for node in self.field.nodes:
                if k < needed.get(node, 0):
                    self.at(node, k)

    def at(self, node: Node, k: int) -> Coefficient:
        series = self.series[node]
        while len(series) <= k:
            series.append(self._coefficient(node, len(series)))
        return series[k]

    def _expand_known(self, count: int) -> None:
        """Fill in the constants, the time and the sinusoids."""
        for node in self.field.nodes:
            wave = self.field.waves.get(node)
            if wave:
                roots = [wave, *derivative([wave], {TIME: ONE}), -frequency(wave) * frequency(wave)]
                *known, bend = (x.rounded() for x in lower(self.program, roots, self.symbols))
                for k in range(2, count):
                    known.append((known[-2] * (bend * (1 / (k * (k - 1))))).rounded())
            elif node is TIME or node not in self.field.moving:
                roots = [node, ONE] if node is TIME else [node]
                known = [x.rounded() for x in lower(self.program, roots, self.symbols)]
            else:
                continue
            self.series[node] += [*known, *[None] * count]

    def _begin_sums(self, first: int, needed: dict[Node, int], of_changes: int) -> None:
        for i in range(first):
            for k in range(first, first + _TOGETHER):
                for node, convolution in self.sums.items():
                    if k < needed.get(node, of_changes):
                        convolution.take(i, k)

    def _coefficient(self, node: Node, k: int) -> Coefficient:
        if node in self.field.changes:
            if k == 0:
                return self._value(node)
            change = self.at(self.field.changes[node], k - 1)
            return change and (change * (1 / k) if k > 1 else change).rounded()
        if node.op == "rate":
            higher = self.at(node.args[0], k + 1)
            return higher and (higher * (k + 1) if k else higher).rounded()
        for arg in node.args:
            self.at(arg, k)
        a, b = self.series[node.args[0]], self.series[node.args[-1]]
        match node.op:
            case "add":
                return _plus(a[k], b[k])
            case "subtract":
                return _plus(a[k], _negative(b[k]))
            case "negate":
                return _negative(a[k])
            case "where":
                chosen = self.series[node.args[1]][k]
                assert a[0]
                return (chosen or b[k]) and a[0].equals(0.0).select(b[k] or 0.0, chosen or 0.0)
            case "multiply" if node in self.sums:
                return self.sums[node].sum(k)
            case "multiply":
                return (
                    _times(a[k], b[0]) if node.args[0] in self.field.moving else _times(a[0], b[k])
                )
        if k == 0:
            assert b[0]
            self.inverses[node] = 1 / b[0]
        earlier = self.sums[node].sum(k) if node in self.sums else None
        quotient = _times(_plus(a[k], _negative(earlier)), self.inverses[node])
        return quotient and quotient.rounded()

    def _value(self, function: Node) -> Lanes:
        arguments = {
            symbol("argument", j): self.at(arg, 0) or self.program.lanes(0.0)
            for j, arg in enumerate(function.args)
        }
        return lower(self.program, [apply(function.op, *arguments)], arguments)[0].rounded()


def _negative(a: Coefficient) -> Coefficient:
    return a and -a
