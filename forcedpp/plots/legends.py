"""Legends: beside, below or inside a picture, or one for a whole figure."""

import math
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from forcedpp.plots import style

KEY_WIDTH, LETTER_WIDTH, ROW_HEIGHT = 0.5, 0.065, 0.18  # inches, in a legend's font
LEAST_HEIGHT = 1.5  # inches: beside a strip, a legend had better overhang than grow wide
STRETCH = 1.2  # by which the layout makes axes higher than they are at first


def place_legend(axes: Any, entries: dict[str, Artist], where: str) -> None:
    entry_width = KEY_WIDTH + LETTER_WIDTH * max(map(len, entries))
    width, height = axes.bbox.size / axes.figure.dpi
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
            "ncols": max(int(width / entry_width), 1),
        },
        "inside": {"loc": "best", "frameon": True, "framealpha": 0.9, "edgecolor": style.PALE},
    }
    _legend(axes, entries, **places[where])


def share_legend(figure: Figure, entries: dict[str, Artist]) -> Any:
    """Areas come first, whichever panel they are from."""
    entries = dict(sorted(entries.items(), key=lambda entry: not isinstance(entry[1], Patch)))
    columns = _columns(entries, figure.get_figheight())
    return _legend(figure, entries, loc="outside right center", ncols=columns)


def _columns(entries: dict[str, Artist], height: float) -> int:
    return math.ceil(len(entries) * ROW_HEIGHT / height)


def _legend(owner: Any, entries: dict[str, Artist], **look: Any) -> Any:
    legend = owner.legend(list(entries.values()), ["?"] * len(entries), **look)
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set_text(style.plain(label))  # matplotlib would drop a label that starts with "_"
    return legend
