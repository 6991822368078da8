"""The colours of every figure and page. Most are those of Okabe and Ito, and of Paul Tol.

Lines and points are drawn in a colour itself, and areas in its `wash`. `colours.py` hands them out.
"""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, LogNorm, Normalize, TwoSlopeNorm, to_hex, to_rgb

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
BROWN = "#7A4A1E"
BLACK = "#1A1A1A"
SLATE = "#66758A"
GREY = "#8C8C8C"
PALE = "#DDDDDD"
WHITE = "#FFFFFF"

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
PLAIN = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INDIGO, WINE, OLIVE, BLACK)
"""For what has no colour of its own, such as the states of a time series."""
PERIODS = (
    *(BLUE, ORANGE, GREEN, VERMILION, PURPLE, INDIGO, OLIVE, BROWN),
    *("#00C8D2", "#006900", "#FFA07F", "#8769F0", "#3CC33C", "#005A69", "#A55A69", "#C3000F"),
)
"""Of the periods from 1 on."""
LONG_PERIODS = ("#0087FF", "#780096", "#69782D", "#FF5A69", "#1ED880", "#D278FF", "#8FB36F")
"""A longer period's remainder picks one. They are 7, so that the periods of a cascade differ."""
OTHER_PERIODS = "#B43CA5"
REGIMES = {
    "equilibrium": SKY,
    "quasi-periodic": SLATE,
    "chaotic": BLACK,
    "undecided": WINE,
}
FATES = {"diverged": WHITE, "undecided": WINE, "failed": "#000000", "saddle": "#B8A800"}
"""The areas where starts reach no attractor."""
ESCAPE = "#FF1F1F"
"""For marks of what diverged, whose areas are left white."""
PENDING = "#F6EFE3"
CURVES = {
    "flip": ("#C1272D", "#F2703F", "#6E0F1E", "#E8688F"),
    "fold": ("#0B5D2A", "#2F9E3A", "#8FB81F", "#2FD39A"),
    "neimark-sacker": ("#1747D1", "#19A7E0", "#0D1B5E", "#7D7DE8"),
    "hopf": ("#4B0092",),
    "transcritical": ("#33302B", "#7A736A"),
    "pitchfork": ("#9C6B00", "#C49A6C"),
    "border-collision": ("#D81BC0", "#F48FE0"),
    "grazing": ("#C013A8", "#EE82D9", "#6F1A7E", "#B98AE0"),
    "tangency": ("#5E3CB0", "#3A0CA3", "#9D7BEA", "#7A1FA2"),
}
"""A family for each kind of bifurcation curve, for the periods from 1 on."""
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"
STRIP = "#F3EBD3"
NO_VALUE = "#B0B0B0"

# Chosen one by one, so that neighbours in a chart differ in lightness as well as in hue.
_WASHES = {
    BLUE: "#99CCEB",
    ORANGE: "#F7DF94",
    GREEN: "#74CDB0",
    VERMILION: "#EE9A6B",
    PURPLE: "#F2BCDB",
    INDIGO: "#9389CC",
    OLIVE: "#C5CC66",
    BROWN: "#B08A64",
    SKY: "#D5EDFB",
    SLATE: "#BEC4CE",
    BLACK: "#7D7D7D",
}
WASH = 0.6  # of the strength of any other colour: the colour itself still shows on it


def wash(colour: str) -> str:
    """Return the lighter form of a colour, for areas."""
    return _WASHES.get(colour) or paled(colour, WASH)


def paled(colour: str, strength: float) -> str:
    red, green, blue = 1 - strength * (1 - np.array(to_rgb(colour)))
    return to_hex((red, green, blue)).upper()


def as_bytes(colour: str) -> np.ndarray:
    return np.round(255 * np.array(to_rgb(colour))).astype(np.uint8)


@dataclass(frozen=True)
class Scale:
    """Colours for the numbers from `low` to `high`. If it is `centred`, 0 takes the middle one."""

    label: str
    low: float
    high: float
    colours: str = SEQUENTIAL
    centred: bool = False
    ticks: tuple[tuple[float, str], ...] = ()
    counts: bool = False
    """Whether the numbers are whole."""
    exceeded: tuple[bool, bool] = (False, False)
    """Whether there are values below it, and above it."""
    logarithmic: bool = False

    @property
    def norm(self) -> Normalize:
        if self.centred:
            return TwoSlopeNorm(0, self.low, self.high)
        return (LogNorm if self.logarithmic else Normalize)(self.low, self.high)

    @property
    def colormap(self) -> Colormap:
        return colormaps[self.colours].with_extremes(bad=NO_VALUE)

    def colour(self, value: float) -> str:
        return to_hex(colormaps[self.colours](float(self.norm(value))))
