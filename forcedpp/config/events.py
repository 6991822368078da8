"""The key `events`: resets as the model has them, checked over the whole window."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from forcedpp.config.building import Builder
from forcedpp.config.document import Key
from forcedpp.config.language.scope import Formula, Term, require_finite
from forcedpp.config.language.syntax import COMPARISONS
from forcedpp.config.periodicity import NotPeriodic, checked_places, place_in_window
from forcedpp.config.schema import Config
from forcedpp.config.sections.events import EventEntry
from forcedpp.config.spelling import quoted, suggestion
from forcedpp.config.statement import formula_at
from forcedpp.errors import InputError
from forcedpp.model.definition import Axis, Event, Model, points_on
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import TIME, Node, dependents, state, walk, where
from forcedpp.model.resets import flipped_states, within_equations

# A time may miss the period's ends, or a map's whole step, by this share through rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Reset:
    """An entry of `events`, with its formulas as typed."""

    times: list[Formula]
    condition: Formula | None
    changes: dict[str, Formula]


def resets_of(config: Config, builder: Builder) -> list[Reset]:
    """Return the model's own events, and after them those beside it."""
    homes: list[tuple[Key, list[EventEntry]]] = [
        (("model", "events"), config.model.events),
        (("events",), config.events),
    ]
    return [
        _reset(entry, (*key, i), builder)
        for key, entries in homes
        for i, entry in enumerate(entries)
    ]


def _reset(entry: EventEntry, key: Key, builder: Builder) -> Reset:
    document, statement = builder.document, builder.statement
    for name in entry.changes.keys() - statement.equations.keys():
        cause = f"an event sets {quoted(name)}, which is no state."
        if name in statement.parameters:
            cause += f" A parameter is a constant: make it a state, with the equation '{name}: 0'."
        else:
            cause += suggestion(name, statement.equations, "states")
        raise InputError(cause, document.key_place(*key, "set", name))
    times: dict[Key, float | str] = {}
    if isinstance(entry.at, list):
        times = {(*key, "at", k): time for k, time in enumerate(entry.at)}
    elif entry.at is not None:
        times = {(*key, "at"): entry.at}
    condition = None
    if entry.when is not None:
        condition = formula_at(document, (*key, "when"), entry.when, "the condition of an event")
    return Reset(
        [formula_at(document, at, time, "the time of an event") for at, time in times.items()],
        condition,
        {
            name: formula_at(document, (*key, "set", name), value, f"the reset of {name}")
            for name, value in entry.changes.items()
        },
    )


def with_events(
    model: Model, axes: tuple[Axis, ...], resets: list[Reset], builder: Builder
) -> tuple[Model, list[Term]]:
    """Return the model with its events, and their terms, which must repeat with the period."""
    if not resets:
        return model, []
    events: list[Event] = []
    terms: list[Term] = []
    for reset in resets:
        new = {name: builder.scope.term(each, forced=True) for name, each in reset.changes.items()}
        terms += new.values()
        images = [
            new[name].node if name in new else state(i) for i, name in enumerate(model.states)
        ]
        holds = None
        if reset.condition:
            terms.append(term := builder.scope.term(reset.condition, forced=True))
            holds = condition_of(term, model, bool(reset.times))
        if not reset.times:
            events.append(Event(tuple(images), when=holds))
            continue
        if holds:
            images = [where(holds, image, state(i)) for i, image in enumerate(images)]
        events += [Event(tuple(images), at=time) for time in _times(reset, model, axes, builder)]
    require_finite(terms)
    model = replace(model, events=tuple(events))
    if model.kind == "map":
        return model, terms
    starts, parameters = points_on(model, axes, checked_places(model, axes))
    return replace(model, flipped=flipped_states(model, starts, parameters)), terms


def notes_on_start(model: Model, resets: list[Reset]) -> Iterator[str]:
    """Say which conditions hold from the start, since their events do not happen then."""
    parameters = np.array(model.values, float)
    conditions = [reset.condition for reset in resets if reset.condition and not reset.times]
    roots = [event.when for event in model.events if event.when]
    holds = evaluate(roots, parameters, model.start_at(parameters))
    for condition in compress(conditions, holds != 0):
        yield (
            f"The condition {quoted(condition.text)} holds at the start, so its event does not"
            " happen until it has been false."
        )


def require_period(model: Model, resets: list[Reset]) -> None:
    """Refuse an event at a set time that happens once, as it does where there is no period."""
    if model.period is None and (times := [time for reset in resets for time in reset.times]):
        cause = (
            "an event at a set time comes once in every period, and there is no period. Give the"
            " time between two such events as 'period: ...'."
        )
        raise NotPeriodic(cause, times[0].place(0, len(times[0].text)))


def as_equations(model: Model) -> Model:
    """Return a map with its events written into its equations, and a flow as it is.

    Events that happen once are left to the plain run.
    """
    happens_once = model.period is None and any(event.at for event in model.events)
    is_folded = model.kind == "map" and model.events and not happens_once
    return within_equations(model) if is_folded else model


def condition_of(term: Term, model: Model, is_timed: bool) -> Node:
    """One that `is_timed` is asked at set times only, and need not be seen to change."""
    parts = list(_comparisons(term))
    if not parts:
        cause = f"{quoted(term.text)} is no condition. Write a comparison, such as 'v > 1'."
        raise InputError(cause, term.place)
    if model.kind == "flow" and not is_timed:
        moving = dependents([term.node], [TIME, *map(state, range(len(model.states)))])
        for part in parts:
            if part.part.text in ("==", "!=") and _is_continuous(part, moving):
                cause = (
                    f"{quoted(part.text)} would change for an instant only. Write '>' for the"
                    " passage upwards, or '<' for that downwards; a set time goes under 'at'."
                )
                raise InputError(cause, part.place)
        if term.node not in moving:
            cause = f"{quoted(term.text)} holds no state and no t, so it never becomes true."
            raise InputError(cause, term.place)
    return term.node


def _is_continuous(comparison: Term, moving: set[Node]) -> bool:
    """A state that is compared with a value is taken to pass it, unless it goes by whole steps."""
    sides = [inner.node for inner in comparison.inner]
    return any(side in moving for side in sides) and "floor" not in {n.op for n in walk(sides)}


def _comparisons(term: Term) -> Iterator[Term]:
    """Yield the comparisons of which a condition is made up."""
    waiting = [term]
    while waiting:
        part = (each := waiting.pop()).part
        if part.text in (*COMPARISONS, "heaviside"):
            yield each
        elif part.kind in ("name", "call") or part.text in ("and", "or", "*"):
            waiting += each.inner


def _times(reset: Reset, model: Model, axes: tuple[Axis, ...], builder: Builder) -> list[Node]:
    nodes = [builder.steady(formula) for formula in reset.times]
    places = checked_places(model, axes)
    parameters = points_on(model, axes, places)[1]
    for formula, node in zip(reset.times, nodes, strict=True):
        values, periods = evaluate([node, model.period or node], parameters).T
        slack = _ROUNDING * np.abs(periods)
        wanted = "lie from 0 to the period" if model.period else "be 0 or later"
        is_wrong = ~((values >= -slack) & (values <= periods + slack))
        if model.kind == "map" and not is_wrong.any():
            is_wrong, wanted = np.abs(values - np.rint(values)) > slack, "be a whole step"
        if is_wrong.any():
            row = int(is_wrong.argmax())
            cause = f"the time of an event must {wanted}, and is {values[row]:.10g}"
            cause += f" in a period of {periods[row]:.10g}" if model.period else ""
            cause += f"{place_in_window(axes, places, row)}."
            if values[row] > periods[row]:
                cause += f" One that happens once in a plain run is 'when: t >= {formula.text}'."
            raise InputError(cause, formula.place(0, len(formula.text)))
    return nodes
