"""A delayed flow with histories of the orders that one analysis needs."""

from dataclasses import replace

import numpy as np

from forcedpp.analyses.phase_space.histories import first_orders, orders_for, resolving_orders
from forcedpp.analyses.phase_space.scales import SCOUTS
from forcedpp.config.periodicity import checked_places
from forcedpp.config.problem import Problem
from forcedpp.config.systems import system_of
from forcedpp.model.definition import Axis, points_across, points_on
from forcedpp.model.evaluation import evaluate
from forcedpp.model.history import with_orders


def discretised(problem: Problem, axes: tuple[Axis, ...]) -> Problem:
    """Return the problem with histories that resolve its attractors over these axes."""
    model, solver = problem.model, problem.config.solver
    if not problem.awaits_history:
        return problem
    if solver.history_order:
        return with_history(problem, orders_for(model, solver.history_order))
    period = float(evaluate([model.period], model.values)[0]) if model.period else None
    first = with_history(problem, first_orders(model, period))
    # The ends of a window have its longest lags and its strongest feedback.
    corners = points_on(first.model, axes, checked_places(model, axes)[bool(axes) :])
    inner = points_across(first.model, axes, SCOUTS)
    starts, parameters = (np.concatenate(pair) for pair in zip(corners, inner, strict=True))
    # Input that does not repeat is taken as if its first stretch did.
    system = system_of(replace(first, aperiodicity=None), axes)
    return with_history(
        problem, resolving_orders(system, starts, parameters, solver.history_accuracy)
    )


def with_history(problem: Problem, orders: tuple[int, ...]) -> Problem:
    return replace(problem, model=with_orders(problem.model, orders))
