"""The images of a user's curve."""

from typing import Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_hex
from matplotlib.ticker import MaxNLocator

from forcedpp.errors import InputError
from forcedpp.plots import style
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagram import Depth, StateDiagram, choose
from forcedpp.plots.diagrams.manifolds import broken
from forcedpp.plots.options import Names
from forcedpp.plots.selection import points_of
from forcedpp.results.reading import Analysis

SHADES = 64  # iterates that are closer than one of these share a colour, and one line


class Iterates(StateDiagram):
    """The images of the curves under `manifolds.curves`."""

    name = "iterates"
    tables = ("iterates",)
    source = "manifolds"
    depth = Depth.CLOUD
    curves: Names | None = None
    """Only the curves with these names."""
    first: int = 0
    """The first iterate to show."""
    last: int | None = None
    """The last one."""
    by: Literal["iterate", "curve"] = "iterate"
    """What the colour tells, unless one `colour` is given."""

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table = analysis.table("iterates")
        points, pieces = points_of(table, canvas.plane), table["piece"]
        names, numbers = table["curve"], table["iterate"]
        known = list(dict.fromkeys(names.tolist()))
        curves = [choose(name, known, "curve") for name in self.curves or known]
        shown = np.isin(names, curves) & (numbers >= self.first)
        if self.last is not None:
            shown &= numbers <= self.last
        if not shown.any():
            raise InputError("no iterate that was kept lies between 'first' and 'last'")
        low, high = numbers[shown].min(), numbers[shown].max()
        look = {"linewidth": 1.0 if high - low < SHADES else 0.4, "zorder": 1}
        if self.colour or self.by == "curve" or low == high:
            for name in curves:
                rows, colour = shown & (names == name), self.colour or canvas.next_colour()
                label = self.entry(f"iterates of {name}")
                canvas.line(broken(points[rows], pieces[rows]), colour, label, **look)
            return
        scale = ScalarMappable(Normalize(low, high), colormaps[style.SEQUENTIAL])
        shades = (numbers - low) * SHADES // (high - low)
        for shade in np.unique(shades[shown]):
            rows = shown & (shades == shade)
            colour = to_hex(tuple(scale.to_rgba(numbers[rows][:1])[0]))
            canvas.line(broken(points[rows], pieces[rows]), colour, self.label, **look)
        canvas.colour_bar(scale, "iterate", ticks=MaxNLocator(integer=True))
