"""A rough cost of `fpp continue`, for as many curves as a window usually holds."""

import time

from forcedpp.analyses.classification.screening import LEGS
from forcedpp.analyses.continuation.diagram.plan import Plan
from forcedpp.analyses.continuation.diagram.preparation import surveyed
from forcedpp.analyses.continuation.diagram.survey import grid_places
from forcedpp.analyses.phase_space.scales import at_own_pace
from forcedpp.tasks.estimates import LEAST_FILE_SIZE, Estimate

START_SECONDS, PROCESS_BYTES = 1.5, 2e8
# Typical counts: branches or curves of each period, their points, and a point's Newton steps.
CURVES, POINTS, ITERATIONS = {1: 1, 2: 4}, 100, 5
# What a point costs beside the map, and a solve for each node and cubed state.
POINT_SECONDS, SOLVE_SECONDS = 5e-4, 1e-8
# One period with one derivative, at the fine tolerance, costs this many of the sweep's.
DERIVATIVE_COST = 10
_TIMED_PERIODS = 20


def estimate_of(plan: Plan) -> Estimate:
    n, varied, period_seconds = plan.system.dimension, plan.window.dimension, _period_seconds(plan)
    periods = [seed.period for seed in plan.given]
    seconds = START_SECONDS
    if plan.search:
        periods += CURVES[varied] * list(range(1, plan.limits.max_period + 1))
        periods += [1, 2] * plan.slices * (varied - 1)
        seconds += 2 * plan.grid**varied * sum(LEGS[plan.system.model.kind]) * period_seconds
    for period in periods:
        jets = period * (n + varied) * varied * DERIVATIVE_COST * period_seconds
        solve = SOLVE_SECONDS * period * plan.pieces * n**3
        seconds += POINTS * (POINT_SECONDS + ITERATIONS * (jets + solve))
    columns = sum(8 + (4 + period) * n for period in periods)
    return Estimate(seconds, PROCESS_BYTES, LEAST_FILE_SIZE + 8 * POINTS * columns)


def _period_seconds(plan: Plan) -> float:
    system = surveyed(at_own_pace(plan.system), plan.window)
    parameters = plan.window.parameters(grid_places(8, plan.window.dimension))
    orbits = system.orbits(system.model.start_at(parameters), parameters)
    orbits.advance(1)
    periods = _TIMED_PERIODS * (1 if system.model.kind == "flow" else 100)
    begin = time.thread_time()
    orbits.advance(periods)
    return (time.thread_time() - begin) / (periods * len(parameters))
