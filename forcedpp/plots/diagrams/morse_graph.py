"""The Morse graph: the components of a covering, and which can lead to which."""

from collections.abc import Sequence

import numpy as np

from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Arrow, Mark, Pen, Shape
from forcedpp.plots.diagram import Diagram
from forcedpp.plots.diagrams.cover import colour_of
from forcedpp.results.reading import Analysis

WIDEST_NODE, ROOM = 26.0, 200.0  # points: nodes shrink when a row or a column of them needs more
BOW = 0.3  # of an edge that skips a level, to pass by the nodes between


class MorseGraph(Diagram):
    """The components of a covering, with arrows down from each to those that it can lead to."""

    name = "morse-graph"
    tables = ("components",)
    source = "cover"

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence["MorseGraph"]:
        return (cls(),) if len(analysis.table("components")) > 1 else ()

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return "Morse graph", "level"

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        attracting = analysis.table("components")["attracting"]
        table = analysis.table("connections")
        edges, observed = np.c_[table["from"], table["to"]] - 1, table["observed"]
        places = _layout(len(attracting), edges)
        levels = places[:, 1].astype(int)
        size = min(
            WIDEST_NODE,
            ROOM / max(np.bincount(levels, minlength=1).max(), levels.max(initial=0) + 1),
        )
        for (source, target), seen in zip(edges, observed, strict=True):
            pen = Pen(palette.BLACK, 0.9, "solid" if seen else "dashed")
            bow = BOW if levels[source] - levels[target] > 1 else 0
            arrow = Arrow(places[[source, target]], pen.colour, pen, size / 2 + 1, bow)
            canvas.add(arrow, "an orbit was seen" if seen else "not ruled out", pen)
        for number, (place, attracts) in enumerate(zip(places, attracting, strict=True), 1):
            shape: Shape = "square" if attracts else "circle"
            words = "attracting" if attracts else "not attracting"
            canvas.marks(place, Mark(colour_of(canvas, number), shape, size), meaning=words)
            canvas.text(
                place, str(number), size=min(10, size / 2), colour=palette.WHITE, on_mark=True
            )
            canvas.key(words, Mark(palette.GREY, shape, 6))
        canvas.window(0, 0, 1)
        canvas.window(1, -0.5, levels.max(initial=0) + 0.5)
        canvas.bare = True


def _layout(count: int, edges: np.ndarray) -> np.ndarray:
    """Put each node a level above all that it leads to, and as near over them as can be."""
    targets = [edges[edges[:, 0] == node, 1] for node in range(count)]
    places = np.zeros((count, 2))
    for node in range(count):  # components lead only to earlier ones
        places[node, 1] = places[targets[node], 1].max(initial=-1) + 1
    for level in np.unique(places[:, 1]):
        row = np.flatnonzero(places[:, 1] == level)
        over = [places[targets[node], 0].mean() if level else 0 for node in row]
        places[row[np.argsort(over, kind="stable")], 0] = (np.arange(len(row)) + 0.5) / len(row)
    return places
