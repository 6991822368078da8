"""The model as it was read, for `fpp check`."""

from collections.abc import Iterable

import numpy as np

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
    statement = builder.statement
    left = "d{}/dt" if model.kind == "flow" else "{}(t+1)"
    functions = {f"{name}({', '.join(f.arguments)})": f for name, f in statement.functions.items()}
    groups = {
        "Equations": [
            f"{left.format(name)} = {_text(f)}" for name, f in statement.equations.items()
        ],
        "Where": [f"{name} = {_text(f)}" for name, f in (statement.quantities | functions).items()],
        "Forcing": [f"{name} -> {_text(f)}" for name, f in statement.forces.items()],
        "Data": [series.describe() for series in builder.series.values()],
        "Events": [_event(reset) for reset in resets],
        "Outputs": [
            f"{name} = {'the total of ' * (name in statement.totals)}{_text(f)}"
            for name, f in statement.outputs.items()
        ],
        "Period": [_valued(period, builder.reading(period))]
        if (period := statement.period)
        else [],
        "Parameters": [
            f"{name} = {_valued(f, builder.values[name])}"
            for name, f in statement.parameters.items()
        ],
        "Start": [
            f"{name} = {_valued(statement.start.get(name), value)}"
            for name, value in zip(
                model.states, model.start_at(np.array(model.values)), strict=True
            )
        ],
        "Region": [
            f"{name} from {low:g} to {high:g}"
            for name, (low, high) in zip(model.states, model.region or (), strict=False)
        ],
        "Angles": [
            f"{model.states[a.index]}, with a turn of {a.length:.10g}" for a in model.angles
        ],
        "Passive": [model.states[i] for i in passive_states(model)],
        "Vary": [_axis(axis) for axis in axes],
        "Notes": list(notes),
    }
    forcing = "A forced" if statement.period or TIME in walk(model.formulas) else "An unforced"
    lines = [f"{forcing} {model.kind} with {counted(len(model.states), 'state')}"]
    if title:
        lines.insert(0, title)
    for heading, entries in groups.items():
        lines += [f"{'' if i else heading:<12}{entry}" for i, entry in enumerate(entries)]
    return "\n".join(lines)


def _text(formula: Formula) -> str:
    return " ".join(plain(formula.text).split())


def _event(reset: Reset) -> str:
    causes = [f"at t = {', '.join(map(_text, reset.times))}"] if reset.times else []
    if reset.condition:
        causes.append(f"{'if' if reset.times else 'when'} {_text(reset.condition)}")
    changes = (f"{name} -> {_text(formula)}" for name, formula in reset.changes.items())
    return f"{', '.join(causes)}: {', '.join(changes)}"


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
