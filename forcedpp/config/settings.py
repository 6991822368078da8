"""What each analysis depends on, so that a change elsewhere in the config does not undo it."""

from typing import Any

from forcedpp.config.arrays.storing import with_arrays
from forcedpp.config.building import Builder
from forcedpp.config.fields import stored, stored_entry
from forcedpp.config.schema import Config
from forcedpp.model.definition import Axis, Model

_ON_THE_GRID = ("sweep", "cycles", "attractors", "invasion", "ensemble", "tabulate")
_IN_THE_WINDOW = ("continue",)
_WITHOUT_REGION = ("simulate", "sweep", "tabulate")
_WITH_OUTPUTS = ("simulate", "sweep", "cycles", "attractors", "continue", "ensemble", "tabulate")
# These are left out while they have their defaults, so that the results of earlier versions stand.
_LATER_KEYS = {
    "continue": ("sensitivity", "budget", "multipliers"),
    "cycles": ("multipliers",),
    "sweep": ("damping",),
    "attractors": ("cloud_points", "follow", "lyapunov"),
}
TIMED_LENGTHS = ("transient", "keep")


def settings_of(
    analysis: str, config: Config, builder: Builder, model: Model, axes: tuple[Axis, ...]
) -> dict[str, Any]:
    """Return a config with defaults filled in. The order of `equations` and `vary` matters."""
    attribute, command = Config.section_key(analysis)
    section = getattr(config, attribute)
    settings: dict[str, Any] = {
        "model": {
            "kind": model.kind,
            "define": _spelt(config.model.define),
            "equations": _spelt(config.model.equations),
        },
        "parameters": _parameters(command, config, builder),
        "force": _spelt(config.model.force | config.force),
        "start": _start(config, model),
    }
    if builder.statement.period:
        period = config.model.period if config.period is None else config.period
        settings |= _spelt({"period": period})
    if angles := config.model.angles | config.angles:
        settings["angles"] = _spelt(angles)
    if events := [*config.model.events, *config.events]:
        settings["events"] = [stored_entry(event) for event in events]
    if builder.series:
        settings["data"] = {name: series.stored() for name, series in builder.series.items()}
    if (outputs := config.model.outputs | config.outputs) and command in _WITH_OUTPUTS:
        settings["outputs"] = {name: stored_entry(output) for name, output in outputs.items()}
    if model.region and command not in _WITHOUT_REGION:
        given = config.model.region | config.region
        settings["region"] = {name: list(map(stored, given[name])) for name in model.own_states}
    if command in _ON_THE_GRID + _IN_THE_WINDOW:
        gridded = command in _ON_THE_GRID
        settings["vary"] = {axis.name: _range(axis, config, gridded) for axis in axes}
    only = {"escape"} if model.kind == "map" else None
    unused = None if model.delays else {"history_accuracy", "history_order"}
    settings["solver"] = config.solver.model_dump(mode="json", include=only, exclude=unused)
    # An unforced flow's lengths default to multiples of its time scale, which no number here says.
    is_timed = model.is_unforced_flow and command in ("simulate", "sweep")
    unset = {*TIMED_LENGTHS} - section.model_fields_set if is_timed else set()
    for key in _LATER_KEYS.get(command, ()):
        if getattr(section, key) == type(section).model_fields[key].default:
            unset.add(key)
    settings[command] = section.model_dump(mode="json", by_alias=True, exclude=unset)
    if indexed := builder.statement.indexed:
        return with_arrays(settings, indexed, len(config.model.events))
    return settings


def _parameters(command: str, config: Config, builder: Builder) -> dict[str, Any]:
    given = _spelt(config.model.parameters | config.parameters)
    parameters = {name: given.get(name, value) for name, value in builder.values.items()}
    if command == "sweep":  # which never visits the value that a varied parameter is given
        for name in builder.scope.used.intersection(config.vary):
            parameters.pop(name, None)
    return parameters


def _start(config: Config, model: Model) -> dict[str, Any]:
    given = _spelt(config.model.start | config.start)
    pairs = zip(model.own_states, model.start, strict=False)
    return {name: given.get(name, default.value) for name, default in pairs}


def _range(axis: Axis, config: Config, gridded: bool) -> dict[str, Any]:
    span = config.vary[axis.name]
    if span.values:
        return {"values": axis.values.tolist(), "scale": span.scale}
    points = {"points": len(axis.values)} if gridded else {}
    return {"from": axis.low, "to": axis.high, **points, "scale": span.scale}


def _spelt(expressions: dict[str, Any]) -> dict[str, Any]:
    return {name: stored(value) for name, value in expressions.items()}
