"""The strip of a two-dimensional manifold along a saddle's unstable curve."""

import numpy as np
from pydantic import Field

from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Paint, Pen
from forcedpp.plots.diagram import Depth
from forcedpp.plots.diagrams.manifolds import SaddleDiagram
from forcedpp.plots.meshes import ribbon
from forcedpp.plots.selection import points_of
from forcedpp.results.reading import Analysis

ACROSS = 7  # points of a rung: a twisted quadrilateral needs several triangles
RUNGS = 40  # to a length of the box's side
STEPS = 4  # of the surface from one rung to the next
FLAT = 0.1  # of the region: the least size of the picture, should the centre line lie in a plane
SMOOTHING = 0.025  # of the box: a wide strip would fold over at bends that are tighter than this


class Strip(SaddleDiagram):
    """The invariant surface about an unstable curve, as a strip that shows how it twists."""

    name = "strip"
    tables = ("strips", "saddles")
    source = "manifolds, with `strips`"
    depth = Depth.CLOUD

    breadth: float = Field(default=0.14, gt=0, le=0.5)
    """How wide it is drawn, as a share of the picture. It is the surface's tangent strip."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        if len(plane := super().plane(analysis)) != 3:
            raise InputError(f"the diagram '{self.name}' needs three states")
        return plane

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        table = analysis.table("strips")
        points, pieces = points_of(table, canvas.plane), table["piece"]
        columns = [f"across_{analysis.states.index(name) + 1}" for name in canvas.plane]
        across = np.column_stack([table[column] for column in columns])
        widths = np.ptp([analysis.summary["region"][name] for name in canvas.plane], axis=1)
        size = np.maximum(np.ptp(points, axis=0), FLAT * widths)
        for piece in np.unique(pieces[np.isin(table["saddle"], list(self.chosen(analysis)))]):
            rows = np.flatnonzero(pieces == piece)
            is_closed, is_one_sided = (bool(table[key][rows[0]]) for key in ("closed", "one_sided"))
            centre, normal = _evenly(
                points[rows] / size, across[rows] / size, is_closed, is_one_sided
            )
            shares = np.linspace(-0.5, 0.5, ACROSS)[:, None] * self.breadth
            rungs = (centre[:, None] + shares * normal[:, None]) * size
            words = (
                "one-sided strip" if is_one_sided else "two-sided strip" if is_closed else "strip"
            )
            label = self.entry(f"{words} along {table['saddle'][rows[0]]}")
            canvas.surface(*ribbon(rungs), Paint(self.colour or palette.STRIP), label)
            _outline(canvas, rungs)


def _evenly(
    points: np.ndarray, across: np.ndarray, is_closed: bool, is_one_sided: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return evenly spaced points of the centre line, and unit vectors at right angles to it."""
    from scipy.ndimage import gaussian_filter1d

    sign = -1 if is_one_sided else 1
    if is_closed:  # a lap before and a lap after, so that the seam is as smooth as the rest
        points = np.concatenate([points, points, points, points[:1]])
        across = np.concatenate([sign * across, across, sign * across, across[:1]])
    arc = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
    lap = STEPS * max(round(arc[-1] / (3 if is_closed else 1) * RUNGS), 1)
    even = np.linspace(0, arc[-1], (3 if is_closed else 1) * lap + 1)

    def sampled(vectors: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(even, arc, column) for column in vectors.T])

    def smooth(vectors: np.ndarray) -> np.ndarray:
        return gaussian_filter1d(vectors, SMOOTHING * RUNGS * STEPS, axis=0, mode="nearest")

    centre = sampled(points)
    tangent = _unit(smooth(np.gradient(centre, axis=0)))

    def upright(vectors: np.ndarray) -> np.ndarray:
        return _unit(vectors - (vectors * tangent).sum(axis=1, keepdims=True) * tangent)

    normal = upright(smooth(upright(sampled(across))))
    middle = slice(lap, 2 * lap + 1) if is_closed else slice(None)
    return centre[middle], normal[middle]


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)


def _outline(canvas: Canvas, rungs: np.ndarray) -> None:
    """Draw the edges, of which a one-sided strip has only one, and rungs that show the twist."""
    for lines, pen, words in (
        (rungs[::STEPS], Pen(palette.GREY, 0.35), "across the strip"),
        (rungs[:, [0, -1]].swapaxes(0, 1), Pen(palette.BLACK, 1.0), "edge of the strip"),
    ):
        gaps = np.full((len(lines), 1, 3), np.nan)
        canvas.line(np.concatenate([lines, gaps], axis=1).reshape(-1, 3), pen, meaning=words)
