"""The stable set of a saddle, as points or as a surface."""

import numpy as np
from pydantic import PositiveFloat

from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Paint
from forcedpp.plots.diagram import Depth
from forcedpp.plots.diagrams.manifolds import SaddleDiagram
from forcedpp.plots.meshes import mesh_through
from forcedpp.plots.selection import points_of
from forcedpp.results.reading import Analysis

SHEER = 0.7  # the opacity of a surface: what lies behind it still shows


class StableSet(SaddleDiagram):
    """The covering of a stable set: a point in each of its boxes, or in 3-D a surface."""

    name = "stable-set"
    tables = ("stable_set", "saddles")
    depth = Depth.CLOUD
    surface: bool = True
    """Whether a set of two dimensions in a model of three states is drawn as a surface."""
    size: PositiveFloat | None = None
    """The diameter of its dots, in points."""

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table, saddles = analysis.table("stable_set"), analysis.table("saddles")
        points, names = points_of(table, canvas.plane), table["saddle"]
        tints = (palette.SKY, palette.OLIVE, palette.PURPLE, palette.GREY)
        for name, position in self.chosen(analysis).items():
            colour, label = self.colour or canvas.plain(position, tints), f"stable set of {name}"
            own = points[(names == name) & canvas.visible(points)]
            is_sheet = saddles["unstable_dimension"][saddles["saddle"] == name][0] == 1
            if self.surface and is_sheet and len(canvas.plane) == len(analysis.states) == 3:
                box = analysis.summary["stable_set_box"][name]
                spacing = np.array([box[analysis.states.index(state)] for state in canvas.plane])
                corners, triangles = mesh_through(own, spacing)
                if len(triangles):
                    paint = Paint(palette.wash(colour), SHEER)
                    canvas.surface(corners, triangles, paint, self.entry(label))
                    continue
            canvas.cloud(own, colour, self.entry(label), self.size, level=1)
