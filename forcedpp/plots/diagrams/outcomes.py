"""What becomes of an ensemble's runs along one parameter or over two: how likely, and how soon."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from forcedpp.config.spelling import counted
from forcedpp.errors import InputError
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Mark, Pen, Rug
from forcedpp.plots.diagram import Depth, Diagram, Styled, choose, choose_variable
from forcedpp.plots.diagrams.bifurcation_values import BifurcationValues
from forcedpp.plots.diagrams.curves import Curves
from forcedpp.plots.diagrams.ensembles import (
    LOSSES,
    NONE,
    EnsembleDiagram,
    Points,
    section_of,
)
from forcedpp.plots.diagrams.families import members_of
from forcedpp.plots.diagrams.intervals import WORDS, Z, about, draw_estimates, window_of_shares
from forcedpp.plots.options import Interval
from forcedpp.plots.palette import Scale
from forcedpp.results.blocks import BLOCK_POINTS
from forcedpp.results.reading import Analysis
from forcedpp.results.seeds import unread

Value = Literal[
    "probability",
    "mean_time",
    "median_time",
    "restricted_mean_time",
    "conditional_mean_time",
    "last_median",
]
WIDE = 30  # values that span this factor get a logarithmic scale


@dataclass(frozen=True)
class Estimates:
    """`rows` has the values at every point, and the two ends of their intervals."""

    rows: np.ndarray
    least: np.ndarray | None = None
    """What a time is at least, where too many runs outlast the ensemble to tell more."""


class OutcomeDiagram(EnsembleDiagram):
    """What the diagrams along one parameter and over two share."""

    tables = ("outcomes",)

    value: Value = "probability"
    """What is shown: an outcome's probability; a time to the first stop; the mean time of the runs
    that have an outcome; or the median of a state at the end, over the runs that last."""
    outcome: str | None = None
    """A name from `until`, or none, diverged or failed. By default the first; along one parameter,
    each that occurs."""
    state: str | None = None
    """The state or output of last_median. By default the first state."""
    bifurcations: bool = True
    """Whether those of the file's continuation are drawn too."""

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        if len(analysis.axes) < cls.varies or len(analysis.axes) > 1 == cls.varies:
            return ()
        points = Points.of(analysis)
        if not points.stops:
            has_losses = any(map(points.count, LOSSES))
            is_alone = "residence" not in analysis.tables or cls.varies > 1
            return [cls()] * has_losses + [cls(value="last_median")] * is_alone
        has_times = "ensemble" in analysis.tables
        has_times = has_times and np.isfinite(analysis["ensemble"]["median_time"]).any()
        return [cls()] + [cls(value="median_time")] * bool(has_times)

    def outcomes(self, points: Points) -> Sequence[str]:
        """Return those that are shown."""
        if self.outcome is not None:
            return [choose(self.outcome, points.outcomes, "outcome")]
        occur = [name for name in points.outcomes if name != NONE and points.count(name)]
        if not (usual := occur or points.stops):
            raise InputError("every run lasted, and none could stop: give `until` under `ensemble`")
        return usual if self.varies == 1 else usual[:1]

    def first(self, points: Points) -> str:
        return NONE if self.value == "last_median" else self.outcomes(points)[0]

    def words(self, analysis: Analysis) -> str:
        """Return what the values are, or raise `InputError` if the ensemble lacks them."""
        points = Points.of(analysis)
        if self.value == "last_median":
            name = choose_variable(self.state, analysis)
            return f"median of {name} {'in all' if name in _totals(analysis) else 'at the end'}"
        if self.value in ("probability", "conditional_mean_time"):
            first, *others = self.outcomes(points)
            words = self.value.replace("_", " ")
            return words if others else f"{words} of {first!r}".replace("time of", "time to")
        if not points.stops:
            raise InputError("these runs have no time to a stop: give `until` under `ensemble`")
        if "ensemble" not in analysis.tables:
            raise InputError(f"{self.value} is known only once the ensemble has finished")
        if self.outcome is not None and (self.outcome,) != points.stops:
            raise InputError(
                f"{self.value} is that to the first of all stops. For one outcome, take the value"
                " conditional_mean_time"
            )
        stop = repr(points.stops[0]) if len(points.stops) == 1 else "a stop"
        is_single = points.runs == 1 and self.value != "restricted_mean_time"
        return f"{'time' if is_single else self.value.replace('_', ' ')} to {stop}"

    def is_wide(self, analysis: Analysis) -> bool:
        if self.value == "probability":
            return False
        points = Points.of(analysis)
        values = self.estimates(points, self.first(points)).rows[0]
        values = values[np.isfinite(values)]
        return bool(len(values) and 0 < WIDE * values.min() < values.max())

    def estimates(self, points: Points, outcome: str) -> Estimates:
        analysis = points.analysis
        if self.value == "last_median":
            return Estimates(_last_medians(points, choose_variable(self.state, analysis)))
        if self.value in ("probability", "conditional_mean_time"):
            table = analysis.table("outcomes")
            own = slice(points.outcomes.index(outcome), None, len(points.outcomes))
            if self.value == "probability":
                ends = ("", "_low", "_high")
                return Estimates(np.array([table.read(f"share{end}", own) for end in ends]))
            return Estimates(about(*(table.read(self.value + end, own) for end in ("", "_error"))))
        table, horizon = analysis.table("ensemble"), analysis.summary["time"]
        values = table[self.value].ravel()
        if self.value == "median_time":
            low, high = (table[f"median_time_{end}"].ravel() for end in ("low", "high"))
            rows = np.array([values, low, np.where(np.isnan(high), horizon, high)])
            least = np.full(len(values), horizon)
        else:
            rows = about(values, table[f"{self.value}_error"].ravel())
            least = table["restricted_mean_time"].ravel()
        return Estimates(np.where(np.isnan(values), np.nan, rows), least)

    def remark(self, canvas: Canvas, points: Points, chosen: np.ndarray, shown: list[str]) -> None:
        """Say how many runs there are, and name those that the picture does not show."""
        analysis, is_single = points.analysis, points.runs == 1
        time = analysis.summary.get("time") or section_of(analysis)["time"]
        words = counted(points.runs, "run") + (f" over a time of {time:.6g}" if time else "")
        canvas.remark(words + f"; {WORDS}s" * (self.varies == 1 and not is_single))
        if self.value == "last_median":
            has_ends = points.count(NONE, chosen) < points.runs * len(chosen)
            canvas.remark("of the runs that last" * has_ends)
        lost = {loss for loss in LOSSES if points.count(loss, chosen)}
        if self.value != "probability" or lost - set(shown):
            points.remark_losses(canvas, chosen)


class Outcome(OutcomeDiagram, Styled):
    """An ensemble along one parameter: each outcome's probability, or the time to a stop."""

    name = "outcome"
    source = "ensemble, with something varied"
    varies = 1

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return (*self.free(analysis), self.words(analysis))

    def logarithmic(self, analysis: Analysis) -> set[str]:
        wide = {self.words(analysis)} if self.is_wide(analysis) else set()
        return super().logarithmic(analysis) | wide

    def companions(self, analysis: Analysis) -> Sequence[Diagram]:
        """A parameter that drifts does not stay at its value on the axis."""
        is_steady = self.free(analysis)[0] not in section_of(analysis)["drift"]
        return (BifurcationValues(),) if self.bifurcations and is_steady else ()

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        points = Points.of(analysis)
        chosen = self.cut(canvas, points)
        x = points.places[self.free(analysis)[0]][chosen]
        is_each = self.value in ("probability", "conditional_mean_time")
        shown = list(self.outcomes(points)) if is_each else [NONE]
        self.remark(canvas, points, chosen, shown)
        for outcome in shown:
            is_one = len(shown) == 1
            colour = self.colour or (
                canvas.next_colour() if is_one else points.colour(canvas, outcome)
            )
            found, label = self.estimates(points, outcome), self.entry(None if is_one else outcome)
            rows = found.rows[:, chosen]
            if points.runs == 1:
                rows[1:] = np.nan
            if self.value != "last_median":
                rows[1] = np.maximum(rows[1], 0)
            draw_estimates(canvas, x, rows, Pen(colour), label, meaning=self.words(analysis))
            if self.value == "median_time" and (rows[2] == analysis.summary["time"]).any():
                canvas.remark("an interval that reaches the runs' end may go on")
            if not (lacks := np.isnan(rows[0])).any():
                continue
            if found.least is None:
                tick = Mark(colour, "bar")
                canvas.add(Rug(x[lacks], tick), "no such run", tick)
            else:
                bounds = np.column_stack([x, found.least[chosen]])[lacks]
                canvas.marks(bounds, Mark(colour, "up", 4.5, "white", edge=0.8), "at least")
        if self.value == "probability":
            window_of_shares(canvas)


class OutcomeChart(OutcomeDiagram):
    """An ensemble over two parameters: an outcome's probability, or the time to a stop."""

    name = "outcome-chart"
    source = "ensemble, with two varied parameters"
    varies = 2
    depth = Depth.BACKGROUND

    scale: Interval | None = None
    """The values at the two ends of the colour scale."""
    label: str | None = None
    """Text in place of the usual words beside the colour bar."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        self.words(analysis)
        return self.free(analysis)

    def companions(self, analysis: Analysis) -> Sequence[Diagram]:
        """Along a name that the model does not read, a bifurcation's value does not change."""
        if not self.bifurcations:
            return ()
        idle = unread(analysis) | set(analysis.states)
        across, up = (name in idle for name in self.free(analysis))
        if across or up:
            return Curves(), BifurcationValues(axis="y" if across else "x")
        return (Curves(),)

    def parameters(self, analysis: Analysis) -> Mapping[str, Any]:
        """The curves of a family follow the chart to the member at which it is held."""
        values, results = dict(super().parameters(analysis)), analysis.results
        for axis in results["continuation"].axes[2:] if "continuation" in results else ():
            if self.held(Points.of(analysis)).get(axis.name) in members_of(results["continuation"]):
                values.pop(axis.name, None)
        return values

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        points = Points.of(analysis)
        chosen = self.cut(canvas, points)
        outcome = self.first(points)
        self.remark(canvas, points, chosen, [outcome])
        found = self.estimates(points, outcome)
        places = np.column_stack([points.places[name][chosen] for name in self.free(analysis)])
        (x, i), (y, j) = (np.unique(each, return_inverse=True) for each in places.T)
        sheets = np.full((3, len(x), len(y)), np.nan)
        sheets[:, i, j] = found.rows[:, chosen]
        values, scale = sheets[0], self._scale(analysis, sheets[0])
        facts = dict(zip((self.words(analysis), "95 % from", "95 % to"), sheets, strict=True))
        canvas.cells(x, y, np.clip(values, scale.low, scale.high), lambda: facts, scale=scale)
        canvas.colour_bar(scale)
        for axis, grid in enumerate((x, y)):
            canvas.window(axis, grid[0], grid[-1])
        if np.isnan(values).any():
            lack = "no such run" if found.least is None else "too many runs last to tell"
            canvas.remark(f"grey: {lack}" + ", or not yet computed" * (len(chosen) < values.size))
        for loss, colour in LOSSES.items():
            is_hit = points.counts[chosen, points.outcomes.index(loss)] > 0
            if (self.value, outcome) != ("probability", loss):
                canvas.marks(places[is_hit], Mark(colour, size=2, edge=0), f"some {loss}", level=1)
        canvas.haloes = True

    def _scale(self, analysis: Analysis, values: np.ndarray) -> Scale:
        finite = values[np.isfinite(values)]
        is_share = self.value == "probability" or not len(finite)
        low, high = self.scale or ((0, 1) if is_share else (finite.min(), finite.max()))
        return Scale(
            self.label or self.words(analysis),
            float(low),
            float(high),
            exceeded=(bool((finite < low).any()), bool((finite > high).any())),
            logarithmic=bool(low > 0) and self.is_wide(analysis),
        )


def _totals(analysis: Analysis) -> set[str]:
    return {name for name, kind in analysis.outputs.items() if kind == "total"}


def _last_medians(points: Points, name: str) -> np.ndarray:
    """Return the median over the runs that last at each point, and the ranks that bracket it."""
    table, runs, found = points.analysis.table("runs"), points.runs, []
    size = runs * max(BLOCK_POINTS // runs, 1)
    for first in range(0, runs * len(points.counts), size):
        at = slice(first, first + size)
        outcomes = table.codes("outcome", at)
        lasts = outcomes.codes == outcomes.names.index(NONE)
        values = np.sort(np.where(lasts, table.named(name, at), np.nan).reshape(-1, runs))
        counts = (~np.isnan(values)).sum(axis=1, keepdims=True)
        middle, reach = (counts - 1) / 2, Z * np.sqrt(counts) / 2
        ranks = np.hstack(
            [*map(np.floor, (middle, middle - reach)), *map(np.ceil, (middle, middle + reach))]
        )
        ranks = np.clip(ranks, 0, np.maximum(counts - 1, 0)).astype(int)
        below, low, above, high = np.take_along_axis(values, ranks, axis=1).T
        found.append([(below + above) / 2, low, high])
    return np.concatenate(found, axis=1)
