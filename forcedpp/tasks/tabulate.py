"""`fpp tabulate`: formulas, iterates and the Schwarzian derivative over the varied grid."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import prod

import numpy as np

from forcedpp.analyses.jobs import Runner
from forcedpp.analyses.reduction.graphs import iterates, schwarzian_at
from forcedpp.config.problem import Problem
from forcedpp.config.systems import system_of
from forcedpp.errors import SettingError
from forcedpp.kernels.system import System
from forcedpp.model.definition import Axis, points_on
from forcedpp.model.evaluation import evaluate
from forcedpp.model.graph import Node
from forcedpp.results.blocks import blocks
from forcedpp.results.parts import Part, Tile
from forcedpp.tasks.estimates import PROCESS_BYTES, Footprint

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Tabulator:
    """Gives the users' columns and the table's own for a block of the grid."""

    system: System
    axes: tuple[Axis, ...]
    formulas: dict[str, Node]
    counts: tuple[int, ...]
    schwarzian: bool

    def __call__(self, block: tuple[slice, ...]) -> tuple[Columns, Columns]:
        system, model = self.system, self.system.model
        values = [axis.values[part] for axis, part in zip(self.axes, block, strict=True)]
        grid = np.stack(np.meshgrid(*values, indexing="ij"), axis=-1)
        starts, parameters = points_on(model, self.axes, grid.reshape(-1, len(values)))
        formulas = evaluate(list(self.formulas.values()), parameters, starts)
        named = dict(zip(self.formulas, formulas.T, strict=True))
        images = iterates(lambda x, k: system.advance(x, parameters, k).states, starts, self.counts)
        own = {
            f"{state}_iterate_{count}": image[:, index]
            for count, image in images.items()
            for index, state in enumerate(model.states)
            if not model.is_history[index]
        }
        if self.schwarzian:
            own["schwarzian"] = schwarzian_at(system, starts, parameters)
        shape = grid.shape[:-1]
        return (
            {name: column.reshape(shape) for name, column in named.items()},
            {name: column.reshape(shape) for name, column in own.items()},
        )


def run(problem: Problem, runner: Runner) -> Iterator[Part]:
    tabulator = _tabulator(problem)
    axes = {axis.name: axis.values for axis in problem.axes}
    shape = [len(values) for values in axes.values()]
    parts, undefined = list(blocks(shape)), 0
    for block, (named, own) in zip(parts, runner.map(tabulator, parts, "tabulate"), strict=True):
        undefined += int(np.isnan([*named.values(), *own.values()]).any(axis=0).sum())
        lines = [f"{', '.join([*named, *own])} at {' x '.join(map(str, shape))} points"]
        lines += [f"At {undefined} of them a value is undefined (NaN)."] * bool(undefined)
        tile = Tile(axes, tuple(part.start for part in block), named, own)
        yield Part({"tabulate": tile}, {"undefined": undefined}, tuple(lines))


def footprint(problem: Problem) -> Footprint:
    settings, count = problem.config.tabulate, prod(len(axis.values) for axis in problem.axes)
    iterates = len(settings.iterates or ()) or (0 if settings.expressions else 1)
    columns = (
        len(settings.expressions) + iterates * len(problem.model.own_states) + settings.schwarzian
    )
    size = 8 * columns * count
    return Footprint(PROCESS_BYTES, size + count, size, "Take fewer points")


def _tabulator(problem: Problem) -> Tabulator:
    settings = problem.config.tabulate
    if not problem.axes:
        example = f"vary: {{{problem.model.states[0]}: {{from: 0, to: 1}}}}"
        raise SettingError(f"there is nothing to tabulate over. Add, say, '{example}'.", "vary")
    if settings.schwarzian and len(problem.model.states) > 1:
        cause = "the Schwarzian derivative needs a model with one state: see `fpp reduce`."
        raise SettingError(cause, "tabulate", "schwarzian")
    formulas = {}
    for name, text in settings.expressions.items():
        if name in (axis.name for axis in problem.axes):
            cause = f"'{name}' is varied, so that column is taken: choose another name."
            raise SettingError(cause, "tabulate", "expressions", name)
        formulas[name] = problem.reported(text, "tabulate", "expressions", name)
    counts = settings.iterates or ([] if formulas else [1])
    system = system_of(problem, problem.axes)
    return Tabulator(system, problem.axes, formulas, tuple(counts), settings.schwarzian)
