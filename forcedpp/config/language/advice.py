"""What to write in place of a name or a call that comes from another language, or from a paper."""

import re

from forcedpp.config.language.syntax import Syntax
from forcedpp.config.spelling import suggestion
from forcedpp.model.functions import FUNCTIONS

_HABITS = {
    "e": " For the exponential, write exp(...).",
    "heav": " Did you mean 'heaviside'?",
    **dict.fromkeys(("sum", "prod"), " It runs over an index, which is listed under indices."),
    **dict.fromkeys(("lag", "past", "lagvalue"), " A state's earlier value is delay(x, lag)."),
    "time": " Time is 't'.",
    "n": " Give it a value under parameters. The steps of a map are counted by 't'.",
    **dict.fromkeys(("ifelse", "where", "piecewise"), " Write if(condition, a, b)."),
    **dict.fromkeys(("inf", "Inf", "nan", "NaN"), " A value must be a finite number."),
    **dict.fromkeys(
        ("rand", "randn", "random", "normal"),
        " Randomness goes under ensemble.noise or ensemble.redraw.",
    ),
}
_DRAWS = {"normal": "mean + sd*normal", "uniform": "low + (high - low)*uniform"}
_LAGGED = re.compile(r" ?\( ?t ?-")


def for_unknown_function(name: str, known: list[str]) -> str:
    return _HABITS.get(name) or suggestion(name, known)


def for_unknown_name(name: str, known: list[str]) -> str:
    factors = set(known) - {"t"}  # 'at' and 'dt' are seldom products
    for left in sorted(factors):
        if name.startswith(left) and (right := name[len(left) :]) in factors:
            return f" Did you mean {left}*{right}?"
    return _HABITS.get(name) or suggestion(name, known)


def for_subscript(name: str, known: list[str]) -> tuple[str, str]:
    """Return the complaint and the advice, in a model that has no arrays."""
    if name in FUNCTIONS:
        return "unexpected character '['", f" Write {name}(...)."
    advice = " An array is a list under parameters, or has an index that is listed under indices."
    if name in known:
        advice = f" For a product, write {name}*(...).{advice}"
    return f"'{name}' is no array, but has a subscript", advice


def for_called_value(call: Syntax, text: str) -> str:
    if call.text in _DRAWS:
        return f" As a random number it has no arguments: write {_DRAWS[call.text]}."
    if _LAGGED.match(text, call.start + len(call.text)):
        return f" For its value a time earlier, write delay({call.text}, lag)."
    return f" Write {call.text}*(...) for a product, or {call.text} alone for its value."


def for_argument_count(call: Syntax, text: str) -> str:
    glued = any(
        b.start == a.end + 1 and text[a.end - 1].isdigit() and text[b.start].isdigit()
        for a, b in zip(call.args, call.args[1:], strict=False)
    )
    return " Is one of its commas a decimal comma? Write a point." if glued else ""
