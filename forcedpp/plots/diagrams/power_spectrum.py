"""The power spectrum of simulated orbits, or of any analysis that has such a table."""

from collections.abc import Iterator, Sequence
from typing import Literal, Self

import numpy as np

from forcedpp.config.spelling import counted, spelt_values
from forcedpp.errors import InputError
from forcedpp.plots.arrays import element_looks
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Pen
from forcedpp.plots.diagram import Styled, choose, choose_variable, usual_states
from forcedpp.plots.diagrams.ensembles import NONE, Points, section_of
from forcedpp.plots.diagrams.orbits import MOST_KEYS
from forcedpp.plots.options import Assignments, Integers, Names
from forcedpp.plots.palette import Scale
from forcedpp.plots.selection import Own, rows_at, runs_of
from forcedpp.results.reading import Analysis, Results, Table

# By default the picture reaches this many times as far as the frequencies that hold all but the
# second figure's share of each variance, and down to the third's share of each line's peak.
REACH, LEFT_OUT, DEPTH = 2.0, 1e-3, 1e-8


class PowerSpectrum(Styled):
    """The power spectral density of states, against frequency or period."""

    name = "power-spectrum"
    tables = ("power_spectrum",)
    source = (
        "simulate, or `fpp ensemble` with at most one varied name and runs that last long enough"
    )

    states: Names | None = None
    """The states or outputs to show. By default the first six states, or with several orbits or
    points the first."""
    against: Literal["frequency", "period"] = "frequency"
    """What is on the horizontal axis. Periods are on a logarithmic one."""
    orbits: Integers | None = None
    """Which orbits of a simulation, by their numbers. By default, all."""
    points: Integers | None = None
    """Which points of `vary`, by their numbers in the column `point`. By default, all."""
    at: Assignments = {}
    """The point of an ensemble's `vary`, as NAME=VALUE."""
    of: Literal["simulate", "ensemble"] | None = None
    """The command whose spectrum is shown. By default, the first in the file that has one."""

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        """Of runs that neither stop nor drift, it shows the periods that the noise excites."""
        if analysis.name != "ensemble" or "residence" in analysis.tables:
            return ()
        section, points = section_of(analysis), Points.of(analysis)
        return () if section["until"] or section["drift"] or points.runs == 1 else (cls(),)

    def needs(self, results: Results) -> tuple[str, ...]:
        return (f"{results[self.of].name}/{self.tables[0]}",) if self.of else self.tables

    def command(self) -> str:
        return self.of or super().command()

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        if not len(analysis.table("power_spectrum")):
            raise InputError("there is no power spectrum: every run was too short, or ended early")
        states = self._states(analysis)
        return self.against, "power density" + f" of {states[0]}" * (len(states) == 1)

    def logarithmic(self, analysis: Analysis) -> set[str]:
        return {"period", self.plane(analysis)[1]}

    def _states(self, analysis: Analysis) -> list[str]:
        usual = usual_states(
            analysis, 1 if len(self._runs(analysis.table("power_spectrum"))) > 1 else 6
        )
        return [choose_variable(name, analysis) for name in self.states or usual]

    def _runs(self, table: Table) -> dict[int, list[slice]]:
        """Return the rows of each chosen orbit or point."""
        column = _numbering(table)
        runs = runs_of(table, column) if column else {0: [slice(0, len(table))]}
        for noun, numbers in (("orbit", self.orbits), ("point", self.points)):
            if numbers and noun != column:
                raise InputError(f"this power spectrum has no {noun}s to choose from")
            for number in numbers or ():
                choose(str(number), list(map(str, runs)), noun)
        asked = self.orbits or self.points or self._at(table.analysis) or list(runs)
        if not (chosen := {number: runs[number] for number in asked if number in runs}):
            raise InputError("there is no power spectrum at this point: its runs ended too early")
        return chosen

    def _at(self, analysis: Analysis) -> list[int]:
        if not self.at:
            return []
        if analysis.name != "ensemble" or not (points := Points.of(analysis)).places:
            raise InputError("'at' is for an ensemble that varies something")
        for name in self.at:
            choose(name, list(points.places), "varied name")
        nearest = {name: points.nearest(name, value) for name, value in self.at.items()}
        return list(points.where(nearest).tolist())

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table, states = analysis.table("power_spectrum"), self._states(analysis)
        runs, lacks = self._runs(table), dict[str, None]()
        looks = {} if self.colour else element_looks(canvas, states)
        for rows, words, shade in _lines(canvas, table, runs):
            frequencies, *densities = np.concatenate(
                list(rows_at(table, (Own("frequency"), *states), rows)())
            ).T[:, 1:]
            for state, density in zip(states, densities, strict=True):
                label = ", ".join(filter(None, [state if len(states) > 1 else None, words]))
                own, words_shown = looks.get(state, (shade, label))
                if not (density > 0).any():
                    lack = "is not defined throughout" if np.isnan(density).any() else "is constant"
                    lacks[f"{state} {lack}"] = None
                    continue
                pen = Pen(self.colour or own or canvas.next_colour(), 0.8)
                self._line(canvas, frequencies, density, pen, self.entry(words_shown))
        if not len(canvas.reach(0)):
            raise InputError(f"there is no power to show: {', '.join(lacks)}")
        for lack in lacks:
            canvas.remark(lack + " in some" * (len(runs) > 1))
        if analysis.name == "ensemble":
            self._remark_ends(canvas, Points.of(analysis), list(runs))

    def _remark_ends(self, canvas: Canvas, points: Points, shown: list[int]) -> None:
        asked = shown if self.points or self.at else list(range(len(points.counts)))
        has_ends = points.count(NONE, asked) < points.runs * len(asked)
        canvas.remark("of the runs while they last" * has_ends)
        if lacking := len(asked) - len(shown):
            canvas.remark(f"at {counted(lacking, 'point')} they end too early")
        points.remark_losses(canvas, asked)

    def _line(
        self,
        canvas: Canvas,
        frequencies: np.ndarray,
        density: np.ndarray,
        pen: Pen,
        label: str | None,
    ) -> None:
        is_period = self.against == "period"
        across = 1 / frequencies if is_period else frequencies
        heights = np.where((density > 0) | (not canvas.logarithmic[1]), density, np.nan)
        canvas.line(np.column_stack([across, heights]), pen, label)
        held = np.searchsorted(density.cumsum(), (1 - LEFT_OUT) * density.sum())
        last = min(int(REACH * (held + 1)), len(density) - 1)
        if is_period:
            canvas.window(0, across[last], across[0])
        else:
            canvas.window(0, across[0] * canvas.logarithmic[0], across[last])
        if canvas.logarithmic[1]:
            shown = density if canvas.limits[0] else density[: last + 1]
            canvas.window(1, max(DEPTH * density.max(), shown.min() / 2), 2 * density.max())


def _numbering(table: Table) -> str | None:
    return next((name for name in ("point", "orbit") if name in table.own_names), None)


def _lines(
    canvas: Canvas, table: Table, runs: dict[int, list[slice]]
) -> Iterator[tuple[list[slice], str | None, str | None]]:
    """Yield the rows of each orbit or point, with its name, or if they are many its colour."""
    # A varied start has a column of another name.
    columns = [name for name in table.user_names if name not in table.analysis.variables]
    axes = table.analysis.axes[: len(columns)]
    values = np.array(
        [[table.named(name, rows[0].start) for name in columns] for rows in runs.values()]
    )
    shades: dict[int, str] = {}
    if len(runs) > MOST_KEYS and len(axes) == 1:
        ends = float(values.min()), float(values.max())
        scale = Scale(axes[0].name, *ends, logarithmic=axes[0].logarithmic)
        shades = {k: shade for shade, some in canvas.shades(values[:, 0], scale) for k in some}
    for k, (number, rows) in enumerate(runs.items()):
        place = spelt_values({a.name: v for a, v in zip(axes, values[k], strict=True)})
        if len(runs) == 1:
            canvas.remark(place)
        words = (place or f"{_numbering(table)} {number}") if 1 < len(runs) <= MOST_KEYS else None
        yield rows, words, shades.get(k)
