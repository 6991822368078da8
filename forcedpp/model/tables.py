"""Piecewise polynomials: how a measured series enters the expression graph.

A table stays data. The graph holds only its `coefficient` nodes, each of which is constant between
two knots, so neither the graph nor a kernel's code grows with the number of values.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from forcedpp.model.graph import ZERO, Node, apply

# The columns of a piece. Its polynomial is in the distance from its origin, from power 0 on.
END, ORIGIN, FIRST_POWER = 0, 1, 2
# An argument within this share of its size, or of 1, below a knot is on it.
NUDGE = 1e-13


@dataclass(frozen=True)
class Table:
    """Polynomials over [0, 1], each from its knot to the next. The first knot is 0.

    A table that does not repeat keeps its first value before 0, and its last after 1.
    """

    knots: tuple[float, ...] = field(repr=False)
    polynomials: tuple[tuple[float, ...], ...] = field(repr=False)  # lowest power first
    repeats: bool = True
    last: float = field(default=0.0, repr=False)  # the value from 1 on, if it does not repeat

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.knots, self.polynomials, self.repeats, self.last))

    @cached_property
    def pieces(self) -> np.ndarray:
        """Return a row for each piece, with the columns that are named above."""
        rows = np.column_stack([[*self.knots[1:], 1.0], self.knots, self.polynomials])
        if self.repeats:
            return rows
        outer = np.zeros((2, rows.shape[1]))
        outer[:, : FIRST_POWER + 1] = [[0, 0, self.polynomials[0][0]], [np.inf, 1, self.last]]
        return np.vstack([outer[:1], rows, outer[1:]])

    def at(self, argument: Node) -> Node:
        """Return the table's value. At a knot it is that of the piece which begins there."""
        offset, value = argument - coefficient(self, argument, ORIGIN), ZERO
        for column in reversed(range(FIRST_POWER, self.pieces.shape[1])):
            value = value * offset + coefficient(self, argument, column)
        return value

    def look_up(self, argument: np.ndarray, column: int) -> np.ndarray:
        """Return a column of each argument's piece. Its end and origin count the whole laps."""
        place = argument + NUDGE * np.maximum(np.abs(argument), 1)
        laps = np.floor(place) if self.repeats else 0.0
        rows = np.searchsorted(self.pieces[:-1, END], place - laps, side="right")
        return self.pieces[rows, column] + (laps if column < FIRST_POWER else 0.0)


def coefficient(table: Table, argument: Node, column: int) -> Node:
    return apply("coefficient", argument, value=(table, column))
