"""The boxes of a covering, by component."""

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Mark, Paint
from forcedpp.plots.diagram import Depth, Diagram, StateDiagram
from forcedpp.plots.options import Integers
from forcedpp.plots.selection import Own, rows_of
from forcedpp.plots.thinning import Lattice
from forcedpp.results.reading import Analysis

SPECK = 0.02  # of the region: a component this small gets a mark, or it would not be seen
FEW_BOXES = 200  # and so does each box of one with this few, such as a cycle
FILLED_DEPTH = 9  # in a plane, boxes are drawn to scale up to this depth; after it they are dots
MOST_NAMED = 12  # components in the legend; the rest are grey


def colour_of(canvas: Canvas, component: int) -> str:
    return canvas.plain(component - 1) if component <= MOST_NAMED else palette.GREY


class Cover(StateDiagram):
    """The boxes that cover the chain-recurrent set, with a colour for each component."""

    name = "cover"
    tables = ("boxes", "components")
    source = "cover"
    depth = Depth.CLOUD
    components: Integers | None = None
    """Only the components with these numbers."""

    @classmethod
    def natural(cls, analysis: Analysis) -> tuple["Cover", ...]:
        return (cls(),) if len(analysis.table("components")) else ()

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table, boxes = analysis.table("components"), analysis.table("boxes")
        numbers, summary = table["component"].tolist(), analysis.summary
        if set(self.components or ()) - set(numbers):
            raise InputError(f"the components are numbered from 1 to {len(numbers)}")
        low, high = np.array([summary["region"][name] for name in canvas.plane]).T
        for number in self.components or numbers:
            row = numbers.index(number)
            colour, attracting = self.colour or colour_of(canvas, number), table["attracting"][row]
            words = f"{number}, attracting" if attracting else str(number)
            label = self.entry(words if number <= MOST_NAMED else None)
            blocks = rows_of(boxes, canvas.plane, {Own("component"): number})
            if len(canvas.plane) == 2 and summary["depth"] <= FILLED_DEPTH:
                _fill(
                    canvas,
                    np.concatenate(list(blocks())),
                    low,
                    high,
                    summary["depth"],
                    colour,
                    label,
                )
                canvas.key(label, Paint(colour))
            else:
                size = 3.0 if table["boxes"][row] <= FEW_BOXES else None
                canvas.cloud(blocks, colour, label, size=size)
            if table["extent"][row] <= SPECK and not canvas.frame.around:
                middle = np.array([table.named(name)[row] for name in canvas.plane])
                canvas.marks(middle, Mark(colour, size=6), clipped=False, meaning=label)


def _fill(
    canvas: Canvas,
    centres: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    depth: int,
    colour: str,
    label: str | None,
) -> None:
    lattice = Lattice(low, high, (1 << depth, 1 << depth), (False, False))
    image = np.zeros((*lattice.shape, 4), np.uint8)
    image.reshape(-1, 4)[lattice.cells(centres)] = (*palette.as_bytes(colour), 255)
    canvas.cells(lattice.centres(0), lattice.centres(1), image, level=1, meaning=label)


class CoverLine(Diagram):
    """The covering of a model with one state: a row for each component."""

    name = "cover-line"
    tables = ("boxes", "components")
    source = "cover"

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        if len(analysis.states) != 1:
            raise InputError(f"the diagram '{self.name}' is for a model with one state")
        return analysis.states[0], "component"

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        boxes, numbers = analysis.table("boxes"), analysis.table("components")["component"]
        for number in numbers.tolist():
            columns = (canvas.plane[0], Own("component"))
            blocks = rows_of(boxes, columns, {Own("component"): number})
            canvas.cloud(blocks, colour_of(canvas, number), size=5, shape="square")
        canvas.window(0, *analysis.summary["region"][canvas.plane[0]])
        canvas.window(1, 0.5, len(numbers) + 0.5)
        canvas.counts_upwards = True
