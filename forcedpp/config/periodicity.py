"""The period against the equations, over the whole window, naming the term that is at fault."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from forcedpp.config.inference import infer_period
from forcedpp.config.language.scope import Formula, Term
from forcedpp.config.language.syntax import COMPARISONS
from forcedpp.config.limits import MOST_MAP_PERIOD
from forcedpp.config.repetition import GOLDEN, TimedNodes, Trial
from forcedpp.config.spelling import quoted
from forcedpp.errors import InputError, Place
from forcedpp.model.definition import Axis, Model, points_on
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import TIME, ZERO, Node, dependents, parameter, substitute, walk

_PERIODIC = ("sin", "cos", "tan", "mod")
_WHOLE = 1e-13  # a map's period may miss a whole number by this share, through rounding


class NotPeriodic(InputError):
    """The model's input does not repeat with its period, or it has none. A plain run takes it."""

    def __init__(self, cause: str, place: Place | None, formula: Formula | None = None) -> None:
        super().__init__(cause, place)
        self.formula = formula  # the equation, reset or output that holds the term at fault

    @property
    def headline(self) -> str:
        """The file, the line and the cause."""
        return str(self).partition("\n")[0]

    def refusal(self) -> InputError:
        advice = "With simulate.time, `fpp simulate` makes a plain run of any model;"
        advice += " ensemble.time and ensemble.drift do the like for `fpp ensemble`."
        return InputError(f"{self.cause} {advice}", self.place)


def without_time(model: Model, axes: Sequence[Axis], terms: list[Term]) -> Model:
    """Return a model with no period, whose formulas may hold t only times a fixed 0."""
    varied = {axis.index for axis in axes if axis.target == "parameter"}
    if TIME not in walk(model.formulas):
        return model
    zeros = {parameter(j): ZERO for j, v in enumerate(model.values) if v == 0 and j not in varied}
    equations = substitute([term.node for term in terms], zeros)
    for term, equation in zip(terms, equations, strict=True):
        if TIME in walk([equation]):
            culprit = _culprit(term, dependents(model.formulas, [TIME]))
            shown = infer_period(equations, model.parameters, model.values, model.kind)
            advice = "Only periodic forcing can be analysed: give its period as 'period: ...'."
            if shown:
                advice = f"Give the forcing period, such as 'period: {shown}'."
            cause = (
                f"{quoted(culprit.text)} in {culprit.formula.subject} depends on t, and there is"
                f" no period. {advice}"
            )
            raise NotPeriodic(cause, culprit.place, term.formula)
    return model.rewritten(lambda roots: substitute(roots, zeros))


def check_period(model: Model, axes: tuple[Axis, ...], terms: list[Term], period: Formula) -> None:
    assert model.period is not None
    coordinates = checked_places(model, axes)
    starts, parameters = points_on(model, axes, coordinates)
    lengths = evaluate([model.period], parameters)[:, 0]
    relevant = [
        column
        for column, axis in enumerate(axes)
        if axis.target == "parameter" and parameter(axis.index) in walk([model.period])
    ]
    _check_lengths(model, axes, coordinates, relevant, period)
    if not (timed := TimedNodes(model)).nodes:
        return
    for row, length in enumerate(lengths):
        with np.errstate(all="ignore"):
            failing = Trial(model, timed, parameters[row], starts[row], length).failing()
        for term in terms:
            if term.node in failing:
                culprit = _culprit(term, failing)
                stated = " ".join(period.text.split())
                value = "" if period.tree.kind == "number" else f" = {length:.10g}"
                where = place_in_window(axes, coordinates, row)
                cause = (
                    f"{quoted(culprit.text)} in {culprit.formula.subject} does not repeat with"
                    f" the period {stated}{value}{where}."
                )
                cause += _advice(model, culprit, bool(row))
                raise NotPeriodic(cause, culprit.place, term.formula)


def _advice(model: Model, culprit: Term, in_window: bool) -> str:
    if re.search(r"3\.14|6\.28", culprit.text):
        return " Write pi, not its digits."
    shown = infer_period(model.formulas, model.parameters, model.values, model.kind)
    if shown and culprit.part.text in _PERIODIC:
        return f" The equations show 'period: {shown}'."
    if in_window:
        return " Write the period in terms of the varied parameter."
    if culprit.part.text in _PERIODIC:
        return " Give a period that every forced term shares, exactly, as in 2*pi/omega."
    return " Only periodic forcing can be analysed."


def checked_places(model: Model, axes: tuple[Axis, ...]) -> np.ndarray:
    """Return the parameters as given, the window's corners, and grid points inside it."""
    given = [model.values[a.index] if a.target == "parameter" else a.low for a in axes]
    rows = [tuple(given)]
    if axes:
        corners = list(itertools.product(*((axis.low, axis.high) for axis in axes)))
        rows += corners if len(axes) <= 3 else [*corners[:: len(corners) // 8 + 1], corners[-1]]
        for share in (GOLDEN, GOLDEN**3):
            rows.append(tuple(axis.values[int(share * len(axis.values))] for axis in axes))
    distinct = list(dict.fromkeys(rows))
    return np.array(distinct, float).reshape(len(distinct), len(axes))


def _check_lengths(
    model: Model, axes: tuple[Axis, ...], window: np.ndarray, relevant: list[int], period: Formula
) -> None:
    """Require a positive period, whole for a map, along each axis that it depends on."""
    assert model.period is not None
    rows = [window]
    for column in relevant:
        values = axes[column].values[:: len(axes[column].values) // 10_000 + 1]
        rows.append(np.tile(window[-1], (len(values), 1)))
        rows[-1][:, column] = values
    coordinates = np.concatenate(rows)
    lengths = evaluate([model.period], points_on(model, axes, coordinates)[1])[:, 0]
    good, wanted = np.isfinite(lengths) & (lengths > 0), "a positive number"
    if model.kind == "map":
        with np.errstate(invalid="ignore"):
            good &= np.abs(lengths - np.rint(lengths)) <= _WHOLE * lengths
        good &= lengths <= MOST_MAP_PERIOD
        wanted = f"a whole number of steps, from 1 to {MOST_MAP_PERIOD:,}"
    if not good.all():
        row = int(np.argmin(good))
        where = _where(axes, coordinates[row], relevant)
        cause = f"the period must be {wanted}, and is {lengths[row]:.10g}{where}."
        raise InputError(cause, period.place(0, len(period.text)))


def place_in_window(axes: tuple[Axis, ...], places: np.ndarray, row: int) -> str:
    """Name a row of `checked_places`, unless it is the first: the parameters as given."""
    return _where(axes, places[row], range(len(axes))) if row else ""


def _where(axes: tuple[Axis, ...], point: np.ndarray, columns: Sequence[int]) -> str:
    values = ", ".join(f"{axes[column].name} = {point[column]:g}" for column in columns)
    return f" at {values}" if values else ""


def _culprit(equation: Term, guilty: set[Node]) -> Term:
    """Return the innermost function or comparison that is guilty, or else the product with t."""
    trail = equation.trail(guilty.__contains__)
    for term in reversed(trail):
        if term.part.kind == "call" or term.part.text in COMPARISONS:
            return term
    products = itertools.takewhile(lambda term: term.part.text in "*/^", reversed(trail[:-1]))
    return [trail[-1], *products][-1]
