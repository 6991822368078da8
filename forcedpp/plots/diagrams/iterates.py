"""The images of a user's curve."""

from typing import Literal

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Paint, Pen, broken
from forcedpp.plots.diagram import Depth, StateDiagram, choose
from forcedpp.plots.meshes import mesh_through
from forcedpp.plots.options import Names
from forcedpp.plots.palette import Scale, wash
from forcedpp.plots.selection import points_of
from forcedpp.results.reading import Analysis

FEW_ITERATES = 64  # more are drawn as hairlines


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
    surface: bool = False
    """Whether to fill the surface that they sweep out in 3-D, wherever they lie close together."""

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
        if self.surface:
            self._fill(canvas, points[shown])
            return
        low, high = numbers[shown].min(), numbers[shown].max()
        width = 1.0 if high - low < FEW_ITERATES else 0.4
        if self.colour or self.by == "curve" or low == high:
            for name in curves:
                rows, colour = shown & (names == name), self.colour or canvas.next_colour()
                label = self.entry(f"iterates of {name}")
                canvas.line(broken(points[rows], pieces[rows]), Pen(colour, width), label, level=1)
            return
        points, pieces, scale = (
            points[shown],
            pieces[shown],
            Scale("iterate", low, high, counts=True),
        )
        for colour, rows in canvas.shades(numbers[shown], scale):
            canvas.line(broken(points[rows], pieces[rows]), Pen(colour, width), self.label, level=1)

    def _fill(self, canvas: Canvas, points: np.ndarray) -> None:
        if len(canvas.plane) != 3:
            raise InputError("a surface needs three states")
        corners, triangles = mesh_through(points[canvas.visible(points)], np.zeros(3), overlap=True)
        if not len(triangles):
            raise InputError("the iterates lie too far apart to make a surface: keep more of them")
        paint = Paint(wash(self.colour or canvas.next_colour()))
        canvas.surface(corners, triangles, paint, self.entry("surface of the iterates"))
