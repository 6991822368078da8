"""The body of a request. It holds numbers alone, and each is checked as it is taken."""

import json
import math
from collections.abc import Collection, Sequence
from http import HTTPStatus
from typing import Any

from forcedpp.explorer.questions import Refusal

Interval = tuple[float, float]


class Fields:
    def __init__(self, body: bytes, names: Collection[str]) -> None:
        try:
            # A whole number of any length becomes a float, and at worst an infinite one.
            self._given = json.loads(body, parse_int=float)
        except (ValueError, RecursionError):
            raise bad("the request is not JSON") from None
        if not isinstance(self._given, dict) or set(self._given) != set(names):
            raise bad(f"the request must have just {', '.join(names)}")

    def index(self, name: str, count: int) -> int:
        return _whole(self._given[name], name, 0, count - 1)

    def wholes(self, name: str, lengths: Collection[int], low: int, high: int) -> tuple[int, ...]:
        return tuple(_whole(value, name, low, high) for value in self._list(name, lengths))

    def numbers(self, name: str, ranges: Sequence[Interval]) -> tuple[float, ...]:
        """Return one number within each range."""
        values = self._list(name, [len(ranges)])
        return tuple(_number(v, name, *ends) for v, ends in zip(values, ranges, strict=True))

    def _list(self, name: str, lengths: Collection[int]) -> list[Any]:
        values = self._given[name]
        if not isinstance(values, list) or len(values) not in lengths:
            raise bad(f"{name} must be a list of {' or '.join(map(str, lengths))} numbers")
        return values


def bad(cause: str) -> Refusal:
    return Refusal(HTTPStatus.BAD_REQUEST, cause)


def _number(value: Any, name: str, low: float, high: float) -> float:
    if type(value) is not float or not math.isfinite(value) or not low <= value <= high:
        raise bad(f"{name} takes numbers from {low:g} to {high:g}")
    return value


def _whole(value: Any, name: str, low: int, high: int) -> int:
    if _number(value, name, low, high) % 1:
        raise bad(f"{name} takes whole numbers")
    return int(value)
