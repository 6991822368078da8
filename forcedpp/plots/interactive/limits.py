"""The limits that a picture opens with, where its content leaves them to the data."""

from collections.abc import Sequence

import numpy as np

from forcedpp.plots import content as c

MARGIN = 0.04  # of the data's range, on each side
FLAT = 1e-7  # a range below this share of its values is the integrator's noise about one value
ABOUT_ONE_VALUE = 0.05  # of that value


def limits_of(contents: Sequence[c.Content], index: int) -> tuple[float, float]:
    """Return the limits of an axis that these contents share. The first one's own limits win."""
    axis = contents[0].axes[index]
    if axis.limits:
        return float(axis.limits[0]), float(axis.limits[1])
    elements = [element for content in contents for element in content.elements]
    reaches = [_reach(element, index, axis.logarithmic) for element in elements]
    loose, filled = (
        _scaled([values for values, fills in reaches if fills == wanted], axis.logarithmic)
        for wanted in (False, True)
    )
    every = np.r_[loose, filled]
    if not len(every):
        return (1.0, 10.0) if axis.logarithmic else (0.0, 1.0)
    size = 1.0 if axis.logarithmic else np.abs(every).max()
    is_flat = np.ptp(every) <= FLAT * size
    margin = ABOUT_ONE_VALUE * (size or 1.0) if is_flat else MARGIN * np.ptp(every)
    loose = every if is_flat else loose
    ends = np.r_[loose - margin, loose + margin, filled]
    low, high = 10 ** np.array([ends.min(), ends.max()]) if axis.logarithmic else _ends(ends)
    return float(low), float(high)


def _ends(values: np.ndarray) -> np.ndarray:
    return np.array([values.min(), values.max()]) if len(values) else values


def _scaled(arrays: list[np.ndarray], logarithmic: bool) -> np.ndarray:
    values = np.concatenate([np.empty(0), *arrays])
    values = np.log10(values[values > 0]) if logarithmic else values
    return _ends(values[np.isfinite(values)])


def _reach(element: c.Element, index: int, logarithmic: bool) -> tuple[np.ndarray, bool]:
    """Return an element's values on an axis, and whether it fills the picture up to them."""
    match element:
        case c.Line(guide=False) | c.Dots() | c.Surface():
            return element.points[:, index], False
        case c.Cells():
            edges = c.cell_edges((element.x, element.y)[index], logarithmic)
            return edges, not (element.ink and index)
        case c.Area() | c.LevelSets():
            return (element.x, element.y)[index], True
        case c.Steps():
            return (element.edges, np.r_[element.low, element.high])[index], False
        case c.Band():
            return (element.x, np.r_[element.low, element.high])[index], False
        case c.Span() if index == 0:
            return np.array([element.low, element.high]), False
        case c.Rug() if index == 0:
            return element.values, False
        case c.Rule() if index == 1:
            return np.array([element.height]), False
    return np.empty(0), False
