"""The grammar of expressions, by precedence climbing. Nothing is ever evaluated as Python."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from forcedpp.config.language.tokens import (
    ROUND_BRACKETS,
    WITH_SUBSCRIPTS,
    ExpressionError,
    Token,
    tokens,
)
from forcedpp.config.limits import MOST_BRACKETS, MOST_OPERATIONS
from forcedpp.config.spelling import quoted
from forcedpp.model.functions import FUNCTIONS

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
BINDING = {
    "or": 1,
    "and": 2,
    **dict.fromkeys(COMPARISONS, 3),
    "+": 4,
    "-": 4,
    "*": 5,
    "/": 5,
    "^": 7,
}
SIGN_BINDING = 6  # -x^2 is -(x^2)

_DECIMAL_COMMA = re.compile(r"[0-9],[0-9]")
_REST_OF_NUMBER = re.compile(r"[0-9](_|[dD][-+]?)[0-9]")  # 1_000, and Fortran's 1d3
_RAISED_FUNCTION = re.compile(r"\b((?:sin|cos|tan)h?|log|ln)(?:\^[0-9]|[²³])\($")


@dataclass(frozen=True, eq=False, repr=False)
class Syntax:
    """A part of an expression, with where it stands in the text."""

    kind: Literal["number", "name", "element", "call", "operator", "negate"]
    text: str  # the number, the name, the array, the function or the operator
    args: tuple["Syntax", ...] = ()
    start: int = 0
    end: int = 0

    def parts(self) -> Iterator["Syntax"]:
        """Yield itself and everything in it, once each, outer parts first."""
        stack, seen = [self], {self}
        while stack:
            yield (part := stack.pop())
            stack.extend(arg for arg in reversed(part.args) if arg not in seen)
            seen.update(part.args)


def parse(text: str) -> Syntax:
    return Parser(text).whole()


class Parser:
    """Reads one expression. A dialect changes the four attributes below, and `operand`."""

    signs = WITH_SUBSCRIPTS
    binding = BINDING
    groups_right: tuple[str, ...] = ("^",)
    chained: tuple[str, ...] = COMPARISONS  # a < b < c is a < b and b < c

    def __init__(self, text: str) -> None:
        self.text = text
        self.stream = tokens(text, self.signs)
        self.next = self.last = next(self.stream)
        self.depth = self.count = 0

    def whole(self) -> Syntax:
        tree = self.expression()
        if self.next.kind != "end":
            raise self.unexpected()
        return tree

    def take(self) -> Token:
        self.count += 1
        if self.count > 2 * MOST_OPERATIONS:
            raise ExpressionError(f"more than {MOST_OPERATIONS:,} operations", 0, 1)
        self.last, self.next = self.next, next(self.stream, self.next)
        return self.last

    def expression(self, floor: int = 0) -> Syntax:
        """Read operands for as long as the operators between them bind tighter than `floor`."""
        self.depth += 1
        if self.depth > 2 * MOST_BRACKETS:
            cause = f"nesting deeper than {MOST_BRACKETS} levels"
            raise ExpressionError(cause, self.next.start, self.next.end)
        left = self.operand()
        compared = None
        while self.binding.get(self.next.text, 0) > floor:
            sign = self.take().text
            right = self.expression(self.binding[sign] - (sign in self.groups_right))
            if compared and sign in self.chained:
                left = _joined("and", left, _joined(sign, compared, right))
            else:
                left = _joined(sign, left, right)
            compared = right if sign in self.chained else None
        self.depth -= 1
        return left

    def operand(self) -> Syntax:
        before, token = self.last, self.take()
        if token.kind == "name" and self.next.text == "(":
            args = self.arguments(self.take())
            return Syntax("call", token.text, args, token.start, self.last.end)
        if token.kind == "name" and self.next.text == "[":
            args = self.arguments(self.take())
            if not args:
                raise ExpressionError("a subscript is missing", token.start, self.last.end)
            return Syntax("element", token.text, args, token.start, self.last.end)
        if token.text == "[":
            raise ExpressionError(
                "unexpected character '['", token.start, token.end, ROUND_BRACKETS
            )
        if token.kind == "name" or token.kind == "number":
            return Syntax(token.kind, token.text, (), token.start, token.end)
        if token.text == "(":
            inner = self.expression()
            self.close(token)
            if inner.kind == "operator":
                return replace(inner, start=token.start, end=self.last.end)
            return inner
        if token.text in ("+", "-"):
            inner = self.expression(SIGN_BINDING)
            if token.text == "+":
                return inner
            return Syntax("negate", "-", (inner,), token.start, inner.end)
        if before is token and token.kind == "end":
            raise ExpressionError("no value", 0, 1)
        side = f"before '{token.text}'" if before is token else f"after '{before.text}'"
        raise ExpressionError(f"a value is missing {side}", token.start, token.end)

    def arguments(self, opening: Token) -> tuple[Syntax, ...]:
        args = [] if self.next.text in (")", "]") else [self.expression()]
        while self.next.text == ",":
            self.take()
            args.append(self.expression())
        self.close(opening)
        return tuple(args)

    def close(self, opening: Token) -> None:
        if self.next.kind == "end":
            raise ExpressionError("a bracket is never closed", opening.start, opening.end)
        if self.next.text in (")", "]") and opening.text + self.next.text not in ("()", "[]"):
            cause = f"'{opening.text}' is closed by '{self.next.text}'"
            raise ExpressionError(cause, opening.start, self.next.end)
        if self.next.text not in (")", "]"):
            raise self.unexpected()
        self.take()

    def unexpected(self) -> ExpressionError:
        """Explain a token that follows a finished operand."""
        last, token = self.last, self.next
        if token.text == "[":
            advice = " Write C[i,j], with one pair." if last.text == "]" else ROUND_BRACKETS
            return ExpressionError("unexpected character '['", token.start, token.end, advice)
        if token.text in (")", "]"):
            return ExpressionError("a bracket closes that was never opened", token.start, token.end)
        if token.text == ",":
            if _DECIMAL_COMMA.match(self.text, token.start - 1):
                advice = " Write a decimal point, and no separator between thousands."
                return ExpressionError("decimal comma", last.start, token.end + 1, advice)
            return ExpressionError("a comma outside a function's arguments", token.start, token.end)
        cause = f"no operator between {quoted(last.text)} and {quoted(token.text)}"
        advice = f" Write {last.text}*{token.text} for a product."
        if last.kind == token.kind == "number" or _REST_OF_NUMBER.match(self.text, last.end - 1):
            advice = " Write a number as 1500, 1.5 or 1.5e3."
        elif token.text == "if":
            advice = " Write if(condition, a, b)."
        elif last.text in FUNCTIONS:
            advice = f" Write {last.text}(...)."
        elif raised := _RAISED_FUNCTION.search(self.text, max(0, last.start - 9), token.end):
            advice = f" Write {raised[1]}(...)^{last.text}."
        elif "sign" in (last.kind, token.kind):
            advice = " Write * for a product."
        return ExpressionError(cause, last.start, token.end, advice)


def _joined(sign: str, left: Syntax, right: Syntax) -> Syntax:
    return Syntax("operator", sign, (left, right), left.start, right.end)
