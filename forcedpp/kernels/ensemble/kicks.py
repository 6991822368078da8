"""What one source of noise does to the states, with the equations at rest.

For a flow that is dX = g(X) dW in Itô's sense, by the weak Taylor scheme of order 2: Kloeden and
Platen, Numerical Solution of Stochastic Differential Equations, section 14.2. A state that is a
factor of its amplitude moves in its logarithm, and so keeps its sign.

Near an edge, such as 0 for an amplitude of sqrt(x), a normal number could step over what the noise
itself never crosses. There the distance to the edge is drawn with the same mean and variance, from
a law that ends at the edge: Andersen (2008), Simple and efficient simulation of the Heston
stochastic volatility model, the quadratic-exponential scheme.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from forcedpp.kernels.blueprint import Blueprint
from forcedpp.kernels.elementary import log
from forcedpp.kernels.ensemble.philox import FARTHEST_NORMAL
from forcedpp.kernels.lanes import Lanes, Mask, any_of
from forcedpp.kernels.program import Position, Program
from forcedpp.model.derivatives import derivative
from forcedpp.model.disturbances import Source
from forcedpp.model.graph import ZERO, Node, apply, state, symbol, walk

Value = TypeVar("Value")

DURATION = symbol("duration")

# An edge is near if the variance is this share of its squared distance: no normal number reaches
# it from further away. From the second share on, Andersen's law has a weight on the edge itself.
_NEAR, _ABSORBING = FARTHEST_NORMAL**-2, 1.5
# A state within this share of an edge's level is on it.
_ROUNDING = 1e-13


def increment(k: int) -> Node:
    return symbol("increment", k)


def changes(source: Source, w: Node) -> list[Node]:
    """Return each moved state's change, or its logarithm's, with W's increment over a duration."""
    along = {state(i): source.amplitudes[i] for i in source.moved}
    held = {x: apply("frozen", g) for x, g in along.items()}
    slopes, shares = of_moved(source, source.slopes), of_moved(source, source.relative)
    trends = [-0.5 * share * share if share else ZERO for share in shares]

    def spread(roots: list[Node]) -> list[Node]:
        return [0.5 * each for each in derivative(derivative(roots, held), held)]

    h = DURATION
    columns = zip(
        trends, slopes, derivative(trends, along), derivative(slopes, along), spread(trends),
        spread(slopes), strict=True,
    )  # fmt: skip
    return [
        a * h + b * w + 0.5 * (l1_b * (w * w - h) + (l1_a + l0_b) * (h * w) + l0_a * (h * h))
        for a, b, l1_a, l1_b, l0_a, l0_b in columns
    ]


def of_moved(source: Source, values: Sequence[Value]) -> list[Value]:
    return [values[i] for i in source.moved]


def alike(blueprint: Blueprint) -> list[list[int]]:
    """Return the sources in their order, in groups whose members can be the turns of one loop.

    Those act alike on different states, and in a flow none reads a state that another moves.
    """
    assert blueprint.disturbances
    sources = blueprint.disturbances.sources
    if not blueprint.is_large:
        return [[k] for k in range(len(sources))]
    layers: list[dict[object, list[int]]] = []
    moved, read = set[Node](), set[Node]()
    for k, source in enumerate(sources):
        moves = set(map(state, source.moved))
        formulas = [*of_moved(source, source.amplitudes), *(edge.level for edge in source.edges)]
        reads = moves.union(walk(formulas) if blueprint.is_flow else ())
        if not (layers and reads.isdisjoint(moved) and moves.isdisjoint(read)):
            layers.append({})
            moved, read = set(), set()
        moved |= moves
        read |= reads
        ways = tuple((blueprint.logarithmic[i], not source.relative[i]) for i in source.moved)
        edges = tuple(source.moved.index(edge.state) for edge in source.edges)
        layers[-1].setdefault((ways, edges), []).append(k)
    return [group for layer in layers for group in layer.values()]


@dataclass(frozen=True)
class Kick:
    """One source at work. All lists are of the states that it moves, but the edges' `levels`."""

    like: Source  # it, or another of its group
    number: Position
    states: list[Position]
    values: list[list[Lanes]]  # of each list of formulas
    random: Lanes


def kicks(
    program: Program,
    sources: dict[int, Source],
    formulas: Callable[[int], list[list[Node]]],
    evaluate: Callable[[list[Node]], list[Lanes]],
    random: Sequence[Lanes],
) -> Iterator[Kick]:
    """Write the loop over a group of sources, each of which has its formulas and random number."""
    own = [formulas(k) for k in sources]
    found = iter(evaluate([node for lists in own for nodes in lists for node in nodes]))
    sizes = list(map(len, own[0]))
    rows = [[*islice(found, sum(sizes)), random[k]] for k in sources]
    number, like = program.looked_up(list(sources)), next(iter(sources.values()))
    moved = [source.moved for source in sources.values()]
    states = [program.looked_up(column) for column in zip(*moved, strict=True)]
    for turn, row in program.each_row(rows):
        rest = iter(row)
        values = [list(islice(rest, size)) for size in sizes]
        yield Kick(like, number(turn), [each(turn) for each in states], values, next(rest))


@dataclass(frozen=True)
class Approach:
    """How a state stands to an edge."""

    state: int
    level: Lanes
    distance: Lanes  # signed
    deviation: Lanes  # of the state's change, over that distance

    @property
    def is_on(self) -> Mask:
        return abs(self.distance) <= _ROUNDING * abs(self.level)


class Edges:
    """The edges of one source, as they lie from the states that it is about to move.

    All lists are of those states alone.
    """

    def __init__(
        self,
        program: Program,
        source: Source,
        states: Sequence[Lanes],
        levels: Sequence[Lanes],
        deviations: Sequence[Lanes],
    ) -> None:
        self.program = program
        self.approaches = [
            Approach(i, level, gap := states[i] - level, deviations[i] / gap)
            for i, level in zip(
                (source.moved.index(e.state) for e in source.edges), levels, strict=True
            )
        ]
        self.is_on = any_of(each.is_on for each in self.approaches)
        self.deviation = self.approaches[0].deviation  # towards the nearest
        for each in self.approaches[1:]:
            is_nearer = abs(each.deviation) > abs(self.deviation)
            self.deviation = is_nearer.select(each.deviation, self.deviation)
        self.is_near = (self.deviation * self.deviation > _NEAR) & ~self.is_on

    def guarded(
        self,
        before: Sequence[Lanes],
        after: Sequence[Lanes],
        normal: Lanes,
        uniform: Callable[[], Lanes],
        move: Callable[[Lanes], list[Lanes]],
    ) -> list[Lanes]:
        """Return `after`, but near an edge what `move` gives for a number in place of `normal`."""
        moved = self.program.variables(after)
        with self.program.if_any(self.is_near):
            factor = self._factor(normal, uniform())
            near = move((factor - 1) / self.deviation)
            for each in self.approaches:
                is_nearest = each.deviation.equals(self.deviation)
                exact = each.level + each.distance * factor
                near[each.state] = is_nearest.select(exact, near[each.state])
            moved.assign(near, self.is_near)
        for each in self.approaches:
            has_crossed = (moved[each.state] - each.level) / each.distance < 0.0
            moved[each.state] = has_crossed.select(each.level, moved[each.state])
        moved.assign(before, self.is_on)
        return list(moved)

    def _factor(self, normal: Lanes, uniform: Lanes) -> Lanes:
        """Return a number that is never negative, with the mean 1 and the wanted variance."""
        variance = (self.deviation * self.deviation).rounded()
        ratio = 2 / variance
        squared = ratio - 1 + (ratio * (ratio - 1)).sqrt()
        root = squared.sqrt() + (self.deviation > 0.0).select(normal, -normal)
        survival = 2 / (variance + 1)
        tail = (uniform < survival).select(log(survival / uniform) / survival, 0.0)
        return (variance > _ABSORBING).select(tail, root * root / (1 + squared))
