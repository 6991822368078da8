"""XPPAUT's expressions, written again in the model language with the same meaning.

In XPPAUT every operator groups to the left, comparisons bind as tightly as ^, & binds as * does
and | as + does.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from forcedpp.config.language.scope import constant
from forcedpp.config.language.syntax import BINDING, COMPARISONS, SIGN_BINDING, Parser, Syntax
from forcedpp.config.language.tokens import SIGNS, ExpressionError
from forcedpp.config.limits import MOST_OPERATIONS
from forcedpp.config.spelling import quoted, suggestion
from forcedpp.config.xppaut.declarations import Declaration, OdeFile, Role, unsupported
from forcedpp.config.xppaut.lines import Line
from forcedpp.model.functions import FUNCTIONS

_SAME = "sin cos tan asin acos atan atan2 sinh cosh tanh exp ln log10 sqrt abs sign min max mod"
_FUNCTIONS = {name: name for name in [*_SAME.split(), "ceil", "if", "not", "delay"]}
_FUNCTIONS |= {"log": "log", "heav": "heaviside", "flr": "floor"}
_UNSUPPORTED = {
    "del_shft": "a delay of a shifted state",
    **dict.fromkeys(("ran", "normal", "poisson"), "noise"),
}
_LACKING = ("erf", "erfc", "lgamma", "besselj", "bessely", "besseli", "ishift", "set")
_OPERATORS = {"&": "and", "|": "or"}
_ATOM = 9  # binds tighter than any operator
_COUNTER = "i'"
_TIGHT_NOT = re.compile(r"([*/^&<>=]|(?:^|(?<=[(,]))\s*-|\bnot)\s*not\b", re.IGNORECASE)
# The two tables in which XPPAUT keeps values, and along which `shift` counts.
_CONSTANTS: tuple[Role, ...] = ("parameter", "number", "derived")
_VARIABLES: tuple[Role, ...] = ("state", "fixed")
_CALLED: tuple[Role, ...] = ("function", "table")


class _OdeParser(Parser):
    signs = re.compile(rf"{SIGNS.pattern}|[&|']")
    binding = {"+": 4, "-": 4, "|": 4, "*": 6, "/": 6, "&": 6, "^": 7} | dict.fromkeys(
        COMPARISONS, 7
    )
    groups_right = chained = ()

    def operand(self) -> Syntax:
        if self.next.text.lower() == "not":
            start = self.take().start
            return Syntax("call", "not", (self.expression(SIGN_BINDING),), start, self.last.end)
        part = super().operand()
        name = part.text.lower()
        if part.kind == "name" and name == "i" and self.next.text == "'":
            return replace(part, text=_COUNTER, end=self.take().end)
        if part.kind == "call" and self.last.end == part.end and self.next.kind == "name":
            for word in {"if": ("then", "else"), "sum": ("of",)}.get(name, ()):
                if self.take().text.lower() != word or self.next.text != "(":
                    raise ExpressionError(f"'{word}(...)' is missing", part.start, self.last.end)
                part = replace(
                    part, args=part.args + self.arguments(self.take()), end=self.last.end
                )
        return part


class _Text(NamedTuple):
    text: str
    binding: int = _ATOM

    def above(self, floor: int) -> str:
        return self.text if self.binding > floor else f"({self.text})"


@dataclass
class Rewriter:
    """Rewrites the expressions of one file."""

    ode: OdeFile
    # Gives the text for a table at an argument, or None where the table is to be a function.
    look_up: Callable[[Declaration, str | None, Line], str | None] = lambda *_: None
    used: list[Declaration] = field(default_factory=list)  # by the last expression
    timed: bool = False  # whether the last expression holds t
    divisors: list[tuple[str, Line]] = field(default_factory=list)  # of each mod
    _size: int = 0
    _counter: _Text | None = None  # XPPAUT's one i', where it is known

    def spelling(self, declared: Declaration) -> str:
        name = declared.name.text
        clashes = declared.role in _CALLED and name in FUNCTIONS
        return f"{name}_xpp" if clashes else name

    def rewrite(
        self, line: Line, arguments: tuple[str, ...] = (), known: Mapping[str, str] | None = None
    ) -> str:
        """`known` has the texts that stand for some names, which are in lower case."""
        self.used, self.timed, self._line = [], False, line
        if tight := _TIGHT_NOT.search(line.text):
            remark = f"XPPAUT miscalculates 'not' straight after '{tight[1].strip()}'."
            self.ode.notes.add(line, f"{remark} Here it is as with brackets, (not(...)).")
        try:
            local = {name.lower(): _Text(name) for name in arguments}
            local |= {name: _Text(f"({text})") for name, text in (known or {}).items()}
            return self._part(_OdeParser(line.text).whole(), local).text
        except ExpressionError as error:
            raise line.mistake(f"{error.cause}.{error.advice}", error.start, error.end) from None

    def _part(self, part: Syntax, local: dict[str, _Text]) -> _Text:
        spine = []
        while part.kind == "operator":  # a long sum is deep on its left
            spine.append(part)
            part = part.args[0]
        self._size += 1 + len(spine)
        if self._size > 2 * MOST_OPERATIONS:
            raise _mistake(f"the model passes the limit of {MOST_OPERATIONS:,} operations", part)
        result = self._operand(part, local)
        for operator in reversed(spine):
            sign = _OPERATORS.get(operator.text, operator.text)
            binding = BINDING[sign]
            left = result.above(binding if sign in ("^", *COMPARISONS) else binding - 1)
            right = self._part(operator.args[1], local).above(binding)
            result = _Text((sign if sign in "*/^" else f" {sign} ").join((left, right)), binding)
        return result

    def _operand(self, part: Syntax, local: dict[str, _Text]) -> _Text:
        if part.kind == "number":
            return _Text(part.text)
        if part.kind == "negate":
            return _Text("-" + self._part(part.args[0], local).above(SIGN_BINDING), SIGN_BINDING)
        if part.kind == "call":
            return self._call(part, local)
        name = part.text.lower()
        if name == _COUNTER and name in local and local[name] != self._counter:
            remark = "XPPAUT gives another value: it has one i' for all sums, which the inner one"
            self.ode.notes.add(self._line, f"{remark} moves on. Here each sum has its own.")
        if name in local or name == "pi":
            return local.get(name, _Text("pi"))
        if name == "t":
            self.timed, shifted = True, self.ode.start_time
            return _Text(f"t + {shifted!r}", BINDING["+"]) if shifted else _Text("t")
        return _Text(self._use(part, is_function=False))

    def _use(self, part: Syntax, is_function: bool) -> str:
        declared = self.ode.find(part.text)
        if declared and (declared.role in _CALLED) == is_function:
            self.used.append(declared)
            return self.spelling(declared)
        if declared:
            raise _mistake(f"'{part.text}' is {'not ' * is_function}a function", part)
        known = [other.name.text for other in self.ode.names.values()]
        advice = suggestion(part.text, [*known, *_FUNCTIONS] if is_function else known)
        advice = self.ode.why_unread(rf"\b{re.escape(part.text)}\b") or advice
        kind = "function" if is_function else "name"
        raise _mistake(f"unknown {kind} {quoted(part.text)}", part, advice)

    def _call(self, part: Syntax, local: dict[str, _Text]) -> _Text:
        name = part.text.lower()
        if (table := self.ode.names.get(name)) and table.role == "table":
            return self._table(table, part, local)
        if name in self.ode.names or name not in (
            *_FUNCTIONS,
            *_UNSUPPORTED,
            *_LACKING,
            "sum",
            "shift",
        ):
            function = self._use(part, is_function=True)
        elif name in _UNSUPPORTED:
            raise _mistake(unsupported(_UNSUPPORTED[name], part.text).removesuffix("."), part)
        elif name in _LACKING:
            raise _mistake(f"the function '{part.text}' is not supported", part)
        elif name in _FUNCTIONS:
            function = _FUNCTIONS[name]
        else:
            return self._sum(part, local) if name == "sum" else self._shift(part, local)
        args = [self._part(arg, local).text for arg in part.args]
        if function == "mod" and len(args) == 2:
            self.divisors.append((args[1], self._line[part.start : part.end]))
        if self._counter and self._holds_sum(name):
            self._counter = None
        return _Text(f"{function}({', '.join(args)})")

    def _table(self, table: Declaration, part: Syntax, local: dict[str, _Text]) -> _Text:
        if len(part.args) != 1:
            raise _mistake("a table takes one argument", part)
        text, call = self._part(part.args[0], local).text, self._line[part.start : part.end]
        is_local = any(inner.text.lower() in local for inner in part.args[0].parts())
        if series := self.look_up(table, None if is_local else text, call):
            self.timed = True
            return _Text(series)
        return _Text(f"{self._use(part, is_function=True)}({text})")

    def _holds_sum(self, function: str) -> bool:
        reached = [function]
        for name in reached:
            if (declared := self.ode.names.get(name)) and declared.role == "function":
                called = re.findall(r"(\w+)\s*\(", declared.value.text.lower())
                reached += set(called) - set(reached)
        return "sum" in reached

    def _sum(self, part: Syntax, local: dict[str, _Text]) -> _Text:
        if len(part.args) != 3:
            raise _mistake("a sum is written sum(first,last)of(term)", part)
        first, last = (self._whole(bound, local) for bound in part.args[:2])
        terms = []
        for i in range(first, last + 1):
            self._counter = counter = _Text(f"({i})" if i < 0 else str(i))
            terms.append(self._part(part.args[2], local | {_COUNTER: counter}))
        return _Text(" + ".join(term.above(BINDING["+"]) for term in terms) or "0", BINDING["+"])

    def _shift(self, part: Syntax, local: dict[str, _Text]) -> _Text:
        """Return the name that is declared some places after another in XPPAUT's tables."""
        name = part.args[0].text.lower() if len(part.args) == 2 else ""
        first = self.ode.names.get(name)
        if first is None or name in local or first.role in _CALLED:
            raise _mistake(
                "shift takes a state, a fixed quantity or a parameter, and a count", part
            )
        if first.role in _CONSTANTS:
            family = self.ode.having(*_CONSTANTS)
        else:
            family = [declared for role in _VARIABLES for declared in self.ode.having(role)]
        at = next(i for i, other in enumerate(family) if other is first)
        at += self._whole(part.args[1], local)
        if not 0 <= at < len(family):
            raise _mistake("this shift leaves the names of its kind", part)
        if first.role in _CONSTANTS:
            self._check_count(first, family[at])
        self.used.append(family[at])
        return _Text(family[at].name.text)

    def _check_count(self, first: Declaration, last: Declaration) -> None:
        """Tell of a shift across a word that only XPPAUT takes for a parameter."""
        low, high = sorted(declared.name.span()[0] for declared in (first, last))
        for word in (declared.name for declared in self.ode.surplus.values()):
            if low < word.span()[0] < high:
                remark = f"XPPAUT's shift counts {quoted(word.text)} on line {word.number} too,"
                self.ode.notes.add(self._line, f"{remark} as a parameter. Here it does not.")
                return

    def _whole(self, part: Syntax, local: dict[str, _Text]) -> int:
        numbers = {
            declared.name.text.lower(): _Text(f"({declared.value.text})")
            for declared in self.ode.having("number")
        }
        text = self._part(part, numbers | local).text
        try:
            return int(constant(text))
        except ExpressionError:
            cause = "the limits of a sum and the count of a shift must be numbers, not parameters"
            raise ExpressionError(cause, part.start, part.end) from None


def _mistake(cause: str, part: Syntax, advice: str = "") -> ExpressionError:
    return ExpressionError(cause, part.start, part.start + len(part.text), advice)
