"""What is kept of runs along their way, in room that does not grow with their length."""

import math
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.phase_space.passive import Reduction
from forcedpp.analyses.power_spectrum import periodogram, steady
from forcedpp.kernels.system import System


@dataclass(frozen=True)
class Block:
    """The records of one call of the kernel. Those of a run that has ended are NaN."""

    runs: np.ndarray  # their places in the batch, rising
    steps: np.ndarray  # at which the records were made
    values: np.ndarray  # (run, quantity, record)

    def every(self, stride: int) -> "Block":
        (kept,) = np.nonzero(self.steps % stride == 0)
        if len(kept) == len(self.steps):
            return self
        return Block(self.runs, self.steps[kept], self.values[:, :, kept])

    def of(self, places: np.ndarray) -> "Block":
        """Return the part with these runs, each under its position among them."""
        is_wanted = np.isin(self.runs, places)
        return Block(
            np.searchsorted(places, self.runs[is_wanted]), self.steps, self.values[is_wanted]
        )


def gains(values: np.ndarray, totals: list[int], before: np.ndarray | float = 0.0) -> np.ndarray:
    """Make each running total into what it has gained since its last record, in place."""
    sums = values[:, totals]
    first = np.nan_to_num(np.broadcast_to(before, sums.shape[:2]))[..., None]
    earlier = np.concatenate([first, sums[..., :-1]], axis=2)
    latest = np.maximum.accumulate(~np.isnan(earlier) * np.arange(sums.shape[2]), axis=2)
    values[:, totals] = sums - np.take_along_axis(earlier, latest, axis=2)
    return values


class SeriesSampler:
    """Some runs at their beginning, after every so many steps, and at their end."""

    def __init__(self, places: np.ndarray, first: np.ndarray, stride: int, steps: int) -> None:
        self.places, self.stride, self.is_whole = places, stride, len(places) == len(first)
        self.values = np.full(
            (len(places), first.shape[1], len(series_steps(stride, steps))), np.nan
        )
        self.values[..., 0] = first[places]

    def see(self, block: Block) -> None:
        block = block.every(self.stride)
        block = block if self.is_whole else block.of(self.places)
        if len(block.steps):
            first = block.steps[0] // self.stride
            self.values[block.runs, :, first : first + len(block.steps)] = block.values

    def finished(self, last: np.ndarray, totals: list[int]) -> np.ndarray:
        self.values[..., -1] = last[self.places]
        return gains(self.values, totals)


def series_steps(stride: int, steps: int) -> np.ndarray:
    """Return the steps of a series. The first stands for the runs' beginning, wherever that is."""
    return np.r_[np.arange(0, steps, stride), steps]


@dataclass(frozen=True)
class Power:
    """The sum of the periodograms of so many segments."""

    densities: np.ndarray  # (quantity, frequency)
    segments: np.ndarray  # for each quantity


class SpectrumSampler:
    """Periodograms of segments that overlap by half. One counts if its run lasts through it."""

    def __init__(
        self, system: System, places: np.ndarray, width: int, stride: int, length: int, after: int
    ) -> None:
        """`places` has a row of runs for each point. The first `after` steps are left out."""
        self.shape, self.places = places.shape, places.ravel()
        self.stride, self.length, self.after = stride, length, after
        self.turns, self.totals = system.model.turns, list(system.model.tallies)
        self.passive = [i for i in Reduction.of(system).passive if i not in self.totals]
        self.waiting = np.empty((places.size, width, 0))
        self.before = np.zeros((places.size, len(self.totals)))
        self.densities = np.zeros((len(places), width, length // 2 + 1))
        self.segments = np.zeros((len(places), width), int)

    def see(self, block: Block) -> None:
        block = block.every(self.stride).of(self.places)
        if not len(block.steps):
            return
        values = np.full((len(self.places), *block.values.shape[1:]), np.nan)
        values[block.runs] = block.values
        before, self.before = self.before, values[:, self.totals, -1]
        new = gains(values, self.totals, before)[..., block.steps > self.after]
        self.waiting = np.concatenate([self.waiting, new], axis=2)
        while self.waiting.shape[2] >= self.length:
            self._add(self.waiting[..., : self.length].reshape(*self.shape, -1, self.length))
            self.waiting = self.waiting[..., self.length // 2 :]

    def _add(self, segments: np.ndarray) -> None:
        """The mean is that of all the point's runs, so that slow switching keeps its power."""
        is_whole = np.isfinite(segments).all(axis=-1)
        segments, counts = np.where(is_whole[..., None], segments, 0.0), is_whole.sum(axis=1)
        with np.errstate(over="ignore", invalid="ignore"):
            steady(segments, self.turns, self.passive)
            means = segments.mean(axis=-1).sum(axis=1) / np.maximum(counts, 1)
            self.densities += periodogram(segments, 1.0, means[:, None] * is_whole).density.sum(1)
        self.segments += counts

    def finished(self) -> list[Power]:
        """The densities are for samples that lie a unit of time apart."""
        return list(map(Power, self.densities, self.segments))


def segment_length(samples: float, most: int) -> int:
    """Return the longest power of 2 that fits."""
    return min(2 ** math.floor(math.log2(max(samples, 1))), most)
