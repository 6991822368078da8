"""Following runs to their ends, in jobs that the settings alone decide."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from forcedpp.analyses.ensemble.basins import Basins
from forcedpp.analyses.ensemble.endings import Endings
from forcedpp.analyses.ensemble.experiment import Experiment, Points, stride_for
from forcedpp.analyses.ensemble.quantiles import Sketch
from forcedpp.analyses.ensemble.sampling import Block, Power, Series, Spectra, segment_length
from forcedpp.analyses.ensemble.switching import Looks, Switching, Watcher
from forcedpp.kernels.ensemble.runs import Runs

# Jobs of about a second: so many steps in all, or so many periods if each is placed in a basin.
_STEPS_A_JOB = {"flow": 4e7, "map": 2e8}
_LOOKS_A_JOB = 2e5
# The runs of a job fill the widest pack, and their samples stay within so many numbers.
_FEWEST_RUNS, _MOST_RUNS, _MOST_NUMBERS = 16, 8192, 2**22
# Runs that have ended leave the batch after each block of steps. A block is this share of the steps
# so far, within these bounds.
_BLOCK_SHARE, _SHORTEST_BLOCK, _LONGEST_BLOCK = 1 / 6, 96, 4096
# The power spectrum is the mean over so many runs, with so many samples in a flow's period, or with
# no period one in so many steps. A segment of fewer than the last number of samples shows nothing.
SPECTRUM_RUNS, _SAMPLES_A_PERIOD, _STEPS_A_SAMPLE, _SHORTEST_SEGMENT = 64, 32, 2, 16
# Fewer samples than this in a flow's period show no seasons, and one a period serves better.
_SEASONS = 8
_FEWEST_NODES = 16
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Wishes:
    """What is kept at each point beside the endings. A count of 0 asks for none."""

    runs: int
    samples: int = 0
    nodes: int = 0  # of the quantiles' sketches, in all
    paths: int = 0
    path_samples: int = 1
    segment: int = 0  # the most samples in a segment of the power spectrum
    transient: float = 0.0
    is_forced: bool = True


@dataclass(frozen=True)
class Schedule:
    """The steps of the runs at points that have one period. A stride of 0 records nothing."""

    pieces: int
    steps: int
    after: int  # the steps of the transient
    sample_stride: int
    path_stride: int
    spectrum_stride: int
    segment: int
    occupancy_stride: int

    @classmethod
    def of(cls, experiment: Experiment, points: Points, pieces: int, wishes: Wishes) -> "Schedule":
        """A map has as many pieces as its period has steps, whatever is given."""
        period, is_map = float(points.periods[0]), experiment.system.model.kind == "map"
        pieces = round(period) if is_map else pieces
        steps = experiment.steps(points, pieces)
        after = math.ceil((points.phases.max() + wishes.transient / period) * pieces - 1e-9)
        spacing = pieces / _SAMPLES_A_PERIOD if wishes.is_forced else _STEPS_A_SAMPLE
        spectrum = 1 if is_map else stride_for(spacing, pieces)
        segment = segment_length(steps // spectrum - after // spectrum - 1, wishes.segment)

        def sparse(least: float) -> int:
            """A stride of many periods must not see only one phase of a cycle of period 2 or 3."""
            stride = stride_for(least, pieces)
            if wishes.is_forced and not is_map and max(pieces / _SEASONS, 1) < stride < pieces:
                return pieces
            while (is_map or wishes.is_forced) and math.gcd(max(stride // pieces, 1), 6) > 1:
                stride += pieces
            return stride

        return cls(
            pieces,
            steps,
            after,
            sparse(steps / wishes.samples) if wishes.samples else 0,
            sparse(steps / wishes.path_samples),
            spectrum,
            segment * (segment >= _SHORTEST_SEGMENT),
            sparse(max(steps / max(wishes.samples, 1), pieces)),
        )


@dataclass(frozen=True)
class Job:
    """The runs from `first` to before `last`, at each of some points."""

    experiment: Experiment
    points: Points
    schedule: Schedule
    wishes: Wishes
    first: int
    last: int
    basins: Sequence[Basins] = ()
    is_refined: bool = False


@dataclass(frozen=True)
class Share:
    """What a job has found at one point."""

    endings: Endings
    sketch: Sketch | None
    paths: np.ndarray  # (run, quantity, time)
    power: Power | None
    switching: Switching | None


def shares_of_runs(
    experiment: Experiment, schedule: Schedule, wishes: Wishes, has_basins: bool, lifetime: float
) -> tuple[list[tuple[int, int]], int]:
    """Return the runs of each job at a point, and how many points may share a job.

    `lifetime` is the steps that a run is expected to take, if that is known.
    """
    model, steps = experiment.system.model, min(schedule.steps, lifetime)
    assert model.disturbances
    width = len(model.states) + len(model.disturbances.reported)
    size = min(_STEPS_A_JOB[model.kind] / steps, _MOST_NUMBERS / width / (wishes.samples + 2))
    if has_basins:
        size = min(size, _LOOKS_A_JOB * schedule.pieces / steps)
    size = min(max(int(size) // _FEWEST_RUNS, 1) * _FEWEST_RUNS, _MOST_RUNS)
    detailed = max(wishes.paths, SPECTRUM_RUNS * bool(schedule.segment))
    cuts = {*range(0, detailed, min(size, SPECTRUM_RUNS)), *range(detailed, wishes.runs, size)}
    cuts = {cut for cut in cuts if cut < wishes.runs} | {wishes.runs}
    together = min(
        size // wishes.runs, _MOST_NUMBERS // (width * max(detailed, 1) * wishes.path_samples)
    )
    return list(pairwise(sorted(cuts))), max(together, 1)


def follow(job: Job) -> list[Share]:
    runs = job.experiment.start(job.points, np.arange(job.first, job.last), job.schedule.pieces)
    observers = _Observers(job, runs)
    runs = runs.refined() if job.is_refined else runs
    for block in _blocks(runs, job.schedule, observers.stride):
        observers.see(block)
    return observers.shares(runs)


class _Observers:
    """All that a job keeps of its runs on their way. `places` has a row of them for each point."""

    def __init__(self, job: Job, runs: Runs) -> None:
        self.job, schedule, first = job, job.schedule, runs.rows["values"]
        self.places = places = np.arange(len(runs)).reshape(-1, job.last - job.first)
        self.kept = places[:, : max(job.wishes.paths - job.first, 0)]
        self.paths = Series(self.kept.ravel(), first, schedule.path_stride, schedule.steps)
        self.samples = self.spectra = None
        if stride := schedule.sample_stride:
            self.samples = Series(places.ravel(), _if_sound(runs), stride, schedule.steps)
        if schedule.segment and job.first < SPECTRUM_RUNS:
            own = places[:, : SPECTRUM_RUNS - job.first]
            settings = schedule.spectrum_stride, schedule.segment, schedule.after
            self.spectra = Spectra(job.experiment.system, own, first.shape[1], *settings)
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

    def shares(self, runs: Runs) -> list[Share]:
        job, totals = self.job, list(self.job.experiment.system.model.tallies)
        endings = Endings.of(job.experiment, job.points, runs)
        paths = self.paths.finished(endings.values, totals)
        paths = paths.reshape(*self.kept.shape, *paths.shape[1:])
        sketches, powers = self._sketches(runs, totals), self.spectra and self.spectra.finished()
        return [
            Share(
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
        wishes, (points, count) = self.job.wishes, self.places.shape
        nodes = max(math.ceil(wishes.nodes * count / wishes.runs), _FEWEST_NODES)
        offset = (0.5 + _GOLDEN * self.job.first / count) % 1
        samples = self.samples.finished(_if_sound(runs), totals)
        return [Sketch.of(own, nodes, offset) for own in np.split(samples, points)]


def _if_sound(runs: Runs) -> np.ndarray:
    return np.where(runs.is_sound[:, None], runs.rows["values"], np.nan)


def _watchers(job: Job, places: np.ndarray, paths: int, first: np.ndarray) -> list[Watcher]:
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


def _blocks(runs: Runs, schedule: Schedule, stride: int) -> Iterator[Block]:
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
