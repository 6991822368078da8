"""What each entry of a legend switches off."""

from collections.abc import Mapping, Sequence

import numpy as np

from forcedpp.plots import content as c
from forcedpp.plots import palette


def entries_over(
    elements: Sequence[c.Element], keys: Mapping[str, c.Look | None]
) -> list[set[str]]:
    """Return for each element the entries that hide it. A mark's name goes with the mark."""
    entries: list[set[str]] = [set() for _ in elements]
    for label, look in keys.items():
        if look is not None and not any(shades(e, {label: look}) for e in elements):
            for index in _governed(elements, label, look):
                entries[index].add(label)
    marks = {
        (element.layer, *point): own
        for element, own in zip(elements, entries, strict=True)
        if isinstance(element, c.Dots) and not element.cloud
        for point in element.points.tolist()
    }
    for element, own in zip(elements, entries, strict=True):
        if isinstance(element, c.Text):
            own |= marks.get((element.layer, *element.point.tolist()), set())
    return entries


def shades(element: c.Element, keys: Mapping[str, c.Look | None]) -> dict[str, list[int]]:
    """Return the entries that stand for some of an element's cells, each with their colour."""
    if not isinstance(element, c.Cells) or element.scale or element.ink:
        return {}
    paints = {
        label: palette.as_bytes(look.colour)
        for label, look in keys.items()
        if isinstance(look, c.Paint) and not look.hatch and look.opacity == 1
    }
    red, green, blue = np.moveaxis(element.values[..., :3], -1, 0)
    return {
        label: colour.tolist()
        for label, colour in paints.items()
        if ((red == colour[0]) & (green == colour[1]) & (blue == colour[2])).any()
    }


def _governed(elements: Sequence[c.Element], label: str, key: c.Look) -> list[int]:
    """Go by what elements mean. An entry that none has, such as `subcritical`, goes by its look."""
    looks = list(map(_look, elements))
    meant = [
        index
        for index, (element, look) in enumerate(zip(elements, looks, strict=True))
        if element.meaning == label
        or (type(look) is type(key) is c.Pen and label in (element.meaning or "").split(", "))
    ]
    return meant or [index for index, look in enumerate(looks) if _resembles(look, key)]


def _look(element: c.Element) -> c.Look | None:
    looks = (getattr(element, field, None) for field in ("pen", "mark", "paint"))
    return next(filter(None, looks), None)


def _resembles(look: c.Look | None, key: c.Look) -> bool:
    if look is None or type(look) is not type(key):
        return False
    is_neutral = key.colour in (palette.BLACK, palette.GREY)
    if is_neutral and isinstance(look, c.Pen) and isinstance(key, c.Pen):
        if key.dashes != "solid":
            return look.dashes == key.dashes
        if key.opacity < 1:
            return look.opacity == key.opacity
    if isinstance(look, c.Mark) and isinstance(key, c.Mark):
        if is_neutral:
            return (look.shape, look.fill) == (key.shape, key.fill)
        return look.colour == key.colour
    return look.colour == key.colour
