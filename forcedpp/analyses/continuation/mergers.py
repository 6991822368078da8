"""Cycles that merge with a shorter one, or shrink to an equilibrium."""

import numpy as np

from forcedpp.analyses.continuation.algebra import norm
from forcedpp.analyses.continuation.arcs import Path
from forcedpp.analyses.continuation.chart import Chart
from forcedpp.analyses.continuation.inspection import Inspection
from forcedpp.analyses.continuation.kinds import Branch
from forcedpp.analyses.continuation.records import End
from forcedpp.analyses.continuation.shooting import Shooting
from forcedpp.analyses.cycles.cycle import prime_factors

# A shrinking cycle has a multiplier this near 1.
_NEUTRAL = 0.3


def spreads(shooting: Shooting, chart: Chart, values: np.ndarray) -> dict[int, np.ndarray]:
    """Return, for each period that cycles could drop to, a vector that vanishes when they do."""
    period, size = shooting.period, shooting.size
    primes = prime_factors(period)
    if not (primes or shooting.is_return_map):
        return {}
    states, stretch = values[:, :size], chart.stretch(values)[:, :size]
    found = {}
    for shorter in (period // prime for prime in primes):
        later = shooting.later(shorter)
        found[shorter] = (states - states[:, later]) / (stretch + stretch[:, later])
        if shooting.system.model.angles:
            found[shorter] = _with_chords(shooting, chart, found[shorter], states, later)
    if shooting.is_return_map:
        radians = shooting.durations(values)[:, None] / (2 * np.pi)
        found[0] = shooting.velocities(values) * radians / stretch[:, : shooting.dimension]
    return found


def _with_chords(
    shooting: Shooting, chart: Chart, spread: np.ndarray, states: np.ndarray, later: np.ndarray
) -> np.ndarray:
    """Measure angles by chords. The short way round would jump where two are half a turn apart."""
    radii = np.tile(shooting.study.metric.turns, shooting.nodes) / (2 * np.pi)
    points = radii * np.exp(1j * states / np.where(radii > 0, radii, np.inf))
    chords = ((points - points[:, later]) * chart.gain / (2 * chart.knees))[:, radii > 0]
    return np.hstack([spread[:, radii == 0], chords.real, chords.imag])


def kept_spreads(along: dict[int, np.ndarray], steps: int) -> np.ndarray:
    """Return the least share of a spread that each step keeps; it is negative past a merger."""
    kept = np.ones(steps)
    for spread in along.values():
        before = spread[:-1]
        kept = np.fmin(kept, np.vecdot(spread[1:], before) / np.vecdot(before, before))
    return kept


def shrunk(along: dict[int, np.ndarray], below: float) -> np.ndarray:
    """Return the steps in which a limit cycle shrinks to below a size.

    The noise of a return map grows as the cycle shrinks, until its multiplier crosses 1 at random.
    """
    sizes = norm(along[0]) if 0 in along else np.ones(1)
    return (sizes[1:] < np.minimum(sizes[:-1], below)).nonzero()[0]


def merger(defining: Branch, point: Path, below: float) -> End | None:
    """Return how a cycle has merged, if one of its spreads is so small."""
    shooting = defining.shooting
    for period, spread in spreads(shooting, shooting.chart(point.values), point.values).items():
        # Near a saddle a limit cycle is slow too, but no multiplier tends to 1 there.
        if norm(spread)[0] < below and (period or _is_neutral(defining, point)):
            return End.PERIOD_DROPS if period else End.SHRINKS
    return None


def _is_neutral(defining: Branch, point: Path) -> bool:
    return bool(np.abs(Inspection(defining, point).multipliers - 1).min() < _NEUTRAL)
