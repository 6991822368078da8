"""Each kind of element as JSON. Its `kind` is its class, and its other keys are its fields."""

from dataclasses import asdict, dataclass
from functools import singledispatchmethod

import numpy as np

from forcedpp.plots import content as c
from forcedpp.plots.interactive import runs
from forcedpp.plots.interactive.arrays import Json, columns, compact, packed, packed_facts

LEVEL_SETS = 7  # about so many, where the content leaves the choice to the renderer
FAR_BELOW = 1e-12  # of the least positive value


def look_of(look: c.Look | None) -> Json | None:
    return None if look is None else {"kind": type(look).__name__, **asdict(look)}


@dataclass(frozen=True)
class Encoder:
    logarithmic: tuple[bool, ...]
    maths: bool

    def encode(self, element: c.Element) -> Json:
        shared = {
            "kind": type(element).__name__,
            "level": element.level,
            "layer": element.layer,
            "meaning": element.meaning and runs.words(element.meaning, self.maths),
            "facts": packed_facts(element.facts),
        }
        return shared | self._own(element)

    @singledispatchmethod
    def _own(self, element: c.Element) -> Json:
        raise NotImplementedError(type(element).__name__)

    @_own.register
    def _readings(self, readings: c.Readings) -> Json:
        return {"values": packed(readings.values)}

    @_own.register
    def _line(self, line: c.Line) -> Json:
        looks = {"pen": look_of(line.pen), "mark": look_of(line.mark)}
        return {"points": columns(line.points), "halo": line.halo, "guide": line.guide, **looks}

    @_own.register
    def _dots(self, dots: c.Dots) -> Json:
        flags = {"cloud": dots.cloud, "clipped": dots.clipped}
        return {"points": columns(dots.points), "mark": look_of(dots.mark), **flags}

    @_own.register
    def _cells(self, cells: c.Cells) -> Json:
        """Each cell has a code, and each code four bytes of `colours`."""
        colours, codes = np.unique(_rgba(cells).view("<u4"), return_inverse=True)
        edges = map(c.cell_edges, (cells.x, cells.y), self.logarithmic)
        own: Json = {
            "grid": [packed(cells.x), packed(cells.y)],
            "edges": list(map(packed, edges)),
            "codes": compact(codes),
            "colours": packed(colours.view(np.uint8), "u1"),
            "ink": cells.ink,
        }
        if cells.scale and not cells.facts:
            label = cells.scale.label
            own["facts"] = packed_facts(lambda: {label: cells.values})
        return own

    @_own.register
    def _area(self, area: c.Area) -> Json:
        """Only the height above the level matters, and single precision keeps its sign."""
        grid, heights = _rising(area.x, area.y, area.values - area.above)
        return {"grid": grid, "heights": compact(heights), "paint": look_of(area.paint)}

    @_own.register
    def _level_sets(self, sets: c.LevelSets) -> Json:
        grid, values = _rising(sets.x, sets.y, sets.values)
        return {
            "grid": grid,
            "values": packed(np.where(np.isfinite(values), values, np.nan)),
            "levels": list(map(float, sets.levels)),
            "count": LEVEL_SETS,
            "pen": look_of(sets.pen),
        }

    @_own.register
    def _steps(self, steps: c.Steps) -> Json:
        """The outline goes along the top, and back along the foot."""
        across = np.repeat(steps.edges, 2)[1:-1]
        heights = np.r_[np.repeat(steps.high, 2), np.repeat(steps.low, 2)[::-1]]
        outline = np.c_[np.r_[across, across[::-1]], heights]
        return {"points": columns(outline), "paint": look_of(steps.paint)}

    @_own.register
    def _band(self, band: c.Band) -> Json:
        """Each unbroken piece has an outline. What a logarithmic axis lacks lies far below."""
        heights, gap = np.array([band.high, band.low], float), np.full((1, 2), np.nan)
        if self.logarithmic[1]:
            least = heights[heights > 0].min(initial=1.0)
            heights = np.where(heights <= 0, least * FAR_BELOW, heights)
        rows = np.flatnonzero(np.isfinite(band.x + heights.sum(axis=0)))
        outlines = [
            np.r_[np.c_[band.x, heights[0]][piece], np.c_[band.x, heights[1]][piece[::-1]], gap]
            for piece in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
        ]
        return {"points": columns(np.concatenate(outlines)[:-1]), "paint": look_of(band.paint)}

    @_own.register
    def _span(self, span: c.Span) -> Json:
        return {"low": float(span.low), "high": float(span.high), "paint": look_of(span.paint)}

    @_own.register
    def _rule(self, rule: c.Rule) -> Json:
        return {"height": float(rule.height), "pen": look_of(rule.pen)}

    @_own.register
    def _rug(self, rug: c.Rug) -> Json:
        return {"values": packed(rug.values), "mark": look_of(rug.mark)}

    @_own.register
    def _surface(self, surface: c.Surface) -> Json:
        """Points that no triangle has may be NaN, and would spoil the rest."""
        used, corners = np.unique(surface.triangles, return_inverse=True)
        return {
            "points": columns(surface.points[used]),
            "triangles": [packed(each, "i4") for each in corners.reshape(-1, 3).T],
            "paint": look_of(surface.paint),
            "lit": surface.lit,
            "facts": [],
        }

    @_own.register
    def _arrow(self, arrow: c.Arrow) -> Json:
        shape = {"gap": float(arrow.gap), "bow": float(arrow.bow), "colour": arrow.colour}
        return {"points": columns(arrow.points), "pen": look_of(arrow.pen), **shape}

    @_own.register
    def _text(self, text: c.Text) -> Json:
        return {
            "points": columns(text.point[None]),
            "text": runs.words(text.text, self.maths),
            "size": float(text.size),
            "colour": text.colour,
            "offset": list(map(float, text.offset)),
            "align": text.align,
            "leader": text.leader,
            "onMark": text.on_mark,
        }


def _rgba(cells: c.Cells) -> np.ndarray:
    if cells.scale:
        colours = cells.scale.colormap
        image = colours(cells.scale.norm(np.ma.masked_invalid(cells.values)), bytes=True)
    elif cells.values.shape[-1] == 3:
        image = np.insert(cells.values, 3, 255, axis=-1)
    else:
        image = cells.values
    return np.ascontiguousarray(image, np.uint8)


def _rising(x: np.ndarray, y: np.ndarray, values: np.ndarray) -> tuple[list[Json], np.ndarray]:
    across, up = np.argsort(x), np.argsort(y)
    return [packed(x[across]), packed(y[up])], values[np.ix_(across, up)]
