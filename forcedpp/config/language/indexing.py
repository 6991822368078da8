"""Indices written out: from a tree with subscripts and sums to one in scalars alone.

`x[i-1]` becomes the name `x[2]`, an index its number, and a sum the chain of its terms. Each new
part keeps its place in the text as typed, so that later messages point there.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import product

from forcedpp.config.language.syntax import Syntax, parse
from forcedpp.config.language.tokens import ExpressionError
from forcedpp.config.limits import MOST_OPERATIONS
from forcedpp.config.spelling import counted, quoted, some_of, suggestion
from forcedpp.model.elements import LAST, element_name
from forcedpp.model.functions import FUNCTIONS, OPERATORS
from forcedpp.model.graph import number

# What runs over an index, with the operator that joins its terms. min and max are their own.
REDUCTIONS = {"sum": "+", "prod": "*", "min": "", "max": ""}
_ANDS = ("*", "and")  # which are 0 if either side is

Bindings = Mapping[str, int]  # the position of each index that has one, from 1


@dataclass(frozen=True)
class Index:
    """The classes that an index runs over. On a ring the first follows the last."""

    labels: tuple[str, ...]
    is_ring: bool = False

    @classmethod
    def counting(cls, count: int, is_ring: bool = False) -> "Index":
        return cls(tuple(map(str, range(1, count + 1))), is_ring)

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def is_named(self) -> bool:
        return not self.labels[0].isdigit()

    @cached_property
    def positions(self) -> dict[str, int]:
        return {label: k for k, label in enumerate(self.labels, 1)}

    @property
    def extent(self) -> str:
        return f"over {some_of(self.labels, 8)}" if self.is_named else f"from 1 to {len(self)}"


Shape = tuple[Index, ...]


def elements(family: str, shape: Shape) -> Iterator[str]:
    """Yield the names of an array's elements, row by row."""
    return (element_name(family, labels) for labels in product(*(each.labels for each in shape)))


@dataclass
class Arrays:
    """A model's indices, and the shape of each name that takes subscripts."""

    indices: dict[str, Index]
    # The value of a parameter that counts classes or stands in a subscript; None for other names.
    constant: Callable[[str], float | None]
    shapes: dict[str, Shape] = field(default_factory=dict)
    scalars: set[str] = field(default_factory=set)  # the model's names that take no subscripts
    functions: set[str] = field(default_factory=set)  # its own, which may be called sum

    @cached_property
    def classes(self) -> dict[str, set[int]]:
        """The positions that each class's name has, in all the indices."""
        found: dict[str, set[int]] = {}
        for index in self.indices.values():
            for label, position in index.positions.items() if index.is_named else ():
                found.setdefault(label, set()).add(position)
        return found

    def written_out(self, tree: Syntax, bound: Bindings, arguments: tuple[str, ...] = ()) -> Syntax:
        """`arguments` are those of a function, which hide other names. Raises `ExpressionError`."""
        return _Writer(self, arguments).part(tree, bound)

    def positions(self, element: Syntax, bound: Bindings) -> tuple[int, ...]:
        return _Writer(self, ()).positions(element, bound)

    def free_indices(self, tree: Syntax) -> list[str]:
        """Return the indices that a formula uses outside the sums over them."""
        found, waiting = {}, [(tree, frozenset[str]())]
        while waiting:
            part, summed = waiting.pop()
            if part.kind == "name" and part.text in self.indices and part.text not in summed:
                found[part.text] = part.start
            own = self.running(part, {})
            waiting += [(arg, summed.union(own)) for arg in part.args]
        return sorted(found, key=found.__getitem__)

    def running(self, part: Syntax, bound: Bindings) -> list[str]:
        """Return the indices that a call runs over. In max(i, 2), a bound i is a number."""
        if part.kind != "call" or part.text not in REDUCTIONS or part.text in self.functions:
            return []
        names = [arg.text for arg in part.args[:-1] if arg.kind == "name"]
        if len(names) < len(part.args) - 1 or not all(name in self.indices for name in names):
            return []
        return names if REDUCTIONS[part.text] or not any(name in bound for name in names) else []

    def with_values(self, text: str, bound: Bindings) -> str:
        """Return a formula's text with its bound indices filled in."""
        edits, waiting = set(), [(parse(text), bound, False)]
        while waiting:
            part, known, is_subscript = waiting.pop()
            if part.kind == "name" and part.text in known:
                position = known[part.text]
                label = self.indices[part.text].labels[position - 1]
                edits.add((part.start, part.end, label if is_subscript else str(position)))
            summed = self.running(part, known)
            known = {name: k for name, k in known.items() if name not in summed}
            waiting += [(arg, known, is_subscript or part.kind == "element") for arg in part.args]
        for start, end, word in sorted(edits, reverse=True):
            text = text[:start] + word + text[end:]
        return text


class _OutOfRange(ExpressionError):
    """A subscript beyond an array's end."""


class _Writer:
    def __init__(self, arrays: Arrays, arguments: tuple[str, ...]) -> None:
        self.arrays, self.arguments, self.terms = arrays, arguments, 0

    def part(self, part: Syntax, bound: Bindings) -> Syntax:
        # A long sum as typed is deep on its left side only, which therefore takes no recursion.
        spine = []
        while part.kind == "operator":
            spine.append(part)
            part = part.args[0]
        if not spine:
            return self._operand(part, bound)
        left = self._tried(part, bound)
        for each in reversed(spine):
            right = self._tried(each.args[1], bound)
            if isinstance(left, Syntax) and isinstance(right, Syntax):
                left = Syntax("operator", each.text, (left, right), each.start, each.end)
                continue
            # As in (i > 1)*x[i-1], a factor of 0 excuses an element that is not there.
            fault, other = (right, left) if isinstance(left, Syntax) else (left, right)
            is_off = isinstance(other, Syntax) and self._fixed(other) == 0
            left = (
                Syntax("number", "0", (), *_span(each)) if is_off and each.text in _ANDS else fault
            )
        if not isinstance(left, Syntax):
            raise left
        return left

    def _tried(self, part: Syntax, bound: Bindings) -> "Syntax | _OutOfRange":
        try:
            return self.part(part, bound)
        except _OutOfRange as error:
            return error

    def _operand(self, part: Syntax, bound: Bindings) -> Syntax:
        if part.kind == "number":
            return part
        if part.kind == "name":
            return self._name(part, bound)
        if part.kind == "element":
            return Syntax("name", self._element(part, bound), (), part.start, part.end)
        if names := self.arrays.running(part, bound):
            return self._reduction(part, names, bound)
        if REDUCTIONS.get(part.text) and part.text not in self.arrays.functions:
            raise self._no_reduction(part)
        if part.text == "if" and len(part.args) == 3 and "if" not in self.arrays.functions:
            # The branch that is not taken may reach beyond an array's end.
            condition = self.part(part.args[0], bound)
            if (holds := self._fixed(condition)) is not None:
                return self.part(part.args[1 if holds else 2], bound)
        args = tuple(self.part(arg, bound) for arg in part.args)
        return Syntax(part.kind, part.text, args, part.start, part.end)

    def _name(self, part: Syntax, bound: Bindings) -> Syntax:
        name, arrays = part.text, self.arrays
        if name in self.arguments or name in arrays.scalars:
            return part
        if name in bound:
            return Syntax("number", str(bound[name]), (), part.start, part.end)
        if name in arrays.indices:
            raise self._unbound(part)
        if shape := arrays.shapes.get(name):
            general = element_name(name, self._indices_for(shape))
            advice = f" Write {general}, or one element, as in {next(elements(name, shape))}."
            raise ExpressionError(f"the array '{name}' has no subscript", *_span(part), advice)
        if name == LAST and len(sizes := {len(arrays.indices[k]) for k in bound}) == 1:
            return Syntax("number", str(min(sizes)), (), part.start, part.end)
        if len(positions := arrays.classes.get(name, set())) == 1:
            return Syntax("number", str(min(positions)), (), part.start, part.end)
        return part

    def _indices_for(self, shape: Shape) -> list[str]:
        chosen: list[str] = []
        for own in shape:
            fitting = (k for k, index in self.arrays.indices.items() if index == own)
            chosen.append(next((name for name in fitting if name not in chosen), "i"))
        return chosen

    def _unbound(self, part: Syntax) -> ExpressionError:
        advice = f" Put it inside sum({part.text}, ...), or into the name on the left."
        return ExpressionError(f"the index '{part.text}' has no value", *_span(part), advice)

    def _reduction(self, call: Syntax, names: list[str], bound: Bindings) -> Syntax:
        ranges = [range(1, len(self.arrays.indices[name]) + 1) for name in names]
        terms = []
        for positions in product(*ranges):
            self.terms += 1
            if self.terms > MOST_OPERATIONS // 2:
                cause = f"the sums pass the limit of {MOST_OPERATIONS:,} operations"
                raise ExpressionError(cause, *_span(call))
            inner = {**bound, **dict(zip(names, positions, strict=True))}
            terms.append(self.part(call.args[-1], inner))
        if (sign := REDUCTIONS[call.text]) or len(terms) == 1:
            return reduce(lambda a, b: Syntax("operator", sign, (a, b), *_span(call)), terms)
        return Syntax("call", call.text, tuple(terms), *_span(call))

    def _no_reduction(self, call: Syntax) -> ExpressionError:
        indices = self.arrays.indices
        example = next(iter(indices), "j")
        advice = f" Write {call.text}({example}, x[{example}])."
        for arg in call.args[:-1]:
            if arg.kind == "name" and arg.text not in indices:
                advice = f" List it under indices.{suggestion(arg.text, indices, 'indices')}"
                return ExpressionError(f"'{arg.text}' is no index", *_span(arg), advice)
        return ExpressionError(f"{call.text} needs an index and a formula", *_span(call), advice)

    def _element(self, part: Syntax, bound: Bindings) -> str:
        pairs = zip(self.positions(part, bound), self.arrays.shapes[part.text], strict=True)
        return element_name(part.text, [index.labels[k - 1] for k, index in pairs])

    def positions(self, part: Syntax, bound: Bindings) -> tuple[int, ...]:
        shape = self._shape(part)
        found = []
        for subscript, index in zip(part.args, shape, strict=True):
            value = self._subscript(subscript, bound, index, part)
            if index.is_ring and value % 1 == 0:
                value = (value - 1) % len(index) + 1
            if not (1 <= value <= len(index) and value % 1 == 0):
                raise self._out_of_range(part, subscript, value, index, bound)
            found.append(int(value))
        return tuple(found)

    def _shape(self, part: Syntax) -> Shape:
        name, arrays = part.text, self.arrays
        if name in self.arguments or name not in arrays.shapes:
            if name in self.arguments or name in arrays.scalars:
                advice = f" It is one value. An array is given as a list, or as '{name}[i]: ...'."
                raise ExpressionError(f"'{name}' takes no subscript", *_span(part), advice)
            advice = suggestion(name, arrays.shapes) or " Give it a list under parameters."
            if name in FUNCTIONS or name in arrays.functions:
                advice = f" It is a function: write {name}(...)."
            raise ExpressionError(f"unknown array {quoted(name)}", *_span(part), advice)
        if len(shape := arrays.shapes[name]) != len(part.args):
            cause = f"{name} takes {counted(len(shape), 'subscript')} but has {len(part.args)}"
            raise ExpressionError(cause, *_span(part))
        return shape

    def _subscript(self, part: Syntax, bound: Bindings, index: Index, element: Syntax) -> float:
        """Here a class, and an index that stands on one, mean that class's place in `index`."""
        name, arrays = part.text, self.arrays
        if part.kind == "number":
            return float(name)
        if part.kind == "name" and name not in self.arguments:
            if name in bound:
                own = arrays.indices[name]
                if own is index or not (own.is_named and index.is_named):
                    return bound[name]
                name = own.labels[bound[name] - 1]
            elif name in arrays.indices:
                raise self._unbound(part)
            if name in index.positions:
                return index.positions[name]
            if name == LAST and name not in arrays.scalars:
                return len(index)
            if name in arrays.classes and name not in arrays.scalars:
                advice = f" This subscript runs {index.extent}."
                raise ExpressionError(f"{element.text} has no class '{name}'", *_span(part), advice)
        if part.kind in ("name", "element"):
            name = self._element(part, bound) if part.kind == "element" else name
            if name not in self.arguments and (value := arrays.constant(name)) is not None:
                return value
            raise self._no_subscript(part, name, index)
        values = [self._subscript(arg, bound, index, element) for arg in part.args]
        if (value := _calculated(part, values)) is None:
            raise self._no_subscript(part, name, index)
        return value

    def _no_subscript(self, part: Syntax, name: str, index: Index) -> ExpressionError:
        arrays = self.arrays
        advice = " It takes indices, whole numbers, classes, and parameters that are not varied."
        if name == "end":
            advice = f" The last element is [{LAST}]."
        elif part.kind == "name" and name not in {*arrays.scalars, *self.arguments, "t"}:
            known = [*arrays.indices, *index.labels * index.is_named, LAST]
            advice = suggestion(name, known, "choices")
            return ExpressionError(f"unknown index or class {quoted(name)}", *_span(part), advice)
        return ExpressionError(f"a subscript can't follow {quoted(name)}", *_span(part), advice)

    def _out_of_range(
        self, element: Syntax, subscript: Syntax, value: float, index: Index, bound: Bindings
    ) -> ExpressionError:
        used = {part.text for part in subscript.parts() if part.kind == "name"}
        at = [f"{k} = {self.arrays.indices[k].labels[bound[k] - 1]}" for k in bound if k in used]
        cause = f"the subscript {value:g} of {element.text} is out of range"
        advice = f" It runs {index.extent}."
        if value % 1:
            cause, advice = f"the subscript {value:g} of {element.text} is no whole number", ""
        elif at and subscript.kind != "name":
            advice += " Give that element apart, or make the index a ring."
        cause += f" at {', '.join(at)}" if at else ""
        return _OutOfRange(cause, *_span(element), advice)

    def _fixed(self, part: Syntax) -> float | None:
        """Return the value of a part that is written out, if the arrays' shapes decide it."""
        values: dict[Syntax, float | None] = {}
        for each in sorted(part.parts(), key=lambda p: (p.end - p.start, bool(p.args))):
            args = [values.get(arg) for arg in each.args]
            if each.kind == "number":
                values[each] = float(each.text)
            elif each.kind == "name":
                is_own = each.text in self.arguments
                values[each] = None if is_own else self.arrays.constant(each.text)
            elif each.kind == "operator" and each.text in _ANDS and 0 in args:
                values[each] = 0
            elif each.text not in self.arrays.functions and None not in args:
                values[each] = _calculated(each, [arg or 0.0 for arg in args])
        return values.get(part)


def _calculated(part: Syntax, values: list[float]) -> float | None:
    if part.kind == "negate":
        return -values[0]
    if part.kind == "operator":
        return OPERATORS[part.text](*map(number, values)).value
    wanted, function = FUNCTIONS.get(part.text, (0, None))
    if function is None or not (len(values) == wanted or (wanted is None and len(values) > 1)):
        return None
    return function(*map(number, values)).value


def _span(part: Syntax) -> tuple[int, int]:
    return part.start, part.end
