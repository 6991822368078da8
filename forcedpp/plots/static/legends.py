"""Legends: beside, below or inside a picture, or one for a whole figure."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.container import Container
from matplotlib.figure import Figure

from forcedpp.plots import palette
from forcedpp.plots.content import Look, Paint
from forcedpp.plots.static import looks
from forcedpp.plots.static.style import Type

KEY_WIDTH, LETTER_WIDTH, ROW_HEIGHT = 0.5, 0.065, 0.18  # inches, beside text of 10 points
LEAST_HEIGHT = 1.5  # inches: beside a strip, a legend had better overhang than grow wide
STRETCH = 1.2  # by which the layout makes axes higher than they are at first
Entry = tuple[Any, str]


class Key(Container):
    """A legend entry that lives on its axes, where `axes.legend()` finds it too."""

    look: Look | None = None


def add_keys(axes: Any, keys: Mapping[str, Look | None], type_: Type) -> None:
    known = {_identity(key) for key in axes.containers if isinstance(key, Key)}
    for label, look in keys.items():
        key = Key([looks.handle(look, type_.scale)], label=type_.words(label))
        key.look = look
        if _identity(key) not in known:
            axes.add_container(key)


def _identity(key: Key) -> tuple[Any, ...]:
    return key.get_label(), type(key.look), key.look and key.look.colour


def entries_of(axes: Any) -> list[Entry]:
    """Return the user's entries and ours. Matplotlib would drop one of ours that starts with _."""
    pairs = zip(*axes.get_legend_handles_labels(), strict=True)
    ours = [(key, str(key.get_label())) for key in axes.containers if isinstance(key, Key)]
    return [pair for pair in pairs if not isinstance(pair[0], Key)] + ours


def place_legend(axes: Any, where: str, scale: float = 1.0) -> Any:
    """Give axes the legend of all that is on them, and return it; or None if there is none."""
    if where == "none" or not (entries := entries_of(axes)):
        return None
    width, height = axes.bbox.size / axes.figure.dpi / scale
    places: dict[str, dict[str, Any]] = {
        "right": {
            "loc": "upper left",
            "bbox_to_anchor": (1.14, 0.95) if axes.name == "3d" else (1.01, 1),
            "borderaxespad": 0,
            "ncols": _columns(entries, max(height, LEAST_HEIGHT) * STRETCH),
        },
        "below": {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, 0),
            "borderaxespad": 2.5 if axes.name == "3d" else 4.5,  # in letters: past the axis label
            "ncols": max(int(width / _entry_width(entries)), 1),
        },
        "inside": {"loc": "best", "frameon": True, "framealpha": 0.9, "edgecolor": palette.PALE},
    }
    return _legend(axes, entries, **places[where])


def shared_entries(panels: Sequence[Any]) -> list[Entry]:
    """Return each entry of these axes once. Areas come first, and periods in their order."""
    keys = {_identity(key): (key, label) for axes in panels for key, label in entries_of(axes)}

    def rank(entry: Entry) -> tuple[bool, float]:
        period = re.fullmatch(r"period (\d+)", entry[1])
        return not isinstance(entry[0].look, Paint), int(period[1]) if period else math.inf

    return sorted(keys.values(), key=rank)


def share_legend(
    figure: Figure, entries: list[Entry], is_flat: bool, columns: int | None, scale: float
) -> Any:
    """Return a legend in the middle of the figure, as a band across it if it `is_flat`."""
    if columns or not is_flat:
        columns = columns or _columns(entries, figure.get_figheight() / scale)
        return _legend(figure, entries, loc="center", ncols=columns)
    for rows in range(1, len(entries)):
        legend = _legend(figure, entries, loc="center", ncols=math.ceil(len(entries) / rows))
        if legend.get_window_extent().width < figure.bbox.width:
            return legend
        legend.remove()
    return _legend(figure, entries, loc="center")


def _entry_width(entries: list[Entry]) -> float:
    return KEY_WIDTH + LETTER_WIDTH * max(len(label) for _, label in entries)


def _columns(entries: list[Entry], height: float) -> int:
    return math.ceil(len(entries) * ROW_HEIGHT / height)


def _legend(owner: Any, entries: list[Entry], **look: Any) -> Any:
    handles = [handle[0] if isinstance(handle, Key) else handle for handle, _ in entries]
    legend = owner.legend(handles, ["?"] * len(entries), columnspacing=1.4, **look)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)
    return legend
