"""A CSV file as rows of cells, however a spreadsheet has separated and quoted them."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from forcedpp.config.data.numerals import is_number
from forcedpp.config.decoding import read_source
from forcedpp.config.document import Source
from forcedpp.config.limits import MOST_DATA_BYTES
from forcedpp.errors import InputError, Place

# Each is tried before the next, since commas and spaces also stand inside the others' cells.
_SEPARATORS = ("\t", ";", "|", ",", " ")
NO_SEPARATOR = "\0"  # which `read_source` lets no file hold
_TRIED_LINES = 500  # from the end, where no title stands
_DECLARED = re.compile(r'"?sep=(.)"? *', re.IGNORECASE)  # a first line that Excel obeys
_WORKBOOKS = (".xls", ".xlsx", ".xlsm", ".ods", ".numbers")
_AS_TEXT = re.compile(r"""="(.*)"|'(.*?)'?|[“„](.*)[”“]""")


class Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at its end

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    source: Source
    separator: str

    @cached_property
    def _lines(self) -> list[str]:
        return self.source.text.split("\n")

    @cached_property
    def rows(self) -> list[Row]:
        """The rows that are not empty."""
        reader, rows, line = _reader(self._lines, self.separator), [], 1
        try:
            for cells in reader:
                if tidied := _tidied(cells):
                    rows.append(Row(line, tidied))
                line = reader.line_num + 1
        except csv.Error:
            cause = "a quotation mark in this row is never closed."
            raise InputError(cause, self.place(Row(line, []), 0)) from None
        return rows[bool(_DECLARED.fullmatch(self._lines[0])) :]

    @cached_property
    def width(self) -> int:
        """The number of cells that most rows with a number have."""
        rows = [row for row in self.rows[-_TRIED_LINES:] if any(map(is_number, row.cells))]
        return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0] if rows else 0

    def place(self, row: Row, column: int) -> Place:
        text, start, end = self._lines[row.line - 1], 0, 0
        for cell in row.cells[: column + 1]:
            start = max(text.find(cell, end), end)
            end = start + len(cell)
        if column >= len(row.cells):
            start = len(text)
        before = sum(map(len, self._lines[: row.line - 1])) + row.line - 1
        return self.source.place(before + start, before + end)


def read_sheet(path: Path, asked_at: Place) -> Sheet:
    if path.suffix.lower() in _WORKBOOKS:
        raise InputError(f"'{path}' is a workbook. Save its sheet as CSV.", asked_at)
    source = read_source(path, asked_at, MOST_DATA_BYTES)
    sheet = Sheet(source, _separator(source.text.split("\n")))
    if not sheet.width:
        raise InputError("the file holds no column of numbers.", Place(source.name))
    return sheet


def _separator(lines: list[str]) -> str:
    """Return the first separator that cuts a number out of most lines that have a digit."""
    if declared := _DECLARED.fullmatch(lines[0]):
        return declared[1]
    tried = [line for line in lines if re.search("[0-9]", line)][-_TRIED_LINES:]
    tried = [line for line in tried if len(line) < csv.field_size_limit()]
    for separator in _SEPARATORS:
        rows = (next(_reader([line], separator)) for line in tried)
        cut = sum(len(cells) > 1 and any(map(is_number, _tidied(cells))) for cells in rows)
        if 2 * cut > len(tried):
            return separator
    return NO_SEPARATOR


def _reader(lines: list[str], separator: str) -> Any:
    if separator == " ":
        lines = [line.replace("\t", " ").strip().removeprefix("# ") for line in lines]
    return csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)


def _tidied(cells: list[str]) -> list[str]:
    tidied = [" ".join(cell.split()) for cell in cells]
    for i, cell in enumerate(tidied):
        if wrapped := _AS_TEXT.fullmatch(cell):
            tidied[i] = wrapped[wrapped.lastindex or 0].strip()
    while tidied and not tidied[-1]:
        tidied.pop()
    return tidied
