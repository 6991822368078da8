"""A census over two parameters: how many attractors coexist, or which."""

from typing import Literal

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots import palette
from forcedpp.plots.canvas import Canvas
from forcedpp.plots.colours import Kind
from forcedpp.plots.content import Area, Mark, Paint
from forcedpp.plots.diagram import Depth
from forcedpp.plots.diagrams.attractor_sets import AttractorSets, ordered, words_for
from forcedpp.plots.diagrams.basins import FATES
from forcedpp.plots.diagrams.chart import notable_periods
from forcedpp.plots.diagrams.limit_sets import varied_in
from forcedpp.plots.options import Integers
from forcedpp.plots.rasters import PIXELS, Raster, Ruler
from forcedpp.plots.selection import GridDiagram, Own, Sheet
from forcedpp.results.reading import Analysis

# From no attractor to six or more: darker for more, in a range that no period has.
COUNT_COLOURS = ("#FFFFFF", "#FDEFEC", "#FBC9C4", "#F78FA7", "#DD55A4", "#A23499", "#65207F")
# A count is marked as unsure where more than this share of the starts is undecided or failed.
UNSURE_SHARE = 0.1
STRIPE_PIXELS = 12  # after which the stripes repeat: two, three or four kinds share them evenly
HATCHED = slice(1, None, 3)  # of the pixels: hatching is coarse, and a page holds all its heights
OPAQUE = 255
APERIODIC = ("quasi-periodic", "chaotic", "undecided")


class Coexistence(GridDiagram):
    """How many attractors coexist over two parameters, or which. Dots mark undecided starts."""

    name = "coexistence"
    tables = ("census",)
    source = "attractors, with two varied parameters"
    depth = Depth.BACKGROUND
    grid = "census"

    by: Literal["count", "kind"] = "count"
    """Colour by the number of attractors, or by their kinds, in stripes where several coexist."""
    periods: Integers | None = None
    """By kind, the periods that get a colour of their own: 1 to 8, and four common ones."""

    def plane(self, analysis: Analysis) -> tuple[str, ...]:
        if len(varied_in(analysis)) < 2:
            raise InputError(f"the diagram '{self.name}' needs a census over two parameters")
        if self.periods and self.by == "count":
            raise InputError("'periods' is for a chart of the kinds: set 'by' to kind")
        return self.free(analysis, 2)

    def attractor_sets(self, canvas: Canvas, analysis: Analysis) -> AttractorSets:
        held = {name: value for name, (_, value) in self.held(analysis, 2).items()}
        return AttractorSets.on(self.sheet(canvas, analysis), analysis, self.plane(analysis), held)

    def draw(self, canvas: Canvas, analysis: Analysis) -> None:
        found = self.attractor_sets(canvas, analysis)
        sheet = found.sheet
        if self.by == "count":
            _fill(canvas, found, _count_image(canvas, sheet))
        else:
            self._draw_kinds(canvas, found)
        canvas.haloes = True
        open_share = sheet.numbers(Own("undecided")) + sheet.numbers(Own("failed"))
        across, up = np.nonzero(open_share > UNSURE_SHARE)
        label = f"over {100 * UNSURE_SHARE:.0f} % undecided"
        unsure = np.column_stack([sheet.x[across], sheet.y[up]])
        canvas.marks(unsure, Mark(palette.WINE, size=1.4, edge=0), label, level=1)

    def _draw_kinds(self, canvas: Canvas, found: AttractorSets) -> None:
        washes = self._washes(canvas, found)
        colours = [[washes[kind] for kind in kinds or ()] for kinds in found.sets]
        if () in found.sets:
            canvas.key("none found", Paint(palette.WHITE))
        firsts = [palette.as_bytes(each[0] if each else palette.WHITE) for each in colours]
        _fill(canvas, found, np.array(firsts)[found.codes])
        raster = Raster(*map(Ruler.along, (found.sheet.x, found.sheet.y), canvas.logarithmic))
        codes = raster.of(found.codes)
        distinct = [list(dict.fromkeys(each)) for each in colours]
        _stripe(canvas, raster, codes, distinct)
        has_twins = np.array([len(set(each)) < len(each) for each in colours])
        if has_twins.any():
            paint = Paint(palette.BLACK, 0.7, "\\")
            x, y = raster.x.values[HATCHED], raster.y.values[HATCHED]
            heights = 1.0 * has_twins[codes[HATCHED, HATCHED]]
            canvas.add(Area(x, y, heights, 0.5, paint, level=0.5), "several of one colour", paint)

    def _washes(self, canvas: Canvas, found: AttractorSets) -> dict[Kind, str]:
        """Return the colour of each kind that occurs, and enter them in the legend."""
        named = self.periods or notable_periods(found.periods)
        kinds = ordered({kind for kinds in found.sets for kind in kinds or ()})
        others = {kind for kind in kinds if isinstance(kind, int) and kind not in named}
        washes = {}
        for kind in sorted(kinds, key=lambda kind: (kind in APERIODIC, kind in others)):
            colour = palette.OTHER_PERIODS if kind in others else canvas.colours.of(kind)
            washes[kind] = palette.FATES.get(str(kind)) or palette.wash(colour)
            words = "other periods" if kind in others else words_for((kind,))
            canvas.key(words, Paint(washes[kind]))
        return washes


def _count_image(canvas: Canvas, sheet: Sheet) -> np.ndarray:
    counts, most = sheet.numbers(Own("count")), len(COUNT_COLOURS) - 1
    image = np.zeros((*counts.shape, 3), np.uint8)
    for count, colour in enumerate(COUNT_COLOURS):
        if (where := np.minimum(counts, most) == count).any():
            image[where] = palette.as_bytes(colour)
            words = f"{count or 'no'}{' or more' * (count == most)} attractor"
            canvas.key(words + "s" * (count > 1), Paint(colour))
    return image


def _fill(canvas: Canvas, found: AttractorSets, image: np.ndarray) -> None:
    """Colour the cells that are computed, and let a reader who points at one see what it holds."""
    sheet, pending = found.sheet, found.where(None)
    if pending.any():
        image[pending] = palette.as_bytes(palette.PENDING)
        canvas.key("not yet computed", Paint(palette.PENDING))
    shares = sheet.facts("count", *FATES)
    canvas.cells(sheet.x, sheet.y, image, lambda: {"attractors": found.words, **shares()})


def _stripe(canvas: Canvas, raster: Raster, codes: np.ndarray, colours: list[list[str]]) -> None:
    """Lay slanting stripes of equal width over the pixels whose code has several colours."""
    patterns = np.zeros((len(colours), STRIPE_PIXELS, 4), np.uint8)
    for pattern, own in zip(patterns, colours, strict=True):
        if len(own) > 1:
            turns = np.arange(STRIPE_PIXELS) * len(own) // STRIPE_PIXELS
            pattern[:] = [(*palette.as_bytes(own[turn]), OPAQUE) for turn in turns]
    if patterns.any():
        phases = np.subtract.outer(np.arange(PIXELS), np.arange(PIXELS)) % STRIPE_PIXELS
        canvas.cells(raster.x.values, raster.y.values, patterns[codes, phases], level=0.25)
        canvas.key("stripes: these coexist", None)
