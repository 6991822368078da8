"""Observing one orbit, without integrating again the laps of a stable cycle that it is on.

An orbit that contracts runs in stretches of growing length. Once it repeats to within the
solver's noise, one more lap stands for all that are left.
"""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.phase_space.stiffness import implicit_cost
from forcedpp.kernels.legs import Extent, Leg
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.system import System

# Less work than this, in explicit steps of one number, takes about a fifth of a second.
_COSTLY = 5_000_000
_FIRST_PERIODS = 4
# The orbit must repeat while its leading tangent shrinks by so many e-folds. What it has still to
# go is then less than what it has just moved.
_CONTRACTION = 1.0

Observation = tuple[Leg, Extent]


def is_costly(system: System, orbits: Orbits, periods: int, tangents: int, pieces: int = 1) -> bool:
    """Tell whether so many periods are worth saving, at the pace of the orbit's last leg."""
    if system.model.kind != "flow":
        return False
    step = (
        system.dimension * (1 + tangents) * (implicit_cost(system) if orbits.is_implicit[0] else 1)
    )
    return bool(step * max(orbits.rows["pace"][0], pieces) * periods > _COSTLY)


def observe_laps(
    system: System, orbits: Orbits, periods: int, tangents: int, pieces: int = 1
) -> Observation:
    """Observe so many periods, with a record for each piece. Without tangents, none is saved."""
    seen: Observation | None = None
    while periods:
        count, laps = min(_FIRST_PERIODS, periods) if tangents else periods, 1
        if seen:
            leg = seen[0].thinned(pieces)
            count = min(leg.records, periods) if leg.total_growth[0].max() < 0 else periods
            if 0 < (lap := _lap(system, orbits, leg, seen[1])) <= periods:
                count, laps = lap, periods // lap
        more = _repeated(orbits.observe(count * pieces, 1, tangents, pieces=pieces), laps)
        seen, periods = joined_up(seen, more) if seen else more, periods - count * laps
    assert seen
    return seen


def _lap(system: System, orbits: Orbits, leg: Leg, extent: Extent) -> int:
    """Return the least period with which the leg's later half repeats, or 0."""
    points, growth = leg.coordinates[0, leg.records // 2 :], leg.growth[0, leg.records // 2 :, 0]
    sizes = np.where(system.populations, points[-1], np.fmax(extent.maximum, -extent.minimum)[0])
    noise = system.noise * np.where(orbits.logarithmic, 1.0, np.abs(sizes))
    lags = np.flatnonzero((np.abs(points[::-1] - points[-1]) <= noise).all(axis=1))
    if len(lags) < 2 or growth[-1] - growth[-1 - lags[-1]] > -_CONTRACTION:
        return 0
    is_regular = np.array_equal(lags, lags[1] * np.arange(len(lags)))
    return int(lags[1]) * is_regular


def _repeated(lap: Observation, times: int) -> Observation:
    leg, extent = lap
    if times == 1:
        return lap
    before = np.arange(times).repeat(leg.records)
    leg = replace(
        leg,
        coordinates=np.tile(leg.coordinates, (1, times, 1)),
        growth=np.tile(leg.growth, (1, times, 1)),
        times=np.tile(leg.times, (1, times)) + before * leg.duration[0],
        duration=times * leg.duration,
        total_growth=times * leg.total_growth,
    )
    # A tangent that a reset has erased has the growth -inf, which 0 times would make NaN.
    leg.growth[0, lap[0].records :] += before[lap[0].records :, None] * lap[0].total_growth
    return leg, extent


def joined_up(first: Observation, later: Observation) -> Observation:
    """Return two stretches as one. Their records must be equally far apart."""
    (leg, extent), (rest, more) = first, later
    share = leg.records / (leg.records + rest.records)
    mean = share * extent.mean + (1 - share) * more.mean
    low, high = np.fmin(extent.minimum, more.minimum), np.fmax(extent.maximum, more.maximum)
    return leg.followed_by(rest), Extent(low, mean, high, extent.maxima)
