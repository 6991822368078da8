"""A census along parameters: all attractors against one, and how many there are over two."""

from collections import Counter
from collections.abc import Sequence
from typing import Self

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from forcedpp.errors import InputError
from forcedpp.plots import style
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagram import Depth, Diagram, Styled, choose
from forcedpp.plots.diagrams.attractors import MOST_KEYS, colour_of, kinds_in, varied_in, wanted
from forcedpp.plots.diagrams.basins import FATES, tint_of
from forcedpp.plots.diagrams.chart import PENDING
from forcedpp.plots.options import Integers
from forcedpp.plots.selection import GridDiagram, Own, points_of
from forcedpp.results.reading import Analysis

# From no attractor to six or more: darker for more, and still light enough for curves on top.
COUNT_COLOURS = ("#FFFFFF", "#E3EEF5", "#9CCBE8", "#F5D078", "#EE9666", "#D1679B", "#8F6BC2")
# A count is marked as unsure where more than this share of the starts is undecided or failed.
UNSURE_SHARE = 0.1


def _parameter(diagram: Diagram, analysis: Analysis) -> str:
    varied = varied_in(analysis)
    if len(varied) != 1:
        raise InputError(f"the diagram '{diagram.name}' needs a census along one parameter")
    return varied[0]


def _span(canvas: Canvas, values: np.ndarray) -> tuple[float, float]:
    """Return half a step beyond the first and the last value, so that their points are whole."""
    pad = 0 if canvas.logarithmic[0] else np.diff(values).min(initial=np.ptp(values)) / 2
    return values.min() - pad, values.max() + pad


class AttractorDiagram(Styled):
    """The orbit diagram of every attractor along a parameter, with the basin fractions beneath."""

    name = "attractor-diagram"
    tables = ("attractors", "attractor_points")
    source = "attractors, with one varied parameter"
    depth = Depth.CLOUD

    state: str | None = None
    """The state on the vertical axis. By default, the first."""
    attractors: Integers | None = None
    """Only the attractors with these numbers."""
    fractions: bool = True
    """Whether the basin fractions go beneath."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return (_parameter(self, analysis), choose(self.state, analysis.states, "state"))

    def beneath(self, analysis: Analysis) -> Sequence[Diagram]:
        return (BasinFractions(keys=False),) if self.fractions else ()

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        at_maxima = "attractor_maxima" in analysis.tables
        table = analysis.table("attractors")
        members = analysis.table("attractor_maxima" if at_maxima else "attractor_points")
        canvas.remark("at the maxima of the first state that varies" * at_maxima)
        points = points_of(members, canvas.plane)
        numbers, owners, kinds = table["attractor"], members["attractor"], kinds_in(table)
        values = analysis.table("census").named(canvas.plane[0])
        size = float(np.clip(22 / np.sqrt(len(values)), 1.0, 4))
        shown = np.unique(numbers[wanted(numbers, self.attractors)])
        # The sets of many points go first, so that they don't hide the cycles.
        for number in sorted(shown, key=lambda number: -np.count_nonzero(owners == number)):
            canvas.cloud(points[owners == number], self.colour or colour_of(number), size=size)
        for number in shown[:MOST_KEYS]:
            seen = Counter(kinds[numbers == number])
            commonest = dict(seen.most_common(2))
            words = ", ".join(
                [kind for kind in seen if kind in commonest] + ["…"] * (len(seen) > 2)
            )
            label = self.entry(f"{number}: {words}")
            canvas.key(label, self.colour or colour_of(number))
        canvas.window(0, *_span(canvas, values))


class BasinFractions(Diagram):
    """The share of the starts that reaches each attractor, stacked, along a parameter."""

    name = "basin-fractions"
    tables = ("census",)
    source = "attractors, with one varied parameter"
    depth = Depth.BACKGROUND

    keys: bool = True
    """Whether the legend names the attractors."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return (_parameter(self, analysis), "basin fraction")

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return () if "attractors" in analysis.tables else (cls(),)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        values = analysis.table("census").named(canvas.plane[0])
        low, high = _span(canvas, values)
        edges = np.r_[low, (values[1:] + values[:-1]) / 2, high]
        floor = np.zeros(len(edges))
        for label, colour, shares in self._layers(analysis, values):
            if shares.any():
                look = {"step": "post", "facecolor": colour, "linewidth": 0}
                top = floor + np.r_[shares, shares[-1]]
                canvas.axes.fill_between(edges, floor, top, **look)
                canvas.key(label, colour)
                floor = top
        canvas.window(0, low, high)
        canvas.window(1, 0, 1)

    def _layers(self, analysis: Analysis, values: np.ndarray) -> list[tuple[str, str, np.ndarray]]:
        layers = []
        if "attractors" in analysis.tables:
            table = analysis.table("attractors")
            numbers, fractions = table["attractor"], table["basin_fraction"]
            columns = np.searchsorted(values, table.named(_parameter(self, analysis)))
            for number in np.unique(numbers):
                shares = np.bincount(columns, fractions * (numbers == number), len(values))
                label = f"attractor {number}" if self.keys and number <= MOST_KEYS else ""
                layers.append((label, tint_of(number), shares))
        census = analysis.table("census")
        return layers + [(label, colour, census[fate]) for fate, (label, colour) in FATES.items()]


class Coexistence(GridDiagram):
    """How many attractors coexist over two parameters, dotted where many starts are undecided."""

    name = "coexistence"
    tables = ("census",)
    source = "attractors, with two varied parameters"
    depth = Depth.BACKGROUND
    grid = "census"

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        if len(varied_in(analysis)) < 2:
            raise InputError(f"the diagram '{self.name}' needs a census over two parameters")
        return self.free(analysis, 2)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        sheet = self.sheet(canvas, analysis)
        counts, most = sheet.numbers(Own("count")), len(COUNT_COLOURS) - 1
        image = np.full((*counts.shape, 3), to_rgb(PENDING))
        for count, colour in enumerate(COUNT_COLOURS):
            if (where := np.minimum(counts, most) == count).any():
                image[where] = to_rgb(colour)
                words = f"{count or 'no'}{' or more' * (count == most)} attractor"
                canvas.key(words + "s" * (count > 1), colour)
        if np.isnan(counts).any():
            canvas.key("not yet computed", Patch(facecolor=PENDING))
        canvas.cells(sheet.x, sheet.y, image)
        open_share = sheet.numbers(Own("undecided")) + sheet.numbers(Own("failed"))
        across, up = np.nonzero(open_share > UNSURE_SHARE)
        label = f"over {100 * UNSURE_SHARE:.0f} % undecided"
        unsure = np.column_stack([sheet.x[across], sheet.y[up]])
        canvas.marks(unsure, style.WINE, label, marker=".", markersize=2, zorder=1)
