"""Let what is near hide what is far, which matplotlib does only within one collection.

Lines, clouds and surfaces are cut into slabs across the line of sight, and drawn from the back.
Marks and notes stay on top of them all.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from forcedpp.plots import palette
from forcedpp.plots.content import Dots, Element, Line, Pen, Surface, strokes
from forcedpp.plots.static.box import Box

SLABS = 60
# Dashes begin anew in each piece of a line, so that of a dashed one spans so many slabs.
DASHED_SPAN = 8
MOST_PIECES = 3000  # of all elements together: each costs about a millisecond
FARTHEST_STRENGTH = 0.4  # of a colour, at the back of a picture with depth cues
FARTHEST_SIZE, NEAREST_SIZE = 0.6, 1.25
SHADOW = "#DADADA"
BACK, FRONT = 1.0, 2.9  # levels: under arrowheads, marks and text
NOTES = 5  # the level from which elements are notes on the picture, and no part of it

Body = Line | Dots | Surface


def by_depth(elements: Sequence[Element], box: Box, cues: bool) -> list[Element]:
    """Return the elements, with those that may hide each other in pieces at their own levels."""
    bodies = [e for e in elements if isinstance(e, Body) and e.level < NOTES]
    bodies = [body for body in bodies if cues or not _is_marked(body)]
    if len(bodies) < 2 and not cues:
        return list(elements)
    depths = [box.seen(body.points)[:, 2] for body in bodies]
    every = np.concatenate([np.empty(0), *depths])
    if not np.isfinite(every).any():
        return list(elements)
    far, span = np.nanmin(every), np.nanmax(every) - np.nanmin(every) or 1.0
    slabs = int(np.clip(MOST_PIECES // len(bodies), 1, SLABS))
    pieces: list[Element] = [_shadow(body, box) for body in bodies] if cues else []
    for body, depth in zip(bodies, depths, strict=True):
        # A line that lies in an opaque surface must not sink into it.
        is_sheer = isinstance(body, Surface) and body.paint.opacity < 1
        lift = (1.2 if is_sheer else 0 if isinstance(body, Surface) else 1.5) / slabs
        for slab, piece in _cut(body, (depth - far) / span * (slabs - 1), slabs - 1):
            nearness = slab / max(slabs - 1, 1)
            level = body.level if _is_marked(body) else BACK
            level += (FRONT - BACK) * (nearness + lift) / (1 + 1.5 / slabs)
            pieces.append(replace(_cued(piece, nearness) if cues else piece, level=level))
    kept = {id(body) for body in bodies}
    return [*pieces, *(element for element in elements if id(element) not in kept)]


def _is_marked(body: Body) -> bool:
    return isinstance(body, Dots) and not body.cloud


def _cut(body: Body, depths: np.ndarray, last: int) -> Iterator[tuple[int, Body]]:
    """Yield each slab's number with the part of a body that is in it."""
    if isinstance(body, Line):
        depths = (depths[1:] + depths[:-1]) / 2
    elif isinstance(body, Surface):
        depths = depths[body.triangles].mean(axis=1)
    span = DASHED_SPAN if isinstance(body, Line) and body.pen.dashes != "solid" else 1
    slabs = np.minimum(np.round(depths / span) * span, last)
    for slab in np.unique(slabs[np.isfinite(slabs)]):
        own = slabs == slab
        if isinstance(body, Line):
            yield int(slab), replace(body, points=strokes(body.points, own))
        elif isinstance(body, Surface):
            yield int(slab), replace(body, triangles=body.triangles[own])
        else:
            yield int(slab), replace(body, points=body.points[own])


def _cued(body: Body, nearness: float) -> Body:
    size = FARTHEST_SIZE + (NEAREST_SIZE - FARTHEST_SIZE) * nearness
    strength = min(FARTHEST_STRENGTH + nearness, 1)
    if isinstance(body, Line):
        colour = palette.paled(body.pen.colour, strength)
        return replace(body, pen=replace(body.pen, colour=colour, width=body.pen.width * size))
    if isinstance(body, Dots):
        colour = palette.paled(body.mark.colour, strength)
        return replace(body, mark=replace(body.mark, colour=colour, size=body.mark.size * size))
    return body


def _shadow(body: Body, box: Box) -> Body:
    """Return a body's shadow on the floor, under a light straight above."""
    points = np.column_stack([body.points[:, :2], np.full(len(body.points), box.low[2])])
    flat = replace(body, points=points, level=BACK / 2)
    if isinstance(flat, Line):
        return replace(flat, pen=Pen(SHADOW, flat.pen.width), mark=None)
    if isinstance(flat, Dots):
        return replace(flat, mark=replace(flat.mark, colour=SHADOW, size=0.7 * flat.mark.size))
    return replace(flat, paint=replace(flat.paint, colour=SHADOW, opacity=1), lit=False)
