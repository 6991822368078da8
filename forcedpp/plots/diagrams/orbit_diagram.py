"""The orbit diagram: what an orbit settles on, against one parameter."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np

from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Mark, Paint, Rug, Span, cell_edges
from forcedpp.plots.diagram import Depth, Diagram, Styled, choose_variable
from forcedpp.plots.diagrams.values import Exponents, direction_colour
from forcedpp.plots.selection import Own, SweepDiagram, rows_of
from forcedpp.plots.thinning import Blocks, Lattice, extent, thinned
from forcedpp.results.layout import start_column
from forcedpp.results.reading import Analysis

DENSE_POINTS = 60_000  # more dots than this run together into a blot
DENSE_COLUMNS = 200  # with fewer parameter values, columns of density look like bars
COLUMNS, ROWS = 1400, 700  # about the pixels of a wide panel
GAPS = {"diverged": palette.ESCAPE, "failed": palette.FATES["failed"]}
HYSTERESIS = Paint(palette.YELLOW, 0.25)


class OrbitDiagram(SweepDiagram, Styled):
    """The kept samples of a state against one parameter, with the largest exponent beneath."""

    name = "orbit-diagram"
    tables = ("sweep", "samples")
    source = "sweep, with one varied parameter or with `store_samples: true`"
    depth = Depth.CLOUD

    state: str | None = None
    """The state or output on the vertical axis. By default, the first state."""
    ink: Literal["auto", "dots", "density"] = "auto"
    """A dot for each sample, or shades by how many fall in a pixel: auto does so for many."""
    lyapunov: bool = True
    """Whether the largest exponent goes beneath, if the sweep has it."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        """Maxima have an axis of their own, since branches at the strobe would not lie on them."""
        state = choose_variable(self.state, analysis)
        maxima = analysis.settings["sweep"].get("sample") == "maxima"
        return (*self.free(analysis, 1), f"maxima of {state}" if maxima else state)

    @classmethod
    def natural(cls, analysis: Analysis) -> Sequence[Self]:
        return (cls(),) if len(analysis.axes) == 1 else ()

    def beneath(self, analysis: Analysis) -> Sequence[Diagram]:
        if not self.lyapunov or "lyapunov_1" not in analysis.table("sweep").own_names:
            return ()
        return (Exponents(at=self.at, direction=self.direction, exponents=(1,), label=""),)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        samples = analysis.table("samples")
        plane = (*self.free(analysis, 1), choose_variable(self.state, analysis))
        grid = analysis.table("sweep").axes[plane[0]]
        starts: dict[str | Own, Own] = {
            axis.name: Own(start_column(axis.name))
            for axis in analysis.axes
            if axis.target == "start" and start_column(axis.name) in samples.own_names
        }
        columns = starts.get(plane[0], plane[0]), plane[1]
        for direction, where in self.lanes(canvas, analysis).items():
            held = {starts.get(name, name): value for name, value in where.items()}
            points = canvas.within(rows_of(samples, columns, held))
            colour = self.colour or direction_colour(canvas, direction) or palette.BLACK
            label = direction and f"{plane[0]} {'rising' if direction == 'up' else 'falling'}"
            # The way down is drawn finer, so that the way up shows about it where they agree.
            self._ink(canvas, points, grid, colour, 1.6 if direction == "up" else 1.0, label)
            canvas.key(self.entry(label), Mark(colour, size=4))
            _mark_gaps(canvas, analysis, plane[0], where)
        self.readings(canvas, analysis)
        if "hysteresis" in analysis.tables and self.direction is None:
            cut = self.cut(canvas, analysis, 1)
            spans = rows_of(analysis.table("hysteresis"), (Own("from"), Own("to")), cut)
            for start, end in (span for block in spans() for span in block):
                canvas.add(Span(start, end, HYSTERESIS, level=-1), "hysteresis", HYSTERESIS)

    def _ink(
        self,
        canvas: Canvas,
        points: Blocks,
        grid: np.ndarray,
        colour: str,
        weight: float,
        label: str | None,
    ) -> None:
        count, low, high = extent(points, 2)
        grid = np.unique(grid[(grid >= low[0]) & (grid <= high[0])])
        many = count > DENSE_POINTS and len(grid) >= DENSE_COLUMNS
        if count and low[1] < high[1] and (self.ink == "density" or self.ink == "auto" and many):
            _shade(canvas, points, grid, (low, high), colour, weight, label)
        elif count:
            size = float(np.clip(20 / np.sqrt(len(grid)), 0.8, 4))
            canvas.cloud(points, colour, size=weight * size, meaning=label)


def _shade(
    canvas: Canvas,
    points: Blocks,
    grid: np.ndarray,
    box: tuple[np.ndarray, np.ndarray],
    colour: str,
    weight: float,
    label: str | None,
) -> None:
    """Shade each cell by its share of its column's samples."""
    lattice = Lattice(box[0][1:], box[1][1:], [ROWS], canvas.logarithmic[1:])
    columns = grid[:: -(-len(grid) // COLUMNS)]
    borders = (columns[1:] + columns[:-1]) / 2
    counts = np.zeros((len(columns), ROWS))
    for block in points():
        cells = np.searchsorted(borders, block[:, 0]) * ROWS + lattice.cells(block[:, 1:])
        counts += np.bincount(cells, minlength=counts.size).reshape(counts.shape)
    # The density is 1 where samples spread evenly over the whole height: that is a mid tone.
    density = ROWS * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    opacity = np.where(counts > 0, np.maximum(1 - np.exp(-0.4 * density**0.75), 0.15), 0)
    solid = np.where(opacity > 0.95, opacity, 0)  # the lines of cycles, which one cell leaves thin
    if 2 * len(columns) > COLUMNS:
        solid[1:] = np.maximum(solid[1:], solid[:-1])
    for shift in range(round(2 * weight)):
        rows = solid[:, : ROWS - shift]
        opacity[:, shift:] = np.maximum(opacity[:, shift:], rows)
    image = np.empty((*opacity.shape, 4), np.uint8)
    image[..., :3], image[..., 3] = palette.as_bytes(colour), np.round(255 * opacity)
    canvas.cells(columns, lattice.centres(0), image, ink=True, level=1, meaning=label)


def _mark_gaps(canvas: Canvas, analysis: Analysis, parameter: str, where: dict) -> None:
    """Tick and tint the values that have no samples, since the orbit diverged or failed."""
    for regime, colour in GAPS.items():
        rows = rows_of(analysis.table("sweep"), [parameter] * 2, where | {Own("regime"): regime})
        values = thinned(rows, [False, False])[:, 0]
        if len(values):
            mark = Mark(colour, "bar", 6)
            canvas.add(Rug(values, mark), regime, mark)
            grid = np.unique(analysis.table("sweep").axes[parameter])
            if len(grid) <= COLUMNS:  # or else the values have been thinned
                edges = cell_edges(grid, canvas.logarithmic[0])
                runs = np.diff(np.r_[0, np.isin(grid, values), 0]).nonzero()[0].reshape(-1, 2)
                for low, high in edges[runs]:
                    canvas.add(Span(low, high, Paint(colour, 0.08), level=-1), regime)
