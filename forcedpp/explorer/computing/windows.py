"""The sweep of a window, a short piece for each request. It gives what `fpp sweep` would."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from forcedpp.analyses.jobs import SerialRunner
from forcedpp.config.loading import load
from forcedpp.explorer.computing.scratch import Scratch
from forcedpp.explorer.questions import AnalysisRun, Answer, WindowSweep
from forcedpp.plots.diagram import Diagram
from forcedpp.plots.diagrams.chart import Chart, notable_periods
from forcedpp.plots.interactive.pictures import encoded
from forcedpp.plots.picture import Layer, Picture, contents_of
from forcedpp.results.parts import Part, Rows, Tile
from forcedpp.results.reading import Analysis
from forcedpp.tasks.registry import task_named

_SWEEP = task_named("sweep")
PIECE_SECONDS = 1.0  # a new zoom may wait this long, and shorter pieces leave the kernels half idle
FIRST_PIECE, LEAST_PIECE, GROWTH, LARGEST_PIECE = 64, 16, 4, 2**16  # points


class Sweeper:
    """Goes on with the window that it was last asked for, and drops that for any other."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._sweep: _Unfinished | None = None

    def answer(self, window: WindowSweep) -> Answer:
        """Return the share that is `done`, and the `picture` once that is all."""
        going, self._sweep = self._sweep, None
        if going and going.settings != window.settings:
            going.scratch.writer.close()
            going = None
        going = going or _Unfinished(window, self._folder)
        try:
            going.advance()
        except BaseException:
            going.scratch.writer.close()
            raise
        if going.done < going.size:
            self._sweep = going
            return Answer({"done": going.done / going.size})
        with going.scratch.finished() as analysis:
            picture = Picture([Layer(_suited(window.diagram, analysis), analysis)], window.frame)
            shown = encoded(contents_of([picture], window.colours)[0])
        return Answer({"done": 1, "picture": shown}, (AnalysisRun("sweep", window.settings),))


class _Unfinished:
    """Points are taken line by line along the first axis. A carried line can't be cut."""

    def __init__(self, window: WindowSweep, folder: Path) -> None:
        self.settings, self.problem = window.settings, _SWEEP.prepared(load(window.settings))
        self.scratch = Scratch(folder, "sweep", self.problem)
        self.shape = [len(axis.values) for axis in self.problem.axes]
        self.size, self.done, self.piece = int(np.prod(self.shape)), 0, FIRST_PIECE

    def advance(self) -> None:
        began, length = time.monotonic(), self.shape[0]
        line, first = divmod(self.done, length)
        is_carried = self.problem.config.sweep.carry != "none"
        if is_carried or (first == 0 and self.piece >= length):
            cuts = [slice(0, length), slice(line, line + max(self.piece // length, 1))]
        else:
            cuts = [slice(first, first + self.piece), slice(line, line + 1)]
        # The axes keep their ends, from which the scales are measured: all pieces are one sweep.
        pairs = zip(self.problem.axes, cuts, strict=False)
        axes = tuple(replace(axis, values=axis.values[cut]) for axis, cut in pairs)
        for part in _SWEEP.parts(replace(self.problem, axes=axes), SerialRunner()):
            tables = {name: self._placed(table, cuts) for name, table in part.tables.items()}
            self.scratch.writer.write(Part(tables))
        count = int(np.prod([len(axis.values) for axis in axes]))
        self.done += count
        fitting = int(count * PIECE_SECONDS / max(time.monotonic() - began, 1e-6))
        if 2 * count > self.piece:  # the short end of a line says little of the pace
            self.piece = min(max(fitting, LEAST_PIECE), GROWTH * self.piece, LARGEST_PIECE)

    def _placed(self, table: Rows | Tile, cuts: list[slice]) -> Rows | Tile:
        if isinstance(table, Rows):
            return table
        shifts = [0] * len(table.own_axes) + [cut.start for cut in cuts]
        origin = tuple(at + shift for at, shift in zip(table.origin, shifts, strict=False))
        return replace(table, axes={a.name: a.values for a in self.problem.axes}, origin=origin)


def _suited(diagram: Diagram, analysis: Analysis) -> Diagram:
    """Give a chart the periods that are common in the window, beside those that it has."""
    if not isinstance(diagram, Chart):
        return diagram
    named = (*notable_periods(analysis.table("sweep")["period"]), *(diagram.periods or ()))
    return diagram.model_copy(update={"periods": named})
