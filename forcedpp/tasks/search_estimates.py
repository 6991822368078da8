"""What the search for cycles and the census of attractors will cost, for `fpp check`."""

import math
import time
from collections.abc import Sequence

import numpy as np

from forcedpp.analyses.attractors.basins import Slice
from forcedpp.analyses.attractors.perturbation import TRIAL_ORBITS
from forcedpp.analyses.attractors.survey import Survey
from forcedpp.analyses.cycles.search import FIRST_ROUND
from forcedpp.analyses.phase_space.region import Region
from forcedpp.kernels.system import System
from forcedpp.tasks.estimates import LEAST_FILE_SIZE, LEAST_MEMORY, LEAST_SECONDS, Estimate

TIMED_ORBITS, TIMED_PERIODS = 64, {"map": 2000, "flow": 16}
# A search that finds few cycles takes two rounds of seeds, each with this many Newton steps. Beside
# its Jacobians, a step costs so many seconds for each of their entries.
NEWTON_STEPS, SECONDS_PER_ENTRY = 15, 1e-7
# The transients that a start runs, on average: a flow's are looked at early.
TRANSIENTS = {"map": 2.0, "flow": 0.5}
# Placing one start, and all that is done once at each parameter point, beside the iterates.
SECONDS_PER_START, SECONDS_PER_POINT = 1e-6, 0.06


def cycles_cost(
    system: System, parameters: np.ndarray, region: Region, periods: Sequence[int]
) -> Estimate:
    n, points = system.dimension, 2 * FIRST_ROUND * NEWTON_STEPS * sum(periods)
    each = 2 * n * _seconds_per_period(system, parameters, region) + n * n * SECONDS_PER_ENTRY
    size = LEAST_FILE_SIZE + 100 * (n + 4) * sum(periods)
    return Estimate(LEAST_SECONDS + points * each, LEAST_MEMORY, size)


def census_cost(
    survey: Survey, parameters: np.ndarray, points: int, grid: Slice | None
) -> Estimate:
    system, limits = survey.system, survey.limits
    kind, n, cells = system.model.kind, system.dimension, math.prod(grid.shape) if grid else 0
    period = _seconds_per_period(system, parameters, survey.region)
    start = TRANSIENTS[kind] * limits.transient * period + SECONDS_PER_START
    point = SECONDS_PER_POINT + 3 * n * TRIAL_ORBITS[kind] * limits.horizon * period
    seconds = LEAST_SECONDS + (points * survey.starts + cells) * start + points * point
    size = LEAST_FILE_SIZE + 5 * cells + 8 * points * (20 + (n + 2) * survey.samples)
    return Estimate(seconds, LEAST_MEMORY, size)


def _seconds_per_period(system: System, parameters: np.ndarray, region: Region) -> float:
    starts, periods = region.scatter(TIMED_ORBITS), TIMED_PERIODS[system.model.kind]
    system.advance(starts, parameters)  # this call may compile
    begin = time.thread_time()
    system.advance(starts, parameters, periods)
    return (time.thread_time() - begin) / (TIMED_ORBITS * periods)
