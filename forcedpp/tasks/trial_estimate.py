"""Estimating a run's cost from a small run of the same kind: fewer points, and shorter orbits."""

import math
from dataclasses import replace

import numpy as np

from forcedpp.analyses.jobs import SerialRunner
from forcedpp.config.problem import Problem
from forcedpp.model.definition import Axis
from forcedpp.results.parts import Tile
from forcedpp.results.storing import stored_bytes
from forcedpp.tasks.estimates import PROCESS_BYTES, Estimate
from forcedpp.tasks.registry import Task
from forcedpp.tasks.room import footprint_of
from forcedpp.tasks.stopwatch import TRIAL_SECONDS, working_time

TRIED = ("simulate", "sweep", "tabulate")  # whose cost grows in line with points and periods

# A small batch is dear for each point, since its slowest orbits end alone in their packs. So the
# trial grows, as far as its time and this share of the points allow.
TRIAL_SHARE = 0.05
FIRST_POINTS, LEAST_GROWTH = 64, 4
MOST_PERIODS = 5000  # of an orbit in a trial; a longer one is taken to cost in proportion
START_SECONDS = 0.8
SECONDS_PER_BYTE = 1e-8  # to pass through the journal into the file
EMPTY_FILE_BYTES = 5e4


def estimate_by_trial(task: Task, problem: Problem) -> Estimate:
    axes = () if task.name == "simulate" else problem.axes
    short, time_scale, row_scale = _shortened(problem, task.name)
    points, asked, total = _points(axes), FIRST_POINTS, 0.0
    while True:
        trial = replace(short, axes=_thinned(axes, asked))
        scale = points / _points(trial.axes)
        seconds, grid_bytes, row_bytes = _measure(task, trial)
        if not total:  # the first has also loaded the kernels
            seconds, _, _ = _measure(task, trial)
        total = scale * seconds
        affordable = min(TRIAL_SECONDS / max(total, TRIAL_SECONDS), TRIAL_SHARE) * points
        if affordable < LEAST_GROWTH * asked:
            break
        asked = int(affordable)
    size = scale * (grid_bytes + row_scale * row_bytes)
    footprint = footprint_of(task, problem)
    is_chain = task.name == "sweep" and len(axes) == 1 and problem.config.sweep.carry != "none"
    return Estimate(
        seconds=START_SECONDS + time_scale * total + SECONDS_PER_BYTE * size,
        memory=footprint.memory if footprint else PROCESS_BYTES,
        file_size=EMPTY_FILE_BYTES + size,
        serial_share=0 if axes and not is_chain else 1,
        rough=False,
    )


def _measure(task: Task, problem: Problem) -> tuple[float, int, int]:
    """Return the processor time of a run, and the bytes of its grids and of its lists."""
    start, grid_bytes, row_bytes = working_time(), 0, 0
    for part in task.parts(problem, SerialRunner()):
        for table in part.tables.values():
            if isinstance(table, Tile):
                grid_bytes += stored_bytes(table)
            else:
                row_bytes += stored_bytes(table)
    return working_time() - start, grid_bytes, row_bytes


def _shortened(problem: Problem, name: str) -> tuple[Problem, float, float]:
    """Return the problem with short orbits, and the factors by which its time and rows shrink."""
    if name == "tabulate":
        return problem, 1.0, 1.0
    section = getattr(problem.config, name)
    factor = (section.transient + section.keep) / MOST_PERIODS
    if factor <= 1:
        return problem, 1.0, 1.0
    lengths = {
        key: math.ceil(length / factor)
        for key in ("transient", "first_transient", "keep", "extend", "series")
        if (length := getattr(section, key, None))
    }
    config = problem.config.model_copy(update={name: section.model_copy(update=lengths)})
    return replace(problem, config=config), factor, section.keep / lengths["keep"]


def _thinned(axes: tuple[Axis, ...], points: int) -> tuple[Axis, ...]:
    """Return axes with about so many points in all, each from the middle of an equal share."""
    thinned: dict[int, Axis] = {}
    for position, axis in sorted(enumerate(axes), key=lambda pair: len(pair[1].values)):
        room = points / _points(tuple(thinned.values()))
        count = min(len(axis.values), max(1, round(room ** (1 / (len(axes) - len(thinned))))))
        picks = (2 * np.arange(count) + 1) * len(axis.values) // (2 * count)
        thinned[position] = replace(axis, values=axis.values[picks])
    return tuple(thinned[position] for position in range(len(axes)))


def _points(axes: tuple[Axis, ...]) -> int:
    return math.prod(len(axis.values) for axis in axes)
