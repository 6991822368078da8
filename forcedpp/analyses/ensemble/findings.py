"""An ensemble's jobs at every point, and their shares put together."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from forcedpp.analyses.ensemble.basins import Basins
from forcedpp.analyses.ensemble.endings import Endings
from forcedpp.analyses.ensemble.experiment import Experiment, Points
from forcedpp.analyses.ensemble.following import (
    Job,
    Schedule,
    Share,
    Wishes,
    follow,
    shares_of_runs,
)
from forcedpp.analyses.ensemble.quantiles import Distribution
from forcedpp.analyses.ensemble.sampling import Power
from forcedpp.analyses.ensemble.switching import Switching
from forcedpp.analyses.jobs import Runner
from forcedpp.kernels.columns import joined


@dataclass(frozen=True)
class Findings:
    """All that the runs at one point have shown."""

    point: int
    schedule: Schedule
    endings: Endings
    distribution: Distribution | None
    paths: np.ndarray
    power: Power | None
    switching: Switching | None

    @classmethod
    def of(
        cls, point: int, schedule: Schedule, shares: Sequence[Share], levels: Sequence[float]
    ) -> "Findings":
        sketches = [each.sketch for each in shares if each.sketch]
        powers = [each.power for each in shares if each.power]
        switchings = [each.switching for each in shares if each.switching]
        power = None
        if powers:
            power = Power(
                *(np.sum(x, axis=0) for x in zip(*(vars(p).values() for p in powers), strict=True))
            )
        return cls(
            point,
            schedule,
            joined([each.endings for each in shares]),
            Distribution.of(sketches, levels) if sketches else None,
            np.concatenate([each.paths for each in shares]),
            power,
            Switching.joined(switchings) if switchings else None,
        )


@dataclass(frozen=True)
class Campaign:
    """The same runs at each of some points. Points that have one period may share a job."""

    experiment: Experiment
    points: Points
    pieces: int
    wishes: Wishes
    basins: Sequence[Basins] = ()
    is_refined: bool = False
    lifetime: float = math.inf  # in steps

    @cached_property
    def _groups(self) -> list[tuple[slice, Schedule, list[tuple[int, int]]]]:
        """The points of each group of jobs, their schedule, and each job's runs."""
        periods, groups = self.points.periods, []
        bounds = [0, *(1 + np.flatnonzero(np.diff(periods))).tolist(), len(periods)]
        for low, high in zip(bounds, bounds[1:], strict=False):
            schedule = Schedule.of(self.experiment, self.points[low:high], self.pieces, self.wishes)
            runs, size = shares_of_runs(
                self.experiment, schedule, self.wishes, bool(self.basins), self.lifetime
            )
            groups += [
                (slice(k, min(k + size, high)), schedule, runs) for k in range(low, high, size)
            ]
        return groups

    def jobs(self) -> Iterator[Job]:
        for chosen, schedule, runs in self._groups:
            job = Job(self.experiment, self.points[chosen], schedule, self.wishes, 0, 0)
            job = replace(job, basins=self.basins[chosen], is_refined=self.is_refined)
            yield from (replace(job, first=first, last=last) for first, last in runs)

    def run(
        self, runner: Runner, label: str, levels: Sequence[float] = ()
    ) -> Iterator[list[Findings]]:
        """Yield the findings at the points in their order, a group at a time."""
        count = sum(len(runs) for *_, runs in self._groups)
        results = runner.map(follow, self.jobs(), label, count)
        for chosen, schedule, runs in self._groups:
            columns = enumerate(zip(*islice(results, len(runs)), strict=True), chosen.start)
            yield [Findings.of(point, schedule, shares, levels) for point, shares in columns]
        next(results, None)
