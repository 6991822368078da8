"""The content of one picture as JSON: its panels, which are the axes and any strips beneath."""

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import LogLocator, MaxNLocator

from forcedpp.plots.content import Content
from forcedpp.plots.interactive import runs
from forcedpp.plots.interactive.arrays import Json
from forcedpp.plots.interactive.elements import Encoder, look_of
from forcedpp.plots.interactive.limits import limits_of
from forcedpp.plots.interactive.switches import entries_over, shades
from forcedpp.plots.palette import Scale
from forcedpp.plots.static.box import PLAIN_VIEW, Box, widest_view

BAR_SHADES = 33  # between which a browser blends


def encoded(content: Content) -> Json:
    frame, parts = content.frame, [content, *content.strips]
    across = limits_of(parts, 0)
    return {
        "title": frame.title and runs.words(frame.title, frame.maths),
        "remarks": "; ".join(content.remarks),
        "span": frame.span[0],
        "bare": content.bare,
        "view": _view(content) if len(content.axes) == 3 else None,
        "panels": [_panel(part, across) for part in parts],
    }


def _panel(content: Content, across: tuple[float, float]) -> Json:
    maths = content.frame.maths
    keys = {} if content.frame.legend == "none" else content.keys
    encoder = Encoder(tuple(axis.logarithmic for axis in content.axes), maths)
    entries = entries_over(content.elements, keys)
    return {
        "axes": [
            {
                "name": runs.name(axis.name, maths),
                "label": None if axis.label is None else runs.words(axis.label, maths),
                "limits": limits_of([content], index) if index else across,
                "logarithmic": bool(axis.logarithmic),
                "counts": axis.counts,
                "categories": [
                    (at, runs.name(name, maths)) for at, name in axis.categories.items()
                ],
            }
            for index, axis in enumerate(content.axes)
        ],
        "elements": [
            encoder.encode(element)
            | {"entries": sorted(own), "shades": list(shades(element, keys).items())}
            for element, own in zip(content.elements, entries, strict=True)
        ],
        "keys": [
            {"label": label, "text": runs.words(label, maths), "look": look_of(look)}
            for label, look in keys.items()
        ],
        "bars": [_bar(scale, maths) for scale in content.scales],
    }


def _view(content: Content) -> tuple[float, float]:
    low, high = np.array([limits_of([content], index) for index in range(3)]).T
    logarithmic = np.array([axis.logarithmic for axis in content.axes])
    points = content.points()
    points = points[((points > 0) | ~logarithmic).all(axis=1)]
    return content.frame.view or widest_view(Box(low, high, logarithmic, PLAIN_VIEW).inside(points))


def _bar(scale: Scale, maths: bool) -> Json:
    """A tick's place is its share of the bar's length."""
    ticks = scale.ticks or [(value, f"{value:.10g}".replace("-", "−")) for value in _ticks(scale)]
    inside = [(value, text) for value, text in ticks if scale.low <= value <= scale.high]
    return {
        "label": runs.name(scale.label, maths),
        "colours": list(map(to_hex, colormaps[scale.colours](np.linspace(0, 1, BAR_SHADES)))),
        "ticks": [(float(scale.norm(value)), text) for value, text in inside],
        "exceeded": list(map(bool, scale.exceeded)),
    }


def _ticks(scale: Scale) -> list[float]:
    if scale.low == scale.high:
        return [scale.low]
    is_wide = scale.logarithmic and scale.high >= 100 * scale.low
    locator = LogLocator(numticks=6) if is_wide else MaxNLocator(5, integer=scale.counts)
    return [float(value) for value in locator.tick_values(scale.low, scale.high)]
