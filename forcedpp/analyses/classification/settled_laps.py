"""Observing one orbit, without integrating again the laps of a stable cycle that it is on.

A costly orbit that contracts runs in stretches of growing length. Once it repeats to within the
solver's noise, one more lap stands for all that are left.
"""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.phase_space.stiffness import implicit_cost
from forcedpp.kernels.legs import Extent, Leg
from forcedpp.kernels.orbits import Orbits
from forcedpp.kernels.system import System

# Less work than this, a quarter of a second's, is not worth saving.
_COSTLY = 2_000_000
# The orbit must repeat while its leading tangent shrinks by so many e-folds. What it has still to
# go is then less than what it has just moved.
_CONTRACTION = 1.0

Observation = tuple[Leg, Extent]


def observe_on(
    system: System, orbits: Orbits, seen: Observation, periods: int, tangents: int
) -> Observation:
    """Return what was `seen`, with a record for each period, followed by so many periods more."""
    while periods:
        leg = seen[0]
        step = system.dimension * (implicit_cost(system) if orbits.is_implicit[0] else 1)
        is_costly = step * leg.steps[0] * periods > _COSTLY * leg.records
        count, laps = periods, 1
        if tangents and system.model.kind == "flow" and is_costly and leg.total_growth[0].max() < 0:
            count = min(leg.records, periods)
            if 0 < (lap := _lap(system, orbits, *seen)) <= periods:
                count, laps = lap, periods // lap
        seen = _joined(seen, _repeated(orbits.observe(count, 1, tangents), laps))
        periods -= count * laps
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


def _joined(first: Observation, later: Observation) -> Observation:
    (leg, extent), (rest, more) = first, later
    share = leg.records / (leg.records + rest.records)
    mean = share * extent.mean + (1 - share) * more.mean
    low, high = np.fmin(extent.minimum, more.minimum), np.fmax(extent.maximum, more.maximum)
    return leg.followed_by(rest), Extent(low, mean, high, extent.maxima)
