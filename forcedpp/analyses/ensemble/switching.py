"""Runs through the basins, period by period: the time spent in each, and the switches between them.

A run that lingers by a boundary changes its basin again and again. So switches are also counted
from one attractor's core to another's, as in the theory of transition paths, and those are lasting.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.ensemble.basins import UNSEEN, BasinClassifier
from forcedpp.analyses.ensemble.sampling import Block, series_steps

# The error of a ratio is taken from the scatter between runs if there are at least so many.
_FEWEST_RUNS = 8


@dataclass(frozen=True)
class Ratio:
    """Sums over runs of two counts, which give their ratio and its standard error."""

    runs: int
    above: np.ndarray
    below: np.ndarray
    products: np.ndarray  # above², above × below and below², along a first axis

    @classmethod
    def of(cls, above: np.ndarray, below: np.ndarray) -> "Ratio":
        """The first axis counts the runs."""
        a, b = np.broadcast_arrays(above.astype(float), below.astype(float))
        return cls(
            len(a), a.sum(0), b.sum(0), np.array([(a * a).sum(0), (a * b).sum(0), (b * b).sum(0)])
        )

    def __add__(self, other: "Ratio") -> "Ratio":
        return Ratio(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    @property
    def value(self) -> np.ndarray:
        return self.above / np.where(self.below > 0, self.below, np.nan)

    @property
    def error(self) -> np.ndarray:
        if self.runs < _FEWEST_RUNS:
            return np.full(self.above.shape, np.nan)
        (aa, ab, bb), value = self.products, self.value
        squares = np.maximum(aa - 2 * value * ab + value**2 * bb, 0) * self.runs / (self.runs - 1)
        return np.sqrt(squares) / np.where(self.below > 0, self.below, np.nan)


@dataclass(frozen=True)
class SwitchCounts:
    """The axes count the labels of `BasinClassifier`: from, and then to. Times are in periods."""

    shares: Ratio
    rates: Ratio
    lasting: Ratio
    occupancy: np.ndarray  # (label, time): the runs in each basin
    last: np.ndarray  # each run's basin
    switches: np.ndarray  # each run's
    along_paths: np.ndarray  # (run, time): the basin at the latest look

    @classmethod
    def joined(cls, parts: Sequence["SwitchCounts"]) -> "SwitchCounts":
        columns = list(zip(*(vars(part).values() for part in parts), strict=True))
        sums = [sum(column[1:], column[0]) for column in columns[:4]]
        return cls(*sums, *map(np.concatenate, columns[4:]))


@dataclass(frozen=True)
class Looks:
    """When runs are looked at, in steps."""

    pieces: int
    steps: int
    after: int  # up to which nothing is counted
    occupancy_stride: int  # a multiple of the pieces
    path_stride: int


class Watcher:
    """Follows the runs at one point, of which the first `paths` are kept whole."""

    def __init__(
        self, basins: BasinClassifier, places: np.ndarray, looks: Looks, paths: int
    ) -> None:
        self.basins, self.places, self.looks = basins, places, looks
        runs, labels = len(places), basins.undecided + 1
        self.seen, self.known, self.home = np.full((3, runs), UNSEEN)
        self.times = np.zeros((runs, labels), int)
        self.moves = np.zeros((2, runs, labels, labels), np.int32)  # between basins, and cores
        self.occupancy = np.zeros((labels, looks.steps // looks.occupancy_stride + 1), int)
        self.path_looks = series_steps(looks.path_stride, looks.steps) // looks.pieces
        self.along_paths = np.full((paths, len(self.path_looks)), UNSEEN, np.int8)

    def see(self, block: Block) -> None:
        block = block.every(self.looks.pieces).of(self.places)
        runs, (_, width, count) = block.runs, block.values.shape
        if not block.values.size:
            return
        found = self.basins.label(block.values.swapaxes(1, 2).reshape(-1, width))
        labels, cores = (each.reshape(-1, count) for each in found)
        decided = np.where(labels == self.basins.undecided, UNSEEN, labels)
        is_counted = (labels != UNSEEN) & (block.steps > self.looks.after)
        for moves, latest, given in zip(
            self.moves, (self.known, self.home), (decided, cores), strict=True
        ):
            held = _held(latest[runs], given)
            row, look = np.nonzero(is_counted & (held[:, :-1] != UNSEEN))
            np.add.at(moves, (runs[row], held[row, look], held[row, look + 1]), 1)
            latest[runs] = held[:, -1]
        row, look = np.nonzero(is_counted)
        np.add.at(self.times, (runs[row], labels[row, look]), 1)
        self.seen[runs] = _held(self.seen[runs], labels)[:, -1]
        self._sample(block, labels)

    def _sample(self, block: Block, labels: np.ndarray) -> None:
        looks = self.looks
        row, look = np.nonzero((labels != UNSEEN) & (block.steps % looks.occupancy_stride == 0))
        np.add.at(
            self.occupancy, (labels[row, look], block.steps[look] // looks.occupancy_stride), 1
        )
        offsets = self.path_looks - block.steps[0] // looks.pieces
        (times,) = np.nonzero((offsets >= 0) & (offsets < labels.shape[1]))
        (rows,) = np.nonzero(block.runs < len(self.along_paths))
        self.along_paths[np.ix_(block.runs[rows], times)] = labels[np.ix_(rows, offsets[times])]

    def finished(self) -> SwitchCounts:
        changes = self.moves * ~np.eye(self.times.shape[1], dtype=bool)
        rates, lasting = map(Ratio.of, changes, self.moves.sum(axis=3, keepdims=True))
        shares = Ratio.of(self.times, self.times.sum(axis=1, keepdims=True))
        switches = changes[0].sum(axis=(1, 2))
        return SwitchCounts(
            shares, rates, lasting, self.occupancy, self.seen, switches, self.along_paths
        )


def _held(first: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Put `first` before the labels, and let each that is `UNSEEN` be the one before it."""
    labels = np.column_stack([first, labels])
    places = np.maximum.accumulate((labels != UNSEEN) * np.arange(labels.shape[1]), axis=1)
    return np.take_along_axis(labels, places, axis=1)
