"""Lay pictures out as the panels of one figure, and write it to a file."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from pydantic import Field

from forcedpp.errors import InputError, Place, RunError
from forcedpp.plots import style
from forcedpp.plots.canvas import FigureNote
from forcedpp.plots.legends import share_legend
from forcedpp.plots.options import Options, Pair
from forcedpp.plots.picture import Picture

FORMATS = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}  # with their metadata
STRIP_HEIGHT = 0.36  # of the picture above
BOX_MARGIN = 0.25  # inches beside 3-D axes, whose labels the layout overlooks
MOST_PIXELS = 100_000_000  # 400 MB in memory
FLAWS = {  # words of matplotlib's warnings, and what to tell the user
    "missing from": "the font lacks some of the letters. An SVG leaves the font to its viewer.",
    "collapsed to zero": "the labels and legends do not fit. Give a larger panel size.",
}


class Page(Options):
    """The figure as a whole."""

    heading: str | None = None
    """Text above all the panels."""
    panels_across: int | None = Field(default=None, ge=1, le=20)
    """How many panels stand side by side."""
    panel_size: Pair = style.PANEL_SIZE
    """Width and height of a panel in inches, without strips and legends."""
    dpi: int = Field(default=style.DPI, ge=20, le=2400)
    """Pixels to an inch."""
    shared_legend: bool = False
    """Whether one legend at the right serves all the panels."""


def check_output(path: Path) -> None:
    """Refuse a path that no figure can be written to, before any work is done."""
    if path.suffix[1:].lower() not in FORMATS:
        raise InputError("a figure's name must end in .png, .pdf or .svg.", Place(str(path)))
    if path.is_dir():
        raise InputError("this is a folder, and not a name for the figure.", Place(str(path)))
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    trial = folder / f".{os.urandom(8).hex()}.part"  # `os.access` overlooks Windows's access lists
    try:
        trial.touch()
        trial.unlink()
    except OSError:
        raise InputError(f"cannot write into {folder}.", Place(str(path))) from None


@style.applied()
def compose(pictures: Sequence[Picture], page: Page) -> Figure:
    """Return a figure with a panel for each picture, row by row."""
    count = len(pictures)
    across = min(page.panels_across or (count if count <= 3 else 2 if count == 4 else 3), count)
    rows = [pictures[first : first + across] for first in range(0, count, across)]
    depth = [max(len(picture.strips) for picture in row) for row in rows]
    heights = [height for strips in depth for height in [1] + [STRIP_HEIGHT] * strips]
    if min(page.panel_size) < 1:
        raise InputError("a panel must be at least an inch wide and high")
    width = across * page.panel_size[0]
    height = page.panel_size[1] * sum(1 if h == 1 else 0.8 * h for h in heights)
    if width * height * page.dpi**2 > MOST_PIXELS:
        raise InputError("the figure would be too large: lower its dpi or its panel size")
    figure = Figure((width, height), layout="constrained", dpi=page.dpi)
    grid = figure.add_gridspec(len(heights), across, height_ratios=heights)
    entries: dict[str, Artist] = {}
    wider, higher = [0.0] * (across + 1), [0.0] * len(rows)  # what legends add, in inches
    for index, picture in enumerate(pictures):
        row, column = divmod(index, across)
        top = row + sum(depth[:row])
        cells = [grid[top + k, column] for k in range(1 + len(picture.strips))]
        if len(cells) == 1:
            cells = [grid[top : top + 1 + depth[row], column]]
        for canvas in _draw_panel(figure, cells, picture):
            if (legend := canvas.axes.get_legend()) is None:
                continue
            if page.shared_legend:
                legend.remove()
                entries = entries | canvas.entries
            elif canvas.frame.legend == "right":
                wider[column] = max(wider[column], legend.get_window_extent().width / page.dpi)
            elif canvas.frame.legend == "below":
                higher[row] = max(higher[row], legend.get_window_extent().height / page.dpi)
    if entries:
        wider[-1] = share_legend(figure, entries).get_window_extent().width / page.dpi
    if page.heading:
        figure.suptitle(style.plain(page.heading), fontsize=11)
    if any(len(picture.plane) == 3 for picture in pictures):
        engine: Any = figure.get_layout_engine()
        engine.set(w_pad=BOX_MARGIN, h_pad=BOX_MARGIN / 2)
    figure.set_size_inches(width + sum(wider), height + sum(higher) + 0.3 * bool(page.heading))
    return figure


def _draw_panel(figure: Figure, cells: list[Any], picture: Picture) -> list[Any]:
    axes = figure.add_subplot(cells[0], projection="3d" if len(picture.plane) == 3 else None)
    canvases = [picture.draw(axes)]
    limits = axes.get_xlim()
    for cell, strip in zip(cells[1:], picture.strips, strict=True):
        axes.set_xlabel("")
        axes.tick_params(labelbottom=False)
        axes = figure.add_subplot(cell, sharex=axes)
        canvases.append(strip.draw(axes))
        axes.set(title="", xlim=limits)
        axes.set_ylabel(axes.get_ylabel().replace(" ", "\n", 1), fontsize=9)
    if len(canvases) > 1:
        figure.align_ylabels([canvas.axes for canvas in canvases])
    return canvases


def write(pictures: Sequence[Picture], page: Page, path: Path) -> tuple[str, ...]:
    """Write the figure, so that `path` holds either all of it or what it held before.

    Return notes on what did not come out well.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FigureNote)
        for words in FLAWS:
            warnings.filterwarnings("always", f".*{words}")
        _write(pictures, page, path)
    notes = []
    for warning in caught:
        known = [note for words, note in FLAWS.items() if words in str(warning.message)]
        if warning.category is FigureNote:
            notes.append(str(warning.message))
        elif known or warning.category is UserWarning:  # the rest is meant for programmers
            notes += known or [f"matplotlib says: {warning.message}"]
    return tuple(dict.fromkeys(notes))


def _write(pictures: Sequence[Picture], page: Page, path: Path) -> None:
    check_output(path)
    kind = path.suffix[1:].lower()
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    with style.applied():
        figure = compose(pictures, page)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            figure.savefig(draft, format=kind, dpi=page.dpi, metadata=FORMATS[kind])
            os.replace(draft, path)
        except OSError as error:
            raise RunError(f"cannot write {path}: {error.strerror}") from error
        finally:
            draft.unlink(missing_ok=True)
