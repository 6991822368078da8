"""Pick out of a table the part that a diagram shows, without reading the rest."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Facts, Readings
from forcedpp.plots.diagram import Diagram, choose
from forcedpp.plots.options import Assignments
from forcedpp.plots.thinning import Blocks
from forcedpp.results.additions import later_column
from forcedpp.results.parts import Labels
from forcedpp.results.reading import Analysis, Table

UNEVEN = 1.5  # as the steps of 1, 2, 4, 8 are, and those of 1, 2, 5, 10, 20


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
    if cause := later_column(table, header):
        raise InputError(cause)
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


def facts_of(table: Table, columns: Iterable[str], at: Any = ()) -> Facts:
    """Return those of these columns that a table has as its own, to be read if they are wanted."""

    def column(name: str) -> np.ndarray | Labels:
        has_words = table.read(name, (slice(0, 1),) * len(table.shape)).dtype.kind == "U"
        return table.codes(name, at) if has_words else table.read(name, at)

    return lambda: {name: column(name) for name in columns if name in table.own_names}


def verdict_columns(analysis: Analysis) -> list[str]:
    """Return the columns that say what an orbit settles on."""
    exponents = [f"lyapunov_{k}" for k in range(1, len(analysis.states) + 1)]
    return ["regime", "period", "time_period", *exponents]


def runs_of(table: Table, column: str) -> dict[int, list[slice]]:
    """Return the rows of a list that have each value of a column of numbers, in one pass."""
    runs: dict[int, list[slice]] = {}
    for (block,) in table.blocks():
        values = table.read(column, block)
        firsts = np.r_[0, np.flatnonzero(np.diff(values)) + 1]
        for first, end in zip(firsts, [*firsts[1:], len(values)], strict=True):
            runs.setdefault(int(values[first]), []).append(
                slice(block.start + int(first), block.start + int(end))
            )
    return runs


def rows_at(table: Table, columns: Sequence[str | Own], runs: Sequence[slice]) -> Blocks:
    """Return these runs of rows of a list, one at a time."""
    return lambda: (np.array([read(table, c, run) for c in columns], float).T for run in runs)


def geometric(grids: Mapping[str, np.ndarray]) -> set[str]:
    """Return the names whose values are far more even in the logarithm than as they are."""

    def unevenness(values: np.ndarray) -> float:
        steps = np.diff(values)
        return float(steps.max() / steps.min())

    rising = {name: np.unique(values) for name, values in grids.items()}
    return {
        name
        for name, values in rising.items()
        if len(values) > 2
        and values[0] > 0
        and unevenness(values) > UNEVEN * unevenness(np.log(values)) ** 2
    }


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

    def logarithmic(self, analysis: Analysis) -> set[str]:
        return super().logarithmic(analysis) | geometric(analysis.table(self.grid).axes)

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
        canvas.hold(held)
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

    def facts(self, *columns: str) -> Facts:
        """Return these of the table's own columns, for a reader who points at a cell."""
        return facts_of(self.table, columns, self.at)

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
        if direction:
            canvas.remark(f"carried {direction}")
        return self.sheet(canvas, analysis, *_lane(analysis.table("sweep"), direction))

    def readings(self, canvas: Canvas, analysis: Analysis) -> None:
        """Let a reader who points at a value of the one free parameter see the verdicts there."""
        table, held = analysis.table("sweep"), self.held(analysis, 1)
        values = table.axes[self.free(analysis, 1)[0]]
        along = canvas.strides(0, values)
        at = tuple(held[name][0] if name in held else along for name in table.axes)
        for direction in self.directions(analysis):
            facts = facts_of(table, verdict_columns(analysis), (*_lane(table, direction), *at))
            canvas.add(Readings(values[along], facts=facts, meaning=direction))

    def lanes(self, canvas: Canvas, analysis: Analysis) -> dict[str | None, dict[str | Own, Any]]:
        """Return the condition on rows for each direction along one varied parameter."""
        cut = self.cut(canvas, analysis, 1)
        varied = next(a for a in analysis.axes if a.name == self.free(analysis, 1)[0])
        canvas.window(0, varied.low, varied.high)
        return {
            direction: cut | ({Own("direction"): direction} if direction else {})
            for direction in self.directions(analysis)
        }


def _lane(table: Table, direction: str | None) -> list[int]:
    """Return the index that picks a direction from a sweep, or none if it was not carried."""
    return [list(table.own_axes["direction"]).index(direction)] if direction else []
