"""Whether a stored analysis answers the question that is asked now."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from forcedpp.config.schema import Config
from forcedpp.config.settings import TIMED_LENGTHS
from forcedpp.results.reading import Analysis

Settings = Mapping[str, Any]

MODEL_KEYS = ("model", "force")  # not its values: one model may be studied at several
LONGEST_VALUE = 40  # characters of a value that a message shows
UNSET = object()


def differences(stored: Settings, asked: Settings) -> list[str]:
    """Return a line for each key whose value differs."""
    return list(_differences(stored, json.loads(json.dumps(asked)), ()))


def changes_since(stored: Analysis, asked: Settings) -> list[str]:
    """Return the differences from a stored analysis, which an earlier version may have written.

    Version 0.1.0 stored an unforced flow's lengths even where they were left to their defaults.
    """
    if stored.versions.get("forcedpp") == "0.1.0" and stored.name in ("simulate", "sweep"):
        defaults = getattr(Config.model_construct(), stored.name)
        lengths = {key: getattr(defaults, key) for key in TIMED_LENGTHS}
        asked = {**asked, stored.name: lengths | asked[stored.name]}
    return differences(stored.settings, asked)


def model_differences(stored: Settings, asked: Settings) -> list[str]:
    return differences(_equations(stored), _equations(asked))


def _equations(settings: Settings) -> Settings:
    return {key: settings.get(key) for key in MODEL_KEYS}


def _differences(stored: Any, asked: Any, key: tuple[str, ...]) -> Iterator[str]:
    dotted = ".".join(key)
    if isinstance(stored, dict) and isinstance(asked, dict):
        for name in {**stored, **asked}:
            yield from _differences(stored.get(name, UNSET), asked.get(name, UNSET), (*key, name))
        ordered = key in (("vary",), ("model", "equations"))
        if ordered and stored.keys() == asked.keys() and list(stored) != list(asked):
            yield f"{dotted}: the order was {', '.join(stored)}, now {', '.join(asked)}"
    elif stored != asked and _text(stored) != _text(asked):
        yield f"{dotted}: was {_short(stored)}, now {_short(asked)}"


def _text(value: object) -> str:
    if value is UNSET or value is None:
        return "not set"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _short(value: object) -> str:
    text = _text(value)
    return text if len(text) <= LONGEST_VALUE else text[: LONGEST_VALUE - 3] + "..."
