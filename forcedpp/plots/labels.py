"""Labels of points and regions."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, field_validator

from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Mark, Shape
from forcedpp.plots.diagram import Diagram, choose
from forcedpp.plots.diagrams.attractor_sets import AttractorSets, set_named, words_for
from forcedpp.plots.diagrams.coexistence import Coexistence
from forcedpp.plots.options import Colour, Names, Numbers, Options, Pair
from forcedpp.plots.rasters import Raster, Ruler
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
SAME_ROW = 1e-7  # two layers may both have a point, each to its own accuracy
BESIDE = (8.0, 8.0)  # points: clear of a marker
LEADER = 18.0  # points: text further than this from its point is joined to it by a line
MOST_SETS = 8  # of attractors, in the message on a label that has no region


class NoPlace(InputError):
    """The results lack what a label names, as those of a draft may."""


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
    attractors: Names | None = None
    """Take the place from a `coexistence` layer: the middle of the largest region that has just
    these attractors, such as "period 2, chaotic". With `at`, of the region nearest to that."""
    marker: Literal["dot", "ring", "square", "star", "cross", "triangle"] | None = None
    """The mark at the place."""
    offset: Pair | None = None
    """How far the text is to the right of the place and above it, in points."""
    size: float = Field(default=10, ge=4, le=72)
    """The size of the text, in points."""
    colour: Colour = palette.BLACK
    """The colour of text and mark."""

    @field_validator("attractors")
    @classmethod
    def _known_kinds(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        set_named(names or ())
        return names

    def settled(self, layers: Sequence[tuple[Diagram, Analysis]], canvas: Canvas) -> Self:
        """Return the label with its final place among the layers of a picture."""
        plane, is_typed = canvas.plane, self.table is None and self.attractors is None
        if len(self.at) != len(plane) and (self.at or is_typed):
            raise InputError(f"a label needs 'at', with a number for each of {', '.join(plane)}")
        if is_typed:
            return self
        if self.attractors is None:
            place = self._row([analysis for _, analysis in layers], plane)
        elif self.table is None:
            place = self._middle(_attractor_sets(layers, canvas), canvas)
        else:
            raise InputError("a label takes its place from 'table' or from 'attractors', not both")
        return self.model_copy(update={"at": place})

    def _middle(self, found: AttractorSets, canvas: Canvas) -> tuple[float, ...]:
        grids, kinds = (found.sheet.x, found.sheet.y), set_named(self.attractors or ())
        ends = [shown if len(shown := canvas.shown(axis)) else None for axis in range(2)]
        raster = Raster(*map(Ruler.along, grids, canvas.logarithmic, ends))
        if place := raster.innermost(found.where(kinds), self.at):
            return place
        seen = [words_for(each) for each in found.commonest if raster.of(found.where(each)).any()]
        raise NoPlace(
            f"no region of this panel has just the attractors '{words_for(kinds)}'."
            + f" The commonest sets are: {'; '.join(seen[:MOST_SETS])}" * bool(seen)
        )

    def _row(self, analyses: Sequence[Analysis], plane: Sequence[str]) -> tuple[float, ...]:
        name = choose(self.table, [table for a in analyses for table in a.tables], "table")
        tables = [analysis.table(name) for analysis in analyses if name in analysis.tables]
        rows = np.concatenate([self._rows(table, plane) for table in tables])
        if not len(rows):
            raise NoPlace(f"no row of the table '{name}' matches this label")
        if not np.allclose(rows, rows[0], rtol=SAME_ROW, atol=0) and not self.at:
            raise InputError(f"{len(rows)} rows of '{name}' match this label: add 'at' to choose")
        return tuple(rows[np.argmin(np.linalg.norm(rows - (self.at or 0), axis=1))].tolist())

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


def _attractor_sets(layers: Sequence[tuple[Diagram, Analysis]], canvas: Canvas) -> AttractorSets:
    for diagram, analysis in layers:
        if isinstance(diagram, Coexistence):
            return diagram.attractor_sets(canvas, analysis)
    raise InputError("a label with 'attractors' needs a layer of 'coexistence' in its panel")
