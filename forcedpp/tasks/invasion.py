"""`fpp invasion`: the tables `invasion`, `invasibility` and `thresholds`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import compress
from math import ceil, prod

from forcedpp.analyses.invasion.survey import find_residents, measure_growth
from forcedpp.analyses.invasion.thresholds import locate, numbered
from forcedpp.analyses.jobs import Runner
from forcedpp.config.problem import Problem
from forcedpp.kernels.columns import joined
from forcedpp.results.parts import Part
from forcedpp.tasks.estimates import (
    LEAST_FILE_SIZE,
    LEAST_SECONDS,
    PROCESS_BYTES,
    Estimate,
    Footprint,
)
from forcedpp.tasks.invasion_report import InvasionReport
from forcedpp.tasks.invasion_settings import InvasionPlan, plan
from forcedpp.tasks.invasion_tables import (
    InvasionFindings,
    grid_tile,
    invasion_rows,
    threshold_rows,
)
from forcedpp.tasks.stopwatch import TRIAL_SECONDS, timed

# Measured for one resident at each point: the numbers that a point takes in the file beside its
# states, and the copies of them that are in memory at once.
_NUMBERS_A_POINT, _COPIES = 18, 4
# The points of a first trial, and how many times as many the next may have.
_TRIED_POINTS, _MORE_POINTS = 64, 16


def run(problem: Problem, runner: Runner) -> Iterator[Part]:
    yield from _parts(plan(problem), runner)


def _parts(planned: InvasionPlan, runner: Runner) -> Iterator[Part]:
    invasion = planned.invasion
    residents, lost = find_residents(invasion, runner)
    attractors, shares = numbered(invasion, residents), []
    for rows, rates, numbers in measure_growth(invasion, residents, runner):
        shares.append(InvasionFindings(residents[rows], attractors[rows], rates, numbers))
        yield Part({"invasion": invasion_rows(planned, shares[-1])})
    rates, numbers = joined([s.rates for s in shares]), joined([s.numbers for s in shares])
    findings = InvasionFindings(residents, attractors, rates, numbers)
    report = InvasionReport(planned, findings, lost)
    if not invasion.axes:
        yield Part({}, report.summary(), report.lines())
        return
    yield Part({"invasibility": grid_tile(planned, findings)})
    thresholds, there = locate(invasion, residents, rates, runner)
    table = threshold_rows(planned, thresholds, there, attractors)
    yield Part({"thresholds": table}, report.summary(thresholds), report.lines(thresholds))


def estimate(problem: Problem) -> Estimate:
    """Time each stage on a coarser grid. A small batch is dear, so a quick trial is made larger."""
    planned, room = plan(problem), footprint(problem)
    invasion, count = planned.invasion, len(problem.axes)
    for points in (_TRIED_POINTS, _TRIED_POINTS * _MORE_POINTS):
        side = points ** (1 / max(count, 1))
        axes = [replace(a, values=a.values[:: ceil(len(a.values) / side)]) for a in invasion.axes]
        trial = replace(planned, invasion=replace(invasion, axes=tuple(axes)))
        timing = timed(partial(_parts, trial), TRIAL_SECONDS)
        if (
            timing.seconds * _MORE_POINTS > 2 * TRIAL_SECONDS
            or trial.invasion.shape == invasion.shape
        ):
            break
    ratios = [
        whole / tried for whole, tried in zip(invasion.shape, trial.invasion.shape, strict=True)
    ]
    scales = {
        "residents": prod(compress(ratios, invasion.acting)),
        "growth": prod(ratios),
        "thresholds": prod(ratios) / max(ratios, default=1),
    }
    seconds = sum(scales[stage] * spent for stage, spent in timing.stages.items())
    return Estimate(
        LEAST_SECONDS + seconds * timing.whole / timing.seconds,
        room.memory,
        LEAST_FILE_SIZE + room.file_size,
        serial_share=0 if count else 1,
    )


def footprint(problem: Problem) -> Footprint:
    count = prod(len(axis.values) for axis in problem.axes)
    size = 8 * count * (_NUMBERS_A_POINT + len(problem.model.states) + len(problem.axes))
    return Footprint(PROCESS_BYTES + _COPIES * size, size, size / 2, "Take fewer points")
