"""Numbers along one swept parameter: the exponents, or any columns."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from forcedpp.plots import palette
from forcedpp.plots.arrays import element_looks, short_name
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Mark, Pen, Rule
from forcedpp.plots.diagram import Styled
from forcedpp.plots.diagrams.value_charts import SCALE_QUANTILE, exponent_column
from forcedpp.plots.options import Integers, Names
from forcedpp.plots.selection import Own, SweepDiagram, column_called, rows_of
from forcedpp.plots.thinning import enveloped
from forcedpp.results.reading import Analysis

DIRECTION_COLOURS = {"up": (palette.BLUE, palette.SKY), "down": (palette.VERMILION, palette.PURPLE)}
FEW_VALUES = 30  # a line through fewer has a dot at each


def direction_colour(canvas: Canvas, direction: str | None) -> str | None:
    return direction and canvas.plain(0, DIRECTION_COLOURS[direction])


class Profile(SweepDiagram, Styled):
    """What the diagrams of numbers along a parameter share."""

    tables = ("sweep",)

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return (cls(),) if len(analysis.axes) == 1 and "samples" not in analysis.tables else ()

    def trace(
        self, canvas: Canvas, analysis: Analysis, columns: dict[str, str | Own]
    ) -> list[np.ndarray]:
        """Draw a line for each column and direction, and return the lines."""
        table, lines = analysis.table("sweep"), []
        lanes, parameter = self.lanes(canvas, analysis), self.free(analysis, 1)[0]
        self.readings(canvas, analysis)
        several, looks = len(columns) > 1, {} if self.colour else element_looks(canvas, [*columns])
        for name, column in columns.items():
            shade, own = looks.get(name) or (canvas.next_colour(), name)
            for direction, where in lanes.items():
                line = enveloped(rows_of(table, (parameter, column), where))
                line = line[np.argsort(line[:, 0], kind="stable")]
                colour = shade if several else direction_colour(canvas, direction) or shade
                words = ", ".join(filter(None, [own if several else None, direction]))
                pen = Pen(self.colour or colour, 0.8, "dashed" if direction == "down" else "solid")
                mark = Mark(pen.colour, size=3) if len(line) < FEW_VALUES else None
                canvas.line(line, pen, self.entry(words), mark=mark, meaning=name)
                lines.append(line)
        return lines


class Exponents(Profile):
    """Lyapunov exponents along one parameter. A triangle marks one that falls off the scale."""

    name = "exponents"

    exponents: Integers | None = None
    """Which exponents, counting from the largest. By default, all that there are."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        exponent_column(analysis, 1)
        return (*self.free(analysis, 1), "Lyapunov exponent")

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        own = analysis.table("sweep").own_names
        stored = [k for k in range(1, len(analysis.states) + 1) if f"lyapunov_{k}" in own]
        columns = {f"λ{k}": exponent_column(analysis, k) for k in self.exponents or stored}
        canvas.add(Rule(0, Pen(palette.GREY, 0.6), level=1))
        points = np.concatenate(self.trace(canvas, analysis, dict(columns)))
        if canvas.limits[0] is not None:
            low, high = canvas.limits[0]
            points = points[(points[:, 0] >= low) & (points[:, 0] <= high)]
        low, high = canvas.limits[1] or _scale(points[np.isfinite(points[:, 1]), 1])
        canvas.window(1, low, high)
        fallen = points[points[:, 1] < low, 0]
        floor = np.column_stack([fallen, np.full(len(fallen), low)])
        canvas.marks(floor, Mark(palette.BLACK, "down", 3), clipped=False, meaning="off the scale")


class Values(Profile):
    """Any numeric columns of the sweep along one parameter."""

    name = "values"

    columns: Names | None = None
    """The columns, such as rotation_number. By default the first state's minimum, mean, maximum."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        shown = self.columns or analysis.states[:1]
        return (*self.free(analysis, 1), short_name(shown, analysis.table("sweep").columns))

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        ranges = [f"{analysis.states[0]}_{end}" for end in ("min", "mean", "max")]
        table = analysis.table("sweep")
        self.trace(canvas, analysis, {c: column_called(table, c) for c in self.columns or ranges})


def _scale(values: np.ndarray) -> tuple[float, float]:
    """Return limits that hold zero and all of the values but the deepest dips."""
    if not values.any():
        return -1.0, 1.0
    high = max(float(values.max()), 0.0)
    low = min(max(float(values.min()), 2 * float(np.quantile(values, SCALE_QUANTILE))), 0.0)
    low = min(low, float(np.quantile(values, SCALE_QUANTILE)))
    margin = 0.06 * (high - low) or 1.0
    return low - margin, high + margin
