"""Rational expressions, rewritten with few products and quotients of moving quantities.

In a Taylor series each of those is a convolution, while a sum or a constant factor costs next to
nothing. So constants are gathered, a (1/b) y becomes a (y/b), and what one term has built serves
the others.
"""

from collections.abc import Collection, Sequence

from forcedpp.model.graph import ONE, ZERO, Node, rebuild, total, walk

# A monomial lists (factor, power) in the order of the factors' numbers. A sum gives each of its
# monomials a constant coefficient.
Monomial = tuple[tuple[int, int], ...]
Sum = dict[Monomial, Node]

ARITHMETIC = ("add", "subtract", "negate", "multiply", "divide")


def with_few_products(roots: Sequence[Node], moving: Collection[Node]) -> list[Node]:
    """Return expressions equal to the roots."""
    builder = _Builder()
    sums: dict[Node, Sum] = {}
    for node in walk(roots):
        if node not in moving:
            sums[node] = {} if node is ZERO else {(): node}
        elif node.op in ARITHMETIC:
            sums[node] = builder.combine(node.op, [sums[arg] for arg in node.args])
        else:
            inner = [builder.node(sums[arg]) for arg in node.args]
            sums[node] = {builder.factor(rebuild(node, inner)): ONE}
    return [builder.node(sums[root]) for root in roots]


def _times(a: Monomial, b: Monomial, sense: int = 1) -> Monomial:
    powers = dict(a)
    for factor, power in b:
        powers[factor] = powers.get(factor, 0) + sense * power
    return tuple(sorted((factor, power) for factor, power in powers.items() if power))


def _degree(monomial: Monomial) -> int:
    return sum(abs(power) for _, power in monomial)


class _Builder:
    """A factor is a variable, a function's value, or a sum that stands in a product."""

    def __init__(self) -> None:
        self.numbers: dict[object, Monomial] = {}
        self.brackets: dict[Monomial, Sum] = {}
        self.built: dict[Monomial, Node] = {(): ONE}

    def _number(self, key: object) -> Monomial:
        return self.numbers.setdefault(key, ((len(self.numbers), 1),))

    def factor(self, node: Node) -> Monomial:
        self.built[self._number(node)] = node
        return self._number(node)

    def _as_term(self, terms: Sum) -> tuple[Monomial, Node]:
        if len(terms) < 2:
            return next(iter(terms.items()), ((), ZERO))
        bracket = self._number(frozenset(terms.items()))
        self.brackets.setdefault(bracket, terms)
        return bracket, ONE

    def _opened(self, terms: Sum) -> Sum:
        if len(terms) != 1 or (monomial := next(iter(terms))) not in self.brackets:
            return terms
        return {inner: terms[monomial] * c for inner, c in self.brackets[monomial].items()}

    def combine(self, op: str, args: list[Sum]) -> Sum:
        if op == "negate":
            monomial, coefficient = self._as_term(args[0])
            return {monomial: -coefficient}
        if op in ("add", "subtract"):
            terms = dict(self._opened(args[0]))
            for monomial, coefficient in self._opened(args[1]).items():
                signed = coefficient if op == "add" else -coefficient
                terms[monomial] = terms.get(monomial, ZERO) + signed
            return terms
        b, second = self._as_term(args[1])
        if op == "multiply" and b and all(power < 0 for _, power in b):
            # This is a quotient's derivative, whose terms hold the quotient itself.
            return {_times(a, b): first * second for a, first in self._opened(args[0]).items()}
        a, first = self._as_term(args[0])
        if op == "multiply":
            return {_times(a, b): first * second}
        return {_times(a, b, -1): first / second}

    def node(self, terms: Sum) -> Node:
        """Return the sum. The terms with no coefficient come first, for the others to fuse with."""
        products = {monomial: self._product(monomial) for monomial in sorted(terms, key=_degree)}
        terms = dict(sorted(self._opened(terms).items(), key=lambda term: term[1] is not ONE))
        return total(c * (products.get(m) or self._product(m)) for m, c in terms.items())

    def _product(self, monomial: Monomial) -> Node:
        if monomial in self.built:
            return self.built[monomial]
        if monomial in self.brackets:
            return self.built.setdefault(monomial, self.node(self.brackets[monomial]))
        for factor, _ in monomial:
            self._product(((factor, 1),))
        # Nothing may cancel between the two parts, or one could be 0 and the other infinite.
        splits = [
            (rest, part, sense)
            for sense in (-1, 1)
            for part in self.built
            if part and (sense > 0 or all(power > 0 for _, power in part))
            if _degree(rest := _times(monomial, part, -sense)) + _degree(part) == _degree(monomial)
        ]
        rest, part, sense = min(splits, key=lambda s: (s[0] not in self.built, _degree(s[0])))
        a, b = self._product(rest), self.built[part]
        return self.built.setdefault(monomial, a * b if sense > 0 else a / b)
