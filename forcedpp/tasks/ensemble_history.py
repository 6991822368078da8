"""What an ensemble of a delayed flow needs: a history for all of its drift, and a check of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from forcedpp.analyses.ensemble.endings import Endings
from forcedpp.analyses.ensemble.findings import Campaign
from forcedpp.analyses.ensemble.schedule import Retention
from forcedpp.analyses.ensemble.step import Step
from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.phase_space.histories import finer, first_orders, margin_of
from forcedpp.config.histories import with_history
from forcedpp.config.problem import Problem
from forcedpp.config.spelling import counted
from forcedpp.kernels.columns import joined
from forcedpp.model.definition import Axis
from forcedpp.model.history import carried_over, orders_of
from forcedpp.tasks.ensemble_settings import EnsemblePlan, plan

_CHECKED = 16  # runs at each of the scouted points
_VALUES = 9  # of the range of a parameter that changes


def axes_with_drift(problem: Problem) -> tuple[Axis, ...]:
    """Return the ensemble's axes, and the range of each parameter that drifts."""
    model = problem.model
    planned = plan(with_history(problem, first_orders(model, None)))
    rows = planned.points.parameters[planned.scouted, : len(model.parameters)]
    ranges = planned.disturbed.changes.ranges(rows, planned.experiment.time)
    drifting = {
        name: Axis(
            name, "parameter", model.parameters.index(name), *ends, np.linspace(*ends, _VALUES)
        )
        for name, ends in ranges.items()
        if name in model.parameters and name in problem.config.ensemble.drift
    }
    return (*(axis for axis in planned.axes if axis.name not in drifting), *drifting.values())


def refined_runs(
    planned: EnsemblePlan, step: Step, kept: list[Endings], runner: Runner
) -> tuple[dict[str, Any], str]:
    """Make some runs again, with the same random numbers and a finer history.

    Return what the summary gains, and a line. An error is that of a run's last state, relative to
    the states' sizes among the runs, or that of its time, relative to the whole.
    """
    problem, count = planned.problem, min(_CHECKED, *(len(each.time) for each in kept))
    orders, n = orders_of(problem.model), len(problem.model.own_states)
    fine = plan(with_history(problem, finer(orders)), interval=float(planned.points.periods.max()))
    points = planned.points[planned.scouted]
    points = replace(points, starts=carried_over(points.starts, problem.model, fine.problem.model))
    campaign = Campaign(
        fine.experiment, points, step.pieces, Retention(count), lifetime=step.lifetime
    )
    before = joined([each[:count] for each in kept])
    after = joined([each.endings for group in campaign.run(runner, "history") for each in group])
    with np.errstate(all="ignore"):
        sizes = np.fmax.reduce(np.abs([before.values[:, :n], after.values[:, :n]]), axis=(0, 1))
        gaps = np.fmax.reduce(np.abs(before.values[:, :n] - after.values[:, :n]) / sizes, axis=1)
    gaps = np.fmax(gaps, np.abs(before.time - after.time) / planned.experiment.time)
    errors, differing = margin_of(orders) * gaps, int((before.outcome != after.outcome).sum())
    # With noise, a run is no more accurate than its steps.
    accuracy = problem.config.solver.history_accuracy
    if planned.experiment.is_noisy_flow:
        accuracy = max(accuracy, problem.config.ensemble.accuracy)
    summary = {
        "accuracy": accuracy,
        "results": len(errors),
        "beyond": int((errors > accuracy).sum()),
        "median_error": float(np.median(errors)),
        "largest_error": float(errors.max()),
        "other_outcomes": differing,
    }
    again = counted(len(errors), "run")
    return summary, f"A finer history changes the outcome in {differing} of {again} made again"
