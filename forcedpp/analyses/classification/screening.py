"""The verdict at the least effort: a cycle of short period, a stop, or neither.

An orbit is judged by its returns alone, with none of the tangents and Newton steps of the
classifier. That serves where each cycle is corrected later, as the seeds of continuation are.
"""

from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.classification.verdicts import REPEATING, Regime
from forcedpp.analyses.phase_space.metric import Metric, wrapped
from forcedpp.analyses.phase_space.sections import stroboscope
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System

# The periods between looks. They are few, since an orbit that is slower than this lies near a
# bifurcation that its neighbours reveal.
LEGS = {"flow": (24, 24, 36, 48, 72), "map": (100, 200, 400, 800, 1600)}
# The gap of a lag is the largest of so many returns, relative to each state's size.
_RETURNS = 6
# A cycle is reached once its gap is below the first of these. It is being approached if the gap was
# below the second a leg ago, and fell to the third's share of itself in each of the last two legs.
_REACHED, _NEAR, _FALLING = 1e-4, 0.05, 0.6
# A state below this share of the region is small, and is invading if it grows by the second.
SMALL, _INVADING = 1e-3, 1.001


@dataclass(frozen=True)
class Screening:
    """A row for each orbit. It is undecided unless it stops, or nears a cycle of short period."""

    regimes: np.ndarray
    periods: np.ndarray
    slow: np.ndarray  # undecided, but close to such a cycle
    states: np.ndarray

    @property
    def settled(self) -> np.ndarray:
        return np.isin(self.regimes, REPEATING)


def screen(
    system: System, starts: np.ndarray, parameters: np.ndarray, sizes: np.ndarray, longest: int
) -> Screening:
    """Look for periods up to the `longest`. An unforced flow is given as its return map."""
    count, timed, metric = len(starts), stroboscope(system), Metric.of(system, sizes)
    regimes, periods = np.full(count, Regime.UNDECIDED, np.int8), np.zeros(count, int)
    seen = Screening(regimes, periods, np.zeros(count, bool), starts.copy())
    with np.errstate(all="ignore"):
        _watch(timed, parameters, metric, seen, np.arange(count), longest if timed is system else 1)
        if timed is not system:
            # Sampled at a fixed interval, an unforced flow repeats only where it is at rest.
            regimes[periods == 1], periods[...] = Regime.EQUILIBRIUM, 0
            moving = (regimes == Regime.UNDECIDED).nonzero()[0]
            if system.dimension > 1 or system.model.events:
                before = seen.states[moving]
                _watch(system, parameters, metric, seen, moving, longest)
                # An orbit that does not come to this section may come to another.
                seen.states[moving] = np.where(
                    np.isnan(seen.states[moving]), before, seen.states[moving]
                )
            regimes[moving[regimes[moving] == Regime.FAILED]] = Regime.UNDECIDED
    return seen


def _watch(
    system: System,
    parameters: np.ndarray,
    metric: Metric,
    seen: Screening,
    rows: np.ndarray,
    longest: int,
) -> None:
    """Run some orbits on from their states, and enter what becomes of them."""
    orbits, legs = system.orbits(seen.states[rows], parameters[rows]), LEGS[system.model.kind]
    recorded = longest + _RETURNS
    before = np.full((len(rows), longest), np.nan)
    fell = np.zeros(before.shape, bool)
    for number, leg in enumerate(legs, 1):
        orbits.advance(max(leg - recorded, 0))
        samples = orbits.in_user_coordinates(orbits.advance(recorded, 1).coordinates)
        gaps = _gaps(samples, metric)
        falls, reached = gaps < _FALLING * before, gaps < _REACHED
        cycles = reached | (falls & fell & (before < _NEAR))
        least = cycles.argmax(axis=1)
        # While the gap of a shorter lag is falling too, the period may yet be that.
        clear = reached[np.arange(len(rows)), least] & ~(
            (falls | np.isnan(before)) & (np.arange(longest) < least[:, None]) & (gaps < _NEAR)
        ).any(axis=1)
        stopped = orbits.status != Status.RUNNING
        found = (cycles.any(axis=1) if number == len(legs) else clear) & ~stopped
        seen.states[rows] = wrapped(orbits.states, system.model)
        seen.slow[rows] = (gaps < _NEAR).any(axis=1) & ~found
        seen.regimes[rows[found]], seen.periods[rows[found]] = Regime.PERIODIC, least[found] + 1
        diverged = orbits.status[stopped] == Status.DIVERGED
        seen.regimes[rows[stopped]] = np.where(diverged, Regime.DIVERGED, Regime.FAILED)
        going = ~found & ~stopped
        orbits, rows, before, fell = orbits[going], rows[going], gaps[going], falls[going]
        if not len(rows):
            return


def _gaps(samples: np.ndarray, metric: Metric) -> np.ndarray:
    """Return how far each orbit is from repeating, (orbits, lags)."""
    sizes = np.maximum(np.abs(samples).max(axis=1, keepdims=True), SMALL * metric.scale)
    own = replace(metric, scale=np.where(metric.turns > 0, metric.turns / 2, sizes))
    newest_first, lags = samples[:, ::-1], samples.shape[1] - _RETURNS
    gaps = np.zeros((len(samples), lags))
    for j in range(_RETURNS):
        earlier = newest_first[:, j + 1 : j + 1 + lags]
        gaps = np.maximum(gaps, own.distance(earlier, newest_first[:, j, None]))
    grows = newest_first[:, :1] / newest_first[:, 1 : 1 + lags] > _INVADING
    is_rare = metric.populations & (np.abs(samples[:, -1:]) < SMALL * metric.scale)
    return np.where((grows & is_rare).any(axis=2), np.inf, gaps)
