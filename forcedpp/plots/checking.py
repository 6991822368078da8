"""Turn what a user typed into options, or into one message about the first mistake."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from forcedpp.config.spelling import quoted, suggestion
from forcedpp.errors import InputError, Place
from forcedpp.plots.options import BadText, Options

Kind = TypeVar("Kind", bound=Options)
Locate = Callable[[str], Place | None]


def _nowhere(name: str) -> None:
    return None


def refuse_unknown(given: Iterable[str], known: Iterable[str], locate: Locate = _nowhere) -> None:
    known = list(dict.fromkeys(known))
    for name in given:
        if name not in known:
            advice = suggestion(name, known) or f" The options here are {', '.join(known)}."
            raise InputError(f"unknown option {quoted(name)}.{advice}", locate(name))


def checked(kind: type[Kind], given: Mapping[str, Any], locate: Locate = _nowhere) -> Kind:
    """Return `kind` with those of the given options that it has."""
    try:
        return kind.model_validate({k: v for k, v in given.items() if k in kind.model_fields})
    except ValidationError as error:
        fault = error.errors()[0]
    if isinstance(bad := fault.get("ctx", {}).get("error"), BadText):
        raise InputError(f"{bad}.", locate(bad.option))
    name = str(fault["loc"][0]) if fault["loc"] else ""
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    if fault["type"] in ("missing", "too_long") and name in given:
        cause = "it needs two numbers"
    value = given.get(name)
    shown = ", ".join(map(str, value)) if isinstance(value, list | tuple) else value
    what = f"{name} cannot be {quoted(shown)}" if name in given else name or "bad options"
    raise InputError(f"{what}: {cause[0].lower()}{cause[1:]}.", locate(name))
