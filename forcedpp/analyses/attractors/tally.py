"""A census as it is reported: each attractor with its share of the starts."""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.attractors.catalogue import SAME_DURATION
from forcedpp.analyses.attractors.census import Census, Fate
from forcedpp.analyses.attractors.limit_set import LimitSet
from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.phase_space.envelope import GONE
from forcedpp.analyses.phase_space.faces import on_face
from forcedpp.analyses.phase_space.metric import wrapped
from forcedpp.analyses.phase_space.sections import return_maps
from forcedpp.kernels.system import System

# The points of an aperiodic attractor that are kept in any case, to recognise it at the next value.
FEWEST_POINTS = 64
# Enough for the orbit diagram of an unforced flow.
MOST_RETURNS = 400


@dataclass(frozen=True)
class Attractor:
    regime: Regime
    period: int  # 0 unless periodic
    duration: float  # of one lap of an unforced flow's limit cycle, and otherwise NaN
    points: np.ndarray  # the first is polished, if it is periodic
    returns: np.ndarray  # an unforced flow's states at the maxima of the first that varies
    exponents: np.ndarray
    exponent_errors: np.ndarray
    surviving: np.ndarray
    starts: int
    previous: np.ndarray | None = None  # as in a `LimitSet`

    @property
    def predecessors(self) -> np.ndarray:
        """The point that comes a period before each of `points`, in a model that has outputs."""
        return np.roll(self.points, 1, axis=0) if self.previous is None else self.previous


@dataclass(frozen=True)
class Tally:
    """The attractors at one parameter point, the largest basin first."""

    attractors: tuple[Attractor, ...]
    starts: int
    lost: tuple[int, ...]  # the starts that met each `Fate`, in its order
    doubts: tuple[str, ...]

    def share(self, fate: Fate) -> float:
        return self.lost[list(Fate).index(fate)] / self.starts


def basin_error(hits: int, starts: int) -> float:
    """Return the half-width of Wilson's interval at one standard deviation; it is never 0."""
    share = hits / starts
    return float(np.sqrt(share * (1 - share) / starts + 1 / (2 * starts) ** 2) / (1 + 1 / starts))


def count_fates(census: Census, starts: int) -> np.ndarray:
    """Count the first starts' fates: a set by its number from the front, a `Fate` from the back."""
    size = len(census.sets) + len(Fate)
    return np.bincount(census.fates[:starts] % size, minlength=size)


def ranked(sets: tuple[LimitSet, ...], counts: np.ndarray) -> list[int]:
    """Return the numbers of the sets that attract, the largest basin first."""
    return sorted((i for i, found in enumerate(sets) if found.attracting), key=lambda i: -counts[i])


def tally(
    system: System,
    parameters: np.ndarray,
    sets: tuple[LimitSet, ...],
    counts: np.ndarray,
    doubts: tuple[str, ...],
    scale: np.ndarray,
    samples: int,
) -> Tally:
    attractors = [
        describe(system, parameters, sets[i], int(counts[i]), scale, samples)
        for i in ranked(sets, counts)
    ]
    on_saddles = sum(int(counts[i]) for i, found in enumerate(sets) if not found.attracting)
    lost = tuple(int(counts[fate]) + on_saddles * (fate == Fate.SADDLE) for fate in Fate)
    return Tally(tuple(attractors), int(counts.sum()), lost, doubts)


def describe(
    system: System,
    parameters: np.ndarray,
    found: LimitSet,
    starts: int,
    scale: np.ndarray,
    samples: int,
) -> Attractor:
    gone = np.abs(found.points).max(axis=0) <= np.where(system.populations, 0, GONE * scale)
    gone &= system.mortal & system.amounts
    surviving = ~on_face(system, parameters, found.points[:1], gone[None])[0]
    count = max(samples, FEWEST_POINTS)
    if found.turns:
        points = found.points[:: max(len(found.points) // max(count, count * found.turns // 2), 1)]
    else:
        points = found.points if found.period else found.points[:count]
    attractor = Attractor(
        found.regime,
        found.period or found.turns,
        found.duration,
        points,
        points[:0],
        found.exponents,
        found.exponent_errors,
        surviving,
        starts,
        None if found.previous is None else found.previous[:count],
    )
    if not system.model.is_unforced_flow:
        return attractor
    if found.period:
        return replace(attractor, period=0, returns=points)
    ((returning, _),) = return_maps(system, points[1:2], parameters[None], for_samples=True)
    returns = returning.trace(
        points[1:2], parameters, MOST_RETURNS if found.turns else min(samples, MOST_RETURNS)
    )
    found_in_time = np.isfinite(returns.states[0]).all(axis=1)
    if found.turns:
        found_in_time &= (
            returns.times[0] < returns.times[0, 0] + (1 - SAME_DURATION) * found.duration
        )
    return replace(attractor, returns=wrapped(returns.states[0][found_in_time], system.model))
