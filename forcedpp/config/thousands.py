"""Counts typed as 1.000, which is one here and a thousand in much of the world."""

import re
from typing import Any

from forcedpp.config.document import Document, Key, dotted
from forcedpp.config.schema import ANALYSES, Config
from forcedpp.config.sections.sweep import LENGTHS

_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+")


def ungrouped(document: Document, key: Key) -> str | None:
    """Return the whole number that a value is if its points separate thousands, or None."""
    if (mark := document.marks.get(key)) is None:
        return None
    typed = mark.source.text[slice(*mark.value)].strip("'\"")
    return typed.replace(".", "") if _GROUPED.fullmatch(typed) else None


def advice(document: Document, key: Key) -> str:
    meant = ungrouped(document, key)
    return f" If {meant} is meant, write it without points." if meant else ""


def notes(config: Config, document: Document) -> list[str]:
    found = []
    for key in document.marks:
        if key[:1] and key[0] in ("vary", *ANALYSES) and (said := advice(document, key)):
            value = _read(config, key)
            if isinstance(value, int) or (
                value is not None and len(key) == 2 and key[1] in LENGTHS
            ):
                found.append(f"{dotted(key)} is read as {value:g}.{said}")
    return found


def _read(config: Config, key: Key) -> Any:
    value: Any = config.model_dump(by_alias=True)
    try:
        for step in key:
            value = value[step]
    except (LookupError, TypeError):  # `--set` has taken it out
        return None
    return value
