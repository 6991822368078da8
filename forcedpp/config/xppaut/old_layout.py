"""XPPAUT's older layout: a count, then lines known by their first letter.

`v` lists the states and `f` the fixed quantities. The `o` lines give the formulas of the states,
then of the fixed quantities, then of the auxiliary ones. The count covers the first and the last.
"""

import re

from forcedpp.config.document import Source
from forcedpp.config.spelling import counted, quoted
from forcedpp.config.xppaut.assignments import refuse_integral
from forcedpp.config.xppaut.commands import read_flag, read_table
from forcedpp.config.xppaut.declarations import NAME, Declaration, OdeFile, unsupported
from forcedpp.config.xppaut.layout import COMMENT, end_at, skip_stray
from forcedpp.config.xppaut.lines import Line, typed_lines
from forcedpp.config.xppaut.options import Options
from forcedpp.config.xppaut.values import ENTRY, read_parameters, read_starts, words

_COUNT = re.compile(r"\+?0*([1-9][0-9]{0,8})")
_FORMULA = re.compile(r"o(?![np])\w*[\s,]", re.IGNORECASE)
_WORD = re.compile(r"[^\s,]*")
_FUNCTION = re.compile(rf"\s+({NAME})\s+([1-9]|1[0-9]|20)\s+(?=\S)")  # 20 is XPPAUT's limit
_IGNORED = "bhsx"  # boundary conditions, help, symbols, sets
_UNSUPPORTED = {
    "c": "a file of options",
    "i": "an integral equation",
    "k": "an integral equation",
    "m": "a Markov process",
    "r": "a Markov process",
    "w": "noise",
}


def has_old_layout(source: Source) -> bool:
    lines = _statements(source)
    if not lines or not _COUNT.match(lines[0].text):
        return False
    is_count = lines[0].number == 1 or lines[0].text.strip().isdigit()
    return is_count and any(_FORMULA.match(line.text) for line in lines)


def read_old_layout(source: Source, ode: OdeFile, options: Options) -> None:
    heading, *lines = _statements(source)
    if heading.number > 1:
        remark = "XPPAUT knows the older layout only by a count on line 1. Here it is read."
        ode.notes.add(heading, remark)
    count = int(_COUNT.findall(heading.text)[0])
    states: list[Line] = []
    fixed: list[Line] = []
    formulas: list[Line] = []
    auxiliary: list[Line] = []
    for line in lines:
        letter, rest = line.text[0].lower(), line[len(_WORD.findall(line.text)[0]) :]
        if letter == "d":
            end_at(ode, line)
            break
        if letter == "o" and len(formulas) == count + len(fixed):
            ode.ending = line
            ode.skip(line, "the file ends here, since it has all the formulas that it counts.")
            break
        if letter == "@":
            options.read(line)
        elif letter == "v":
            states += _compared(ode, rest, read_starts(ode, rest))
            if fixed:
                remark = "XPPAUT mixes up states that follow fixed quantities with those."
                ode.notes.add(line, f"{remark} Here each name keeps its meaning.")
        elif letter == "f":
            fixed += _compared(ode, rest, _names(rest))
        elif letter == "a" and "=" not in line.text.removesuffix(rest.text):
            auxiliary += [rest[slice(*entry.span(1))] for entry in ENTRY.finditer(rest.text)]
        elif letter == "o":
            formulas.append(_formula(ode, line, rest))
        else:
            _read_other(ode, line, rest)
    if count < len(states) or len(formulas) != count + len(fixed):
        raise heading.mistake(
            f"this count asks for {counted(count + len(fixed), 'formula')} after 'o' and at most"
            f" {counted(count, 'state')}. The file has {len(formulas)} and {len(states)}."
        )
    for at, name in enumerate([*states, *fixed]):
        ode.declare(Declaration("state" if at < len(states) else "fixed", name, formulas[at]))
    for at, formula in enumerate(formulas[len(states) + len(fixed) :]):
        name = auxiliary[at] if at < len(auxiliary) else formula.reading(f"aux{at + 1}")
        ode.auxiliary.append((name, formula))


def _statements(source: Source) -> list[Line]:
    """Trailing blanks stay, since XPPAUT takes a tab among them for a name."""
    lines = (
        typed[len(typed.text) - len(typed.text.lstrip(", \t")) :].before(COMMENT)
        for typed in typed_lines(source)
    )
    return [line for line in lines if line.text[:1] not in ("", "%", '"')]


def _names(listed: Line) -> list[Line]:
    names = [listed[slice(*entry.span(1))] for entry in ENTRY.finditer(listed.text)]
    for name in names:
        if not re.fullmatch(NAME, name.text):
            raise name.mistake(f"expected a name, not {quoted(name.text)}.")
    return names


def _compared(ode: OdeFile, listed: Line, names: list[Line]) -> list[Line]:
    """Return the names in a list, and tell if XPPAUT finds more, which takes their formulas."""
    ours = {name.text for name in names}
    if more := [word for word, _ in words(listed) if word.text.strip() not in ours]:
        word = quoted(more[0].text) if more[0].text.strip() else "a tab"
        remark = f"XPPAUT takes {word} for one more name in this list."
        ode.notes.add(listed, f"{remark} Here it is none.")
    return names


def _formula(ode: OdeFile, line: Line, rest: Line) -> Line:
    if not rest.text[1:].strip():
        raise line.mistake("expected a space and a formula, as in 'o -x'.")
    if re.match(r"\t+\S", rest.text):
        remark = "XPPAUT loses this formula up to its first space, because of the tab."
        ode.notes.add(line, f"{remark} Here all of it counts.")
    refuse_integral(rest)
    return rest[1:].stripped()


def _read_other(ode: OdeFile, line: Line, rest: Line) -> None:
    word = line.text.removesuffix(rest.text)
    letter = word[0].lower()
    if letter in "pn":
        read_parameters(ode, "parameter" if letter == "p" else "number", rest)
    elif letter == "u":
        if (heading := _FUNCTION.match(rest.text)) is None:
            raise line.mistake("a function has a name, a count and a formula: 'u f 2 arg1*arg2'.")
        arguments = tuple(f"arg{k + 1}" for k in range(int(heading[2])))
        name, formula = rest[slice(*heading.span(1))], rest[heading.end() :]
        ode.declare(Declaration("function", name, formula, arguments))
    elif letter in "gt":
        (read_flag if letter == "g" else read_table)(ode, rest)
    elif letter in _UNSUPPORTED:
        advice = "The older layout knows a line by its first letter."
        raise line.mistake(f"{unsupported(_UNSUPPORTED[letter], word)} {advice}", 0, len(word))
    elif letter not in _IGNORED or "=" in word:
        skip_stray(ode, line)
