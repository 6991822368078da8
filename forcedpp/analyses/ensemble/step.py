"""The step of a noisy flow, chosen by halving it along the same Brownian paths.

Scouts run with a trial step. From where they get to, three runs go on for a short window: one with
that step, one with half of it, and one with other noise. The first two differ by the step's error,
and the first and the last by what the noise does in that time. The error of a mean or a spread, as
a share of the spread, is taken to be the mean of their ratio or its mean square, whichever is
larger. For dx = -x dt + dW the latter is the very error of the spread.

Unlike whole runs, these stay together in chaos too. Nothing here depends on the number of runs.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from forcedpp.analyses.ensemble.experiment import Experiment, RunPoints
from forcedpp.kernels.ensemble.runs import Runs

# The scouts in all and at each point, their windows, and how many steps they take at most.
_SCOUTS, _FEWEST_SCOUTS, _WINDOWS, _MOST_SCOUTED = 128, 32, 12, 2**13
# A window counts if so many of a point's scouts last through it.
_FEWEST_COMPARED = 8
# Halving leaves a quarter of an error of order 2, so it shows only three quarters.
_RICHARDSON = 4 / 3
# The share of the comparisons that is left out: in those, an event came a step apart.
_TRIMMED = 1 / 16
# An error above this says only that the step is far too long. Scouts set out with such a step only
# if it takes the solver at most so many of its own.
_ROUGH, _COSTLY = 0.05, 16
# A mean counts by as much as it exceeds so many standard errors.
_SIGNIFICANT = 3.0
# An error that twice falls by less than this factor is not the step's.
_STAGNANT = 1.2
# The most halvings once scouts last through a window, and between two of their trials.
_MOST_HALVINGS, _MOST_AT_ONCE = 14, 3
MOST_PIECES = 2**30  # a shorter step would be too near to what the kernels count as an instant
# Differences of so many times the solver's tolerance are the solver's own.
_SOLVERS_OWN = 3.0
_OTHER_NOISE = 2**30  # is that of the runs whose numbers are this much higher


@dataclass(frozen=True)
class Step:
    pieces: int  # to a period
    error: float = math.nan  # as estimated
    lifetime: float = math.inf  # the mean of the steps that a run takes, where that is longest


@dataclass(frozen=True)
class StepJob:
    experiment: Experiment
    points: RunPoints
    accuracy: float
    pieces: int  # the fewest
    has_drift: bool  # then the scouts go all the way

    @property
    def window(self) -> int:
        """The steps of a window, and the fewest that a typical run may have before it ends.

        A threshold's curvature and the time within a step then count for about the accuracy.
        """
        return math.ceil(2 / math.sqrt(self.accuracy))


@dataclass(frozen=True)
class _Window:
    """The scouts of one point that last through a window."""

    ends: np.ndarray  # (the three runs, scout, state)
    is_clear: np.ndarray  # of the edges


@dataclass(frozen=True)
class _Scouting:
    starts: list[Runs]  # of the windows
    lifetimes: np.ndarray  # the mean at each point, in steps
    have_ended: bool  # nearly all

    def finer(self, pieces: int) -> "_Scouting":
        factor = pieces // self.starts[0].pieces
        starts = [
            replace(runs, pieces=pieces, step=factor * runs.step, event_grid=pieces)
            for runs in self.starts
        ]
        return _Scouting(starts, factor * self.lifetimes, self.have_ended)

    def step(self, job: StepJob) -> Step:
        longest = float(self.lifetimes.max()) if self.have_ended else math.inf
        return Step(self.starts[0].pieces, _error(job, self.starts, job.window), longest)


def choose_step(job: StepJob) -> Step:
    pieces = job.pieces
    while job.experiment.time / job.points.periods.max() * pieces < job.window:
        pieces *= 2
    while pieces < MOST_PIECES and _is_far_too_long(job, pieces):
        pieces *= 2
    most, tried, scouting = MOST_PIECES, list[Step](), None
    while True:
        # Once scouts have gone their way with a fair step, shorter ones are tried along that way.
        scouting = scouting.finer(pieces) if scouting and tried else _scouted(job, pieces)
        found, lifetime = scouting.step(job), float(np.median(scouting.lifetimes))
        most = min(most, pieces << _MOST_HALVINGS) if lifetime >= job.window else most
        tried += [found] * (lifetime >= job.window and found.error < _ROUGH)
        if len(tried) >= 3 and all(a.error < _STAGNANT * b.error for a, b in pairwise(tried[-3:])):
            return tried[-3]
        excess = math.sqrt(found.error / job.accuracy) if found.error > 0 else 0.0
        excess = max(excess, job.window / lifetime)
        if excess <= 1 or pieces >= most:
            return found
        pieces <<= min(math.ceil(math.log2(excess)), _MOST_AT_ONCE)


def _is_far_too_long(job: StepJob, pieces: int) -> bool:
    """Tell so from two steps, where scouting would cost the solver much."""
    scouts = _scouts(job, pieces)
    moved = scouts.copy()
    moved.advance(1)
    is_costly = moved.rows["steps"].mean() > _COSTLY
    return bool(is_costly and _error(job, [scouts], 2, only_noisy=True) > _ROUGH)


def measure_step(job: StepJob) -> Step:
    """Return the error of the step that is given."""
    return _scouted(job, job.pieces).step(job)


def _scouts(job: StepJob, pieces: int) -> Runs:
    """Their events come on whole steps, or the two runs would divide a step's noise unalike."""
    count = max(_SCOUTS // len(job.points.phases), _FEWEST_SCOUTS)
    runs = job.experiment.start(job.points, np.arange(count), pieces)
    return replace(runs, event_grid=pieces)


def _scouted(job: StepJob, pieces: int) -> _Scouting:
    scouts, steps = _scouts(job, pieces), job.experiment.steps(job.points, pieces)
    began, first = scouts.clock, math.floor(job.points.phases.min() * pieces)
    steps = steps if job.has_drift else min(steps, first + _MOST_SCOUTED)
    # Windows lie closer at first, since runs may end early.
    shares = (np.arange(_WINDOWS) / _WINDOWS) ** 2
    copies = []
    for step in np.unique(first + (shares * max(steps - first - job.window / 2, 0)).astype(int)):
        _advance_to(scouts, int(step))
        copies.append(scouts.copy())
    _advance_to(scouts, steps)
    # What ends at once says nothing of the step, and what lasts has lived long enough.
    lives = (scouts.clock - began) * pieces
    lives = np.where(scouts.is_sound, max(steps, job.window), lives)
    lives = lives.reshape(len(job.points.phases), -1)
    counts = np.count_nonzero(lives, axis=1)
    means = np.where(counts, lives.sum(axis=1) / np.maximum(counts, 1), job.window)
    return _Scouting(copies, means, bool(scouts.is_sound.mean() <= _TRIMMED))


def _advance_to(scouts: Runs, step: int) -> None:
    while scouts.step < step and scouts.is_sound.any():
        scouts.advance(min(step - scouts.step, _MOST_SCOUTED))


def _error(job: StepJob, starts: list[Runs], window: int, only_noisy: bool = False) -> float:
    """Return the largest among the points and the states, or NaN if no scouts last.

    Near an edge, paths part for reasons that don't show in their statistics. So those are left out.
    Where too few are clear of one, all can only tell whether the step is far too long.
    """
    model, errors = job.experiment.system.model, [math.nan]
    assert model.disturbances
    states = [i for i in range(len(model.states)) if i not in model.tallies]
    judged = model.disturbances.noisy if only_noisy else states

    def error_of(windows: list[np.ndarray]) -> float:
        found = [_ratios(job, *ends) for ends in windows if ends.shape[1] >= _FEWEST_COMPARED]
        if not found:
            return math.nan
        ratios = np.concatenate(found)[:, judged]
        squares = (ratios**2).mean(axis=0)
        means = np.abs(ratios.mean(axis=0)) - _SIGNIFICANT * np.sqrt(squares / len(ratios))
        return _RICHARDSON * float(np.maximum(squares, means).max())

    for windows in zip(*(_window(job, runs, window) for runs in starts), strict=True):
        errors.append(error_of([each.ends[:, each.is_clear] for each in windows]))
        if math.isnan(errors[-1]) and (rough := error_of([w.ends for w in windows])) >= _ROUGH:
            errors.append(rough)
    return float(np.fmax.reduce(errors))


def _window(job: StepJob, runs: Runs, steps: int) -> list[_Window]:
    """Return that of each point."""
    three = runs.copy(), runs.refined(), runs.renumbered(_OTHER_NOISE)
    for each in three:
        each.rows["was_near"] = 0
        each.advance(steps * each.pieces // runs.pieces)
    ends = np.array([each.rows["state"] for each in three])
    is_sound = np.all([each.is_sound for each in three], axis=0)
    is_clear = three[0].rows["was_near"] + three[1].rows["was_near"] == 0
    is_clear &= (ends[0] != ends[2]).any(axis=1)  # or the noise has died out on an edge
    places = np.arange(len(runs)).reshape(len(job.points.phases), -1)
    return [_Window(ends[:, own], is_clear[own]) for own in (p[is_sound[p]] for p in places)]


def _ratios(job: StepJob, coarse: np.ndarray, fine: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Noise reaches a state that has none of its own only in time, so that has its whole spread."""
    system = job.experiment.system
    assert system.model.disturbances
    with np.errstate(all="ignore"):
        spreads = coarse.var(axis=0)
        spreads[system.model.disturbances.noisy] = 0.0
        variances = np.maximum((_trimmed(coarse - other) ** 2).mean(axis=0) / 2, spreads)
        sizes = np.where(system.solver.blueprint.logarithmic, 1.0, np.abs(coarse).mean(axis=0))
        variances += (_SOLVERS_OWN * system.tolerance * sizes) ** 2 / job.accuracy
        return np.nan_to_num(_trimmed(coarse - fine) / np.sqrt(variances), posinf=0, neginf=0)


def _trimmed(differences: np.ndarray) -> np.ndarray:
    """Leave out the largest of each column."""
    kept = np.abs(differences).argsort(axis=0)[: math.floor(len(differences) * (1 - _TRIMMED))]
    return np.take_along_axis(differences, kept, axis=0)
