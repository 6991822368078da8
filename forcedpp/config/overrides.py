"""`--set dotted.key=value`: the value is YAML, and null takes the key out."""

import json
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

from forcedpp.config.decoding import tidy
from forcedpp.config.document import Document, Key, Mark, Source, dotted
from forcedpp.config.reading import read_yaml
from forcedpp.config.sections.data import FILED, TYPED
from forcedpp.config.spelling import quoted, suggestion
from forcedpp.errors import InputError

OPTION = "--set"


@dataclass(frozen=True)
class Override:
    key: tuple[str, ...]
    value: Document
    source: Source

    def apply(self, document: Document) -> None:
        is_one_value = len(self.key) > 2 or self.key[1:] == ("period",)
        if self.key[0] == "model" and is_one_value and document.has(*self.key[1:3]):
            beside = dotted(self.key[1:3])
            cause = f"the config's own {beside} wins over the model's. Set {beside} instead."
            raise InputError(cause, self.source.place(0, len(dotted(self.key))))
        if self.key[-3:-2] == ("data",) and self.key[:-3] in ((), ("model",)):
            self._open_series(document)
        parent: Key = ()
        for step in self.key[:-1]:
            mapping = document.get(*parent)
            parent = (*parent, step)
            if mapping.get(step) is None:
                mapping[step] = {}
                document.marks[parent] = self._mark(parent)
            if not isinstance(mapping[step], dict):
                cause = f"{dotted(parent)} is {quoted(mapping[step])}, which has no keys."
                raise InputError(cause, self.source.place(*self._mark(parent).key))
        mapping, last = document.get(*parent), self.key[-1]
        span = self._mark(self.key).key
        if self.value.data is not None:
            document.graft(self.key, self.value)
            document.marks[self.key] = replace(document.marks[self.key], key=span)
        elif last in mapping:
            del mapping[last]
        else:
            cause = f"there is no {dotted(self.key)} to take out.{suggestion(last, mapping)}"
            raise InputError(cause, self.source.place(*span))

    def _open_series(self, document: Document) -> None:
        """Let one key of the model's series be set, and new numbers take the place of the old."""
        series, field = self.key[:-1], self.key[-1]
        if not document.has(*series) and document.has("model", *series):
            if document.data.get("data") is None:
                document.data["data"] = {}
            if isinstance(document.data["data"], dict):
                document.graft(
                    series, replace(document, data=deepcopy(document.data)), ("model", *series)
                )
        if document.has(*series) and isinstance(entry := document.get(*series), dict):
            for other in {"file": TYPED, "values": FILED}.get(field, ()):
                entry.pop(other, None)

    def _mark(self, key: Key) -> Mark:
        end = len(dotted(key))
        span = (end - len(str(key[-1])), end)
        return Mark(self.source, span, span)


def as_overrides(changes: Mapping[str, Any]) -> tuple[str, ...]:
    """Return {"dotted.key": value} as it would be typed. YAML 1.2 includes JSON."""

    def plain(item: Any) -> object:
        return item.tolist() if hasattr(item, "tolist") else list(item)

    return tuple(
        f"{key}={json.dumps(value, ensure_ascii=False, default=plain)}"
        for key, value in changes.items()
    )


def read_override(text: str) -> Override:
    source = Source(OPTION, tidy(text).strip(), numbered=False)
    name, sign, value = source.text.partition("=")
    key = tuple(step.strip() for step in name.split("."))
    if not sign or not all(key) or not value.strip():
        cause = "expected dotted.key=value, such as parameters.K=1.5 or sweep.keep=100."
        raise InputError(cause, source.place(0, len(source.text)))
    return Override(key, read_yaml(source, len(name) + 1), source)
