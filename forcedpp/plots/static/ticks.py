"""Ticks that can be read on a small panel and on a short logarithmic axis."""

from typing import Any

import numpy as np
from matplotlib.ticker import AutoLocator, LogLocator, MaxNLocator, NullLocator

SHORT_LOG_AXIS = 200  # a ratio of its ends: such an axis has too few powers of ten to read it by
LETTER_WIDTH = 0.64  # of a digit, in units of the font's size
NARROW = 20  # in units of the font's size: a shorter axis has room for five labels or so


class RoomyLocator(AutoLocator):
    """Fewer ticks than matplotlib's where their labels are long, and would run together."""

    def __call__(self) -> Any:
        self.set_params(nbins="auto")
        ticks, room = super().__call__(), _room(self.axis)
        for bins in range(len(ticks) - 2, 1, -1):
            labels = [f"{tick:.6g}" for tick in np.round(ticks, 12)]
            span = np.ptp(self.axis.get_view_interval())  # type: ignore[union-attr]
            if (max(map(len, labels)) + 1.5) * LETTER_WIDTH < room * (ticks[1] - ticks[0]) / span:
                break
            self.set_params(nbins=bins)
            ticks = super().__call__()
        return ticks


def _room(axis: Any) -> float:
    """Return the length of an axis, in units of the size of its ticks' labels."""
    inches = axis.axes.bbox.size["xy".index(axis.axis_name)] / axis.figure.dpi
    return float(72 * inches / axis.majorTicks[0].label1.get_fontsize())


def number_plainly(axis: Any) -> None:
    """Give a short logarithmic axis ticks such as 0.8 and 2, in place of powers of ten."""
    low, high = sorted(axis.get_view_interval())
    if low > 0 and high / low <= SHORT_LOG_AXIS:
        is_narrow = _room(axis) < NARROW
        steps = (1, 1.5, 2, 3, 4, 6, 8) if high / low <= 12 and not is_narrow else (1, 2, 5)
        even = MaxNLocator(4 if is_narrow else 7, steps=[1, 2, 5, 10])
        ticks = LogLocator(subs=steps) if high / low > 4 else even
        axis.set(major_locator=ticks, minor_locator=NullLocator())
        axis.set_major_formatter(lambda value, _: f"{value:g}")
