"""The section `ensemble`, checked against the model and with its defaults worked out."""

import math
from dataclasses import dataclass, replace

import numpy as np

from forcedpp.analyses.ensemble.experiment import Experiment, RunPoints
from forcedpp.analyses.ensemble.schedule import Retention
from forcedpp.analyses.ensemble.step import StepJob
from forcedpp.analyses.phase_space.scales import at_own_pace, time_unit
from forcedpp.config.disturbances import Disturbed, disturbed_system
from forcedpp.config.ensemble_formulas import DIVERGED, FAILED, NONE, SECTION
from forcedpp.config.problem import Problem
from forcedpp.config.systems import system_of
from forcedpp.errors import InputError, SettingError
from forcedpp.kernels.system import Batch
from forcedpp.model.definition import Axis, points_on
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import ONE
from forcedpp.model.resets import after_first_events
from forcedpp.tasks.places import spelt_point

RUNS, PERIODS = 1000, 100
# By the number of varied parameters: none, one, more.
SAMPLES, NODES, PATHS, SEGMENT = (400, 64, 0), (4096, 1024, 256), (10, 2, 0), (4096, 512, 0)
PATH_SAMPLES = (4096, 1024, 256)
# Sorting a sample costs as much as a few steps. So by default many runs have fewer samples: the
# first number in all, but at least the second each.
_SORTED, _FEWEST_SAMPLES = 4 * 10**6, 40
MOST_POINTS, MOST_PERIODS = 10**7, 10**9
_LEAST_SHARE = 1e-4  # of a period, whose steps the kernels must still tell apart
# The points at which the step is chosen and checked lie on a grid with this many along each axis.
_SCOUTED = (1, 5, 3, 2)
# An unforced flow's run has about so many intervals, if nothing else decides their length.
_INTERVALS = 64
# The steps in a period of a forced flow with noise are at least the first number. Without noise
# they only bound the records, and are at most the second, and the third in a whole run.
_FEWEST_PIECES, _MOST_QUIET_PIECES, _MOST_QUIET_STEPS = 8, 64, 2**13
_FEWEST_QUIET_PIECES = 4
_STEPS_A_PERIOD = 100  # in the longest run that is allowed


@dataclass(frozen=True)
class EnsemblePlan:
    problem: Problem
    disturbed: Disturbed
    experiment: Experiment
    axes: tuple[Axis, ...]
    coordinates: np.ndarray  # (point, axis), with the last axis running fastest
    points: RunPoints
    scouted: np.ndarray  # the numbers of some of the points
    retention: Retention
    pieces: int  # to a flow's period: as given, or the fewest

    @property
    def outcomes(self) -> tuple[str, ...]:
        return (*self.problem.config.ensemble.until, NONE, DIVERGED, FAILED)

    @property
    def stops(self) -> int:
        return len(self.problem.config.ensemble.until)

    def step_job(self) -> StepJob:
        settings = self.problem.config.ensemble
        points = self.points[self.scouted]
        return StepJob(
            self.experiment, points, settings.accuracy, self.pieces, bool(settings.drift)
        )

    def place(self, point: int) -> str:
        """Return " at r = 2", or nothing if nothing is varied."""
        names = [axis.name for axis in self.axes]
        return f" at {spelt_point(names, self.coordinates[point])}" if names else ""


def plan(problem: Problem, has_basins: bool = False, interval: float | None = None) -> EnsemblePlan:
    model, settings = problem.model, problem.config.ensemble
    axes = problem.axes_of(SECTION)
    shape = [len(axis.values) for axis in axes]
    if math.prod(shape) > MOST_POINTS:
        raise SettingError(f"an ensemble takes at most {MOST_POINTS:,} points", "vary")
    grids = np.meshgrid(*(axis.values for axis in axes), indexing="ij")
    coordinates = np.reshape(grids, (len(axes), math.prod(shape))).T
    starts, parameters = points_on(model, axes, coordinates)
    starts, scouted = after_first_events(model, parameters, starts), _scouted(axes)
    time = _time(problem, axes, parameters)
    interval = interval or _interval(problem, axes, time, has_basins)
    disturbed = disturbed_system(problem, (starts[scouted], parameters[scouted]), time, interval)
    rows = disturbed.changes.padded(parameters)
    periods = evaluate([disturbed.system.model.period or ONE], rows)[:, 0]
    points = RunPoints(starts[:, None], rows, _phases(problem, parameters, periods), periods)
    disturbances, many = disturbed.system.model.disturbances, min(len(axes), 2)
    assert disturbances
    is_random = bool(disturbances.sources or disturbances.draws)
    runs = settings.runs or (RUNS if is_random else 1)
    retention = Retention(
        runs,
        _samples(many, runs) if settings.samples is None else settings.samples,
        NODES[many],
        min(PATHS[many] if settings.paths is None else settings.paths, runs),
        PATH_SAMPLES[many],
        SEGMENT[many],
        settings.transient,
        model.period is not None,
    )
    batch = Batch(runs * len(rows), ())
    experiment = Experiment(replace(disturbed.system, batch=batch), time, settings.seed)
    _check_lengths(problem, time, periods)
    pieces = _pieces(problem, experiment, periods)
    return EnsemblePlan(
        problem, disturbed, experiment, axes, coordinates, points, scouted, retention, pieces
    )


def _samples(many: int, runs: int) -> int:
    return min(SAMPLES[many], max(_SORTED // runs, _FEWEST_SAMPLES))


def _scouted(axes: tuple[Axis, ...]) -> np.ndarray:
    count = _SCOUTED[min(len(axes), len(_SCOUTED) - 1)]
    along = [
        axis.values.argsort()[np.unique(np.linspace(0, len(axis.values) - 1, count).astype(int))]
        for axis in axes
    ]
    shape = [len(axis.values) for axis in axes]
    return np.unique(np.ravel_multi_index(np.ix_(*along), shape)) if axes else np.zeros(1, int)


def _time(problem: Problem, axes: tuple[Axis, ...], parameters: np.ndarray) -> float:
    model, given = problem.model, problem.config.ensemble.time
    if given is None and model.is_unforced_flow:
        return PERIODS * time_unit(system_of(problem, axes))
    if given is None:
        return PERIODS * float(evaluate([model.period or ONE], parameters).max())
    if model.kind == "map" and given % 1:
        raise SettingError(
            f"a map's time is a whole number of steps, not {given:g}", SECTION, "time"
        )
    return float(given)


def _interval(problem: Problem, axes: tuple[Axis, ...], time: float, has_basins: bool) -> float:
    """Return what stands for an unforced flow's period. A step that is given divides it."""
    settings = problem.config.ensemble
    if not problem.model.is_unforced_flow and settings.interval is not None:
        cause = "an interval is only for unforced flows: this model has its own period or step"
        raise SettingError(cause, SECTION, "interval")
    if settings.interval or settings.redraw or not problem.model.is_unforced_flow:
        return settings.interval or 1.0
    unit = settings.step or 1.0
    wanted = at_own_pace(system_of(problem, axes)).interval if has_basins else time / _INTERVALS
    interval = unit * 2.0 ** math.ceil(math.log2(wanted / unit) - 0.5 * has_basins)
    return max(interval, settings.step or 0.0)


def _phases(problem: Problem, parameters: np.ndarray, periods: np.ndarray) -> np.ndarray:
    formula = problem.ensemble_formulas.phase
    phases = evaluate([problem.builder.changing({}).steady(formula)], parameters)[:, 0]
    steps, cause = phases * periods, ""
    if (is_wrong := ~((phases >= 0) & (phases <= 1))).any():
        cause = f"the phase is a share of the period, from 0 to 1, and not {phases[is_wrong][0]:g}."
    elif problem.model.period is None and phases.any():
        cause = "a phase is a share of the period, and this model has none."
    elif problem.model.kind == "map" and (is_wrong := np.abs(steps - np.rint(steps)) > 1e-9).any():
        cause = f"a map starts on a whole step, and the phase is {steps[is_wrong][0]:g} steps."
    if cause:
        raise InputError(cause, formula.place(0, len(formula.text)))
    return phases % 1


def _check_lengths(problem: Problem, time: float, periods: np.ndarray) -> None:
    if (count := time / periods.min()) > MOST_PERIODS:
        cause = f"a run would have {count:.3g} periods, and the limit is {MOST_PERIODS:,}"
        raise SettingError(cause, SECTION, "time")
    if (share := time / periods.max()) < _LEAST_SHARE:
        cause = f"a run would last {share:.3g} periods, and the least is {_LEAST_SHARE:g}"
        raise SettingError(cause, SECTION, "time")
    if problem.config.ensemble.transient >= time:
        raise SettingError(
            f"the transient leaves nothing of the time, {time:g}", SECTION, "transient"
        )


def _pieces(problem: Problem, experiment: Experiment, periods: np.ndarray) -> int:
    step, longest = problem.config.ensemble.step, float(periods.max())
    if not experiment.is_noisy_flow:
        fitting = 2 ** math.floor(math.log2(max(_MOST_QUIET_STEPS * longest / experiment.time, 1)))
        most = _MOST_QUIET_PIECES * math.ceil(longest / experiment.time)
        return min(max(fitting, _FEWEST_QUIET_PIECES), most)
    if step is None:
        return _FEWEST_PIECES if problem.model.period else 1
    pieces = math.ceil(min(longest / step, 1e300) * (1 - 1e-9))
    if max(pieces, experiment.time / step / _STEPS_A_PERIOD) > MOST_PERIODS:
        raise SettingError(f"a step of {step:g} is too short to get anywhere", SECTION, "step")
    return pieces
