"""Which attractor's basin a state is in: that on which it ends, once the disturbances cease.

Each attractor has a core, a neighbourhood of half the distance to the nearest of many probes that
ended elsewhere. So a state is followed only until it is in a core, and not until it has settled.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import count

import numpy as np

from forcedpp.analyses.attractors.census import Fate
from forcedpp.analyses.attractors.limit_set import LimitSet, Neighbourhood
from forcedpp.analyses.attractors.survey import Survey
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.analyses.phase_space.scales import rough
from forcedpp.analyses.phase_space.thresholds import after_overdue_events
from forcedpp.kernels.status import Status

# The probes about each attractor, and the least and the most of their distances from it, in
# e-folds of a population or in widths of the region.
_PROBES, _NEAREST, _FARTHEST = 1024, 1e-3, 2.0
_CORE = 0.5
# After a look, a state is advanced by one period and by this share of those that it has had.
_GROWTH = 0.25
# A phase is reached in whole pieces of a period that has at most so many.
_MOST_PIECES = 2**16
MOST_ATTRACTORS = 32
UNSEEN = -1


@dataclass(frozen=True)
class Cores:
    """The attractors at one parameter point, under the numbers that the census gave them."""

    numbers: tuple[int, ...]
    sets: tuple[LimitSet, ...]
    radii: tuple[float, ...]
    anchors: np.ndarray  # the point of each that is nearest to the census's own


@dataclass(frozen=True)
class StoredAttractors:
    """What a census has stored of the attractors at or near a parameter point."""

    survey: Survey
    parameters: np.ndarray
    numbers: np.ndarray
    states: np.ndarray


def find_cores(stored: StoredAttractors) -> Cores:
    """Where several stored attractors lead to one, it has the number of the nearest."""
    survey, parameters = stored.survey, stored.parameters
    census = survey.follow(parameters, stored.states)
    found: dict[int, tuple[int, int]] = {}  # by their numbers, the sets and their seeds
    for fate, each in enumerate(census.sets):
        if each.attracting and len(seeds := np.flatnonzero(census.fates == fate)):
            seed = seeds[_around(each, survey).distances(stored.states[seeds]).argmin()]
            found[int(stored.numbers[seed])] = fate, seed
    numbers, anchors = sorted(found), np.empty((len(found), survey.system.dimension))
    for k, (fate, seed) in enumerate(map(found.__getitem__, numbers)):
        points = census.sets[fate].points
        anchors[k] = points[survey.metric.distance(points, stored.states[seed]).argmin()]
    fates = [found[number][0] for number in numbers]
    radii = tuple(_radius(stored, census.sets, fate) for fate in fates)
    return Cores(tuple(numbers), tuple(census.sets[fate] for fate in fates), radii, anchors)


def _around(found: LimitSet, survey: Survey) -> Neighbourhood:
    return Neighbourhood(found.points, survey.metric, cloud=False)


def _radius(stored: StoredAttractors, sets: tuple[LimitSet, ...], fate: int) -> float:
    survey, random = stored.survey, np.random.default_rng(0)
    around = _around(sets[fate], survey)
    directions = random.normal(size=(_PROBES, survey.system.dimension))
    directions[:, around.chart.absent] = np.abs(directions[:, around.chart.absent])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    centres = around.centres[random.integers(len(around.centres), size=_PROBES)]
    probes = around.chart.states(
        centres + directions * np.geomspace(_NEAREST, _FARTHEST, _PROBES)[:, None]
    )
    strays = survey.follow(stored.parameters, probes, sets).fates != fate
    return _CORE * float(around.distances(probes[strays]).min(initial=_FARTHEST))


@dataclass(frozen=True)
class BasinClassifier:
    """Labels count the attractors from 0. After them come what diverges, and what is undecided."""

    survey: Survey
    parameters: np.ndarray
    kept: tuple[int, ...]  # the states that the census follows
    cores: Cores

    @property
    def diverged(self) -> int:
        return len(self.cores.sets)

    @property
    def undecided(self) -> int:
        return self.diverged + 1

    @cached_property
    def _neighbourhoods(self) -> list[Neighbourhood]:
        return [_around(each, self.survey) for each in self.cores.sets]

    def label(self, records: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each record's basin, and the core that it is in, if any. NaN is `UNSEEN`."""
        system, states = rough(self.survey.system), records[:, self.kept]
        labels, cores = np.full((2, len(states)), UNSEEN)
        (going,) = np.nonzero(np.isfinite(states).all(axis=1))
        states, periods = after_overdue_events(system.model, states[going], self.parameters), 0
        for look in count():
            labels[going] = found = self._core_of(states)
            if not look:
                cores[going] = found
            going, states = going[found == UNSEEN], states[found == UNSEEN]
            if not len(going) or periods >= self.survey.limits.transient:
                break
            periods += (more := 1 + int(_GROWTH * periods))
            image = system.advance(states, self.parameters, more)
            labels[going] = np.where(image.status == Status.DIVERGED, self.diverged, self.undecided)
            going, states = (each[image.status == Status.RUNNING] for each in (going, image.states))
        if len(going):
            fates = self.survey.follow(self.parameters, states, self.cores.sets).fates
            others = np.where(fates == Fate.DIVERGED, self.diverged, self.undecided)
            labels[going] = np.where((fates >= 0) & (fates < self.diverged), fates, others)
        return labels, cores

    def _core_of(self, states: np.ndarray) -> np.ndarray:
        """A state that lacks a population is in no core of an attractor that has it."""
        found, states = np.full(len(states), UNSEEN), wrapped(states, self.survey.system.model)
        for label, (around, radius) in enumerate(
            zip(self._neighbourhoods, self.cores.radii, strict=True)
        ):
            (free,) = np.nonzero(found == UNSEEN)
            found[free[np.isfinite(around.distances(states[free], radius))]] = label
        return found


def at_phase(basins: BasinClassifier, states: np.ndarray, phase: float) -> np.ndarray:
    """Return where states at the beginning of a period are after this share of it."""
    system = basins.survey.system
    share = Fraction(phase).limit_denominator(_MOST_PIECES)
    pieces = share.denominator
    if system.model.kind == "map":
        pieces = round(float(system.durations(basins.parameters)))
    if not (count := round(share * pieces)):
        return states
    return system.trace(states, basins.parameters, 1, count, pieces).states[:, 0]
