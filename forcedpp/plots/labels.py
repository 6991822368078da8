"""Labels of points and regions."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field

from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Mark, Shape
from forcedpp.plots.diagram import choose
from forcedpp.plots.options import Colour, Numbers, Options, Pair
from forcedpp.plots.selection import column_called, column_of, rows_of
from forcedpp.results.reading import Analysis, Table

SHAPES: dict[str, Shape] = {
    "dot": "circle",
    "ring": "circle",
    "square": "square",
    "star": "star",
    "cross": "cross",
    "triangle": "up",
}
BESIDE = (8.0, 8.0)  # points: clear of a marker
LEADER = 18.0  # points: text further than this from its point is joined to it by a line


class Label(Options):
    """Text at a place in a picture: alone for a region or a curve, with a marker for a point."""

    text: str = ""
    """What is written."""
    at: Numbers = ()
    """The place, with a coordinate for each axis. With `table`, the row nearest to this."""
    table: str | None = None
    """Take the place from a row of this table, in the results of the panel's layers."""
    where: dict[str, bool | float | str] = {}
    """The values that the row has in some of its columns, such as its kind and its period."""
    marker: Literal["dot", "ring", "square", "star", "cross", "triangle"] | None = None
    """The mark at the place."""
    offset: Pair | None = None
    """How far the text is to the right of the place and above it, in points."""
    size: float = Field(default=10, ge=4, le=72)
    """The size of the text, in points."""
    colour: Colour = palette.BLACK
    """The colour of text and mark."""

    def settled(self, analyses: Sequence[Analysis], plane: Sequence[str]) -> Self | None:
        """Return the label with its final place, or None if no row of its table matches."""
        if len(self.at) != len(plane) and (self.at or self.table is None):
            raise InputError(f"a label needs 'at', with a number for each of {', '.join(plane)}")
        if self.table is None:
            return self
        name = choose(self.table, [table for a in analyses for table in a.tables], "table")
        tables = [analysis.table(name) for analysis in analyses if name in analysis.tables]
        rows = np.concatenate([self._rows(table, plane) for table in tables])
        if not len(rows):
            return None
        if len(np.unique(rows, axis=0)) > 1 and not self.at:
            raise InputError(f"{len(rows)} rows of '{name}' match this label: add 'at' to choose")
        nearest = np.argmin(np.linalg.norm(rows - (self.at or 0), axis=1))
        return self.model_copy(update={"at": tuple(rows[nearest].tolist())})

    def _rows(self, table: Table, plane: Sequence[str]) -> np.ndarray:
        columns = [column_called(table, name) for name in plane]
        where = {column_of(table, header): value for header, value in self.where.items()}
        return np.concatenate([np.empty((0, len(plane))), *rows_of(table, columns, where)()])

    def draw(self, canvas: Canvas) -> None:
        offset = self.offset or (BESIDE if self.marker else (0.0, 0.0))
        if self.marker:
            size, is_ring = 10 if self.marker == "star" else 5, self.marker == "ring"
            mark = Mark(self.colour, SHAPES[self.marker], size, "white" if is_ring else "solid")
            canvas.marks(np.array(self.at), mark, level=5, clipped=False, meaning=self.text)
        leader = bool(np.hypot(*offset) > LEADER)
        look = {"colour": self.colour, "size": self.size}
        canvas.text(self.at, self.text, offset=offset, leader=leader, **look)
