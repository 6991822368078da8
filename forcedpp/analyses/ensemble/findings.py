"""An ensemble's jobs at every point, and their shares put together."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from forcedpp.analyses.ensemble.basins import BasinClassifier
from forcedpp.analyses.ensemble.endings import Endings
from forcedpp.analyses.ensemble.experiment import Experiment, RunPoints
from forcedpp.analyses.ensemble.following import JobFindings, RunsJob, follow
from forcedpp.analyses.ensemble.quantiles import Distribution
from forcedpp.analyses.ensemble.sampling import Power
from forcedpp.analyses.ensemble.schedule import Retention, RunSchedule, shares_of_runs
from forcedpp.analyses.ensemble.switching import SwitchCounts
from forcedpp.analyses.jobs import Runner
from forcedpp.kernels.columns import joined


@dataclass(frozen=True)
class PointFindings:
    """All that the runs at one point have shown."""

    point: int
    schedule: RunSchedule
    endings: Endings
    distribution: Distribution | None
    paths: np.ndarray
    power: Power | None
    switching: SwitchCounts | None

    @classmethod
    def of(
        cls,
        point: int,
        schedule: RunSchedule,
        shares: Sequence[JobFindings],
        levels: Sequence[float],
    ) -> "PointFindings":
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
            SwitchCounts.joined(switchings) if switchings else None,
        )


@dataclass(frozen=True)
class Campaign:
    """The same runs at each of some points. Points that have one period may share a job."""

    experiment: Experiment
    points: RunPoints
    pieces: int
    retention: Retention
    basins: Sequence[BasinClassifier] = ()
    is_refined: bool = False
    lifetime: float = math.inf  # in steps

    @cached_property
    def _groups(self) -> list[tuple[slice, RunSchedule, list[tuple[int, int]]]]:
        """The points of each group of jobs, their schedule, and each job's runs."""
        periods, groups = self.points.periods, []
        bounds = [0, *(1 + np.flatnonzero(np.diff(periods))).tolist(), len(periods)]
        for low, high in zip(bounds, bounds[1:], strict=False):
            schedule = RunSchedule.of(
                self.experiment, self.points[low:high], self.pieces, self.retention
            )
            runs, size = shares_of_runs(
                self.experiment, schedule, self.retention, bool(self.basins), self.lifetime
            )
            groups += [
                (slice(k, min(k + size, high)), schedule, runs) for k in range(low, high, size)
            ]
        return groups

    def jobs(self) -> Iterator[RunsJob]:
        for chosen, schedule, runs in self._groups:
            job = RunsJob(self.experiment, self.points[chosen], schedule, self.retention, 0, 0)
            job = replace(job, basins=self.basins[chosen], is_refined=self.is_refined)
            yield from (replace(job, first=first, last=last) for first, last in runs)

    def run(
        self, runner: Runner, label: str, levels: Sequence[float] = ()
    ) -> Iterator[list[PointFindings]]:
        """Yield the findings at the points in their order, a group at a time."""
        count = sum(len(runs) for *_, runs in self._groups)
        results = runner.map(follow, self.jobs(), label, count)
        for chosen, schedule, runs in self._groups:
            columns = enumerate(zip(*islice(results, len(runs)), strict=True), chosen.start)
            yield [PointFindings.of(point, schedule, shares, levels) for point, shares in columns]
        next(results, None)
