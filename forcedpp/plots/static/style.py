"""The one look of every figure: its fonts, and the weights of its lines."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib

from forcedpp.plots.layout import FONT_SIZE
from forcedpp.plots.lettering import fault_in, typeset

SMALLEST_TEXT = 6.0  # points: journals allow no less

FIXED: Any = {
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "axes.xmargin": 0.03,
    "axes.ymargin": 0.04,
    "legend.frameon": False,
    "grid.color": "#E6E6E6",
    "agg.path.chunksize": 20_000,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "forcedpp",
}
SCALED = {  # beside text of `FONT_SIZE`
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlepad": 6,
    "axes.labelsize": 10,
    "axes.labelpad": 4,
    "axes.linewidth": 0.7,
    **{f"{axis}tick.labelsize": 9 for axis in "xy"},
    **{f"{axis}tick.major.{key}": 3.5 for axis in "xy" for key in ("size", "pad")},
    **{f"{axis}tick.major.width": 0.7 for axis in "xy"},
    "legend.fontsize": 8.75,
    "grid.linewidth": 0.5,
    "hatch.linewidth": 0.5,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.08,
}


@contextmanager
def applied(font_size: float = FONT_SIZE) -> Iterator[None]:
    """Set aside the user's settings for this look, and put them back afterwards."""
    defaults, current = matplotlib.rcParamsDefault, matplotlib.rcParams
    # Reading the backend would start one, and a figure that goes to a file needs none.
    changed = [key for key in defaults if key != "backend" and current[key] != defaults[key]]
    sized = {key: value * font_size / FONT_SIZE for key, value in SCALED.items()}
    with matplotlib.rc_context({key: defaults[key] for key in changed} | FIXED | sized):
        yield


@dataclass(frozen=True)
class Type:
    """How the text of a picture is set. Its lines and marks grow with `scale` as its text does."""

    scale: float = 1.0
    maths: bool = False

    def size(self, points: float) -> float:
        return max(points * self.scale, min(SMALLEST_TEXT, points, FONT_SIZE * self.scale))

    def words(self, text: str) -> str:
        """Return a user's text for matplotlib. Without `maths`, it is shown as typed."""
        return text if self.maths and not fault_in(text) else text.replace("$", r"\$")

    def name(self, name: str) -> str:
        """Return the same for the name of a state, a parameter or a column."""
        return typeset(name) if self.maths else self.words(name)
