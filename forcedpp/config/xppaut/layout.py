"""The usual layout of an .ode file: which lines are comments, commands, equations or stray text."""

import re
from collections.abc import Callable

from forcedpp.config.document import Source
from forcedpp.config.xppaut.arrays import Arrays, has_range, unindexed
from forcedpp.config.xppaut.assignments import is_equation, read_assignment, refuse_integral
from forcedpp.config.xppaut.commands import read_auxiliary, read_flag, read_table
from forcedpp.config.xppaut.declarations import NAME, OdeFile, unsupported
from forcedpp.config.xppaut.lines import Line, joined_lines
from forcedpp.config.xppaut.options import Options
from forcedpp.config.xppaut.values import keep_surplus, read_parameters, read_starts

COMMENT = re.compile("#")

_COMMAND = re.compile(r"(?!@|!\s*\w+\s*=)([^\s=/'(]+)(?=\s+[^\s=]|$)")
_INCLUDE = re.compile(r"#include\b")
_PERCENT_EQUATION = re.compile(r"%[^ =/'(]*(?:'|\(t\+1\))\s*=", re.IGNORECASE)
_FORMULA_GOES_ON = re.compile(r"[-+*/^]\s*[\w.(](?!.*\w\s+\w)")
_SPACED_LEFT = re.compile(r"(?!bdry|bndry)\S+\s+['(/]|d\s+\w+\s*/", re.IGNORECASE)
_ENTRIES = re.compile(rf"(?:[\s,]+{NAME}(?:\s*=\s*[^\s,]+)?)+[\s,]*")

# XPPAUT knows a command by its first letter or two, so a line of prose may pass for one.
_PARAMETERS = re.compile(r"(?:p|pa|pars?|para|para?m\S*|n|nu|nums?|numb\S*)\W?\s.*=")
_IGNORED = re.compile(r"b|se|on|a\s.*=")  # boundary conditions, sets, output
_READERS: dict[str, Callable[[OdeFile, Line], None]] = {
    r"au.*=": read_auxiliary,
    r"(?:g|gl|glob\w*)\s|g.*\{": read_flag,
    r"(?:ta|tab\w*)\s": read_table,
}
_UNSUPPORTED = {
    r"(?:w|wi|wie|wien\w*|wein\w*)\s": "noise",
    r"(?:ma|mar|mark|marko\w*)\s": "a Markov process",
    r"(?:v|volt|volter\w*)\s|v.*=": "an integral equation",
    r"sp...a.*=": "a network sum",
    r"(?:so|sol|solv|solve)\s": "an algebraic equation",
    r"ex.*\{": "compiled code",
    r"o(?:p\w*)?\s+\S+$": "a file of options",
}


def read_layout(source: Source, ode: OdeFile, options: Options) -> None:
    arrays, after_formula = Arrays(ode.notes), False
    for typed in joined_lines(source, ode.notes):
        is_block_mark = typed.text[0] == "%" and (arrays.opening or has_range(typed))
        if typed.text[0] in '#"%' and not is_block_mark:
            _check_comment(ode, typed)
            continue
        line = typed.before(COMMENT)
        if line.comment:
            _check_backslash(ode, line.comment)
        refuse_integral(line)
        command = None if is_block_mark else _COMMAND.match(unindexed(line.text))
        if command and _is_spaced_equation(unindexed(line.text)):
            raise line.mistake("XPPAUT needs the left side of an equation without spaces.")
        if command and command[1][0] in "dD":
            end_at(ode, line)
            break
        if command and after_formula:
            _refuse_lost_backslash(ode, line)
        if command is None or _reader(line) or _is_list(ode, line, command):
            for single in arrays.expand(line):
                _read_statement(ode, options, single)
        after_formula = command is None and line.text[0] not in "@%"
    if arrays.opening:
        raise arrays.opening.mistake("this block has no closing '%'.")


def end_at(ode: OdeFile, line: Line) -> None:
    """End the file, and tell of it unless the line says 'done'."""
    ode.ending = line
    if not re.match(r"(?:d|do|don|done)\b[^=]*$", line.text, re.IGNORECASE):
        rest = line.source.text[line.span()[0] :]
        reason = "the file ends here, as at any command that begins with d."
        ode.skip(line.reading(rest), reason)


def skip_stray(ode: OdeFile, line: Line) -> None:
    """Pass over text that is no statement, and tell of it unless it is a rule or says 'end'."""
    if re.search(r"[^\W_]", line.text) and line.text.lower() != "end":
        ode.skip(line, "this line is no command or equation, and is skipped.")
    _check_backslash(ode, line)


def _check_comment(ode: OdeFile, comment: Line) -> None:
    if _INCLUDE.match(comment.text):
        raise comment.mistake("'#include' is not supported. Paste that file's lines here.", 0, 8)
    if _PERCENT_EQUATION.match(comment.text):
        remark = "XPPAUT takes this for the equation of one more state. Here it is a comment."
        ode.notes.add(comment, remark)
    _check_backslash(ode, comment)


def _check_backslash(ode: OdeFile, comment: Line) -> None:
    comment = comment.stripped()
    swallowed = comment.source.text[slice(*comment.span())].split("\n")[1:]
    if any(text.strip()[:1] not in ("", "#", '"', "%") for text in swallowed):
        reason = "a backslash makes the next line part of this comment."
        ode.skip(comment.reading("\n".join(swallowed)), reason)


def _is_spaced_equation(text: str) -> bool:
    return bool(_SPACED_LEFT.match(text)) and is_equation(text)


def _refuse_lost_backslash(ode: OdeFile, line: Line) -> None:
    """Refuse a term on a line of its own. A bullet before an unknown word is no term."""
    word = line.text[1:].strip().lower()
    if _FORMULA_GOES_ON.match(line.text) and (not word.isalpha() or word in ode.names):
        advice = "To go on with a formula, end the line above with a backslash."
        raise line.mistake(f"XPPAUT would skip this line. {advice}")


def _reader(line: Line) -> Callable[[OdeFile, Line], None] | None:
    text = line.text.lower()
    return next((read for form, read in _READERS.items() if re.match(form, text)), None)


def _is_list(ode: OdeFile, line: Line, command: re.Match[str]) -> bool:
    """Return whether a command lists parameters or starts. Skip or refuse any other."""
    text, word, rest = line.text.lower(), command[1].lower(), line[command.end() :]
    if word[0] == "i" or _PARAMETERS.match(text):
        return True
    if word[0] in "pn":
        if _ENTRIES.fullmatch(unindexed(rest.text)):
            return True
        keep_surplus(ode, "parameter", rest)
    if _IGNORED.match(text):
        return False
    for form, what in _UNSUPPORTED.items():
        if re.match(form, text):
            raise line.mistake(unsupported(what, command[1]), *command.span(1))
    skip_stray(ode, line)
    return False


def _read_statement(ode: OdeFile, options: Options, line: Line) -> None:
    if line.text.startswith("@"):
        options.read(line)
    elif (command := _COMMAND.match(line.text)) is None:
        read_assignment(ode, line)
    elif read := _reader(line):
        read(ode, line[command.end() :].stripped())
    elif (letter := command[1][0].lower()) == "i":
        read_starts(ode, line[command.end() :])
    else:
        read_parameters(ode, "parameter" if letter == "p" else "number", line[command.end() :])
