"""Finding the matrices in equations that are written out term by term.

Each long sum is read as terms of a number times factors. Factors that many terms share are taken
out, and the sums over one vector become the rows of a matrix. That changes only the rounding.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby

import numpy as np

from forcedpp.model.graph import ONE, ZERO, Node, dependents, is_state, number, rebuild, total, walk
from forcedpp.model.matrices import Matrix, dot, matrix_symbol, product, row
from forcedpp.model.terms import LONG, Factors, Term, long_sums, separated

# Up to this many states, Jacobians and kernels are written out in full. That code is the faster,
# but it grows as the cube of the states, and the time to compile it grows faster still.
MOST_WRITTEN_OUT = 10
# A term of a dense matrix costs about this share of one that has to be looked up.
_DENSE = 0.25
# The parameters of a term belong to its vector if so many sums have the same. A symmetric matrix of
# parameters has each in two.
_SHARED = 3
# From so many nodes on, each pass over a graph takes milliseconds.
_LARGE = 2000


@dataclass(eq=False)
class _Form:
    """Some terms of a sum, over their common factors."""

    common: Factors
    terms: list[Term]
    entries: dict[Factors, float] = field(default_factory=dict)  # those that go into a matrix
    value: Node = ZERO  # of the entries


class _Rewritten(dict[Node, Node]):
    """What the nodes have become. Those that `separated` has made follow from their arguments."""

    def __missing__(self, node: Node) -> Node:
        return rebuild(node, [self[arg] for arg in node.args])


def compact(roots: Sequence[Node]) -> Sequence[Node]:
    """Return the roots as they are, or if their graph is large, with matrices."""
    return with_matrices(tuple(roots)) if len(walk(roots)) > _LARGE else roots


@lru_cache(maxsize=16)
def with_matrices(roots: tuple[Node, ...]) -> tuple[Node, ...]:
    """Return the roots with their long sums of states as the operations of `matrices.py`."""
    order = walk(roots)
    moving = dependents(roots, filter(is_state, order))
    sums = {
        top: _forms(separated(terms, moving), moving)
        for top, terms in long_sums(order, roots)
        if top in moving
    }
    depths: dict[Node, int] = {}
    for node in order:
        depths[node] = max((depths[arg] for arg in node.args), default=0) + (node in sums)
    new = _Rewritten()
    # The sums of one depth don't read each other, and so may share a matrix.
    for _, layer in groupby(sorted(order, key=depths.__getitem__), depths.__getitem__):
        nodes = list(layer)
        _enter_rows([form for node in nodes for form in sums.get(node, ())], moving, new)
        for node in nodes:
            if node in sums:
                new[node] = total(_rebuilt(form, moving, new) for form in sums[node])
            else:
                new[node] = rebuild(node, [new[arg] for arg in node.args])
    return tuple(new[root] for root in roots)


def _forms(terms: list[Term], moving: set[Node]) -> list[_Form]:
    forms = []
    while True:
        counts = Counter(f for _, factors in terms for f in dict.fromkeys(factors))
        if not (frequent := [f for f, count in counts.items() if count >= LONG]):
            break
        factor = max(frequent, key=lambda f: (f[0] in moving, counts[f]))
        members = [term for term in terms if factor in term[1]]
        terms = [term for term in terms if factor not in term[1]]
        common = tuple(f for f in dict.fromkeys(members[0][1]) if all(f in m[1] for m in members))
        forms.append(_Form(common, [(c, _without(factors, common)) for c, factors in members]))
    return [*forms, _Form((), terms)]


def _without(factors: Factors, common: Factors) -> Factors:
    rest = list(factors)
    for factor in common:
        rest.remove(factor)
    return tuple(rest)


def _enter_rows(forms: list[_Form], moving: set[Node], new: Mapping[Node, Node]) -> None:
    """Move the terms that are a number times a vector's component into matrices."""
    uses = Counter(factors for form in forms for _, factors in form.terms)
    for form in forms:
        for coefficient, factors in form.terms:
            moves = [node in moving for node, _ in factors]
            if any(moves) and (all(moves) or uses[factors] >= _SHARED):
                form.entries[factors] = form.entries.get(factors, 0.0) + coefficient
    for block in _blocks([form for form in forms if len(form.entries) >= LONG]):
        counts = Counter(factors for form in block for factors in form.entries)
        least = _DENSE * max(counts.values())
        columns = {factors: None for factors, count in counts.items() if count > least}
        rows = [f for f in block if sum(each in columns for each in f.entries) >= LONG]
        filled = sum(counts[factors] for factors in columns)
        if rows and filled >= _DENSE * len(rows) * len(columns):
            _enter_matrix(rows, list(columns), new)
        for form in block:  # what is left is sparse, and has a matrix of one row for each sum
            if len(form.entries) >= LONG:
                _enter_matrix([form], list(form.entries), new)


def _blocks(forms: list[_Form]) -> list[list[_Form]]:
    """Return the groups of sums that are linked by components of which several read each."""
    readers = defaultdict(list)
    for form in forms:
        for factors in form.entries:
            readers[factors].append(form)
    blocks, seen = [], set[_Form]()
    place = {form: k for k, form in enumerate(forms)}
    for first in forms:
        if first not in seen:
            seen.add(first)
            block = [first]
            for form in block:
                for factors in form.entries:
                    block += (found := [f for f in readers.pop(factors, ()) if f not in seen])
                    seen.update(found)
            blocks.append(sorted(block, key=place.__getitem__))
    return blocks


def _enter_matrix(forms: list[_Form], columns: list[Factors], new: Mapping[Node, Node]) -> None:
    entries = np.array([[form.entries.pop(each, 0.0) for each in columns] for form in forms])
    vector = [_multiplied(ONE, factors, new) for factors in columns]
    image, taken = product(matrix_symbol(Matrix(entries)), vector), set(columns)
    for index, form in enumerate(forms):
        form.value += row(image, index)
        form.terms = [term for term in form.terms if term[1] not in taken]


def _rebuilt(form: _Form, moving: set[Node], new: Mapping[Node, Node]) -> Node:
    """Return the form's rows and its other terms. Many of those make a dot of their own."""
    weights, vector, steady = [], [], []
    for coefficient, factors in form.terms:
        fixed = tuple(factor for factor in factors if factor[0] not in moving)
        weight = _multiplied(number(coefficient), fixed, new)
        if len(fixed) == len(factors):
            steady.append(weight)
        else:
            weights.append(weight)
            vector.append(_multiplied(ONE, _without(factors, fixed), new))
    if len(vector) >= LONG:
        rest = dot(weights, vector)
    else:
        rest = total(weight * x for weight, x in zip(weights, vector, strict=True))
    return _multiplied(form.value + rest + total(steady), form.common, new)


def _multiplied(value: Node, factors: Factors, new: Mapping[Node, Node]) -> Node:
    for node, divides in factors:
        value = value / new[node] if divides else value * new[node]
    return value
