"""One job: following some runs to their ends, and keeping what is asked of them on the way."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from forcedpp.analyses.ensemble.basins import BasinClassifier
from forcedpp.analyses.ensemble.endings import Endings
from forcedpp.analyses.ensemble.experiment import Experiment, RunPoints
from forcedpp.analyses.ensemble.quantiles import Sketch
from forcedpp.analyses.ensemble.sampling import (
    Block,
    Power,
    SeriesSampler,
    SpectrumSampler,
)
from forcedpp.analyses.ensemble.schedule import SPECTRUM_RUNS, Retention, RunSchedule
from forcedpp.analyses.ensemble.switching import Looks, SwitchCounts, Watcher
from forcedpp.kernels.ensemble.runs import Runs

# Runs that have ended leave the batch after each block of steps. A block is this share of the steps
# so far, within these bounds.
_BLOCK_SHARE, _SHORTEST_BLOCK, _LONGEST_BLOCK = 1 / 6, 96, 4096
_FEWEST_NODES = 16
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class RunsJob:
    """The runs from `first` to before `last`, at each of some points."""

    experiment: Experiment
    points: RunPoints
    schedule: RunSchedule
    retention: Retention
    first: int
    last: int
    basins: Sequence[BasinClassifier] = ()
    is_refined: bool = False


@dataclass(frozen=True)
class JobFindings:
    """What a job has found at one point."""

    endings: Endings
    sketch: Sketch | None
    paths: np.ndarray  # (run, quantity, time)
    power: Power | None
    switching: SwitchCounts | None


def follow(job: RunsJob) -> list[JobFindings]:
    runs = job.experiment.start(job.points, np.arange(job.first, job.last), job.schedule.pieces)
    observers = _Observers(job, runs)
    runs = runs.refined() if job.is_refined else runs
    for block in _blocks(runs, job.schedule, observers.stride):
        observers.see(block)
    return observers.shares(runs)


class _Observers:
    """All that a job keeps of its runs on their way. `places` has a row of them for each point."""

    def __init__(self, job: RunsJob, runs: Runs) -> None:
        self.job, schedule, first = job, job.schedule, runs.rows["values"]
        self.places = places = np.arange(len(runs)).reshape(-1, job.last - job.first)
        self.kept = places[:, : max(job.retention.paths - job.first, 0)]
        self.paths = SeriesSampler(self.kept.ravel(), first, schedule.path_stride, schedule.steps)
        self.samples = self.spectra = None
        if stride := schedule.sample_stride:
            self.samples = SeriesSampler(places.ravel(), _if_sound(runs), stride, schedule.steps)
        if schedule.segment and job.first < SPECTRUM_RUNS:
            own = places[:, : SPECTRUM_RUNS - job.first]
            settings = schedule.spectrum_stride, schedule.segment, schedule.after
            self.spectra = SpectrumSampler(job.experiment.system, own, first.shape[1], *settings)
        self.watchers = _watchers(job, places, self.kept.shape[1], _if_sound(runs))
        samplers = (self.paths if self.kept.size else None, self.samples, self.spectra)
        self.samplers = [each for each in samplers if each]

    @property
    def stride(self) -> int:
        """The steps between the records that serve them all, or 0 if none are needed."""
        looks = self.job.schedule.pieces if self.watchers else 0
        return math.gcd(looks, *(each.stride for each in self.samplers))

    def see(self, block: Block) -> None:
        for each in (*self.samplers, *self.watchers):
            each.see(block)

    def shares(self, runs: Runs) -> list[JobFindings]:
        job, totals = self.job, list(self.job.experiment.system.model.tallies)
        endings = Endings.of(job.experiment, job.points, runs)
        paths = self.paths.finished(endings.values, totals)
        paths = paths.reshape(*self.kept.shape, *paths.shape[1:])
        sketches, powers = self._sketches(runs, totals), self.spectra and self.spectra.finished()
        return [
            JobFindings(
                endings[own],
                sketches[k] if sketches else None,
                paths[k],
                powers[k] if powers else None,
                self.watchers[k].finished() if self.watchers else None,
            )
            for k, own in enumerate(self.places)
        ]

    def _sketches(self, runs: Runs, totals: list[int]) -> list[Sketch]:
        if not self.samples:
            return []
        retention, (points, count) = self.job.retention, self.places.shape
        nodes = max(math.ceil(retention.nodes * count / retention.runs), _FEWEST_NODES)
        offset = (0.5 + _GOLDEN * self.job.first / count) % 1
        samples = self.samples.finished(_if_sound(runs), totals)
        return [Sketch.of(own, nodes, offset) for own in np.split(samples, points)]


def _if_sound(runs: Runs) -> np.ndarray:
    return np.where(runs.is_sound[:, None], runs.rows["values"], np.nan)


def _watchers(job: RunsJob, places: np.ndarray, paths: int, first: np.ndarray) -> list[Watcher]:
    """A run that begins with a period is looked at there too."""
    schedule, watchers = job.schedule, []
    looks = Looks(
        schedule.pieces,
        schedule.steps,
        schedule.after,
        schedule.occupancy_stride,
        schedule.path_stride,
    )
    for basins, own, phase in zip(job.basins, places, job.points.phases, strict=False):
        watchers.append(Watcher(basins, own, looks, paths))
        if phase == 0:
            watchers[-1].see(Block(own, np.zeros(1, int), first[own, :, None]))
    return watchers


def _blocks(runs: Runs, schedule: RunSchedule, stride: int) -> Iterator[Block]:
    """Advance the runs to their ends, in place."""
    (places,) = np.nonzero(runs.is_sound)
    going, steps = runs[places], schedule.steps * runs.pieces // schedule.pieces
    while len(going) and going.step < steps:
        done = going.step
        block = min(max(int(_BLOCK_SHARE * done), _SHORTEST_BLOCK), _LONGEST_BLOCK)
        records = going.advance(min(block, steps - done), stride)
        if records.size:
            yield Block(
                places, stride * (done // stride + 1 + np.arange(records.shape[2])), records
            )
        if (has_ended := ~going.is_sound | (going.step == steps)).any():
            runs.enter(places[has_ended], going[has_ended])
            going, places = going[~has_ended], places[~has_ended]
