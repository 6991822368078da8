"""The cobweb of a map with one state."""

import numpy as np
from pydantic import Field

from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Mark, Pen
from forcedpp.plots.diagrams.orbits import OrbitChoice
from forcedpp.plots.options import Colour
from forcedpp.results.reading import Analysis

MARGIN = 0.15  # of a graph's width: so little below 0 is only padding, if the orbits are positive


class Cobweb(OrbitChoice):
    """The graph of a map with one state, and an orbit's steps between it and the diagonal."""

    name = "cobweb"
    tables = ("simulate", "strobe", "graph")
    source = "simulate, for a map with one state"

    steps: int = Field(default=60, ge=1, le=100_000)
    """How many steps of each orbit are drawn."""
    colour: Colour | None = None
    """The colour of the steps."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return analysis.states[0], f"next {analysis.states[0]}"

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        state, graph = analysis.states[0], analysis.table("graph")
        canvas.line(
            np.column_stack([graph.named(state), graph["image"]]),
            Pen(palette.BLACK),
            level=3,
            meaning="the map",
        )
        visited = []
        for blocks, orbit in self.chosen(canvas, analysis, "strobe", [state]):
            values = np.empty(0)
            for block in blocks():
                values = np.r_[values, block[:, 0]][: self.steps + 1]
                if len(values) > self.steps:
                    break
            twice = np.repeat(values, 2)
            web = np.column_stack([twice[:-1], twice[1:]])
            colour = self.colour or canvas.next_colour()
            canvas.line(web, Pen(colour, 0.7), orbit)
            if np.allclose(values, values[:1], atol=0):  # at a fixed point, the web has no length
                canvas.marks(web[:1], Mark(colour))
            visited.append(values)
        square = _square(graph.named(state), np.concatenate(visited))
        for axis in (0, 1):
            canvas.window(axis, *square)
        canvas.diagonal(square)


def _square(graphed: np.ndarray, visited: np.ndarray) -> tuple[float, float]:
    """Return the limits of both axes. Beyond its orbits, a graph may run far off."""
    low, high = graphed.min(), graphed.max()
    is_margin = -MARGIN * (high - low) < low < 0 and (visited >= 0).all()
    return (0.0 if is_margin else low), high
