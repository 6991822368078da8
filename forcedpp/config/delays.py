"""A model's delays as states of it, with their lags checked over the whole window."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forcedpp.config.building import Builder
from forcedpp.config.changes import Changes
from forcedpp.config.events import Reset
from forcedpp.config.language.scope import Term
from forcedpp.config.limits import MOST_STATES
from forcedpp.config.periodicity import checked_places, place_in_window
from forcedpp.config.spelling import quoted
from forcedpp.config.statement import NONE
from forcedpp.errors import InputError
from forcedpp.model.definition import Axis, Model, points_on
from forcedpp.model.derivatives import derivative
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import (
    ONE,
    TIME,
    ZERO,
    Node,
    dependents,
    number,
    parameter,
    substitute,
    walk,
)
from forcedpp.model.history import with_delays, with_equations, with_registers
from forcedpp.model.operations import SWITCHES

# A lag is tried at so many values of each axis, and one that changes at so many times.
_VALUES, _TIMES = 1000, 257
# A map's lag may miss a whole number by this, through rounding.
_WHOLE = 1e-9


def delayed(
    model: Model, axes: tuple[Axis, ...], resets: list[Reset], builder: Builder, time: float | None
) -> tuple[Model, list[Term]]:
    """Return the model with a state for each delayed value, and the terms of the lags.

    Its equations and outputs have been read, and its events have not. With no period, a lag that
    changes is tried up to `time`.
    """
    asked = _read_all(resets, builder)
    if not asked:
        return model, []
    places = _places(model, axes)
    parameters = points_on(model, axes, places)[1]
    span = evaluate([model.period or number(time or 0)], parameters)
    delays = []
    for (source, lag), term in asked.items():
        _require_no_angle(model.states[source], builder)
        if TIME in walk([lag]):
            _require_steady_change(model, lag, term, parameters, span)
        lags = evaluate([lag], parameters[:, None], (), span * np.linspace(0, 1, _TIMES))[..., 0]
        is_wrong, wanted = ~((lags > 0) & np.isfinite(lags)), "above 0"
        if model.kind == "map" and not is_wrong.any():
            is_wrong, wanted = np.abs(lags - np.rint(lags)) > _WHOLE, "a whole number of steps"
        if is_wrong.any():
            row = int(is_wrong.any(axis=1).argmax())
            cause = f"the lag {quoted(term.text)} must be {wanted}, and is"
            cause += f" {lags[is_wrong][0]:.10g}{place_in_window(axes, places, row)}."
            if lags[is_wrong][0] == 0:
                cause += f" With no lag, write {model.states[source]} itself"
                cause += "; let a range of lags begin above 0." if row else "."
            raise InputError(cause, term.place)
        delays.append((source, lag, (float(lags.min()), float(lags.max()))))
    model, terms = with_delays(model, delays), list(asked.values())
    if model.kind == "map":
        _require_room(model, terms)
    return with_registers(model) if model.kind == "map" else model, terms


def _read_all(resets: list[Reset], builder: Builder) -> dict[tuple[int, Node], Term]:
    """Read the events' formulas, which are the last that may bring a delay, and return all."""
    for reset in resets:
        for formula in filter(None, (*reset.changes.values(), reset.condition)):
            builder.scope.term(formula, forced=True)
    builder.delayed.is_closed = True
    return builder.delayed.terms


def with_lags_of(model: Model, resets: list[Reset], reading: Builder) -> Model:
    """Return the model with its lags as a second reading has them, in which more can change."""
    asked = _read_all(resets, reading)
    if len(asked) != len(model.delays):
        term = list(asked.values())[-1]
        cause = f"the lag {quoted(term.text)} is defined as another one, and changes apart from it."
        raise InputError(f"{cause} Give each its own number under parameters.", term.place)
    pairs = zip(model.delays, asked, strict=True)
    return replace(model, delays=tuple(replace(delay, lag=lag) for delay, (_, lag) in pairs))


def with_changing_lags(
    model: Model, reading: Builder, changes: Changes, rows: np.ndarray, time: float
) -> Model:
    """Return the model of an ensemble's runs with histories that follow any drift of the lags."""
    drawn, began = (
        {parameter(draw.parameter) for draw in changes.draws},
        parameter(changes.beginning),
    )
    for delay, term in zip(model.delays, reading.delayed.terms.values(), strict=True):
        if drawn.intersection(walk([delay.lag])):
            cause = f"the lag {quoted(term.text)} can't be redrawn, since a lag may not jump."
            raise InputError(cause, term.place)
        if began in walk([delay.lag]):
            (lag,) = substitute([delay.lag], {began: ZERO})
            _require_steady_change(model, lag, term, rows, np.full((len(rows), 1), time))
    return with_equations(model, model.equations[: len(model.own_states)])


def _require_steady_change(
    model: Model, lag: Node, term: Term, parameters: np.ndarray, span: np.ndarray
) -> None:
    """Refuse a lag that jumps in time, or grows so fast that the past would run backwards."""
    cause, timed = "", dependents([lag], [TIME])
    times = span * np.linspace(0, 1, _TIMES)
    lags, slopes = evaluate(
        [lag, *derivative([lag], {TIME: ONE})], parameters[:, None], (), times
    ).T
    steps, reach = np.abs(np.diff(lags, axis=0)), np.abs(slopes).max(axis=0) * times[:, 1]
    if model.kind == "map":
        cause = "changes with time, which that of a map may not"
    elif any(n.op in (*SWITCHES, "coefficient") for n in timed) and (steps > 2 * reach).any():
        cause = "jumps in time. Write if(..., delay(x, a), delay(x, b)), with two fixed lags"
    elif (slopes >= 1).any():
        cause = f"grows faster than time passes, by up to {slopes.max():.3g} in a unit of it"
    elif not (lags > 0).all():
        cause = f"must be above 0, and comes to {lags.min():.10g}"
    if cause:
        raise InputError(f"the lag {quoted(term.text)} {cause}.", term.place)


def _places(model: Model, axes: Sequence[Axis]) -> np.ndarray:
    """Return the checked places, and a line along each axis."""
    rows = [places := checked_places(model, tuple(axes))]
    for column, axis in enumerate(axes):
        values = axis.values[:: len(axis.values) // _VALUES + 1]
        rows.append(np.tile(places[-1], (len(values), 1)))
        rows[-1][:, column] = values
    return np.concatenate(rows)


def _require_no_angle(name: str, builder: Builder) -> None:
    formula = builder.statement.angles.get(name)
    if formula and formula.text.strip() != NONE:
        cause = (
            f"{name} is delayed, so it can't be an angle: its history would have to turn with it."
            f" Leave it out of 'angles', or use cos({name}) and sin({name}) as two states."
        )
        raise InputError(cause, formula.place(0, len(formula.text)))


def _require_room(model: Model, terms: list[Term]) -> None:
    if model.room > MOST_STATES:
        longest, term = max(zip(model.delays, terms, strict=True), key=lambda x: x[0].reach[1])
        cause = (
            f"with a lag of {longest.reach[1]:,.0f} steps, the map and its past values make"
            f" {model.room:,} states, and the limit is {MOST_STATES}."
        )
        raise InputError(cause, term.place)
