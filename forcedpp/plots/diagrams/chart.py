"""The chart of regimes and periods over two parameters."""

from collections.abc import Iterator

import numpy as np

from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Area, Paint
from forcedpp.plots.diagram import Depth
from forcedpp.plots.options import Integers
from forcedpp.plots.palette import wash
from forcedpp.plots.selection import Own, Sheet, SweepDiagram, verdict_columns
from forcedpp.results.arrays import by_array
from forcedpp.results.reading import Analysis

SHORT_PERIODS, LONGER_PERIODS = 8, 4  # all up to the first have a colour, and so many of the rest
FADED = 0.6  # of a colour's strength
HATCHES = ("/", "\\", "|", "-")
HATCH_CELLS = 400  # along an axis: hatching is coarser than this anyway, and is drawn as polygons


class Chart(SweepDiagram):
    """Regime and period over two parameters, hatched where a state dies out."""

    name = "chart"
    tables = ("sweep",)
    depth = Depth.BACKGROUND

    periods: Integers | None = None
    """The periods that get a colour of their own. By default 1 to 8, and four common ones."""
    extinction: bool = True
    """Whether to hatch where a state dies out."""
    fade: bool | None = None
    """Whether to pale the colours, for the sake of what lies on the chart."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return self.free(analysis, 2)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        sheet = self.chart_sheet(canvas, analysis)
        image = np.full((len(sheet.x), len(sheet.y), 3), 255, np.uint8)
        for label, colour, where in self._classes(canvas, sheet):
            colour = palette.paled(colour, FADED) if self.fade else colour
            image[where] = palette.as_bytes(colour)
            canvas.key(label, Paint(colour))
        canvas.cells(sheet.x, sheet.y, image, sheet.facts(*verdict_columns(analysis)))
        canvas.haloes = True
        if self.extinction:
            _hatch_extinctions(canvas, sheet, analysis.states)

    def _classes(self, canvas: Canvas, sheet: Sheet) -> Iterator[tuple[str, str, np.ndarray]]:
        """Yield the name, colour and place of each class that occurs, in the legend's order."""
        periodic = sheet.equal("regime", "periodic")
        period = np.where(periodic, sheet.table.read("period", sheet.at), 0)
        named = sorted({*(self.periods or notable_periods(period[periodic]))} - {0})

        def regimes(*names: str) -> Iterator[tuple[str, str, np.ndarray]]:
            for name in names:
                if (where := sheet.equal("regime", name)).any():
                    yield name, palette.FATES.get(name) or wash(canvas.colours.of(name)), where

        yield from regimes("equilibrium")
        for k in named:
            if (where := period == k).any():
                yield f"period {k}", wash(canvas.colours.of(k)), where
        if (where := periodic & ~np.isin(period, named)).any():
            yield "other periods", wash(palette.OTHER_PERIODS), where
        yield from regimes("quasi-periodic", "chaotic", "diverged", "undecided", "failed")
        if (where := ~sheet.table.reached(sheet.at)).any():
            yield "not yet computed", palette.PENDING, where


def notable_periods(periods: np.ndarray) -> list[int]:
    """Return the periods that get a colour: the short ones, and the commonest of the others."""
    longer, counts = np.unique(periods[periods > SHORT_PERIODS], return_counts=True)
    commonest = longer[np.argsort(-counts, kind="stable")[:LONGER_PERIODS]]
    return [*range(1, SHORT_PERIODS + 1), *commonest.tolist()]


def _hatch_extinctions(canvas: Canvas, sheet: Sheet, states: tuple[str, ...]) -> None:
    if min(len(sheet.x), len(sheet.y)) < 2:
        return
    across, up = (_spread(values) for values in (sheet.x, sheet.y))
    for index, (name, group) in enumerate(by_array(states).items()):
        columns = [Own(c) for state in group if (c := f"{state}_extinct") in sheet.table.own_names]
        if not columns:
            continue
        lost = np.array([(sheet.numbers(column) == 1)[across][:, up] for column in columns])
        extinct = np.asarray(lost.any(axis=0))
        state = name if (lost == extinct).all() else f"some of {name}"
        if extinct.any():
            paint = Paint(palette.BLACK, 0.35, HATCHES[index % len(HATCHES)])
            area = Area(sheet.x[across], sheet.y[up], 1.0 * extinct, 0.5, paint, level=0.5)
            canvas.add(area, f"{state} dies out", paint)


def _spread(values: np.ndarray) -> np.ndarray:
    """Return the indices of at most `HATCH_CELLS` of the values, in rising order."""
    picks = np.linspace(0, len(values) - 1, min(len(values), HATCH_CELLS)).round().astype(int)
    return np.argsort(values)[picks]
