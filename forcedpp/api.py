"""The Python interface, which mirrors the commands. docs/python.md shows it at work."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from forcedpp.config.overrides import as_overrides
from forcedpp.config.problem import Problem as Problem
from forcedpp.errors import InputError as InputError
from forcedpp.errors import RunError as RunError
from forcedpp.results.reading import Analysis as Analysis
from forcedpp.results.reading import Results as Results
from forcedpp.results.table import Table as Table
from forcedpp.tasks.execution import Options, Outcome, each_with_options, execute
from forcedpp.tasks.progress import reporting
from forcedpp.tasks.registry import Task, task_named
from forcedpp.tasks.sources import Source, everything_in, problem_from

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Overrides = Mapping[str, Any] | Sequence[str]


class RunOptions(TypedDict, total=False):
    """The keyword arguments of every function that computes."""

    output: str | os.PathLike[str] | None  # by default a temporary file, gone with its results
    set: Overrides  # {"dotted.key": value}, or ["dotted.key=value"]
    jobs: int | None  # by default all cores
    scheduler: str | None  # the address of a Dask scheduler
    overwrite: bool
    update: bool  # compute again what has changed since `output` was written, and reuse the rest
    progress: bool  # report on standard error; off by default


def load(config: Source, set: Overrides = ()) -> Problem:
    """Read and check a config: a file, a dict of the same shape, or stored results."""
    return problem_from(config, _assignments(set))


def compute(analysis: str, config: Source, **options: Unpack[RunOptions]) -> Analysis:
    """Run the analysis of this name, or reuse or resume it if `output` has it."""
    task = task_named(analysis)
    problem = problem_from(config, _assignments(options.get("set", ())), task)
    return _results([(task, problem)], options)[task.name]


def run(config: Source, **options: Unpack[RunOptions]) -> Results:
    """Run each analysis that has a section in the config."""
    return _results(everything_in(config, _assignments(options.get("set", ()))), options)


def simulate(config: Source, **options: Unpack[RunOptions]) -> Analysis:
    """Follow one orbit: its time series, strobe section, Lyapunov spectrum and power spectrum."""
    return compute("simulate", config, **options)


def sweep(config: Source, **options: Unpack[RunOptions]) -> Analysis:
    """Find the long-run regime at each point of the grid that `vary` spans."""
    return compute("sweep", config, **options)


def continuation(
    config: Source,
    curves: Iterable[str] = (),
    periods: Iterable[int] = (),
    sensitivity: bool = False,
    **options: Unpack[RunOptions],
) -> Analysis:
    """Follow branches in one parameter, or bifurcation curves in two; by default of all kinds.

    With `sensitivity`, each point along one parameter gets its derivatives by the others.
    """
    options["set"] = [
        *_assignments(options.get("set", ())),
        *selection(curves, periods, sensitivity),
    ]
    return compute("continuation", config, **options)


def cycles(config: Source, **options: Unpack[RunOptions]) -> Analysis:
    """Find periodic orbits, stable or not."""
    return compute("cycles", config, **options)


def attractors(config: Source, **options: Unpack[RunOptions]) -> Analysis:
    """Find attractors and their basins."""
    return compute("attractors", config, **options)


def invasion(config: Source, **options: Unpack[RunOptions]) -> Analysis:
    """Find a rare group's growth rate and R0 on each attractor of the other states."""
    return compute("invasion", config, **options)


def ensemble(config: Source, **options: Unpack[RunOptions]) -> Analysis:
    """Make many runs with noise, redrawn or drifting parameters, at each point of `vary`."""
    return compute("ensemble", config, **options)


def manifolds(config: Source, **options: Unpack[RunOptions]) -> Analysis:
    """Grow the invariant manifolds of saddles, and iterate curves."""
    return compute("manifolds", config, **options)


def cover(config: Source, **options: Unpack[RunOptions]) -> Analysis:
    """Cover the invariant sets in a region with boxes."""
    return compute("cover", config, **options)


def reduce(config: Source, **options: Unpack[RunOptions]) -> Analysis:
    """Find series for an invariant manifold of a fixed point, and for the map on it."""
    return compute("reduction", config, **options)


def tabulate(config: Source, **options: Unpack[RunOptions]) -> Analysis:
    """Evaluate formulas and iterates of the map over the varied grid."""
    return compute("tabulate", config, **options)


def plot(
    results: Results | Analysis | str | os.PathLike[str],
    diagram: str | None = None,
    axes: "Axes | None" = None,
    **options: Any,
) -> "Axes":
    """Draw a diagram, by default the natural one, onto `axes` or a new figure."""
    from forcedpp.plots.drawing import draw

    if isinstance(results, Analysis):
        results = results.results
    opened = results if isinstance(results, Results) else Results(results)
    return draw(opened, diagram, axes, **options)


def selection(
    curves: Iterable[str], periods: Iterable[int], sensitivity: bool = False
) -> list[str]:
    """Return the assignments that the options of `fpp continue` stand for, in a canonical order."""
    kinds = {curves} if isinstance(curves, str) else {*curves}
    chosen = {"curves": sorted(kinds), "periods": sorted({*periods}), "sensitivity": sensitivity}
    return _assignments({f"continue.{key}": value for key, value in chosen.items() if value})


def perform(
    plan: Sequence[tuple[Task, Problem]], options: Options, progress: bool
) -> Iterator[tuple[Task, Outcome]]:
    """Run analyses in turn, into one file."""
    for task, problem, own_options in each_with_options(plan, options):
        with reporting(task.command, progress) as reporter:
            outcome = execute(task, problem, own_options, reporter)
        yield task, outcome


def _results(plan: Sequence[tuple[Task, Problem]], given: RunOptions) -> Results:
    if unknown := given.keys() - RunOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword {min(unknown)!r}; settings go into set={{...}}")
    if (jobs := given.get("jobs")) is not None and jobs < 1:
        raise InputError("jobs must be at least 1; leave it out to use all cores.")
    output = given.get("output")
    folder = tempfile.mkdtemp(prefix="forcedpp-") if output is None else ""
    path = Path(folder, "results.h5") if output is None else Path(output)
    try:
        modes = given.get("overwrite", False), given.get("update", False)
        options = Options(path, jobs, given.get("scheduler"), *modes)
        list(perform(plan, options, given.get("progress", False)))
        results = Results(path)
    except BaseException:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    if folder:
        weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    return results


def _assignments(overrides: Overrides) -> list[str]:
    if not isinstance(overrides, Mapping):
        return [overrides] if isinstance(overrides, str) else list(overrides)
    return list(as_overrides(overrides))
