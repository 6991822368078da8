"""The basins of attraction on a slice of state space."""

from typing import Annotated

import numpy as np

from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Paint
from forcedpp.plots.diagram import Depth, Diagram
from forcedpp.plots.diagrams.limit_sets import MOST_KEYS, attractor_colours, kinds_in, log_spaced
from forcedpp.plots.options import Colour, Commas
from forcedpp.plots.selection import Own, equal, geometric
from forcedpp.results.parts import Labels
from forcedpp.results.reading import Analysis

MARGIN = 0.012
MOST_HELD = 4  # states that are named above the picture
FATES = {
    "diverged": "diverged",
    "undecided": "undecided",
    "failed": "failed",
    "saddle": "ends on a saddle",
}


class Basins(Diagram):
    """Which attractor each start reaches, on the plane or the line that the census pictured."""

    name = "basins"
    tables = ("basins", "census")
    source = "attractors, with no varied parameter"
    depth = Depth.BACKGROUND

    colours: Annotated[tuple[Colour, ...], Commas] = ()
    """Colours for the first attractors, in place of those of their periods and regimes."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return (*analysis.table("basins").axes, "attractor number")[:2]

    def logarithmic(self, analysis: Analysis) -> set[str]:
        grids = analysis.table("basins").axes
        positive = {name for name, values in grids.items() if values.min() > 0}
        return super().logarithmic(analysis) | geometric(grids) | log_spaced(analysis) & positive

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table = analysis.table("basins")
        grids = list(table.axes.values())
        at = tuple(canvas.strides(axis, values) for axis, values in enumerate(grids))
        usual = attractor_colours(canvas.colours, analysis)
        washes = list(map(palette.wash, [*self.colours, *usual[len(self.colours) :]][: len(usual)]))
        kinds = kinds_in(analysis.table("attractors")) if washes else ()
        names = [f"basin of {number} ({kind})" for number, kind in enumerate(kinds, 1)]
        names += [*FATES.values(), "not yet computed"]
        colours = [*washes, *map(palette.FATES.__getitem__, FATES), palette.PENDING]
        codes = np.where(table.reached(at), table.read("attractor", at) - 1, len(names) - 1)
        for code, fate in enumerate(FATES, len(washes)):
            codes[equal(table, Own("fate"), fate, at)] = code
        for code in np.unique(codes):
            if not MOST_KEYS <= code < len(washes):
                canvas.key(names[code], Paint(colours[code]))
        shown = [values[part] for values, part in zip(grids, at, strict=True)]
        if len(shown) == 1:
            shown.append(np.arange(1.0, max(len(washes), 1) + 1))
            codes = np.repeat(codes[:, None], len(shown[1]), axis=1)
            canvas.counts_upwards = True
        image = np.array(list(map(palette.as_bytes, colours)))[codes]
        canvas.cells(shown[0], shown[1], image, lambda: {"fate": Labels(codes, tuple(names))})
        for axis, values in enumerate(grids):
            # Out to the edges of the cells, and a little more for the attractors that lie on them.
            pad = 0 if canvas.logarithmic[axis] else np.ptp(values) * (MARGIN + 0.5 / len(values))
            canvas.window(axis, values.min() - pad, values.max() + pad)
        others = analysis.summary.get("basins", {})
        words = [f"{name} = {tie}" for name, tie in others.get("tied", {}).items()]
        words += [f"{name} = {value:.6g}" for name, value in others.get("at", {}).items()]
        canvas.remark(", ".join(words[:MOST_HELD] + ["…"] * (len(words) > MOST_HELD)))
