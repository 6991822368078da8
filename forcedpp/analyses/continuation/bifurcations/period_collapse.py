"""Cycles that merge with a shorter one or with their mirror image, or shrink to an equilibrium."""

import numpy as np

from forcedpp.analyses.continuation.arclength.chart import Chart
from forcedpp.analyses.continuation.arclength.paths import Path, norm
from forcedpp.analyses.continuation.bifurcations.defining_systems import Branch
from forcedpp.analyses.continuation.bifurcations.inspection import Inspection
from forcedpp.analyses.continuation.bifurcations.kinds import End
from forcedpp.analyses.continuation.bifurcations.overlap import mirror_images
from forcedpp.analyses.continuation.bifurcations.shooting import Shooting
from forcedpp.analyses.cycles.cycle import prime_factors

# A shrinking cycle has a multiplier this near 1.
_NEUTRAL = 0.3
# A cycle whose spread is below this is the shorter one itself, or its own mirror image.
REPEATED = 2e-5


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
        found[shorter] = _gaps(
            shooting, chart, states, states[:, later], stretch + stretch[:, later]
        )
    if shooting.is_return_map:
        radians = shooting.durations(values)[:, None] / (2 * np.pi)
        found[0] = shooting.velocities(values) * radians / stretch[:, : shooting.dimension]
    return found


def spread_sizes(shooting: Shooting, values: np.ndarray) -> dict[int, np.ndarray]:
    """Return the lengths of those vectors, each in its cycle's own chart."""
    if shooting.period < 2 and not shooting.is_return_map:
        return {}
    found = spreads(shooting, shooting.chart(values), values)
    return {period: norm(spread) for period, spread in found.items()}


def asymmetries(shooting: Shooting, chart: Chart, values: np.ndarray) -> list[np.ndarray]:
    """Return the gaps from cycles to each shift of each image that the first cycle is not."""
    if shooting.is_return_map:
        return []
    states, stretch = values[:, : shooting.size], 2 * chart.stretch(values)[:, : shooting.size]
    found = [
        _gaps(shooting, chart, states, image[:, shooting.later(shift)], stretch)
        for image in mirror_images(shooting, values)
        for shift in range(max(shooting.period, 1))
    ]
    return [gaps for gaps in found if norm(gaps[0]) > REPEATED]


def _gaps(
    shooting: Shooting, chart: Chart, states: np.ndarray, others: np.ndarray, stretch: np.ndarray
) -> np.ndarray:
    """Measure angles by chords. The short way round would jump where two are half a turn apart."""
    gaps = (states - others) / stretch
    if not shooting.system.model.angles:
        return gaps
    radii = np.tile(shooting.study.metric.turns, shooting.nodes) / (2 * np.pi)
    points = radii * np.exp(1j * np.array([states, others]) / np.where(radii > 0, radii, np.inf))
    chords = ((points[0] - points[1]) * chart.gain / (2 * chart.knees))[:, radii > 0]
    return np.hstack([gaps[:, radii == 0], chords.real, chords.imag])


def shrunk(shooting: Shooting, values: np.ndarray, below: float) -> np.ndarray:
    """Return the steps in which a limit cycle shrinks to below a size.

    The noise of a return map grows as the cycle shrinks, until its multiplier crosses 1 at random.
    """
    sizes = norm(spreads(shooting, shooting.chart(values[:1]), values)[0])
    return (sizes[1:] < np.minimum(sizes[:-1], below)).nonzero()[0]


def merger(defining: Branch, point: Path, below: float) -> End | None:
    """Return how a cycle has merged, if one of its spreads is so small."""
    for period, size in spread_sizes(defining.shooting, point.values).items():
        # Near a saddle a limit cycle is slow too, but no multiplier tends to 1 there.
        if size[0] < below and (period or _is_neutral(defining, point)):
            return End.PERIOD_DROPS if period else End.SHRINKS
    return None


def _is_neutral(defining: Branch, point: Path) -> bool:
    return bool(Inspection(defining, point).departures[0] < _NEUTRAL)
