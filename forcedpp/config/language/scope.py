"""What names mean: from trees of text to the expression graph, with definitions written out."""

import math
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from forcedpp.config.language import advice
from forcedpp.config.language.delays import DelayedValues, Undelayed
from forcedpp.config.language.syntax import Syntax, parse
from forcedpp.config.language.tokens import ExpressionError
from forcedpp.config.limits import MOST_OPERATIONS
from forcedpp.config.spelling import quoted
from forcedpp.errors import InputError, Place
from forcedpp.model.functions import FUNCTIONS, OPERATORS
from forcedpp.model.graph import TIME, Node, dependents, is_state, number, states_in, symbol, walk

CONSTANTS = {"pi": number(math.pi), "π": number(math.pi)}
MEAN = "mean"  # a function of a whole period, so none of `FUNCTIONS`
DELAY = "delay"  # it reads the past, and so is none of `FUNCTIONS` either


_parsed = lru_cache(maxsize=64)(parse)  # the elements of an array share one text


class Unaveraged(ValueError):
    """A mean can't be taken. The arguments are the cause, and perhaps advice."""


@dataclass(frozen=True, eq=False)
class Formula:
    """An expression as typed, with what it is for and a way to point into it."""

    text: str
    subject: str  # such as "the equation for z"
    locate: Callable[[int, int], Place | None] | None = None
    arguments: tuple[str, ...] = ()
    write_out: Callable[[Syntax], Syntax] | None = None  # its indices, in a model with arrays

    @cached_property
    def tree(self) -> Syntax:
        try:
            return self.write_out(_parsed(self.text)) if self.write_out else parse(self.text)
        except ExpressionError as error:
            raise self.refusal(error) from None

    def place(self, start: int, end: int) -> Place | None:
        return self.locate(start, end) if self.locate else None

    def refusal(self, error: ExpressionError) -> Exception:
        if self.locate is None:
            return error
        return InputError(error.about(self.subject), self.place(error.start, error.end))

    def mistake(self, cause: str, part: Syntax, hint: str = "") -> Exception:
        end = part.start + len(part.text) if part.kind == "call" else part.end
        return self.refusal(ExpressionError(cause, part.start, end, hint))


@dataclass(frozen=True, eq=False, repr=False)
class Term:
    """A node with the text that it came from, so that a later check can point at the text."""

    node: Node
    formula: Formula
    part: Syntax
    inner: tuple["Term", ...] = ()

    @property
    def text(self) -> str:
        return self.formula.text[self.part.start : self.part.end]

    @property
    def place(self) -> Place | None:
        return self.formula.place(self.part.start, self.part.end)

    def trail(self, guilty: Callable[[Node], bool]) -> list["Term"]:
        """Return the terms from this one down through guilty ones, as far as they go."""
        trail = [self]
        while below := next((term for term in trail[-1].inner if guilty(term.node)), None):
            trail.append(below)
        return trail


@dataclass(frozen=True)
class Glossary:
    """Every formula that has a name. Functions and values don't share their names."""

    values: Mapping[str, Formula] = field(default_factory=dict)
    functions: Mapping[str, Formula] = field(default_factory=dict)
    parameters: frozenset[str] = frozenset()  # those of the values that forcing never reaches into
    forces: Mapping[str, Formula] = field(default_factory=dict)
    period: Formula | None = None
    outputs: frozenset[str] = frozenset()  # which have no meaning here, and are known for advice
    # Each data series, as the function that gives its node from that of the period.
    series: Mapping[str, Callable[[Node | None], Node]] = field(default_factory=dict)
    # From a formula and the period to the formula's mean. Without it, each mean is a symbol.
    average: Callable[[Node, Node], Node] | None = None
    delayed: DelayedValues | None = (
        None  # without these, a delayed value stands for the present one
    )
    # The elements of large arrays. They count as parameters, but are never symbols unasked.
    tabled: Mapping[str, Formula | float] = field(default_factory=dict)


@dataclass(frozen=True)
class _Frame:
    formula: Formula
    arguments: Mapping[str, Term]
    forced: bool


# A step yields the steps whose terms it needs, so that long chains need no recursion.
_Step = Generator[Any, Term, Term]


class Scope:
    """Gives a formula its node. A name in `symbols` stays a symbol; others are written out."""

    def __init__(self, glossary: Glossary, symbols: Mapping[str, Node]) -> None:
        self.glossary = glossary
        self.symbols = symbols
        self.used: set[str] = set()
        self._done: dict[tuple[Formula, tuple[Node, ...], bool], Term] = {}
        self._open: dict[tuple[Formula, bool], str] = {}
        self._operations = 0

    def term(
        self, formula: Formula, forced: bool = False, arguments: Mapping[str, Node] | None = None
    ) -> Term:
        """Return the formula's meaning. With `forced`, a forced parameter means its forcing."""
        self._open.clear()
        arguments = arguments or {name: symbol("argument", name) for name in formula.arguments}
        if not arguments and (known := self._done.get((formula, (), forced))):
            return known
        given = {name: Term(node, formula, formula.tree) for name, node in arguments.items()}
        stack = [self._part(formula.tree, _Frame(formula, given, forced))]
        result: Any = None
        while stack:
            try:
                stack.append(stack[-1].send(result))
                result = None
            except StopIteration as finished:
                stack.pop()
                result = finished.value
        if not arguments:
            self._done[formula, (), forced] = result
        return result

    def _part(self, part: Syntax, frame: _Frame) -> _Step:
        self._operations += bool(part.args)
        if self._operations > MOST_OPERATIONS:
            cause = f"the model passes the limit of {MOST_OPERATIONS:,} operations"
            raise frame.formula.mistake(cause, part)
        if part.kind == "number":
            return Term(number(float(part.text)), frame.formula, part)
        if part.kind == "name":
            return (yield from self._name(part, frame))
        if part.kind == "element":
            cause, hint = advice.for_subscript(part.text, self._names(frame))
            raise frame.formula.mistake(cause, part, hint)
        inner = []
        for arg in part.args:
            inner.append((yield self._part(arg, frame)))
        nodes = tuple(term.node for term in inner)
        if part.kind == "call" and (function := self.glossary.functions.get(part.text)):
            _count_arguments(part, frame, len(function.arguments))
            body = yield from self._named(function, tuple(inner), frame.forced, part, frame)
            return Term(body.node, frame.formula, part, (body,))
        if part.kind == "call" and part.text == MEAN and self.symbols:
            return (yield from self._mean(part, frame, inner))
        if part.kind == "call" and part.text == DELAY and self.symbols:
            return self._delay(part, frame, inner)
        return Term(self._operation(part, frame)(*nodes), frame.formula, part, tuple(inner))

    def _mean(self, part: Syntax, frame: _Frame, inner: list[Term]) -> _Step:
        _count_arguments(part, frame, 1)
        term, nodes = inner[0], walk([inner[0].node])
        barred = dependents([term.node], filter(_has_no_mean, nodes))
        if term.node in barred:
            name = quoted(term.trail(barred.__contains__)[-1].text)
            hint = (
                " It is for t, parameters, and series that repeat. The mean of a state is an"
                " output: {total: ...}, divided by the period."
            )
            raise frame.formula.mistake(f"mean(...) can't be taken of {name}", part, hint)
        if TIME not in nodes:
            return Term(term.node, frame.formula, part, (term,))
        if (period := (yield from self._period(part, frame))) is None:
            hint = " Give it as 'period: ...'."
            raise frame.formula.mistake("there is no period for mean(...)", part, hint)
        if self.glossary.average is None:
            return Term(symbol(MEAN, term.node), frame.formula, part)
        try:
            return Term(self.glossary.average(term.node, period), frame.formula, part)
        except Unaveraged as error:
            raise frame.formula.mistake(error.args[0], part, *error.args[1:]) from None

    def _delay(self, part: Syntax, frame: _Frame, inner: list[Term]) -> Term:
        _count_arguments(part, frame, 2)
        (value, lag), formula = inner, frame.formula
        moving = dependents([lag.node], states_in([lag.node]))
        if lag.node in moving:
            name = quoted(lag.trail(moving.__contains__)[-1].text)
            hint = " A lag may follow parameters and t. The state comes first: delay(x, lag)."
            raise formula.mistake(
                f"the lag {quoted(lag.text)} depends on the state {name}", part, hint
            )
        if self.glossary.delayed is None:
            return Term(value.node, formula, part, (value,))
        try:
            return Term(self.glossary.delayed.of(value.node, lag), formula, part)
        except Undelayed as error:
            raise formula.mistake(error.args[0], part, error.args[1]) from None

    def _operation(self, part: Syntax, frame: _Frame) -> Callable[..., Node]:
        if part.kind != "call":
            return Node.__neg__ if part.kind == "negate" else OPERATORS[part.text]
        name = part.text
        if name in FUNCTIONS:
            _count_arguments(part, frame, FUNCTIONS[name][0])
            return FUNCTIONS[name][1]
        if name in self._names(frame):
            hint = advice.for_called_value(part, frame.formula.text)
            raise frame.formula.mistake(f"'{name}' is not a function", part, hint)
        hint = advice.for_unknown_function(
            name, [*FUNCTIONS, MEAN, DELAY, *self.glossary.functions]
        )
        raise frame.formula.mistake(f"unknown function {quoted(name)}", part, hint)

    def _name(self, part: Syntax, frame: _Frame) -> _Step:
        name, glossary = part.text, self.glossary
        if name in frame.arguments:
            return frame.arguments[name]
        self.used.add(name)
        if frame.forced and name in glossary.forces:
            body = yield from self._named(glossary.forces[name], (), False, part, frame)
        elif name in self.symbols:
            return Term(self.symbols[name], frame.formula, part)
        elif name in glossary.values:
            forced = frame.forced and name not in glossary.parameters
            body = yield from self._named(glossary.values[name], (), forced, part, frame)
        elif (element := glossary.tabled.get(name)) is not None:
            if isinstance(element, float):
                return Term(number(element), frame.formula, part)
            body = yield from self._named(element, (), False, part, frame)
        elif name in glossary.series:
            period = yield from self._period(part, frame)
            return Term(glossary.series[name](period), frame.formula, part)
        elif name in CONSTANTS:
            return Term(CONSTANTS[name], frame.formula, part)
        elif name in FUNCTIONS or name in glossary.functions:
            hint = f" It is a function: write {name}(...), or give it a value under parameters."
            raise frame.formula.mistake(f"'{name}' has no value", part, hint)
        elif name in glossary.outputs:
            hint = " Outputs are only reported. To use a formula here, put it under define."
            raise frame.formula.mistake(f"the output '{name}' is used", part, hint)
        else:
            hint = advice.for_unknown_name(name, self._names(frame))
            if not hint and self.symbols:
                hint = " Give it a value under parameters."
            raise frame.formula.mistake(f"unknown name {quoted(name)}", part, hint)
        return Term(body.node, frame.formula, part, (body,))

    def _period(self, use: Syntax, frame: _Frame) -> Generator[Any, Term, Node | None]:
        if self.glossary.period is None:
            return None
        return (yield from self._named(self.glossary.period, (), False, use, frame)).node

    def _named(
        self, formula: Formula, given: tuple[Term, ...], forced: bool, use: Syntax, frame: _Frame
    ) -> _Step:
        nodes = tuple(term.node for term in given)
        if known := self._done.get((formula, nodes, forced)):
            return known
        if (formula, forced) in self._open:
            circle = list(self._open.values())[list(self._open).index((formula, forced)) :]
            shown = circle if len(circle) < 8 else [*circle[:3], "...", *circle[-3:]]
            cause = f"'{use.text}' depends on itself ({' -> '.join([*shown, use.text])})"
            raise frame.formula.mistake(cause, use)
        self._open[formula, forced] = use.text
        arguments = dict(zip(formula.arguments, given, strict=True))
        term = yield self._part(formula.tree, _Frame(formula, arguments, forced))
        del self._open[formula, forced]
        self._done[formula, nodes, forced] = term
        return term

    def _names(self, frame: _Frame) -> list[str]:
        return [*frame.arguments, *self.symbols, *self.glossary.values, *self.glossary.series, "pi"]


def require_finite(terms: list[Term]) -> None:
    """Refuse arithmetic on numbers alone that overflows or is undefined, such as 9^9^9."""
    tainted: set[Node] = set()
    for node in walk(term.node for term in terms):
        if _is_unbounded(node) or any(arg in tainted for arg in node.args):
            tainted.add(node)
    for term in terms:
        if term.node in tainted:
            last = term.trail(lambda node: node in tainted or _is_unbounded(node))[-1]
            cause = f"{quoted(last.text)} is not a finite number"
            raise last.formula.refusal(ExpressionError(cause, last.part.start, last.part.end))


def constant(text: str) -> float:
    """Return the value of an expression in numbers and pi. Raises `ExpressionError`."""
    term = Scope(Glossary(), {}).term(Formula(text, "a number"))
    require_finite([term])
    return term.node.value


def _has_no_mean(node: Node) -> bool:
    if node.op == "coefficient":
        return not node.value[0].repeats
    return is_state(node)


def _is_unbounded(node: Node) -> bool:
    return node.op == "number" and not math.isfinite(node.value)


def _count_arguments(call: Syntax, frame: _Frame, wanted: int | None) -> None:
    given = len(call.args)
    if given == wanted or (wanted is None and given >= 2):
        return
    needs = {None: "2 or more arguments", 1: "1 argument"}.get(wanted, f"{wanted} arguments")
    hint = advice.for_argument_count(call, frame.formula.text)
    raise frame.formula.mistake(f"{call.text} takes {needs} but has {given}", call, hint)
