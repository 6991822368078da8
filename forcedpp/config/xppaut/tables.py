"""XPPAUT's tables: as data where they are read at a time, and otherwise as functions.

A table is linear between its evenly spaced points, or held from each to the next. Beyond its ends
it goes on in a straight line.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from forcedpp.config.language.scope import Formula, Glossary, Scope
from forcedpp.config.language.tokens import ExpressionError
from forcedpp.config.xppaut.commands import lookup_of
from forcedpp.config.xppaut.declarations import Declaration, Lookup, OdeFile
from forcedpp.config.xppaut.expressions import Rewriter
from forcedpp.config.xppaut.lines import Line
from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE, TIME, Node, walk

ARGUMENT = "u_"  # of a table that is a function
# Two times, or two values, that differ by this share of their range are one.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class _Clock:
    """An argument that is `low + pace*(t - begin)`, and with a period begins again after each."""

    low: float
    pace: float
    begin: float = 0.0
    period: float | None = None

    def at(self, times: np.ndarray) -> np.ndarray:
        since = times - self.begin
        return self.low + self.pace * (since % self.period if self.period else since)


class Tables:
    """Gathers the entries of `data`, each with its table, and the period of those that repeat."""

    def __init__(self, ode: OdeFile, outputs: list[str]) -> None:
        self.ode, self._outputs = ode, outputs
        self.data: dict[str, tuple[dict[str, Any], Declaration]] = {}
        self.period: float | None = None
        self._texts: dict[tuple[str, _Clock], str] = {}

    def look_up(self, table: Declaration, argument: str | None, call: Line) -> str | None:
        """Return the text for a table's value, or None if the table must serve as a function.

        The argument is in the model language, and None where it holds a function's argument.
        """
        lookup = lookup_of(self.ode, table)
        clock = self._clock(argument, call) if argument else None
        if clock and argument and (values := self._values(table, lookup)) is not None:
            if (key := (table.name.text, clock)) not in self._texts:
                self._texts[key] = self._series(table, values, clock, argument, call)
            return self._texts[key]
        if lookup.values:
            name = table.name.text
            raise call.mistake(
                f"a table from a file is supported only as a function of time: {name}(t),"
                f" {name}(2*t+1) or {name}(mod(t,24)), with numbers there."
            )
        return None

    def function(self, table: Declaration, rewriter: Rewriter) -> str:
        """Return a formula's table as a function, which follows the formula's parameters."""
        lookup = lookup_of(self.ode, table)
        low, step = f"({lookup.low!r})", repr(lookup.step)
        place = f"({ARGUMENT} - {low})/{step}"
        point = f"min(max(floor({place}), 0), {lookup.count - 2})"
        left, right = (
            rewriter.rewrite(table.value, known={"t": f"{low} + {step}*({k})"})
            for k in (point, f"{point} + 1")
        )
        return f"({left}) + (({right}) - ({left}))*({place} - {point})"

    def _values(self, table: Declaration, lookup: Lookup) -> np.ndarray | None:
        if lookup.values:
            return np.array(lookup.values)
        text = Rewriter(self.ode).rewrite(table.value, known={"t": "t"})
        node, parameters = in_time(self.ode, text)
        if node is None or parameters:
            return None
        if not np.isfinite(values := evaluate([node], time=lookup.points)[:, 0]).all():
            raise table.value.mistake("this formula has no finite value at a point of its table.")
        return values

    def _clock(self, argument: str, call: Line) -> _Clock | None:
        node, parameters = in_time(self.ode, argument)
        clock = _clock_of(node) if node else None
        if clock and parameters:
            if not clock.period:
                return None
            names = ", ".join(parameters)
            self.ode.notes.add(call, f"this table's times are fixed, and don't follow {names}.")
        if clock and clock.period:
            if self.period not in (None, clock.period):
                cause = f"this table repeats after {clock.period:g}, and another after"
                raise call.mistake(f"{cause} {self.period:g}. All must share one period.")
            self.period = clock.period
        return clock

    def _series(
        self, table: Declaration, values: np.ndarray, clock: _Clock, argument: str, call: Line
    ) -> str:
        """Enter a series, and return its name with the terms for what a series can't hold."""
        lookup = lookup_of(self.ode, table)
        span = clock.period or self.ode.total
        reach = clock.low + clock.pace * np.array([0, span])

        def read(points: np.ndarray) -> np.ndarray:
            if not lookup.is_held:
                return np.interp(points, lookup.points, values)
            places = (points - lookup.low) / lookup.step + _ROUNDING * lookup.count
            return values[np.clip(np.floor(places).astype(int), 0, lookup.count - 1)]

        times = _knots((lookup.points - clock.low) / clock.pace, clock, span)
        column, terms = read(clock.at(times + _ROUNDING * span * lookup.is_held)), []
        drop = float(np.diff(read(reach))[0]) if clock.period and not lookup.is_held else 0.0
        if abs(drop) > _ROUNDING * np.ptp(values):  # a linear series has no jump of its own
            share = f"({argument} - ({clock.low!r}))/{float(reach[1] - reach[0])!r}"
            column = column - drop * (clock.at(times) - clock.low) / (reach[1] - reach[0])
            terms.append(f"({drop!r})*{share}")
        name = self.ode.unused_name(table.name.text, [*self.data, *self._outputs], but=table)
        entry = _spacing(times, clock.period) | {"values": _tidied(column)}
        entry["interpolate"] = "hold" if lookup.is_held else "linear"
        self.data[name] = entry | ({} if clock.period else {"repeat": False}), table
        if beyond := _extrapolation(lookup, values, argument, reach):
            self.ode.notes.add(call, "this reads beyond the table, which goes on in a line.")
        return f"({' + '.join([name, *terms, *beyond])})" if terms or beyond else name


def reads_table_in_time(ode: OdeFile, function: Declaration) -> bool:
    """Tell whether a function is f(t), reads a table, and is only ever given the time."""
    if [argument.lower() for argument in function.arguments] != ["t"]:
        return False
    if not any(_calls(table, function.value) for table in ode.having("table")):
        return False
    timeless = [
        each.value
        for each in ode.having("function", "table")
        if each.role == "table" or "t" in map(str.lower, each.arguments)
    ]
    formulas = [each.value for each in ode.names.values()] + [value for _, value in ode.auxiliary]
    for flag in ode.flags:
        formulas += [flag.condition, *(value for _, value in flag.assignments)]
    return all(
        after.startswith("t)") and formula not in timeless
        for formula in formulas
        for after in _calls(function, formula)
    )


def _calls(called: Declaration, formula: Line) -> list[str]:
    """Return what follows the opening bracket of each call in a formula."""
    text = "".join(formula.text.lower().split())
    return re.split(rf"\b{called.name.text.lower()}\(", text)[1:]


def in_time(ode: OdeFile, text: str) -> tuple[Node | None, list[str]]:
    """Return a rewritten formula in t alone, or None, and the parameters that it took as given."""
    values: dict[str, Formula] = {}
    functions: dict[str, Formula] = {}
    rewriter, texts, parameters = Rewriter(ode), [text], []
    spelt = {rewriter.spelling(declared): declared for declared in ode.names.values()}
    for each in texts:  # which grows by what each one uses
        for name in dict.fromkeys(re.findall(r"\w+", each)):
            if (declared := spelt.pop(name, None)) is None:
                continue
            if declared.role in ("state", "table") or declared in ode.set_by_flags:
                continue
            texts.append(rewriter.rewrite(declared.value, declared.arguments))
            holder = functions if declared.role == "function" else values
            holder[name] = Formula(texts[-1], name, None, declared.arguments)
            parameters += [name] * (declared.role == "parameter")
    try:
        scope = Scope(Glossary(values, functions), {"t": TIME})
        return scope.term(Formula(text, "a formula")).node, parameters
    except ExpressionError:  # it holds a state
        return None, parameters


def pace_of(node: Node) -> float | None:
    """Return the slope in t of a formula that has just one."""
    slope = derivative([node], {TIME: ONE})[0]
    is_straight = slope.op == "number" and not any(n.op == "step" for n in walk([node]))
    return float(slope.value) if is_straight else None


def _clock_of(node: Node) -> _Clock | None:
    def at(root: Node, time: float) -> float:
        return float(evaluate([root], time=time)[0])

    pace, floors = pace_of(node), [part for part in walk([node]) if part.op == "floor"]
    if pace is None or pace <= 0 or len(floors) > 1:
        return None
    if not floors:
        return _Clock(at(node, 0.0), pace)
    if (rate := pace_of(laps := floors[0].args[0])) is None or rate <= 0:
        return None
    period = _tidied(np.array([1 / rate]))[0]
    begin = -at(laps, 0.0) % 1 * period
    middle, later = (at(node, begin + share * period) for share in (0.5, 1.5))
    if abs(later - middle) > _ROUNDING * (pace * period + abs(middle)):
        return None
    return _Clock(middle - pace * period / 2, pace, begin, period)


def _knots(times: np.ndarray, clock: _Clock, span: float) -> np.ndarray:
    """Return the times of a series from 0 on, given those of the table's points since `begin`."""
    slack = _ROUNDING * span
    if clock.period:
        within = times[(times > slack) & (times < span - slack)]
        times = np.sort((np.r_[0.0, within] + clock.begin) % span)
    later = times[times > slack]
    return np.r_[0.0, later if len(later) else span / 2]


def _spacing(times: np.ndarray, period: float | None) -> dict[str, Any]:
    """Return the keys that place a series' values. Uneven times are no sign of a gap here."""
    steps = np.diff(times, append=period) if period else np.diff(times)
    if np.ptp(steps) > _ROUNDING * steps.sum():
        return {"times": _tidied(times), "gaps": "bridge"}
    return {} if period else {"unit": _tidied(steps.mean(keepdims=True))[0]}


def _extrapolation(
    lookup: Lookup, values: np.ndarray, argument: str, reach: np.ndarray
) -> list[str]:
    """Return the terms for the ends that are passed. A held table holds one step before it too."""
    first, last = (np.diff(values)[[0, -1]] / lookup.step).tolist()
    low, high, slack = f"({lookup.low!r})", f"({lookup.high!r})", _ROUNDING * np.ptp(reach)
    edge, terms = lookup.low - lookup.step * lookup.is_held, []
    if first and reach[0] < edge - slack:
        terms.append(f"if({argument} <= {edge!r}, ({first!r})*({argument} - {low}), 0)")
    if last and reach[1] > lookup.high + slack:
        terms.append(f"({last!r})*max({argument} - {high}, 0)")
    return terms


def _tidied(numbers: np.ndarray) -> list[float]:
    """Return numbers without the last digits that rounding has left, as in 0.30000000000000004."""
    return [float(f"{number:.15g}") for number in numbers]
