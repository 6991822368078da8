"""The model as it was read, for `fpp check`."""

from collections.abc import Callable, Iterable, Mapping
from itertools import groupby

import numpy as np

from forcedpp.config.arrays.storing import folded
from forcedpp.config.arrays.wording import alike, spelt_entry
from forcedpp.config.building import Builder
from forcedpp.config.events import Reset
from forcedpp.config.language.scope import Formula
from forcedpp.config.language.tokens import plain
from forcedpp.config.spelling import counted
from forcedpp.model.definition import Axis, Model
from forcedpp.model.dependence import passive_states
from forcedpp.model.graph import TIME, walk


def describe(
    title: str | None,
    builder: Builder,
    model: Model,
    resets: list[Reset],
    axes: tuple[Axis, ...],
    notes: Iterable[str],
) -> str:
    statement, indexed = builder.statement, builder.statement.indexed

    def typed(
        section: str,
        formulas: Mapping[str, Formula],
        words: Callable[[str, Formula], str] = lambda _, formula: _text(formula),
    ) -> list[tuple[str, str]]:
        """Return each name with its text, and an array as it was typed."""
        arrays = indexed.stored[section] if indexed else {}
        scalars = {k: "" if "[" in k else words(k, formula) for k, formula in formulas.items()}
        return list(folded(scalars, arrays, spelt_entry).items())

    left = "d{}/dt" if model.kind == "flow" else "{}(t+1)"
    functions = {f"{name}({', '.join(f.arguments)})": f for name, f in statement.functions.items()}
    groups = {
        "Indices": [
            f"{name} {index.extent}{', on a ring' * index.is_ring}"
            for name, index in (indexed.arrays.indices if indexed else {}).items()
        ],
        "Equations": [
            f"{left.format(name)} = {text}"
            for name, text in typed("equations", statement.equations)
        ],
        "Where": [
            f"{name} = {text}" for name, text in typed("define", statement.quantities | functions)
        ],
        "Forcing": [f"{name} -> {text}" for name, text in typed("force", statement.forces)],
        "Data": [series.describe() for series in builder.series.values()],
        "Events": [_event(resets_alike) for resets_alike in _by_text(resets)],
        "Outputs": [
            f"{name} = {'the total of ' * (name in statement.totals)}{text}"
            for name, text in typed("outputs", statement.outputs)
        ],
        "Period": [_valued(period, builder.reading(period))]
        if (period := statement.period)
        else [],
        "Parameters": [
            f"{name} = {text}"
            for name, text in typed(
                "parameters", statement.parameters, lambda k, f: _valued(f, builder.values[k])
            )
        ],
        "Start": alike(
            (name, f" = {_valued(None if '[' in name else statement.start.get(name), value)}")
            for name, value in zip(
                model.own_states, model.start_at(np.array(model.values)), strict=False
            )
        ),
        "Region": alike(
            (name, f" from {low:g} to {high:g}")
            for name, (low, high) in zip(model.own_states, model.region or (), strict=False)
        ),
        "Angles": alike(
            (model.states[a.index], f", with a turn of {a.length:.10g}") for a in model.angles
        ),
        "Delays": alike(
            (model.states[source], f" by {' '.join(lag.text.split())}, with a steady past")
            for (source, _), lag in builder.delayed.terms.items()
        ),
        "Passive": alike((model.states[i], "") for i in passive_states(model)),
        "Vary": [_axis(axis) for axis in axes],
        "Notes": list(notes),
    }
    forcing = "A forced" if statement.period or TIME in walk(model.formulas) else "An unforced"
    lines = [f"{forcing} {model.kind} with {counted(len(model.own_states), 'state')}"]
    if title:
        lines.insert(0, title)
    for heading, entries in groups.items():
        lines += [f"{'' if i else heading:<12}{entry}" for i, entry in enumerate(entries)]
    return "\n".join(lines)


def _text(formula: Formula) -> str:
    return " ".join(plain(formula.text).split())


def _by_text(resets: list[Reset]) -> list[list[Reset]]:
    """Gather the events that an index has made of one entry."""

    def entry(reset: Reset) -> object:
        first = reset.condition or reset.times[0]
        return (first.text, first.place(0, 1)) if first.write_out else id(reset)

    return [list(group) for _, group in groupby(resets, entry)]


def _event(resets: list[Reset]) -> str:
    reset = resets[0]
    causes = [f"at t = {', '.join(map(_text, reset.times))}"] if reset.times else []
    if reset.condition:
        causes.append(f"{'if' if reset.times else 'when'} {_text(reset.condition)}")
    changes = (pair for each in resets for pair in each.changes.items())
    said = alike((name, f" -> {_text(formula)}") for name, formula in changes)
    return f"{', '.join(causes)}: {', '.join(said)}"


def _valued(formula: Formula | None, value: float) -> str:
    if formula is None:
        return f"{value:.10g}"
    if all(part.kind in ("number", "negate") for part in formula.tree.parts()):
        return _text(formula)
    return f"{_text(formula)} = {value:.10g}"


def _axis(axis: Axis) -> str:
    name = axis.name if axis.target == "parameter" else f"the start of {axis.name}"
    scale = ", on a log scale" if axis.logarithmic else ""
    points = counted(len(axis.values), "point")
    return f"{name} from {axis.low:g} to {axis.high:g}, {points}{scale}"
