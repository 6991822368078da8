"""The history of a delayed flow in a plain run, which is checked by making the run again."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from forcedpp.analyses.phase_space.histories import finer, ladder, margin_of
from forcedpp.analyses.plain_run import Grid, PlainRun
from forcedpp.config.histories import with_history
from forcedpp.config.problem import Problem
from forcedpp.model.history import orders_of

Runs = Callable[[Problem, Grid], Iterable[PlainRun]]

# The corner between the steady past and the orbit has been smoothed out after so many lags.
_EARLY = 4


def for_the_start(problem: Problem, grid: Grid, runs: Runs) -> Problem:
    """Return the problem with histories fit for the first lags too, which no attractor shows."""
    if problem.config.solver.history_order:
        return problem
    longest = max(delay.reach[1] for delay in problem.model.delays)
    early = replace(grid, end=min(grid.end, max(_EARLY * longest, _EARLY * grid.step)))
    for orders in ladder(orders_of(problem.model), is_rough=True):
        problem = with_history(problem, orders)
        found = series_errors(problem, early, list(runs(problem, early)), runs)
        if not (np.concatenate(found) > problem.config.solver.history_accuracy).any():
            break
    return problem


def series_errors(
    problem: Problem, grid: Grid, found: list[PlainRun], runs: Runs
) -> list[np.ndarray]:
    """Return the error in each row of each series, relative to the largest values so far."""
    orders, n = orders_of(problem.model), len(problem.model.own_states)
    errors = []
    for one, other in zip(found, runs(with_history(problem, finer(orders)), grid), strict=True):
        values, both = one.series.values[:, :n], min(len(one.series.times), len(other.series.times))
        with np.errstate(all="ignore"):
            sizes = np.fmax.accumulate(np.abs(values[:both]))
            gaps = np.nan_to_num(np.abs(values[:both] - other.series.values[:both, :n]) / sizes)
        errors.append(
            np.append(margin_of(orders) * gaps.max(axis=1), [np.inf] * (len(values) - both))
        )
    return errors
