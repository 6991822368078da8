"""What the search for cycles and the census of attractors will cost, for `fpp check`."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from forcedpp.analyses.attractors.basins import Slice, paint
from forcedpp.analyses.attractors.survey import ParameterJob, Survey, survey_point, take_censuses
from forcedpp.analyses.cycles.search import FIRST_ROUND
from forcedpp.analyses.cycles.seeds import thinned
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.region import Region
from forcedpp.kernels.system import System
from forcedpp.model.definition import Axis, points_across
from forcedpp.tasks.estimates import LEAST_FILE_SIZE, LEAST_MEMORY, LEAST_SECONDS, Estimate
from forcedpp.tasks.stopwatch import TRIAL_SECONDS, timed

TIMED_ORBITS, TIMED_PERIODS = 64, {"map": 2000, "flow": 16}
# A search that finds few cycles takes two rounds of seeds, each with this many Newton steps. Beside
# its Jacobians, a step costs so many seconds for each of their entries.
NEWTON_STEPS, SECONDS_PER_ENTRY = 15, 1e-7
# The most starts in a trial of a census, its cells of the basins, and its points of the parameters.
TRIAL_STARTS, TRIAL_CELLS, TRIAL_POINTS = 1000, {"map": 10_000, "flow": 1000}, 24
FEWEST_POINTS = 6
# Along one parameter each census is taken a second time, from the attractors of its neighbours.
FOLLOWING = 1.5
SERIAL_SHARE = 0.25  # measured: between its rounds of jobs, a search works alone
BYTES_A_CELL = 12  # of the basins: its attractor's number and its fate


def cycles_cost(
    run: Callable[[Runner], Iterable[object]],
    system: System,
    parameters: np.ndarray,
    region: Region,
    periods: Sequence[int],
) -> Estimate:
    """Most searches end within a trial. Of the others, suppose that they find few cycles."""
    n, timing = system.dimension, timed(run, TRIAL_SECONDS)
    seconds, size = timing.whole, LEAST_FILE_SIZE + 100 * (n + 4) * sum(periods)
    if not timing.finished:
        each = 2 * n * _seconds_per_period(system, parameters, region) + n * n * SECONDS_PER_ENTRY
        seconds = max(
            seconds, 2 * thinned(FIRST_ROUND, system) * NEWTON_STEPS * sum(periods) * each
        )
    return Estimate(LEAST_SECONDS + seconds, LEAST_MEMORY, size, SERIAL_SHARE, not timing.finished)


def census_cost(survey: Survey, axes: tuple[Axis, ...], grid: Slice | None) -> Estimate:
    n, cells = survey.system.dimension, math.prod(grid.shape) if grid else 0
    points = math.prod(len(axis.values) for axis in axes)
    seconds = _at_one_point(survey, grid) if not axes else points * _at_each_point(survey, axes)
    size = LEAST_FILE_SIZE + BYTES_A_CELL * cells + 8 * points * (20 + (n + 2) * survey.samples)
    return Estimate(LEAST_SECONDS + seconds, LEAST_MEMORY, size, SERIAL_SHARE, rough=False)


def _at_one_point(survey: Survey, grid: Slice | None) -> float:
    model = survey.system.model
    trial = replace(survey, starts=min(survey.starts, TRIAL_STARTS))
    coarse = grid and _thinned(grid, TRIAL_CELLS[model.kind])

    def run(runner: Runner) -> Iterable[object]:
        pool = survey_point(trial, np.array(model.values, float), runner)
        return paint(pool, coarse, runner) if coarse else ()

    timing = timed(run)
    more_cells = math.prod(grid.shape) / math.prod(coarse.shape) - 1 if grid and coarse else 0
    more = {"basins": more_cells, "starts": survey.starts / trial.starts - 1}
    return timing.seconds + sum(timing.stages.get(name, 0) * more[name] for name in more)


def _at_each_point(survey: Survey, axes: tuple[Axis, ...]) -> float:
    """The first point also loads the kernels, and does not count."""
    trial = replace(survey, starts=min(survey.starts, TRIAL_STARTS))
    seconds: list[float] = []
    for parameters in points_across(survey.system.model, axes, TRIAL_POINTS + 1)[1]:
        seconds.append(timed(partial(_census, ParameterJob(trial, parameters))).seconds)
        if len(seconds) > FEWEST_POINTS and sum(seconds[1:]) > TRIAL_SECONDS:
            break
    repeats = survey.starts / trial.starts * (FOLLOWING if len(axes) == 1 else 1)
    return float(np.mean(seconds[1:])) * repeats


def _census(job: ParameterJob, runner: Runner) -> Iterable[object]:
    return take_censuses([job])


def _thinned(grid: Slice, cells: int) -> Slice:
    stride = math.ceil((math.prod(grid.shape) / cells) ** (1 / len(grid.shape)))
    values = tuple(each[min(stride, len(each)) // 2 :: stride] for each in grid.values)
    return replace(grid, values=values)


def _seconds_per_period(system: System, parameters: np.ndarray, region: Region) -> float:
    starts, periods = region.scatter(TIMED_ORBITS), TIMED_PERIODS[system.model.kind]
    system.advance(starts, parameters)  # this call may compile
    begin = time.thread_time()
    system.advance(starts, parameters, periods)
    return (time.thread_time() - begin) / (TIMED_ORBITS * periods)
