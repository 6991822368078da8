"""Closed pseudo-orbits from which Newton's method looks for the cycles of one period."""

import math

import numpy as np

from forcedpp.analyses.phase_space.faces import on_face
from forcedpp.analyses.phase_space.flows import at_rest
from forcedpp.analyses.phase_space.metric import Metric, wrapped
from forcedpp.analyses.phase_space.region import Region
from forcedpp.analyses.phase_space.sections import stroboscope
from forcedpp.kernels.system import System

# The share of scattered starts that are put on a face where populations are absent.
FACE_SHARE = 0.25
# And the share of those that lack all populations, in a model of many states.
_BAREST_SHARE = 0.5
# An orbit is scanned for near returns over this many periods, plus the cycle's own.
SCANNED_PERIODS = 128
# The near returns taken from one orbit: the best of each of this many stretches.
RETURNS_PER_ORBIT = 4
# Orbits are scanned after each of these transients, since saddles show early and attractors late.
TRANSIENTS = (0, 32, 256)
# A cycle through the region may leave it, so a seed is followed this many widths beyond.
EXCURSION = 2.0
# Beyond so many states there are fewer blind seeds, down to the second figure's share of them.
FULLY_SEEDED, _LEAST_SHARE = 12, 1 / 16


def thinned(count: int, system: System) -> int:
    """Return how many seeds a model gets where a small one gets `count`.

    A Jacobian costs the square of the states or more, and ever fewer blind seeds lead anywhere.
    """
    return math.ceil(count * min(max((FULLY_SEEDED / system.dimension) ** 2, _LEAST_SHARE), 1))


def seed_orbits(
    system: System,
    parameters: np.ndarray,
    region: Region,
    period: int,
    count: int,
    first: int,
    seed: int,
) -> np.ndarray:
    """Return up to `count` seeds (B, period, n), the batch that starts at number `first`.

    Near returns of long orbits lead to the cycles in and around attractors. Pieces of orbits from
    scattered starts lead to those that no orbit stays near. Strings of unrelated points reach the
    strongly repelling ones, which even a short piece of an orbit leaves.
    """
    random = np.random.default_rng([seed, period, first])
    starts = _on_faces(system, parameters, region.scatter(count, first, seed), region, random)
    scanned = count * 3 // 8 // RETURNS_PER_ORBIT
    returns = _near_returns(system, parameters, region, period, starts[:scanned], random)
    strings = _strings(starts[scanned : scanned + count // 8], region, period, random)
    rest = starts[len(returns) + len(strings) :]
    pieces = _pieces(system, parameters, region, period, rest, random)
    return np.concatenate([returns, strings, pieces])


def _on_faces(
    system: System,
    parameters: np.ndarray,
    starts: np.ndarray,
    region: Region,
    random: np.random.Generator,
) -> np.ndarray:
    """Remove populations from some starts: in logarithms, Newton's method can't reach a face."""
    removable = system.populations & (region.low <= 0) & (region.high >= 0)
    chosen = random.random((len(starts), 1)) < FACE_SHARE
    # A chance of its own for each start makes every number of absent populations equally likely.
    # Of many, the face without any would then seldom be tried, so it gets a share of its own.
    most = 1 / (1 - _BAREST_SHARE) if system.dimension > FULLY_SEEDED else 1
    absent = random.random(starts.shape) < most * random.random((len(starts), 1))
    return np.where(on_face(system, parameters, starts, chosen & absent & removable), 0.0, starts)


def _strings(
    starts: np.ndarray, region: Region, period: int, random: np.random.Generator
) -> np.ndarray:
    points = region.low + region.width * random.random((len(starts), period, starts.shape[1]))
    return np.where(starts[:, None] == 0, 0.0, points)


def _pieces(
    system: System,
    parameters: np.ndarray,
    region: Region,
    period: int,
    starts: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """Return pieces of orbits, each of which jumps back into the region where it would escape."""
    orbits = _strings(starts, region, period, random)
    orbits[:, 0] = starts
    centre = (region.low + region.high) / 2
    for j in range(1, period):
        images = _traced(system, parameters, region, orbits[:, j - 1], 1)[:, 0]
        near = (np.abs(images - centre) <= (0.5 + EXCURSION) * region.width).all(axis=1)
        orbits[near, j] = images[near]
    return orbits


def _near_returns(
    system: System,
    parameters: np.ndarray,
    region: Region,
    period: int,
    starts: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    transients = random.choice(TRANSIENTS, len(starts))
    starts, timed = starts.copy(), stroboscope(system)
    for transient in TRANSIENTS[1:]:
        chosen = transients == transient
        if chosen.any():
            starts[chosen] = timed.advance(starts[chosen], parameters, transient).states
    starts = starts[np.isfinite(starts).all(axis=1)]
    if not len(starts):
        return np.empty((0, period, system.dimension))
    orbits = _traced(system, parameters, region, starts, SCANNED_PERIODS + period)
    gaps = Metric.of(system, region.width).distance(orbits[:, period:], orbits[:, :-period])
    gaps = np.nan_to_num(gaps, nan=np.inf).reshape(len(starts), RETURNS_PER_ORBIT, -1)
    times = gaps.argmin(axis=2) + np.arange(RETURNS_PER_ORBIT) * gaps.shape[2]
    seeds = orbits[np.arange(len(starts))[:, None, None], times[..., None] + np.arange(period)]
    return seeds[np.isfinite(gaps.min(axis=2))]


def _traced(
    system: System, parameters: np.ndarray, region: Region, starts: np.ndarray, count: int
) -> np.ndarray:
    """Return the next points of each orbit. A return map's end where the flow comes to rest."""
    if system.section is None:
        return wrapped(system.trace(starts, parameters, count).states, system.model)
    orbits, states = np.full((len(starts), count, system.dimension), np.nan), starts
    rows = np.arange(len(starts))
    for j in range(count):
        going = np.isfinite(states).all(axis=1) & ~at_rest(system, parameters, states, region.width)
        if not going.any():
            break
        rows, states = rows[going], system.advance(states[going], parameters).states
        orbits[rows, j] = states
    return wrapped(orbits, system.model)
