"""Censuses as jobs: at one parameter point, along a line of them, or over a grid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.attractors.catalogue import Catalogue
from forcedpp.analyses.attractors.census import Census, Fate, TimeLimits, take_census
from forcedpp.analyses.attractors.identification import CLOUD_POINTS
from forcedpp.analyses.attractors.limit_set import LimitSet
from forcedpp.analyses.attractors.matching import pairs
from forcedpp.analyses.attractors.tally import Tally, count_fates, tally
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.metric import Metric
from forcedpp.analyses.phase_space.region import Region
from forcedpp.analyses.phase_space.thresholds import after_overdue_events
from forcedpp.kernels.system import System

# The first job finds the common attractors, so that the others need not each find them again.
FIRST_STARTS = 256
# Jobs of about a second.
STARTS_PER_JOB = {"map": 2**16, "flow": 2**10}
POINTS_PER_JOB = {"map": 8, "flow": 2}


@dataclass(frozen=True)
class Survey:
    """How a census is taken, at whatever parameters."""

    system: System
    region: Region
    starts: int
    limits: TimeLimits
    seed: int = 0
    logarithmic: bool = False
    samples: int = 4096
    cloud_points: int = CLOUD_POINTS
    exponents: int | None = None  # of each attractor; by default the leading ones

    @property
    def metric(self) -> Metric:
        return Metric.of(self.system, self.region.width)

    def scatter(self, count: int, first: int = 0) -> np.ndarray:
        return self.region.scatter(count, first, self.seed, self.logarithmic)

    def follow(
        self, parameters: np.ndarray, starts: np.ndarray, known: Sequence[LimitSet] = ()
    ) -> Census:
        starts = after_overdue_events(self.system.model, starts, parameters)
        return take_census(
            self.system,
            parameters,
            starts,
            self.region.width,
            self.limits,
            known,
            self.cloud_points,
            self.exponents,
        )


@dataclass(frozen=True)
class Share:
    """Some of the starts at one parameter point."""

    survey: Survey
    parameters: np.ndarray
    first: int
    count: int
    known: tuple[LimitSet, ...] = ()


@dataclass(frozen=True)
class ParameterJob:
    """A parameter point, with further starts that don't count towards the basin fractions."""

    survey: Survey
    parameters: np.ndarray
    seeds: tuple[np.ndarray, ...] = ()


class Pool:
    """The censuses of several jobs at one parameter point, under one numbering."""

    def __init__(self, survey: Survey, parameters: np.ndarray) -> None:
        self.survey, self.parameters = survey, parameters
        self.catalogue = Catalogue(survey.metric)
        self.counts = np.zeros(len(Fate), int)
        self.doubts: set[str] = set()

    @property
    def sets(self) -> tuple[LimitSet, ...]:
        return tuple(self.catalogue.sets)

    def merge(self, census: Census, known: int, counted: int) -> Census:
        """Add a census that began with `known` sets, and return it in the pool's numbers."""
        before = len(self.sets)
        added = [self.catalogue.add(found) for found in census.sets[known:]]
        numbers = np.array([*range(known), *added, *sorted(Fate)], np.int32)
        merged = replace(census, sets=self.sets, fates=numbers[census.fates])
        self.counts = np.insert(self.counts, before, np.zeros(len(self.sets) - before, int))
        self.counts += count_fates(merged, counted)
        self.doubts.update(census.doubts if counted else ())
        return merged

    def tally(self) -> Tally:
        survey, doubts = self.survey, tuple(sorted(self.doubts))
        width, samples = survey.region.width, survey.samples
        return tally(survey.system, self.parameters, self.sets, self.counts, doubts, width, samples)


def survey_point(survey: Survey, parameters: np.ndarray, runner: Runner) -> Pool:
    pool = Pool(survey, parameters)
    first = min(FIRST_STARTS, survey.starts)
    for census in runner.map(follow_share, [Share(survey, parameters, 0, first)], "attractors"):
        pool.merge(census, 0, first)
    known, size = pool.sets, STARTS_PER_JOB[survey.system.model.kind]
    shares = [
        Share(survey, parameters, i, min(size, survey.starts - i), known)
        for i in range(first, survey.starts, size)
    ]
    for share, census in zip(shares, runner.map(follow_share, shares, "starts"), strict=True):
        pool.merge(census, len(known), share.count)
    return pool


def follow_share(share: Share) -> Census:
    starts = share.survey.scatter(share.count, share.first)
    if not share.first:
        starts = np.vstack([starts, share.survey.system.model.start_at(share.parameters)])
    return share.survey.follow(share.parameters, starts, share.known)


def take_censuses(jobs_at: Sequence[ParameterJob]) -> list[Tally]:
    """Take a whole census at each point. The model's start is also tried at each."""
    tallies = []
    for job in jobs_at:
        survey, parameters = job.survey, job.parameters
        starts = [
            survey.scatter(survey.starts),
            survey.system.model.start_at(parameters),
        ]
        census = survey.follow(parameters, np.vstack([*starts, *job.seeds]))
        counts, width = count_fates(census, survey.starts), survey.region.width
        tallies.append(
            tally(
                survey.system, parameters, census.sets, counts, census.doubts, width, survey.samples
            )
        )
    return tallies


def survey_line(
    survey: Survey, parameters: np.ndarray, limit: float, runner: Runner
) -> Iterator[list[Tally]]:
    """Yield the tallies so far at successive rows of parameters, each time there is news.

    Where an attractor has no partner at a neighbouring value, one of its points is started there
    too. So a branch is followed on after its basin has become too small for the starts to hit.
    """
    jobs_at = [ParameterJob(survey, row) for row in parameters]
    size = POINTS_PER_JOB[survey.system.model.kind]
    jobs = [jobs_at[i : i + size] for i in range(0, len(jobs_at), size)]
    tallies: list[Tally] = []
    for found in runner.map(take_censuses, jobs, "attractors"):
        tallies += found
        yield tallies
    changed = list(range(len(tallies)))
    while seeds := _neighbours_seeds(tallies, changed, survey.metric, limit):
        for i, points in seeds.items():
            jobs_at[i] = replace(jobs_at[i], seeds=(*jobs_at[i].seeds, *points))
        changed = []
        results = runner.map(take_censuses, [[jobs_at[i]] for i in seeds], "following")
        for i, (found_again,) in zip(seeds, results, strict=True):
            if len(found_again.attractors) > len(tallies[i].attractors):
                tallies[i] = found_again
                changed.append(i)
        yield tallies


def _neighbours_seeds(
    tallies: Sequence[Tally], sources: Sequence[int], metric: Metric, limit: float
) -> dict[int, list[np.ndarray]]:
    """Return for each value the points of its neighbours' attractors that it has no partner for."""
    seeds: dict[int, list[np.ndarray]] = {}
    for source in sources:
        own = tallies[source].attractors
        for target in (source - 1, source + 1):
            if 0 <= target < len(tallies):
                theirs = tallies[target].attractors
                partners = pairs(theirs, own, metric, limit).items()
                # A partner of another period may be a neighbour, and no continuation.
                matched = {i for i, j in partners if own[i].period == theirs[j].period}
                if alone := [a.points[0] for i, a in enumerate(own) if i not in matched]:
                    seeds.setdefault(target, []).extend(alone)
    return seeds
