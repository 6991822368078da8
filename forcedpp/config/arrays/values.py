"""A vector or matrix of values, typed as lists or read from a file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from forcedpp.config.arrays.entries import Entry
from forcedpp.config.document import Key
from forcedpp.config.language.indexing import Shape
from forcedpp.config.spelling import counted
from forcedpp.errors import InputError


@dataclass(frozen=True)
class Values:
    """Numbers and formulas in an array of objects."""

    cells: np.ndarray
    file: Path | None = None
    notes: tuple[str, ...] = ()


def read_values(entry: Entry, wanted: Shape | None) -> Values:
    """`wanted` helps to tell a file's headings from its numbers. The caller checks the shape."""
    if isinstance(entry.value, dict):
        from forcedpp.config.arrays.files import filed_values

        return filed_values(entry, wanted)
    sizes, first = [], entry.value
    while isinstance(first, list):
        if not first:
            raise InputError(f"{entry.family} has an empty list.", entry.document.place(*entry.key))
        sizes.append(len(first))
        first = first[0]
    _check_rows(entry, entry.value, sizes, entry.key)
    return Values(np.array(entry.value, object))


def _check_rows(entry: Entry, rows: list[Any], sizes: list[int], key: Key) -> None:
    for k, row in enumerate(rows):
        if len(sizes) == 1:
            if type(row) in (int, float, str):
                continue
            cause = f"each value of {entry.family} must be a number or an expression."
        elif isinstance(row, list) and len(row) == sizes[1]:
            _check_rows(entry, row, sizes[1:], (*key, k))
            continue
        else:
            has = f"has {counted(len(row), 'value')}" if isinstance(row, list) else "is no list"
            cause = f"row {k + 1} of {entry.family} {has}, but its first row has {sizes[1]}."
        raise InputError(cause, entry.document.place(*key, k))
