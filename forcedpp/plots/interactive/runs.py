"""Text as runs of letters, each upright or italic and on or off the line. No run holds markup.

Maths is set as far as plain letters can show it: symbols, indices, powers and accents. A fraction
is written with a slash.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace

from matplotlib.mathtext import get_unicode_index

from forcedpp.plots.lettering import typeset

Run = tuple[str, list[str]]
"""Letters, and the elements of HTML that they lie in, the outermost first: sub, sup, b or i."""

_DOLLAR = re.compile(r"(?<!\\)\$")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_SCRIPTS = {"_": "sub", "^": "sup"}
_UPRIGHT = {r"\mathrm", r"\mathsf", r"\mathtt", r"\mathdefault", r"\operatorname", r"\text"}
_BOLD = {r"\mathbf", r"\boldsymbol"}
_OTHER_FONTS = {r"\mathit", r"\mathcal", r"\mathbb", r"\mathfrak", r"\mathscr"}
_FRACTIONS = {r"\frac", r"\dfrac"}
_ACCENTS = {
    r"\hat": "\u0302", r"\widehat": "\u0302", r"\tilde": "\u0303", r"\widetilde": "\u0303",
    r"\bar": "\u0304", r"\overline": "\u0305", r"\dot": "\u0307", r"\ddot": "\u0308",
    r"\vec": "\u20d7",
}  # fmt: skip
_SPELT = {
    "-": "−", "'": "′", "~": " ", "=": " = ", "<": " < ", ">": " > ", ",": ", ",
    r"\,": "\u2009", r"\:": " ", r"\;": " ", "\\ ": " ", r"\quad": "\u2003",
    r"\qquad": "\u2003\u2003", r"\!": "", r"\/": "", r"\left": "", r"\right": "",
    r"\rm": "", r"\it": "", r"\bf": "",
}  # fmt: skip


def words(text: str, maths: bool = False) -> list[Run]:
    """Return a user's text. Without `maths`, it is one run, as typed."""
    if not maths:
        return [(text, [])]
    runs: list[Run] = []
    for position, part in enumerate(_DOLLAR.split(text)):
        if position % 2:
            runs += _group(iter(_TOKEN.findall(part)), _Font())
        elif part:
            runs.append((part.replace(r"\$", "$"), []))
    return _joined(runs)


def name(text: str, maths: bool = False) -> list[Run]:
    """Return the same for the name of a state, a parameter or a column."""
    return words(typeset(text) if maths else text, maths)


@dataclass(frozen=True)
class _Font:
    within: tuple[str, ...] = ()
    upright: bool = False
    spaced: bool = False

    def inside(self, element: str) -> "_Font":
        return replace(self, within=(*self.within, element))

    def run(self, letters: str) -> Run:
        is_capital_greek = "GREEK CAPITAL" in unicodedata.name(letters[:1] or " ", "")
        is_variable = len(letters) == 1 and letters.isalpha() and not is_capital_greek
        return letters, [*self.within, *["i"] * (is_variable and not self.upright)]


def _group(tokens: Iterator[str], font: _Font) -> list[Run]:
    runs: list[Run] = []
    while (token := next(tokens, "}")) != "}":
        runs += _atom(token, tokens, font)
    return runs


def _argument(tokens: Iterator[str], font: _Font) -> list[Run]:
    return _atom(next((token for token in tokens if not token.isspace()), ""), tokens, font)


def _atom(token: str, tokens: Iterator[str], font: _Font) -> list[Run]:
    if token == "{":
        return _group(tokens, font)
    if token in _SCRIPTS:
        return _argument(tokens, font.inside(_SCRIPTS[token]))
    if token in _UPRIGHT:
        return _argument(tokens, replace(font, upright=True, spaced=token == r"\text"))
    if token in _BOLD:
        return _argument(tokens, replace(font.inside("b"), upright=True))
    if token in _OTHER_FONTS:
        return _argument(tokens, font)
    if token in _FRACTIONS:
        above, below = (_bracketed(_argument(tokens, font), font) for _ in range(2))
        return [*above, font.run("/"), *below]
    if token == r"\sqrt":
        root = _argument(tokens, font)
        if root == [font.run("[")]:
            degree = "".join(iter(lambda: next(tokens, "]"), "]"))
            index = font.inside("sup").run(degree)
            return [index, font.run("√"), *_bracketed(_argument(tokens, font), font)]
        return [font.run("√"), *_bracketed(root, font)]
    if token in _ACCENTS:
        return [(letters + _ACCENTS[token], within) for letters, within in _argument(tokens, font)]
    if token.isspace() and not font.spaced:
        return []
    return [font.run(_letters(token))]


def _letters(token: str) -> str:
    if token in _SPELT:
        return _SPELT[token]
    if not token.startswith("\\"):
        return token
    try:
        return chr(get_unicode_index(token))
    except ValueError:  # a function such as \sin, or an escaped sign
        return token[1:] + "\u2009" * token[1:].isalpha()


def _bracketed(runs: list[Run], font: _Font) -> list[Run]:
    on_the_line = [letters for letters, within in runs if not {"sub", "sup"} & set(within)]
    is_single = len(on_the_line) == 1 or "".join(on_the_line).isdigit()
    return runs if is_single else [font.run("("), *runs, font.run(")")]


def _joined(runs: list[Run]) -> list[Run]:
    joined: list[Run] = []
    for letters, within in runs:
        if joined and joined[-1][1] == within:
            letters = joined.pop()[0] + letters
        joined.append((letters, within))
    return joined
