"""Ranges and points of states in the sections of a config, worked out from the parameters.

Like the model's own region, each is `Builder.value` of its formula: one number, at the parameters
as given, which does not move with `vary`. The tasks see the numbers, and results store the text.
"""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

from forcedpp.config.building import Builder
from forcedpp.config.document import Document, Key, dotted
from forcedpp.config.fields import InParameters, Section
from forcedpp.config.schema import Config
from forcedpp.config.statement import formula_at
from forcedpp.config.validation import validate

Coordinates = Mapping[Key, float]


def coordinates_of(config: Config, builder: Builder) -> Coordinates:
    """Return the value of each formula, by its key. A seed's state is taken at the seed's `at`."""
    formulas = {
        key: formula_at(builder.document, key, text, dotted(key))
        for key, text in _texts(config, ())
    }
    values: dict[Key, float] = {}
    for index, seed in enumerate(config.continuation.seeds):
        own = ("continue", "seeds", index)
        place = {
            name: builder.value(formulas[*own, "at", name]) if isinstance(at, str) else at
            for name, at in seed.at.items()
            if name in builder.values
        }
        for key in ((*own, "state", name) for name in seed.state):
            if key in formulas:
                values[key] = builder.value(formulas.pop(key), place)
    return values | {key: builder.value(formula) for key, formula in formulas.items()}


def worked_out(config: Config, document: Document, values: Coordinates) -> Config:
    """Return the config with numbers for its formulas, checked as if they had been typed."""
    if not values:
        return config
    return validate(replace(document, data=with_values(document.data, values)))


def with_values(data: Mapping[str, Any], values: Coordinates) -> dict[str, Any]:
    changed = deepcopy(dict(data))
    for key, value in values.items():
        holder: Any = changed
        for step in key[:-1]:
            holder = holder[step]
        holder[key[-1]] = value
    return changed


def _texts(value: object, key: Key) -> Iterator[tuple[Key, str]]:
    if isinstance(value, InParameters):
        yield key, str(value)
    elif isinstance(value, Section):
        for name, field in type(value).model_fields.items():
            yield from _texts(getattr(value, name), (*key, field.alias or name))
    elif isinstance(value, dict | list | tuple):
        for step, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _texts(inner, (*key, step))
