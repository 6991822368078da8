"""The analyses there are. Each is the module of this package that bears its name.

Such a module has `run(problem, runner)`, which yields parts and refuses bad settings before its
first job or part. It may also have:

- `estimate(problem)`, for `fpp check`;
- `footprint(problem)`, the room that it needs for certain, which is checked before it starts;
- `recall(problem, seeders)`, whose result becomes a third argument of `run`. `seeders` maps
  names to the stored analyses that `results.seeds` lets it start from;
- `salvage(problem, former)`, whose result becomes the last argument under `--update`. `former` are
  the analysis's own earlier results, of which it takes what still holds. It gets what was recalled
  too.
"""

import importlib
from collections.abc import Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING

from forcedpp.errors import InputError

if TYPE_CHECKING:
    from forcedpp.analyses.jobs import Runner
    from forcedpp.config.problem import Problem
    from forcedpp.results.parts import Part


@dataclass(frozen=True)
class Task:
    name: str  # of its module, and of its group in the results file
    command: str  # and the key of its section in the config
    purpose: str
    example: str

    def module(self) -> ModuleType:
        return importlib.import_module(f"forcedpp.tasks.{self.name}")

    def prepared(self, problem: "Problem") -> "Problem":
        """Return the problem that the module takes. With a delay, its history has been resolved."""
        if not problem.model.delays:
            return problem
        from forcedpp.tasks.delayed import resolved

        return resolved(self.name, self.command, problem)

    def parts(self, problem: "Problem", runner: "Runner", *arguments: object) -> Iterator["Part"]:
        """Run a prepared problem, and yield its parts as they are to be stored."""
        parts: Iterator[Part] = self.module().run(problem, runner, *arguments)
        if not problem.model.delays:
            return parts
        from forcedpp.tasks.delayed import without_history

        return without_history(self.name, parts, problem)


# In the order of `fpp run`: continuation starts from what the two searches before it have found.
TASKS = (
    Task(
        "simulate",
        "simulate",
        "One orbit: its series, section, and Lyapunov and power spectra.",
        "--set start.x=0.5",
    ),
    Task(
        "sweep",
        "sweep",
        "An orbit diagram, chart or grid over what is varied.",
        "--set sweep.transient=2000 -o long.h5",
    ),
    Task("cycles", "cycles", "Periodic orbits, stable or not.", "--set cycles.max_period=6"),
    Task("attractors", "attractors", "Attractors and their basins.", "--set attractors.starts=500"),
    Task(
        "continuation",
        "continue",
        "Branches and their bifurcations, or bifurcation curves.",
        "--curve flip --period 1",
    ),
    Task(
        "invasion",
        "invasion",
        "Whether a rare group can invade: its growth rate and R0.",
        "--set invasion.states=[E,I]",
    ),
    Task(
        "ensemble",
        "ensemble",
        "Many runs with noise, random years or drift.",
        "--set ensemble.runs=10000",
    ),
    Task("manifolds", "manifolds", "Invariant manifolds and iterated curves.", "-o manifolds.h5"),
    Task("cover", "cover", "Box coverings of invariant sets.", "-j 4"),
    Task("reduction", "reduce", "A fixed point's invariant manifold as a series.", "-o series.h5"),
    Task("tabulate", "tabulate", "Formulas and iterates over the varied grid.", "-o graph.h5"),
)


def task_named(name: str) -> Task:
    """Return a task by its name or its command."""
    for task in TASKS:
        if name in (task.name, task.command):
            return task
    commands = ", ".join(task.command for task in TASKS)
    raise InputError(f"there is no analysis {name!r}. There are: {commands}.")
