"""Runs against a drifting parameter, over the branches that they follow until they tip."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from forcedpp.config.spelling import counted, spelt_values
from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Pen
from forcedpp.plots.diagram import Depth, Diagram, choose
from forcedpp.plots.diagrams.branches import Branches
from forcedpp.plots.diagrams.ensembles import Comparison, Points, section_of
from forcedpp.plots.diagrams.fan import (
    RunDiagram,
    draw_fan,
    draw_paths,
    mark_ends,
    over_a_fan,
    places_of,
    remark_runs,
)
from forcedpp.plots.diagrams.run_samples import (
    Samples,
    comparable,
    is_forced,
    quantities_in,
    read_samples,
)
from forcedpp.results.reading import Analysis, Results

# Branches have the colours of their periods, and those of equilibria sky.
COLOURS = (palette.WINE, palette.INDIGO, palette.GREEN, palette.ORANGE, palette.PURPLE)
ARROW_AT = 0.12  # of the way along a leg, where a run has seldom tipped
MOST_ARROWS = 4


class Drift(Comparison, RunDiagram):
    """Runs against a drifting parameter, over the branches of a continuation along it."""

    name = "drift"
    tables = ("outcomes", "paths")
    source = "ensemble, with `drift`, and `paths` above 0"
    depth = Depth.CLOUD

    strobe: bool | None = None
    """With false, a forced model is shown with its seasons, over the least and the greatest values
    of its cycles. By default it is shown at the start of its periods, as branches are."""
    parameter: str | None = None
    """The drifting parameter on the horizontal axis. By default the first."""
    quantiles: bool = True
    """Whether the fan of quantiles is drawn, if there are several runs."""
    branches: bool = True
    """Whether the file's branches along this parameter are drawn too."""

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return (cls(),)

    def needs(self, results: Results) -> tuple[str, ...]:
        held = results["ensemble"].tables if "ensemble" in results else ()
        has_fan_alone = self.quantiles and "quantiles" in held and "paths" not in held
        return ("outcomes", "quantiles") if has_fan_alone else self.tables

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        if not (drifting := list(section_of(analysis)["drift"])):
            raise InputError("nothing drifts in this ensemble: give `drift` under `ensemble`")
        self.free(analysis)
        return choose(self.parameter, drifting, "drifting parameter"), self.quantity(analysis)

    def compares(self, analysis: Analysis) -> bool:
        """Single runs are easily told apart, and fans are not."""
        return Points.of(analysis).runs == 1

    def companions(self, analysis: Analysis) -> Sequence[Diagram]:
        name, is_map = self.quantity(analysis), analysis.kind == "map"
        is_strobed = self.strobe is not False if is_forced(analysis) else is_map
        is_comparable = is_strobed or analysis.outputs.get(name) != "total"
        branches = Branches(state=name, sample="strobe" if is_strobed else "range")
        return (branches,) if self.branches and is_comparable else ()

    def parameters(self, analysis: Analysis) -> Mapping[str, Any]:
        """No branches hold for all the runs if the model reads a further parameter that changes."""
        values = dict(super().parameters(analysis))
        changing = dict.fromkeys(self.free(analysis), "varied")
        return {name: changing.get(name, value) for name, value in values.items()}

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        points = Points.of(analysis)
        curves = self.curves(points)
        canvas.remark(spelt_values(self.held(points)))
        has_fan = self.quantiles and points.runs > 1 and "quantiles" in analysis.tables
        if has_fan:
            remark_runs(canvas, points, [point for point, _ in curves])
        points.remark_losses(canvas, [point for point, _ in curves])
        drawn = []
        for point, words in curves:
            samples = self._samples(canvas, analysis, point, has_fan)
            paths, label = self.chosen(samples.paths), self.entry(words)
            if words and has_fan and self.paths is None and not self.runs:
                paths = []
            colour = self.colour or canvas.next_colour(COLOURS)
            if samples.quantiles:
                self._fans(canvas, samples, colour, label)
                pen = over_a_fan(colour if label else palette.BLACK)
                label = counted(len(paths), "path") if label is None else None
            else:
                is_band = self.strobe is False and is_forced(analysis)
                pen = Pen(colour, 1.0 if len(paths) == 1 and not is_band else 0.5)
                pen = replace(pen, opacity=0.45) if is_band else pen
                usual = "drifting run" + "s" * (len(paths) > 1)
                label = usual if label is None else label
            draw_paths(canvas, paths, pen, label, level=1.8 if pen.opacity < 1 else 3.5)
            if paths and not samples.quantiles:
                _arrows(canvas, places_of(paths[0]), colour)
            drawn.append((point, samples, paths))
        for each in drawn:
            mark_ends(canvas, points, *each)
        if len(reach := canvas.reach(0)):
            canvas.window(0, *reach)

    def _samples(self, canvas: Canvas, analysis: Analysis, point: int, has_fan: bool) -> Samples:
        (along, name), names = self.plane(analysis), quantities_in(analysis, analysis["runs"])
        if along not in names:  # it is varied too, and that value has its name
            along = next(n for n in reversed(names) if n.rstrip("_") == f"{along}_now")
        strobe = is_forced(analysis) if self.strobe is None else self.strobe
        stored = read_samples(analysis, point, name, along, has_fan)
        samples = comparable(stored, analysis, point, name, strobe)
        for remark in samples.remarks:
            canvas.remark(remark)
        return samples

    def _fans(self, canvas: Canvas, samples: Samples, colour: str, label: str | None) -> None:
        """A parameter that turns back has a fan for each way, and the second has its own colour."""
        fan = samples.quantiles
        assert fan
        legs, colours = _legs(fan.across), [colour, colour]
        if has_turns := len(legs) > 1 and label is None and not self.colour:
            colours[1] = canvas.next_colour(COLOURS)
            percents = ", ".join(f"{100 * level:g}" for level in samples.levels)
            canvas.remark(f"quantiles at {percents} %")
        for k, (rows, way) in enumerate(legs):
            words = f"{canvas.plane[0]} {way}" if has_turns else label
            draw_fan(canvas, fan[rows], samples.levels, colours[k % 2], words)
            canvas.remark(f"{canvas.plane[0]} {way}" * (len(legs) == 1))


def _legs(values: np.ndarray) -> list[tuple[np.ndarray, str]]:
    """Return the rows of each stretch between the turns of a parameter, and its direction."""
    ways = np.sign(np.nan_to_num(np.diff(values)))
    moves = np.flatnonzero(ways)
    turns = moves[1:][np.diff(ways[moves]) != 0].tolist()
    return [
        (
            np.arange(len(values))[first : last + 1],
            "falling" if ways[first:last].sum() < 0 else "rising",
        )
        for first, last in pairwise([0, *turns, len(ways)])
    ]


def _arrows(canvas: Canvas, places: np.ndarray, colour: str) -> None:
    """Show which way the parameter goes. A head lies level, so that noise does not turn it."""
    places = places[canvas.visible(places)]
    for rows, _ in _legs(places[:, 0])[:MOST_ARROWS]:
        pair = places[rows[int(ARROW_AT * len(rows)) :][:2]]
        if len(pair) == 2 and pair[0, 0] != pair[1, 0]:
            canvas.arrowhead(np.array([pair[0, 0], pair[1, 1]]), pair[1], colour)
