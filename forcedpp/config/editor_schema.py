"""The JSON Schema of a config, for editors."""

import ast
import inspect
from itertools import pairwise, product
from textwrap import dedent
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from forcedpp.config.fields import Section
from forcedpp.config.schema import Circumstances, Config
from forcedpp.config.sections.arrays import ArrayFile

# Pydantic drops a bound, or leaves it under its own name, where a number may be typed as text.
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_WITH_ARRAYS = (
    "parameters", "start", "equations", "define", "force", "angles", "set", "starts", "state", "at",
    "near", "through", "new_cases", "redraw", "drift", "correlation",
)  # fmt: skip


def json_schema() -> dict[str, Any]:
    schema = Config.model_json_schema(schema_generator=_Generator)
    model = schema["properties"]["model"]
    model["anyOf"] = [{"$ref": model.pop("$ref")}, {"type": "string"}]
    # Loading writes arrays out before it checks a config, so only editors need these choices.
    schema["$defs"]["ArrayFile"] = ArrayFile.model_json_schema(schema_generator=_Generator)
    # Pydantic writes some sections in place, and the others under $defs.
    for section in (schema, *schema["$defs"].values(), *schema["properties"].values()):
        for name, entry in section.get("properties", {}).items():
            if name in _WITH_ARRAYS:
                _allow_arrays(entry)
    return {"$schema": _Generator.schema_dialect, **schema, "title": "forcedpp config"}


def _allow_arrays(entry: dict[str, Any]) -> None:
    """Let each value of a mapping, or of a list of mappings, be a list or a file."""
    if isinstance(value := entry.get("additionalProperties"), dict):
        arrays = [{"type": "array"}, {"$ref": "#/$defs/ArrayFile"}]
        entry["additionalProperties"] = {"anyOf": [value, *arrays]}
    for inner in (*entry.get("anyOf", ()), *filter(None, [entry.get("items")])):
        _allow_arrays(inner)


def field_docstrings(model: type[BaseModel]) -> dict[str, str]:
    """Return the text under each field. Pydantic would read it at import, on every run."""
    found = {}
    for base in reversed(model.__mro__):
        if issubclass(base, BaseModel) and base is not BaseModel:
            definition: Any = ast.parse(dedent(inspect.getsource(base))).body[0]
            for field, after in pairwise(definition.body):
                if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr):
                    text = ast.literal_eval(after.value)
                    found[ast.unparse(field.target)] = " ".join(text.split())
    return found


class _Generator(GenerateJsonSchema):
    """Describes each key, and allows what `Section` does: an empty heading, a count as text."""

    def model_schema(self, schema: Any) -> dict[str, Any]:
        result = super().model_schema(schema)
        section: type[Section] = schema["cls"]
        words = field_docstrings(section)
        validators = section.__pydantic_decorators__.field_validators.values()
        with_shorthand = {n for v in validators if v.info.mode == "before" for n in v.info.fields}
        for name, field in section.model_fields.items():
            entry = result["properties"][field.alias or name]
            entry.pop("title", None)
            if name in words:
                entry["description"] = words[name]
            for limit, (own, standard) in product(field.metadata, _BOUNDS.items()):
                if hasattr(limit, own):
                    entry[standard] = getattr(limit, own)
            for choice in (entry, *entry.get("anyOf", ())):
                for own in _BOUNDS:
                    choice.pop(own, None)
                if choice.get("type") == "integer":
                    choice["type"] = ["integer", "string"]
            if (
                "additionalProperties" in entry
                and issubclass(section, Circumstances)
                and not field.is_required()
            ):
                entry["type"] = ["object", "null"]
            if name in with_shorthand:
                either = [entry, {"type": ["boolean", "integer", "array"]}]
                result["properties"][name] = {"anyOf": either, "description": words.get(name, "")}
        if "required" not in result:
            result["type"] = ["object", "null"]
        return result
