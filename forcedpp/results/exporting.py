"""A table as CSV."""

from collections.abc import Sequence
from typing import TextIO

import numpy as np
from pydantic_core import to_json

from forcedpp.results.table import Table

EXPORT_ROWS = 2**14  # a row of Python strings takes about a kilobyte
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")  # a spreadsheet runs text that starts so


def write_csv(table: Table, stream: TextIO, headers: Sequence[str] = ()) -> None:
    """Write the header and the rows, with the shortest digits that give each number back."""
    stream.write(",".join(map(_text, headers or table.columns)) + "\n")
    for at in table.blocks(EXPORT_ROWS):
        columns = [_cells(values) for values in table.rows(at, headers).values()]
        if columns[0]:
            stream.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")


def _cells(values: np.ndarray) -> list[str]:
    if values.dtype.kind == "b":
        return ["true" if value else "false" for value in values.tolist()]
    if values.dtype.kind == "U":
        words = values.tolist()
        cells = {word: _text(word) for word in set(words)}
        return [cells[word] for word in words]
    # Finding digits is most of an export's time, and this does it several times as fast as `repr`.
    digits = to_json(values.tolist()).decode()[1:-1]
    return digits.replace("NaN", "nan").replace("Infinity", "inf").split(",") if digits else []


def _text(word: str) -> str:
    if word.startswith(FORMULA_STARTS):
        word = "'" + word
    if any(mark in word for mark in ',"\r\n'):
        return '"' + word.replace('"', '""') + '"'
    return word
