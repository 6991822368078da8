"""Run what the layers of a figure file need, each distinct run once, and draw the figure."""

import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from forcedpp import __version__
from forcedpp.config.loading import load
from forcedpp.config.overrides import OPTION
from forcedpp.config.problem import Problem
from forcedpp.engine.locking import Busy
from forcedpp.errors import InputError, Place
from forcedpp.plots.figure_file import FigureFile, Origin
from forcedpp.plots.output import write
from forcedpp.plots.picture import Picture
from forcedpp.results.comparison import model_differences
from forcedpp.results.mismatches import listed
from forcedpp.results.reading import Results
from forcedpp.tasks.execution import Options, Outcome, execute
from forcedpp.tasks.progress import reporting
from forcedpp.tasks.registry import Task, task_named

WAIT_SECONDS = 1.0  # between looks at a run that another figure has begun
DRAFT_POINTS = 12  # along each varied axis
DRAFT_DPI = 60
DRAFT_LIMITS: dict[str, dict[str, float]] = {
    "simulate": {"transient": 100, "keep": 200, "series": 20, "extend": 0},
    "sweep": {"transient": 50, "first_transient": 50, "keep": 20, "extend": 0},
    "continue": {
        "grid": 6,
        "slices": 1,
        "starts": 1,
        "max_points": 10,
        "max_curves": 2,
        "budget": 0.01,
    },
    "cycles": {"starts": 200},
    "attractors": {"starts": 16, "transient": 200, "extend": 200, "basins.points": 12},
    "invasion": {"starts": 1, "transient": 100, "extend": 0, "average": 64},
    "ensemble": {"runs": 16},
    "manifolds": {"max_points": 2000, "stable_set.depth": 3},
    "cover": {"depth": 4},
}
"""The most that a draft allows. It shows that a figure file works, and nothing about a model."""
OFF_UNLESS_SET = ("first_transient",)  # any other setting that is left out takes a large default


@dataclass(frozen=True)
class Run:
    """One analysis. Its file is named by its settings, so a change never overwrites a result."""

    task: Task
    problem: Problem
    path: Path
    earlier: tuple[Task, ...] = ()
    """What must be in the same file before it."""


def plan(figure: FigureFile, store: Path, draft: bool = False) -> dict[Origin, Run]:
    """Return the run for each config of a figure. All are checked before any is started."""
    runs = {}
    for origin, place in figure.origins.items():
        if not origin.path.exists():
            raise InputError(f"there is no file {origin.path}.", place)
        if origin.command is not None:
            runs[origin] = run_of(origin, place, store, draft)
    return runs


def run_of(origin: Origin, place: Place, store: Path, draft: bool = False) -> Run:
    task, problem = task_named(str(origin.command)), _problem(origin, place, draft)
    earlier = _earlier(task, problem)
    settings = json.dumps([__version__, *(problem.settings(t.name) for t in (*earlier, task))])
    digest = hashlib.sha256(settings.encode()).hexdigest()[:10]
    return Run(task, problem, store / f"{origin.path.stem}-{task.command}-{digest}.h5", earlier)


def _earlier(task: Task, problem: Problem) -> tuple[Task, ...]:
    """An ensemble takes its basins, or its start, from a census."""
    settings = problem.config.ensemble
    is_offered = "attractors" in problem.analyses and settings.basins is None and not settings.drift
    has_census = task.name == "ensemble" and (settings.attractor or settings.basins or is_offered)
    return (task_named("attractors"),) if has_census else ()


def perform(
    runs: dict[Origin, Run], options: Options, progress: bool
) -> Iterator[tuple[Run, Outcome]]:
    """Compute, resume or reuse each run. One that another process has in hand is waited for."""
    waiting = list({run.path: run for run in runs.values()}.values())
    while waiting:
        run = waiting.pop(0)
        try:
            run.path.parent.mkdir(parents=True, exist_ok=True)
            for task in (*run.earlier, run.task):
                with reporting(task.command, progress) as reporter:
                    outcome = execute(
                        task, run.problem, replace(options, output=run.path), reporter
                    )
        except Busy:
            waiting.append(run)
            time.sleep(WAIT_SECONDS)
        else:
            yield run, outcome


def draw(
    figure: FigureFile, runs: dict[Origin, Run], output: Path, draft: bool = False
) -> tuple[str, ...]:
    """Write the figure, and return notes on what did not come out well."""
    paths = {
        origin: runs[origin].path if origin in runs else origin.path for origin in figure.origins
    }
    with ExitStack() as stack:
        opened = {path: stack.enter_context(Results(path)) for path in set(paths.values())}
        pictures = [panel.picture(lambda at: opened[paths[at]], draft) for panel in figure.panels]
        marked = {"heading": "Draft, from runs that were cut short", "dpi": DRAFT_DPI}
        flaws = write(pictures, figure.layout.model_copy(update=marked if draft else {}), output)
        return (*_comparisons(pictures), *flaws)


def _comparisons(pictures: list[Picture]) -> Iterator[str]:
    for number, picture in enumerate(pictures, 1):
        first, *others = (layer.analysis for layer in picture.layers)
        for other in others:
            if changed := model_differences(first, other, ("{} in one", "{} in another")):
                yield f"the layers of panel {number} are of different models:{listed(changed)}"
                break


def _problem(origin: Origin, place: Place, draft: bool) -> Problem:
    try:
        problem = load(origin.path, origin.overrides)
        if draft:
            return load(origin.path, [*origin.overrides, *_cuts(problem, str(origin.command))])
    except InputError as error:
        if error.place is None or error.place.file != OPTION:
            raise
        raise InputError(
            f"in this layer's 'set', {error.place.text}: {error.cause}", place
        ) from None
    return problem


def _cuts(problem: Problem, command: str) -> Iterator[str]:
    settings = problem.settings(task_named(command).name)
    for name, span in settings.get("vary", {}).items():
        if span.get("points", 0) > DRAFT_POINTS:
            yield f"vary.{name}.points={DRAFT_POINTS}"
    for key, most in DRAFT_LIMITS.get(command, {}).items():
        if key == "basins.points" and not _pictures_basins(problem):
            continue
        parent, _, name = key.rpartition(".")
        section = settings[command].get(parent) if parent else settings[command]
        if section is None or section.get(name) is None and name in OFF_UNLESS_SET:
            continue
        if section.get(name) is None or section[name] > most:
            yield f"{command}.{key}={most}"


def _pictures_basins(problem: Problem) -> bool:
    """A census along a parameter has no picture, and would refuse a setting of one."""
    is_varied = any(axis.target == "parameter" for axis in problem.axes)
    return not (is_varied and problem.config.attractors.vary)
