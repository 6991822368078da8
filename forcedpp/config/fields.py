"""The building blocks of the config's schema."""

import math
import re
from contextlib import suppress
from typing import Annotated, Any, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    PositiveFloat,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from forcedpp.config.language.scope import constant
from forcedpp.config.language.syntax import parse
from forcedpp.config.language.tokens import NUMBER, ExpressionError, plain, respelt
from forcedpp.config.spelling import quoted

_LITERAL = re.compile(rf"\s*[-+]?{NUMBER}\s*")
_NOT_FINITE = re.compile(r"\s*[-+]?(\.inf|\.nan|∞)\s*", re.IGNORECASE)  # the first two are YAML's


class UnknownKey(ValueError):
    """A key that a section does not have."""

    def __init__(self, key: str, known: list[str]) -> None:
        super().__init__(f"unknown key {quoted(key)}")
        self.key, self.known = key, known


class InParameters(str):
    """A formula that stands for a number, until loading has worked it out."""


def _expression(value: Any) -> float | str:
    """Return a number as a float, however it was quoted, and anything else as its text."""
    if value is None:
        raise ValueError("has no value")
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f"must be a number or an expression, not {quoted(value)}")
    if isinstance(value, str) and _NOT_FINITE.fullmatch(plain(value)):
        raise ValueError(f"must be a finite number, not {value.strip()}")
    if isinstance(value, str) and not _LITERAL.fullmatch(plain(value)):
        return value
    result = float(plain(str(value)))
    if not math.isfinite(result):
        raise ValueError(f"must be a finite number, not {quoted(value)}")
    return result


def _length(value: Any) -> float:
    if isinstance(value, bool):
        raise ValueError(f"must be a whole number, not {quoted(value)}")
    return _number(value)


def _count(value: Any) -> Any:
    """Let a count be written 1e4 or 10^4, and never as true or false."""
    return _length(value) if isinstance(value, bool | str) else value


def _whole_if_so(value: float) -> float:
    return int(value) if value % 1 == 0 else value


def _number(value: Any) -> float:
    given = _expression(value)
    return constant(given) if isinstance(given, str) else given


def _number_or_formula(value: Any) -> float | str:
    """Work out text that needs no names: in it `pi` is the constant, even beside a parameter pi."""
    given = _expression(value)
    if isinstance(given, str):
        parse(given)
        with suppress(ExpressionError):
            return constant(given)
    return given


def _coordinate(value: Any, check: ValidatorFunctionWrapHandler) -> Any:
    given = _number_or_formula(value)
    return InParameters(given) if isinstance(given, str) else check(given)


def stored(value: float | str) -> float | str:
    """Return an expression as a results file has it, so that its spacing does not count."""
    return respelt(value) if isinstance(value, str) else value


# A number, or text in the model's names.
Expression = Annotated[float | str, PlainValidator(_expression, json_schema_input_type=float | str)]
# The same, where a section stores it.
StoredExpression = Annotated[Expression, PlainSerializer(stored)]
# For a mapping whose key may stand with nothing under it.
MayBeEmpty = BeforeValidator(lambda value: {} if value is None else value)
# A number, or text that needs no names but pi: 0.5, "0.5" and 2*pi.
Number = Annotated[float, BeforeValidator(_number, json_schema_input_type=float | str)]
# The same where it can be, and otherwise text in the model's names.
NumberOrFormula = Annotated[
    float | str,
    PlainValidator(_number_or_formula, json_schema_input_type=float | str),
    PlainSerializer(stored),
]
# A whole number in a list. A key that holds one alone needs only `int`.
Count = Annotated[int, BeforeValidator(_count)]
# A whole number of periods; for an unforced flow, any span of its time.
Length = Annotated[
    float,
    BeforeValidator(_length, json_schema_input_type=float | str),
    AfterValidator(_whole_if_so),
    PlainSerializer(_whole_if_so, return_type=int | float),
]
# A value of a state: a number, or text in the parameters, which `coordinates.py` makes a number.
Coordinate = Annotated[
    float, WrapValidator(_coordinate, json_schema_input_type=float | str), PlainSerializer(stored)
]
# The same for a distance between states.
Radius = Annotated[
    PositiveFloat,
    WrapValidator(_coordinate, json_schema_input_type=PositiveFloat | str),
    PlainSerializer(stored),
]
# A value for some of the states, and a [low, high] for some.
Point = dict[str, Coordinate]
Bounds = dict[str, tuple[Coordinate, Coordinate]]


class Section(BaseModel):
    """A mapping of the config. A field's docstring is its description in the JSON Schema."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        """Refuse an unknown key, and read a heading with nothing under it as all defaults."""
        if isinstance(data, dict):
            for key in data:
                if key not in cls.known_keys():
                    raise UnknownKey(key, cls.known_keys())
        return {} if data is None else data

    @field_validator("*", mode="before")
    @classmethod
    def _counts(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[info.field_name or ""].annotation
        is_count = annotation is int or get_args(annotation) == (int, type(None))
        return _count(value) if is_count else value


def stored_entry(value: Any) -> Any:
    """Return an expression as it is stored, or an entry that is made of expressions."""
    if isinstance(value, Section):
        value = {
            field.alias or key: getattr(value, key)
            for key, field in type(value).model_fields.items()
        }
    if isinstance(value, dict):
        return {key: stored_entry(each) for key, each in value.items() if each is not None}
    return [stored_entry(each) for each in value] if isinstance(value, list) else stored(value)
