"""The words of an expression, also as they come out of a PDF or a word processor."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

from forcedpp.config.spelling import quoted


class ExpressionError(ValueError):
    """A mistake in the characters from `start` to `end` of an expression."""

    def __init__(self, cause: str, start: int, end: int, advice: str = "") -> None:
        super().__init__(cause, start, end, advice)
        self.cause, self.start, self.end, self.advice = cause, start, end, advice

    def about(self, subject: str) -> str:
        """Return the message, for an expression that is, say, "the equation for z"."""
        return f"{self.cause} in {subject}.{self.advice}"


class Token(NamedTuple):
    kind: Literal["number", "name", "sign", "end"]
    text: str
    start: int
    end: int


# One character for one, so that a token's position is its position in the text as typed.
_PASTED = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\uff0d", "-")
    | dict.fromkeys("\u00d7\u00b7\u22c5\u2219\u2217", "*")
    | dict.fromkeys("\u00f7\u2215\u2044", "/")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\u2061\ufeff", " ")
    | {"\u02c6": "^", "\uff08": "(", "\uff09": ")", "\uff0c": ",", "\uff0b": "+"}
)
_SYNONYMS = {"**": "^", "≤": "<=", "≥": ">=", "≠": "!="}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWER = str.maketrans(_RAISED + "⁻", "0123456789-")

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(NUMBER)
SIGNS = re.compile(r"\*\*|[<>=!]=|[-+*/^<>(),≤≥≠]")
WITH_SUBSCRIPTS = re.compile(rf"{SIGNS.pattern}|[\[\]]")
_EXPONENT = re.compile(f"⁻?[{_RAISED}]+")

ROUND_BRACKETS = " Only round brackets group."
_ADVICE = {
    **dict.fromkeys("[]{}", ROUND_BRACKETS),
    "%": " Write mod(a, b) for a remainder, and a percentage as a fraction.",
    "=": " Give the right-hand side alone; a comparison is written ==.",
    "&": " Write 'and'.",
    "|": " Write 'or', or abs(x).",
    "!": " Write not(...).",
    ".": " Write exp(x) and a*b, not np.exp(x) or a.*b.",
    ";": " An equation ends with its line.",
    "\\": " Write beta*x/y, not LaTeX. A long equation goes on in an indented line.",
    "'": " A derivative can't stand on the right: name its equation under define, and use that.",
    "?": " Write if(condition, a, b).",
    "√": " Write sqrt(...).",
    "#": " A comment needs a space before its #.",
    **dict.fromkeys("“”‘’„", " Use straight quotes, or none."),
}


def is_name(text: str) -> bool:
    return bool(text) and _name_end(text, 0) == len(text)


def plain(text: str) -> str:
    """Return the text with pasted signs, such as − and ×, as a keyboard has them."""
    return text.translate(_PASTED)


def tokens(text: str, signs: re.Pattern[str] = WITH_SUBSCRIPTS) -> Iterator[Token]:
    text = plain(text)
    at = 0
    while at < len(text):
        if text[at].isspace():
            end = at + 1
        elif match := _NUMBER.match(text, at):
            yield Token("number", match[0], at, end := match.end())
        elif match := signs.match(text, at):
            yield Token("sign", _SYNONYMS.get(match[0], match[0]), at, end := match.end())
        elif match := _EXPONENT.match(text, at):
            yield Token("sign", "^", at, end := match.end())
            yield Token("number", match[0].translate(_LOWER), at, end)
        elif (end := _name_end(text, at)) > at:
            yield Token("name", text[at:end], at, end)
        else:
            advice = _ADVICE.get(text[at], "")
            raise ExpressionError(f"unexpected character {quoted(text[at])}", at, at + 1, advice)
        at = end
    yield Token("end", "", len(text.rstrip()), len(text.rstrip()) + 1)


def respelt(text: str) -> str:
    """Return an expression with one spelling for each sign and number, and even spacing."""
    words, after_value, depth = [], False, 0
    for token in tokens(text):
        word = repr(float(token.text)).removesuffix(".0") if token.kind == "number" else token.text
        is_infix = after_value and word not in (")", ",", "(", "[", "]", "")
        depth += (word == "[") - (word == "]")
        if is_infix and word not in ("*", "/", "^") and not (depth and word in "+-"):
            word = f" {word} "
        words.append(", " if word == "," and not depth else word)
        after_value = not is_infix and (token.kind != "sign" or word in (")", "]"))
    return "".join(words)


def _name_end(text: str, start: int) -> int:
    """Return where a name ends: a letter of any script or _, then digits and accents as well."""
    for at in range(start, len(text)):
        character = text[at]
        if character.isalpha() or character == "_":
            continue
        inner = character in "0123456789₀₁₂₃₄₅₆₇₈₉" or unicodedata.category(character)[0] == "M"
        if at == start or not inner:
            return at
    return len(text)
