"""The numbers of parameters and starts: as the author meant them, and as XPPAUT reads them."""

import math
import re

from forcedpp.config.language.tokens import NUMBER, plain
from forcedpp.config.spelling import quoted
from forcedpp.config.xppaut.declarations import NAME, Declaration, OdeFile, Role, Start
from forcedpp.config.xppaut.lines import Line

# A model's parameters are finite. This one is beyond any quantity, and its cube is still finite.
_INFINITY = "1e100"

ENTRY = re.compile(r"([^\s,=]+)(?:\s*=\s*([^\s,]*))?")
_WORD = re.compile(r"(?=[^ ,])([^ ,=]*)=?([^ ,]*)")  # XPPAUT splits at spaces and commas only
_REMARK = re.compile(r"\s(?:%|//)")
_UNIT = re.compile(r"(?<=\s)\([^()=]*\)")
_VALUE = re.compile(rf"[-+]?(?:{NUMBER}|inf|infinity)", re.IGNORECASE)
_C_NUMBER = re.compile(rf"\s*([-+]?(?:(0x[0-9a-f]+)|{NUMBER}|inf|nan))", re.IGNORECASE)
_LEADING_NUMBER = re.compile(rf"{NUMBER}(?=[-+*/^,)|&<>=]|$)")
_MISPLACED_SIGN = re.compile(r"[-+*/^<>=&|]\s*[-+]|(?:^|[(,])\s*\+")


def c_number(text: str) -> float:
    """Return what C's atof makes of a text: the number that it begins with, or else 0."""
    if (match := _C_NUMBER.match(text)) is None:
        return 0.0
    return float.fromhex(match[1][:100]) if match[2] else float(match[1])


def words(line: Line) -> list[tuple[Line, Line]]:
    """Return the names and values into which XPPAUT splits a list, comment and all."""
    line = line.with_comment()
    return [
        (line[slice(*word.span(1))], line[slice(*word.span(2))])
        for word in _WORD.finditer(line.text)
    ]


def number(value: Line, theirs: float) -> Line:
    """Return a value that is one number, or refuse it. `theirs` is XPPAUT's reading."""
    bare = value[: len(value.text.rstrip(";,"))]
    if not _VALUE.fullmatch(plain(bare.text)):
        raise value.mistake(
            f"XPPAUT takes a plain number here, and would read {quoted(value.text)} as"
            f" {theirs:.15g}. Write the number, or for a parameter !name=formula."
        )
    return bare


def finite(value: Line, subject: str) -> Line:
    if math.isinf(float(plain(value.text))):
        raise value.mistake(f"{subject} must be a finite number.")
    return value


def compare(ode: OdeFile, subject: str, value: Line, theirs: float, cause: str) -> None:
    """Tell if XPPAUT reads another number. `cause` is why, unless a pasted sign is."""
    if (ours := float(plain(value.text))) != theirs:
        if pasted := [sign for sign in value.text if not sign.isascii()]:
            cause = f"the typeset sign '{pasted[0]}'"
        remark = f"XPPAUT takes {theirs:.15g} for {subject}, because of {cause}."
        ode.notes.add(value, f"{remark} Here it is {ours:.15g}.")


def read_parameters(ode: OdeFile, role: Role, listed: Line) -> None:
    """Declare a list of parameters. `listed` is all after the command's word."""
    entries = _entries(ode, listed, are_starts=False)
    for name, value in entries:
        if math.isinf(size := float(plain(value.text))):
            value = value.reading("-" * (size < 0) + _INFINITY)
            ode.notes.add(name, f"{name.text} is infinite, and {value.text} stands for that here.")
        ode.declare(Declaration(role, name, value))
    keep_surplus(ode, role, listed)


def keep_surplus(ode: OdeFile, role: Role, listed: Line) -> None:
    """Remember the words of a list that XPPAUT declares, and we did not."""
    for name, value in words(listed):
        if (folded := name.text.strip().lower()) not in ode.names:
            is_number = re.fullmatch(rf"[-+]?{NUMBER}", value.text)
            declared = Declaration(role, name.stripped(), value if is_number else value[:0])
            ode.surplus.setdefault(folded, declared)


def read_starts(ode: OdeFile, listed: Line) -> list[Line]:
    """Set the starts in a list, and return their names."""
    entries = _entries(ode, listed, are_starts=True)
    for name, value in entries:
        ode.start(Start("list", name, finite(value, f"the start of {name.text}")))
    return [name for name, _ in entries]


def _entries(ode: OdeFile, listed: Line, are_starts: bool) -> list[tuple[Line, Line]]:
    """Return the names and numbers in a list such as `a=1, b=2 c`. No value means 0."""
    theirs = _their_entries(listed, are_starts)
    listed = listed.before(_REMARK)
    entries = []
    for entry in ENTRY.finditer(_UNIT.sub(lambda unit: " " * len(unit[0]), listed.text)):
        name = listed[slice(*entry.span(1))]
        if not are_starts and (state := re.fullmatch(rf"({NAME})\(0\)", name.text)):
            advice = f"For a start, write 'init {state[1]}={entry[2] or 0}'."
            ode.notes.add(name, f"{entry[0]} sets no start in this list, as in XPPAUT. {advice}")
        elif not re.fullmatch(NAME, name.text):
            comma = name.text.isdigit() and listed.text[: entry.start()].endswith(",")
            advice = " Write a decimal point, not a comma." if comma else ""
            raise name.mistake(f"expected name=number, not {quoted(entry[0])}.{advice}")
        else:
            value = listed[slice(*entry.span(2))] if entry[2] else name.reading("0")
            entries.append((name, number(value, c_number(theirs.get(name.text.lower(), "")))))
    # XPPAUT stops with a message at an empty name, and at a start of what is no name.
    if all(re.fullmatch(NAME, name) if are_starts else name for name in theirs):
        _compare_lists(ode, listed, entries, theirs, are_starts)
    return entries


def _their_entries(listed: Line, are_starts: bool) -> dict[str, str]:
    """Return a list as XPPAUT has it. Of a name that comes twice, the last start counts."""
    whole = listed.with_comment()
    command = re.match(r"[^ ,=]*[ ,]", whole.text)
    found = words(whole[command.end() :]) if command else []
    return {
        name.text.strip().lower(): value.text
        for name, value in (found if are_starts else reversed(found))
    }


def _compare_lists(
    ode: OdeFile,
    listed: Line,
    entries: list[tuple[Line, Line]],
    theirs: dict[str, str],
    are_starts: bool,
) -> None:
    """A parameter that only one side has needs no note: the other refuses its use."""
    ours = {name.text.lower(): (name, value) for name, value in entries}
    for folded, (name, value) in ours.items():
        subject = f"the start of {name.text}" if are_starts else name.text
        if folded in theirs:
            is_spaced = listed.source.text[value.span()[0] - 1].isspace()
            cause = "the space after '='" if is_spaced else "the comment"
            compare(ode, subject, value, c_number(theirs[folded]), cause)
        elif are_starts:
            remark = "XPPAUT takes no tab for a space, and misses a start on this line."
            ode.notes.add(name, f"{remark} Here it counts.")
    if are_starts and listed.comment and any(theirs[name] for name in theirs.keys() - ours):
        ode.notes.add(listed.comment, "XPPAUT reads a start in this comment. Here it is skipped.")


def start_value(ode: OdeFile, start: Start) -> Line:
    """Return a start's number. XPPAUT works out a formula for an array only."""
    if start.form == "list":
        return start.value
    if start.form == "array":
        text = start.value.text
        if start.value.comment or plain(text) != text or _MISPLACED_SIGN.search(text):
            cause = "its comment" if start.value.comment else "a sign in it"
            remark = f"XPPAUT drops this formula, because of {cause}. Here it counts."
            ode.notes.add(start.value, remark)
        return start.value.stripped()
    typed, subject = start.value.before(_REMARK), f"the start of {start.name.text}"
    theirs = _their_start(typed.with_comment().text)
    value = finite(number(typed.stripped(), theirs), subject)
    if value.text.startswith("-"):
        cause = "the space before the minus sign"
    else:
        cause = "the plus sign" if value.text.startswith("+") else "what follows the number"
    compare(ode, subject, value, theirs, cause)
    return value


def _their_start(text: str) -> float:
    """Return XPPAUT's number for the text after `x(0)=`."""
    if re.match(r"-[0-9.]", text):
        return c_number(text)
    leading = _LEADING_NUMBER.match("".join(text.split()))
    return float(leading[0]) if leading else 0.0
