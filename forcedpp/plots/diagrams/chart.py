"""The chart of regimes and periods over two parameters."""

import numpy as np
from matplotlib.colors import to_hex, to_rgb
from matplotlib.patches import Patch

from forcedpp.plots import style
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.diagram import Depth
from forcedpp.plots.options import Integers
from forcedpp.plots.selection import Own, Sheet, SweepDiagram
from forcedpp.results.reading import Analysis

EQUILIBRIUM = "#DDF1FB"
OTHER_PERIODS = "#A596D8"
REGIMES = {
    "quasi-periodic": "#E4E4E4",
    "chaotic": "#707070",
    "diverged": "#FFFFFF",
    "undecided": style.WINE,
    "failed": "#000000",
}
PENDING = "#F6EFE3"
FADED = 0.6  # of a colour's strength: the lightest curve still shows on the darkest area
HATCHES = ("///", "\\\\\\", "|||", "---")
HATCH_CELLS = 400  # along an axis: hatching is coarser than this anyway, and is drawn as polygons


class Chart(SweepDiagram):
    """Regime and period over two parameters, hatched where a state dies out."""

    name = "chart"
    tables = ("sweep",)
    depth = Depth.BACKGROUND

    periods: Integers | None = None
    """The periods that get a colour of their own. By default, the eight that cover most."""
    extinction: bool = True
    """Whether to hatch where a state dies out."""
    fade: bool | None = None
    """Whether to pale the colours. By default they are paled under curves."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        return self.free(analysis, 2)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        sheet = self.chart_sheet(canvas, analysis)
        image = np.full((len(sheet.x), len(sheet.y), 3), 255, np.uint8)
        fade = canvas.overlaid if self.fade is None else self.fade
        for label, colour, where in self._classes(sheet):
            if where.any():
                rgb = np.array(to_rgb(colour))
                rgb = 1 - FADED * (1 - rgb) if fade else rgb
                image[where] = np.round(255 * rgb)
                canvas.key(label, to_hex(tuple(rgb)))
        canvas.cells(sheet.x, sheet.y, image)
        canvas.haloes = True
        if self.extinction:
            _hatch_extinctions(canvas, sheet, analysis.states)

    def _classes(self, sheet: Sheet) -> list[tuple[str, str, np.ndarray]]:
        """Return each class's name, colour and place, in the order of the legend."""
        periodic = sheet.equal("regime", "periodic")
        period = np.where(periodic, sheet.table.read("period", sheet.at), 0)
        colours = _period_colours(self.periods or _commonest(period[periodic]))
        return [
            ("equilibrium", EQUILIBRIUM, sheet.equal("regime", "equilibrium")),
            *((f"period {k}", colour, period == k) for k, colour in sorted(colours.items())),
            ("other periods", OTHER_PERIODS, periodic & ~np.isin(period, list(colours))),
            *((name, colour, sheet.equal("regime", name)) for name, colour in REGIMES.items()),
            ("not yet computed", PENDING, ~sheet.table.reached(sheet.at)),
        ]


def _commonest(periods: np.ndarray) -> tuple[int, ...]:
    found, counts = np.unique(periods, return_counts=True)
    return tuple(found[np.argsort(-counts, kind="stable")[: len(style.FILLS)]].tolist())


def _period_colours(periods: tuple[int, ...]) -> dict[int, str]:
    """Give a low period the same colour in every chart, and the others what is left over."""
    colours = {k: style.fill(k - 1) for k in periods if 1 <= k <= len(style.FILLS)}
    spare = [fill for fill in style.FILLS if fill not in colours.values()]
    high = sorted(k for k in periods if k > len(style.FILLS))
    return colours | dict(zip(high, spare, strict=False))


def _hatch_extinctions(canvas: Canvas, sheet: Sheet, states: tuple[str, ...]) -> None:
    if min(len(sheet.x), len(sheet.y)) < 2:
        return
    across, up = (_spread(values) for values in (sheet.x, sheet.y))
    for index, state in enumerate(states):
        if f"{state}_extinct" not in sheet.table.own_names:
            continue
        extinct = (sheet.numbers(Own(f"{state}_extinct")) == 1)[across][:, up]
        if extinct.any():
            hatch = HATCHES[index % len(HATCHES)]
            area = canvas.axes.contourf(
                sheet.x[across], sheet.y[up], 1.0 * extinct.T, [0.5, 1.5], colors="none",
                hatches=[hatch], zorder=0.5,
            )  # fmt: skip
            area.set(edgecolor=(0, 0, 0, 0.35), linewidth=0)
            key = Patch(facecolor="white", edgecolor=style.GREY, hatch=hatch, linewidth=0.4)
            canvas.key(f"{state} dies out", key)


def _spread(values: np.ndarray) -> np.ndarray:
    """Return the indices of at most `HATCH_CELLS` of the values, in rising order."""
    picks = np.linspace(0, len(values) - 1, min(len(values), HATCH_CELLS)).round().astype(int)
    return np.argsort(values)[picks]
