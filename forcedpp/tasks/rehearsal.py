"""Letting each analysis check its settings and estimate its cost, without running it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NoReturn

from forcedpp.config.problem import Problem
from forcedpp.tasks.estimates import Estimate
from forcedpp.tasks.execution import located
from forcedpp.tasks.registry import Task, task_named
from forcedpp.tasks.sources import sections_of
from forcedpp.tasks.trial_estimate import TRIED, estimate_by_trial


class _FirstJob(BaseException):
    """The task has accepted its settings."""


class _IdleRunner:
    def map(self, *arguments: Any, **options: Any) -> NoReturn:
        raise _FirstJob


def rehearse(problem: Problem) -> Iterator[tuple[Task, Estimate | None]]:
    """Go through the analyses that have a section; with none, the one that is likely meant."""
    for task in sections_of(problem) or [task_named("sweep" if problem.axes else "simulate")]:
        with located(problem):
            prepared = task.prepared(problem)
            with suppress(_FirstJob):
                next(task.parts(prepared, _IdleRunner()), None)
            estimate = _estimate(task, prepared)
        yield task, estimate


def _estimate(task: Task, problem: Problem) -> Estimate | None:
    if hasattr(task.module(), "estimate"):
        return task.module().estimate(problem)
    return estimate_by_trial(task, problem) if task.name in TRIED else None
