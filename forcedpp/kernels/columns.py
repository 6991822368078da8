"""Arrays with a row for each orbit.

NumPy's indexing and reductions take ten times as long as need be where rows are short, as a few
states make them. These give the same results.
"""

import math
from collections.abc import Sequence
from dataclasses import fields
from typing import Self, TypeVar

import numpy as np

Rows = np.ndarray | slice

# For fewer rows than this, plain indexing is the faster.
_MANY = 256


def numbers(rows: np.ndarray) -> np.ndarray:
    """Return the numbers of rows that are given by those, or by a mask."""
    return rows.nonzero()[0] if rows.dtype == bool else rows


def taken(array: np.ndarray, rows: Rows) -> np.ndarray:
    """Return `array[rows]`."""
    if isinstance(rows, slice):
        return array[rows]
    if array.dtype.names:  # or it would be copied field by field
        return array.view(f"V{array.itemsize}").take(numbers(rows)).view(array.dtype)
    if array.flags.c_contiguous:
        return array.take(numbers(rows), axis=0)
    return array[rows]


def put(array: np.ndarray, rows: np.ndarray, values: np.ndarray | float) -> None:
    """Do `array[rows] = values`."""
    if array.ndim == 1 or len(rows) < _MANY or not array.size or not array.flags.c_contiguous:
        array[rows] = values
        return
    rows, width = numbers(rows), math.prod(array.shape[1:])
    block = np.empty((len(rows), *array.shape[1:]), array.dtype)
    block[...] = values
    whole = f"V{width * array.itemsize}"
    array.reshape(-1, width).view(whole)[:, 0][rows] = block.reshape(-1, width).view(whole)[:, 0]


def fill(target: np.ndarray, values: np.ndarray | float) -> np.ndarray:
    """Do `target[...] = values`, and return the target."""
    if target.ndim != 2 or len(target) < _MANY * target.shape[1]:
        target[...] = values
        return target
    for column, source in zip(target.T, np.broadcast_to(values, target.shape).T, strict=True):
        column[...] = source
    return target


def copied(array: np.ndarray) -> np.ndarray:
    return fill(np.empty_like(array), array)


def shares_of(rows: np.ndarray, size: int) -> list[np.ndarray]:
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def any_in_row(flags: np.ndarray) -> np.ndarray:
    """Return `flags.any(axis=1)`."""
    if len(flags) < _MANY * flags.shape[1]:
        return np.logical_or.reduce(flags, axis=1)
    found = np.zeros(len(flags), bool)
    for column in flags.T:
        found |= column
    return found


class Columns:
    """A dataclass whose arrays each have a row for each orbit."""

    def __getitem__(self, rows: Rows) -> Self:
        rows = rows if isinstance(rows, slice) else numbers(rows)
        chosen = object.__new__(type(self))
        for name, column in vars(self).items():
            if isinstance(column, np.ndarray):
                column = taken(column, rows)
            vars(chosen)[name] = column[rows] if isinstance(column, Columns) else column
        return chosen

    def enter(self, rows: np.ndarray, **columns: np.ndarray | float) -> None:
        if len(rows := numbers(rows)):
            for name, values in columns.items():
                put(getattr(self, name), rows, values)


Table = TypeVar("Table", bound=Columns)


def joined(tables: Sequence[Table]) -> Table:
    names = [field.name for field in fields(tables[0])]  # type: ignore[arg-type]
    columns = {name: np.concatenate([getattr(each, name) for each in tables]) for name in names}
    return type(tables[0])(**columns)
