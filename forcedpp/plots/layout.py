"""The options of a figure as a whole, and the cells that its panels take."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, product
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, FiniteFloat, model_validator

from forcedpp.errors import InputError
from forcedpp.plots.options import Commas, Options, Pair, check_maths

INCHES = {"mm": 1 / 25.4, "cm": 1 / 2.54, "in": 1.0, "inch": 1.0, "inches": 1.0, "pt": 1 / 72}
PANEL_SIZE = (5.6, 4.2)  # inches: with 10-point text, still legible at the width of one column
FONT_SIZE, PRINTED_FONT_SIZE = 10.0, 8.0  # points; the second is usual in journals
SIDES = ("right", "below", "left", "above", "spare")


def has_unit(value: Any) -> bool:
    return isinstance(value, str) and value.strip()[-1:].isalpha()


def _inches(value: Any) -> float:
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*", str(value).lower())
    if match is None or match[2] not in INCHES:
        raise ValueError("it needs a number and a unit, as in 180mm, 8.5cm or 7in")
    if (inches := float(match[1]) * INCHES[match[2]]) < 1:
        raise ValueError("a figure must be at least an inch (25.4 mm) wide and high")
    return inches


def _place(value: Any) -> Any:
    if value is None or value in SIDES:
        return value
    try:
        x, y = map(float, value.split(",") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        x = y = -1
    if not (0 <= x <= 1 and 0 <= y <= 1):
        raise ValueError(f"it must be {', '.join(SIDES)}, or two numbers from 0 to 1")
    return x, y


Length = Annotated[float, BeforeValidator(_inches)]
Shares = Annotated[tuple[Annotated[FiniteFloat, Field(gt=0)], ...], Commas]


class Layout(Options):
    """The figure as a whole."""

    heading: str | None = None
    """Text above all the panels."""
    panels_across: int | None = Field(default=None, ge=1, le=20)
    """How many panels stand side by side."""
    panel_size: Pair = PANEL_SIZE
    """Width and height of a panel in inches, without strips and legends."""
    width: Length | None = None
    """The width of the whole figure with its legends, such as 180mm or 7in."""
    height: Length | None = None
    """The same for its height. By default the panels keep the shape of the panel size."""
    widths: Shares | None = None
    """The shares of the columns in the width, such as 2,1."""
    heights: Shares | None = None
    """The shares of the rows in the height."""
    font_size: FiniteFloat | None = Field(default=None, ge=4, le=40)
    """The size of text in points: 10, or 8 if a width is given. Lines and marks follow it."""
    dpi: int = Field(default=200, ge=20, le=2400)
    """Pixels to an inch."""
    shared_legend: bool = False
    """Whether one legend serves all the panels."""
    legend_at: Annotated[str | tuple[float, float] | None, BeforeValidator(_place)] = None
    """Share one legend, and put it right, below, left, above, in the spare cell of the grid, or
    with its middle at X,Y in shares of the figure."""
    legend_columns: int | None = Field(default=None, ge=1, le=20)
    """The columns of a shared legend."""
    maths: bool = False
    """Set what stands between dollar signs as maths, and so the names on the axes."""

    @model_validator(mode="after")
    def _readable(self) -> Self:
        check_maths(self.maths, heading=self.heading)
        return self

    @property
    def text_size(self) -> float:
        return self.font_size or (PRINTED_FONT_SIZE if self.width else FONT_SIZE)


@dataclass(frozen=True)
class Cell:
    """The columns and the rows of the grid that one panel takes."""

    columns: range
    rows: range


@dataclass(frozen=True)
class Grid:
    """The panels' cells, and the width of each column and height of each row, with a mean of 1."""

    cells: tuple[Cell, ...]
    widths: tuple[float, ...]
    heights: tuple[float, ...]
    spare: Cell | None


def arrange(spans: Sequence[tuple[int, int]], layout: Layout) -> Grid:
    """Put each panel, of so many columns and rows, at the first place that has room for it."""
    total, widest = sum(across * down for across, down in spans), max(span[0] for span in spans)
    usual = len(layout.widths) if layout.widths else total if total <= 3 else 2 if total == 4 else 3
    across = min(layout.panels_across or max(usual, widest), total + (layout.legend_at == "spare"))
    if widest > across:
        raise InputError(f"a panel spans {widest} columns, and the figure has {across}.")
    cells: list[Cell] = []
    filled: set[tuple[int, int]] = set()
    for wide, high in spans:
        places = (
            Cell(range(column, column + wide), range(row, row + high))
            for row in count()
            for column in range(across - wide + 1)
        )
        cells.append(next(c for c in places if filled.isdisjoint(product(c.columns, c.rows))))
        filled.update(product(cells[-1].columns, cells[-1].rows))
    down = max(cell.rows.stop for cell in cells)
    empty = [(c, r) for r, c in product(range(down), range(across)) if (c, r) not in filled]
    spare = next((Cell(range(c, c + 1), range(r, r + 1)) for c, r in empty), None)
    if layout.legend_at == "spare" and spare is None:
        raise InputError("the panels leave no spare cell for the legend: change panels_across.")
    widths = _shares(layout.widths, across, "widths", "column")
    return Grid(tuple(cells), widths, _shares(layout.heights, down, "heights", "row"), spare)


def _shares(given: Sequence[float] | None, size: int, option: str, noun: str) -> tuple[float, ...]:
    if given is not None and len(given) != size:
        raise InputError(f"'{option}' needs a number for each {noun}, and the figure has {size}.")
    shares = given or [1.0] * size
    return tuple(share * size / sum(shares) for share in shares)
