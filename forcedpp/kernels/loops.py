"""From the graph of a large model to loops, whose code does not grow with the number of states.

The graph is cut into trees at the nodes that are used more than once. Trees of one shape that don't
depend on each other make a loop, which reads their leaves from memory and leaves their values
there. Whatever has no like is written out, as all of a small model is.

A product is fused into a sum wherever the graph has one within the other, however it is cut. So
the state's bits are the same with and without tangents.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from itertools import chain
from typing import Any

from forcedpp.kernels import matrix_products
from forcedpp.kernels.abreast import Abreast
from forcedpp.kernels.instructions import INSTRUCTIONS, Values
from forcedpp.kernels.lanes import Lanes
from forcedpp.kernels.look_up import Piece
from forcedpp.kernels.program import Position, Program, Stored
from forcedpp.model.graph import Node, apply, rebuild, transform, walk
from forcedpp.model.series import expand

# Fewer trees of a shape are written out.
_FEWEST = 4
# A tree is cut at this many operations, so that equations which differ in one term share the rest.
_LARGEST = 16
# If the shapes that have fewer trees than the first figure hold more operations than the second,
# each of those becomes a tree. That runs slower, but the time to compile long code grows too fast.
_RARE, _MOST_RARE = 32, 150
# These read and leave their values in memory, and are no part of a tree.
_APART = frozenset(("product", "row", "dot", "coefficient", "family", "instance"))

_OPERATIONS: dict[str, Callable[..., Lanes]] = INSTRUCTIONS | {
    "fused": Lanes.fused,
    "less product": lambda a, b, c: (-a).fused(b, c),
    "product less": lambda a, b, c: a.fused(b, -c),
}

Shape = tuple[Any, ...]  # an operation and the shapes of its arguments, or a kind of leaf
Trees = dict[Node, tuple[Shape, list[Node]]]  # each with its leaves
Groups = dict[tuple[int, Shape], list[Node]]  # by how many trees come before, and by shape
_OWN, _SHARED = ("own",), ("shared",)


class _Phase(IntEnum):
    FIXED = 0  # follows from the parameters alone, and is computed once for a pack
    MOVING = 1
    EACH = 2  # is computed for each member of a family; see `variational.for_each`
    AFTER = 3  # reads the members' results


def lower_to_loops(program: Program, roots: Sequence[Node], symbols: Values) -> list[Lanes]:
    roots = transform(expand(roots), _with_fused_products)
    # A symbol's own place may be overwritten before the result is read.
    roots = [apply("frozen", root) if root.op == "symbol" else root for root in roots]
    return _Loops(program, roots, symbols).write()


def _with_fused_products(node: Node, args: list[Node]) -> Node:
    if node.op in ("add", "subtract"):
        a, b = args
        if b.op == "multiply":
            return apply("fused" if node.op == "add" else "less product", *b.args, a)
        if a.op == "multiply":
            return apply("fused" if node.op == "add" else "product less", *a.args, b)
    return rebuild(node, args)


class _Loops:
    def __init__(self, program: Program, roots: list[Node], symbols: Values) -> None:
        self.program, self.roots, self.order = program, roots, walk(roots)
        self.abreast = Abreast(program)
        self.families = [node for node in self.order if node.op == "family"]
        generic = {arg for family in self.families for arg in family.args[: family.value]}
        self.values: dict[Node, Lanes] = {}
        self.phases: dict[Node, _Phase] = {}
        self.copies: dict[Node, int] = {}  # in memory, of values that were elsewhere
        self.pieces: dict[tuple[Node, ...], Piece] = {}
        uses = Counter(arg for node in self.order for arg in node.args)
        self.cuts, sizes = set(roots), dict[Node, int]()
        for node in self.order:
            if node.op == "number":
                self.values[node], phase = program.lanes(node.value), _Phase.FIXED
            elif node in generic:
                phase = _Phase.EACH
            elif node.op == "symbol":
                self.values[node] = value = symbols[node]
                is_fixed = isinstance(value, Stored) and value.is_fixed
                phase = _Phase.FIXED if is_fixed else _Phase.MOVING
            else:
                phase = max(self.phases[arg] for arg in node.args)
                phase = _Phase.AFTER if node.op in ("family", "instance") else phase
                is_apart = node.op in _APART
                self.cuts.update(a for a in node.args if is_apart or self.phases[a] != phase)
                sizes[node] = 1 + sum(sizes.get(a, 0) for a in node.args if a not in self.cuts)
                if is_apart or uses[node] > 1 or sizes[node] >= _LARGEST:
                    self.cuts.add(node)
            self.phases[node] = phase

    def write(self) -> list[Lanes]:
        with self.program.once_for_a_pack():
            self._compute(self.order, _Phase.FIXED)
        self._compute(self.order, _Phase.MOVING)
        for family in self.families:
            self._compute_members(family)
        self._compute([n for n in self.order if n.op not in ("family", "instance")], _Phase.AFTER)
        return [self.values[root] for root in self.roots]

    def _compute_members(self, family: Node) -> None:
        program, size = self.program, family.value
        instances = [n for n in self.order if n.op == "instance" and n.args[1] is family]
        body = list(dict.fromkeys(node.args[0] for node in instances))
        count = len(family.args) // size - 1
        places = [self._place(arg) for arg in family.args[size:]]
        are_in_line = places == list(range(places[0], places[0] + len(places)))
        generic, results = program.memory(size), program.memory(count * len(body))
        self.values.update(zip(family.args[:size], generic.lazily(), strict=True))
        outside = dict(self.copies)
        for member in program.loop(0, count):
            if are_in_line:
                generic.copy(program.scratch.view(member * size + places[0], size))
            else:
                source = program.looked_up(places)
                for i in program.loop(0, size):
                    generic[i] = program.scratch[source(member * size + i)]
            self._compute(walk(body), _Phase.EACH)
            results.view(member * len(body), len(body)).assign(self.values[root] for root in body)
        self.copies = outside
        found, column = results.lazily(), {root: i for i, root in enumerate(body)}
        for node in instances:
            self.values[node] = found[node.value * len(body) + column[node.args[0]]]

    def _compute(self, order: Sequence[Node], phase: _Phase) -> None:
        own = [node for node in order if node.args and self.phases[node] == phase]
        trees, groups = self._grouped(own)
        while rare := self._too_many_rare(groups):
            self.cuts.update(self._inner_nodes(rare))
            trees, groups = self._grouped(own)
        for (_, shape), nodes in sorted(groups.items(), key=lambda item: item[0][0]):
            if shape[0] in _APART:
                self._compute_apart(nodes)
            else:
                self._compute_trees(shape, nodes, [trees[node][1] for node in nodes])

    def _grouped(self, nodes: list[Node]) -> tuple[Trees, Groups]:
        trees: Trees = {}
        levels: dict[Node, int] = {}
        groups: Groups = defaultdict(list)
        for node in nodes:
            shape, leaves = trees[node] = self._tree(node, trees)
            if node in self.cuts:
                levels[node] = 1 + max((levels.get(leaf, 0) for leaf in leaves), default=0)
                groups[levels[node], shape].append(node)
        return trees, groups

    def _too_many_rare(self, groups: Groups) -> list[Node]:
        """Return the trees of rare shapes, if the code for those shapes would be too long."""
        rare = [nodes for nodes in groups.values() if len(nodes) < _RARE]
        written = [
            node for nodes in rare for node in (nodes if len(nodes) < _FEWEST else nodes[:1])
        ]
        return list(chain(*rare)) if len(self._inner_nodes(written)) > _MOST_RARE else []

    def _inner_nodes(self, tops: list[Node]) -> list[Node]:
        found = list(tops)
        for node in found:
            found += (arg for arg in node.args if arg.args and arg not in self.cuts)
        return found[len(tops) :]

    def _tree(self, node: Node, trees: Trees) -> tuple[Shape, list[Node]]:
        if node.op in _APART:
            kind = (node.value, _height(node)) if node.op == "product" else ()
            return (node.op, *kind), list(node.args)
        shapes, leaves = list[Shape](), list[Node]()
        for arg in node.args:
            if arg.op == "number":
                shapes.append(("number", arg.value))
            elif arg.args and arg not in self.cuts:
                shapes.append(trees[arg][0])
                leaves += trees[arg][1]
            else:
                value = self.values.get(arg)
                shapes.append(_SHARED if isinstance(value, Stored) and value.is_shared else _OWN)
                leaves.append(arg)
        return (node.op, *shapes), leaves

    def _compute_trees(self, shape: Shape, nodes: list[Node], leaves: list[list[Node]]) -> None:
        program, abreast = self.program, self.abreast
        if len(nodes) < _FEWEST:
            for node, own in zip(nodes, leaves, strict=True):
                self.values[node] = _evaluate(program, shape, (self.values[leaf] for leaf in own))
            return
        readers = [self._reader(column) for column in zip(*leaves, strict=True)]
        results = program.memory(len(nodes))
        for k in program.loop(0, abreast.blocks(len(nodes))):
            abreast.of(results)[k] = _evaluate(abreast.program, shape, (r(k) for r in readers))
        self.values.update(zip(nodes, results.lazily(), strict=True))

    def _reader(self, leaves: Sequence[Node]) -> Callable[[Position], Lanes]:
        """Return what reads the same leaf of each tree in turn."""
        first = self.values[leaves[0]]
        if len(set(leaves)) == 1:
            value = self.abreast.spread(first.rounded())
            return lambda _: value
        is_shared = isinstance(first, Stored) and first.is_shared
        places = list(map(self._setting if is_shared else self._place, leaves))
        return self.abreast.reader(places, is_shared)

    def _setting(self, node: Node) -> int:
        value = self.values[node]
        assert isinstance(value, Stored)
        return value.position

    def _place(self, node: Node) -> int:
        """Return where in the scratch memory a value lies, after putting it there if need be."""
        value = self.values[node]
        if not isinstance(value, Stored) or value.is_shared:
            if node not in self.copies:
                (slot := self.program.memory(1)).set(value)
                self.copies[node] = slot.position
            return self.copies[node]
        return value.position

    def _compute_apart(self, nodes: list[Node]) -> None:
        program, first = self.program, nodes[0]
        if first.op == "row":
            for node in nodes:
                self.values[node] = Stored(program, self._place(node.args[0]) + node.value)
        elif first.op == "coefficient":
            for node in nodes:
                if node.args not in self.pieces:
                    argument, start = (self.values[arg].rounded() for arg in node.args)
                    self.pieces[node.args] = Piece(program, argument, start, node.value[0].repeats)
                self.values[node] = self.pieces[node.args].column(node.value[1])
        elif first.op == "dot":
            places = [[self._place(arg) for arg in node.args] for node in nodes]
            self.values.update(zip(nodes, matrix_products.dots(program, places), strict=True))
        else:
            starts = [self._setting(node.args[0]) for node in nodes]
            places = [[self._place(arg) for arg in node.args[1:]] for node in nodes]
            found = matrix_products.products(program, starts, places, _height(first), first.value)
            self.values.update(zip(nodes, found, strict=True))


def _evaluate(program: Program, shape: Shape, leaves: Iterator[Lanes]) -> Lanes:
    if shape[0] == "number":
        return program.lanes(shape[1])
    if len(shape) == 1:
        return next(leaves).rounded()
    return _OPERATIONS[shape[0]](*(_evaluate(program, s, leaves) for s in shape[1:])).rounded()


def _height(product: Node) -> int:
    return len(product.args[0].value[1].entries)
