"""The elements of an array in a picture: their name on an axis, their ticks and their colours."""

from collections.abc import Sequence
from itertools import chain

from forcedpp.plots.canvas import Canvas
from forcedpp.plots.palette import Scale
from forcedpp.results.arrays import by_array, parts_of

MOST_NAMED = 8  # elements of an array in a legend; more get a colour bar
_MOST_TICKS = 12


def short_name(names: Sequence[str], known: Sequence[str]) -> str:
    """Return the words on an axis, where an array that is there in full has its bare name."""
    whole = by_array(known)
    words = (
        [name] if len(group) > 1 and group == whole.get(name, group) else group
        for name, group in by_array(names).items()
    )
    listed = list(chain.from_iterable(words))
    return ", ".join(listed if len(listed) <= MOST_NAMED else by_array(names))


def class_ticks(names: Sequence[str]) -> dict[float, str]:
    """Return the subscripts of some elements, by their positions from 1."""
    step = next(k for k in (1, 2, 5, 10, 20, 50, 100, len(names)) if len(names) <= k * _MOST_TICKS)
    shown = [1, *range(step + (step <= 2), len(names) + 1, step)]
    return {float(k): ",".join(parts_of(names[k - 1])[1]) for k in shown}


def element_looks(canvas: Canvas, names: Sequence[str]) -> dict[str, tuple[str, str | None]]:
    """Return the colour and the legend entry for the elements of arrays too long for a legend.

    One such array gets a colour bar. Of several, each gets one colour.
    """
    long = {name: group for name, group in by_array(names).items() if len(group) > MOST_NAMED}
    looks: dict[str, tuple[str, str | None]] = {}
    for name, group in long.items():
        if len(long) > 1:
            looks |= dict.fromkeys(group, (canvas.next_colour(), name))
            continue
        ticks = tuple(class_ticks(group).items())
        canvas.colour_bar(scale := Scale(f"element of {name}", 1, len(group), ticks=ticks))
        looks |= {each: (scale.colour(k), None) for k, each in enumerate(group, 1)}
    return looks
