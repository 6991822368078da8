"""Where a problem comes from: a config, or the settings that a results file has stored."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from forcedpp.config.bundled import model_paths
from forcedpp.config.loading import load
from forcedpp.config.problem import Problem
from forcedpp.config.schema import ANALYSES
from forcedpp.errors import InputError
from forcedpp.results.comparison import model_differences
from forcedpp.results.reading import Analysis, Results, is_hdf5
from forcedpp.tasks.registry import TASKS, Task
from forcedpp.tasks.staleness import typed_config

Source = str | os.PathLike[str] | Mapping[str, Any] | Problem | Results | Analysis

UNUSED_KEYS = ("vary", "region")  # beside the sections, what some analyses do not store


def problem_from(source: Source, overrides: Sequence[str], task: Task | None = None) -> Problem:
    """A results file gives the settings of `task`, or else the config of its last analysis."""
    if isinstance(source, Problem):
        return _with_overrides(source, overrides) if overrides else source
    if isinstance(source, Analysis):
        return replace(load(source.settings, overrides), text=source.config)
    if isinstance(source, Results):
        if task is not None and task.name in source:
            return problem_from(source[task.name], overrides)
        return _as_typed(source[source.analyses[-1]], overrides)
    if isinstance(source, Mapping):
        return load(source, overrides)
    if is_hdf5(Path(source)):
        with Results(source) as results:
            return problem_from(results, overrides, task)
    return load(os.fspath(source), overrides)


def everything_in(source: Source, overrides: Sequence[str]) -> list[tuple[Task, Problem]]:
    """Return each analysis that has a section in a config, or is stored in a results file."""
    if isinstance(source, str | os.PathLike) and is_hdf5(Path(source)):
        with Results(source) as results:
            return everything_in(results, overrides)
    if isinstance(source, Results):
        stored = [task for task in TASKS if task.name in source]
        return [(task, problem_from(source, overrides, task)) for task in stored]
    problem = problem_from(source, overrides)
    if not (tasks := sections_of(problem)):
        raise InputError(
            "the config has no section for an analysis. Add one, such as `sweep: {}`, or name the"
            " analysis, as in `fpp sweep`.",
            problem.place(),
        )
    return [(task, problem) for task in tasks]


def sections_of(problem: Problem) -> list[Task]:
    return [task for task in TASKS if task.command in problem.analyses]


def stored_region(analysis: Analysis) -> dict[str, Any] | None:
    """Return the region of an analysis's model, which a sweep does not store.

    Another analysis of that model may, or the config as typed, unless it names the model's file.
    """
    results = analysis.results
    for other in (analysis, *(results[name] for name in results)):
        if "region" in other.settings and not model_differences(analysis, other):
            return dict(other.settings["region"])
    typed = typed_config(analysis.config)
    if isinstance(typed.get("model"), dict) or typed.get("model") in model_paths():
        with suppress(InputError):
            data = {"data": analysis.settings.get("data")}  # whose files may be gone
            problem = load(typed | data | _arrays_of(analysis))
            region = problem.settings("cycles").get("region")
            return region if problem.states == analysis.states else None
    return None


def _arrays_of(analysis: Analysis) -> dict[str, Any]:
    """Return the keys under which an array may have come from a file."""
    settings = analysis.settings
    if not analysis.indices:
        return {}
    return {"parameters": _parameters(analysis), "start": settings["start"]}


def _parameters(analysis: Analysis) -> dict[str, Any]:
    """A sweep does not store the value of a parameter that it varies, unless that is an array's."""
    scalars = {name: value for name, value in analysis.parameters.items() if "[" not in name}
    return scalars | analysis.settings.get("parameters", {})


def _as_typed(analysis: Analysis, overrides: Sequence[str]) -> Problem:
    """Return a stored analysis's problem with the sections of the config that it did not use."""
    typed = typed_config(analysis.config)
    settings = {key: typed[key] for key in (*UNUSED_KEYS, *ANALYSES) if key in typed}
    if region := stored_region(analysis):
        settings["region"] = region
    settings |= analysis.settings
    settings["parameters"] = _parameters(analysis)
    return replace(load(settings, overrides), text=analysis.config)


def _with_overrides(problem: Problem, overrides: Sequence[str]) -> Problem:
    settings = problem.settings("cycles")  # which has the most: the region, the grid, every value
    del settings["cycles"]
    for task in sections_of(problem):
        settings[task.command] = problem.settings(task.name)[task.command]
    return replace(load(settings, overrides), text=problem.text)
