"""States under the user's names: from a config, into a table, and into a sentence."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from forcedpp.analyses.phase_space.region import Region, checked_region, region_of
from forcedpp.config.spelling import suggestion
from forcedpp.errors import SettingError
from forcedpp.kernels.system import System
from forcedpp.model.definition import Model
from forcedpp.model.history import is_hidden, shown

Value = TypeVar("Value")
Ranges = Mapping[str, Sequence[float]]


def in_order(given: Mapping[str, Value], states: Sequence[str], *key: str | int) -> list[Value]:
    """Return a value for each state, or blame the config's `key`."""
    check_states(given, states, *key)
    if missing := [name for name in states if name not in given]:
        raise SettingError(f"every state needs a value here: add {', '.join(missing)}", *key)
    return [given[name] for name in states]


def check_states(names: Collection[str], states: Sequence[str], *key: str | int) -> None:
    for name in names:
        if name not in states:
            advice = suggestion(name, shown(states), "states")
            raise SettingError(f"the model has no state '{name}'.{advice}", *key, name)


def search_region(system: System, parameters: np.ndarray, ranges: Ranges, section: str) -> Region:
    """Return the model's region, or an estimate of it, with a section's own ranges in its place."""
    model, states = system.model, system.model.own_states
    check_states(ranges, states, section, "region")
    known = (
        {} if len(ranges) == len(states) else ranges_of(model.states, region_of(system, parameters))
    )
    given = {**{name: known[name] for name in shown(known)}, **ranges}
    region = region_from(given, states, section, "region").of_model(model)
    return replace(region, estimated=bool(known) and model.region is None)


def region_from(ranges: Ranges, states: Sequence[str], *key: str | int) -> Region:
    return checked_region(in_order(ranges, states, *key), states, *key)


def variables(model: Model) -> tuple[str, ...]:
    """Return the names of the states, and then those of the outputs."""
    return (*model.states, *(output.name for output in model.outputs))


def by_state(states: Sequence[str], points: np.ndarray) -> dict[str, np.ndarray]:
    return dict(zip(states, np.reshape(points, (-1, len(states))).T, strict=True))


def ranges_of(states: Sequence[str], region: Region) -> dict[str, list[float]]:
    return dict(zip(states, np.c_[region.low, region.high].tolist(), strict=True))


def spelt_point(states: Sequence[str], point: np.ndarray) -> str:
    pairs = zip(states, point, strict=True)
    return ", ".join(f"{name} = {value:.5g}" for name, value in pairs if not is_hidden(name))
