"""From a config, in a file or as Python data, to a checked `Problem`."""

import gc
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from forcedpp.config.arrays.entries import has_arrays
from forcedpp.config.bundled import model_paths
from forcedpp.config.decoding import portable, read_source, with_encoding
from forcedpp.config.document import Document
from forcedpp.config.overrides import read_override
from forcedpp.config.problem import Problem, resolve
from forcedpp.config.reading import read_mapping, read_yaml
from forcedpp.config.schema import Circumstances, Config, ModelSection
from forcedpp.config.spelling import quoted, suggestion
from forcedpp.config.validation import validate
from forcedpp.config.xppaut import SUFFIXES
from forcedpp.errors import InputError, Place


def load(source: str | Path | Mapping[str, Any], overrides: Sequence[str] = ()) -> Problem:
    """Return the problem in a config, or raise `InputError` at its first mistake.

    `source` is a file's path, or the config as a mapping. A model file serves as a config too.
    Each override is `dotted.key=value`.
    """
    try:
        with _without_collection():
            return _load(source, overrides)
    except InputError as error:
        raise with_encoding(error) from None


@contextmanager
def _without_collection() -> Iterator[None]:
    """A large model makes a million objects with no cycles, which Python would search in vain."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _load(source: str | Path | Mapping[str, Any], overrides: Sequence[str]) -> Problem:
    if isinstance(source, Mapping):
        document, folder = _with_model_key(read_mapping(source)), Path()
        files = []
        text = json.dumps(document.data, indent=2, ensure_ascii=False, default=str)
    else:
        document, text = _read_file(Path(source))
        folder, files = Path(source).parent, [Path(source)]
    changes = [read_override(override) for override in overrides]
    for change in changes:
        if change.key == ("model",):
            change.apply(document)
            folder = Path()
    if isinstance(document.data.get("model"), str):
        files.append(_include_model(document, folder))
    for change in changes:
        if change.key != ("model",):
            change.apply(document)
    if has_arrays(document):
        from forcedpp.config.arrays.expansion import written_out

        document = written_out(document)
    files += document.indexed.files if document.indexed else ()
    return resolve(validate(document), document, text, tuple(dict.fromkeys(files)))


def _read_file(path: Path, asked_at: Place | None = None) -> tuple[Document, str]:
    source = read_source(path, asked_at)
    if path.suffix.lower() in SUFFIXES:
        from forcedpp.config.xppaut.translation import translate

        return translate(source), source.text
    document = read_yaml(source)
    if document.data is None:
        raise InputError("the file is empty. `fpp init` writes a starter config.", Place(str(path)))
    if not isinstance(document.data, dict):
        cause = "expected 'key: value' lines, beginning with 'model:'. `fpp init` writes some."
        raise InputError(cause, document.place())
    return _with_model_key(document), source.text


def _with_model_key(document: Document) -> Document:
    """Return a bare model as a config that holds it, and any other document as it is."""
    if "equations" not in document.data or "model" in document.data:
        return document
    config = Document(document.name, {"model": {}}, notes=document.notes)
    beside = set(Config.known_keys()) - set(ModelSection.known_keys())
    for key in document.data:
        config.graft((key,) if key in beside else ("model", key), document, (key,))
    return config


def _include_model(document: Document, folder: Path) -> Path:
    """Replace a model's name or path by the model, and return the file that it came from."""
    name, asked_at, bundled = document.data["model"].strip(), document.place("model"), model_paths()
    path = bundled.get(name) or folder / portable(name)
    if name not in bundled and not path.suffix and "/" not in name:
        advice = suggestion(name, bundled) or " `fpp models` lists them."
        raise InputError(f"there is no bundled model {quoted(name)}.{advice}", asked_at)
    other, _ = _read_file(path, asked_at)
    if not isinstance(other.data.get("model"), dict):
        cause = f"'{path}' holds no model: it needs {' and '.join(_required())}."
        raise InputError(cause, asked_at)
    document.graft(("model",), other, ("model",))
    document.notes += other.notes
    document.time = other.time
    for key in Circumstances.known_keys():
        beside, inside = other.data.get(key), document.data["model"].get(key)
        if isinstance(beside, dict) and isinstance(inside, dict):
            for entry in beside:
                document.graft(("model", key, entry), other, (key, entry))
        elif isinstance(beside, list) and isinstance(inside, list):
            for position in range(len(beside)):
                inside.append(None)
                document.graft(("model", key, len(inside) - 1), other, (key, position))
        elif beside is not None:
            document.graft(("model", key), other, (key,))
    return path


def _required() -> list[str]:
    return [f"'{key}'" for key, field in ModelSection.model_fields.items() if field.is_required()]
