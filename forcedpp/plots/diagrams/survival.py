"""How an ensemble's runs end over time: survival curves, and the shares of the outcomes."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from forcedpp.config.spelling import counted
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Paint, Pen, Steps
from forcedpp.plots.diagram import Depth, Styled
from forcedpp.plots.diagrams.ensembles import (
    NONE,
    Comparison,
    EnsembleDiagram,
    Points,
    rows_of_point,
)
from forcedpp.plots.diagrams.intervals import OPACITY, WORDS, window_of_shares
from forcedpp.results.reading import Analysis

TIMES = 1000  # at which the outcomes are counted: about one for each pixel
BEYOND = 1.05  # where all runs end early, the axis ends this far out


class Survival(Comparison, Styled):
    """The share of an ensemble's runs that have met no stop, against time, with its interval."""

    name = "survival"
    tables = ("outcomes", "survival")
    source = (
        "ensemble, with `until`, and `samples` above 0 (with two varied names it is 0 by default)"
    )

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return (cls(),) if Points.of(analysis).runs > 1 else ()

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        self.free(analysis)
        return "time", "survival"

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        points, table = Points.of(analysis), analysis.table("survival")
        curves = self.curves(points)
        canvas.hold(self.held(points))
        canvas.remark(f"{counted(points.runs, 'run')}, until {' or '.join(points.stops)}")
        points.remark_losses(
            canvas,
            [point for point, _ in curves],
            diverged=", counted as surviving",
            failed=", censored there",
        )
        for point, words in curves:
            rows, colour = rows_of_point(table, point), self.colour or canvas.next_colour()
            # Each value holds until the next time.
            times = table.read("time", rows).repeat(2)[1:]
            shares, low, high = (
                table.read(f"survival{end}", rows).repeat(2)[:-1] for end in ("", "_low", "_high")
            )
            last = min(BEYOND * times[shares == 0].min(initial=np.inf), times[-1])
            canvas.window(0, times[times > 0].min() * canvas.logarithmic[0], last)
            if canvas.logarithmic[1]:
                shares, low, high = np.where(shares > 0, [shares, low, high], np.nan)
            label = self.entry(words)
            canvas.band(times, low, high, Paint(colour, OPACITY), meaning=label or WORDS)
            line = np.column_stack([times, shares])
            canvas.line(line, Pen(colour), label, meaning="survival")
        if self.label is None:
            canvas.key(WORDS, Paint(palette.GREY if len(curves) > 1 else colour, OPACITY))
        window_of_shares(canvas)


class OutcomeShares(EnsembleDiagram):
    """The shares of an ensemble's runs that are still running or have each outcome, over time."""

    name = "outcome-shares"
    tables = ("outcomes", "runs")
    depth = Depth.BACKGROUND

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        """It is a strip beneath the fan."""
        return ()

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        self.free(analysis)
        return "time", "share of runs"

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        points, table = Points.of(analysis), analysis.table("runs")
        point = int(self.cut(canvas, points)[0])
        canvas.remark(counted(points.runs, "run"))
        last = points.last_time(point) or 1.0
        last *= 1 if points.count(NONE, point) else BEYOND
        low, high = canvas.limits[0] or (last / TIMES * canvas.logarithmic[0], last)
        edges = (np.geomspace if canvas.logarithmic[0] else np.linspace)(
            low, max(min(high, last), low), TIMES + 1
        )
        ended = {name: np.zeros(TIMES) for name in points.outcomes if name != NONE}
        for block in points.blocks(point):
            times, outcomes = table.read("time", block), table.codes("outcome", block)
            for name, counts in ended.items():
                own = np.sort(times[outcomes.codes == outcomes.names.index(name)])
                counts += np.searchsorted(own, (edges[1:] + edges[:-1]) / 2, "right")
        layers = [("still running", palette.PALE, points.runs - np.sum([*ended.values()], axis=0))]
        for name, counts in ended.items():
            if points.count(name, point):
                layers.append((name, palette.wash(points.colour(canvas, name)), counts))
        stack(canvas, edges, [(words, shade, n / points.runs) for words, shade, n in layers])


def stack(canvas: Canvas, edges: np.ndarray, layers: Sequence[tuple[str, str, np.ndarray]]) -> None:
    """Pile up shares, each with its words and colour, over the stretches between `edges`."""
    floor = np.zeros(len(edges) - 1)
    for words, colour, shares in layers:
        steps = Steps(edges, floor, floor + shares, Paint(colour), level=0)
        canvas.add(steps, words, steps.paint)
        floor = steps.high
    least = min(shares[shares > 0].min(initial=1) for *_, shares in layers) / 2
    canvas.window(0, edges[edges > 0][0] if canvas.logarithmic[0] else edges[0], edges[-1])
    canvas.window(1, least * canvas.logarithmic[1], 1)
