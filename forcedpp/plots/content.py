"""What a picture shows, apart from how it is drawn. Diagrams give it, and renderers draw it.

Points are arrays with a row for each point and a column for each axis. Sizes are in points, beside
text of 10 points. Text is as the user typed it: each renderer keeps it from being read as markup.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from forcedpp.plots.options import Dashes, Frame
from forcedpp.plots.palette import BLACK, Scale
from forcedpp.results.parts import Labels

Shape = Literal[
    "circle", "square", "diamond", "lozenge", "cross", "plus", "x", "star", "bar",
    "up", "down", "left", "right",
]  # fmt: skip
Facts = Callable[[], Mapping[str, np.ndarray | Labels]]
"""Gives named values for each point or cell of an element. Only a page asks, for hovering."""


@dataclass(frozen=True)
class Pen:
    """The look of a line."""

    colour: str
    width: float = 1.2
    dashes: Dashes = "solid"
    opacity: float = 1.0


@dataclass(frozen=True)
class Mark:
    """The look of a point. A `rimmed` one is solid, with a white edge against its ground."""

    colour: str
    shape: Shape = "circle"
    size: float = 5.0
    fill: Literal["solid", "rimmed", "white", "half", "none"] = "solid"
    edge: float = 1.0
    opacity: float = 1.0


@dataclass(frozen=True)
class Paint:
    """The look of an area. `hatch` is one of the strokes / \\ | and -."""

    colour: str
    opacity: float = 1.0
    hatch: str = ""


Look = Pen | Mark | Paint


@dataclass(frozen=True, kw_only=True, eq=False)
class Element:
    """One thing that is drawn. Those of a higher `level` lie on top."""

    level: float = 2
    meaning: str | None = None
    """What it stands for, in the words of the legend if it has an entry there."""
    layer: str = ""
    """The name of the diagram that gave it."""
    facts: Facts | None = None


@dataclass(frozen=True, eq=False)
class Line(Element):
    """Points that are joined in order. A row of NaN breaks the line."""

    points: np.ndarray
    pen: Pen
    mark: Mark | None = None
    halo: bool = False
    """Whether it has a white edge, to show on a background of many colours."""
    guide: bool = False
    """Whether it is only an aid to the eye, which the limits need not hold."""


@dataclass(frozen=True, eq=False)
class Dots(Element):
    """Points: a few that are marked, or a `cloud` of any number."""

    points: np.ndarray
    mark: Mark
    cloud: bool = False
    clipped: bool = True


@dataclass(frozen=True, eq=False)
class Cells(Element):
    """A cell about each point of a grid, with `x` and `y` rising.

    `values[i, j]` is the RGB or RGBA at x[i], y[j], as bytes; or with a `scale`, a number.
    """

    x: np.ndarray
    y: np.ndarray
    values: np.ndarray
    scale: Scale | None = None
    ink: bool = False
    """Whether it stands for many dots. Its cells are then blended, and it has margins."""


@dataclass(frozen=True, eq=False)
class Area(Element):
    """Where `values[i, j]`, at x[i] and y[j], is above a level."""

    x: np.ndarray
    y: np.ndarray
    values: np.ndarray
    above: float
    paint: Paint


@dataclass(frozen=True, eq=False)
class LevelSets(Element):
    """Where `values[i, j]` takes the levels. With none given, the renderer picks and names some."""

    x: np.ndarray
    y: np.ndarray
    values: np.ndarray
    levels: tuple[float, ...]
    pen: Pen


@dataclass(frozen=True, eq=False)
class Steps(Element):
    """The area from `low[i]` to `high[i]` between `edges[i]` and `edges[i + 1]`."""

    edges: np.ndarray
    low: np.ndarray
    high: np.ndarray
    paint: Paint


@dataclass(frozen=True, eq=False)
class Band(Element):
    """The area between two lines over `x`, such as an interval. NaN breaks it."""

    x: np.ndarray
    low: np.ndarray
    high: np.ndarray
    paint: Paint


@dataclass(frozen=True, eq=False)
class Span(Element):
    """A range of the horizontal axis, over the whole height."""

    low: float
    high: float
    paint: Paint


@dataclass(frozen=True, eq=False)
class Rule(Element):
    """A horizontal line over the whole width."""

    height: float
    pen: Pen


@dataclass(frozen=True, eq=False)
class Rug(Element):
    """Ticks along the foot, at values of the horizontal axis."""

    values: np.ndarray
    mark: Mark


@dataclass(frozen=True, eq=False)
class Surface(Element):
    """Triangles in space, each a row of three indices into `points`."""

    points: np.ndarray
    triangles: np.ndarray
    paint: Paint
    lit: bool = True
    """Whether it is darker where it turns from the light."""


@dataclass(frozen=True, eq=False)
class Arrow(Element):
    """An arrowhead at the second of two points. With a `pen`, it has a shaft from the first."""

    points: np.ndarray
    colour: str
    pen: Pen | None = None
    gap: float = 0.0
    """How far short of both points it stops."""
    bow: float = 0.0
    """How far the shaft bends aside, as a share of its length."""


@dataclass(frozen=True, eq=False)
class Text(Element):
    """Words at a point, moved to the right and upwards by `offset`."""

    point: np.ndarray
    text: str
    size: float = 10.0
    colour: str = BLACK
    offset: tuple[float, float] = (0.0, 0.0)
    align: Literal["center", "left"] = "center"
    leader: bool = False
    """Whether a line joins the words to the point."""
    on_mark: bool = False
    """Whether they are written on a dark mark. They are then bold, and need no pale halo."""


@dataclass(frozen=True, eq=False)
class Readings(Element):
    """Nothing to see: `facts` at each of these values of the horizontal axis."""

    values: np.ndarray


@dataclass(frozen=True)
class Axis:
    """`label` is the user's text in place of the name. With no `limits`, the data set them."""

    name: str
    label: str | None = None
    limits: tuple[float, float] | None = None
    logarithmic: bool = False
    counts: bool = False
    """Whether only whole numbers mean anything on it."""
    categories: Mapping[float, str] = field(default_factory=dict)
    """The names that stand at these places on it, instead of numbers."""


@dataclass(frozen=True, eq=False)
class Content:
    """All that one set of axes shows."""

    axes: tuple[Axis, ...]
    elements: tuple[Element, ...]
    keys: Mapping[str, Look | None]
    """The legend. An entry with no look is words alone."""
    scales: tuple[Scale, ...]
    """The colour bars."""
    remarks: tuple[str, ...]
    """What a reader must know beside the title, such as the value of a held parameter."""
    frame: Frame
    held: Mapping[str, float] = field(default_factory=dict)
    """The values of the varied names that are on no axis."""
    bare: bool = False
    """Whether the axes mean nothing, and are not shown."""
    strips: tuple["Content", ...] = ()
    """What goes beneath, on the same horizontal axis."""

    def points(self) -> np.ndarray:
        """Return the finite points of all lines, dots and surfaces."""
        every = [e.points for e in self.elements if isinstance(e, Line | Dots | Surface)]
        points = np.concatenate([np.empty((0, len(self.axes))), *every])
        return points[np.isfinite(points).all(axis=1)]


def cell_edges(centres: np.ndarray, logarithmic: bool) -> np.ndarray:
    """Return the borders of the cells about rising values, halfway between them on their axis."""
    if logarithmic:
        return np.exp(cell_edges(np.log(centres), False))
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]


def strokes(points: np.ndarray, drawn: np.ndarray) -> np.ndarray:
    """Return a line through the segments that are `drawn`, broken by NaN between them."""
    rows = stroke_rows(drawn)
    return np.where(rows[:, None] < 0, np.nan, points[rows])


def stroke_rows(drawn: np.ndarray) -> np.ndarray:
    """Return the rows at the ends of the segments that are `drawn`, with −1 after each run."""
    begins, ends = np.r_[drawn, False].astype(bool), np.r_[False, drawn].astype(bool)
    rows = np.flatnonzero(begins | ends)
    return np.insert(rows, np.flatnonzero(~begins[rows]) + 1, -1)


def broken(points: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Return the points with a row of NaN wherever the piece's number changes."""
    return np.insert(points, np.flatnonzero(np.diff(pieces)) + 1, np.nan, axis=0)
