"""The one look of every figure. Colours are those of Okabe and Ito, and of Paul Tol."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib

BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"
YELLOW = "#F0E442"
INDIGO = "#332288"
WINE = "#882255"
OLIVE = "#999933"
BLACK = "#1A1A1A"
GREY = "#8C8C8C"
PALE = "#DDDDDD"

PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INDIGO, WINE, OLIVE, BLACK)
"""For lines and points."""
FILLS = ("#99DDFF", "#EEDD88", "#44BB99", "#EE8866", "#FFAABB", "#77AADD", "#BBCC33", "#B08050")
"""For areas. They are light, so that any colour of the palette shows on them."""
NAMED = {
    "blue": BLUE,
    "vermilion": VERMILION,
    "red": VERMILION,
    "green": GREEN,
    "purple": PURPLE,
    "orange": ORANGE,
    "sky": SKY,
    "yellow": YELLOW,
    "indigo": INDIGO,
    "wine": WINE,
    "olive": OLIVE,
    "black": BLACK,
    "grey": GREY,
    "pale": PALE,
}
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"

PANEL_SIZE = (5.6, 4.2)  # inches: with 10-point text, still legible at the width of one column
DPI = 200

RC: Any = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.labelsize": 11,
    "axes.linewidth": 0.7,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "axes.xmargin": 0.03,
    "axes.ymargin": 0.04,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "lines.linewidth": 1.2,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.5,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.08,
    "hatch.linewidth": 0.5,
    "agg.path.chunksize": 20_000,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "forcedpp",
}


@contextmanager
def applied() -> Iterator[None]:
    """Set aside the user's settings for this look, and put them back afterwards."""
    defaults, current = matplotlib.rcParamsDefault, matplotlib.rcParams
    # Reading the backend would start one, and a figure that goes to a file needs none.
    changed = [key for key in defaults if key != "backend" and current[key] != defaults[key]]
    with matplotlib.rc_context({key: defaults[key] for key in changed} | RC):
        yield


def colour(index: int) -> str:
    """Return the colour of the `index`-th line or set of points."""
    return PALETTE[index % len(PALETTE)]


def fill(index: int) -> str:
    """Return the colour of the `index`-th area."""
    return FILLS[index % len(FILLS)]


def plain(text: str) -> str:
    """Return a user's text in a form that matplotlib shows as typed, and never reads as TeX."""
    return text.replace("$", r"\$")
