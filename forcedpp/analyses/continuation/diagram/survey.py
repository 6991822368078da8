"""A coarse sweep of the window. Its cycles seed the continuation, and its regimes check it."""

from dataclasses import dataclass, fields

import numpy as np

from forcedpp.analyses.classification.screening import SMALL, Screening, screen
from forcedpp.analyses.classification.verdicts import Regime
from forcedpp.analyses.continuation.bifurcations.window import Window
from forcedpp.analyses.cycles.seeds import FULLY_SEEDED
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.region import NEGLIGIBLE, Region, scatter_widely
from forcedpp.analyses.phase_space.sections import Oscillations, return_map
from forcedpp.analyses.phase_space.thresholds import after_overdue_events
from forcedpp.kernels.system import System

_ORBITS_IN_A_JOB = 512
# An orbit's peaks are taken from so many samples, of which a flow has several to a period.
_PEAK_SAMPLES, _PEAK_PIECES = 16, 4
# A state's size is this percentile of its peaks, which ignores the odd orbit that runs far out.
_TYPICAL = 75
# A peak this many times the region's reach belongs to an orbit on its way out.
_ESCAPING = 10.0
# A grid of two parameters comes this near the window's edges, which may be singular.
_MARGIN = 4e-3


@dataclass(frozen=True)
class Survey(Screening):
    places: np.ndarray
    peaks: np.ndarray  # of each state's size
    sections: np.ndarray  # to which an unforced flow's limit cycles return
    on_face: np.ndarray  # the orbit was started without some populations

    def on_cycle(self, longest: int) -> np.ndarray:
        return self.settled & (self.periods <= longest)

    def scales(self, system: System, default: np.ndarray) -> np.ndarray:
        """Return the typical size of each state."""
        scales = default.copy()
        # A population may be rare and alive. Any other state that is small is on its way to 0.
        least = np.where(system.populations, 0.0, SMALL * np.minimum(system.sizes, default))
        least = np.maximum(least, NEGLIGIBLE * default)
        bounded = self.settled | (self.peaks < _ESCAPING * default).all(axis=1)
        for state, peak in enumerate(self.peaks[bounded & ~self.on_face].T):
            alive = peak[np.isfinite(peak) & (peak > least[state])]
            if len(alive):
                scales[state] = np.percentile(alive, _TYPICAL)
        return scales


@dataclass(frozen=True)
class Starts:
    """The orbits of a survey."""

    places: np.ndarray
    states: np.ndarray
    on_face: np.ndarray

    def __getitem__(self, rows: slice) -> "Starts":
        return Starts(*(column[rows] for column in vars(self).values()))


@dataclass(frozen=True)
class _Job:
    system: System
    section: int
    window: Window
    starts: Starts
    sizes: np.ndarray  # of the region
    max_period: int


def grid_places(points: int, dimension: int) -> np.ndarray:
    """Return the centres of a grid's cells, which keep off an edge that may be singular."""
    centres = (np.arange(points) + 0.5) / points
    return np.stack(np.meshgrid(*[centres] * dimension, indexing="ij"), -1).reshape(-1, dimension)


def survey_grid(points: int, dimension: int) -> np.ndarray:
    centres = grid_places(points, dimension)
    if dimension == 1:
        return centres
    return 0.5 + (centres - 0.5) * (1 - 2 * _MARGIN) / (1 - 1 / points)


def starts_for(
    system: System,
    window: Window,
    region: Region,
    faces: np.ndarray,
    grid: np.ndarray,
    further: np.ndarray,
    facing: np.ndarray,
) -> Starts:
    """Return the model's start at `grid`, scattered ones at `further`, and faces at `facing`."""
    scattered = region.scatter(len(further))
    scattered[1::2] = scatter_widely(system, region, len(further))[1::2]
    if len(system.model.own_states) > FULLY_SEEDED:
        # Many groups that mix average out starts that are scattered one by one.
        is_copied = np.arange(len(further)) % 3 > 0
        scattered = np.vstack([scattered, _in_step(system, scattered[is_copied])])
        further = np.vstack([further, further[is_copied]])
    places = np.concatenate([grid, further, np.tile(facing, (len(faces), 1))])
    states, rows = system.model.start_at(window.parameters(places)), np.arange(len(places))
    scattered = after_overdue_events(system.model, scattered, window.parameters(further))
    states[len(grid) :][: len(further)] = scattered
    on_face = rows >= len(grid) + len(further)
    residents = np.where(system.mortal & (states[on_face] == 0), system.sizes, states[on_face])
    states[on_face] = np.where(faces.repeat(len(facing), axis=0), 0.0, residents)
    return Starts(places, states, on_face)


def _in_step(system: System, starts: np.ndarray) -> np.ndarray:
    """Return the starts with one share of its size for each mortal amount, and one for the rest."""
    starts, sizes = starts.copy(), system.sizes
    for chosen in (system.mortal, ~system.mortal):
        if len(alike := np.flatnonzero(chosen & system.amounts & ~system.model.is_history)):
            starts[:, alike] = starts[:, alike[:1]] / sizes[alike[0]] * sizes[alike]
    return system.model.with_steady_past(starts)


def survey(
    system: System,
    section: int,
    window: Window,
    region: Region,
    starts: Starts,
    max_period: int,
    runner: Runner,
) -> Survey:
    parts = range(0, len(starts.places), _ORBITS_IN_A_JOB)
    jobs = [
        _Job(system, section, window, starts[i : i + _ORBITS_IN_A_JOB], region.reach, max_period)
        for i in parts
    ]
    found = list(runner.map(_sweep, jobs, "survey"))
    return Survey(*(np.concatenate([getattr(s, f.name) for s in found]) for f in fields(Survey)))


def _sweep(job: _Job) -> Survey:
    system, starts = job.system, job.starts
    parameters = job.window.parameters(starts.places)
    returning = return_map(system, job.section)
    seen = screen(returning, starts.states, parameters, job.sizes, job.max_period)
    sections = np.full(len(parameters), job.section)
    if system.model.is_unforced_flow:
        _try_other_sections(job, parameters, seen, sections)
    pieces = _PEAK_PIECES if system.model.kind == "flow" else 1
    later = system.trace(seen.states, parameters, _PEAK_SAMPLES, 1, pieces).states
    peaks = np.where(system.model.turns > 0, system.model.turns / 2, np.abs(later).max(axis=1))
    return Survey(
        **vars(seen),
        places=starts.places,
        peaks=peaks,
        sections=sections,
        on_face=starts.on_face,
    )


def _try_other_sections(
    job: _Job, parameters: np.ndarray, seen: Screening, sections: np.ndarray
) -> None:
    """Screen again the undecided orbits that the usual section does not suit."""
    rows = ((seen.regimes == Regime.UNDECIDED) & np.isfinite(seen.states).all(axis=1)).nonzero()[0]
    if not len(rows):
        return
    sections[rows] = Oscillations.of(job.system, seen.states[rows], parameters[rows]).sections(
        job.section
    )
    for section in set(sections.tolist()) - {job.section}:
        rows, returning = (sections == section).nonzero()[0], return_map(job.system, section)
        again = screen(returning, seen.states[rows], parameters[rows], job.sizes, job.max_period)
        for name, column in vars(again).items():
            getattr(seen, name)[rows] = column
