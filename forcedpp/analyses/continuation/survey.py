"""A coarse sweep of the window. Its cycles seed the continuation, and its regimes check it."""

from dataclasses import dataclass, fields

import numpy as np

from forcedpp.analyses.classification.screening import SMALL, Screening, screen
from forcedpp.analyses.continuation.window import Window
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.region import NEGLIGIBLE, Region
from forcedpp.analyses.phase_space.sections import stroboscope
from forcedpp.kernels.system import System

_ORBITS_IN_A_JOB = 512
# An orbit's peaks are taken from so many samples, of which a flow has several to a period.
_PEAK_SAMPLES, _PEAK_PIECES = 16, 4
# A state's size is this percentile of its peaks, which ignores the odd orbit that runs far out.
_TYPICAL = 75
# A peak this many times the region's reach belongs to an orbit on its way out.
_ESCAPING = 10.0


@dataclass(frozen=True)
class Survey(Screening):
    places: np.ndarray
    peaks: np.ndarray  # of each state's size

    def scales(self, system: System, default: np.ndarray) -> np.ndarray:
        """Return the typical size of each state."""
        scales = default.copy()
        # A population may be rare and alive. Any other state that is small is on its way to 0.
        least = np.where(system.populations, 0.0, SMALL * np.minimum(system.sizes, default))
        least = np.maximum(least, NEGLIGIBLE * default)
        bounded = self.settled | (self.peaks < _ESCAPING * default).all(axis=1)
        for state, peak in enumerate(self.peaks[bounded].T):
            alive = peak[np.isfinite(peak) & (peak > least[state])]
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
    parts = (slice(i, i + _ORBITS_IN_A_JOB) for i in range(0, len(places), _ORBITS_IN_A_JOB))
    jobs = [
        _Job(system, places[p], starts[p], parameters[p], region.reach, max_period) for p in parts
    ]
    found = list(runner.map(_sweep, jobs, "survey"))
    return Survey(*(np.concatenate([getattr(s, f.name) for s in found]) for f in fields(Survey)))


def _sweep(job: _Job) -> Survey:
    system = job.system
    seen = screen(system, job.starts, job.parameters, job.sizes, job.max_period)
    pieces = _PEAK_PIECES if system.model.kind == "flow" else 1
    later = stroboscope(system).trace(seen.states, job.parameters, _PEAK_SAMPLES, 1, pieces).states
    peaks = np.where(system.model.turns > 0, system.model.turns / 2, np.abs(later).max(axis=1))
    return Survey(**vars(seen), places=job.places, peaks=peaks)
