"""Pick out of a table the part that a diagram shows, without reading the rest."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagram import Diagram, choose
from forcedpp.plots.options import Assignments
from forcedpp.plots.thinning import Blocks
from forcedpp.results.reading import Analysis, Table


@dataclass(frozen=True)
class Own:
    """A column of the table's own, where a bare name means a user's parameter or state."""

    name: str


def read(table: Table, column: str | Own, at: Any = ()) -> np.ndarray:
    return table.read(column.name, at) if isinstance(column, Own) else table.named(column, at)


def points_of(table: Table, names: Sequence[str]) -> np.ndarray:
    """Return parameters or states of a table that is small enough to read whole, a row a point."""
    return np.column_stack([table.named(name) for name in names])


def column_of(table: Table, header: str) -> str | Own:
    """Return the column that a user means by a header."""
    if choose(header, table.columns, "column") in table.own_names:
        return Own(header)
    return table.user_names[table.columns.index(header)]


def column_called(table: Table, header: str) -> str | Own:
    """Return the column with this header, which must hold numbers."""
    column = column_of(table, header)
    if read(table, column, (slice(0, 1),) * len(table.shape)).dtype.kind not in "fiub":
        raise InputError(f"the column '{header}' holds words, and not numbers")
    return column


def equal(table: Table, column: str | Own, value: Any, at: Any = ()) -> np.ndarray:
    """Return where a column has this value."""
    if isinstance(value, str) and isinstance(column, Own):
        labels = table.codes(column.name, at)
        return np.array([name == value for name in labels.names], bool)[labels.codes]
    return read(table, column, at) == value


def rows_of(
    table: Table, columns: Sequence[str | Own], where: Mapping[str | Own, Any] | None = None
) -> Blocks:
    """Return the rows that are reached and match `where`, a block at a time."""

    def blocks() -> Iterator[np.ndarray]:
        for at in table.blocks():
            chosen = table.reached(at)
            for column, value in (where or {}).items():
                chosen = chosen & equal(table, column, value, at)
            if chosen.any():
                yield np.array([read(table, column, at)[chosen] for column in columns], float).T

    return blocks


def index_near(name: str, values: np.ndarray, wanted: float | None) -> int:
    """Return where a varied name has its value nearest to the one wanted; by default the middle."""
    if wanted is None:
        return len(values) // 2
    if not values.min() <= wanted <= values.max():
        span = f"{values.min():g} to {values.max():g}"
        raise InputError(f"{name} was varied from {span}, not to {wanted:g}")
    return int(np.argmin(np.abs(values - wanted)))


class GridDiagram(Diagram):
    """A diagram of a line or a plane through the grid of varied parameters."""

    grid: ClassVar[str] = "sweep"
    at: Assignments = {}
    """Where to cut the grid, as NAME=VALUE. A varied name that is neither here nor on an axis of
    the picture is held at its middle value."""

    def free(self, analysis: Analysis, count: int) -> tuple[str, ...]:
        """Return the first `count` varied names that `at` does not hold."""
        varied = [axis.name for axis in analysis.axes]
        for name in self.at:
            choose(name, varied, "varied name")
        free = tuple(name for name in varied if name not in self.at)
        if len(free) < count:
            wanted = "a varied parameter" if count == 1 else "two varied parameters"
            raise InputError(f"the diagram '{self.name}' needs {wanted}, and has {len(free)}")
        return free[:count]

    def held(self, analysis: Analysis, count: int) -> dict[str, tuple[int, float]]:
        """Return the grid's index and value for each varied name that is not on an axis."""
        table, free, held = analysis.table(self.grid), self.free(analysis, count), {}
        for name, values in table.axes.items() if len(analysis.axes) > count else ():
            if name not in free:
                index = index_near(name, values, self.at.get(name))
                held[name] = index, float(values[index])
        return held

    def cut(self, canvas: Canvas, analysis: Analysis, count: int) -> dict[str | Own, Any]:
        """Return the held values as a condition on rows, and name them above the picture."""
        held = {name: value for name, (_, value) in self.held(analysis, count).items()}
        canvas.remark(", ".join(f"{name} = {value:.6g}" for name, value in held.items()))
        return dict(held.items())

    def sheet(self, canvas: Canvas, analysis: Analysis, *leading: int) -> "Sheet":
        """Return the part of the grid that lies in the canvas's plane."""
        table, held = analysis.table(self.grid), self.held(analysis, 2)
        self.cut(canvas, analysis, 2)
        axes, free = table.axes, self.free(analysis, 2)
        strides = {name: canvas.strides(axis, axes[name]) for axis, name in enumerate(free)}
        at = (*leading, *(strides[name] if name in free else held[name][0] for name in axes))
        x, y = (axes[name][strides[name]] for name in free)
        for axis, name in enumerate(free):
            canvas.window(axis, axes[name].min(), axes[name].max())
        return Sheet(table, at, x, y)


@dataclass(frozen=True)
class Sheet:
    """A plane through a grid: `at` picks it from the table, and it lies over `x` and `y`."""

    table: Table
    at: tuple[int | slice, ...]
    x: np.ndarray
    y: np.ndarray

    def numbers(self, column: str | Own) -> np.ndarray:
        return np.where(self.table.reached(self.at), read(self.table, column, self.at), np.nan)

    def equal(self, column: str, value: Any) -> np.ndarray:
        return equal(self.table, Own(column), value, self.at) & self.table.reached(self.at)


class SweepDiagram(GridDiagram):
    """A diagram of a sweep, which may have been carried both ways."""

    source: ClassVar[str] = "sweep"
    direction: Literal["up", "down"] | None = None
    """Show only this direction of a sweep that was carried both ways."""

    def directions(self, analysis: Analysis) -> tuple[str | None, ...]:
        """Return the directions to show, or just None where the sweep has only one."""
        both = analysis.table("sweep").own_axes.get("direction")
        if both is None:
            if self.direction is not None:
                raise InputError("'direction' is for a sweep that was run with `carry: both`")
            return (None,)
        return (self.direction,) if self.direction else tuple(map(str, both))

    def chart_sheet(self, canvas: Canvas, analysis: Analysis) -> Sheet:
        direction = self.directions(analysis)[0]
        if direction is None:
            return self.sheet(canvas, analysis)
        canvas.remark(f"carried {direction}")
        known = list(analysis.table("sweep").own_axes["direction"])
        return self.sheet(canvas, analysis, known.index(direction))

    def lanes(self, canvas: Canvas, analysis: Analysis) -> dict[str | None, dict[str | Own, Any]]:
        """Return the condition on rows for each direction along one varied parameter."""
        cut = self.cut(canvas, analysis, 1)
        varied = next(a for a in analysis.axes if a.name == self.free(analysis, 1)[0])
        canvas.window(0, varied.low, varied.high)
        return {
            direction: cut | ({Own("direction"): direction} if direction else {})
            for direction in self.directions(analysis)
        }
