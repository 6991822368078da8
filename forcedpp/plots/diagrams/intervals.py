"""An estimate along a parameter, with its 95 % interval."""

import numpy as np

from forcedpp.plots.canvas import Canvas
from forcedpp.plots.content import Facts, Mark, Paint, Pen
from forcedpp.plots.diagrams.values import FEW_VALUES

Z = 1.959964  # the standard errors on each side of a 95 % interval
OPACITY = 0.22  # of a band: those of several curves show through each other
MARGIN = 0.02  # beyond 0 and 1, so that a share which lies there is not hidden by the frame
DOWN_TO = 0.01  # of its value: where a bar ends that reaches 0 on a logarithmic axis
WORDS = "95 % interval"


def about(values: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Return rows of values, and of the ends of their intervals."""
    return np.array([values, values - Z * errors, values + Z * errors])


def draw_estimates(
    canvas: Canvas,
    x: np.ndarray,
    estimates: np.ndarray,
    pen: Pen,
    label: str | None,
    mark: Mark | None = None,
    facts: Facts | None = None,
    meaning: str | None = None,
) -> None:
    """Draw a line, with error bars if its points are few and with a band if they are many.

    `estimates` has three rows: the values, and the low and the high ends of their intervals.
    """
    (values, low, high), meaning = estimates, label or meaning
    is_few, is_there = len(x) < FEW_VALUES, np.isfinite(values)
    beside = np.r_[False, is_there, False]
    barred = is_there & (is_few | ~(beside[:-2] | beside[2:]))
    if not is_few:
        canvas.band(x, low, high, Paint(pen.colour, OPACITY), meaning=meaning)
    draw_bars(canvas, x[barred], estimates[:, barred], pen.colour, meaning)
    points, mark = np.column_stack([x, values]), mark or Mark(pen.colour, size=3.5)
    more = {"facts": facts, "meaning": meaning, "level": 3}
    canvas.line(points, pen, label, mark=mark if is_few else None, **more)
    if not is_few:
        canvas.marks(points[barred], mark, meaning=meaning)


def draw_bars(
    canvas: Canvas, x: np.ndarray, estimates: np.ndarray, colour: str, meaning: str | None
) -> None:
    _, low, high = estimates
    if canvas.logarithmic[1]:  # a bar from 0 would be left out
        low = np.where(low <= 0, estimates[0] * DOWN_TO, low)
    rows = np.isfinite(low + high)
    heights = np.column_stack([low, high, np.full(len(x), np.nan)])[rows].ravel()
    bars = np.column_stack([x[rows].repeat(3), heights])
    canvas.line(bars, Pen(colour, 0.8), meaning=meaning and f"{meaning}, {WORDS}")


def window_of_shares(canvas: Canvas) -> None:
    if not canvas.logarithmic[1]:
        canvas.window(1, -MARGIN, 1 + MARGIN)
