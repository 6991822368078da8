"""What an analysis hands to the writer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

PENDING = "pending"  # the label of a grid point that an unfinished run has not reached


@dataclass(frozen=True)
class Labels:
    """A column of words, as small integer codes into `names`."""

    codes: np.ndarray
    names: tuple[str, ...]


Column = np.ndarray | Labels  # of floats, integers, booleans or strings


def array_of(column: Column) -> np.ndarray:
    """Return a column's values; labels come as their codes."""
    return column.codes if isinstance(column, Labels) else column


def stacked(
    tables: Sequence[Mapping[str, Column]], order: np.ndarray | slice = slice(None)
) -> dict[str, Column]:
    """Return the rows of tables that have the same columns, one after another or in this order."""
    columns: dict[str, Column] = {}
    for name, first in tables[0].items():
        values = np.concatenate([array_of(table[name]) for table in tables])[order]
        columns[name] = Labels(values, first.names) if isinstance(first, Labels) else values
    return columns


@dataclass(frozen=True)
class Rows:
    """Rows to append to a table. Every column has one entry for each row.

    `named` holds the columns that carry users' names: varied parameters (and varied starts), then
    states. `own` holds the table's own. Where a name is in both, the writer keeps them distinct.
    """

    named: Mapping[str, Column]
    own: Mapping[str, Column]


def filled_and_stacked(pieces: Sequence[Rows]) -> Rows:
    """Return the rows one after another. Where a piece lacks a column, it is NaN, 0 or empty."""
    lengths = [len(array_of(next(iter(rows.named.values())))) for rows in pieces]

    def whole(tables: Sequence[Mapping[str, Column]]) -> dict[str, Column]:
        kinds = {name: array_of(column).dtype for table in tables for name, column in table.items()}
        blanks = [
            {
                name: np.full(length, np.nan) if kind.kind == "f" else np.zeros(length, kind)
                for name, kind in kinds.items()
            }
            for length in lengths
        ]
        return stacked([{**blank, **table} for blank, table in zip(blanks, tables, strict=True)])

    return Rows(whole([rows.named for rows in pieces]), whole([rows.own for rows in pieces]))


@dataclass(frozen=True)
class Tile:
    """A rectangular part of a table that lies on a grid. Columns have the shape of the part."""

    axes: Mapping[str, np.ndarray]  # the whole grid under users' names; the same in every tile
    origin: tuple[int, ...]
    named: Mapping[str, Column]
    own: Mapping[str, Column]
    own_axes: Mapping[str, Column] = field(default_factory=dict)  # these come before `axes`


@dataclass(frozen=True)
class Part:
    """One instalment of an analysis's output. A task yields these as its results arrive.

    `summary` is plain JSON data, and `lines` is the same in words, for the closing summary and
    `fpp show`. The latest part that has them stands. With `restart`, the tables named here replace
    what earlier parts gave for them. `memo` is JSON data too, for the task's own use in an update.
    """

    tables: Mapping[str, Rows | Tile] = field(default_factory=dict)
    summary: Mapping[str, Any] | None = None
    lines: tuple[str, ...] | None = None
    restart: bool = False
    memo: Mapping[str, Any] | None = None
