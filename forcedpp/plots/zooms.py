"""Mark in one panel the window that another shows."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np

from forcedpp.errors import InputError
from forcedpp.plots.content import Content, Element, Line, Pen, Text
from forcedpp.plots.palette import BLACK


def with_window(whole: Content, detail: Content) -> Content:
    """Return `whole` with a box about what `detail` shows, named by the first word of its title.

    Along an axis that the detail lacks, the box holds all the points that are seen in it.
    """
    asked = {axis.name: detail.frame.limits(k) for k, axis in enumerate(detail.axes)}
    limits, points = [asked.get(axis.name) for axis in whole.axes], whole.points()
    if not any(limits):
        names = ", ".join(axis.name for axis in whole.axes)
        raise InputError(f"that panel has no limits of its own on any of {names}")
    for axis, limit in enumerate(limits):
        if limit:
            points = points[(limit[0] <= points[:, axis]) & (points[:, axis] <= limit[1])]
    sides = []
    for limit, seen in zip(limits, points.T, strict=True):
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
