"""The `vary` section as axes."""

import math

import numpy as np

from forcedpp.config.building import Builder
from forcedpp.config.document import Key
from forcedpp.config.limits import MOST_GRID_POINTS
from forcedpp.config.schema import Range
from forcedpp.config.spacing import evenly, geometrically
from forcedpp.config.spelling import quoted, suggestion
from forcedpp.config.statement import formula_at
from forcedpp.errors import InputError
from forcedpp.model.definition import Axis

# Points on an axis that gives none, by the number of axes: each makes a run of seconds to minutes.
_DEFAULT_POINTS = {1: 500, 2: 200, 3: 30, 4: 12}
_FEWEST_DEFAULT_POINTS = 5


def read_axes(vary: dict[str, Range], builder: Builder) -> tuple[Axis, ...]:
    default = _DEFAULT_POINTS.get(len(vary), _FEWEST_DEFAULT_POINTS)
    size = math.prod(len(span.values or ()) or span.points or default for span in vary.values())
    if size > MOST_GRID_POINTS:
        cause = f"the grid has {size:,} points, and the limit is {MOST_GRID_POINTS:,}."
        raise InputError(cause, builder.document.key_place("vary"))
    return tuple(_AxisReader(name, span, builder).axis(default) for name, span in vary.items())


class _AxisReader:
    def __init__(self, name: str, span: Range, builder: Builder) -> None:
        self.name, self.span, self.builder = name, span, builder

    def axis(self, default_points: int) -> Axis:
        name, states = self.name, list(self.builder.statement.equations)
        values = self.listed() if self.span.values else self.spaced(default_points)
        grid = float(values.min()), float(values.max()), values, self.span.scale == "log"
        if name in states:
            return Axis(name, "start", states.index(name), *grid)
        if name in self.builder.independent:
            return Axis(name, "parameter", self.builder.independent.index(name), *grid)
        raise unknown_axis(name, self.builder)

    def listed(self) -> np.ndarray:
        span = self.span
        for key, given in (("from", span.low), ("to", span.high), ("points", span.points)):
            if given is not None:
                raise self.mistake(f"has both 'values' and '{key}'. Give one kind.", key)
        values: dict[float, None] = {}
        for index, given in enumerate(span.values or ()):
            value = self.number(given, "values", index)
            if value in values:
                raise self.mistake(f"has the value {value:g} twice.", "values", index)
            values[value] = None
        return np.array(list(values))

    def spaced(self, default_points: int) -> np.ndarray:
        span = self.span
        if span.low is None or span.high is None:
            missing = "from" if span.low is None else "to"
            raise self.mistake(f"has no '{missing}'. Give from and to, or values.")
        low, high = self.number(span.low, "from"), self.number(span.high, "to")
        if low >= high:
            advice = " To go downward, swap them and set sweep.carry to down." * (low > high)
            raise self.mistake(f"is empty: from ({low:g}) must be below to ({high:g}).{advice}")
        if not math.isfinite(high - low):
            raise self.mistake("is too wide for floating point.")
        if span.points == 1:
            raise self.mistake("needs 2 points or more. For one, write values: [...].", "points")
        spacing = geometrically if span.scale == "log" else evenly
        values = spacing(low, high, span.points or default_points)
        if not (values[1:] > values[:-1]).all():
            raise self.mistake("is too narrow for its points to differ in floating point.")
        return values

    def number(self, given: float | str, *key: str | int) -> float:
        if isinstance(given, str):
            where: Key = ("vary", self.name, *key)
            subject = f"the range of {self.name}"
            given = self.builder.value(formula_at(self.builder.document, where, given, subject))
        if given <= 0 and self.span.scale == "log":
            raise self.mistake("has a log scale, so its values must be above 0.", *key)
        return given

    def mistake(self, cause: str, *key: str | int) -> InputError:
        place = self.builder.document.place("vary", self.name, *key)
        return InputError(f"the range of {self.name} {cause}", place)


def unknown_axis(name: str, builder: Builder) -> InputError:
    statement = builder.statement
    known = [other for other in (*statement.parameters, *statement.equations) if other != name]
    cause = f"can't vary {quoted(name)}: it is neither a parameter nor a state."
    advice = suggestion(name, known, "choices")
    if name in statement.quantities:
        advice = " Move it from define to parameters."
    return InputError(cause + advice, builder.document.key_place("vary", name))
