"""Which attractors a census found at each point of a plane of parameters."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from forcedpp.config.spelling import unknown_choice
from forcedpp.plots import palette
from forcedpp.plots.colours import Kind
from forcedpp.plots.selection import Sheet
from forcedpp.results.parts import Labels
from forcedpp.results.reading import Analysis

AttractorSet = tuple[Kind, ...]
"""The kind of each attractor that coexists at a point, in the order of `ordered`."""
NO_ATTRACTOR = "none"


def ordered(kinds: Iterable[Kind]) -> AttractorSet:
    """Return equilibria first, then cycles by period, and then the aperiodic sets."""
    regimes = list(palette.REGIMES)

    def place(kind: Kind) -> tuple[int, int]:
        return (regimes.index(kind), 0) if isinstance(kind, str) else (0, kind)

    return tuple(sorted(kinds, key=place))


def words_for(kinds: AttractorSet) -> str:
    return ", ".join(k if isinstance(k, str) else f"period {k}" for k in kinds) or NO_ATTRACTOR


def set_named(names: tuple[str, ...]) -> AttractorSet:
    """Return the set that a user's words stand for, or raise `ValueError`."""

    def kind(name: str) -> Kind:
        if period := re.fullmatch(r"period +([1-9]\d*)", name):
            return int(period[1])
        if name not in palette.REGIMES:
            known = ["period 1", "period 2", *palette.REGIMES]
            raise ValueError(unknown_choice("kind of attractor", name, known))
        return name

    return () if names == (NO_ATTRACTOR,) else ordered(map(kind, names))


@dataclass(frozen=True)
class AttractorSets:
    """`sets[codes[i, j]]` is found at a sheet's x[i], y[j]. It is None until that is computed."""

    sheet: Sheet
    codes: np.ndarray
    sets: tuple[AttractorSet | None, ...]

    @classmethod
    def on(
        cls, sheet: Sheet, analysis: Analysis, plane: tuple[str, ...], held: Mapping[str, float]
    ) -> Self:
        found: dict[tuple[float, ...], list[Kind]] = {}
        if "attractors" in analysis.tables:
            table = analysis.table("attractors")
            points = np.column_stack([table.named(name) for name in (*plane, *held)]).tolist()
            for point, regime, period in zip(points, table["regime"], table["period"], strict=True):
                kind = int(period) if regime == "periodic" else str(regime)
                found.setdefault(tuple(point), []).append(kind)
        numbers: dict[AttractorSet | None, int] = {}
        codes = np.zeros((len(sheet.x), len(sheet.y)), int)
        for (i, j), is_reached in np.ndenumerate(sheet.table.reached(sheet.at)):
            kinds = ordered(found.get((sheet.x[i], sheet.y[j], *held.values()), ()))
            codes[i, j] = numbers.setdefault(kinds if is_reached else None, len(numbers))
        return cls(sheet, codes, tuple(numbers))

    @property
    def words(self) -> Labels:
        return Labels(self.codes, tuple("" if s is None else words_for(s) for s in self.sets))

    @property
    def commonest(self) -> list[AttractorSet]:
        """The sets that were found, by the falling number of their cells."""
        order = np.argsort(-np.bincount(self.codes.ravel()), kind="stable")
        return [kinds for code in order if (kinds := self.sets[code]) is not None]

    @property
    def periods(self) -> np.ndarray:
        """The period of each cycle in each cell."""
        cells = (self.sets[code] or () for code in self.codes.ravel())
        return np.array([kind for kinds in cells for kind in kinds if isinstance(kind, int)], int)

    def where(self, kinds: AttractorSet | None) -> np.ndarray:
        return np.array([each == kinds for each in self.sets])[self.codes]
