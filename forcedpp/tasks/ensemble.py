"""`fpp ensemble`: many runs with noise, redrawn parameters or drift, at each point of `vary`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from forcedpp.analyses.ensemble.endings import Endings
from forcedpp.analyses.ensemble.findings import Campaign
from forcedpp.analyses.ensemble.following import follow
from forcedpp.analyses.ensemble.halving import changes
from forcedpp.analyses.ensemble.schedule import Retention
from forcedpp.analyses.ensemble.step import Step, choose_step, measure_step
from forcedpp.analyses.jobs import Runner
from forcedpp.config.problem import Problem
from forcedpp.config.spelling import quoted
from forcedpp.errors import InputError
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import parameter, walk
from forcedpp.results.parts import Part, Rows
from forcedpp.results.reading import Analysis
from forcedpp.tasks.ensemble_census import (
    StoredCensus,
    basins_of,
    follows_basins,
    on_attractor,
    require_census,
)
from forcedpp.tasks.ensemble_history import refined_runs
from forcedpp.tasks.ensemble_report import EnsembleReport
from forcedpp.tasks.ensemble_settings import RUNS, EnsemblePlan, plan
from forcedpp.tasks.ensemble_tables import EnsembleTables, overview
from forcedpp.tasks.estimates import (
    LEAST_FILE_SIZE,
    LEAST_SECONDS,
    PROCESS_BYTES,
    Estimate,
    Footprint,
)
from forcedpp.tasks.stopwatch import working_time

# The share of all runs that is made again with half the step, and the fewest at a point.
_CHECKED, _FEWEST_CHECKED = 1 / 16, 16
# The numbers that a run takes in the file beside its states, and the copies of them in memory.
_NUMBERS_A_RUN, _COPIES = 5, 4
# A trial for the estimate has at most so many steps.
_TRIED_STEPS = 2**12


def recall(problem: Problem, seeders: Mapping[str, Analysis]) -> StoredCensus | None:
    census = (
        StoredCensus.of(seeders["attractors"], problem.model) if "attractors" in seeders else None
    )
    require_census(problem, census)
    return census


def run(problem: Problem, runner: Runner, census: StoredCensus | None = None) -> Iterator[Part]:
    settings = problem.config.ensemble
    has_basins = follows_basins(problem, census)
    planned = plan(problem, has_basins)
    basins = (
        basins_of(planned, census, runner) if census and (has_basins or settings.attractor) else []
    )
    planned = on_attractor(planned, basins) if settings.attractor and basins else planned
    if basins or not settings.attractor:
        _check_start(planned)
    step, basins = _step(planned, runner), basins * has_basins
    campaign = Campaign(
        planned.experiment,
        planned.points,
        step.pieces,
        planned.retention,
        basins,
        lifetime=step.lifetime,
    )
    tables, report = EnsembleTables(planned, basins), EnsembleReport(planned, step, basins)
    count, kept = _checked_runs(planned), list[Endings]()
    for group in campaign.run(runner, "runs", settings.quantiles):
        for findings in group:
            report.add(findings)
            kept += [findings.endings[:count]] * (findings.point in planned.scouted)
        yield Part(tables.of(group))
    yield Part({"ensemble": overview(planned, report.rows)}, report.summary(), report.lines())
    if planned.experiment.is_noisy_flow:
        yield _halved(planned, step, kept, report, runner)
    if problem.model.is_delayed_flow:
        history, line = refined_runs(planned, step, kept, runner)
        yield Part({}, report.summary() | {"history": history}, (*report.lines(), line))


def _check_start(planned: EnsemblePlan) -> None:
    """Refuse a condition with which no run at all would begin. Fewer are counted."""
    points, disturbances = planned.points, planned.experiment.system.model.disturbances
    assert disturbances
    times = (points.phases * points.periods)[:, None]
    holds = evaluate(disturbances.stops, points.parameters[:, None], points.starts, times) != 0
    drawn = {parameter(draw.parameter) for draw in disturbances.draws}
    for k, (name, formula) in enumerate(planned.problem.ensemble_formulas.until.items()):
        if holds[..., k].all() and drawn.isdisjoint(walk([disturbances.stops[k]])):
            cause = (
                f"the condition {name}, {quoted(formula.text)}, holds at the start, so every run"
            )
            cause += " would end at once. Change the start or the condition."
            raise InputError(cause, formula.place(0, len(formula.text)))


def _step(planned: EnsemblePlan, runner: Runner) -> Step:
    if not planned.experiment.is_noisy_flow:
        return Step(planned.pieces)
    work = measure_step if planned.problem.config.ensemble.step else choose_step
    (step,) = runner.map(work, [planned.step_job()], "step")
    return step


def _checked_runs(planned: EnsemblePlan) -> int:
    """Return how many are made again at each of the scouted points."""
    runs = planned.retention.runs
    share = _CHECKED * len(planned.coordinates) / len(planned.scouted)
    return min(max(math.ceil(share * runs), _FEWEST_CHECKED), runs)


def _halved(
    planned: EnsemblePlan, step: Step, kept: list[Endings], report: EnsembleReport, runner: Runner
) -> Part:
    retention, points = Retention(_checked_runs(planned)), planned.points[planned.scouted]
    campaign = Campaign(
        planned.experiment, points, step.pieces, retention, (), True, 2 * step.lifetime
    )
    refined = [each.endings for group in campaign.run(runner, "halving") for each in group]
    count = len(planned.problem.model.states) + len(planned.problem.model.outputs)
    report.checked = retention.runs * len(refined)
    report.changes = [
        (int(point), change)
        for point, coarse, fine in zip(planned.scouted, kept, refined, strict=True)
        for change in changes(coarse, fine, planned.stops, count)
    ]
    own = {
        "point": np.array([point for point, _ in report.changes], int),
        "statistic": np.array([report.subject(each) for _, each in report.changes], str),
        "change": np.array([each.change for _, each in report.changes]),
        "error": np.array([each.error for _, each in report.changes]),
    }
    return Part({"halving": Rows({}, own)}, report.summary(), report.lines())


def estimate(problem: Problem) -> Estimate:
    """Time the first steps of some runs. Following them through basins is not reckoned with."""
    planned, room = plan(problem), footprint(problem)
    is_noisy = planned.experiment.is_noisy_flow
    is_chosen = is_noisy and not problem.config.ensemble.step
    pieces = choose_step(planned.step_job()).pieces if is_chosen else planned.pieces
    retention = Retention(min(planned.retention.runs, 4 * _FEWEST_CHECKED))
    job = next(
        Campaign(planned.experiment, planned.points[planned.scouted], pieces, retention).jobs()
    )
    short = replace(job.schedule, steps=min(job.schedule.steps, _TRIED_STEPS))
    began = working_time()
    shares = follow(replace(job, schedule=short))
    spent = (working_time() - began) / sum(len(each.endings.time) for each in shares)
    lasting = np.mean([(each.endings.outcome == planned.stops).mean() for each in shares])
    spent *= 1 + lasting * (job.schedule.steps / short.steps - 1)
    seconds = (
        spent * planned.retention.runs * len(planned.coordinates) * (1 + 2 * _CHECKED * is_noisy)
    )
    return Estimate(LEAST_SECONDS + float(seconds), room.memory, LEAST_FILE_SIZE + room.file_size)


def footprint(problem: Problem) -> Footprint:
    model, settings = problem.model, problem.config.ensemble
    points = math.prod(len(axis.values) for axis in problem.axes_of("ensemble"))
    width = _NUMBERS_A_RUN + len(model.states) + len(model.outputs) + len(problem.axes)
    size = 8 * width * (settings.runs or RUNS)
    advice = "Lower ensemble.runs" + ", or take fewer points" * (points > 1)
    return Footprint(PROCESS_BYTES + _COPIES * size, size * points, size * points / 2, advice)
