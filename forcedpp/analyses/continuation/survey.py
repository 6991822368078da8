"""A coarse sweep of the window. Its cycles seed the continuation, and its regimes check it.

Only short periods matter here, and each seed is corrected later. So an orbit is judged by its
returns alone, with none of the tangents and Newton steps that `fpp sweep` spends on a verdict.
"""

from dataclasses import dataclass, fields

import numpy as np

from forcedpp.analyses.classification.classify import stroboscope
from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.continuation.window import Window
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.region import Region
from forcedpp.kernels.status import Status
from forcedpp.kernels.system import System

# The periods between looks. They are few, since an orbit that is slower than this lies near a
# bifurcation that its neighbours reveal.
LEGS = {"flow": (24, 24, 36, 48, 72), "map": (100, 200, 400, 800, 1600)}
_ORBITS_IN_A_JOB = 512
# The gap of a lag is the largest of so many returns, relative to each state's size.
_RETURNS = 6
# A cycle is reached once its gap is below the first of these. It is being approached if the gap was
# below the second a leg ago, and fell to the third's share of itself in each of the last two legs.
_REACHED, _NEAR, _FALLING = 1e-4, 0.05, 0.6
# A state below this share of the region is small, and is invading if it grows by the second.
_SMALL, _INVADING = 1e-3, 1.001
# An orbit's peaks are taken from so many samples, of which a flow has several to a period.
_PEAK_SAMPLES, _PEAK_PIECES = 16, 4
# A state's size is this percentile of its peaks, which ignores the odd orbit that runs far out.
_TYPICAL = 75
# A peak below this share of the region is a state that has died out, and one above the second
# belongs to an orbit on its way out.
_VANISHED, _ESCAPING = 1e-8, 10.0


@dataclass(frozen=True)
class Survey:
    """A row for each orbit. It is undecided unless it stops, or nears a cycle of short period."""

    places: np.ndarray
    regimes: np.ndarray
    periods: np.ndarray
    slow: np.ndarray  # undecided, but close to such a cycle
    states: np.ndarray
    peaks: np.ndarray  # of each state's size

    @property
    def settled(self) -> np.ndarray:
        return np.isin(self.regimes, (Regime.PERIODIC, Regime.EQUILIBRIUM))

    def scales(self, default: np.ndarray) -> np.ndarray:
        """Return the typical size of each state."""
        scales = default.copy()
        bounded = self.settled | (self.peaks < _ESCAPING * default).all(axis=1)
        for state, peak in enumerate(self.peaks[bounded].T):
            alive = peak[np.isfinite(peak) & (peak > _VANISHED * scales[state])]
            if len(alive):
                scales[state] = np.percentile(alive, _TYPICAL)
        return scales


@dataclass(frozen=True)
class _Job:
    system: System
    places: np.ndarray
    starts: np.ndarray
    parameters: np.ndarray
    sizes: np.ndarray  # of the region
    max_period: int


def grid_places(points: int, dimension: int) -> np.ndarray:
    """Return the centres of a grid's cells, which keep off an edge that may be singular."""
    centres = (np.arange(points) + 0.5) / points
    return np.stack(np.meshgrid(*[centres] * dimension, indexing="ij"), -1).reshape(-1, dimension)


def survey(
    system: System,
    window: Window,
    region: Region,
    grid: np.ndarray,
    further: np.ndarray,
    max_period: int,
    runner: Runner,
) -> Survey:
    """Run the model's start at each place of `grid`, and one from the region at `further`."""
    places = np.concatenate([grid, further])
    parameters = window.parameters(places)
    starts = system.model.start_at(parameters)
    starts[len(grid) :] = region.scatter(len(further))
    sizes = np.maximum(np.abs(region.low), np.abs(region.high))
    parts = (slice(i, i + _ORBITS_IN_A_JOB) for i in range(0, len(places), _ORBITS_IN_A_JOB))
    jobs = [_Job(system, places[p], starts[p], parameters[p], sizes, max_period) for p in parts]
    found = list(runner.map(_sweep, jobs, "survey"))
    return Survey(*(np.concatenate([getattr(s, f.name) for s in found]) for f in fields(Survey)))


def _sweep(job: _Job) -> Survey:
    count, system = len(job.places), job.system
    regimes, periods = np.full(count, Regime.UNDECIDED, np.int8), np.zeros(count, int)
    seen = Survey(job.places, regimes, periods, np.zeros(count, bool), *np.array([job.starts] * 2))
    timed = stroboscope(system)
    with np.errstate(all="ignore"):
        _watch(job, timed, seen, np.arange(count), job.max_period if timed is system else 1)
        pieces = _PEAK_PIECES if system.model.kind == "flow" else 1
        later = timed.trace(seen.states, job.parameters, _PEAK_SAMPLES, 1, pieces).states
        seen.peaks[...] = np.abs(later).max(axis=1)
        if timed is not system:
            # Sampled at a fixed interval, an unforced flow repeats only where it is at rest.
            regimes[periods == 1], periods[...] = Regime.EQUILIBRIUM, 0
            moving = (regimes == Regime.UNDECIDED).nonzero()[0]
            if system.dimension > 1:
                _watch(job, system, seen, moving, job.max_period)
            regimes[moving[regimes[moving] == Regime.FAILED]] = Regime.UNDECIDED
    return seen


def _watch(job: _Job, system: System, seen: Survey, rows: np.ndarray, longest: int) -> None:
    """Run some orbits on from their states, and enter what becomes of them."""
    orbits, legs = system.orbits(seen.states[rows], job.parameters[rows]), LEGS[system.model.kind]
    recorded = longest + _RETURNS
    before = np.full((len(rows), longest), np.nan)
    fell = np.zeros(before.shape, bool)
    for number, leg in enumerate(legs, 1):
        orbits.advance(max(leg - recorded, 0))
        samples = orbits.in_user_coordinates(orbits.advance(recorded, 1).coordinates)
        gaps = _gaps(samples, job.sizes, system.populations)
        falls, reached = gaps < _FALLING * before, gaps < _REACHED
        cycles = reached | (falls & fell & (before < _NEAR))
        least = cycles.argmax(axis=1)
        # While the gap of a shorter lag is falling too, the period may yet be that.
        clear = reached[np.arange(len(rows)), least] & ~(
            (falls | np.isnan(before)) & (np.arange(longest) < least[:, None]) & (gaps < _NEAR)
        ).any(axis=1)
        stopped = orbits.status != Status.RUNNING
        found = (cycles.any(axis=1) if number == len(legs) else clear) & ~stopped
        seen.states[rows], seen.slow[rows] = orbits.states, (gaps < _NEAR).any(axis=1) & ~found
        seen.regimes[rows[found]], seen.periods[rows[found]] = Regime.PERIODIC, least[found] + 1
        diverged = orbits.status[stopped] == Status.DIVERGED
        seen.regimes[rows[stopped]] = np.where(diverged, Regime.DIVERGED, Regime.FAILED)
        going = ~found & ~stopped
        orbits, rows, before, fell = orbits[going], rows[going], gaps[going], falls[going]
        if not len(rows):
            return


def _gaps(samples: np.ndarray, sizes: np.ndarray, populations: np.ndarray) -> np.ndarray:
    """Return how far each orbit is from repeating, (orbits, lags)."""
    peaks = np.abs(samples).max(axis=1, keepdims=True)
    newest_first = samples[:, ::-1] / np.maximum(peaks, _SMALL * sizes)
    lags = samples.shape[1] - _RETURNS
    gaps = np.zeros((len(samples), lags))
    for j in range(_RETURNS):
        moved = newest_first[:, j + 1 : j + 1 + lags] - newest_first[:, j, None]
        gaps = np.maximum(gaps, np.abs(moved).max(axis=2))
    grows = newest_first[:, :1] / newest_first[:, 1 : 1 + lags] > _INVADING
    invading = (grows & populations & (np.abs(samples[:, -1:]) < _SMALL * sizes)).any(axis=2)
    return np.where(invading, np.inf, gaps)
