"""Arrays in a few words, for messages and for `fpp check`."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any

import numpy as np

from forcedpp.config.language.tokens import plain
from forcedpp.config.spelling import counted
from forcedpp.model.elements import family_of

_MOST_CELLS = 36  # of an array that is shown in full
_MOST_LINES = 6  # for the elements of one array


def spelt_shape(sizes: tuple[int, ...]) -> str:
    if len(sizes) == 2:
        return f"{counted(sizes[0], 'row')} of {sizes[1]}"
    return f"{' by '.join(map(str, sizes))} value{'s' * (sizes != (1,))}"


def spelt_entry(value: Any) -> str:
    if isinstance(value, dict):
        return f"the total of {spelt_entry(value['total'])}"
    if not isinstance(value, list):
        return " ".join(plain(value).split()) if isinstance(value, str) else f"{value:.10g}"
    cells = np.array(value, object)
    if cells.size <= _MOST_CELLS:
        return f"[{', '.join(map(spelt_entry, value))}]"
    ends = f"{spelt_entry(cells.flat[0])}, {spelt_entry(cells.flat[1])}, ..."
    return f"{spelt_shape(cells.shape)}: {ends}, {spelt_entry(cells.flat[-1])}"


def alike(said: Iterable[tuple[str, str]]) -> list[str]:
    """Return each name with what is said of it, once for successive elements that agree."""
    arrays: dict[str, list[tuple[str, str]]] = {}
    for name, words in said:
        arrays.setdefault(family_of(name), []).append((name, words))
    lines = []
    for pairs in arrays.values():
        own = []
        for words, run in groupby(pairs, lambda pair: pair[1]):
            first, *others = (name for name, _ in run)
            joint = ", " if len(others) == 1 else ", ..., "
            own.append(f"{first}{joint}{others[-1]}{words}" if others else first + words)
        lines += own if len(own) <= _MOST_LINES else [*own[:2], "...", own[-1]]
    return lines
