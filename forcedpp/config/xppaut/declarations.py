"""What each line of an .ode file declares."""

import re
from dataclasses import dataclass, field, replace
from typing import Literal

from forcedpp.config.document import Source
from forcedpp.config.language.tokens import NUMBER, plain
from forcedpp.config.spelling import quoted
from forcedpp.config.xppaut.lines import Arrays, Line, joined_lines
from forcedpp.errors import InputError, Place

Role = Literal["state", "parameter", "number", "derived", "fixed", "function"]

_NAME = r"[^\W\d]\w*"
_COMMAND = re.compile(r"(\w+)(?:\s+(?=[^\s=])|$)")
_STATE = re.compile(rf"({_NAME})'|d({_NAME})/dt|({_NAME})\(t\+1\)", re.IGNORECASE)
_START = re.compile(rf"({_NAME})\(0\)")
_FUNCTION = re.compile(rf"({_NAME})\(({_NAME}(?:,{_NAME})*)\)")
_QUANTITY = re.compile(rf"(!?)({_NAME})")
_ENTRY = re.compile(r"([^\s,=]+)(?:\s*=\s*([^\s,]*))?")
_VALUE = re.compile(rf"[-+]?{NUMBER}")
_INTEGRAL = re.compile(r"\bint\s*[\[{]", re.IGNORECASE)

# XPPAUT knows a command by its first letter or two.
_IGNORED = ("b", "se", "on")  # boundary conditions, named sets of values, choice of output
_UNSUPPORTED = {
    "w": ("wiener", "noise"),
    "g": ("global", "a reset at an event"),
    "t": ("table", "a lookup table"),
    "m": ("markov", "a Markov process"),
    "v": ("volterra", "an integral equation"),
    "sp": ("special", "a network sum"),
    "so": ("solve", "an algebraic equation"),
    "e": ("export", "compiled code"),
    "op": ("options", "a file of options"),
}
_FLOW_METHODS = "emragvbqsc582y"  # by first character; d is the discrete one


@dataclass(frozen=True)
class Declaration:
    role: Role
    name: Line
    value: Line
    arguments: tuple[str, ...] = ()


@dataclass
class OdeFile:
    """Mappings are by the name in lower case, in the file's order."""

    names: dict[str, Declaration] = field(default_factory=dict)
    starts: dict[str, tuple[Line, Line]] = field(default_factory=dict)
    options: dict[str, Line] = field(default_factory=dict)
    steps: bool = False  # some equation is written x(t+1)=
    notes: list[str] = field(default_factory=list)

    @property
    def kind(self) -> Literal["flow", "map"]:
        method = self.options.get("meth")
        return "map" if self.steps or (method and method.text[0] in "dD0") else "flow"

    def having(self, *roles: Role) -> list[Declaration]:
        return [declared for declared in self.names.values() if declared.role in roles]

    def start(self, name: Line, value: Line) -> None:
        """Set a start. The last wins, but XPPAUT works out an array's formula after all others."""
        earlier = self.starts.get(name.text.lower())
        if earlier and earlier[1].from_array and not value.from_array:
            self.notes.append(name.note(f"the array's formula replaces this start of {name.text}."))
        else:
            self.starts[name.text.lower()] = name, value

    def declare(self, declared: Declaration) -> None:
        name = declared.name.text
        if name.lower() in ("t", "pi"):
            raise declared.name.mistake(f"XPPAUT keeps the name '{name}' for itself, in any case.")
        if first := self.names.get(name.lower()):
            where = f"first as '{first.name.text}' on line {first.name.place().line}"
            raise declared.name.mistake(f"'{name}' is declared twice, {where}. Names ignore case.")
        self.names[name.lower()] = declared


def unsupported(what: str, word: str) -> str:
    return f"{what} ({quoted(word)}) is not supported: a model is an ODE or a map."


def read_declarations(source: Source) -> OdeFile:
    ode, arrays = OdeFile(notes=list(source.notes)), Arrays()
    for typed in joined_lines(source):
        line = _without_comment(ode, typed)
        command = _COMMAND.match(line.text)
        if command and command[1][0] in "dD":
            _check_ending(ode, line)
            break
        if command and command[1].lower().startswith((*_IGNORED, *_UNSUPPORTED)):
            _command(ode, line, command)
        elif line.text:
            for single in arrays.expand(line):
                _read_line(ode, single)
    if arrays.opening:
        raise arrays.opening.mistake("this block has no closing '%'.")
    if not ode.having("state"):
        raise InputError("the file has no equation such as x'=... .", Place(source.name))
    return ode


def _without_comment(ode: OdeFile, line: Line) -> Line:
    if line.text.startswith("#include"):
        raise line.mistake("'#include' is not supported. Paste that file's lines here.", 0, 8)
    if line.text[0] in '#"':
        swallowed = line.source.text[slice(*line.span())].split("\n")[1:]
        if any(text.strip()[:1] not in ("", "#", '"') for text in swallowed):
            ode.notes.append(line.note("a backslash makes the next line part of this comment."))
        return line[:0]
    line = line[: len(line.text.partition("#")[0])].stripped()
    if integral := _INTEGRAL.search(line.text):
        raise line.mistake(unsupported("an integral equation", "int"), *integral.span())
    return line


def _check_ending(ode: OdeFile, line: Line) -> None:
    if _STATE.fullmatch("".join(line.text.partition("=")[0].split())):
        raise line.mistake("XPPAUT needs the left side of an equation without spaces.")
    if "=" in line.text:
        ode.notes.append(line.note("the file ends here, as at any command that begins with d."))


def _read_line(ode: OdeFile, line: Line) -> None:
    if line.text.startswith("@"):
        _options(ode, line)
    elif command := _COMMAND.match(line.text):
        _command(ode, line, command)
    else:
        _assignment(ode, line)


def _command(ode: OdeFile, line: Line, command: re.Match[str]) -> None:
    word, rest = command[1].lower(), line[command.end() :]
    if rest.text.startswith(("'", "(")) and "=" in rest.text and word[0] != "b":
        raise line.mistake("XPPAUT needs the left side of an equation without spaces.")
    if word[0] in "pn":
        for name, value in _entries(rest):
            ode.declare(Declaration("parameter" if word[0] == "p" else "number", name, value))
    elif word[0] == "i":
        for name, value in _entries(rest):
            ode.start(name, replace(value, from_array=False))
    elif not (word.startswith(_IGNORED) or (word[0] == "a" and "=" in rest.text)):
        keyword, what = _UNSUPPORTED.get(word[0]) or _UNSUPPORTED.get(word[:2]) or ("", "")
        known = keyword[:3] == word[:3] or keyword.startswith(word)
        cause = unsupported(what, command[1]) if known else f"unknown command {quoted(command[1])}."
        raise line.mistake(cause, *command.span(1))


def _entries(line: Line) -> list[tuple[Line, Line]]:
    """Return the names and numbers in a list such as `a=1, b=2 c`. No value means 0."""
    entries = []
    for entry in _ENTRY.finditer(line.text):
        name = line[slice(*entry.span(1))]
        if not re.fullmatch(_NAME, name.text):
            comma = name.text.isdigit() and line.text[: entry.start()].endswith(",")
            advice = " Write a decimal point, not a comma." if comma else ""
            raise name.mistake(f"expected name=number, not {quoted(entry[0])}.{advice}")
        zero = Line(line.source, "0", name.origins[:1])
        entries.append((name, _number(line[slice(*entry.span(2))]) if entry[2] else zero))
    return entries


def _number(value: Line) -> Line:
    if _VALUE.fullmatch(plain(value.text)):
        return value
    read = _VALUE.match(value.text)
    raise value.mistake(
        f"XPPAUT takes a plain number here, and would read {quoted(value.text)} as"
        f" {read[0] if read else 0}. Write the number, or for a parameter !name=formula."
    )


def _options(ode: OdeFile, line: Line) -> None:
    for entry in _ENTRY.finditer(line.text, 1):
        name = entry[1].lower()
        name = "meth" if name.startswith("meth") else name
        if name not in ("meth", "t0", "fold") or not entry[2]:
            continue
        value = line[slice(*entry.span(2))]
        if name == "meth" and value.text[0].lower() not in _FLOW_METHODS + "d0":
            raise value.mistake(f"unknown method {quoted(value.text)}.")
        if line.text[entry.start() - 1] in "@\t" or entry[0] != f"{entry[1]}={entry[2]}":
            if name == "t0" or (name == "meth" and value.text[0] in "dD0"):
                cause = f"XPPAUT ignores this as it is spaced. Write '@ {entry[1]}={entry[2]}'."
                raise line.mistake(cause, *entry.span())
        elif name == "fold":
            ode.notes.append(value.note(f"{value.text} is not folded onto a circle here."))
        else:
            ode.options[name] = _number(value) if name == "t0" else value


def _assignment(ode: OdeFile, line: Line) -> None:
    typed, sign, _ = line.text.partition("=")
    left, value = "".join(typed.split()), line[len(typed) + 1 :].stripped()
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
        ode.steps |= match.lastindex == 3
    elif match := _START.fullmatch(left):
        ode.start(named(match, 1), value)
    elif match := _FUNCTION.fullmatch(left):
        arguments = tuple(match[2].split(","))
        if len({argument.lower() for argument in arguments}) < len(arguments):
            raise named(match, 2).mistake("two arguments have one name. Names ignore case.")
        ode.declare(Declaration("function", named(match, 1), value, arguments))
    elif match := _QUANTITY.fullmatch(left):
        ode.declare(Declaration("derived" if match[1] else "fixed", named(match, 2), value))
    else:
        raise line.mistake(f"can't read {quoted(left)} as a left side.", 0, len(typed))


def start_value(value: Line) -> Line:
    """Return a start value. XPPAUT works out a formula for an array only."""
    return value if value.from_array else _number(value)
