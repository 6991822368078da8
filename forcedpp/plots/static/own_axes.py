"""Draw on a user's own axes, which may hold earlier pictures of ours and anything of theirs."""

from dataclasses import dataclass, field, replace
from typing import Any
from weakref import WeakKeyDictionary

from forcedpp.errors import InputError
from forcedpp.plots.colours import Colours
from forcedpp.plots.content import Axis
from forcedpp.plots.picture import Picture, Shown, check_one_model
from forcedpp.plots.static.legends import place_legend
from forcedpp.plots.static.panel import draw_panel


@dataclass
class Earlier:
    """What is remembered of the pictures on some axes."""

    shown: list[Shown] = field(default_factory=list)
    next_plain: int = 0
    axes: tuple[Axis, ...] = ()


_EARLIER: WeakKeyDictionary[Any, Earlier] = WeakKeyDictionary()
_COLOURS: WeakKeyDictionary[Any, Colours] = WeakKeyDictionary()  # for each figure


def draw_on(axes: Any, picture: Picture) -> None:
    plane = picture.plane
    if (axes.name == "3d") != (len(plane) == 3):
        raise InputError(
            f"a picture in ({', '.join(plane)}) needs {len(plane)}-D axes. Choose two states,"
            " or make the axes with projection='3d' for three."
        )
    earlier = _EARLIER.get(axes, Earlier()) if axes.has_data() else Earlier()
    shown = check_one_model(picture.layers, earlier.shown)
    theirs = [getattr(axes, f"get_{letter}scale")() == "log" for letter in "xyz"[: len(plane)]]
    colours = _COLOURS.setdefault(axes.figure, Colours())
    canvas = picture.drawn(colours, earlier.next_plain, theirs)
    content = canvas.content()
    if earlier.axes:
        asked = (picture.frame.limits(axis) for axis in range(len(plane)))
        content = replace(content, axes=tuple(map(_holding, content.axes, earlier.axes, asked)))
    draw_panel(axes, content)
    place_legend(axes, picture.frame.legend)
    _EARLIER[axes] = Earlier(shown, canvas.next_plain, content.axes)


def _holding(new: Axis, old: Axis, asked: tuple[float, float] | None) -> Axis:
    """Return an axis that keeps the earlier picture in view, and the user's label of it."""
    if new.limits and old.limits and asked is None:
        limits = min(new.limits[0], old.limits[0]), max(new.limits[1], old.limits[1])
        new = replace(new, limits=limits)
    return replace(new, label=old.label) if new.label is None and new.name == old.name else new


def remember(figure: Any, colours: Colours) -> None:
    """Let what a user adds to a figure of ours keep to its colours."""
    _COLOURS[figure] = colours
