"""Mark in one panel the window that another shows."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots.content import Content, Element, Line, Pen, Text
from forcedpp.plots.palette import BLACK


def with_window(whole: Content, detail: Content) -> Content:
    """Return `whole` with a box about what `detail` shows, named by the first word of its title.

    Along an axis without limits in the detail, the box holds all that is seen there.
    """
    asked = {axis.name: detail.frame.limits(k) for k, axis in enumerate(detail.axes)}
    limits, points = [asked.get(axis.name) for axis in whole.axes], whole.points()
    if not any(limits):
        names = ", ".join(axis.name for axis in whole.axes)
        raise InputError(f"that panel has no limits of its own on any of {names}")
    for k, limit in enumerate(limits):
        if limit:
            points = points[(limit[0] <= points[:, k]) & (points[:, k] <= limit[1])]
    sides = []
    for asked_for, axis, seen in zip(limits, whole.axes, points.T, strict=True):
        limit = asked_for or (axis.limits if len(limits) == 2 else None)
        if limit is None and not len(seen):
            raise InputError("nothing of this panel lies in the window of that one")
        sides.append(limit or sorted({float(seen.min()), float(seen.max())}))
    corners = np.array(list(product(*sides)), float)
    gap = np.full(len(sides), np.nan)
    edges = [(a, b, gap) for a, b in combinations(corners, 2) if np.count_nonzero(a != b) == 1]
    added: list[Element] = [Line(np.concatenate(edges), Pen(BLACK, 0.6), level=5, meaning="window")]
    top = np.r_[corners.mean(axis=0)[:-1], corners[-1, -1]]
    if words := (detail.frame.title or "").split():
        added.append(Text(top, words[0], size=9, offset=(0, 8 if len(top) == 2 else 14), level=6))
    return replace(whole, elements=(*whole.elements, *added))
