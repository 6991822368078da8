"""An ensemble against time: the fan of its quantiles, and single paths."""

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import NonNegativeInt

from forcedpp.config.spelling import counted
from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas, size_among
from forcedpp.plots.content import Mark, Paint, Pen, strokes
from forcedpp.plots.diagram import Diagram, Styled, choose, usual_states
from forcedpp.plots.diagrams.ensemble_basins import basins_in
from forcedpp.plots.diagrams.ensembles import (
    LOSSES,
    NONE,
    EnsembleDiagram,
    Points,
    rows_of_point,
    section_of,
)
from forcedpp.plots.diagrams.orbits import MOST_KEYS
from forcedpp.plots.diagrams.run_samples import (
    Path,
    Samples,
    Series,
    comparable,
    quantities_in,
    read_samples,
)
from forcedpp.plots.diagrams.survival import OutcomeShares
from forcedpp.plots.options import Integers
from forcedpp.results.reading import Analysis

USUAL_PATHS = 3  # more would hide the fan
NATURAL_STATES = 2
WIDE = 1e3  # positive values that span this factor get a logarithmic axis
INK = 0.5  # the opacity of all bands together
BLOT = 30  # a line that goes up and down the picture so many times is a blot, and dots are not
# The size of second differences beside the first: √2 for a random walk, and √3 for independent
# values. What is smoother than this stays a line, however many swings it has.
ROUGH = 1.6
# Where runs diverge, the axis holds this share of the values, and as much again on either side.
BULK = 0.9


class RunDiagram(EnsembleDiagram, Styled):
    """What the diagrams of quantiles and paths share."""

    state: str | None = None
    """The state or output, or a parameter that is redrawn or drifts. By default the first state."""
    paths: NonNegativeInt | None = None
    """How many of the stored paths are drawn. By default, three at most."""
    runs: Integers | None = None
    """Draw the paths of the runs with these numbers."""
    strobe: bool | None = None
    """Whether a forced model is shown only at the start of its periods: true or false. By default
    it is if the seasons are too many or too coarsely sampled to be seen."""

    def quantity(self, analysis: Analysis) -> str:
        names = quantities_in(analysis, analysis.table("runs"))
        return choose(self.state, names, "state or output" if analysis.outputs else "state")

    def chosen(self, paths: Sequence[Path]) -> Sequence[Path]:
        if missing := [run for run in self.runs or () if not 1 <= run <= len(paths)]:
            raise InputError(
                f"run {missing[0]} has no path: `paths` under `ensemble` has kept {len(paths)}"
            )
        if self.runs:
            return [paths[run - 1] for run in self.runs]
        return paths[: USUAL_PATHS if self.paths is None else self.paths]


class TimeDiagram(RunDiagram):
    """Runs against time, at one point."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        self.free(analysis)
        return "time", self.quantity(analysis)

    def point(self, points: Points) -> int:
        return int(points.where(self.held(points))[0])

    def logarithmic(self, analysis: Analysis) -> set[str]:
        name, table = self.quantity(analysis), analysis.table(self.tables[-1])
        rows = rows_of_point(table, self.point(Points.of(analysis)))
        values = table.named(name, rows)
        if analysis.outputs.get(name) == "total":
            values = values[table.read("time", rows) > 0]
        values = values[np.isfinite(values)]
        is_wide = len(values) and 0 < WIDE * values.min() < values.max()
        return {name} if is_wide else set()

    def samples(self, canvas: Canvas, points: Points, with_quantiles: bool) -> Samples:
        analysis, (point, *_) = points.analysis, self.cut(canvas, points).tolist()
        name = self.quantity(analysis)
        stored = read_samples(analysis, point, name, None, with_quantiles)
        samples = comparable(stored, analysis, point, name, self.strobe, canvas.limits[0])
        for remark in samples.remarks:
            canvas.remark(remark)
        return samples


class Fan(TimeDiagram):
    """The quantiles of an ensemble's runs against time, with some of their paths."""

    name = "fan"
    tables = ("outcomes", "quantiles")
    source = "ensemble, with `samples` above 0 (with two varied names it is 0 by default)"

    mean: bool = False
    """Whether the mean is drawn too, dashed."""
    shares: bool = True
    """Whether a strip beneath shows the share of the runs that are still running, if any end."""

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        if Points.of(analysis).runs == 1:
            return ()
        return [cls(state=name) for name in natural_quantities(analysis)]

    def beneath(self, analysis: Analysis) -> Sequence[Diagram]:
        points = Points.of(analysis)
        is_whole = points.count(NONE, self.point(points)) == points.runs
        return (OutcomeShares(at=self.at),) if self.shares and not is_whole else ()

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        points, colour = Points.of(analysis), self.colour or canvas.next_colour()
        samples, point = self.samples(canvas, points, True), self.point(points)
        paths = self.chosen(samples.paths)
        remark_runs(canvas, points, point)
        points.remark_losses(canvas, point)
        if samples.quantiles:
            draw_fan(canvas, samples.quantiles, samples.levels, colour, self.label, self.mean)
        ink = colour if self.colour or self.label else palette.BLACK
        words = counted(len(paths), "path") if self.label is None else None
        draw_paths(canvas, paths, over_a_fan(ink), words)
        mark_ends(canvas, points, point, samples, paths)
        _window(canvas, points.last_time(point))


class Paths(TimeDiagram):
    """Single runs of an ensemble against time, coloured by their basins if those were followed."""

    name = "paths"
    tables = ("outcomes", "paths")
    source = "ensemble, with `paths` above 0 (with two varied names it is 0 by default)"

    by: Literal["run", "basin"] | None = None
    """What the colour tells. By basin, only the first path that switches is drawn by default."""

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        if Points.of(analysis).runs == 1 or "quantiles" not in analysis.tables:
            return [cls(state=name) for name in natural_quantities(analysis)]
        return (cls(),) if "residence" in analysis.tables and not analysis.axes else ()

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        points, has_basins = Points.of(analysis), "residence" in analysis.tables
        if self.by == "basin" and not has_basins:
            raise InputError("these runs were not followed through basins: set ensemble.basins")
        samples, point = self.samples(canvas, points, False), self.point(points)
        paths = self.chosen(samples.paths)
        if has_basins and self.by != "run" and not self.colour:
            if self.paths is None and not self.runs:
                runs, first = analysis.table("runs"), point * points.runs
                switches = runs.read("switches", slice(first, first + len(samples.paths)))
                paths = [samples.paths[int(np.argmax(switches > 0))]]
            _by_basin(canvas, analysis, paths)
        else:
            for path in paths:
                words = f"run {path.run}" if 1 < len(paths) <= MOST_KEYS else None
                pen = Pen(self.colour or canvas.next_colour(), 1.2 if points.runs == 1 else 0.7)
                draw_paths(canvas, [path], pen, self.entry(words))
        if len(paths) == 1 < points.runs:
            canvas.remark(f"run {paths[0].run} of {points.runs:,}")
        points.remark_losses(canvas, point)
        mark_ends(canvas, points, point, samples, paths)
        _window(canvas, canvas.reach(0).max(initial=0))


def _window(canvas: Canvas, last: float) -> None:
    if not canvas.logarithmic[0]:
        canvas.window(0, 0, last)


def natural_quantities(analysis: Analysis) -> Sequence[str]:
    """Return what `fpp plot` shows against time: less where other pictures tell more."""
    section = section_of(analysis)
    has_more = bool(section["until"] or section["drift"]) or "residence" in analysis.tables
    if analysis.axes and has_more or "residence" in analysis.tables and len(analysis.states) == 1:
        return ()
    if "residence" in analysis.tables:
        return usual_states(analysis, 2, 2)[1:]  # the first has a path by basin
    return (*usual_states(analysis, 1 if has_more else NATURAL_STATES), *[*analysis.outputs][:1])


def remark_runs(canvas: Canvas, points: Points, chosen: int | Sequence[int]) -> None:
    ended = points.counts[chosen].sum() - points.count(NONE, chosen)
    canvas.remark(counted(points.runs, "run") + "; quantiles of those still running" * bool(ended))


def draw_fan(
    canvas: Canvas,
    fan: Series,
    levels: np.ndarray,
    colour: str,
    label: str | None,
    mean: bool = False,
) -> None:
    """Fill between the outermost pair of levels, the next and so on. One left over is a line.

    With a `label`, that is the fan's only entry in the legend.
    """
    pairs, pen = len(levels) // 2, Pen(colour, 1.5)
    opacity, is_keyed = 1 - (1 - INK) ** (1 / max(pairs, 2)), label is None
    canvas.key(label, Pen(colour))
    if len(levels) % 2:
        words = "median" if levels[pairs] == 0.5 else f"{100 * levels[pairs]:g} %"
        line = np.column_stack([fan.across, fan.values[:, pairs]])
        canvas.line(line, pen, words if is_keyed else label, level=3.5, meaning=words)
    if mean:
        line, pen = np.column_stack([fan.across, fan.values[:, -1]]), Pen(colour, 1.2, "dashed")
        canvas.line(line, pen, "mean" if is_keyed else None, level=3.5, meaning=label)
    for k in reversed(range(pairs)):
        words = f"{100 * levels[k]:g} to {100 * levels[-1 - k]:g} %"
        low, high = fan.values[:, k], fan.values[:, -2 - k]
        canvas.band(fan.across, low, high, Paint(colour, opacity), meaning=label or words)
        if is_keyed and (pairs <= MOST_KEYS or k in (0, pairs - 1)):
            canvas.key(words, Paint(colour, 1 - (1 - opacity) ** (k + 1)))


def places_of(path: Path) -> np.ndarray:
    """A run that was lost has no last value worth showing."""
    places = np.column_stack([path.series.across, path.series.values])
    return places[:-1] if path.outcome in LOSSES and len(places) > 1 else places


def over_a_fan(colour: str) -> Pen:
    return Pen(colour, 0.45, opacity=0.55)


def draw_paths(
    canvas: Canvas, paths: Sequence[Path], pen: Pen, label: str | None, level: float = 2
) -> None:
    """Draw them all as lines, or all as dots if one would be a blot."""
    every = list(map(places_of, paths))
    are_dots = any(_is_blot(canvas, places) for places in every)
    for path, places in zip(paths, every, strict=True):
        more: dict[str, Any] = {"meaning": f"run {path.run}", "level": level}
        if are_dots:
            size = size_among(3 * sum(map(len, every)))
            canvas.cloud(places, pen.colour, label, size, opacity=pen.opacity, **more)
        else:
            canvas.line(places, pen, label, **more)


def _is_blot(canvas: Canvas, places: np.ndarray) -> bool:
    heights = places[canvas.visible(places), 1]
    heights = np.log(heights) if canvas.logarithmic[1] else heights
    steps = np.abs(np.diff(heights))
    is_rough = len(steps) > 1 and np.abs(np.diff(heights, 2)).mean() > ROUGH * steps.mean()
    return bool(is_rough and steps.sum() > BLOT * np.ptp(heights))


def _by_basin(canvas: Canvas, analysis: Analysis, paths: Sequence[Path]) -> None:
    table, basins = analysis.table("paths"), basins_in(canvas, analysis)
    for path in (path for path in paths if len(path.series.rows)):
        places = places_of(path)
        rows = path.series.rows[: len(places)]
        span, is_blot = slice(rows[0], rows[-1] + 1), _is_blot(canvas, places)
        numbers, fates = (table.read(name, span)[rows - rows[0]] for name in ("attractor", "fate"))
        # Before its first whole period, a run has not been looked at.
        kinds = [(b.words, b.colour, b.among(numbers, fates)) for b in basins]
        for words, colour, own in (*kinds, (None, palette.GREY, fates == "")):
            if is_blot:
                canvas.cloud(places[own], colour, words, size_among(len(places)))
            else:
                canvas.line(strokes(places, own[:-1]), Pen(colour, 0.8), words)


def mark_ends(
    canvas: Canvas, points: Points, point: int, samples: Samples, paths: Sequence[Path]
) -> None:
    """Mark where paths end early, and keep runs that diverge from flattening the rest."""
    limits = (-np.inf, np.inf)
    if points.count("diverged", point) and not canvas.limits[1]:
        limits = _bulk(canvas, samples, paths) or limits
    for path in paths:
        places = places_of(path)
        heights = places[np.isfinite(places[:, 1]), 1]
        if path.outcome == NONE or not len(heights):
            continue
        height = np.clip(heights[-1], *limits)
        if canvas.logarithmic[1] and height <= 0:
            height = min(heights[heights > 0], default=height)
        shape: Literal["cross", "circle"] = "cross" if path.outcome in LOSSES else "circle"
        mark = Mark(points.colour(canvas, path.outcome), shape, 6, "rimmed", edge=0.5)
        canvas.marks(np.array([path.series.across[-1], height]), mark, path.outcome, clipped=False)


def _bulk(canvas: Canvas, samples: Samples, paths: Sequence[Path]) -> tuple[float, float] | None:
    every = [places_of(path)[:, 1] for path in paths]
    if samples.quantiles:  # the outer ones follow the runs that are on their way out
        inner = np.abs(samples.levels - 0.5) < BULK / 2
        every.append(samples.quantiles.values[:, :-1][:, inner].ravel())
    values, is_log = np.concatenate([np.empty(0), *every]), canvas.logarithmic[1]
    values = np.log(values[values > 0]) if is_log else values
    if not len(values := values[np.isfinite(values)]):
        return None
    low, high = np.quantile(values, [(1 - BULK) / 2, (1 + BULK) / 2])
    ends = np.array([2 * low - high, 2 * high - low])
    if low == high or ends[0] <= values.min() and values.max() <= ends[1]:
        return None
    ends = np.clip(ends, values.min() - (high - low) / 10, values.max() + (high - low) / 10)
    low, high = (np.exp(ends) if is_log else ends).tolist()
    canvas.window(1, low, high)
    return low, high
