"""Any numeric columns of any table, one against another."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field

from forcedpp.errors import InputError
from forcedpp.plots.canvas import Canvas, size_among
from forcedpp.plots.catalogue import all_diagrams
from forcedpp.plots.content import Pen, broken
from forcedpp.plots.diagram import Depth, Styled
from forcedpp.plots.options import Conditions
from forcedpp.plots.palette import GREY, REGIMES, Scale
from forcedpp.plots.selection import Own, column_called, column_of, equal, geometric, read
from forcedpp.results.arrays import condensed
from forcedpp.results.layout import command_of
from forcedpp.results.reading import Analysis, Results, Table

MOST_GROUPS = 16  # whole numbers of more values than this get a colour bar, and words no legend
PIECES = ("branch", "curve", "cycle", "orbit", "phase", "piece", "iterate", "side", "direction")
"""A line breaks wherever one of these columns changes."""


class Columns(Styled):
    """Any numeric column of any table against another, or three in 3-D."""

    name = "columns"
    tables = ()
    source = ""
    depth = Depth.CLOUD

    table: str | None = None
    """The table, as `fpp show` names it. By default, the first that has the columns."""
    x: str | None = None
    """The column on the horizontal axis."""
    y: str | None = None
    """The column on the second axis."""
    z: str | None = None
    """A column for a third axis."""
    by: str | None = None
    """A column that the colour tells, of numbers or words."""
    where: Conditions = {}
    """Only the rows that have these values, as NAME=VALUE."""
    join: bool = False
    """Whether to join the rows of each branch, curve or orbit by a line."""
    size: float | None = Field(default=None, gt=0, le=30)
    """The diameter of a dot, in points."""

    def needs(self, results: Results) -> tuple[str, ...]:
        if self.table is not None:
            return (self.table,)
        headers = set(filter(None, (self.x, self.y, self.z, self.by, *self.where)))
        tables = map(results.table, results.tables)
        having = [sum(bool(table.members(name)) for name in headers) for table in tables]
        return (results.tables[int(np.argmax(having))],) if having else ("",)

    def command(self) -> str:
        group, _, table = (self.table or "").rpartition("/")
        makers = [kind().command() for kind in all_diagrams().values() if table in kind.tables]
        if not (group or makers):
            raise InputError(
                "with a config, 'table' must say which command to run, as in continue/points."
            )
        return command_of(group) if group else makers[0]

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return ()

    def _table(self, analysis: Analysis) -> Table:
        return analysis.table(self.needs(analysis.results)[0].rpartition("/")[2])

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        table = self._table(analysis)
        if self.x is None or self.y is None:
            raise InputError(
                f"the diagram '{self.name}' needs 'x' and 'y'. The columns of the table"
                f" '{table.name}' are {', '.join(condensed(table.columns))}."
            )
        plane = tuple(filter(None, (self.x, self.y, self.z)))
        for header in plane:
            column_called(table, header)
        return plane

    def logarithmic(self, analysis: Analysis) -> set[str]:
        return super().logarithmic(analysis) | geometric(self._table(analysis).axes)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table = self._table(analysis)
        chosen = table.reached()
        for header, value in self.where.items():
            chosen = chosen & _having(table, column_of(table, header), value)
        if not chosen.any():
            raise InputError(f"no row of the table '{table.name}' is left to draw")
        points = np.column_stack([read(table, column_of(table, h))[chosen] for h in canvas.plane])
        if lost := int((~np.isfinite(points).all(axis=1)).sum()):
            canvas.remark(f"{lost:,} of {len(points):,} rows have no finite value")
        order, pieces = _pieces(table, chosen, canvas.plane[0])
        points = points[order].astype(float)
        for colour, label, rows in self._groups(canvas, table, chosen, order):
            if self.join:
                parts = np.cumsum(np.r_[0, (np.diff(rows) > 1) | (np.diff(pieces[rows]) != 0)])
                canvas.line(broken(points[rows], parts), Pen(colour), self.entry(label))
            else:
                size = self.size or size_among(len(points))
                canvas.cloud(points[rows], colour, self.entry(label), size)

    def _groups(
        self, canvas: Canvas, table: Table, chosen: np.ndarray, order: np.ndarray
    ) -> list[tuple[str, str | None, np.ndarray]]:
        """Return the colour, the legend entry and the rows of each group."""
        if self.by is None or self.colour:
            return [(self.colour or canvas.next_colour(), None, np.arange(len(order)))]
        column = column_of(table, self.by)
        values = read(table, column)[chosen][order]
        found = np.unique(values)
        if values.dtype.kind == "f" or values.dtype.kind in "iu" and len(found) > MOST_GROUPS:
            finite = values[np.isfinite(values)]
            ends = (finite.min(), finite.max()) if len(finite) else (0, 1)
            is_log = self.by in self.logarithmic(table.analysis) and bool(ends[0] > 0)
            scale = Scale(self.by, float(ends[0]), float(ends[1]), logarithmic=is_log)
            shades = canvas.shades(values, scale)
            if self.join:  # a line reaches on to the first row of the next shade
                shades = [(c, np.union1d(r, np.minimum(r + 1, len(values) - 1))) for c, r in shades]
            return [(colour, None, rows) for colour, rows in shades]
        groups = []
        for value in found.tolist():
            words = value if isinstance(value, str) else f"{self.by} {str(value).lower()}"
            label = words if len(found) <= MOST_GROUPS else None
            groups.append((_colour(canvas, column, value), label, np.flatnonzero(values == value)))
        return groups


def _colour(canvas: Canvas, column: str | Own, value: object) -> str:
    """Periods and regimes have the colours that they have everywhere."""
    if column == Own("period") and isinstance(value, int):
        return canvas.colours.of(value) if value else GREY
    if column == Own("regime") and value in REGIMES:
        return canvas.colours.of(str(value))
    return canvas.next_colour()


def _having(table: Table, column: str | Own, value: bool | float | str) -> np.ndarray:
    """A value that is typed has fewer digits than the one that a grid holds."""
    values = read(table, column)
    if values.dtype.kind == "f" and not isinstance(value, str):
        return np.isclose(values, value, rtol=1e-6, atol=0)
    return equal(table, column, value)


def _pieces(table: Table, chosen: np.ndarray, along: str) -> tuple[np.ndarray, np.ndarray]:
    """Return an order of the chosen rows in which each line's rows follow on, and their lines."""
    others = [name for name in table.dimensions if name != along]
    names = [name for name in PIECES if name in table.own_names and name != along]
    if len(table.shape) > 1:
        names = others if along in table.dimensions else others[:-1]
    keys = [np.unique(table[name][chosen], return_inverse=True)[1] for name in names]
    lines = np.unique(
        np.column_stack([np.zeros(chosen.sum(), int), *keys]), axis=0, return_inverse=True
    )[1].ravel()
    order = np.argsort(lines, kind="stable")
    return order, lines[order]
