"""Arrays in an analysis's settings: as they were typed, but with the numbers of their files."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from forcedpp.config.arrays.entries import entries_of
from forcedpp.config.document import Key
from forcedpp.config.fields import stored
from forcedpp.config.language.tokens import ExpressionError, respelt
from forcedpp.model.elements import family_of

if TYPE_CHECKING:
    from forcedpp.config.arrays.expansion import Indexed

_IN_THE_MODEL = ("equations", "define")
_BESIDE = ("parameters", "force", "start", "region", "angles", "outputs")


def with_arrays(settings: dict[str, Any], indexed: "Indexed", own_events: int) -> dict[str, Any]:
    """Return settings that have a key for each element, with the model's arrays whole again.

    Elsewhere the elements stay, and their indices are filled in. The model has `own_events`.
    """
    for key, bound in indexed.bound.items():
        if key[:2] == ("model", "events"):
            key = key[1:]
        elif key[0] == "events":
            key = ("events", int(key[1]) + own_events, *key[2:])
        elif key[0] in ("model", "data", *_BESIDE):
            continue
        with suppress(LookupError, ExpressionError):  # it is another analysis's
            holder = _holder(settings, key)
            if isinstance(text := holder[key[-1]], str):
                holder[key[-1]] = respelt(indexed.arrays.with_values(text, bound))
    model = settings["model"]
    model["indices"] = {e.heading: e.value for e in entries_of(indexed.typed, "indices")}
    for holder, sections in ((model, _IN_THE_MODEL), (settings, _BESIDE)):
        for section in (section for section in sections if section in holder):
            holder[section] = folded(holder[section], indexed.stored[section], _stored)
    return settings


def _holder(settings: Any, key: Key) -> Any:
    for step in key[:-1]:
        settings = settings[step]
    return settings


def folded(
    written: Mapping[str, Any], arrays: dict[str, dict[str, Any]], spell: Callable[[Any], Any]
) -> dict[str, Any]:
    """Return the entries of each array in place of its elements. A large one comes last."""
    found: dict[str, Any] = {}
    waiting = dict(arrays)
    for name in (*written, *arrays):
        if family_of(name) not in arrays:
            found[name] = written[name]
        found |= {k: spell(value) for k, value in waiting.pop(family_of(name), {}).items()}
    return found


def _stored(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _stored(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_stored(each) for each in value]
    return stored(value) if isinstance(value, str) else float(value)
