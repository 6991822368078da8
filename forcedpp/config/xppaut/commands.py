"""The lines `aux`, `global` and `table`, as they are typed."""

import math
import re
from pathlib import Path

from forcedpp.config.decoding import read_source
from forcedpp.config.language.tokens import NUMBER
from forcedpp.config.limits import MOST_VALUES
from forcedpp.config.spelling import counted, quoted
from forcedpp.config.xppaut.declarations import NAME, Declaration, Flag, Lookup, OdeFile
from forcedpp.config.xppaut.lines import Line, typed_lines

_FLAG = re.compile(r"\s*(\S+)\s+(?:\{([^{}]*)\}|([^{}]*[^{}\s]))\s*\{([^{}]*)\}\s*")
_ASSIGNMENT = re.compile(rf"\s*({NAME})\s*=\s*(\S.*?)\s*")
_TABLE = re.compile(rf"\s*({NAME})\s+(?:%\s*(\S+)\s+(\S+)\s+(\S+)\s+(\S.*)|(\S.*))")
_COUNT = re.compile(r"([is]?)\s*([0-9]{1,9})(?:\s.*)?")
_VALUE = re.compile(rf"([-+]?{NUMBER})(?:\s.*)?")


def read_auxiliary(ode: OdeFile, rest: Line) -> None:
    """Read `name=formula`, which like each `rest` here is all after the command's word."""
    name = rest.text.partition("=")[0]
    ode.auxiliary.append((rest[: len(name)].stripped(), rest[len(name) + 1 :].stripped()))


def read_flag(ode: OdeFile, rest: Line) -> None:
    if (match := _FLAG.fullmatch(rest.text)) is None:
        raise rest.mistake("a reset is written as in 'global 1 v-1 {v=0;n=n+1}'.")
    if match[1].removeprefix("+") not in ("1", "-1", "0"):
        raise rest.mistake("the sign of a 'global' is 1, -1 or 0.", *match.span(1))
    listed, assignments = rest[slice(*match.span(4))], []
    for entry in re.finditer(r"[^;]*[^;\s][^;]*", listed.text):
        if (parts := _ASSIGNMENT.fullmatch(listed.text, *entry.span())) is None:
            raise listed.mistake("expected name=formula.", *entry.span())
        assignments.append((listed[slice(*parts.span(1))], listed[slice(*parts.span(2))]))
    if not assignments:
        raise rest.mistake("this 'global' sets nothing.")
    condition = rest[slice(*match.span(3 if match[2] is None else 2))]
    ode.flags.append(Flag(int(match[1]), condition, tuple(assignments)))


def read_table(ode: OdeFile, rest: Line) -> None:
    match = _TABLE.fullmatch(rest.text)
    if match is None or (match[6] or " ")[0] in "%@":
        cause = "a table is written 'table NAME FILE', or 'table NAME % POINTS LOW HIGH FORMULA'."
        raise rest.mistake(cause)
    name, count, low, high, formula, file = (rest[slice(*match.span(k))] for k in range(1, 7))
    ode.declare(Declaration("table", name, file if match[6] else formula))
    if not match[6]:
        ode.lookups[name.text.lower()] = _lookup(count, low, high, ())


def lookup_of(ode: OdeFile, table: Declaration) -> Lookup:
    """Return a table's points. Its file is read only now, since many a table is never used."""
    if (name := table.name.text.lower()) not in ode.lookups:
        ode.lookups[name] = _from_file(table.value)
    return ode.lookups[name]


def _from_file(typed: Line) -> Lookup:
    """XPPAUT looks in the working folder, which is as a rule that of the .ode file."""
    given = Path(typed.text.strip('"'))
    beside = Path(typed.source.name).parent / given
    source = read_source(given if given.exists() and not beside.exists() else beside, typed.place())
    lines = [line.stripped() for line in typed_lines(source)]
    while lines and not lines[-1].text:
        lines.pop()
    if len(lines) < 3:
        cause = "a table's file has its count, its two ends and then its values, a line for each."
        raise typed.mistake(cause)
    lookup = _lookup(lines[0], lines[1], lines[2], tuple(lines[3:]))
    if len(lookup.values) < lookup.count:
        cause = f"the file has {counted(len(lookup.values), 'value')}, and not {lookup.count}."
        raise lines[0].mistake(cause)
    return lookup


def _lookup(count: Line, low: Line, high: Line, values: tuple[Line, ...]) -> Lookup:
    match = _COUNT.fullmatch(count.text)
    if match is None or not 2 <= int(match[2]) <= MOST_VALUES:
        raise count.mistake(f"a table has from 2 to {MOST_VALUES:,} points.")
    if match[1] == "s":
        cause = "a table with XPPAUT's cubic interpolation ('s') is not supported."
        raise count.mistake(f"{cause} Without the s it is linear.")
    if (first := _number(low)) >= (last := _number(high)):
        raise high.mistake("a table's last point must lie above its first.")
    points = int(match[2])
    return Lookup(points, first, last, tuple(map(_number, values[:points])), match[1] == "i")


def _number(line: Line) -> float:
    if (match := _VALUE.fullmatch(line.text)) and math.isfinite(value := float(match[1])):
        return value
    raise line.mistake(f"a table needs a plain number here, not {quoted(line.text)}.")
