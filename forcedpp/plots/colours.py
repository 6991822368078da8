"""Hand out the palette, so that a colour means one thing in all the panels of a figure."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import product

import numpy as np
from matplotlib.colors import to_rgb

from forcedpp.plots import palette

Kind = int | str
"""What a set is: its period, or else its regime."""

# Two analyses agree this well on the extent of a cycle, and on that of a set which they sample.
SAME_CYCLE, SAME_SAMPLED = 1e-5, 0.03
MOST_PLAIN = 20  # further colours could not be told from these
LIGHTNESS = (0.42, 0.8)  # in Oklab: darker colours all look black, and lighter ones are lost
CHROMA = (0.06, 0.17)  # greys are for regimes, and stronger colours glare and don't print
WEIGHTS = (1, 0.5, 1)  # of lightness, red against green, and blue against yellow: for all readers
CLEAR_OF_PALETTE = 0.05  # the distance at which two colours side by side are plainly two
FAMILY = 0.22  # a further colour for a kind of curve is this near the first of its family


@dataclass(frozen=True, eq=False)
class ListedSet:
    """A cycle or an attractor, as the analysis `source` lists it under a `number`.

    It must be told from the others of its kind `among` which it lies: those of one system that
    have the same mark. It `is_exact` if its points are all that it has.
    """

    kind: Kind
    among: Hashable
    source: Hashable
    number: int
    points: np.ndarray
    is_exact: bool

    @cached_property
    def extent(self) -> np.ndarray:
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    def unlikeness(self, other: "ListedSet") -> float:
        """Return how much two sets differ: up to 1, they are one."""
        if self.source == other.source:
            return 0 if self.number == other.number else np.inf
        size = np.abs(self.extent).max(axis=0)
        near = (SAME_CYCLE if self.is_exact else SAME_SAMPLED) * (size + SAME_CYCLE * size.max())
        return float((np.abs(self.extent - other.extent) / (near + SAME_CYCLE**2)).max())


class Colours:
    """The colours of one figure. Each is given to one meaning, and a meaning keeps its colour.

    A period or a regime has the palette's colour for it. Where sets of one kind coexist, the first
    has that colour, and the others get the spare colours that differ most from all those in use.
    """

    def __init__(self) -> None:
        self._given: dict[Hashable, str] = {}
        self._sets: dict[Hashable, list[list[ListedSet]]] = {}  # by rank, as each source has it

    @property
    def taken(self) -> set[str]:
        return set(self._given.values())

    def of(self, kind: Kind, rank: int = 0) -> str:
        """Return the colour of a period or a regime, or of its `rank`-th further set."""
        if (kind, rank) not in self._given:
            usual = None if rank else _usual(kind)
            self._given[kind, rank] = usual if usual and usual not in self.taken else self._spare()
        return self._given[kind, rank]

    def of_set(self, new: ListedSet) -> str:
        """Return a set's colour, which is the same from whichever analysis it comes."""
        ranks = self._sets.setdefault((new.kind, new.among), [])
        # A rank that this source has given to another set is no longer to be had.
        known = [next((v for v in each if v.source == new.source), each[0]) for each in ranks]
        rank = int(np.argmin([*map(new.unlikeness, known), 1]))
        if rank == len(ranks):
            ranks.append([new])
        elif known[rank].source != new.source:
            ranks[rank].append(new)
        return self.of(new.kind, rank)

    def of_curve(self, kind: str, period: int) -> str:
        """Return the colour of the bifurcation curves of one kind and period."""
        family, key = palette.CURVES[kind], ("curve", kind, max(period, 1))
        if key not in self._given:
            usual = family[max(period, 1) - 1] if period <= len(family) else None
            self._given[key] = usual or self._spare(like=family[0])
        return self._given[key]

    def plain(self, index: int, liked: Sequence[str] = palette.PLAIN) -> str:
        """Return the `index`-th of the colours that mean nothing in this figure."""
        return _free(frozenset(self.taken), tuple(liked), index % MOST_PLAIN + 1)[-1]

    def _spare(self, like: str | None = None) -> str:
        return _furthest(self.taken, like)


def _usual(kind: Kind) -> str | None:
    if isinstance(kind, str):
        return palette.REGIMES.get(kind)
    if kind <= len(palette.PERIODS):
        return palette.PERIODS[kind - 1]
    return palette.LONG_PERIODS[kind % len(palette.LONG_PERIODS)]


@lru_cache(maxsize=256)
def _free(taken: frozenset[str], liked: tuple[str, ...], count: int) -> tuple[str, ...]:
    """Return so many colours: those that are liked and not taken, and then spare ones."""
    free = tuple(colour for colour in liked if colour not in taken)
    if count <= len(free):
        return free[:count]
    earlier = _free(taken, liked, count - 1)
    return (*earlier, _furthest([*taken, *earlier], None if liked == palette.PLAIN else liked[0]))


def _furthest(used: Iterable[str], like: str | None = None) -> str:
    """Return the spare colour that differs most from those in use, as a line and as an area."""
    names = _spares()[0]
    gaps = np.min([_gaps(colour) for colour in (palette.WHITE, *used)], axis=0)
    # The commonest periods may be in the next figure, if not in this one.
    gaps = np.minimum(gaps, 2 * np.min([_gaps(c) for c in palette.PERIODS[:4]], axis=0))
    if like is not None:
        gaps = np.where(_gaps(like) < FAMILY, gaps, gaps / 100)
    return names[int(gaps.argmax())]


@cache
def _gaps(colour: str) -> np.ndarray:
    """Return how far each spare colour is from this one: the less of the two ways to draw them."""
    _, lines, areas = _spares()
    line, area = oklab(np.array([to_rgb(colour), to_rgb(palette.wash(colour))]))
    apart = np.linalg.norm((areas - area) * WEIGHTS, axis=1) / palette.WASH
    return np.minimum(np.linalg.norm((lines - line) * WEIGHTS, axis=1), apart)


@cache
def _spares() -> tuple[list[str], np.ndarray, np.ndarray]:
    """Return the colours that the palette leaves free, and their and their washes' places."""
    codes = np.array(list(product(range(0, 256, 17), repeat=3)))
    places = oklab(codes / 255)
    fixed = [*palette.PERIODS, *palette.LONG_PERIODS, *palette.REGIMES.values()]
    fixed += [palette.OTHER_PERIODS, palette.FATES["saddle"]]
    gaps = np.linalg.norm(places[:, None] - oklab(np.array(list(map(to_rgb, fixed)))), axis=2)
    chroma = np.hypot(*places[:, 1:].T)
    free = (LIGHTNESS[0] < places[:, 0]) & (places[:, 0] < LIGHTNESS[1])
    free &= (CHROMA[0] < chroma) & (chroma < CHROMA[1]) & (gaps.min(axis=1) > CLEAR_OF_PALETTE)
    names = ["#{:02X}{:02X}{:02X}".format(*code) for code in codes[free]]
    return names, places[free], oklab(1 - palette.WASH * (1 - codes[free] / 255))


def oklab(rgb: np.ndarray) -> np.ndarray:
    """Return rows of sRGB in Ottosson's Oklab, where distance follows the difference seen."""
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_cones = [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
    to_opponents = [
        [0.2104542553, 0.7936177850, -0.0040720468],
        [1.9779984951, -2.4285922050, 0.4505937099],
        [0.0259040371, 0.7827717662, -0.8086757660],
    ]
    return np.cbrt(linear @ np.transpose(to_cones)) @ np.transpose(to_opponents)
