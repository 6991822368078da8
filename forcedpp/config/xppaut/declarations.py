"""What an .ode file declares, in either layout."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from forcedpp.config.spelling import quoted
from forcedpp.config.xppaut.lines import Line, Notes

Role = Literal["state", "parameter", "number", "derived", "fixed", "function", "table"]

NAME = r"[^\W\d]\w*"


@dataclass(frozen=True)
class Declaration:
    role: Role
    name: Line
    value: Line
    arguments: tuple[str, ...] = ()
    spaced: tuple[str, ...] = ()  # the arguments with a space beside them, which XPPAUT loses


@dataclass(frozen=True)
class Start:
    """A start from a list such as `init x=1`, from `x(0)=1`, or from `x[1..3](0)=formula`."""

    form: Literal["list", "equation", "array"]
    name: Line
    value: Line


@dataclass(frozen=True)
class Flag:
    """A `global` line: assignments that are made as a condition passes 0 in a sign's direction."""

    sign: int
    condition: Line
    assignments: tuple[tuple[Line, Line], ...]


@dataclass(frozen=True)
class Lookup:
    """The points of a `table`. That of a formula has no values."""

    count: int
    low: float
    high: float
    values: tuple[float, ...]
    is_held: bool

    @property
    def step(self) -> float:
        return (self.high - self.low) / (self.count - 1)

    @property
    def points(self) -> np.ndarray:
        return np.linspace(self.low, self.high, self.count)


@dataclass
class OdeFile:
    """Mappings are by the name in lower case, in the file's order."""

    notes: Notes
    kind: Literal["flow", "map"] = "flow"
    start_time: float = 0.0
    total: float = 20.0  # the length of a run; this is XPPAUT's default
    auxiliary: list[tuple[Line, Line]] = field(default_factory=list)  # names and formulas
    flags: list[Flag] = field(default_factory=list)
    lookups: dict[str, Lookup] = field(default_factory=dict)
    names: dict[str, Declaration] = field(default_factory=dict)
    starts: dict[str, Start] = field(default_factory=dict)
    # Words on a line of parameters that only XPPAUT declares; the value is empty if it is no number
    surplus: dict[str, Declaration] = field(default_factory=dict)
    pasts: dict[str, Line] = field(default_factory=dict)  # the text after each `x(0)=`
    skipped: list[tuple[Line, str]] = field(default_factory=list)  # each with the reason
    ending: Line | None = None
    _ranges: dict[str, int] = field(default_factory=dict)  # of array starts, by first appearance

    def having(self, *roles: Role) -> list[Declaration]:
        return [declared for declared in self.names.values() if declared.role in roles]

    @property
    def set_by_flags(self) -> list[Declaration]:
        """The parameters that a `global` sets, which are therefore no constants."""
        names = {name.text.lower() for flag in self.flags for name, _ in flag.assignments}
        return [each for each in self.having("parameter") if each.name.text.lower() in names]

    def unused_name(self, name: str, taken: Collection[str], but: Declaration | None = None) -> str:
        """Return a name that is not taken or declared, `but` for one, by adding _2, _3, ..."""
        declared = {each.name.text for each in self.names.values() if each is not but}
        barred = {"t", "pi", *taken, *declared}
        names = (f"{name}_{k}" if k > 1 else name for k in range(1, len(barred) + 2))
        return next(each for each in names if each not in barred)

    def declare(self, declared: Declaration) -> None:
        name = declared.name.text
        if name.lower() in ("t", "pi"):
            raise declared.name.mistake(f"XPPAUT keeps the name '{name}' for itself, in any case.")
        if first := self.names.get(name.lower()):
            where = f"first as '{first.name.text}' on line {first.name.number}"
            raise declared.name.mistake(f"'{name}' is declared twice, {where}. Names ignore case.")
        self.names[name.lower()] = declared

    def find(self, name: str) -> Declaration | None:
        """Return what a name in a formula means. Failing all else, a remark may give it a value."""
        declared = self.surplus.get(name.lower())
        if name.lower() not in self.names and declared and declared.value.text:
            self.declare(declared)
            entry = f"{declared.name.text}={declared.value.text}"
            remark = f"{entry} is taken from what looks like a comment, as in XPPAUT."
            self.notes.add(declared.name, remark)
        return self.names.get(name.lower())

    def start(self, start: Start) -> None:
        """Set a start. The last wins, but XPPAUT works out an array's formula after all others."""
        name, earlier = start.name, self.starts.get(start.name.text.lower())
        rank = self._rank(start)
        if start.form != "list":
            self.pasts[name.text.lower()] = start.value
        if earlier and rank < self._rank(earlier):
            if start.form != "array":
                self.notes.add(name, f"the array's formula replaces this start of {name.text}.")
                return
            line = earlier.name.number
            self.notes.add(name, f"XPPAUT lets line {line} win over this. Here the last one wins.")
        self.starts[name.text.lower()] = start

    def _rank(self, start: Start) -> int:
        if start.form != "array":
            return -1
        typed = start.name.source.text[slice(*start.name.span())]
        return self._ranges.setdefault(typed, len(self._ranges))

    def skip(self, line: Line, reason: str) -> None:
        """Tell of text that is left unread. `line` begins where the note points."""
        self.notes.add(line, reason)
        self.skipped.append((line, reason))

    def why_unread(self, pattern: str) -> str:
        """Return, for a refusal, why the first skipped text that holds a pattern is unread."""
        for line, reason in self.skipped:
            if re.search(pattern, line.text, re.IGNORECASE):
                return f" See line {line.number}: {reason}"
        return ""


def unsupported(what: str, word: str) -> str:
    return f"{what} ({quoted(word)}) is not supported: a model is an ODE or a map."
