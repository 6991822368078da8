"""The lines of the form `left=right`: equations, starts, functions and named quantities."""

import re

from forcedpp.config.spelling import quoted
from forcedpp.config.xppaut.declarations import NAME, Declaration, OdeFile, Start, unsupported
from forcedpp.config.xppaut.lines import Line

_STATE = re.compile(rf"({NAME})'(?:\(t\))?|d({NAME})/d{NAME}|({NAME})\(t\+1\)", re.IGNORECASE)
_START = re.compile(rf"({NAME})\(0\)")
_FUNCTION = re.compile(rf"({NAME})\(({NAME}(?:,{NAME})*)\)")
_QUANTITY = re.compile(rf"(!?)({NAME})")
_INTEGRAL = re.compile(r"\bint\s*[\[{]", re.IGNORECASE)


def is_equation(text: str) -> bool:
    """Return whether a line, spaces aside, is a state's equation, its start or a function."""
    typed, sign, _ = text.partition("=")
    left = "".join(typed.split())
    return bool(sign) and any(form.fullmatch(left) for form in (_STATE, _START, _FUNCTION))


def refuse_integral(line: Line) -> None:
    if integral := _INTEGRAL.search(line.text):
        raise line.mistake(unsupported("an integral equation", "int"), *integral.span())


def read_assignment(ode: OdeFile, line: Line) -> None:
    typed, sign, _ = line.text.partition("=")
    left, right = "".join(typed.split()), line[len(typed) + 1 :]
    value = right.stripped()
    if not sign or not value.text:
        raise line.mistake("expected a command such as 'par a=1', or an equation such as x'=-x.")

    def named(match: re.Match[str], group: int) -> Line:
        kept = [at for at, character in enumerate(typed) if not character.isspace()]
        origins = tuple(line.origins[at] for at in kept[slice(*match.span(group))])
        return Line(line.source, match[group], origins)

    if left == "0":
        raise line.mistake(unsupported("an algebraic equation", "0="), 0, len(typed) + 1)
    if match := _STATE.fullmatch(left):
        ode.declare(Declaration("state", named(match, match.lastindex or 1), value))
        if match.lastindex == 3:
            ode.kind = "map"
    elif match := _START.fullmatch(left):
        ode.start(Start("array" if line.from_array else "equation", named(match, 1), right))
    elif match := _FUNCTION.fullmatch(left):
        arguments = tuple(match[2].split(","))
        if len({argument.lower() for argument in arguments}) < len(arguments):
            raise named(match, 2).mistake("two arguments have one name. Names ignore case.")
        as_typed = re.split(r"[(,)]", typed)[1:]
        spaced = tuple(argument for argument in arguments if argument not in as_typed)
        ode.declare(Declaration("function", named(match, 1), value, arguments, spaced))
    elif match := _QUANTITY.fullmatch(left):
        ode.declare(Declaration("derived" if match[1] else "fixed", named(match, 2), value))
        if " \t" in typed:
            remark = "XPPAUT takes this for a command, because of the tab before '='."
            ode.notes.add(line, f"{remark} Here it defines {match[2]}.")
    else:
        raise line.mistake(f"can't read {quoted(left)} as a left side.", 0, len(typed))
