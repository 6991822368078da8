"""The saddles along a line: the stretches of its branches on which a cycle is one."""

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from forcedpp.analyses.continuation.bifurcations.points import SAME_PLACE
from forcedpp.analyses.continuation.bifurcations.records import Curve
from forcedpp.analyses.continuation.bifurcations.study import Study
from forcedpp.analyses.cycles.shooting import close_orbits
from forcedpp.analyses.phase_space.metric import nearest_turn
from forcedpp.analyses.tangencies.plane import PlanarMap, leading_vector, turned

# Manifolds are grown where both multipliers are this far from 1, in their logarithm. Nearer, an
# orbit takes thousands of laps to leave or to arrive.
LEAST_RATE = 0.02
# Beyond this multiplier, the noise of one lap hides where a manifold runs.
_MOST_STRETCH = 1e7


@dataclass(frozen=True)
class SaddleBranch:
    """A cycle at rising places."""

    number: int  # of its branch on the line, from 1
    places: np.ndarray
    cycles: np.ndarray  # (place, period, state)
    multipliers: np.ndarray  # (place, 2): the unstable one, and the stable one

    @property
    def period(self) -> int:
        return self.cycles.shape[1]

    @property
    def flips(self) -> bool:
        return bool(self.multipliers[len(self.places) // 2, 0] < 0)

    @property
    def rates(self) -> np.ndarray:
        """The logarithm of the multiplier that is nearer to 1, in size, at each place."""
        return np.abs(np.log(np.abs(self.multipliers).clip(min=1e-300))).min(axis=1)

    def holds(self, places: np.ndarray) -> np.ndarray:
        return (places >= self.places[0]) & (places <= self.places[-1])


def saddle_branches(study: Study, branches: list[Curve]) -> list[SaddleBranch]:
    """Return them with the shortest periods first, and among those the longest stretches."""
    found = []
    for number, branch in enumerate(branches, 1):
        profile = branch.profile
        order = np.abs(profile.multipliers).argsort(axis=1)[:, ::-1]
        multipliers = np.take_along_axis(profile.multipliers, order, 1).real
        places, cycles = profile.places[:, 0], profile.strobes.copy()
        for k in range(1, len(cycles)):
            cycles[k] = nearest_turn(cycles[k], cycles[k - 1], study.metric.turns)
        # A stretch takes in the bifurcation points at its ends, so a row at each is enough.
        middles = (np.abs(multipliers[1:]) + np.abs(multipliers[:-1])) / 2
        is_saddle = (middles[:, 0] > 1) & (middles[:, 1] < 1) & (middles[:, 0] < _MOST_STRETCH)
        is_saddle &= profile.feasible[1:] & profile.feasible[:-1]
        is_saddle &= (profile.multipliers[1:].imag == 0).all(axis=1)
        headings, first = np.sign(np.diff(places)) * is_saddle, 0
        for (heading, _), arcs in groupby(zip(headings, multipliers[1:, 0] > 0, strict=True)):
            rows = np.arange(first, (first := first + len(list(arcs))) + 1)[:: int(heading) or 1]
            if heading and np.ptp(places[rows]) > SAME_PLACE:
                found.append(SaddleBranch(number, places[rows], cycles[rows], multipliers[rows]))
    return sorted(found, key=lambda saddle: (saddle.period, -np.ptp(saddle.places)))


@dataclass(frozen=True)
class Saddles:
    """One saddle at some places. Where it is none, or too weak a one, its rows are NaN."""

    cycles: np.ndarray  # (place, period, state)
    points: np.ndarray  # its first point, in the plane
    unstable: np.ndarray  # unit vectors there, which keep their sense along the branch
    stable: np.ndarray
    multipliers: np.ndarray
    parameters: np.ndarray

    @property
    def period(self) -> int:
        return self.cycles.shape[1]

    @property
    def exists(self) -> np.ndarray:
        return np.isfinite(self.points[:, 0])


def _linearised(plane: PlanarMap, cycles: np.ndarray, places: np.ndarray) -> Saddles:
    points, parameters = plane.points(cycles[:, 0]), plane.parameters(places)
    monodromies = plane.linearised(np.nan_to_num(points), parameters, cycles.shape[1])[1]
    (unstable, multipliers), (normals, _) = map(leading_vector, (monodromies, monodromies.mT))
    return Saddles(cycles, points, unstable, turned(normals), multipliers, parameters)


def saddles_near(plane: PlanarMap, guesses: np.ndarray, places: np.ndarray) -> Saddles:
    """Return the cycles that some guesses lead to. Their vectors have no particular sense."""
    closed = close_orbits(plane.study.system, plane.parameters(places), guesses, plane.study.scales)
    cycles = nearest_turn(closed.orbits, guesses, plane.study.metric.turns)
    return _linearised(plane, np.where(closed.converged[:, None, None], cycles, np.nan), places)


def saddles_at(plane: PlanarMap, branch: SaddleBranch, places: np.ndarray) -> Saddles:
    rows = np.interp(places, branch.places, np.arange(len(branch.places)))
    before = np.minimum(rows.astype(int), len(branch.places) - 2)
    shares = (rows - before)[:, None, None]
    cycles = (1 - shares) * branch.cycles[before] + shares * branch.cycles[before + 1]
    cycles[~branch.holds(places)] = np.nan
    found = saddles_near(plane, cycles, places)
    known = np.nan_to_num(_linearised(plane, branch.cycles, branch.places).unstable)
    known[1:] *= np.cumprod(np.copysign(1, np.vecdot(known[1:], known[:-1])))[:, None]
    senses = np.copysign(1, np.vecdot(found.unstable, known[before] + known[before + 1]))
    rates = np.log(np.abs(found.multipliers)) * [1, -1]
    is_sound = (rates > LEAST_RATE).all(axis=1)
    points = np.where(is_sound[:, None], found.points, np.nan)
    return replace(found, points=points, unstable=found.unstable * senses[:, None])
