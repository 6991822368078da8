"""Basins of attraction on a plane, or on a line."""

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from forcedpp.plots import style
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagram import Depth, Diagram
from forcedpp.plots.diagrams.attractors import MOST_KEYS, colour_of, kinds_in
from forcedpp.plots.diagrams.chart import PENDING, REGIMES
from forcedpp.plots.selection import Own, equal
from forcedpp.results.reading import Analysis

# A basin has its attractor's colour at this strength, so that the attractor shows on it.
TINT = 0.38
MARGIN = 0.012
FATES = {
    "diverged": ("diverged", REGIMES["diverged"]),
    "undecided": ("undecided", REGIMES["undecided"]),
    "failed": ("failed", REGIMES["failed"]),
    "saddle": ("ends on a saddle", style.GREY),
}


class Basins(Diagram):
    """Which attractor each start reaches, on the plane or the line that the census pictured."""

    name = "basins"
    tables = ("basins", "census")
    source = "attractors, with no varied parameter"
    depth = Depth.BACKGROUND

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return (*analysis.table("basins").axes, "attractor number")[:2]

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table = analysis.table("basins")
        grids = list(table.axes.values())
        at = tuple(canvas.strides(axis, values) for axis, values in enumerate(grids))
        reached = table.reached(at)
        numbers = np.where(reached, table.read("attractor", at), 0)
        colours = [PENDING, *map(tint_of, range(1, int(numbers.max()) + 1))]
        image = np.array([to_rgb(colour) for colour in colours], np.float32)[numbers]
        kinds = kinds_in(analysis.table("attractors")) if numbers.any() else np.empty(0, str)
        for number in np.unique(numbers[(numbers > 0) & (numbers <= MOST_KEYS)]):
            canvas.key(f"basin of {number} ({kinds[number - 1]})", colours[number])
        for fate, (label, colour) in FATES.items():
            if (where := equal(table, Own("fate"), fate, at)).any():
                image[where] = to_rgb(colour)
                canvas.key(label, colour)
        if not reached.all():
            canvas.key("not yet computed", PENDING)
        shown = [values[part] for values, part in zip(grids, at, strict=True)]
        if len(shown) == 1:
            shown.append(np.arange(1.0, max(len(kinds), 1) + 1))
            image = np.repeat(image[:, None], len(shown[1]), axis=1)
            canvas.whole_numbers_upwards()
        canvas.cells(shown[0], shown[1], image)
        for axis, values in enumerate(grids):
            # Out to the edges of the cells, and a little more for the attractors that lie on them.
            pad = 0 if canvas.logarithmic[axis] else np.ptp(values) * (MARGIN + 0.5 / len(values))
            canvas.window(axis, values.min() - pad, values.max() + pad)
        held = list(analysis.summary.get("basins", {}).get("at", {}).items())
        words = [f"{name} = {value:.6g}" for name, value in held[:4]]
        canvas.remark(", ".join(words + ["…"] * (len(held) > 4)))


def tint_of(number: int) -> str:
    red, green, blue = 1 - TINT * (1 - np.array(to_rgb(colour_of(number))))
    return to_hex((red, green, blue))
